"""The shell element: patches, large rotations, plate buckling, and its derivatives.

TG is Timoshenko and Gere, Theory of Elastic Stability. A plate lies in the plane y = 0, with z along it.
"""

import numpy as np
import pytest
from scipy.interpolate import interpn
from scipy.spatial.transform import Rotation

from solvers.materials import Multilinear, RambergOsgood
from solvers.shell import equilibrium, linear, plasticity
from solvers.shell.mesh import ABOUT_AXIS, ABOUT_WALL, AXIAL, Ends, Wave, bare, column
from solvers.shell.outline import Outline, outline
from solvers.shell.structure import Material, State, Structure
from solvers.strip.shapes import Shape

E, NU, FY = 200e3, 0.3, 300.0
ACROSS, NORMAL = 0, 1  # a plate's sideways freedoms
FOLDED = Shape("lipped-channel", 60, 30, 12, 2, 2, 0, np.pi / 2)
SHAPES = [FOLDED, FOLDED._replace(radius=4), FOLDED._replace(name="i", tw=1.5), FOLDED._replace(name="chs")]


def plate(width, length, across, rows):
    edges = 2 * np.arange(across)[:, None] + np.arange(3)
    nodes, normals = np.linspace(0, width, 2 * across + 1) + 0j, np.full(edges.shape, -1j)
    return bare(Outline(nodes, edges, normals, np.ones(across), np.zeros(across, dtype=int)), length, rows)


def of_steel(mesh, t, nu=NU):
    return Structure(mesh, Material(E, nu, np.full(mesh.grid.shape[1] // 2, t)))


def on_the_end(structure, freedom):
    """A load of 1, spread evenly over a plate's last edge."""
    nodes, loads = structure.mesh.grid[-1], np.zeros(structure.size)
    shares = np.r_[1, np.tile([4, 2], len(nodes) // 2)[:-1], 1]
    loads[structure.equations[nodes, freedom]] = shares / shares.sum()
    return loads


def dense(band):
    row, beside = np.nonzero(band)
    matrix = np.zeros((len(band), len(band)))
    matrix[row, row + beside] = matrix[row + beside, row] = band[row, beside]
    return matrix


def evaluate(structure, state, history):
    response = structure.respond(structure.strains(state), history)
    return response, *structure.assemble(state, response)


def under_load(structure, state, history, loads):
    """Newton's method. Returns the state, its history, and the energy norm of the residual at each iteration."""
    norms = []
    for _ in range(30):
        response, forces, band = evaluate(structure, state, history)
        step = np.linalg.solve(dense(band), loads - forces)
        norms.append(np.sqrt(abs(step @ (loads - forces)) / (2 * response.energy or 1)))
        if norms[-1] < 1e-9:
            return state, response.history, np.array(norms)
        state = structure.moved(state, step)
    raise AssertionError(f"no convergence: {norms}")


def wavy(line):
    """A bow, a twist and a change of the section's shape, each with its own number of half-waves."""
    arm, none = line.nodes - line.centroid, np.zeros(len(line.nodes))
    return [Wave(none + 0.4 + 0.3j, none, 1), Wave(0.02j * arm, none + 0.02, 2, True), Wave(arm**2 / 3e3, none, 3)]


def patch(t, irregular, parts=1):
    """3 × 3 cells of 10 × 10: unequal parallelograms, or with corners moved by up to 2.5. Each has parts² elements."""
    mesh = plate(30, 30, 3 * parts, 3 * parts)
    if irregular:
        shifts = np.random.default_rng(0).uniform(-2.5, 2.5, (4, 4, 2))
        mesh.x[:, ::2] += interpn([[0, 10, 20, 30]] * 2, shifts, mesh.x[:, ::-2])
    else:
        mesh.x[:, ::2] = np.interp(mesh.x[:, ::2], [0, 10, 20, 30], [0, 6, 21, 30]) @ np.array([[1, 0.2], [0.4, 1]])
    return of_steel(mesh, t)


def strains_inside(structure, field):
    """With the rim moved as `field` says, [node, freedom], and no load on the rest."""
    grid, free = structure.mesh.grid, structure.mesh.free
    inside = structure.equations[grid[1:-1, 1:-1]].ravel()
    inside, moves, K = inside[inside >= 0], np.zeros(structure.size), dense(linear.stiffness(structure))
    moves[structure.equations[free]] = field[free]
    moves[inside] = 0
    moves[inside] = -np.linalg.solve(K[np.ix_(inside, inside)], K[inside] @ moves)
    return linear.strains(structure, moves)


def principal(strains):
    """Each Gauss point has axes of its own, so only these can be compared."""
    first, second, shear = np.moveaxis(strains, -1, 0)
    radius = np.hypot(first - second, shear) / 2
    return np.stack([(first + second) / 2 - radius, (first + second) / 2 + radius], axis=-1)


@pytest.mark.parametrize("irregular", [False, True])
def test_the_membrane_patch(irregular):
    """Irons's test: a linear field is exact on any mesh. The tolerance is the rounding of a central difference."""
    structure = patch(1.0, irregular)
    (x, _, z), field = structure.mesh.x.T, np.zeros(structure.mesh.free.shape)
    field[:, ACROSS], field[:, AXIAL] = 2 * x + 3 * z, x - z  # strains of 2 and −1, and a shear of 4
    found = strains_inside(structure, field)
    assert np.abs(principal(found[..., :3]) - [-2, 3]).max() < 1e-7
    assert np.abs(found[..., 3:]).max() < 1e-7


def curvature_error(structure):
    """The largest, in a field with principal curvatures of −2 and 3."""
    (x, _, z), field = structure.mesh.x.T, np.zeros(structure.mesh.free.shape)
    field[:, NORMAL], field[:, ABOUT_AXIS], field[:, ABOUT_WALL] = x**2 + 2 * x * z - z**2 / 2, 2 * (x + z), z - 2 * x
    return np.abs(principal(strains_inside(structure, field)[..., 3:6]) - [-2, 3]).max()


@pytest.mark.parametrize("t", [2, 0.5, 0.02])
def test_the_bending_patch(t):
    """Constant curvature is exact on parallelograms, and a member has only rectangles. The tolerance is rounding."""
    assert curvature_error(patch(t, irregular=False)) < 1e-6


def test_the_bending_patch_is_passed_only_in_the_limit_on_irregular_elements():
    """Eight nodes cannot hold a quadratic there (MacNeal and Harder, 1992), and the curvature is 6 % off at first.

    This is the weak patch test of Zienkiewicz and Taylor: the error must fall at least as the elements' size does.
    """
    errors = np.array([curvature_error(patch(0.5, True, parts)) for parts in (1, 2, 4)])
    assert (errors[1:] < errors[:-1] / 2).all()


@pytest.mark.parametrize("shape", SHAPES, ids=["folds", "bends", "branches", "tube"])
def test_a_large_rigid_rotation_strains_nothing(shape):
    """By objectivity. The rotation is SciPy's, of 2.6 radians, and the tolerance is rounding."""
    line, turn = outline(shape), Rotation.from_rotvec([1.2, -2.1, 0.9])
    structure = Structure(bare(line, 200, 4, wavy(line)), Material(E, NU, line.t))
    x, turns = structure.unloaded
    state = State(turn.apply(x) + np.array([50, -20, 300]), turn.as_matrix() @ turns)
    assert np.abs(structure.strains(state)).max() < 1e-12


def test_an_end_plate_turns_rigidly():
    """Against SciPy's rotation about the hinge, to rounding."""
    line = outline(FOLDED)
    structure = Structure(column(line, 200, 2, [], Ends((3 + 4j,), 5 - 2j), False), Material(E, NU, line.t))
    step, nodes, at = np.zeros(structure.size), structure.mesh.grid[-1], line.centroid + 5 - 2j
    step[structure.equations[-1, ABOUT_WALL]], hinge = 2.0, np.array([at.real, at.imag, 200])
    expected = hinge + Rotation.from_rotvec([1.2, 1.6, 0]).apply(structure.mesh.x[nodes] - hinge)
    assert structure.moved(structure.unloaded, step).x[nodes] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("shape", SHAPES, ids=["folds", "bends", "branches", "tube"])
@pytest.mark.parametrize("half", [False, True])
def test_a_supported_member_has_no_mode_without_energy(shape, half):
    """Scaled to a unit diagonal, such a mode would have an eigenvalue of the order of rounding, 1e-15."""
    line = outline(shape, 0.5 if shape.name == "chs" else 1)
    K = dense(linear.stiffness(Structure(column(line, 100, 2, [], Ends((1, 1j)), half), Material(E, NU, line.t))))
    assert np.linalg.eigvalsh(K / np.sqrt(np.outer(K.diagonal(), K.diagonal())))[0] > 1e-9


def test_a_free_plate_has_only_six_modes_without_energy():
    """The rigid ones. Those of a single element with 2 × 2 points must not spread (Zienkiewicz and Taylor)."""
    K = dense(linear.stiffness(of_steel(plate(20, 20, 2, 2), 1.0)))
    assert (np.linalg.eigvalsh(K / np.sqrt(np.outer(K.diagonal(), K.diagonal()))) < 1e-9).sum() == 6


def test_an_end_moment_rolls_a_strip_into_a_circle():
    """Euler's elastica: the curvature is M/EI. The nodes must lie within 0.1 % of the length from their circle.

    Straight chords between these 33 nodes would be (2π/32)²/24 = 0.16 % short, and parabolas must do better.
    """
    length, mesh = 100, plate(5, 100, 1, 16)
    mesh.free[mesh.grid[0]] = False
    structure = of_steel(mesh, 0.5, nu=0.0)
    state, history, z = structure.unloaded, structure.first_history(), mesh.x[:-2, 2]
    for curvature in np.linspace(0, 2 * np.pi / length, 13)[1:]:
        moment = curvature * E * 5 * 0.5**3 / 12
        state, *_ = under_load(structure, state, history, moment * on_the_end(structure, ABOUT_WALL))
        circle = np.c_[mesh.x[:-2, 0], (np.cos(curvature * z) - 1) / curvature, np.sin(curvature * z) / curvature]
        assert np.linalg.norm(state.x[:-2] - circle, axis=1).max() < 1e-3 * length


def buckling_coefficient(slenderness, aspect, across, rows, sides, ends):
    """Of a plate with both sides "simple" or "clamped", or with one simple and one "free"."""
    mesh, t = plate(100, 100 * aspect, across, rows), 100 / slenderness
    for nodes, kind, along_it in [
        (mesh.grid[:, [0] if sides == "free" else [0, -1]], sides, ABOUT_WALL),
        (mesh.grid[[0, -1]], ends, ABOUT_AXIS),
    ]:
        mesh.free[nodes[..., None], [NORMAL, ABOUT_AXIS, ABOUT_WALL] if kind == "clamped" else [NORMAL, along_it]] = 0
    mesh.free[mesh.grid[0], AXIAL] = mesh.free[mesh.grid[[0, -1], 0], ACROSS] = False
    if sides == "free":  # so long a plate would buckle in its own plane
        mesh.free[mesh.grid[:, 0], ACROSS] = False
    structure = of_steel(mesh, t)
    stress = linear.buckling(structure, -on_the_end(structure, AXIAL))[0] / (100 * t)
    return stress / (np.pi**2 * E / (12 * (1 - NU**2) * slenderness**2))


@pytest.mark.parametrize("slenderness", [100, 1000, 10_000])
@pytest.mark.parametrize(
    ("case", "k"),
    [
        ((1, 4, 2, "simple", "simple"), 4.0),
        ((3, 4, 12, "simple", "simple"), 4.0),
        ((50, 2, 25, "free", "simple"), 0.425),
        ((0.66, 8, 4, "clamped", "simple"), 6.97),
        ((1, 8, 8, "clamped", "clamped"), 10.07),
    ],
)
def test_plates_buckle_within_a_per_cent(slenderness, case, k):
    """TG chapter 9, and Levy (1942) for four clamped edges. Locking would grow with the slenderness."""
    assert buckling_coefficient(slenderness, *case) == pytest.approx(k, rel=0.01)


def test_a_plate_in_tension_has_no_critical_load():
    mesh = plate(100, 100, 2, 2)
    mesh.free[mesh.grid[0]] = False
    structure = of_steel(mesh, 1.0, nu=0.0)
    assert not linear.buckling(structure, on_the_end(structure, AXIAL))[0] < E * 100  # a strain of 1


def hinged(law, shape=FOLDED, **residual):
    line = outline(shape)
    mesh = column(line, 150, 3, wavy(line), Ends((1 + 0.5j, 1j), 2 + 1j), False)
    return Structure(mesh, Material(E, NU, line.t, [plasticity.hardening(law, E, FY)], **residual)), line.areas.sum()


@pytest.mark.parametrize(
    ("law", "shape"), [(Multilinear(), SHAPES[0]), (RambergOsgood(6), SHAPES[1]), (Multilinear(), SHAPES[2])]
)
def test_the_forces_and_the_tangent_are_the_derivatives_of_the_energy(law, shape):
    """By central differences, far from equilibrium and after an earlier plastic step.

    Each kind of freedom is moved alone, and with each other kind, so that none hides behind a stiffer one. Steps of
    1e-7 leave a rounding of about 1e-7 of the larger terms, so 1e-5 is allowed.
    """
    (structure, _), random = hinged(law, shape, bending=60.0), np.random.default_rng(1)
    kinds = np.zeros((4, structure.size + 1))
    for kind, own in zip(kinds, [np.s_[:-2, :3], np.s_[:-2, 3:], np.s_[-2:, :3], np.s_[-2:, 3:]], strict=True):
        kind[structure.equations[own]] = 1
    kinds, state, history = kinds[:, :-1], structure.unloaded, structure.first_history()
    for _ in range(2):
        before = history
        state = structure.moved(state, [0.02, 0.02, 0.3, 0.02] @ kinds * random.normal(size=structure.size))
        response, forces, band = evaluate(structure, state, before)
        history = response.history
    assert 0.5 < (history[..., 3] > before[..., 3]).mean() < 1  # most points flow, and some do not
    K, h, ways = dense(band), 1e-7, kinds * random.normal(size=kinds.shape) * np.c_[[1, 1, 1, 0.1]]
    for way in [ways[i] + ways[j] * (i != j) for i in range(4) for j in range(i + 1)]:
        ahead, back = (evaluate(structure, structure.moved(state, size * way), before) for size in (h, -h))
        assert (ahead[0].energy - back[0].energy) / (2 * h) == pytest.approx(forces @ way, rel=1e-5)
        assert (ahead[1] - back[1]) @ way / (2 * h) == pytest.approx(way @ K @ way, rel=1e-5)


def test_newton_converges_quadratically_in_a_plastic_step():
    """Simo and Taylor (1985): only the consistent tangent squares the error. Any other has an order of 1.

    The order is taken from the last three residuals above rounding, and 1.7 allows for so few.
    """
    structure, area = hinged(Multilinear(last_slope_over_E=0.1))
    state, history, loads = structure.unloaded, structure.first_history(), np.zeros(structure.size)
    for share in (0.5, 0.7, 0.8):
        before, loads[-1] = history, -share * area * FY
        state, history, norms = under_load(structure, state, before, loads)
    assert (history[..., 3] > before[..., 3]).mean() > 0.1
    first, second = np.diff(np.log(norms[norms > 1e-12][-3:]))
    assert second / first > 1.7


def test_a_given_shortening_gives_the_load_that_caused_it():
    """The solver's Newton's method, with its banded factors, against the dense one here.

    It stops when 1e-8 of the work is left, and corrects the load once more, so 1e-6 is ample. Its slope is checked by
    a further load of 1e-5 of the first, within which 0.1 % covers the curvature.
    """
    structure, area = hinged(Multilinear(last_slope_over_E=0.1))
    history, loads = structure.first_history(), np.zeros(structure.size)
    loads[-1] = -0.7 * area * FY
    state, *_ = under_load(structure, structure.unloaded, history, loads)
    further, *_ = under_load(structure, state, history, loads * (1 + 1e-5))
    shortening, step = 150 - state.x[-1, 2], np.zeros(structure.size)
    step[:-1] = np.random.default_rng(2).normal(0, 1e-4, structure.size - 1)
    for solve in equilibrium.newton, equilibrium.descend:
        point = solve(structure, structure.moved(state, step), history, -loads[-1] * shortening)
        assert point.load == pytest.approx(-loads[-1], rel=1e-6)
        assert point.slope == pytest.approx(1e-5 * loads[-1] / (further.x - state.x)[-1, 2], rel=1e-3)
