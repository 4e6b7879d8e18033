"""Finds a cell's centre by matching its radial profile, which does not care how the inside turns.

The profile is of the outward slope of brightness, so uneven light drops out. A `model` holds, for each
sample of the patch, the expected slope, its change with distance, and how much it varies round the cell.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .compiled import kernel
from .patch import DISTANCE, MIDDLE, RADIUS, SIDE, Floats, X, Y, cut_patch

_SAMPLES = SIDE * SIDE
_USED = (DISTANCE < MIDDLE - 0.6).ravel()
_OUT_X = np.where(_USED, (X / DISTANCE).ravel(), 0).astype(np.float32)
_OUT_Y = np.where(_USED, (Y / DISTANCE).ravel(), 0).astype(np.float32)
# Granules near the middle can look like a ring for a while; the outline is what to follow.
_TRUST = (_USED * np.clip(DISTANCE.ravel() / (0.7 * RADIUS), 0, 1) ** 2).astype(np.float32)

_RING_SPACING = 0.75
_RING = (np.minimum(DISTANCE.ravel(), MIDDLE) / _RING_SPACING).astype(np.int64)
_BEYOND = (np.minimum(DISTANCE.ravel(), MIDDLE) / _RING_SPACING - _RING).astype(np.float32)
_RINGS = int(_RING.max()) + 2

_SETTLED = 0.15
"""A move, in samples, small enough to make along the patch's own gradient instead of cutting it again."""
_MOST_STEPS = 8


def empty_profile() -> Floats:
    """Each ring's mean slope and mean square slope."""
    return np.zeros((2, _RINGS), np.float32)


def empty_model() -> Floats:
    return np.zeros((3, _SAMPLES), np.float32)


@kernel
def _outward_slope(patch: Floats) -> Floats:
    flat = patch.reshape(_SAMPLES)
    slope = np.zeros(_SAMPLES, np.float32)
    inner, out_x, out_y = slope[SIDE:], _OUT_X[SIDE:], _OUT_Y[SIDE:]
    left, right, below = flat[SIDE - 1 :], flat[SIDE + 1 :], flat[2 * SIDE :]
    for at in range(_SAMPLES - 2 * SIDE):
        inner[at] = (right[at] - left[at]) * out_x[at] + (below[at] - flat[at]) * out_y[at]
    return slope


@kernel
def learn(patch: Floats, share: float, profile: Floats, model: Floats) -> None:
    """Blend a centred patch into the profile with weight `share`, and rebuild the model from it."""
    slope = _outward_slope(patch)
    sums = np.zeros((3, _RINGS), np.float32)
    for at in range(_SAMPLES):
        if _USED[at]:
            for ring, weight in ((_RING[at], np.float32(1 - _BEYOND[at])), (_RING[at] + 1, _BEYOND[at])):
                sums[0, ring] += weight * slope[at]
                sums[1, ring] += weight * slope[at] ** 2
                sums[2, ring] += weight
    power = 1e-20
    for ring in range(_RINGS):
        for moment in range(2):
            profile[moment, ring] += share * (
                sums[moment, ring] / (sums[2, ring] + 1e-6) - profile[moment, ring]
            )
        power += profile[1, ring] / _RINGS
    table = np.zeros((3, _RINGS), np.float32)
    for ring in range(_RINGS):
        table[0, ring] = profile[0, ring]
        table[2, ring] = max(profile[1, ring] - profile[0, ring] ** 2, 0.0) + 0.1 * power
        if 0 < ring < _RINGS - 2:
            table[1, ring] = (profile[0, ring + 1] - profile[0, ring - 1]) / (2 * _RING_SPACING)
    for row in range(3):
        for at in range(_SAMPLES):
            inner = table[row, _RING[at]]
            model[row, at] = inner + _BEYOND[at] * (table[row, _RING[at] + 1] - inner)


@kernel
def _gauss_newton_step(patch: Floats, model: Floats) -> tuple[float, float, float]:
    """Return the move toward the centre, in samples, and the patch's correlation with the model."""
    slope = _outward_slope(patch)
    expected, bend, variance = model[0], model[1], model[2]
    both = seen = known = np.float32(1e-20)
    for at in range(_SAMPLES):
        weight = _TRUST[at] / variance[at]
        both += weight * slope[at] * expected[at]
        seen += weight * slope[at] * slope[at]
        known += weight * expected[at] * expected[at]
    gain = min(max(both / known, np.float32(0.5)), np.float32(3.0))
    pull_x = pull_y = np.float32(0.0)
    stiffness = np.float32(1e-20)
    for at in range(_SAMPLES):
        miss = slope[at] / gain - expected[at]
        # Cauchy weights: a neighbour or the edge of the light must not drag the centre.
        weight = _TRUST[at] * bend[at] / (np.float32(6.0) * variance[at] + miss * miss)
        pull_x -= weight * miss * _OUT_X[at]
        pull_y -= weight * miss * _OUT_Y[at]
        stiffness += weight * bend[at]
    return (
        float(2 * pull_x / stiffness),
        float(2 * pull_y / stiffness),
        float(both) / math.sqrt(float(seen) * known),
    )


@kernel
def _nudge(patch: Floats, move_x: float, move_y: float) -> None:
    flat = patch.reshape(_SAMPLES)
    old = flat.copy()
    inner, left, right, below = flat[SIDE:], old[SIDE - 1 :], old[SIDE + 1 :], old[2 * SIDE :]
    half_x, half_y = np.float32(move_x / 2), np.float32(move_y / 2)
    for at in range(_SAMPLES - 2 * SIDE):
        inner[at] += half_x * (right[at] - left[at]) + half_y * (below[at] - old[at])


@kernel
def centre(
    image: NDArray, x_px: float, y_px: float, radius_px: float, model: Floats, patch: Floats
) -> tuple[float, float, float]:
    """Return the centre nearest to a guess and how well the model matches there; fill `patch` from it."""
    match = 0.0
    for _ in range(_MOST_STEPS):
        cut_patch(image, x_px, y_px, radius_px, patch)
        move_x, move_y, match = _gauss_newton_step(patch, model)
        move = math.hypot(move_x, move_y)
        step_px = radius_px / RADIUS / max(move, 1.0)
        x_px += move_x * step_px
        y_px += move_y * step_px
        if move < _SETTLED:
            _nudge(patch, move_x, move_y)
            break
    return x_px, y_px, match


@kernel
def search(
    image: NDArray, x_px: float, y_px: float, radius_px: float, reach: int, model: Floats
) -> tuple[float, float]:
    """Return the best match on a grid within `reach` samples, for when a cell has jumped."""
    patch = np.empty((SIDE, SIDE), np.float32)
    step_px = radius_px / RADIUS
    best, best_x_px, best_y_px = -1.0, x_px, y_px
    for down in range(-reach, reach + 1):
        for across in range(-reach, reach + 1):
            if (down + across) % 2 == 0 and down**2 + across**2 <= reach**2:
                cut_patch(image, x_px + across * step_px, y_px + down * step_px, radius_px, patch)
                match = _gauss_newton_step(patch, model)[2]
                if match > best:
                    best, best_x_px, best_y_px = match, x_px + across * step_px, y_px + down * step_px
    return best_x_px, best_y_px
