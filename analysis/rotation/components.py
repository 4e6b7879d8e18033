"""The few patterns in which a cell's look changes, and their strengths frame by frame."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..patch import RADIUS, Floats
from .texture import RING_RADII, Waves

INNER_RINGS = int(np.searchsorted(RING_RADII, 0.92 * RADIUS))
"""Rings further out see the neighbours."""
_COUNT = 32


class Components(NamedTuple):
    scores: Floats
    """A row for each frame, a column for each component, strongest first."""
    variances: Floats
    noise: float
    """The variance of a component that holds only noise."""

    @property
    def clear(self) -> int:
        """How many stand well above the noise."""
        return int((self.variances > 2.5 * self.noise).sum())

    @property
    def signal(self) -> float:
        """The variance that is not noise."""
        return float(np.maximum(self.variances - 1.5 * self.noise, 0).sum()) + 1e-30


def components_of(changing: Waves) -> Components:
    """Principal components of the inner rings, by subspace iteration from evenly spaced frames."""
    frames = changing.shape[1]
    features = changing[:, :, :INNER_RINGS].transpose(1, 0, 2).reshape(frames, -1).view(np.float32)
    count = min(_COUNT, frames - 1)
    basis = features[np.linspace(0, frames - 1, count).astype(int)].T
    for _ in range(2):
        basis = np.asarray(
            scipy.linalg.qr(features.T @ (features @ basis), mode="economic", check_finite=False)[0]
        )
    scores = features @ basis
    variances, axes = np.linalg.eigh(scores.T @ scores / frames)
    variances = np.maximum(variances[::-1], 0) + 1e-20
    return Components(scores @ axes[:, ::-1].copy(), variances, float(variances[int(0.85 * count)]))
