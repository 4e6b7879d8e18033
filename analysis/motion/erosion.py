"""The published interpolation: vector median, block erosion, and the median of three."""

import cv2
import numpy as np
from numpy.typing import NDArray

from .costs import BLOCK_PX, Field
from .warping import as_type, fetch


def vector_median(vectors: Field) -> Field:
    """Of each 3 × 3 vectors, the one nearest to the other eight."""
    rows, columns = vectors.shape[:2]
    around = np.pad(vectors.view(np.complex64)[..., 0], 1, "edge")
    # The centre comes first, so that it wins a tie.
    nine = np.array([around[j : j + rows, i : i + columns] for j in (1, 0, 2) for i in (1, 0, 2)])
    nearest = np.abs(nine[:, None] - nine).sum(axis=1).argmin(axis=0)
    return np.take_along_axis(nine, nearest[None], axis=0)[0, ..., None].view(np.float32)


def erode(vectors: Field) -> Field:
    """Split each block in four. A quarter takes the median of its block's vector and the two next to it."""
    around = np.pad(vectors, ((1, 1), (1, 1), (0, 0)), "edge")
    quarters = np.empty((2 * len(vectors), 2 * vectors.shape[1], 2), np.float32)
    for row, vertical in enumerate((around[:-2, 1:-1], around[2:, 1:-1])):
        for column, horizontal in enumerate((around[1:-1, :-2], around[1:-1, 2:])):
            quarters[row::2, column::2] = _median(vectors, vertical, horizontal)
    return quarters


def eroded_field(vectors: Field, shape: tuple[int, ...]) -> Field:
    """A vector for each pixel, from one for each block."""
    field = vector_median(vectors)
    for _ in range(BLOCK_PX.bit_length() - 1):
        field = erode(field)
    return np.ascontiguousarray(field[: shape[0], : shape[1]])


def median_of_three(first: NDArray, second: NDArray, field: Field, share: float) -> NDArray:
    """The frame `share` of the way on: the median of the two compensated samples and the plain average."""
    before, after = first.astype(np.float32), second.astype(np.float32)
    field = fetch(field, field, -share, cv2.INTER_NEAREST)  # the vectors that pass through the new pixels
    samples = (
        fetch(before, field, -share, cv2.INTER_LANCZOS4),
        fetch(after, field, 1 - share, cv2.INTER_LANCZOS4),
    )
    return as_type(_median(*samples, before + np.float32(share) * (after - before)), first.dtype)


def _median(one: NDArray, two: NDArray, three: NDArray) -> NDArray:
    return np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three))
