"""How a cell looks under each kind of microscope."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

PROFILE_STEP_PX = 0.125


@dataclass(frozen=True)
class Optics:
    """Contrasts are fractions of the background: -0.3 is 30% darker than it."""

    background: float
    body: float
    rim: float
    halo: float
    granules: float
    """The contrast of a granule of full strength."""
    dome: float = 0.0
    """Contrast in proportion to the cell's thickness, as from a dye that fills it."""
    relief: float = 0.0
    """The slope across a cell under oblique light. It does not turn with the cell."""
    relief_angle_rad: float = 0.8
    rim_width_px: float = 1.3
    defocus_px: float = 0.0
    """Blurs the granules."""

    @property
    def reach_px(self) -> float:
        """How far outside its outline a cell still shows."""
        return 6.5 * self.rim_width_px

    def edge_profile(self) -> NDArray[np.float32]:
        """Rows of (contrast, how far inside the cell from 0 to 1), from -reach_px to reach_px."""
        outward = np.arange(-self.reach_px, self.reach_px + PROFILE_STEP_PX, PROFILE_STEP_PX)
        widths = outward / self.rim_width_px
        inside = expit(-2.2 * widths)
        rim = np.exp(-0.5 * widths**2)
        halo = np.exp(-0.5 * ((widths - 2.4) / 1.15) ** 2)
        contrast = self.body * inside + self.rim * rim + self.halo * halo
        return np.column_stack([contrast, inside]).astype(np.float32)


BRIGHT_FIELD = Optics(background=150, body=-0.08, rim=-0.28, halo=0.14, granules=-0.18)
OVER_FOCUS = Optics(background=130, body=0.03, rim=0.4, halo=-0.22, granules=0.16, rim_width_px=1.7)
DEFOCUSED = Optics(
    background=150, body=-0.03, rim=-0.17, halo=0.08, granules=-0.2, rim_width_px=2.6, defocus_px=1.4
)
IN_FOCUS = Optics(background=105, body=-0.11, rim=-0.07, halo=0.012, granules=-0.04, rim_width_px=1.1)
PHASE_CONTRAST = Optics(background=95, body=-0.45, rim=0.9, halo=0.25, granules=0.35, rim_width_px=1.1)
FLUORESCENCE = Optics(background=12, body=1.5, rim=0.0, halo=0.1, granules=3.5, dome=3.5)
MEMBRANE_STAIN = Optics(background=12, body=1.5, rim=6.0, halo=0.2, granules=3.0)
