"""The files that the window itself names and writes."""

import itertools
from datetime import datetime
from pathlib import Path

from ...storage.atomic import replacing
from ...storage.errors import InputError
from ...storage.recording import is_recording


def save_text(path: Path, text: str) -> None:
    check_outside_takes(path)
    try:
        with replacing(path) as draft:
            draft.write_text(text, "utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another folder.") from None


def check_outside_takes(path: Path) -> None:
    if path.parent.name.startswith("take-") and is_recording(path.parent.parent):
        raise InputError(
            f"{path.parent} is part of a recording, which is never changed. Choose another folder."
        )


def new_folder(within: Path, name: str) -> Path:
    """Named by the time, and by as much of the name as every file system takes."""
    plain = "".join(letter if letter.isalnum() or letter in "-+" else " " for letter in name[:40]).split()
    stem = "_".join([f"{datetime.now():%Y-%m-%d_%H%M%S}", *plain])
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(within / each for each in names if not (within / each).exists())
