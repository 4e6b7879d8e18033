"""New frames between those of a stream."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Literal, NamedTuple

from numpy.typing import NDArray

from .blending import Blender
from .dense import flows_of
from .erosion import eroded_field, median_of_three
from .pairs import Pair
from .parallel import in_order

Method = Literal["auto", "published"]


class Gap(NamedTuple):
    pair: Pair
    frame_at: Callable[[float], NDArray]
    """Makes the frame at a share of the way, from 0 at the pair's first frame to 1 at its second."""


def gaps(pairs: Iterable[Pair], method: Method = "auto", threads: int = 1) -> Iterator[Gap]:
    """One for each pair. Across a break nothing is moved: the nearer frame is held."""
    return map(_published_gap, pairs) if method == "published" else _blended_gaps(pairs, threads)


def interpolate(
    pairs: Iterable[Pair], factor: int, method: Method = "auto", threads: int = 1
) -> Iterator[NDArray]:
    """Every frame, with `factor` − 1 new ones evenly between each two."""
    steps = (
        (gap, step)
        for number, gap in enumerate(gaps(pairs, method, threads))
        for step in range(1 if number else 0, factor + 1)
    )

    def frame(item: tuple[Gap, int]) -> NDArray:
        gap, step = item
        return gap.frame_at(step / factor) if step % factor else gap.pair.images[step // factor]

    return in_order(frame, steps, threads)


def _held_gap(pair: Pair) -> Gap:
    return Gap(pair, lambda share: pair.images[share > 0.5])


def _published_gap(pair: Pair) -> Gap:
    if pair.is_break:
        return _held_gap(pair)
    return Gap(pair, partial(median_of_three, *pair.images, eroded_field(pair.vectors, pair.greys[0].shape)))


def _blended_gaps(pairs: Iterable[Pair], threads: int) -> Iterator[Gap]:
    with_flows = in_order(lambda pair: (pair, flows_of(pair)), pairs, threads)
    before = None
    for (pair, own), (_, after) in itertools.pairwise(itertools.chain(with_flows, [(None, None)])):
        assert pair
        yield Gap(pair, Blender(before, own, after).frame_at) if own else _held_gap(pair)
        before = own
