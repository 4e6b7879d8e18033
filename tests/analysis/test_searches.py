import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odepbench.analysis.searches import SEARCHES, best_entry, blank_table, next_entries

REACH = 7
offsets = st.integers(-REACH, REACH)


def run(name, surface):
    """The best (x, y), and how many points were costed."""
    reach = len(surface) // 2
    costs, tried = blank_table(reach), 0
    while len(wanted := next_entries(SEARCHES[name], costs)):
        costs[*wanted.T] = surface[*wanted.T]
        tried += len(wanted)
    assert tried == np.count_nonzero(~np.isnan(costs)), "a point was costed twice"
    row, column = best_entry(costs)
    return (column - reach, row - reach), tried


def bowl(x, y, reach=REACH):
    rows, columns = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    return np.hypot(columns - x, rows - y)


@pytest.mark.parametrize("name", SEARCHES)
@given(x=offsets, y=offsets)
def test_every_search_finds_the_bottom_of_a_bowl(name, x, y):
    assert run(name, bowl(x, y))[0] == (x, y)


@pytest.mark.parametrize(("name", "points"), [("full", 225), ("three-step", 25), ("logarithmic", 17)])
def test_points_tried_when_nothing_moved(name, points):
    assert run(name, bowl(0, 0)) == ((0, 0), points)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_tie_goes_to_the_centre(name):
    assert run(name, np.ones((15, 15)))[0] == (0, 0)


def test_only_full_search_finds_a_lone_pit():
    surface = bowl(0, 0)
    surface[REACH + 5, REACH - 6] = -1
    assert [run(name, surface)[0] for name in SEARCHES] == [(-6, 5), (0, 0), (0, 0)]


@pytest.mark.parametrize("name", SEARCHES)
@given(reach=st.integers(1, 12), seed=st.integers(0, 1000))
def test_a_search_ends_on_any_surface_no_worse_than_it_began(name, reach, seed):
    surface = np.random.default_rng(seed).integers(0, 20, (2 * reach + 1,) * 2).astype(float)
    (x, y), _ = run(name, surface)
    assert surface[y + reach, x + reach] <= surface[reach, reach]
