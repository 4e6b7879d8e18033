"""`odep video quality`."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from ...analysis.motion import likeness, shakiness
from ...analysis.motion.paths import slow_part
from ...analysis.motion.poses import lever_px
from ...analysis.motion.steadying import in_pixels, is_still
from ...storage.atomic import replacing
from ...storage.footage import open_footage
from ...storage.footage.formats import Clip
from ...storage.tables import Table, stack, write_csv
from ..measuring import Progress
from ..provenance import write_json
from ..settings import thread_count
from .judging import LIKENESS_COLUMNS, Judged, judge
from .reading import PathLike, Reading
from .streams import check_outputs

REPORT, FRAMES, PICTURE = "quality.json", "quality.csv", "quality.png"
SUCCESS_RATE = 0.9
_STILL_CUTOFF_HZ = 0.5
_FOR_BOTH = ("jitter_px", "jitter_attenuation", "divergence_px")
_SUITS = {
    "still": (
        "mse",
        "psnr_db",
        "itf_db",
        "mean_difference",
        "correction_rate",
        "ssim",
        "gp_ssim",
        *_FOR_BOTH,
    ),
    "moving": (
        "ditf_db",
        *("residual_x_px", "residual_y_px", "residual_angle_deg"),
        *("randomness_x", "randomness_y", "randomness_angle"),
        *_FOR_BOTH,
    ),
}
Measures = dict[str, float | None]


@dataclass(frozen=True)
class Quality:
    scene: str
    """"still", or "moving" if the view pans."""
    measures: Measures
    """None where a measure needs what was not given: a frame rate, `before` or `reference`."""
    before: Measures | None
    warnings: list[str]

    @property
    def suitable(self) -> list[str]:
        """The measures that mean something for this scene."""
        return list(_SUITS[self.scene])

    def report(self) -> dict[str, Any]:
        """As in quality.json."""
        found = {"scene": self.scene, "suitable": self.suitable, **self.measures}
        return found | {"before": self.before, "warnings": self.warnings}


def measure_quality(
    clip: Clip,
    out: PathLike | None = None,
    *,
    before: Clip | None = None,
    reference: Clip | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[Reading],
) -> Quality:
    """Measure how steady a clip is, as `odep video quality` does.

    Args:
        out: a folder for quality.json, each frame's figures in quality.csv, and the plots in quality.png.
        before: the same clip before it was stabilised.
        reference: the same clip as it should be, with no shake.
        reading: fps, times, um_per_px, plane, channel and position, as for `analyze`; for all three clips.
    """
    given = {"clip": clip, "before": before, "reference": reference}
    clips = {name: open_footage(each, **reading) for name, each in given.items() if each is not None}
    paths = [] if out is None else [Path(out, name) for name in (REPORT, FRAMES, PICTURE)]
    check_outputs(paths, [path for footage in clips.values() for path in footage.files])
    judged = judge(clips, thread_count(threads), progress)

    # A stabilised copy may have lost its frame rate, or been given another.
    timed = (judged[name].motion.times_s for name in ("before", "reference", "clip") if name in judged)
    times_s = next((each for each in timed if each is not None), None)
    intended = judged.get("reference")
    measures = _measures(judged["clip"], times_s, intended or judged.get("before"))
    earlier = _measures(judged["before"], times_s, intended) if "before" in judged else None
    if earlier and earlier["jitter_px"] and measures["jitter_px"] is not None:
        measures["jitter_attenuation"] = measures["jitter_px"] / earlier["jitter_px"]

    warnings = [
        f"{footage.path.name}: {warning}"
        for name, footage in clips.items()
        for warning in footage.warnings + judged[name].motion.warnings()
    ]
    if times_s is None:
        warnings.append("The frame rate is unknown, so the motion cannot be split at 1 Hz. Give --fps.")
    motion = judged["clip"].motion
    slow = slow_part(motion.playing_times_s if times_s is None else times_s, motion.poses, _STILL_CUTOFF_HZ)
    quality = Quality(
        "still" if is_still(motion.poses, slow, motion.shape) else "moving", measures, earlier, warnings
    )
    if paths:
        _save(paths, quality, judged)
    return quality


def _measures(judged: Judged, times_s: NDArray | None, intended: Judged | None) -> Measures:
    errors, psnrs_db, ssims, gp_ssims = np.array(judged.rows).T
    shape = judged.motion.shape
    path = in_pixels(judged.motion.poses, shape)
    residual = shakiness.residual_motion(path).tolist()
    measures: Measures = {
        "mse": float(errors.mean()),
        "psnr_db": likeness.psnr_db(errors.mean(), judged.peak),
        "itf_db": likeness.itf_db(psnrs_db),
        "ditf_db": likeness.ditf_db(psnrs_db),
        "mean_difference": float(judged.difference_image.mean()),
        "correction_rate": float(np.mean(judged.corrected)) if judged.corrected else None,
        "ssim": float(ssims.mean()),
        "gp_ssim": float(gp_ssims.mean()),
        "residual_x_px": residual[0],
        "residual_y_px": residual[1],
        "residual_angle_deg": math.degrees(residual[2] / lever_px(shape)),
    }
    for name, values in zip(("x", "y", "angle"), path.T, strict=True):
        measures[f"randomness_{name}"] = shakiness.randomness(shakiness.sign_bits(values))
    measures |= dict.fromkeys(_FOR_BOTH)
    if times_s is not None:
        measures["jitter_px"] = shakiness.jitter(times_s, path)
        if intended:
            measures["divergence_px"] = shakiness.divergence(
                times_s, path, in_pixels(intended.motion.poses, shape)
            )
    return measures


def _frames_table(name: str, judged: Judged) -> Table:
    """A frame is compared with the one before it."""
    columns = np.array([(math.nan,) * len(LIKENESS_COLUMNS), *judged.rows]).T
    return {
        "clip": np.full(columns.shape[1], name),
        **judged.motion.table(),
        **dict(zip(LIKENESS_COLUMNS, columns, strict=True)),
    }


def _save(paths: list[Path], quality: Quality, judged: dict[str, Judged]) -> None:
    from ..pictures.steadiness import save_steadiness_picture

    tables = {name: _frames_table(name, each) for name, each in judged.items()}
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as together:  # no file takes its name until all are written
        report_path, frames_path, picture_path = (together.enter_context(replacing(path)) for path in paths)
        write_json(report_path, quality.report())
        write_csv(frames_path, stack(list(tables.values())))
        differences = {name: each.difference_image for name, each in judged.items() if name != "reference"}
        save_steadiness_picture(picture_path, tables, differences)
