"""Which vectors are fixed by detail that both frames show, and whether the frames belong together."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from .costs import BLOCK_PX, Field, Grey, block_grid
from .warping import fetch, to_pixels

_AGREEMENT = 0.5
"""The least correlation of gradients that is a match. Choosing the best of many gives noise about 0.3."""
_LEAST_GRADIENT = 0.1  # in grey levels a pixel, squared: rounding to 8 bits makes less
_CUT_SURE_SHARE = 0.03


class Trust(NamedTuple):
    sure: NDArray[np.bool_]
    """For each block, whether its vector is fixed in every direction."""
    agreement: float

    @property
    def is_break(self) -> bool:
        """At a scene cut or a featureless frame: few blocks are sure, and the strongest detail disagrees."""
        return self.agreement < _AGREEMENT and self.sure.mean() < _CUT_SURE_SHARE


def judge(first: Grey, second: Grey, vectors: Field) -> Trust:
    moved = fetch(second, to_pixels(vectors, first.shape, cv2.INTER_NEAREST), 1)
    rows, columns = block_grid(first.shape)
    own, other = (_block_gradients(image, rows, columns) for image in (first, moved))
    shared = own @ other.swapaxes(-1, -2)
    shared = shared + shared.swapaxes(-1, -2)
    total = own @ own.swapaxes(-1, -2) + other @ other.swapaxes(-1, -2)
    margin = (shared - _AGREEMENT * total) / own.shape[-1]
    xx, xy, yy = margin[..., 0, 0], margin[..., 0, 1], margin[..., 1, 1]
    sure = (xx + yy - np.hypot(xx - yy, 2 * xy)) / 2 > _LEAST_GRADIENT  # its smaller eigenvalue
    shared, total = (np.trace(tensor, axis1=-2, axis2=-1, dtype=float) for tensor in (shared, total))
    return Trust(sure, float((shared * total).sum() / max((total * total).sum(), 1)))


def _block_gradients(image: Grey, rows: int, columns: int) -> NDArray[np.float32]:
    """Rows × columns × (x, y) × pixels. A block's outer pixels, which see its neighbours, are left out."""
    extra = rows * BLOCK_PX - image.shape[0], columns * BLOCK_PX - image.shape[1]
    whole = cv2.copyMakeBorder(image, 0, extra[0], 0, extra[1], cv2.BORDER_REPLICATE)
    gradients = np.empty((rows, columns, 2, BLOCK_PX - 2, BLOCK_PX - 2), np.float32)
    for axis in range(2):
        slope = cv2.Sobel(whole, cv2.CV_32F, 1 - axis, axis, scale=1 / 8)
        gradients[:, :, axis] = slope.reshape(rows, BLOCK_PX, columns, BLOCK_PX)[:, 1:-1, :, 1:-1].swapaxes(
            1, 2
        )
    return gradients.reshape(rows, columns, 2, -1)
