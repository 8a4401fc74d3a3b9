"""Whole members of shells: their outlines, their critical loads, and their paths through the peak.

TG is Timoshenko and Gere, Theory of Elastic Stability.
"""

from functools import cache

import numpy as np
import pytest

from solvers.materials import Multilinear, RambergOsgood
from solvers.shell import equilibrium, linear, path, plasticity
from solvers.shell.member import Member, critical_load
from solvers.shell.mesh import Ends, Wave, column
from solvers.shell.outline import BEND, FLANGE, LIP, WEB, outline
from solvers.shell.structure import ELASTIC, Material, Structure
from solvers.strip import curve
from solvers.strip.shapes import Shape, cut

E, NU = 200e3, 0.3
FIXED, ABOUT_MINOR, ABOUT_MAJOR, BALL = Ends(), Ends((1j,)), Ends((1,)), Ends((1, 1j))


def shape(name, h, b, c=0.0, t=1.0, radius=0.0, tw=None, angle=90):
    return Shape(name, h, b, c, tw or t, t, radius, np.radians(angle))


def member(line, length, rows, ends=FIXED, waves=(), half=False, law=None, fy=250.0, **residual):
    curves = [ELASTIC if law is None else plasticity.hardening(law, E, fy)]
    return Structure(column(line, length, rows, waves, ends, half), Material(E, NU, line.t, curves, **residual))


def critical(structure):
    return linear.buckling(structure, -np.eye(1, structure.size, structure.size - 1)[0])[0]


def sway(structure, point):
    """Of the section at midspan, as the mean of its nodes."""
    nodes = structure.mesh.grid[len(structure.mesh.grid) // 2]
    return complex(*(point.state.x - structure.mesh.x)[nodes, :2].mean(axis=0))


# The corners of each centre line, for outer dimensions of 102 × 52 × 21 × 2.
LEG = np.exp(1j * np.pi / 6)
CORNERS = {
    ("channel", 0, 90): [51 + 100j, 100j, 0, 51],
    ("lipped-channel", 21, 90): [50 + 80j, 50 + 100j, 100j, 0, 50, 50 + 20j],
    ("z", 21, 90): [50 + 80j, 50 + 100j, 100j, 0, -50, -50 + 20j],
    ("z", 0, 90): [51 + 100j, 100j, 0, -51],
    ("hat", 21, 90): [50 + 120j, 50 + 100j, 100j, 0, 50, 50 - 20j],
    ("angle", 0, 90): [101 * 1j**0.5, 0, 51 / 1j**0.5],
    ("angle", 0, 60): [(102 - np.sqrt(3)) * LEG, 0, (52 - np.sqrt(3)) / LEG],
}


def rounded(corners, radius):
    """The length and the centroid of a line with its corners rounded, by plane geometry."""
    corners = np.array(corners)
    heading = np.diff(corners) / np.abs(np.diff(corners))
    half = np.abs(np.angle(heading[1:] / heading[:-1])) / 2
    setback, inwards = radius * np.tan(half), np.diff(heading) / np.abs(np.diff(heading))
    start, end = corners[:-1] + np.r_[0, setback] * heading, corners[1:] - np.r_[setback, 0] * heading
    arcs = corners[1:-1] + inwards * radius * (1 / np.cos(half) - np.sin(half) / half)
    lengths = np.r_[np.abs(end - start), 2 * half * radius]
    return lengths.sum(), lengths @ np.r_[(start + end) / 2, arcs] / lengths.sum()


@pytest.mark.parametrize("fineness", [1, 2])
@pytest.mark.parametrize("radius", [0, 5])
@pytest.mark.parametrize(("name", "c", "angle"), CORNERS)
def test_open_outlines(name, c, angle, radius, fineness):
    """A parabola through a quarter circle is 1 % short. Bends are under a sixth of these lines, hence 0.2 %."""
    line, corners = outline(shape(name, 102, 52, c, 2, radius, angle=angle), fineness), CORNERS[name, c, angle]
    (length, centroid), tolerance = rounded(corners, radius), 2e-3 if radius else 1e-12
    tips = line.nodes[[line.edges[0, 0], line.edges[-1, 2]]]
    assert line.areas.sum() == pytest.approx(2 * length, rel=tolerance)
    assert tips - line.centroid == pytest.approx(np.array(corners)[[0, -1]] - centroid, abs=50 * tolerance)
    assert len(line.nodes) == 2 * len(line.edges) + 1
    folds = line.nodes[line.folds] - tips[0] + corners[0]
    assert folds == pytest.approx(np.array([] if radius else corners[1:-1]), abs=1e-9)
    assert [wall in line.wall for wall in (WEB, FLANGE, LIP, BEND)] == [name != "angle", True, c > 0, radius > 0]


@pytest.mark.parametrize(
    ("section", "area", "folds", "more_nodes"),
    [
        (shape("rhs", 102, 52, t=2), 600, 4, 0),
        (shape("rhs", 102, 52, t=2, radius=5), 2 * (300 - 40 + 10 * np.pi), 0, 0),
        (shape("chs", 102, 102, t=2), 200 * np.pi, 0, 0),
        (shape("i", 104, 80, t=4, tw=3), 940, 2, 1),
        (shape("i", 54, 120, t=4, tw=3), 1110, 2, 1),
    ],
)
def test_closed_and_branched_outlines(section, area, folds, more_nodes):
    """By plane geometry, with the tolerance of the open ones. These are symmetric about both axes."""
    line = outline(section)
    assert line.areas.sum() == pytest.approx(area, rel=2e-3 if section.radius or section.name == "chs" else 1e-12)
    assert line.centroid == pytest.approx(0.5j * (section.h - section.tf) * (section.name == "i"), abs=1e-9)
    assert np.ptp(line.nodes.imag) == pytest.approx(section.h - section.tf)
    assert (line.folds.sum(), len(line.nodes)) == (folds, 2 * len(line.edges) + more_nodes)


@pytest.mark.parametrize("radius", [0, 5])
@pytest.mark.parametrize("name", ["channel", "lipped-channel", "z", "hat", "angle", "rhs", "chs", "i"])
def test_normals_are_square_to_the_walls_and_point_outwards(name, radius):
    """Away from the centroid, and from the centre of a bend. A Z's web, an I's web and a hat's lips have no outside."""
    line = outline(shape(name, 102, 52, 21, 2, radius))
    first, middle, last = line.nodes[line.edges].T
    normals, bends = line.normals[:, 1], line.wall == BEND
    assert np.abs(line.normals) == pytest.approx(1)
    assert ((last - first) / normals).real == pytest.approx(0, abs=1e-9)
    assert (((middle - (first + last) / 2) / normals).real[bends] > 0).all()
    centres = (line.nodes[line.edges] - radius * line.normals)[bends]
    assert centres - centres[:, :1] == pytest.approx(0, abs=1e-9)
    sided = ~bends & (line.wall != {"z": WEB, "i": WEB, "hat": LIP}.get(name, BEND))
    assert (((middle - line.centroid) / normals).real[sided] > 0).all()


CRITICAL = {  # the section, its length, the rows on half of it, its ends, and whether the strips are clamped
    "local, hinged": (shape("channel", 100, 50), 330, 8, BALL, True),
    "local, branched": (shape("i", 200, 150, t=2, tw=1.5), 500, 8, FIXED, True),
    "local, closed": (shape("rhs", 101, 101, radius=3), 300, 8, FIXED, True),
    "distortional": (shape("lipped-channel", 90, 60, 7, 1, 2), 500, 8, FIXED, True),
    "distortional, hinged": (shape("z", 90, 60, 7, 1), 500, 8, BALL, True),
    "torsional": (shape("angle", 60, 60, radius=2), 1000, 8, FIXED, True),
    "flexural-torsional": (shape("hat", 50, 50, 15, 1.5, 2), 3000, 12, FIXED, True),
    "flexural, open": (shape("channel", 100, 30, t=2, radius=3), 2000, 8, ABOUT_MINOR, False),
    "flexural, oblique": (shape("z", 100, 40, 15, 2, 3), 3000, 8, BALL, False),
    "flexural, branched": (shape("i", 150, 75, t=4, tw=3), 4000, 8, BALL, False),
    "flexural, closed": (shape("rhs", 100, 50, t=2, radius=3), 4000, 8, BALL, False),
    "flexural, closed and fixed": (shape("rhs", 100, 50, t=2), 6000, 12, FIXED, True),
    "flexural, round": (shape("chs", 60, 60, t=2), 3000, 4, BALL, False),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CRITICAL)
def test_critical_loads_are_within_two_per_cent_of_the_strips(case):
    """The strips are checked against cufsm-rs-py, and have no transverse shear, so these walls are thin.

    A rigid plate clamps the walls and stops their warping even if it is hinged. It frees only flexural buckling.
    """
    section, length, rows, ends, clamped = CRITICAL[case]
    line, expected = outline(section), curve.member(cut(section, E, NU), [length], clamped).factors[0]
    found = critical(member(line, length, 2 * rows, ends)) / line.areas.sum()
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("radius", [0, 2])
def test_a_stub_buckles_as_the_strips_do_if_its_walls_do_not_spread(radius):
    """End plates stop a compressed wall from widening, which the strips' uniform stress leaves out.

    With ν = 0.3 that puts this stub's converged load 1.7 % below theirs. With ν = 0 the two models are the same.
    """
    section = shape("lipped-channel", 73, 37, 15.5, 0.5, radius)
    line, expected = outline(section), curve.member(cut(section, E, 0.0), [170], True).factors[0]
    found = critical(Structure(column(line, 170, 16, [], FIXED, False), Material(E, 0.0, line.t)))
    assert found / line.areas.sum() == pytest.approx(expected, rel=0.02)


def test_a_long_lipped_channel_buckles_locally_within_two_per_cent_of_the_strips():
    """Clamped and 1 m long, it has 189.96 MPa by cufsm-rs-py. The mesh is the one that a member gets by default."""
    own = Member(shape("lipped-channel", 73, 37, 15.5), 1000, E, NU, 250, Multilinear(), ends=0)
    assert critical_load(own) / 174 == pytest.approx(189.96, rel=0.02)


def test_a_flange_stiffened_by_a_bend_alone_is_within_two_per_cent_of_the_strips():
    section = shape("lipped-channel", 100, 50, 6, 2, 5)
    line, expected = outline(section), curve.member(cut(section, E, NU), [400], True).factors[0]
    assert critical(member(line, 400, 12)) / line.areas.sum() == pytest.approx(expected, rel=0.02)


# A tube of 60 × 40 × 3 on its centre line, which is stocky enough to keep its shape.
TUBE, AREA, LENGTH = outline(shape("rhs", 63, 43, t=3), 0.5), 600, 3000
MAJOR, MINOR = (3 * h**3 / 6 + 3 * b * h**2 / 2 + b * 3**3 / 6 for h, b in [(60, 40), (40, 60)])
EULER = np.pi**2 * E * MINOR / LENGTH**2


@pytest.mark.parametrize(("ends", "I"), [(ABOUT_MINOR, MINOR), (ABOUT_MAJOR, MAJOR), (BALL, MINOR)])
def test_a_hinge_frees_its_own_axis(ends, I):
    """Euler's load. Shear takes 0.2 % off it, and 1 % is allowed as for plates."""
    assert critical(member(TUBE, LENGTH, 12, ends)) == pytest.approx(EULER * I / MINOR, rel=0.01)


def test_an_eccentric_column_follows_the_secant_formula():
    """TG section 1.6. It bows away from the load. Near half of Euler's load, 1 % of that makes 2 % of the bow."""
    structure = member(TUBE, LENGTH, 12, Ends((1j,), 5))
    last = path.follow(structure, EULER, 0.4 * EULER * LENGTH / (E * AREA)).last
    assert 0.3 < last.load / EULER < 0.6
    assert sway(structure, last) == pytest.approx(5 - 5 / np.cos(np.pi / 2 * np.sqrt(last.load / EULER)), rel=0.02)


@pytest.mark.parametrize("guess", [0.7, 1, 3])
def test_a_perfect_column_leaves_the_straight_path(guess):
    """TG section 2.7: the elastica keeps Euler's load, to 1 % as above, and bows by (2/π)·√(L × further shortening).

    It has no peak, and so no resistance.
    """
    structure, straight = member(TUBE, LENGTH, 12, ABOUT_MINOR), EULER * LENGTH / (E * AREA)
    found = path.follow(structure, guess * EULER, 3 * straight)
    assert found.outcome == path.NO_PEAK
    assert found.loads.max() == pytest.approx(EULER, rel=0.01)
    bow = 2 / np.pi * np.sqrt(LENGTH * (found.shortening[-1] - straight))
    assert abs(sway(structure, found.last)) == pytest.approx(bow, rel=0.01)


def test_perfect_plates_leave_the_flat_path():
    """A square tube's walls keep 0.41 of their stiffness if their edges may wave, and 0.5 if not (Allen and Bulson).

    That is for a long tube just after buckling. This one's clamped ends stay flatter, so only 0.3 to 0.7 is asked.
    """
    line = outline(shape("rhs", 101, 101))
    structure = member(line, 300, 4, half=True)
    load = critical(structure)
    found = path.follow(structure, 2 * load, 1.5 * load * 150 / (E * 400))
    stiffness = found.loads[1] / found.shortening[1]
    beyond = found.loads > 1.01 * load
    assert found.outcome == path.NO_PEAK
    assert beyond.any()
    kept = (found.loads - load)[beyond] / (stiffness * found.shortening - load)[beyond]
    assert ((kept > 0.3) & (kept < 0.7)).all()


def test_balanced_residual_stresses_move_nothing_and_soften_a_stub():
    """Flanges with ±0.5 fy, straight from the web to the tips, as in Galambos's Structural Members and Frames.

    At a strain of ε × fy/E from 0.5 to 1.5, their mean stress is ε − (ε − 0.5)²/2. Four Gauss points on an outstand
    and the restraint at the end plates make 1 %.
    """
    line = outline(shape("i", 106, 100, t=6, tw=6), 2)
    membrane = 250 * (0.5 - np.abs(line.points.real) / 50) * (line.wall == FLANGE)[:, None]
    mesh = column(line, 300, 4, [], FIXED, True)
    curves = [plasticity.hardening(Multilinear(), E, 250)]
    structure = Structure(mesh, Material(E, 0.0, line.t, curves, membrane=membrane))
    start = equilibrium.descend(structure, structure.unloaded, structure.first_history(), 1.0)
    assert start.load == pytest.approx(0, abs=1e-6)
    assert start.state.x == pytest.approx(mesh.x, abs=1e-9)
    found = path.follow(structure, 250 * 1800, 0.8 * 150 * 250 / E)
    strain = found.shortening / 150 * E / 250
    assert strain[-1] > 0.8
    flanges = strain - np.maximum(strain - 0.5, 0) ** 2 / 2
    assert found.loads == pytest.approx(250 * (1200 * flanges + 600 * np.minimum(strain, 1)), rel=0.01, abs=1e-6)


@pytest.mark.parametrize("ends", [FIXED, Ends((1j,), 1.5)])
def test_half_a_member_is_the_whole(ends):
    """By symmetry the equations are the same, and so are the steps. Newton's method leaves 1e-6."""
    line = outline(shape("channel", 60, 30, t=2, radius=3), 0.5)
    none, arm = np.zeros(len(line.nodes)), line.nodes - line.centroid
    waves = [Wave(none - 0.6 + 0j, none, 1, not ends.hinges), Wave(arm**2 / 5e3, none, 3)]
    whole, half = (
        path.follow(member(line, 600, 8 // n, ends, waves, n == 2, RambergOsgood(12)), 40e3, 10 / n) for n in (1, 2)
    )
    assert whole.outcome == half.outcome == path.OK
    assert half.peak.load == pytest.approx(whole.peak.load, rel=1e-6)
    assert half.shortening[half.loads.argmax()] == pytest.approx(whole.shortening[whole.loads.argmax()] / 2, rel=1e-4)


@cache
def peak_of_the_channel(fineness, rows):
    """The model of benchmarks/shell.py: 72 × 36 × 15 × 1 and 1 m long, fixed, with 17 local half-waves of 0.1 mm."""
    line = outline(shape("lipped-channel", 73, 37, 15.5), fineness)
    x, y = line.nodes.real - line.nodes.real.min(), line.nodes.imag - line.nodes.imag.min()
    flanges = 0.03j * np.sin(np.pi * x / 36) * (1.0 * np.isclose(y, 0) - np.isclose(y, 72))
    waves = [Wave(flanges - 0.1 * np.sin(np.pi * y / 72) * np.isclose(x, 0), 0 * x, 17)]
    found = path.follow(member(line, 1000, rows, FIXED, waves, True, RambergOsgood(10)), 30e3, 3)
    assert found.outcome == path.OK
    return found.peak.load


def test_a_lipped_channel_is_within_three_per_cent_of_calculix():
    """CalculiX 2.20 has 32.14 kN with S8R shells and 36,000 equations, and 32.7 kN with 11,000."""
    assert peak_of_the_channel(1, 17) == pytest.approx(32.14e3, rel=0.03)


@pytest.mark.slow
def test_the_peak_converges_with_the_mesh():
    """Halving the elements must move it by less than 0.5 %, of which the steps along the path may take 0.4 %."""
    assert peak_of_the_channel(1, 17) == pytest.approx(peak_of_the_channel(2, 34), rel=0.005)


def test_a_path_that_ends_before_its_peak_says_so():
    found = path.follow(member(TUBE, 1000, 4, Ends((1j,), 5), half=True, law=Multilinear()), 100e3, 0.1)
    assert found.outcome == path.NO_PEAK
