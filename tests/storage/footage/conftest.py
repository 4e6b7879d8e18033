import numpy as np
import pytest

from odepbench.storage.footage import open_footage


@pytest.fixture(scope="session")
def noise():
    """Frames in which any misplaced pixel shows."""

    def make(*shape, bits=8):
        return (
            np.random.default_rng(0).integers(0, 2**bits, shape).astype(np.uint8 if bits == 8 else np.uint16)
        )

    return make


@pytest.fixture(scope="session")
def read():
    """Return the images as one array, their times, and the footage."""

    def read_all(path, colour=False, **options):
        footage = open_footage(path, **options)
        images, times_s = zip(*footage.frames(colour=colour, timed=False), strict=True)
        return np.array(images), np.array(times_s), footage

    return read_all


@pytest.fixture(scope="session")
def cut():
    def cut_off(path, share):
        data = path.read_bytes()
        path.write_bytes(data[: int(share * len(data))])

    return cut_off
