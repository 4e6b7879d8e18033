"""How a clip is to be read, as the Python functions take it."""

import os
from typing import TypedDict, get_args

from ...storage.errors import InputError
from ...storage.footage.formats import Times

PathLike = str | os.PathLike[str]


class Reading(TypedDict, total=False):
    """These override what the clip's file says, as in `analyze`."""

    fps: float | None
    times: Times | None
    um_per_px: float | None
    plane: int | None
    channel: int | None
    position: int | None


def check_choice(name: str, value: object, choices: object) -> None:
    """`choices` is a Literal."""
    if value not in get_args(choices):
        raise InputError(f"The {name} must be one of {', '.join(get_args(choices))}, not {value!r}.")
