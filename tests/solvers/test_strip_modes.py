"""Pure modes, the naming of minima, and the critical loads of a table's rows.

TG is Timoshenko and Gere, Theory of Elastic Stability. Values marked cufsm-rs-py are from its version 0.1.1.
"""

import numpy as np
import pytest

from calib.rules import strips
from calib.rules.section import DIMENSIONS, Geometry
from solvers import open_sections
from solvers.strip import shapes, spaces
from solvers.strip.modes import DISTORTIONAL, LOCAL, UNKNOWN, Modes, lowest
from solvers.strip.section import isotropic
from solvers.strip.walls import sharpened, walls

E, NU = 200e3, 0.3
G = E / (2 + 2 * NU)
PLATE = np.pi**2 * E / (12 * (1 - NU**2))  # the stress for k = 1, times (b/t)²
CHANNEL = [36 + 15j, 36, 0, 72j, 36 + 72j, 36 + 57j]
HAT = [36 - 15j, 36, 0, 72j, 36 + 72j, 36 + 87j]
SIGMA = [60 + 20j, 60, 0, 40j, 12 + 52j, 12 + 148j, 160j, 200j, 60 + 200j, 60 + 180j]
SLOPING_Z = [72 + 14j, 60, 0, 150j, -60 + 150j, -72 + 136j]


def folded(corners, counts=4, radius=0.0, chords=4, t=1.0):
    corners, bends = np.array(corners, dtype=complex), []
    along = np.diff(corners) / np.abs(np.diff(corners))
    for corner, into, turn in zip(corners[1:-1], along[:-1], np.angle(along[1:] / along[:-1]), strict=True):
        inward, shares = 1j * np.sign(turn) * radius * into, np.linspace(0, 1, chords + 1 if radius else 1)
        bends.append(corner - radius * np.tan(abs(turn) / 2) * into + inward * (1 - np.exp(1j * turn * shares)))
    nodes = [corners[0]]
    for bend, n in zip([*bends, corners[-1:]], np.broadcast_to(counts, len(along)), strict=True):
        nodes += [*np.linspace(nodes[-1], bend[0], n + 1)[1:], *bend[1:]]
    every = np.arange(len(nodes) - 1)
    return isotropic(np.array(nodes), np.c_[every, every + 1], t, E, NU)


def test_the_lipped_channel():
    """cufsm-rs-py with the same 21 nodes. It refines by a parabola over 6 % steps, so its lengths are good to 1 %."""
    found = Modes(folded(CHANNEL, (2, 4, 8, 4, 2)))
    local, distortional = found.readings()
    assert (local.mode, local.distinct, distortional.mode, distortional.distinct) == (LOCAL, True, DISTORTIONAL, True)
    assert [local.factor, distortional.factor] == pytest.approx([189.25, 366.3], rel=0.005)
    assert [local.length, distortional.length] == pytest.approx([57, 462], rel=0.01)
    assert found.pure_minima[DISTORTIONAL] == pytest.approx((465, 408.8), rel=0.01)


def test_the_pure_modes_of_a_sigma_section():
    """cufsm-rs-py's spaces L and D on the same strips. It builds D another way, which differs by up to 1e-4."""
    pure = Modes(folded(SIGMA)).pure
    assert pure[LOCAL].factors(np.array([40, 80])) == pytest.approx([168.51637, 122.06148], rel=1e-6)
    assert pure[DISTORTIONAL].factors(np.array([300, 900])) == pytest.approx([643.03025, 184.48441], rel=1e-4)


def test_a_curve_without_a_distortional_minimum_is_read_at_the_pure_mode_s_length():
    """cufsm-rs-py's curve at the minimum of its space D, on the same strips. That was scanned in steps of 0.2 %."""
    local, distortional = Modes(folded(HAT)).readings()
    assert (local.mode, local.distinct, distortional.mode, distortional.distinct) == (LOCAL, True, DISTORTIONAL, False)
    assert (distortional.length, distortional.factor) == pytest.approx((464.7, 367.81), rel=0.002)


@pytest.mark.parametrize("corners", [CHANNEL, HAT, SIGMA, SLOPING_Z], ids=["channel", "hat", "sigma", "z"])
@pytest.mark.parametrize(("radius", "chords", "decimals"), [(2, 4, 9), (5, 2, 9), (2, 8, 1), (1, 4, 1)])
def test_a_rounded_section_is_identified_like_its_sharp_twin(corners, radius, chords, decimals):
    """The corners are the drawing's, within 0.25 t for rounded coordinates. Those move a pure mode's length by 2 %."""
    section, twin = folded(corners, radius=radius, chords=chords), Modes(folded(corners))
    order = np.random.default_rng(0).permutation(len(section.nodes))
    found = Modes(
        section._replace(nodes=section.nodes[order].round(decimals), strips=np.argsort(order)[section.strips])
    )
    ends = found.sharp.nodes[list({end for wall in walls(found.sharp) for end in (wall[0], wall[-1])})]
    assert len(ends) == len(corners) and np.abs(ends[:, None] - corners).min(axis=0).max() < 0.25
    for mode in LOCAL, DISTORTIONAL:
        assert found.pure_minima[mode].length == pytest.approx(twin.pure_minima[mode].length, rel=0.02)
    assert [each.mode for each in found.readings()] == [each.mode for each in twin.readings()]


def test_a_round_tube_has_no_folds_to_name_its_minima_by():
    tube = shapes.cut(shapes.Shape("chs", 100, 0, 0, 1, 1, 0, 0), E, NU)
    assert sharpened(tube) is None and {each.mode for each in Modes(tube).readings()} == {UNKNOWN}


def test_a_plain_channel_has_no_distortional_mode():
    assert lowest(Modes(folded(CHANNEL[1:-1], radius=3)).readings(), DISTORTIONAL) is None


def overall(section, side, length):
    return spaces.global_factors(spaces.rigid_matrices(shapes.loaded(section, side)), np.array([length]))[0]


@pytest.mark.parametrize("length", [500, 5000])
def test_the_global_loads_of_a_channel(length):
    """TG chapters 5 and 6, and Table A-3. They leave out the walls' own inertia, which is below 1e-4 at t = h/500."""
    h, b, t = 100, 60, 0.2
    A, centroid, euler = t * (h + 2 * b), b**2 / (h + 2 * b), np.pi**2 * E / length**2
    major, minor = t * h**2 * (h + 6 * b) / 12, t * b**3 * (2 * h + b) / (3 * (h + 2 * b))
    offset, I_w = centroid + 3 * b**2 / (6 * b + h), t * b**3 * h**2 * (3 * b + 2 * h) / (12 * (6 * b + h))
    r2, torsion = (major + minor) / A + offset**2, G * A * t**2 / 3 + euler * I_w
    coupled = np.roots([r2 - offset**2, -euler * major * r2 - torsion, euler * major * torsion]).min()
    section = folded([b, 0, 1j * h, b + 1j * h], t=t)
    assert overall(section, shapes.COMPRESSION, length) == pytest.approx(coupled, rel=1e-4)
    assert overall(section, shapes.TOP, length) == pytest.approx(np.sqrt(euler * minor * torsion), rel=1e-4)
    # Monosymmetry, as in AISI S100's j: the moment is far lower when it compresses the free edges.
    tip = b - centroid
    flanges = t * ((tip**4 - centroid**4) / 2 + h**2 * (tip**2 - centroid**2) / 4)
    j = (flanges - t * centroid * (h * centroid**2 + h**3 / 12)) / (2 * minor) + offset
    for side, sign in (shapes.RIGHT, -1), (shapes.LEFT, 1):
        expected = euler * major * (sign * j + np.sqrt(j**2 + torsion / (euler * major)))
        assert overall(section, side, length) == pytest.approx(expected, rel=1e-4)


def test_a_box_resists_twist_as_bredt_has_it():
    """TG chapter 6 with Bredt's J. Warping and the walls' own stiffness add less than 0.1 % at L = 50 h."""
    h, b, length = 200, 80, 10_000
    section = shapes.cut(shapes.Shape("rhs", h + 1, b + 1, 0, 1, 1, 0, 0), E, NU)
    euler, J = np.pi**2 * E * b**2 * (b + 3 * h) / 6 / length**2, 2 * (h * b) ** 2 / (h + b)
    assert overall(section, shapes.COMPRESSION, length) == pytest.approx(euler, rel=1e-3)
    assert overall(section, shapes.TOP, length) == pytest.approx(np.sqrt(euler * G * J), rel=1e-3)


def test_a_flat_bar_bends_with_e_and_not_as_a_plate():
    """Euler's load, which is exact here."""
    expected = np.pi**2 * E * 50 * 4**3 / 12 / 1000**2
    assert overall(folded([0, 50], t=4), shapes.COMPRESSION, 1000) == pytest.approx(expected, rel=1e-6)


def critical(shape, side=shapes.COMPRESSION, L_cr=1000.0, **sizes):
    """The rows are as many as the longest of the sizes."""
    one = np.ones(max(map(np.size, sizes.values())))
    c = {name: sizes.get(name, np.nan) * one for name in Geometry._fields}
    c |= {f"_{name}": one * (name == shape) > 0 for name in (*DIMENSIONS, *open_sections.SHAPES)}
    c |= {"_open": one * (shape in open_sections.SHAPES) > 0, "_sharp": one < 0, "_centreline": one < 0}
    return strips.critical(
        c | {"E": E * one, "_outer": 0 * one, "_inner": 0 * one}, one > 0, NU * one, side * one, L_cr * one
    )


def test_a_row_s_loads_scale_with_its_size():
    """cufsm-rs-py's lipped channel, and one 2.5 times as large. A finer mesh lowers its 366.3 MPa to 364.5."""
    t = np.array([1, 2.5])
    found = critical("lipped-channel", h=73 * t, b=37 * t, c=15.5 * t, t=t)
    assert found.size == pytest.approx(174 * t**2)
    assert found.local / found.size == pytest.approx(189.25, rel=0.005)
    assert found.distortional / found.size == pytest.approx(364.5, rel=0.005)
    assert found.distortional_length == pytest.approx(462 * t, rel=0.01)


def test_a_square_tube_buckles_as_four_plates():
    """k = 4. Its corners move a little, by a share of the order of t/b squared."""
    found = critical("rhs", h=101, b=101, t=1)
    assert found.local / found.size == pytest.approx(4 * PLATE / 100**2, rel=1e-3)


def test_a_round_tube_has_a_local_load():
    """TG chapter 11: a long tube turns oval at 3/5 of the classical stress. It leaves out terms in t/R = 2 %."""
    found = critical("chs", d=101, t=1)
    assert found.local / found.size == pytest.approx(0.6 * E / 50 / np.sqrt(3 * (1 - NU**2)), rel=0.02)


def test_an_equal_angle_twists_in_one_half_wave():
    """TG chapter 9: k = 0.425 + (b/L)², which takes the leg as straight and is within 0.5 %."""
    found = critical("angle", h=50.5, b=50.5, t=1, L_cr=500.0)
    assert found.local / found.size == pytest.approx((6 * (1 - NU) / np.pi**2 + 0.01) * PLATE / 50**2, rel=0.005)
    assert found.local_length == 500 and np.isinf(found.distortional)


def test_a_bent_angle_buckles_in_short_waves_whatever_its_length():
    """One leg is compressed most at its tip. EN 1993-1-5 Table 4.2 has k = 0.57 if it is hinged at the heel.

    The other leg holds it less than a clamp would, which gives the classical 1.61.
    """
    found = critical("angle", shapes.TOP, L_cr=5000.0, h=50.5, b=50.5, t=1)
    assert 0.57 < found.local / found.size / (PLATE / 50**2) < 1.61


def test_elastic_moduli():
    """Of the solid shapes. Thin walls lack their own inertia, which is at most 0.4 % here."""
    assert critical("rhs", shapes.TOP, h=100, b=50, t=2).size == pytest.approx((50e6 - 46 * 96**3) / 600, rel=0.004)
    found = critical("i", shapes.RIGHT, h=200, b=100, tw=4, tf=6, r_in=0).size
    assert found == pytest.approx((12 * 100**3 + 188 * 4**3) / 600, rel=0.004)
    # An angle is a square less a smaller one in its far corner. About its minor axis, the heel is furthest out.
    sides, signs = np.array([60, 58]), np.array([1, -1])
    areas, centres = signs * sides**2, (120 - sides) / np.sqrt(2)
    heel = areas @ centres / areas.sum()
    inertia = areas @ (sides**2 / 12 + (centres - heel) ** 2)
    assert critical("angle", shapes.RIGHT, h=60, b=60, t=2).size == pytest.approx(inertia / heel, rel=0.004)


@pytest.mark.parametrize("name", ["h", "b", "c", "t", "r_in"])
@pytest.mark.parametrize(("shape", "side"), [("lipped-channel", shapes.COMPRESSION), ("hat", shapes.TOP)])
def test_loads_can_be_differentiated(shape, side, name):
    """Steps of 0.1 % and 1 % give the same exponent, but for the third derivative. That is about 1e-4."""
    sizes, steps = {"h": 150, "b": 60, "c": 18, "t": 1.5, "r_in": 3}, np.array([1e-3, -1e-3, 1e-2, -1e-2])
    found = critical(shape, side, **sizes | {name: sizes[name] * np.exp(steps)})
    for load in np.log([found.local, found.distortional]):
        assert (load[0] - load[1]) / 2e-3 == pytest.approx((load[2] - load[3]) / 2e-2, abs=2e-3)


def test_a_lip_whose_flat_vanishes():
    """The load follows the lip without a jump or a gap: no step of 0.002 t, or 0.05 % of it, may add 0.2 %."""
    found = critical("lipped-channel", h=400, b=150, c=4 + np.arange(0, 0.06, 0.002), t=1, r_in=3)
    assert np.abs(np.diff(np.log([found.local, found.distortional]))).max() < 0.002
