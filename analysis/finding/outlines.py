"""Roundish outlines: edges vote for centres, and a closed edge is traced round each centre."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..compiled import kernel
from ..patch import Doubles, Floats
from .pyramid import Level

_SMALLEST, _LARGEST = 4.5, 11.0
"""The radii, in a level's own pixels, that it looks for. Neighbouring levels overlap."""
_VOTING_SLOPE = 2.5
"""In units of clutter."""
_LEAST_STRENGTH = 3.5
_FEWEST_VOTES = 3.5

_SPOKES = 32
_COS, _SIN = (
    np.cos(np.arange(_SPOKES) * 2 * np.pi / _SPOKES),
    np.sin(np.arange(_SPOKES) * 2 * np.pi / _SPOKES),
)
_RADII = np.arange(3.0, 14.0, 0.5)
_BEND_COST = 0.06
"""For each step in or out, squared, as a share of the mean edge strength: keeps noise from making lumps."""


@dataclass(frozen=True)
class Outline:
    x_px: float
    y_px: float
    radius_px: float
    strength: float
    """The typical slope across the edge, comparable between levels."""
    roundness: float
    """1 for an unbroken circle; 0 for a shape that was not traced as one."""


@kernel
def _votes(slope_x: Floats, slope_y: Floats, slope: Floats, weakest: float) -> Floats:
    """Each crest of the slope votes along its normal, both ways."""
    height, width = slope.shape
    votes = np.zeros((height, width), np.float32)
    for y in range(1, height - 1):
        for x in range(1, width - 1):
            here = slope[y, x]
            if here > weakest:
                along_x, along_y = slope_x[y, x] / here, slope_y[y, x] / here
                next_x, next_y = round(along_x), round(along_y)
                if here >= slope[y + next_y, x + next_x] and here >= slope[y - next_y, x - next_x]:
                    for away in range(4, 11):
                        for side in (-away, away):
                            at_x, at_y = round(x + side * along_x), round(y + side * along_y)
                            if 0 <= at_x < width and 0 <= at_y < height:
                                votes[at_y, at_x] += 1
    return votes


@kernel
def _slope_at(slope_x: Floats, slope_y: Floats, x: float, y: float) -> tuple[float, float]:
    if not (0 <= x < slope_x.shape[1] - 1 and 0 <= y < slope_x.shape[0] - 1):
        return 0.0, 0.0
    left, top = int(x), int(y)
    along_x = along_y = 0.0
    for row, row_weight in ((top, 1 - (y - top)), (top + 1, y - top)):
        for column, weight in ((left, 1 - (x - left)), (left + 1, x - left)):
            along_x += row_weight * weight * slope_x[row, column]
            along_y += row_weight * weight * slope_y[row, column]
    return along_x, along_y


@kernel
def _outward_gains(slope_x: Floats, slope_y: Floats, x: float, y: float) -> Floats:
    """The root of the outward slope, which favours an edge that goes all the way round over a strong part."""
    gains = np.empty((_SPOKES, len(_RADII)), np.float32)
    for spoke in range(_SPOKES):
        for at, radius in enumerate(_RADII):
            along_x, along_y = _slope_at(slope_x, slope_y, x + radius * _COS[spoke], y + radius * _SIN[spoke])
            slope = along_x * _COS[spoke] + along_y * _SIN[spoke]
            gains[spoke, at] = math.copysign(math.sqrt(abs(slope)), slope)
    return gains


@kernel
def _best_loop(gains: Floats, sign: float) -> Doubles:
    """The radius on each spoke of the strongest smooth edge, by dynamic programming over two laps."""
    count = len(_RADII)
    bend_cost = np.float32(_BEND_COST * np.abs(gains).mean())
    # Two spare places at each end spare the loops a check.
    totals = np.full((2 * _SPOKES + 1, count + 4), -1e30, np.float32)
    totals[0, 2:-2] = 0
    for step in range(2 * _SPOKES):
        for at in range(count):
            near = max(totals[step, at + 1], totals[step, at + 3]) - bend_cost
            far = max(totals[step, at], totals[step, at + 4]) - np.float32(4) * bend_cost
            gain = np.float32(sign) * gains[step % _SPOKES, at]
            totals[step + 1, at + 2] = max(totals[step, at + 2], near, far) + gain
    radii = np.empty(_SPOKES)
    at = int(np.argmax(totals[-1]))
    for step in range(2 * _SPOKES - 1, _SPOKES // 2 - 1, -1):
        radii[step % _SPOKES] = _RADII[at - 2]
        best, after = -np.inf, at
        for before in range(after - 2, after + 3):
            total = totals[step, before] - bend_cost * (after - before) ** 2
            if total > best:
                best, at = total, before
    return radii


@kernel
def _judge(
    slope_x: Floats, slope_y: Floats, x: float, y: float, radii: Doubles, sign: float
) -> tuple[float, float, float, float, float]:
    """Return the centre, radius, strength and roundness of an edge that rises (or falls) outward."""
    edge_x, edge_y = x + radii * _COS, y + radii * _SIN
    x, y = x + 2 * (radii * _COS).mean(), y + 2 * (radii * _SIN).mean()
    across, beyond, facing = np.empty(_SPOKES), np.empty(_SPOKES), np.empty(_SPOKES)
    for spoke in range(_SPOKES):
        out_x, out_y = edge_x[spoke] - x, edge_y[spoke] - y
        radii[spoke] = math.hypot(out_x, out_y) + 1e-9
        along_x, along_y = _slope_at(slope_x, slope_y, x + out_x, y + out_y)
        across[spoke] = max(sign * (along_x * out_x + along_y * out_y) / radii[spoke], 0.0)
        facing[spoke] = across[spoke] / (math.hypot(along_x, along_y) + 1e-20)
        further_x = min(max(x + 1.5 * out_x, 1.0), slope_x.shape[1] - 2.0)
        further_y = min(max(y + 1.5 * out_y, 1.0), slope_x.shape[0] - 2.0)
        along_x, along_y = _slope_at(slope_x, slope_y, further_x, further_y)
        beyond[spoke] = sign * (along_x * out_x + along_y * out_y) / radii[spoke]
    strength = float(np.median(across)) + 1e-20
    # Dust out of focus fades away slowly: half a radius further out its slope is still 80% of the peak.
    if np.median(beyond) > 0.55 * strength:
        return x, y, radii.mean(), strength, 0.0
    return x, y, radii.mean(), strength, (np.minimum(across / (0.6 * strength), 1.0) * facing**4).mean()


def outlines_in(level: Level, least_roundness: float) -> list[Outline]:
    weakest = _VOTING_SLOPE * level.clutter
    votes = cv2.GaussianBlur(_votes(level.slope_x, level.slope_y, level.slope, weakest), (5, 5), 0)
    peaks = (votes > _FEWEST_VOTES) & (votes >= cv2.dilate(votes, np.ones((5, 5), np.uint8)))
    outlines = []
    for peak in np.flatnonzero(peaks).tolist():
        peak_y, peak_x = divmod(peak, votes.shape[1])
        around = level.slope_x, level.slope_y, float(peak_x), float(peak_y)
        gains = _outward_gains(*around)
        for sign in (1.0, -1.0):
            x, y, radius, strength, roundness = _judge(*around, _best_loop(gains, sign), sign)
            if (
                _SMALLEST <= radius <= _LARGEST
                and strength > _LEAST_STRENGTH * level.clutter
                and roundness >= least_roundness
            ):
                size = level.pixel_px
                outlines.append(Outline(x * size, y * size, radius * size, strength, roundness))
    return outlines
