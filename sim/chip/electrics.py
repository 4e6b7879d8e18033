"""From the generator's drive to the field in the liquid, and to what that does to each cell."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.constants import Boltzmann, epsilon_0

from ...analysis.dielectric import Material, clausius_mossotti
from ...drivers.generator import Drive
from ..rendering.kernels import Floats
from .population import Cell
from .scene import Scene

_WATER_PERMITTIVITY = 78
_PHOTOCONDUCTOR_PERMITTIVITY = 11
_VISCOSITY_PA_S = 1e-3
_TEMPERATURE_K = 295
# A sphere that all but touches the floor feels about three times Stokes's drag.
_FLOOR_DRAG = 3.0

_ORDERS = np.arange(1.0, 40, 2)
# Each odd harmonic's peak, over the waveform's peak.
_HARMONICS = {
    "sine": (_ORDERS == 1).astype(float),
    "square": 4 / np.pi / _ORDERS,
    "triangle": 8 / np.pi**2 / _ORDERS**2,
}


class Response(NamedTuple):
    """What a drive does to the cells, in pixels and seconds; an entry for each."""

    pull: Floats
    """Its velocity over the gradient of the lit share of the floor: positive toward the light."""
    dipoles: Floats
    """Rows of (in the dark, in the light). Two cells repel with the product of theirs over distance⁴."""
    turns_per_s: Floats
    """Beside the light, about the cell's own axis."""


def mobilities(scene: Scene, cells: Sequence[Cell]) -> Floats:
    """Each cell's speed under a force, in px/s for each newton."""
    radii_m = np.array([cell.particle.radius_m for cell in cells])
    return 1 / (_FLOOR_DRAG * 6 * np.pi * _VISCOSITY_PA_S * radii_m * _pixel_m(scene))


def diffusivities_px2_per_s(scene: Scene, cells: Sequence[Cell]) -> Floats:
    return Boltzmann * _TEMPERATURE_K * mobilities(scene, cells) / _pixel_m(scene)


def liquid_share(scene: Scene, photoconductor_s_per_m: float, frequency_hz: Floats) -> Floats:
    """The share of the voltage that falls across the liquid, in series with the photoconductor."""
    photoconductor = Material(_PHOTOCONDUCTOR_PERMITTIVITY, photoconductor_s_per_m)
    across_film = scene.photoconductor_um / photoconductor.permittivity(frequency_hz)
    across_liquid = scene.channel_um / _medium(scene).permittivity(frequency_hz)
    return np.abs(across_liquid / (across_liquid + across_film))


def respond(scene: Scene, cells: Sequence[Cell], drive: Drive | None) -> Response:
    """Time averages, which add over the waveform's harmonics. None is the output off."""
    if drive is None or not cells:
        return Response(np.zeros(len(cells)), np.zeros((len(cells), 2)), np.zeros(len(cells)))
    frequencies_hz = drive.frequency_hz * _ORDERS
    rms_v_per_m = drive.amplitude_vpp / np.sqrt(8) * _HARMONICS[drive.waveform] / (1e-6 * scene.channel_um)
    dark_squared, lit_squared = (
        (rms_v_per_m * liquid_share(scene, conductivity, frequencies_hz)) ** 2
        for conductivity in (scene.dark_s_per_m, scene.lit_s_per_m)
    )
    factors = np.array([clausius_mossotti(cell.particle, _medium(scene), frequencies_hz) for cell in cells])
    cubes_m3 = np.array([cell.particle.radius_m**3 for cell in cells])
    permittivity, pixel_m = epsilon_0 * _WATER_PERMITTIVITY, _pixel_m(scene)

    pull_n = 2 * np.pi * cubes_m3 * permittivity * (factors.real @ (lit_squared - dark_squared)) / pixel_m
    induced_squared = np.abs(factors) ** 2 @ np.column_stack([dark_squared, lit_squared])
    dipoles = cubes_m3[:, None] * np.sqrt(12 * np.pi * permittivity * induced_squared) / pixel_m**2
    rotating_rad_per_s = -permittivity * (factors.imag @ lit_squared) / (2 * _VISCOSITY_PA_S)
    couplings = np.array([cell.coupling for cell in cells])
    # The sign makes a cell turn forward about its own axis at the membrane's peak.
    return Response(pull_n * mobilities(scene, cells), dipoles, -couplings * rotating_rad_per_s / (2 * np.pi))


def _medium(scene: Scene) -> Material:
    return Material(_WATER_PERMITTIVITY, scene.medium_s_per_m)


def _pixel_m(scene: Scene) -> float:
    return 1e-6 * scene.um_per_px
