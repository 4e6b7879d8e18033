"""Notices where a fit has lost its hold on the cell, and may have slipped by a turn."""

import math

import numpy as np
import scipy.ndimage

from ..patch import Doubles

_WEAK = 0.5
_STEADY = 0.11
"""The hold is averaged over enough frames to bring its noise down to this, far from a chance lapse."""


def lapses_in(hold: Doubles) -> tuple[int, float]:
    """Return the number of lapses and the share of the frames in them.

    `hold` is how much of the fitted look each frame shows: about 1 if its angle is right, and 0 if not.
    """
    noise = 1.05 * float(np.median(np.abs(np.diff(hold))))
    frames = min(max(math.ceil((noise / _STEADY) ** 2), 3), len(hold))
    weak = scipy.ndimage.uniform_filter1d(hold, frames) < _WEAK * np.median(hold)
    return int(weak[0]) + int((weak[1:] & ~weak[:-1]).sum()), float(weak.mean())
