import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odepbench.analysis.dielectric import (
    Material,
    Particle,
    Shell,
    clausius_mossotti,
    crossovers_hz,
    rotation_peak,
)
from odepbench.sim.chip import CELL_KINDS

FREQUENCIES_HZ = np.geomspace(1e2, 1e9, 30)
materials = st.builds(Material, st.floats(1, 150), st.floats(1e-7, 2))


@pytest.mark.parametrize(
    ("kind", "medium_s_per_m", "crossovers", "peak_hz", "peak"),
    [
        ("T lymphocyte", 0.056, [349.5e3], 423.9e3, 0.619),
        ("monocyte", 0.056, [170.5e3], 205.9e3, 0.615),
        ("yeast", 0.01, [85.4e3, 45.0e6], 115.1e3, 0.545),
        ("Raji", 0.015, [37.7e3], 78.2e3, 0.541),
    ],
)
def test_published_cells_give_the_reference_values(kind, medium_s_per_m, crossovers, peak_hz, peak):
    particle, medium = CELL_KINDS[kind].particle, Material(78, medium_s_per_m)
    assert crossovers_hz(particle, medium) == pytest.approx(crossovers, rel=1e-3)
    assert rotation_peak(particle, medium) == pytest.approx((peak_hz, peak), rel=1e-3)


def test_a_plain_sphere_goes_from_its_conductivity_to_its_permittivity():
    low, high = clausius_mossotti(Particle(1e-6, (), Material(2.5, 0.04)), Material(78, 0.01), [1e-3, 1e15])
    assert (low, high) == pytest.approx((0.03 / 0.06, -75.5 / 158.5), abs=1e-6)


def test_a_cell_in_saline_never_crosses_over():
    assert crossovers_hz(CELL_KINDS["yeast"].particle, Material(78, 1.5)) == []


@given(inside=materials, medium=materials, share=st.floats(0.001, 0.9))
def test_a_shell_of_the_cores_own_material_changes_nothing(inside, medium, share):
    plain, shelled = Particle(5e-6, (), inside), Particle(5e-6, (Shell(share * 5e-6, inside),), inside)
    expected = clausius_mossotti(plain, medium, FREQUENCIES_HZ)
    assert clausius_mossotti(shelled, medium, FREQUENCIES_HZ) == pytest.approx(expected, abs=1e-9)


@given(inside=materials, medium=materials)
def test_a_shell_of_the_medium_only_dilutes_the_core(inside, medium):
    core = clausius_mossotti(Particle(1e-6, (), inside), medium, FREQUENCIES_HZ)
    wrapped = clausius_mossotti(Particle(2e-6, (Shell(1e-6, medium),), inside), medium, FREQUENCIES_HZ)
    assert wrapped == pytest.approx(core / 8, abs=1e-9)


def test_shells_thicker_than_the_radius_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        Particle(1e-6, (Shell(2e-6, Material(6, 0)),), Material(50, 0.2))
