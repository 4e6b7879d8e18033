"""Where a point will be, from where it was lately.

No one curve suits all motion: a parabola magnifies noise, a line overshoots a cell that only diffuses,
and the last position lags one that travels. So several Gaussian processes each predict, and count by how
likely they make the recent path. Nothing needs tuning, and the units of time and length do not matter.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Doubles = NDArray[np.float64]

MEMORY = 24
"""Only so many of the latest positions are used."""

# Each process is a smooth motion plus a rough one. Times are in typical steps between positions.
_SPEED_LASTS = np.array([2.0, 8.0, 32.0, 1e3])[:, None, None]
_CURVE_LASTS = np.array([6.0, 24.0, 96.0])[:, None, None]
_ROUGHNESS = np.array([1e-5, 1e-3, 3e-2, 0.3, 3.0, 30.0, 1e3])[:, None, None, None, None]


def position_at(times_s: ArrayLike, positions: ArrayLike, time_s: float) -> Doubles:
    """The position to expect at `time_s`.

    Args:
        times_s: when the point was seen, rising, at any spacing. One time is enough.
        positions: times × coordinates, or times × points × coordinates for points seen together.
    """
    times, path = np.asarray(times_s, float)[-MEMORY:], np.asarray(positions, float)[-MEMORY:]
    if not 0 < len(times) == len(path) or not np.all(np.diff(times) > 0):
        raise ValueError("A path needs one position for each time, and times that rise.")
    if len(times) == 1:
        return path[0].copy()
    known = len(times) - 1
    moves = (path[:-1] - path[-1]).reshape(known, -1)
    covariances = _covariances((np.append(times[:-1], time_s) - times[-1]) / np.median(np.diff(times)))
    among, with_wanted = covariances[:, :known, :known], covariances[:, known:, :known]
    solved = np.linalg.solve(among, moves[None])

    # Each point's scale is unknown, and is integrated out of the likelihood.
    coordinates = path.shape[-1] if path.ndim > 1 else 1
    misfit = (moves * solved).sum(axis=1).reshape(len(among), -1, coordinates).sum(axis=2)
    volume = np.linalg.slogdet(among).logabsdet[:, None]
    log_likelihood = -coordinates / 2 * (volume + known * np.log(np.maximum(misfit, 1e-300)))
    weights = np.exp(log_likelihood - log_likelihood.max(axis=0))
    weights = (weights / weights.sum(axis=0)).repeat(coordinates, axis=1)
    return path[-1] + (weights * (with_wanted @ solved)[:, 0]).sum(axis=0).reshape(path.shape[1:])


def _covariances(steps: Doubles) -> Doubles:
    """For each process, those of the moves from time 0 to each of `steps`."""
    with_origin = np.append(steps, 0)
    lags = np.abs(with_origin[:, None] - with_origin)
    wandering_speed = 2 * _SPEED_LASTS * (lags + _SPEED_LASTS * np.expm1(-lags / _SPEED_LASTS))
    curving = -2 * _CURVE_LASTS**2 * np.expm1(-0.5 * (lags / _CURVE_LASTS) ** 2)
    noise, diffusion = lags > 0, lags
    rough = np.array([noise, diffusion, noise + diffusion / 8])[:, None]
    variograms = (np.concatenate([wandering_speed, curving]) + _ROUGHNESS * rough).reshape(-1, *lags.shape)
    return variograms[:, :-1, -1:] + variograms[:, -1:, :-1] - variograms[:, :-1, :-1]
