"""How alike two frames are: the measures by which a steadied clip of a still scene is judged."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

IDENTICAL_DB = 100.0
"""Stands for the infinite PSNR of equal frames, which would swamp any mean."""
_SSIM_WINDOW_PX, _SSIM_SIGMA_PX = 11, 1.5
_PROJECTED_BLOCK_PX = 16
_EDGE_LEVELS, _WIDEST_EDGE_PX = 32, 3
_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])


def peak_of(image: NDArray) -> float:
    """The full scale: of 8 bits, of the fewest bits that hold a deeper frame, or a float frame's range."""
    if image.dtype.kind == "f":
        return float(np.ptp(image)) or 1.0
    return 2.0 ** max(int(image.max()).bit_length(), 8) - 1


def mean_squared_error(first: NDArray, second: NDArray) -> float:
    return cv2.norm(first, second, cv2.NORM_L2SQR) / first.size


def psnr_db(error: float, peak: float) -> float:
    return min(10 * math.log10(peak**2 / error), IDENTICAL_DB) if error else IDENTICAL_DB


def itf_db(psnrs_db: NDArray) -> float:
    """Inter-frame transformation fidelity."""
    return float(np.mean(psnrs_db))


def ditf_db(psnrs_db: NDArray) -> float | None:
    return float(np.abs(np.diff(psnrs_db)).mean()) if len(psnrs_db) > 1 else None


def ssim(first: NDArray, second: NDArray, peak: float) -> float:
    """In a Gaussian window of 11 px, wherever that lies within the frame."""
    offset, rim = (
        np.float32(first.mean()),
        _SSIM_WINDOW_PX // 2,
    )  # without it, 32 bits would lose the variances
    x, y = first.astype(np.float32) - offset, second.astype(np.float32) - offset
    mean_x, mean_y, squares, product = (
        cv2.GaussianBlur(each, (_SSIM_WINDOW_PX,) * 2, _SSIM_SIGMA_PX)[rim:-rim, rim:-rim]
        for each in (x, y, x * x + y * y, x * y)
    )
    variances, covariance = squares - mean_x**2 - mean_y**2, product - mean_x * mean_y
    return float(_similarity(mean_x + offset, mean_y + offset, variances, covariance, peak).mean(dtype=float))


def gp_ssim(first: NDArray, second: NDArray, peak: float) -> float:
    """The mean over whole blocks of √(SSIM of the row projections × SSIM of the column projections)."""
    side = _PROJECTED_BLOCK_PX
    rows, columns = first.shape[0] // side, first.shape[1] // side
    blocks = [
        each[: rows * side, : columns * side].reshape(rows, side, columns, side) for each in (first, second)
    ]
    product = np.ones((rows, columns))
    for axis in (2, 3):
        x, y = (each.swapaxes(1, 2).mean(axis=axis, dtype=float) for each in blocks)
        mean_x, mean_y = x.mean(axis=2), y.mean(axis=2)
        covariance = (x * y).mean(axis=2) - mean_x * mean_y
        product *= np.maximum(_similarity(mean_x, mean_y, x.var(axis=2) + y.var(axis=2), covariance, peak), 0)
    return float(np.sqrt(product).mean())


def _similarity(
    mean_x: NDArray, mean_y: NDArray, variances: NDArray, covariance: NDArray, peak: float
) -> NDArray:
    dark, flat = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    brightness = (2 * mean_x * mean_y + dark) / (mean_x**2 + mean_y**2 + dark)
    return brightness * (2 * covariance + flat) / (variances + flat)


def is_corrected(image: NDArray, steady: NDArray, peak: float) -> bool:
    """Whether no patch that differs by 32 of 255 in YCbCr is over 3 px wide. Both are grey, or both RGB."""
    change = (image.astype(np.float32) - steady.astype(np.float32)) * np.float32(255 / peak)
    distance = (
        np.linalg.norm(cv2.transform(change, _TO_YCBCR), axis=2) if change.ndim == 3 else np.abs(change)
    )
    too_wide = np.ones((_WIDEST_EDGE_PX + 1,) * 2, np.uint8)
    edges = (distance > _EDGE_LEVELS - 1e-3).astype(np.uint8)
    return not cv2.erode(edges, too_wide, borderType=cv2.BORDER_CONSTANT, borderValue=(0,)).any()
