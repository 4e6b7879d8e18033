"""`odep video flow`: its flags."""

from typing import Annotated

from typer import Option

from .options import (
    Channel,
    ClipArgument,
    Fps,
    OutFolder,
    Plane,
    Position,
    TimesFile,
    UmPerPx,
)


def flow(
    clip: ClipArgument,
    out: OutFolder,
    reach_px: Annotated[
        int | None,
        Option(metavar="N", help="The largest motion between frames.  [default: a sixth of the frame]"),
    ] = None,
    fps: Fps = None,
    times: TimesFile = None,
    um_per_px: UmPerPx = None,
    plane: Plane = None,
    channel: Channel = None,
    position: Position = None,
) -> None:
    """Measure the motion of every 16 × 16 block, and draw the mean flow."""
    import numpy as np

    from ...pictures.flow import unit_in_words
    from ...summary import progress_bar, show_line
    from ...video.flow import measure_flow
    from ...video.summary import show_warnings

    with progress_bar(clip.name) as bar:
        found = measure_flow(
            clip,
            out,
            reach_px=reach_px,
            progress=bar.advance,
            fps=fps,
            times=times,
            um_per_px=um_per_px,
            plane=plane,
            channel=channel,
            position=position,
        )
    speeds = found.mean[f"speed_{found.unit}"]
    known = speeds[np.isfinite(speeds)]
    median = f", at a median of {np.median(known):.3g} {unit_in_words(found.unit)}" if len(known) else ""
    show_line(f"{len(known)} of {len(speeds)} blocks could be followed{median}. The results are in {out}")
    show_warnings(found.warnings)
