import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odepbench.analysis.searches import SEARCHES, UNTRIED, advance, blank_table

REACH = 7
offsets = st.integers(-REACH, REACH)


def run(name, surface, seeds=(), enough=0):
    """The best (x, y), and how many points were costed."""
    reach_y, reach_x = np.array(surface.shape) // 2
    (costs, wanted), tried = blank_table(reach_x, reach_y), 0
    while True:
        count, *best = advance(
            SEARCHES[name], costs, np.array(seeds, np.int64).reshape(-1, 2), enough, wanted
        )
        if not count:
            break
        entries = tuple((wanted[:count] + np.array([reach_x, reach_y])).T[::-1])
        costs[entries] = surface[entries]
        tried += count
    assert tried == np.count_nonzero(costs != UNTRIED), "a point was costed twice"
    return tuple(best), tried


def bowl(x, y, reach=REACH):
    rows, columns = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    return 1 + (columns - x) ** 2 + (rows - y) ** 2


@pytest.mark.parametrize("name", SEARCHES)
@given(x=offsets, y=offsets)
def test_every_search_finds_the_bottom_of_a_bowl(name, x, y):
    assert run(name, bowl(x, y))[0] == (x, y)


@pytest.mark.parametrize(
    ("name", "points"), [("full", 225), ("three-step", 25), ("logarithmic", 17), ("diamond", 13), ("epzs", 5)]
)
def test_points_tried_when_nothing_moved(name, points):
    assert run(name, bowl(0, 0)) == ((0, 0), points)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_tie_goes_to_the_centre(name):
    assert run(name, np.ones((15, 15)))[0] == (0, 0)


def test_only_full_search_finds_a_lone_pit():
    surface = bowl(0, 0)
    surface[REACH + 5, REACH - 6] = 0
    assert [run(name, surface)[0] for name in SEARCHES] == [(-6, 5), *[(0, 0)] * 4]


def test_a_seed_leads_to_a_lone_pit_and_a_good_one_ends_the_search():
    surface = bowl(0, 0)
    surface[REACH + 5, REACH - 6] = 0
    seeds = [(-6, 5), (-6, 5), (40, 0)]  # one repeated, one beyond the window
    assert run("epzs", surface, seeds) == ((-6, 5), 6)
    assert run("epzs", surface, seeds, enough=1) == ((-6, 5), 2)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_window_can_be_one_row(name):
    assert run(name, bowl(-5, 0)[REACH : REACH + 1])[0] == (-5, 0)


@pytest.mark.parametrize("name", SEARCHES)
@given(reach=st.integers(1, 12), seed=st.integers(0, 1000))
def test_a_search_ends_on_any_surface_no_worse_than_it_began(name, reach, seed):
    surface = np.random.default_rng(seed).integers(0, 20, (2 * reach + 1,) * 2)
    (x, y), _ = run(name, surface)
    assert surface[y + reach, x + reach] <= surface[reach, reach]
