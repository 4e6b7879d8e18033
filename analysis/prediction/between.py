"""The default prediction between two frames: slow motion's, made wary for frames that are far apart.

Over a long gap much of the motion is erratic, and no path through the known frames finds it. So a path
bends only where the frames either side agree on the bend, and the result is hedged with plainer ones.
"""

import itertools
from collections.abc import Iterable, Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from ..motion.blending import Blender
from ..motion.dense import Flows, acceleration, dense_flow, flows_of
from ..motion.interpolation import Gap
from ..motion.pairs import Pair
from ..motion.parallel import in_order
from ..motion.warping import as_type, fetch
from .fields import blur, dot, weighted

_BEND_WINDOW_PX = 12
_WINDOW_PX = 3
_UNMOVED_SHARE = 0.4
"""What the plain mean of the two frames counts for, where they match as well unmoved as moved."""
_DOUBT_BLUR_PX = 1.5


def wary_gaps(pairs: Iterable[Pair], threads: int) -> Iterator[Gap]:
    """One for each pair. At a break, the nearer frame is held."""
    with_flows, before = in_order(lambda pair: (pair, flows_of(pair)), pairs, threads), None
    for (pair, own), (_, after) in itertools.pairwise(itertools.chain(with_flows, [(None, None)])):
        assert pair
        held = Gap(pair, lambda share, images=pair.images: images[int(share > 0.5)])
        yield Gap(pair, _WaryBlender(before, own, after).frame_at) if own else held
        before = own


class _WaryBlender(Blender):
    def __init__(self, before: Flows | None, own: Flows, after: Flows | None) -> None:
        super().__init__(before, own, after)
        self._pair = own.pair
        self._doubt = blur(dot(self._acceleration, self._acceleration), _WINDOW_PX)
        early, late = acceleration(before, own, None), acceleration(None, own, after)
        shared = 2 * np.maximum(blur(dot(early, late), _BEND_WINDOW_PX), 0)
        agreement = shared / (blur(dot(early, early) + dot(late, late), _BEND_WINDOW_PX) + 1e-4)
        self._acceleration = weighted(np.sqrt(agreement), self._acceleration)
        first, second = own.pair.greys
        self._flows = dense_flow(first, second), dense_flow(second, first)

    def frame_at(self, share: float) -> NDArray:
        steps = -share, share - 1
        fields = [fetch(flow, flow, step) for flow, step in zip(self._flows, steps, strict=True)]

        def moved(images: Iterable[NDArray]) -> list[NDArray]:
            return list(map(fetch, images, fields, steps, [cv2.INTER_LANCZOS4] * 2))

        def mixed(images: list[NDArray]) -> NDArray:
            return cv2.addWeighted(images[0], 1 - share, images[1], share, 0)

        images = [image.astype(np.float32) for image in self._pair.images]
        values = (super().frame_at(share) + mixed(moved(images))) / 2
        as_good = np.minimum(_mismatch(*moved(self._pair.greys)) / _mismatch(*self._pair.greys), 1)
        values += weighted(_UNMOVED_SHARE * as_good, mixed(images) - values)
        doubt_px2 = self._doubt * np.float32((share * (1 - share) / 2) ** 2)
        values += weighted(doubt_px2 / (doubt_px2 + 1), blur(values, _DOUBT_BLUR_PX) - values)
        return as_type(values, self._pair.images[0].dtype)


def _mismatch(first: NDArray, second: NDArray) -> NDArray:
    return blur(np.square(first.astype(np.float32) - second), _WINDOW_PX) + 1
