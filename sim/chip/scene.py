"""The settings of a simulated bench."""

import math
from dataclasses import dataclass

from ..rendering.optics import BRIGHT_FIELD, Optics
from .cell_kinds import MONOCYTE, T_LYMPHOCYTE, CellKind

MAX_FPS = 10_000.0
_SIDE_PX = (32, 4096)
_MAX_CELLS = 500
_ABOVE_ZERO = (
    "um_per_px",
    "stage_shake_hz",
    "medium_s_per_m",
    "channel_um",
    "photoconductor_um",
    "lit_s_per_m",
    "dark_s_per_m",
)


@dataclass(frozen=True)
class Scene:
    seed: int = 0
    cells: int = 8
    kinds: tuple[CellKind, ...] = (MONOCYTE, T_LYMPHOCYTE)
    """The cells take these in turn."""
    tilts_deg: tuple[float, ...] = (0, 0, 90, 45)
    """The cells of each kind take these in turn: 0 spins in the image plane, 90 rolls."""
    heights_um: tuple[float, ...] = (0,)
    """The cells' centres start at these in turn, as far as the channel has room, and sink."""

    medium_s_per_m: float = 0.03
    channel_um: float = 100
    photoconductor_um: float = 1
    lit_s_per_m: float = 1e-3
    dark_s_per_m: float = 1e-6

    size_px: tuple[int, int] = (480, 360)
    fps: float = 100
    um_per_px: float = 0.25
    optics: Optics = BRIGHT_FIELD
    noise: float = 2.5

    stage_drift_px_per_s: tuple[float, float] = (0, 0)
    stage_shake_px: float = 0
    """The RMS of a sine along one diagonal."""
    stage_shake_hz: float = 12

    projector_size_px: tuple[int, int] = (800, 600)
    projector_offset_px: tuple[float, float] = (7, -5)
    """Where the camera sees the projector's centre, from its own centre."""
    projector_turn_deg: float = 1.5
    projector_mirrored: bool = False
    projector_keystone: tuple[float, float] = (0, 0)
    """By what share its image shrinks from its centre to its right edge, and to its lower edge."""
    projector_delay_s: float = 0.04

    def __post_init__(self) -> None:
        for name in _ABOVE_ZERO:
            _require(0 < getattr(self, name) < math.inf, f"{name} must be a number above 0")
        for name in ("seed", "noise", "stage_shake_px", "projector_delay_s"):
            _require(0 <= getattr(self, name) < math.inf, f"{name} must be a number from 0 up")
        least, most = _SIDE_PX
        for name in ("size_px", "projector_size_px"):
            fits = all(least <= side <= most for side in getattr(self, name))
            _require(fits, f"{name} must be from {least} to {most} each way")
        _require(sum(map(abs, self.projector_keystone)) < 0.5, "projector_keystone must add up to under 0.5")
        _require(0 < self.fps <= MAX_FPS, f"fps must be above 0 and at most {MAX_FPS:g}")
        _require(0 <= self.cells <= _MAX_CELLS, f"cells must be from 0 to {_MAX_CELLS}")
        _require(
            bool(self.kinds and self.tilts_deg and self.heights_um),
            "kinds, tilts_deg and heights_um each need an entry",
        )

    def stage_px(self, time_s: float) -> tuple[float, float]:
        """How far the stage has carried the chip and its cells. The light stays with the camera."""
        shake_px = self.stage_shake_px * math.sin(math.tau * self.stage_shake_hz * time_s)
        x_px_per_s, y_px_per_s = self.stage_drift_px_per_s
        return x_px_per_s * time_s + shake_px, y_px_per_s * time_s + shake_px


def _require(holds: bool, demand: str) -> None:
    if not holds:
        raise ValueError(f"The simulator's {demand}.")
