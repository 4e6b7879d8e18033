"""The table that gives each frame's time."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .text_table import read_table


def read_times(path: Path) -> NDArray[np.float64]:
    """The column `time_s`: a time for each frame, each later than the one before."""
    table = read_table(path, required=["time_s"])
    times_s = table.numbers("time_s")
    if not len(times_s):
        raise InputError(f"{path} has no times under its header. Give one for each frame.")
    if len(missing := np.flatnonzero(~np.isfinite(times_s))):
        raise InputError(f"{path}, line {table.lines[missing[0]]} has no time. Give one for each frame.")
    if len(backward := np.flatnonzero(np.diff(times_s) <= 0)):
        row = backward[0] + 1
        raise InputError(
            f"{path}, line {table.lines[row]}: {times_s[row]} s is no later than the {times_s[row - 1]} s "
            "before it. Times must rise; if they were rounded, save them with more decimals."
        )
    return times_s
