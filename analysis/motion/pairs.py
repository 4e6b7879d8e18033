"""A stream of frames as neighbouring pairs, with the motion between them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Field, Grey
from .levels import Levels
from .map_flow import MapEstimator
from .trust import judge

_REACH_SHARE = 1 / 6  # of the frame's longer side: how far to look, unless told


class Pair(NamedTuple):
    frame: int
    """The first one's number."""
    time_s: float
    duration_s: float
    images: tuple[NDArray, NDArray]
    greys: tuple[Grey, Grey]
    levels: Levels
    vectors: Field
    """MAP's, from each block of the first frame to the second. Zero at a break."""
    sure: NDArray[np.bool_]
    is_break: bool
    """The two share no detail: there is a scene cut, or one is featureless."""


def pairs_of(frames: Iterable[tuple[NDArray, float]], reach_px: int | None = None) -> Iterator[Pair]:
    """From (image, time in seconds or NaN). The images may be RGB and of any depth; they are kept."""
    frames = iter(frames)
    first, start_s = next(frames)
    estimator = MapEstimator(reach_px or round(_REACH_SHARE * max(first.shape)))
    levels = Levels.of(first)
    estimator.add(first_grey := levels.grey(first))
    for number, (second, end_s) in enumerate(frames):
        if not levels.suit(wanted := Levels.of(first, second)):  # the light has changed
            levels = wanted
            estimator.forget()
            estimator.add(first_grey := levels.grey(first))
        second_grey = levels.grey(second)
        matches = estimator.add(second_grey)
        assert matches
        vectors, trust = matches.vectors, judge(first_grey, second_grey, matches.vectors)
        if trust.is_break:
            estimator.forget()
            estimator.add(second_grey)
            vectors[:], trust.sure[:] = 0, False
        images, greys = (first, second), (first_grey, second_grey)
        yield Pair(
            number, start_s, end_s - start_s, images, greys, levels, vectors, trust.sure, trust.is_break
        )
        first, first_grey, start_s = second, second_grey, end_s
