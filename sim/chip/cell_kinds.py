"""Kinds of cell, with published dielectric values as the MyDEP database lists them."""

from dataclasses import dataclass, field

from ...analysis.dielectric import Material, Particle, Shell, membrane
from ..rendering.body import Texture


@dataclass(frozen=True)
class CellKind:
    name: str
    particle: Particle
    coupling: float
    """Its rate beside the light, over its rate in a field as strong that really rotates. Not measured."""
    texture: Texture = field(default_factory=Texture)


# Yang et al. 1999
T_LYMPHOCYTE = CellKind(
    "T lymphocyte", Particle(3.29e-6, (membrane(10.5e-3),), Material(103.9, 0.65)), 0.16, Texture(20, 1.3)
)
MONOCYTE = CellKind(
    "monocyte", Particle(4.63e-6, (membrane(15.3e-3),), Material(126.8, 0.56)), 0.22, Texture(30, 1.2)
)

# Huang et al. 1992: a wall, then a membrane
YEAST = CellKind(
    "yeast",
    Particle(4e-6, (Shell(220e-9, Material(60, 0.014)), Shell(8e-9, Material(6, 2.5e-7))), Material(50, 0.2)),
    0.12,
    Texture(12, 1.4),
)

# Polevaya et al. 1999: a membrane, the cytoplasm, and the envelope of a nucleus of radius 5.4 µm
RAJI = CellKind(
    "Raji",
    Particle(
        6.4e-6,
        (
            Shell(7e-9, Material(8.8, 8.2e-6)),
            Shell(993e-9, Material(60, 0.58)),
            Shell(40e-9, Material(79.9, 4e-3)),
        ),
        Material(120, 1.02),
    ),
    0.18,
    Texture(40),
)

CELL_KINDS = {kind.name: kind for kind in (T_LYMPHOCYTE, MONOCYTE, YEAST, RAJI)}
