"""Reads pixels as cameras store them: plain, packed, or under a colour mosaic."""

import struct
from io import BufferedIOBase, RawIOBase
from typing import Any

import cv2
import numpy as np
from numpy.typing import DTypeLike

from .source import CutOffError, Image

BinaryFile = RawIOBase | BufferedIOBase

_MAX_FRAME_BYTES = 2**31  # beyond any camera: a header that asks for more is damaged
_BINOMIAL = np.array([0.25, 0.5, 0.25], np.float32)


def read_struct(file: BinaryFile, offset: int, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, read_array(file, offset, (struct.calcsize(layout),), np.uint8).data)


def read_array(file: BinaryFile, offset: int, shape: tuple[int, ...], dtype: DTypeLike) -> Image:
    size = np.dtype(dtype).itemsize
    for length in shape:
        size *= length
    if not (0 < size < _MAX_FRAME_BYTES and 0 <= offset < 2**56):
        raise CutOffError("it gives an impossible size or position")
    array = np.empty(shape, dtype)
    file.seek(offset)
    if file.readinto(array.data) != size:
        raise CutOffError("the file ends early")
    return array


def read_packed(file: BinaryFile, offset: int, shape: tuple[int, ...], bits: int) -> Image:
    """Read samples of 10 or 12 bits that follow each other with no padding, highest bit first."""
    import imagecodecs

    count = int(np.prod(shape))
    packed = read_array(file, offset, (-(-count * bits // 8),), np.uint8)
    samples = imagecodecs.packints_decode(packed.tobytes(), np.uint16, bits)
    return samples[:count].reshape(shape)


def grey_from_mosaic(mosaic: Image) -> Image:
    """(R + 2G + B) / 4 at every pixel of a Bayer mosaic, whichever colour it starts with.

    Left in, the mosaic is a texture that stays still while the cell turns.
    """
    return cv2.sepFilter2D(np.ascontiguousarray(mosaic), -1, _BINOMIAL, _BINOMIAL)
