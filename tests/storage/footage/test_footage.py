"""What holds for every format: time, pixel types, and damaged files."""

import contextlib
import tracemalloc

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from odepbench.storage.errors import InputError
from odepbench.storage.footage import open_footage


@pytest.fixture
def clip(tmp_path, noise):
    metadata = {"axes": "TYX", "finterval": 0.1, "unit": "um"}
    tifffile.imwrite(
        tmp_path / "clip.tif", noise(5, 80, 80), imagej=True, resolution=(2, 2), metadata=metadata
    )
    return tmp_path / "clip.tif"


def test_the_user_overrides_the_file(clip, read):
    _, times_s, footage = read(clip, fps=200, um_per_px=3)
    assert_allclose(times_s, np.arange(5) / 200)
    assert (footage.time_origin, footage.um_per_px, footage.scale_origin) == ("--fps", 3, "--um-per-px")
    assert_array_equal(read(clip, times=[5, 6, 8, 9, 10])[1], [5, 6, 8, 9, 10])


def test_no_rate_is_assumed(noise):
    with pytest.raises(InputError, match="--fps"):
        next(open_footage(noise(5, 8, 8)).frames())


@pytest.mark.parametrize("count", [3, 7])
def test_times_must_match_the_frames(clip, read, count):
    with pytest.raises(InputError, match=f"5 frames but there are {count} times"):
        read(clip, times=range(count))


def test_a_cut_off_clip_uses_its_first_times(clip, read, cut):
    cut(clip, 0.7)
    assert_array_equal(read(clip, times=range(5))[1], [0, 1, 2])


@pytest.mark.parametrize(
    "options",
    [
        {"fps": 0},
        {"fps": np.nan},
        {"fps": np.inf},
        {"um_per_px": -1},
        {"fps": 1, "times": [1]},
        {"times": [0, 2, 2]},
        {"plane": 1},
    ],
)
def test_impossible_settings_are_refused(clip, options):
    with pytest.raises(InputError):
        open_footage(clip, **options)


@pytest.mark.parametrize(
    ("given_type", "kept"), [("u1", "u1"), (">u2", "u2"), ("i2", "f4"), ("f8", "f4"), ("i8", "f4")]
)
def test_pixels_come_in_three_types(noise, read, given_type, kept):
    stack = noise(2, 8, 8)
    assert_array_equal(read(stack.astype(given_type))[0], stack.astype(kept), strict=True)


def test_pixels_that_are_not_numbers_are_filled(read):
    stack = np.full((2, 8, 8), 3.0)
    stack[1, 2, 2] = np.nan
    images, _, footage = read(stack)
    assert (images == 3).all()
    assert "not numbers" in footage.warnings[0]


@pytest.mark.parametrize(
    "name", ["a.tif", "a.avi", "a.mp4", "a.gif", "a.cine", "a.cih", "a.cihx", "a.seq", "a.nd2", "a.txt"]
)
@pytest.mark.parametrize("content", [None, b"", b"II*\0", b"time_s\n0.1\n" * 200, bytes(9000)], ids=range(5))
def test_what_is_no_clip_is_refused_by_name(tmp_path, read, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read(tmp_path / name)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(4, 900), st.integers(0, 255)), min_size=1, max_size=4), st.booleans())
def test_a_damaged_stack_gives_frames_or_a_message(tmp_path_factory, noise, damage, imagej):
    path = tmp_path_factory.getbasetemp() / "damaged.tif"
    tifffile.imwrite(path, noise(5, 8, 8), imagej=imagej)
    data = bytearray(path.read_bytes())
    for place, value in damage:
        data[place] = value
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        assert all(frame.image.ndim == 2 for frame in open_footage(path, fps=1).frames())


def test_memory_does_not_grow_with_the_clip(tmp_path):
    def peak_bytes(count):
        with tifffile.TiffWriter(tmp_path / "clip.tif") as writer:
            for _ in range(count):
                writer.write(np.zeros((100, 100), np.uint8), metadata=None)
        footage = open_footage(tmp_path / "clip.tif", fps=1)
        tracemalloc.start()
        assert sum(1 for _ in footage.frames()) == count
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(500) < 1.5 * peak_bytes(50)
