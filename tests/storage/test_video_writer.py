import numpy as np
import pytest
import tifffile

from odepbench.storage.errors import InputError
from odepbench.storage.footage import open_footage
from odepbench.storage.video_writer import ClipFacts, write_clip


def round_trip(path, frames, facts):
    with write_clip(path, facts) as add:
        for frame in frames:
            add(frame)
    footage = open_footage(path)
    return footage, np.array([frame.image for frame in footage.frames(colour=True, timed=False)])


@pytest.mark.parametrize("ending", [".tif", ".mkv", ".AVI"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("shape", [(3, 21, 35), (3, 21, 35, 3)])
def test_lossless_formats_keep_every_value_and_the_rate(tmp_path, ending, dtype, shape):
    frames = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype)
    footage, read = round_trip(tmp_path / f"a{ending}", frames, ClipFacts(300, frame_count=3))
    assert read.dtype == dtype
    assert np.array_equal(read, frames)
    assert (footage.fps, footage.made_up) == (pytest.approx(300), None)


@pytest.mark.parametrize("frame_count", [None, 4])
@pytest.mark.parametrize("shape", [(4, 20, 30), (4, 20, 30, 3)])
def test_a_stack_keeps_its_scale_and_opens_elsewhere(tmp_path, shape, frame_count):
    frames = np.random.default_rng(0).random(shape, np.float32)
    footage, _ = round_trip(tmp_path / "a.tif", frames, ClipFacts(None, 0.325, frame_count=frame_count))
    assert (footage.fps, footage.um_per_px) == (None, pytest.approx(0.325))
    assert np.array_equal(tifffile.imread(tmp_path / "a.tif"), frames)


@pytest.mark.parametrize("ending", [".tif", ".mkv", ".avi", ".mp4", ".mov"])
def test_every_format_carries_the_mark_of_made_up_frames(tmp_path, ending):
    frames = np.zeros((2, 16, 16), np.uint8)
    assert (
        round_trip(tmp_path / f"a{ending}", frames, ClipFacts(made_up="predicted"))[0].made_up == "predicted"
    )


@pytest.mark.parametrize("colour", [40, (200, 90, 30)])
def test_mp4_keeps_brightness_and_colour_and_pads_odd_sides(tmp_path, colour):
    frames = np.full((2, 21, 35, *np.shape(colour)), colour, np.uint8)
    _, read = round_trip(tmp_path / "a.mp4", frames, ClipFacts(30))
    assert read.shape == (2, 22, 36, 3)
    assert np.abs(read - np.array(colour, int)).max() <= 3


def test_twelve_bits_are_stretched_to_be_seen_in_mp4(tmp_path):
    frames = np.broadcast_to(np.linspace(300, 900, 64).astype(np.uint16), (2, 16, 64))
    assert np.ptp(round_trip(tmp_path / "a.mp4", frames, ClipFacts(30))[1]) > 220


@pytest.mark.parametrize("ending", [".tif", ".mp4"])
def test_an_interrupted_clip_leaves_what_was_there(tmp_path, ending):
    def interrupted():
        yield np.zeros((16, 16), np.uint8)
        raise KeyboardInterrupt

    (path := tmp_path / f"a{ending}").write_text("before")
    with pytest.raises(KeyboardInterrupt):
        round_trip(path, interrupted(), ClipFacts())
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "before")]


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.tif"):
        round_trip(tmp_path / "a.gif", [], ClipFacts())
