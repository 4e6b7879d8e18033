"""A camera's sensor: light in, noisy counts out."""

import numpy as np
from numpy.typing import NDArray

from .kernels import Image, digitise

Frame = NDArray[np.uint8] | NDArray[np.uint16]

# Drawing a normal number for every pixel would take most of a frame's time. Each row instead sums two
# stretches of one table, chosen afresh: two rows share a stretch once in this many times.
_TABLE_SIZE = 1 << 16
_REFERENCE_LEVEL = 150.0
_DARK_SHARE = 0.12


class Sensor:
    """`noise` is the standard deviation at a grey level of 150; most of it is shot noise."""

    def __init__(self, rng: np.random.Generator, width_px: int, noise: float = 2.5, bits: int = 8) -> None:
        self._rng = rng
        self._dtype = np.uint8 if bits <= 8 else np.uint16
        self._counts_per_level = 2.0 ** (bits - 8)
        self._top = 2**bits - 1
        self._variance = (noise * self._counts_per_level) ** 2
        normals = rng.standard_normal(_TABLE_SIZE + width_px, np.float32)
        self._normals = (normals - normals.mean()) / normals.std()

    def expose(self, light: Image, contrast: Image, gain: float = 1.0) -> Frame:
        """A new frame of gain × light × (1 + contrast)."""
        response = np.array(
            [
                gain * self._counts_per_level,
                _DARK_SHARE * self._variance,
                (1 - _DARK_SHARE) * self._variance / (_REFERENCE_LEVEL * self._counts_per_level),
                self._top,
            ],
            np.float32,
        )
        frame = np.empty(light.shape, self._dtype)
        starts = self._rng.integers(_TABLE_SIZE, size=(len(frame), 2))
        digitise(frame, light, contrast, response, self._normals, starts)
        return frame  # pyright: ignore[reportReturnType]
