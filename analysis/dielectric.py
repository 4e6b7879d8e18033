"""Cells as spheres of concentric shells, and how an AC field polarises them. Units are SI.

The convention is ε* = ε − jσ/ω. Re K > 0 draws a cell toward the strong field; Im K > 0 turns it
against a rotating field.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import epsilon_0
from scipy.optimize import brentq, minimize_scalar

Complexes = NDArray[np.complexfloating]

# A relaxation is over a decade wide, so that 50 points a decade bracket every crossing and peak.
_LOG10_HZ = np.linspace(1, 10, 451)
_VANISHING_THICKNESS_M = 1e-11


class Material(NamedTuple):
    relative_permittivity: float
    conductivity_s_per_m: float

    def permittivity(self, frequency_hz: ArrayLike) -> Complexes:
        """The complex permittivity, in F/m."""
        angular = 2 * np.pi * np.asarray(frequency_hz, np.float64)
        return np.asarray(epsilon_0 * self.relative_permittivity - 1j * (self.conductivity_s_per_m / angular))


class Shell(NamedTuple):
    thickness_m: float
    material: Material


def membrane(capacitance_f_per_m2: float, conductance_s_per_m2: float = 0.0) -> Shell:
    """A shell known by its values for each area: the thin-shell limit."""
    thickness_m = _VANISHING_THICKNESS_M
    material = Material(capacitance_f_per_m2 * thickness_m / epsilon_0, conductance_s_per_m2 * thickness_m)
    return Shell(thickness_m, material)


@dataclass(frozen=True)
class Particle:
    radius_m: float
    """The outer radius."""
    shells: tuple[Shell, ...]
    """From the outside in."""
    core: Material

    def __post_init__(self) -> None:
        thicknesses_m = [shell.thickness_m for shell in self.shells]
        if not (min(thicknesses_m, default=0) >= 0 and sum(thicknesses_m) < self.radius_m):
            raise ValueError(f"Shells {thicknesses_m} m thick do not fit in a radius of {self.radius_m} m.")

    def permittivity(self, frequency_hz: ArrayLike) -> Complexes:
        """That of the uniform sphere which acts the same from outside."""
        inner_m = self.radius_m - sum(shell.thickness_m for shell in self.shells)
        inside = self.core.permittivity(frequency_hz)
        for shell in reversed(self.shells):
            around = shell.material.permittivity(frequency_hz)
            volume_ratio = (1 + shell.thickness_m / inner_m) ** 3
            factor = _contrast(inside, around)
            inside = around * (volume_ratio + 2 * factor) / (volume_ratio - factor)
            inner_m += shell.thickness_m
        return inside


def clausius_mossotti(particle: Particle, medium: Material, frequency_hz: ArrayLike) -> Complexes:
    """The factor K at each frequency."""
    return _contrast(particle.permittivity(frequency_hz), medium.permittivity(frequency_hz))


def crossovers_hz(particle: Particle, medium: Material) -> list[float]:
    """The frequencies from 10 Hz to 10 GHz at which dielectrophoresis changes sign, lowest first."""

    def real_part(log10_hz: ArrayLike) -> NDArray[np.floating]:
        return clausius_mossotti(particle, medium, np.power(10.0, log10_hz)).real

    brackets = np.flatnonzero(np.diff(real_part(_LOG10_HZ) > 0))
    roots = np.array([brentq(real_part, _LOG10_HZ[index], _LOG10_HZ[index + 1]) for index in brackets])
    return (10**roots).tolist()


def rotation_peak(particle: Particle, medium: Material) -> tuple[float, float]:
    """The frequency in Hz at which Im K is greatest, and Im K there."""

    def lag(log10_hz: ArrayLike) -> NDArray[np.floating]:
        return -clausius_mossotti(particle, medium, np.power(10.0, log10_hz)).imag

    nearest = 1 + int(np.argmin(lag(_LOG10_HZ[1:-1])))
    best = minimize_scalar(lag, bounds=(_LOG10_HZ[nearest - 1], _LOG10_HZ[nearest + 1]))
    return float(10**best.x), float(-best.fun)  # pyright: ignore[reportAttributeAccessIssue]


def _contrast(inside: Complexes, outside: Complexes) -> Complexes:
    return (inside - outside) / (inside + 2 * outside)
