"""What lossy video does to a rate: frames borrow from earlier ones, so texture lags behind the cell."""

import math
from dataclasses import replace

from .results import Track

_LAG_DEG, _SHORT_ARC_LAG_DEG = 1.0, 3.0
"""As found with H.264 at its usual quality. Under a turn, stale texture also passes for fixed."""


def allow_for_compression(track: Track) -> Track:
    rotation = track.rotation
    if not (rotation.rpm and rotation.turns and rotation.rpm_ci95):
        return track
    lag_deg = _LAG_DEG if rotation.turns > 1 else _SHORT_ARC_LAG_DEG
    ci95 = math.hypot(rotation.rpm_ci95, rotation.rpm * lag_deg / (360 * rotation.turns))
    return replace(track, rotation=replace(rotation, rpm_ci95=ci95))
