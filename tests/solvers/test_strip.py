"""The finite strip curve of a half-wave and of a member, and the refusal of bad sections.

TG is Timoshenko and Gere, Theory of Elastic Stability. Values marked cufsm-rs-py are from its version 0.1.1.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag, eigh

from solvers.strip import curve, matrices, modes, shapes
from solvers.strip.section import ALONG, MOST_NODES, ROTATION, VERTICAL, BadSection, check, isotropic

E, NU = 200e3, 0.3
G = E / (2 + 2 * NU)
PLATE = np.pi**2 * E / (12 * (1 - NU**2) * 100**2)  # the stress for k = 1, at b/t = 100


def folded(corners, counts, t=1.0):
    sides = zip(corners, corners[1:], np.broadcast_to(counts, len(corners) - 1), strict=False)
    nodes = np.concatenate([*(np.linspace(a, b, n, endpoint=False) for a, b, n in sides), corners[-1:]])
    every = np.arange(len(nodes) - 1)
    return isotropic(nodes, np.c_[every, every + 1], t, E, NU)


def lipped(counts=(2, 4, 8, 4, 2)):
    return folded([36 + 15j, 36, 0, 72j, 36 + 72j, 36 + 57j], counts)


def plate(edges, held=(VERTICAL,), psi=1.0, strips=16):
    section = folded([0, 100], strips)
    section.held[np.ix_(edges, held)] = True
    return section._replace(stress=np.linspace(1, psi, strips + 1))


@pytest.mark.parametrize(
    ("section", "length", "k", "tolerance"),
    [
        (plate([0, -1]), 100, 4.0, 1e-4),
        (plate([0]), 10_000, 6 * (1 - NU) / np.pi**2, 1e-3),  # 0.425, and (b/L)² adds 0.02 %
        (plate([0, -1], psi=-1), 67, 23.9, 2e-3),
        (plate([0, -1], (VERTICAL, ROTATION)), 66, 6.97, 1e-3),
    ],
)
def test_plates(section, length, k, tolerance):
    """TG chapter 9. The first two are exact, and the others get half of their last printed digit."""
    assert curve.signature(section, np.array([length])).factors[0] / PLATE == pytest.approx(k, rel=tolerance)


def test_a_plate_converges_from_above_with_the_fourth_power_of_the_strips():
    """Against k = 4. Cubic strips give an energy error of order 4, and 0.2 allows for the next term."""
    errors = [curve.signature(plate([0, -1], strips=n), np.array([100])).factors[0] / PLATE - 4 for n in (2, 4, 8, 16)]
    assert min(errors) > 0
    assert -np.diff(np.log2(errors)) == pytest.approx(4, abs=0.2)


def test_a_plate_buckles_in_a_sine():
    """TG chapter 9. With equal strips the nodes lie on it, to the accuracy of the iteration."""
    shape = curve.signature(plate([0, -1]), np.array([100])).shapes[0]
    assert shape[:, VERTICAL] == pytest.approx(np.sin(np.linspace(0, np.pi, 17)), abs=1e-4)


def test_a_buckle_in_a_narrow_compressed_zone_is_found():
    """EN 1993-1-5 Table 4.1 has k = 5.98·(1 − ψ)² down to ψ = −3. The tension beyond no longer matters, so it holds on.

    It is a fit with three digits, hence 1 %. The half-waves are 0.04 b long. At b/t = 100 the stress would exceed G.
    """
    section, k = plate([0, -1], psi=-29, strips=120)._replace(t=np.full(120, 0.1)), 5.98 * 30**2 * 0.1**2
    assert modes.lowest(modes.Modes(section).readings(), modes.LOCAL).factor / PLATE == pytest.approx(k, rel=0.01)
    assert curve.member(section, [300.0], False).factors[0] / PLATE == pytest.approx(k, rel=0.01)


def channel_stresses(h, b, t, length):
    """TG chapter 5 and Table A-3: flexure about the minor axis, and flexure about the major one with twist."""
    A, centroid = t * (h + 2 * b), b**2 / (h + 2 * b)
    major, minor = t * h**2 * (h + 6 * b) / 12, t * b**3 * (2 * h + b) / (3 * (h + 2 * b))
    offset, I_w = centroid + 3 * b**2 / (6 * b + h), t * b**3 * h**2 * (3 * b + 2 * h) / (12 * (6 * b + h))
    polar, euler = major + minor + A * offset**2, np.pi**2 * E / length**2
    bending, twist = euler * major / A, (G * A * t**2 / 3 + euler * I_w) / polar
    return euler * minor / A, np.roots([1 - A * offset**2 / polar, -bending - twist, bending * twist]).min()


@pytest.mark.parametrize("clamped", [False, True])
@pytest.mark.parametrize(("b", "mode"), [(30, 0), (100, 1)], ids=["flexural", "flexural-torsional"])
def test_long_members_reach_the_closed_forms(b, mode, clamped):
    """Within 0.5 %: strips also shear and distort, and clamped ends stop the walls from contracting, which adds 0.2 %.

    A strip cannot contract unevenly either. That adds 0.3 % with 6 to a flange, and a quarter of it with 12.
    """
    expected, section = channel_stresses(100, b, 2, 10_000), folded([b, 0, 100j, b + 100j], (12, 6, 12), t=2)
    assert np.argmin(expected) == mode
    found = curve.member(section, [10_000.0 * (1 + clamped)], clamped).factors[0]
    assert found == pytest.approx(expected[mode], rel=0.005)


def test_the_clamped_lipped_channel():
    """cufsm-rs-py with 24 terms. We take more, which may lower it, but by less than 0.5 %."""
    assert curve.member(lipped(), [1000.0], True).factors[0] == pytest.approx(189.96, rel=0.005)


def test_a_long_clamped_member_buckles_at_the_local_minimum():
    """A square tube has k = 4. The ends of 120 half-waves, and the movement of its corners, are below 0.1 %."""
    opened = folded([100, 0, 100j, 100 + 100j, 100], 4)
    box = opened._replace(
        nodes=opened.nodes[:-1], strips=opened.strips % 16, stress=opened.stress[:-1], held=opened.held[:-1]
    )
    assert curve.member(box, [12_000.0], True).factors[0] == pytest.approx(4 * PLATE, rel=0.001)


def test_an_orthotropic_supported_section_in_bending():
    """cufsm-rs-py has the same strips, so only its eight printed digits differ."""
    section = lipped()
    section.held[6, 0] = section.held[14, ROTATION] = True
    material = np.tile([1e5, 2e5, 0.15, 0.3, 4e4], (20, 1))
    section = section._replace(material=material, stress=section.nodes.imag / 36 - 1 + section.nodes.real / 100)
    found = curve.signature(section, np.array([20, 60, 400, 3000])).factors
    assert found == pytest.approx([543.13107, 372.69008, 528.81815, 978.87937], rel=1e-6)
    assert curve.member(section, [300.0], True, [np.arange(1, 11)]).factors[0] == pytest.approx(338.04007, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_the_lowest_positive_value_whatever_the_order_of_lengths_and_nodes(seed):
    """LAPACK on the same matrices. Symmetric sections have modes that cross. Both round, by up to 1e-5 here."""
    random, name = np.random.default_rng(seed), ("lipped-channel", "hat", "rhs", "i")[seed % 4]
    h = random.uniform(30, 200)
    section = shapes.cut(shapes.Shape(name, h, h * random.uniform(0.4, 1), h / 6, 1, 1, 2, np.pi / 2), E, NU)
    if seed % 3:
        stress = shapes.loaded(section, 1j).stress
        section = section._replace(stress=stress - (seed % 3 - 1) * 0.8 * stress.max())
    order, lengths = random.permutation(len(section.nodes)), random.permutation(h * np.geomspace(0.05, 20, 8))
    nodes, strips, stress = section.nodes[order], np.argsort(order)[section.strips], section.stress[order]
    K0, K2, K4, G2, G4 = matrices.assemble(section)
    expected = [
        1 / eigh(k * G2 + k**2 * G4, K0 + k * K2 + k**2 * K4, eigvals_only=True)[-1] for k in (np.pi / lengths) ** 2
    ]
    found = curve.signature(section._replace(nodes=nodes, strips=strips, stress=stress), lengths).factors
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_length_that_rounding_spoils_has_no_value_and_does_not_spoil_the_next():
    """cufsm-rs-py's local minimum, to its printed digits."""
    found = curve.signature(lipped(), np.array([1e7, 57.3])).factors
    assert np.isnan(found[0]) and found[1] == pytest.approx(189.27, abs=0.005)


def angles():
    table = pd.read_csv(Path(__file__).parents[2] / "datasets/dolezal-2014/specimens.csv")
    table = table.rename(columns=lambda name: name.split()[0]).query("imperfection_set == 'en' and t <= 6")
    for row in table.itertuples():
        shape = shapes.Shape("angle", row.h, row.b, 0, row.t, row.t, row.r_in + row.t / 2, np.radians(row.angle))
        yield row, shapes.loaded(shapes.cut(shape, row.E, NU), shapes.COMPRESSION)


@pytest.mark.slow
def test_the_shell_models_of_dolezal_and_podgayskyy():
    """Their Tables 9.2.1 and 9.2.2. 8 %: their shells shear through the thickness, and 10 kN is printed to 5 %."""
    ratios = [curve.member(s, [row.L], row.ends == "fixed").factors[0] / 1e3 / row.N_cr_FE for row, s in angles()]
    assert ratios == pytest.approx([1] * 24, rel=0.08)


def hinged_plates(section, length):
    """Ends that tilt but cannot warp: the odd clamped terms, and sway in one half-wave with plane sections."""
    x, m = np.pi * (np.arange(200)[:, None] + 0.5) / 200, np.arange(1, 16, 2)
    Y = [
        np.c_[((m - 1) ** n * np.cos((m - 1) * x + n * np.pi / 2) - (m + 1) ** n * np.cos((m + 1) * x + n * np.pi / 2)),
              np.sin(x + n * np.pi / 2)] * (np.pi / length) ** n
        for n in range(3)
    ]  # fmt: skip
    one, sway = np.ones(len(section.nodes)), np.zeros((len(section.nodes), 4, 2))
    for axis, position in enumerate([section.nodes.real, section.nodes.imag]):
        sway[:, axis, axis] = 1
        sway[:, ALONG, axis] = section.integral(position, one) / section.integral(one, one) - position
    parts = [np.kron(Y[n].T @ Y[n], part) for n, part in zip((0, 1, 2, 1, 2), matrices.assemble(section), strict=True)]
    basis = block_diag(np.eye(len(m) * 4 * len(one)), sway.reshape(-1, 2))
    return 1 / eigh(basis.T @ sum(parts[3:]) @ basis, basis.T @ sum(parts[:3]) @ basis, eigvals_only=True)[-1]


def test_their_pinned_ends_hold_warping():
    """Pinning lowers their torsional loads by 0.5 to 2.2 %. It lowers ours by 7 to 9 %, or by 2 to 3 % with plane ends.

    The ratio to the fixed load cancels the shells' shear. There is no tolerance: the nearer model wins.
    """
    found = {(row.profile, row.ends): (row.N_cr_FE, section) for row, section in angles()}
    for profile in "P1-4", "P2-4", "P3-4":
        (pinned, section), (fixed, _) = found[profile, "pinned"], found[profile, "fixed"]
        clamped = curve.member(section, [600.0], True).factors[0]
        held, free = hinged_plates(section, 600.0), curve.member(section, [600.0], False).factors[0]
        assert abs(held / clamped - pinned / fixed) < abs(free / clamped - pinned / fixed)


def changed(field, index, value):
    section = lipped()
    getattr(section, field)[index] = value
    return section


def with_strips(*strips, nodes=()):
    base = lipped()
    return isotropic(np.r_[base.nodes, nodes], np.r_[base.strips, np.array(strips, int).reshape(-1, 2)], 1.0, E, NU)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (isotropic(np.array([0, 1j]), np.zeros((0, 2), int), 1.0, E, NU), "it has no strip"),
        (folded([0, 100], MOST_NODES), "it has 401 nodes"),
        (changed("nodes", 2, np.nan), "node 3 has a position or a stress that is no number"),
        (changed("stress", 4, np.inf), "node 5 has a position or a stress that is no number"),
        (changed("nodes", 3, 36), "strip 3 has zero width"),
        (with_strips((4, 4)), "strip 21 has zero width"),
        (changed("t", 1, 0), "strip 2 has no positive thickness"),
        (changed("t", 1, np.nan), "strip 2 has no positive thickness"),
        (changed("material", (5, 0), -1), "strip 6 has an impossible material"),
        (changed("material", (5, 1), np.inf), "strip 6 has an impossible material"),
        (changed("material", (5, [2, 3]), 1), "strip 6 has an impossible material"),
        (changed("material", (5, 3), np.nan), "strip 6 has an impossible material"),
        (changed("material", (5, 4), 0), "strip 6 has an impossible material"),
        (with_strips((1, 0)), "strip 21 joins the same nodes"),
        (with_strips((21, 22), nodes=[50, 60]), "strip 21 is disconnected"),
        (with_strips(nodes=[50]), "node 22 is disconnected"),
        (changed("stress", ..., -1), "no compression"),
        (changed("stress", ..., 0), "no compression"),
        (changed("held", ..., True), "every freedom is held"),
    ],
)
def test_a_bad_section_is_refused_by_name(section, message):
    with pytest.raises(BadSection, match=message):
        check(section)


def test_a_refusal_uses_the_model_s_own_numbers():
    check(lipped())
    with pytest.raises(BadSection, match="strip 101 "):
        check(changed("t", 1, 0), strip_names=100 + np.arange(20))
    with pytest.raises(BadSection, match="node 52 "):
        check(changed("nodes", 2, np.nan), node_names=50 + np.arange(21))
