"""Frames at wanted times, from a stream: each from those before it, or from those either side."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from numpy.typing import NDArray

from ..motion.interpolation import Gap
from ..motion.pairs import Pair
from .background import Criterion
from .between import wary_gaps
from .forward import ForwardPredictor, Method
from .published import published_between

Plan = Callable[[], NDArray]
"""Draws a frame, on any thread."""

SAME_TIME_GAPS = 1e-3
"""Times that differ by less than this share of a gap between frames differ only by rounding."""


def forward_plans(
    frames: Iterable[tuple[NDArray, float]], wanted_s: Iterable[float], method: Method, criterion: Criterion
) -> Iterator[Plan]:
    """A frame taken at the wanted time itself is not used."""
    predictor, waiting_s, last_s = ForwardPredictor(method, criterion), deque(wanted_s), None
    for image, time_s in frames:
        while (
            last_s is not None and waiting_s and waiting_s[0] <= time_s + SAME_TIME_GAPS * (time_s - last_s)
        ):
            yield predictor.plan(waiting_s.popleft())
        if not waiting_s:
            return
        predictor.add(image, last_s := time_s)
    yield from map(predictor.plan, waiting_s)


def between_plans(
    pairs: Iterable[Pair], wanted_s: Iterable[float], method: Method, criterion: Criterion, threads: int
) -> Iterator[Plan]:
    """A frame taken at the wanted time is given as it is. Past the last frame, they are predicted forward."""
    predictor, waiting_s = ForwardPredictor(method, criterion), deque(wanted_s)
    stream = (
        map(partial(_published_gap, criterion), pairs) if method == "published" else wary_gaps(pairs, threads)
    )
    for gap in itertools.takewhile(lambda _: waiting_s, stream):
        pair = gap.pair
        if pair.frame == 0:
            predictor.add(pair.images[0], pair.time_s)
        predictor.add(pair.images[1], pair.time_s + pair.duration_s)
        while waiting_s and (share := (waiting_s[0] - pair.time_s) / pair.duration_s) <= 1 + SAME_TIME_GAPS:
            waiting_s.popleft()
            is_taken = min(share, 1 - share) < SAME_TIME_GAPS or pair.is_break
            yield pair.images[int(share > 0.5)].copy if is_taken else partial(gap.frame_at, share)
    yield from map(predictor.plan, waiting_s)


def _published_gap(criterion: Criterion, pair: Pair) -> Gap:
    return Gap(pair, published_between(*pair.images, criterion))
