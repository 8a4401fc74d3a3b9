"""The return mapping and the residual stresses of a shell, against closed forms of von Mises plasticity."""

import numpy as np
import pytest
from scipy.optimize import brentq

from solvers.materials import Multilinear, RambergOsgood, TwoStage
from solvers.shell import plasticity
from solvers.shell.mesh import bare
from solvers.shell.outline import Outline
from solvers.shell.structure import Material, Structure

E, NU, FY, T = 200e3, 0.3, 300.0, 2.0
G, YIELD = E / (2 + 2 * NU), FY / E
PLATEAU = Multilinear((0.0, 0.015, 0.05), (1.0, 1.0, 1.3), 0.002)
STAINLESS = TwoStage(7, 2.5, 600.0, 0.4)


class Wall:
    """One element under uniform strains, which remembers its plastic ones."""

    def __init__(self, *laws, **more):
        edge = Outline(np.array([0, 5, 10 + 0j]), np.array([[0, 1, 2]]), np.full((1, 3), -1j), np.array([T]), [0])
        curves = [plasticity.hardening(law, E, FY) for law in laws]
        self.structure = Structure(bare(edge, 10, 1), Material(E, NU, edge.t, curves, **more))
        self.history = self.structure.first_history()

    def strained(self, *strains, keep=True):
        """The resultants per unit width, over t."""
        response = self.structure.respond(np.tile(np.r_[strains, np.zeros(8 - len(strains))], (1, 4, 1)), self.history)
        self.history = response.history if keep else self.history
        return response.resultants[0, 0] / self.structure.areas[0, 0] / T

    def pulled(self, strain):
        """The stress along it, with none across."""
        across = brentq(lambda across: self.strained(strain, across, keep=False)[1], -1, 1, xtol=1e-16)
        return self.strained(strain, across)[0]


def strain_of(law, stress):
    """The laws as they are printed: Ramberg and Osgood (1943), and EN 1993-1-4 Annex C."""
    if isinstance(law, RambergOsgood) or stress <= FY:
        return stress / E + 0.002 * (stress / FY) ** law.n
    E_y = E / (1 + 0.002 * law.n * E / FY)
    return 0.002 + FY / E + (stress - FY) / E_y + law.eps_u * ((stress - FY) / (law.fu - FY)) ** law.m


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("law", "most"), [(RambergOsgood(4), 2), (RambergOsgood(10), 1.5), (RambergOsgood(60), 1.07), (STAINLESS, 2)]
)
def test_a_uniaxial_stress_follows_a_rounded_law(law, most, sign):
    """The table's plastic strains are 15 % apart, so its chords lie up to 0.15²/8 × 1/4 = 0.07 % below the curve."""
    wall, stresses = Wall(law), np.linspace(0.05, most, 40) * FY
    assert [wall.pulled(sign * strain_of(law, each)) for each in stresses] == pytest.approx(sign * stresses, rel=7e-4)


@pytest.mark.parametrize(
    ("law", "strain", "stress"),
    [
        (Multilinear(), 0.9 * YIELD, 0.9 * FY),
        (Multilinear(), 0.1, FY),
        (Multilinear(last_slope_over_E=0.05), 11 * YIELD, 1.5 * FY),
        (PLATEAU, 0.01, FY),
        (PLATEAU, 0.0325 + 1.15 * YIELD, 1.15 * FY),
        (PLATEAU, 0.15 + 1.3 * YIELD, 1.3 * FY + 0.1 * 0.002 * E),
        (STAINLESS, 0.8, STAINLESS.fu),
    ],
)
def test_a_uniaxial_stress_follows_straight_pieces_in_one_step(law, strain, stress):
    """From each law's definition. A backward Euler step is exact while the stress keeps its direction."""
    assert Wall(law).pulled(strain) == pytest.approx(stress, rel=1e-9)


def test_each_element_has_its_own_curve():
    """A short table is padded to the length of the longest. The stresses are the laws' own, as above."""
    laws = STAINLESS, Multilinear(last_slope_over_E=0.05)
    assert Wall(*laws, curve_of=np.array([1])).pulled(11 * YIELD) == pytest.approx(1.5 * FY, rel=1e-9)
    assert Wall(*laws, curve_of=np.array([0])).pulled(YIELD + 0.002) == pytest.approx(FY, rel=7e-4)


@pytest.mark.parametrize("H", [0, 5000])
def test_pure_shear_and_equal_biaxial_stress(H):
    """Hill, The Mathematical Theory of Plasticity, chapter 2. Both are proportional, and so exact to rounding.

    In shear, √3·τ = fy + H·γp/√3. Under equal stresses, σ = fy + H·2·εp.
    """
    law, plastic = Multilinear(last_slope_over_E=H / (E + H)), 0.01
    tau, sigma = (FY + H * plastic / np.sqrt(3)) / np.sqrt(3), FY + 2 * H * plastic
    assert Wall(law).strained(0, 0, tau / G + plastic)[:3] == pytest.approx([0, 0, tau], abs=1e-7)
    assert Wall(law).strained(*[sigma * (1 - NU) / E + plastic] * 2)[:3] == pytest.approx([sigma, sigma, 0], abs=1e-7)


def test_unloading_is_elastic_up_to_the_hardened_stress_of_the_other_sign():
    """By the definition of isotropic hardening, to rounding."""
    wall = Wall(Multilinear(last_slope_over_E=0.05))
    found = [wall.pulled(strain * YIELD) / FY for strain in (11, 10, 9.5, 8, 6)]
    assert found == pytest.approx([1.5, 0.5, 0, -1.5, -1.6], abs=1e-9)


@pytest.mark.parametrize("bending", [0.0, 1e-9], ids=["5 layers", "9 layers"])
def test_the_moments_of_a_plate_strip(bending):
    """Hill, chapter 4: fy·t²/4 if it is narrow, 2/√3 of that if it is wide, and 1/√3 of it in twist.

    Simpson's rule is exact for these. Each limit is neared as the inverse square of the curvature, here 1e-7.
    """

    def moments(*curvatures):
        return Wall(Multilinear(), bending=bending).strained(0, 0, 0, *curvatures)[3:6] * T

    plastic, curvature = FY * T**2 / 4, 1e4 * YIELD / T
    assert moments(1e-4) == pytest.approx(1e-4 * E * T**3 / 12 / (1 - NU**2) * np.array([1, NU, 0]), rel=1e-9)
    across = brentq(lambda across: moments(curvature, across)[1], -curvature, 0)
    assert moments(curvature, across)[0] == pytest.approx(plastic, rel=1e-6)
    assert moments(curvature)[0] == pytest.approx(2 / np.sqrt(3) * plastic, rel=1e-6)
    assert moments(0, 0, curvature)[2] == pytest.approx(plastic / np.sqrt(3), rel=1e-6)


@pytest.mark.parametrize("law", [Multilinear(), PLATEAU, RambergOsgood(3), RambergOsgood(100), STAINLESS])
def test_any_step_ends_on_the_yield_surface(law):
    """The Kuhn-Tucker conditions, for random steps of up to 100 yield strains. The iteration stops at 1e-12."""
    wall, random, curve = Wall(law), np.random.default_rng(0), plasticity.hardening(law, E, FY)
    assert (np.diff(curve[:, 0]) > 0).all()
    assert (curve[:, 2] >= 0).all()
    for _ in range(60):
        wall.history, strain = 0 * wall.history, np.zeros(3)
        for _ in range(5):
            strain, before = strain + random.normal(size=3) * YIELD * 10 ** random.uniform(-2, 1.5), wall.history
            along, across, shear = wall.strained(*strain)[:3]
            plastic, mises = wall.history[0, 0, 0, 3], np.sqrt(along**2 - along * across + across**2 + 3 * shear**2)
            strength = np.interp(plastic, *curve.T[:2]) + curve[-1, 2] * max(plastic - curve[-1, 0], 0)
            assert plastic >= before[0, 0, 0, 3]
            assert mises < strength * (1 + 1e-9)
            assert plastic == before[0, 0, 0, 3] or mises > strength * (1 - 1e-9)


@pytest.mark.parametrize("law", [Multilinear(), PLATEAU, RambergOsgood(5), STAINLESS])
def test_the_unloaded_wall_has_its_residual_stresses(law):
    """By statics, to rounding: a force of σ·t and a moment of σ·t²/6, with tension outside. Nothing flows yet."""
    wall = Wall(law, membrane=np.array([[90.0, -120.0]]), bending=150.0)
    structure = wall.structure
    response = structure.respond(structure.strains(structure.unloaded), wall.history)
    expected = np.zeros((4, 8))
    expected[:, 0], expected[:, 3] = np.array([90, -120, 90, -120]) * T, 150 * T**2 / 6
    assert response.resultants[0] / structure.areas[0, :, None] == pytest.approx(expected, abs=1e-8)
    assert response.history == pytest.approx(wall.history, abs=1e-13)


def test_a_residual_stress_brings_yield_forward():
    """By superposition, to rounding: at −0.4 fy, the wall has 0.6 fy left in compression and 1.4 fy in tension."""
    for strain, stress in (-0.5, -0.9), (-0.7, -1), (1.3, 0.9), (1.5, 1):
        wall = Wall(Multilinear(), membrane=np.full((1, 2), -0.4 * FY))
        assert wall.pulled(strain * YIELD) == pytest.approx(stress * FY, rel=1e-9)
