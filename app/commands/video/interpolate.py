"""`odep video interpolate`: its flags."""

from typing import Annotated, Literal

from typer import Option

from .options import (
    Channel,
    ClipArgument,
    Fps,
    OutFile,
    Plane,
    Position,
    Threads,
    TimesFile,
    UmPerPx,
)


def interpolate(
    clip: ClipArgument,
    factor: Annotated[int, Option(metavar="N", help="How many times as many frames, from 2.")],
    out: OutFile,
    method: Annotated[
        Literal["auto", "published"], Option(help="published is MAP with block erosion, for comparison.")
    ] = "auto",
    fps: Fps = None,
    times: TimesFile = None,
    um_per_px: UmPerPx = None,
    threads: Threads = None,
    plane: Plane = None,
    channel: Channel = None,
    position: Position = None,
) -> None:
    """Make smooth slow motion. The result is for showing, and odep analyze refuses it."""
    from ...summary import progress_bar, show_line
    from ...video import interpolating
    from ...video.summary import show_warnings

    with progress_bar(clip.name) as bar:
        made = interpolating.interpolate(
            clip,
            out,
            factor,
            method=method,
            threads=threads,
            progress=bar.advance,
            fps=fps,
            times=times,
            um_per_px=um_per_px,
            plane=plane,
            channel=channel,
            position=position,
        )
    show_line(f"Wrote {made.frames} frames to {out}, marked as interpolated.")
    show_warnings(made.warnings)
