"""A TIFF stack that is a valid file after every single write.

tifffile links a page into the file before it writes the page, so a kill can leave a stack that other
programs refuse. Here the link is written last.
"""

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MAX_BYTES = 2**30
"""Plain TIFF, which Fiji opens without a plug-in, ends at 4 GB; and Fiji loads a whole file at once."""

_HEADER = b"II*\0" + bytes(4)
_SHORT, _LONG = 3, 4


class Stack:
    """Grey, uncompressed pages of one size."""

    def __init__(self, path: Path, like: NDArray) -> None:
        self.path = path
        self.pages = 0
        self._form = like.shape, like.dtype
        self._file = path.open("xb")
        self._end = self._file.write(_HEADER)
        self._link = self._end - 4

    def has_room_for(self, image: NDArray) -> bool:
        return (image.shape, image.dtype) == self._form and self._end + image.nbytes <= MAX_BYTES

    def append(self, image: NDArray) -> int:
        """Hand a page to the operating system, and return the offset of its pixels."""
        start = self._end + self._end % 2  # a directory begins on a word boundary
        offset = start + _DIRECTORY_BYTES
        self._file.seek(start)
        self._file.write(_directory(image, offset))
        self._file.write(np.ascontiguousarray(image, f"<u{image.itemsize}").data)
        self._file.seek(self._link)
        self._file.write(struct.pack("<I", start))
        self._file.flush()
        self._link, self._end = offset - 4, offset + image.nbytes
        self.pages += 1
        return offset

    def close(self) -> None:
        self._file.close()


def _directory(image: NDArray, offset: int) -> bytes:
    height, width = image.shape
    tags = (
        (256, _LONG, width),
        (257, _LONG, height),
        (258, _SHORT, 8 * image.itemsize),  # bits per sample
        (259, _SHORT, 1),  # no compression
        (262, _SHORT, 1),  # zero is black
        (273, _LONG, offset),  # of the only strip
        (277, _SHORT, 1),  # samples per pixel
        (278, _LONG, height),  # rows per strip
        (279, _LONG, image.nbytes),
    )
    entries = b"".join(struct.pack("<HHII", tag, kind, 1, value) for tag, kind, value in tags)
    return struct.pack("<H", len(tags)) + entries + bytes(4)


_DIRECTORY_BYTES = len(_directory(np.zeros((1, 1), np.uint8), 0))
