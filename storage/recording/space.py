"""Whether a recording fits on its disk."""

import shutil
from pathlib import Path

from ..errors import InputError

RESERVE_BYTES = 200_000_000
"""Left free, so that a run that fills its disk can still write its tables."""

_OVERHEAD_BYTES = 200  # of a frame: its TIFF directory and its row of the index


def recording_bytes(frame_bytes: int, fps: float, duration_s: float) -> int:
    return round((frame_bytes + _OVERHEAD_BYTES) * fps * duration_s)


def free_bytes(folder: Path) -> int:
    """The room for frames in a folder, which need not exist yet."""
    folder = folder.absolute()
    try:
        existing = next((path for path in (folder, *folder.parents) if path.exists()), folder)
        return max(shutil.disk_usage(existing).free - RESERVE_BYTES, 0)
    except OSError as error:
        raise InputError(f"Cannot record in {folder}: {error.strerror}. Choose another folder.") from None


def check_space(folder: Path, needed_bytes: int) -> None:
    if needed_bytes > (free := free_bytes(folder)):
        raise InputError(
            f"The run needs {in_units(needed_bytes)}, and the disk of {folder} has room for "
            f"{in_units(free)}. Free some space, record on another disk, shorten the protocol, or lower "
            "the camera's frame rate or region."
        )


def in_units(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:,.0f} MB"
