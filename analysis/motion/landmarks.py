"""The patches of a key frame that fix where the chip is, and their places in a later frame."""

import cv2
import numpy as np
from numpy.typing import NDArray

from .costs import Grey
from .patches import DETAILED, OFFSETS, PATCH_PX, RIM_PX, as_pairs, choose_patches, cut, slopes_of
from .poses import Fit, Motion, centre_of, fit_motion
from .warping import Floats

_RIGID_PX, _LOOSE_PX = 0.05, 0.5
"""No patch is taken to be surer than this, however sharp: so the chip wins by area, not by contrast."""
_CHANCE_SCATTER = 4  # patches that are further from agreeing were matched by chance
_LIKENESS = 0.6  # the least correlation of a patch with its match
_EDGE_SLANT = 0.03
"""A patch slides freely along an edge. So much of its strength across can pass for strength along."""
_CORRELATED_PX = 10  # the area over which the band's noise is alike
_REFINEMENTS, _SETTLED_PX = 3, 0.1
_SEARCH_ERROR = 4  # over that of a refinement
_TRACKING = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.05)


class Landmarks:
    def __init__(self, band: Floats, detail: Floats, noise: float, patches: int) -> None:
        self._centre, self._noise = centre_of(band.shape), noise
        self._points = choose_patches(detail, patches)
        self.coverage = float(np.mean(detail[::2, ::2] > DETAILED))
        if not len(self):
            return
        self._places = self._points[:, None] + OFFSETS
        self._values = cut(band, self._places)
        self._slopes = cut(slopes_of(band), self._places).swapaxes(1, 2).copy()
        self._weights = cut(detail, self._places) ** 2
        self._softness = max(float(np.median(np.abs(self._values * self._weights).max(axis=1))), noise / 4)
        self._image = self._to_bytes(band * detail)

    def __len__(self) -> int:
        return len(self._points)

    def follow(self, band: Floats, expected: Motion, levels: int) -> Fit | None:
        """The mean motion of all that moves roughly alike. Otherwise as `locate`."""
        fit = self._search(band, expected, levels, _LOOSE_PX)
        return fit if fit and fit.scatter < _CHANCE_SCATTER else None

    def locate(self, band: Floats, expected: Motion, levels: int) -> Fit | None:
        """The motion from the key frame to this one. It is looked for within about 3 px × 2 ^ `levels`."""
        fit = self._search(band, expected, levels, _RIGID_PX)
        motion = fit.motion if fit else expected
        for _ in range(_REFINEMENTS):
            fit = self._refine(band, motion)
            if not fit or self._apart_px(fit.motion, motion) < _SETTLED_PX:
                break
            motion = fit.motion
        return fit

    def _apart_px(self, one: Motion, other: Motion) -> float:
        return abs(one.shift - other.shift) + abs((one.turn - other.turn) * self._centre) / 2

    def _search(self, band: Floats, expected: Motion, levels: int, slack_px: float) -> Fit | None:
        """Each patch on its own, by Lucas and Kanade's method."""
        starts = self._points - self._centre
        ends, found, _ = cv2.calcOpticalFlowPyrLK(
            self._image,
            self._to_bytes(band),
            as_pairs(self._points),
            as_pairs(expected.turn * starts + expected.shift + self._centre),
            winSize=(PATCH_PX, PATCH_PX),
            maxLevel=levels,
            criteria=_TRACKING,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
            minEigThreshold=0,
        )
        ends = np.where(found[:, 0], ends[:, 0] + 1j * ends[:, 1], -1).astype(np.complex128)
        _, covariances, alike = self._compare(band, ends[:, None] + OFFSETS, cv2.INTER_LINEAR)
        if not alike.any():
            return None
        return fit_motion(
            starts[alike],
            ends[alike] - self._centre,
            _SEARCH_ERROR**2 * covariances[alike],
            expected,
            slack_px,
        )

    def _refine(self, band: Floats, motion: Motion) -> Fit | None:
        """One Gauss-Newton step for all patches, from where the motion puts them."""
        starts = self._points - self._centre
        places = motion.turn * (self._places - self._centre) + motion.shift + self._centre
        steps, covariances, alike = self._compare(band, places, cv2.INTER_LANCZOS4)
        if not alike.any():
            return None
        ends = motion.turn * (starts + steps) + motion.shift
        return fit_motion(starts[alike], ends[alike], covariances[alike], motion, _RIGID_PX)

    def _compare(
        self, band: Floats, places: NDArray, interpolation: int
    ) -> tuple[NDArray, NDArray, NDArray[np.bool_]]:
        """For each patch: the step to its match, that step's covariance, and whether it has a match there."""
        seen, weights = cut(band, places, interpolation), self._weights * _is_inside(places, band.shape)
        own, shared, other = (
            np.einsum("np,np,np->n", weights, *pair, dtype=float)
            for pair in ((self._values, self._values), (self._values, seen), (seen, seen))
        )
        alike = (shared > _LIKENESS * np.sqrt(own * other)) & (
            weights.sum(axis=1) > self._weights.sum(axis=1) / 2
        )
        gain = np.sqrt(own[alike].sum() / other[alike].sum()) if alike.any() else 1  # the lamp may flicker
        change = self._values - np.float32(gain) * seen
        weighted = self._slopes * weights[:, None]
        strengths, axes = np.linalg.eigh((weighted @ self._slopes.swapaxes(1, 2)).astype(float))
        strengths = np.maximum(strengths, 1e-6 * self._noise**2)
        pulls = np.einsum("nji,nj->ni", axes, (weighted @ change[..., None])[..., 0])
        steps = np.einsum("nij,nj->ni", axes, pulls / strengths) @ np.array([1, 1j])
        # Noise shows in what is left; and so does a cell that has drifted into the patch.
        left = np.einsum("np,np,np->n", weights, change, change) - (pulls**2 / strengths).sum(axis=1)
        noises = self._noise**2 / 2 + _CORRELATED_PX * np.abs(left) / (weights.sum(axis=1) + 1)
        variances = noises[:, None] / np.maximum(
            strengths - _EDGE_SLANT * strengths[:, 1:], 1e-4 * strengths[:, 1:]
        )
        return steps, (axes * variances[:, None]) @ axes.swapaxes(1, 2), alike

    def _to_bytes(self, band: NDArray) -> Grey:
        """OpenCV's tracker takes 8 bits. Squashing the strongest detail keeps cells from pulling at dust."""
        squashed = band / (np.abs(band) + np.float32(self._softness))
        return np.asarray(cv2.convertScaleAbs(squashed, alpha=127, beta=128), np.uint8)


def _is_inside(places: NDArray, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    x, y = np.real(places), np.imag(places)
    return (np.minimum(x, y) >= RIM_PX) & (x < shape[1] - RIM_PX) & (y < shape[0] - RIM_PX)
