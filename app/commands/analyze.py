"""`odep analyze`: its flags."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..choices import Method, Search


def analyze(
    clips: Annotated[
        list[Path],
        Argument(metavar="CLIP", help="A video, an image stack, a folder of images or a recording."),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    fps: Annotated[
        float | None, Option(metavar="F", help="The frames/s at which it was filmed. Overrides the file.")
    ] = None,
    times: Annotated[
        Path | None, Option(metavar="FILE", help="A table with each frame's time in a column time_s.")
    ] = None,
    um_per_px: Annotated[
        float | None, Option(metavar="U", help="The scale, in micrometres a pixel. Overrides the file.")
    ] = None,
    cell: Annotated[
        list[str] | None,
        Option(
            metavar="X,Y,R",
            help="Measure only this object: its centre and radius in the first frame. Repeatable.",
        ),
    ] = None,
    method: Annotated[Method, Option(help="template is the patent's method, for comparison.")] = "auto",
    search: Annotated[Search | None, Option(help="The template method's search.  [default: full]")] = None,
    threads: Annotated[int | None, Option(metavar="N", help="[default: one a core, up to 8]")] = None,
    plane: Annotated[int | None, Option(metavar="N", help="Of a file with several planes, from 0.")] = None,
    channel: Annotated[
        int | None, Option(metavar="N", help="Of a file with several channels, from 0.")
    ] = None,
    position: Annotated[
        int | None, Option(metavar="N", help="Of a file with several stage positions, from 0.")
    ] = None,
    figure: Annotated[bool, Option(help="Draw figure.png, to check the result by eye.")] = True,
    cell_videos: Annotated[
        bool, Option("--cell-videos", help="Write a video of each cell with its motion taken out.")
    ] = False,
) -> None:
    """Measure the rate, direction and axis of every cell's rotation in one or more clips."""
    from ...storage.footage.formats import Overrides
    from ...storage.footage.selection import Selection
    from ..batch import Job, analyze_clips
    from ..settings import Settings, to_mark

    job = Job(
        Overrides.of(fps, times, um_per_px, Selection(plane, channel, position)),
        Settings(tuple(map(to_mark, cell or ())), method, search, threads),
        figure,
        cell_videos,
    )
    if not analyze_clips(clips, out, job):
        raise typer.Exit(1)
