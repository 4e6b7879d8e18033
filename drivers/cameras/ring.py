"""A queue of frames in shared memory, from one writer to one reader, with no lock for either to die in."""

import collections
import math
import mmap
import os
import struct
import sys
import tempfile
import uuid
from typing import NamedTuple

import numpy as np

from ..camera import Frame
from ..errors import DeviceError

_MAX_FRAMES = 8192
_WRITTEN, _READ = 0, 8  # counters, a cache line apart; each has one writer, which moves it last
_COUNTERS_BYTES = 128
_ENTRY = struct.Struct("qqqqqddq")  # where, rows, columns, bytes a pixel, id, time, camera's time, lost
_PIXELS_START = _COUNTERS_BYTES + _MAX_FRAMES * _ENTRY.size


class SharedBlock(NamedTuple):
    """Memory that no file names, so the system frees it with its last user, however that one ends."""

    size_bytes: int
    tag: str
    """On Windows."""
    fds: tuple[int, ...]
    """Elsewhere; for the other process to inherit."""

    @classmethod
    def create(cls, pixel_bytes: int) -> "SharedBlock":
        size_bytes = _PIXELS_START + pixel_bytes
        if sys.platform == "win32":
            return cls(size_bytes, f"odep-frames-{uuid.uuid4().hex}", ())
        if hasattr(os, "memfd_create"):
            fd = os.memfd_create("odep-frames")
        else:
            with tempfile.TemporaryFile() as file:
                fd = os.dup(file.fileno())
        os.ftruncate(fd, size_bytes)
        return cls(size_bytes, "", (fd,))

    def map(self) -> mmap.mmap:
        if sys.platform == "win32":
            return mmap.mmap(-1, self.size_bytes, tagname=self.tag)
        return mmap.mmap(self.fds[0], self.size_bytes)


class FrameRing:
    """When it is full, new frames are dropped and counted in the next one that fits.

    The slot last freed is used first, so memory is touched only as deep as the reader ever lags.
    """

    def __init__(self, block: SharedBlock) -> None:
        self._memory = block.map()
        self._counters = memoryview(self._memory)[:_COUNTERS_BYTES].cast("q")
        self._slot_bytes = 0
        self._free: list[int] = []
        self._in_use: collections.deque[int] = collections.deque()
        self._dropped = 0

    def __len__(self) -> int:
        return self._counters[_WRITTEN] - self._counters[_READ]

    def reset(self) -> None:
        """For the writer, while the reader waits for it."""
        self._counters[_READ] = self._counters[_WRITTEN]
        self._slot_bytes = self._dropped = 0
        self._in_use.clear()

    def put(self, frame: Frame) -> None:
        image = frame.image
        if not self._slot_bytes:
            self._lay_out(image.nbytes)
        if image.nbytes != self._slot_bytes or image.ndim != 2 or image.dtype not in (np.uint8, np.uint16):
            raise DeviceError("The camera's frames changed in size or are not grey. Connect it again.")
        for _ in range(len(self._in_use) - len(self)):
            self._free.append(self._in_use.popleft())
        if not self._free:
            self._dropped += 1 + frame.lost
            return
        where = self._free.pop()
        self._in_use.append(where)
        np.ndarray(image.shape, image.dtype, self._memory, where)[...] = image
        camera_time_s = math.nan if frame.camera_time_s is None else frame.camera_time_s
        stamp = (frame.id, frame.time_s, camera_time_s, frame.lost + self._dropped)
        _ENTRY.pack_into(self._memory, self._entry_at(_WRITTEN), where, *image.shape, image.itemsize, *stamp)
        self._dropped = 0
        self._counters[_WRITTEN] += 1

    def take(self) -> Frame | None:
        if not len(self):
            return None
        entry = _ENTRY.unpack_from(self._memory, self._entry_at(_READ))
        where, rows, columns, pixel_bytes, number, time_s, camera_time_s, lost = entry
        image = np.ndarray((rows, columns), f"u{pixel_bytes}", self._memory, where).copy()
        self._counters[_READ] += 1
        return Frame(image, number, time_s, lost, None if math.isnan(camera_time_s) else camera_time_s)

    def close(self) -> None:
        self._counters.release()
        self._memory.close()

    def _entry_at(self, counter: int) -> int:
        return _COUNTERS_BYTES + self._counters[counter] % _MAX_FRAMES * _ENTRY.size

    def _lay_out(self, slot_bytes: int) -> None:
        starts = range(_PIXELS_START, len(self._memory) - slot_bytes + 1, slot_bytes)[:_MAX_FRAMES]
        if not starts:
            raise DeviceError("The camera's frames are too large to pass on. Make camera.region smaller.")
        self._slot_bytes, self._free = slot_bytes, list(reversed(starts))
