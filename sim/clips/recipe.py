"""A kind of clip, described by the ranges that its random parameters are drawn from."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..rendering.body import Texture
from ..rendering.optics import BRIGHT_FIELD, Optics

Range = float | tuple[float, float]
Expectation = Literal["rotating", "still", "unmeasurable", "no rate"]


def draw(rng: np.random.Generator, value: Range) -> float:
    return float(rng.uniform(*value) if isinstance(value, tuple) else value)


@dataclass(frozen=True)
class CellRecipe:
    radius_px: Range = (13, 19)
    texture: Texture = field(default_factory=Texture)
    aspect: Range = 1
    lumpiness: Range = 0
    tether: Range = 0
    """How far from its centre the cell pivots, along its length, as a share of its half-length."""

    rpm: Range = (90, 240)
    tilt_deg: Range = 0
    rate_factor: Range = 1
    """The rate is multiplied by this, over `change_s` seconds about the middle of the clip."""
    change_s: float = 0
    wobble: Range = 0
    """By what share the rate rises and falls within each turn."""

    drift_px_per_s: Range = (0, 4.5)
    diffusion_px2_per_s: float = 0.18
    at_centre: Range = 0.5
    """In a lane, at what share of the clip the cell passes the frame's centre."""

    tolerance: float = 0.01
    """The relative error of the rate that still counts as right."""


@dataclass(frozen=True)
class Recipe:
    shows: str
    cells: tuple[CellRecipe, ...] = (CellRecipe(),)
    layout: Literal["apart", "touching", "lanes"] = "apart"
    gap_px: float = 1.3
    """Between the outlines of cells that touch, or that pass each other in lanes."""
    mark_error_px: float | None = None
    """If given, the cells come with marks, which are this far off."""

    size_px: tuple[int, int] = (96, 96)
    frames: int = 300
    fps: float = 100
    dropped: float = 0
    """The share of frames lost, in runs of `dropped_run`."""
    dropped_run: int = 1
    exposure: float = 0.4
    """As a share of the time between frames."""
    noise: Range = 2.45
    bits: int = 8

    optics: Optics = BRIGHT_FIELD
    relief: Range = 0
    slope: float = 0.14
    vignette: float = 0
    mottle: float = 0
    dust: int = 6
    bars: int = 0
    """The first is upright and near the centre; the rest lie anywhere."""
    flicker: Range = 0
    flicker_hz: Range = (6, 9)
    fading: float = 0
    """The share of the light that is lost by the clip's end."""
    shake_px: Range = 0
