import cv2
import numpy as np
import pytest
import tifffile
from video_scenes import moving_discs

from odepbench.app.api import InputError, Prediction

KEPT = [0, 1, 4, 6, 7, 10]


@pytest.fixture(scope="module")
def scene():
    return np.array([frame for frame, _ in moving_discs(3, 13, (96, 80), speed_px=1.5, noise=1)])


def table(path, times_s):
    path.write_text("time_s\n" + "".join(f"{time_s}\n" for time_s in times_s))
    return path


@pytest.fixture
def predict(odep, tmp_path, scene):
    tifffile.imwrite(tmp_path / "clip.tif", scene[KEPT], photometric="minisblack")

    def run(at, *flags, times=KEPT, out="out.tif"):
        tables = "--times", table(tmp_path / "times.csv", times), "--at", table(tmp_path / "at.csv", at)
        return odep("video", "predict", tmp_path / "clip.tif", *tables, "--out", tmp_path / out, *flags)

    return run


@pytest.mark.parametrize("flags", [(), ("--forward",), ("--method", "published", "--criterion", "mpc")])
def test_predicted_frames_beat_held_ones_and_are_not_measured(predict, odep, tmp_path, scene, flags):
    assert predict([3, 9], *flags).status == 0
    made = tifffile.imread(tmp_path / "out.tif")
    assert cv2.PSNR(made, scene[[3, 9]]) > cv2.PSNR(scene[[1, 7]], scene[[3, 9]]) + 2
    refused = odep("analyze", tmp_path / "out.tif", "--out", tmp_path / "results")
    assert refused.status == 1
    assert "predicted" in refused.err


def test_forward_never_sees_the_wanted_frame_or_a_later_one(scene):
    spoilt = scene[KEPT]
    spoilt[4:] = 0
    made = [
        list(Prediction(clip, [6.5, 7 + 1e-7], times=KEPT, forward=True)) for clip in (scene[KEPT], spoilt)
    ]
    assert np.array_equal(*made)


def test_frames_that_were_taken_come_back_exactly_and_later_ones_with_a_warning(scene):
    prediction = Prediction(scene[KEPT], [0, 4, 10, 12], times=KEPT)
    *taken, later = prediction
    assert np.array_equal(taken, scene[[0, 4, 10]])
    assert cv2.PSNR(later, scene[12]) > cv2.PSNR(scene[10], scene[12])
    assert "predicted forward: 1 of 4" in prediction.warnings[0]


@pytest.mark.parametrize("method", ["auto", "published"])
@pytest.mark.parametrize("forward", [False, True])
@pytest.mark.parametrize("scale", [np.uint16([16, 12, 8]), np.float32([0.01])], ids=["RGB 16", "float"])
def test_colour_and_depth_are_kept_on_any_number_of_threads(scene, scale, forward, method):
    clip = np.squeeze(scene[..., None] * scale)
    one, two = (
        np.array(list(Prediction(clip[KEPT], [8, 9], times=KEPT, forward=forward, method=method, threads=n)))
        for n in (1, 2)
    )
    assert (one.dtype, one.shape) == (clip.dtype, clip[8:10].shape)
    assert np.array_equal(one, two)
    assert np.std(one[1].astype(float) - clip[9]) < np.std(clip[7].astype(float) - clip[9])


@pytest.mark.parametrize("method", ["auto", "published"])
@pytest.mark.parametrize("forward", [False, True])
def test_a_tiny_blank_clip_stays_blank(forward, method):
    (made,) = Prediction(np.full((4, 16, 17), 9, np.uint8), [2.5], fps=1, forward=forward, method=method)
    assert (made == 9).all()


@pytest.mark.parametrize(
    ("at", "flags", "changes", "cause"),
    [
        ([3], [], {"times": [0, 1, 4, 4, 7, 10]}, "Times must rise"),
        ([3], [], {"times": [0, 1, 4]}, "6 frames but there are 3 times"),
        ([3], [], {"times": range(9)}, "6 frames but there are 9 times"),
        ([3, 2], [], {}, "Times must rise"),
        ([1], ["--forward"], {}, "too few frames before it"),
        ([-1], [], {}, "no frame before it"),
        ([3, 500], ["--forward"], {}, "too far beyond the last frame"),
        ([3], ["--criterion", "mpc"], {}, "--method published"),
        ([3], [], {"out": "clip.tif"}, "is the input"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(predict, tmp_path, at, flags, changes, cause):
    outcome = predict(at, *flags, **changes)
    assert outcome.status == 1
    assert cause in outcome.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["at.csv", "clip.tif", "times.csv"]


def test_frames_need_times_and_wanted_times_must_be_numbers(scene):
    with pytest.raises(InputError, match="--times"):
        Prediction(scene, [1])
    with pytest.raises(InputError, match="wanted times"):
        Prediction(scene, [np.nan], fps=1)


def test_a_thinned_clip_is_rebuilt(odep, tmp_path, scene):
    clip = scene[[0] * 8 + [1, 2] + [3] * 8]
    tifffile.imwrite(tmp_path / "clip.tif", clip)
    small, rebuilt = tmp_path / "small.mkv", tmp_path / "rebuilt.tif"
    assert "Kept 6 of 18" in odep("video", "thin", tmp_path / "clip.tif", "--fps", 30, "--out", small).out
    rebuild = "video", "predict", small, "--at", tmp_path / "small.at.csv", "--out", rebuilt
    assert "is thinned" in odep(*rebuild).err
    assert odep(*rebuild, "--times", tmp_path / "small.times.csv").status == 0
    assert cv2.PSNR(tifffile.imread(rebuilt), clip) > 40
    assert "thinned" in odep("analyze", small, "--out", tmp_path / "results").err
