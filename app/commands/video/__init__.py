"""`odep video`: a module for each command's flags. They import their libraries only when run."""

import typer

from .disparity import disparity

video = typer.Typer(
    name="video",
    help="Measure or change the motion of the whole frame.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
video.command()(disparity)
