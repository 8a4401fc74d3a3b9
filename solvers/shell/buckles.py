"""The strip solver's pure modes at the nodes of an outline: the shapes of imperfections, and of failure."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from solvers.open_sections import Points
from solvers.sections import Array
from solvers.shell.mesh import Wave
from solvers.shell.outline import BEND, Outline, outline
from solvers.strip import matrices, shapes, spaces
from solvers.strip.curve import pencil
from solvers.strip.modes import DISTORTIONAL, LOCAL, Modes, lowest
from solvers.strip.section import ROTATION, Section
from solvers.strip.shapes import Shape
from solvers.strip.walls import walls


class Buckle(NamedTuple):
    length: float  # of a half-wave. Infinite for an angle's twist
    stress: float  # the critical one over E


class Buckles(NamedTuple):
    """All that hangs on the section alone."""

    local: Buckle
    distortional: Buckle | None  # only of a section with lips
    sharp: Section
    bases: dict[str, Array]
    rigid: Array  # `spaces.rigid_matrices`
    pole: complex  # of its twist


@lru_cache(maxsize=200)
def of_section(shape: Shape, nu: float) -> Buckles:
    section, sharp = (shapes.cut(each, 1.0, nu) for each in (shape, shape._replace(radius=0.0)))
    rigid = spaces.rigid_matrices(section), complex(section.nodes.mean())
    if shape.name == "chs":  # the classical ring buckle
        radius, root = (shape.h - shape.tf) / 2, np.sqrt(12 * (1 - nu**2))
        return Buckles(
            Buckle(np.pi * np.sqrt(radius * shape.tf / root), 2 * shape.tf / radius / root), None, sharp, {}, *rigid
        )
    modes, flats = Modes(section, sharp), walls(sharp)
    readings, bases = modes.readings(), {LOCAL: spaces.local(sharp, flats)}
    local, distortional = (lowest(readings, mode) for mode in (LOCAL, DISTORTIONAL))
    if local is None or shape.name == "angle":
        twist = Buckle(np.inf, float(modes.pure[LOCAL].factors(np.array([20 * modes.widest]))[0]))
        return Buckles(twist, None, sharp, bases, *rigid)
    if distortional is None or shape.name == "rhs":
        return Buckles(Buckle(local.length, local.factor), None, sharp, bases, *rigid)
    bases[DISTORTIONAL] = spaces.distortional(sharp, flats, matrices.assemble(sharp))
    return Buckles(
        Buckle(local.length, local.factor), Buckle(distortional.length, distortional.factor), sharp, bases, *rigid
    )


def _carried(section: Section, vector: Array, points: Points) -> tuple[Points, Array]:
    """The translations and rotations of points on or beside the strips."""
    own, start, span = vector.reshape(-1, 4), section.nodes[section.strips[:, 0]], section.spans
    shares = np.clip(((points[:, None] - start) / span).real, 0, 1)
    near = np.abs(points[:, None] - start - shares * span).argmin(axis=1)
    s, width, unit = shares[np.arange(len(points)), near], np.abs(span[near]), span[near] / np.abs(span[near])
    (first, last), turns = (own[:, 0] + 1j * own[:, 1])[section.strips[near].T], own[section.strips[near].T, ROTATION]
    a, b = turns - ((last - first) / unit).imag / width  # beyond the turn of the chord
    turn = turns[0] + a * (3 * s**2 - 4 * s) + b * (3 * s**2 - 2 * s)
    on_strip = first + s * (last - first) + 1j * unit * width * s * (1 - s) * (a * (1 - s) - b * s)
    return on_strip + 1j * turn * (points - start[near] - s * span[near]), turn


def _scaled(moves: Points, turns: Array, size: float, count: int, squared: bool) -> Wave:
    factor = size / np.abs(moves).max()
    return Wave(factor * moves, factor * turns, count, squared)


def of_walls(found: Buckles, mode: str, shape: Shape, line: Outline, length: float, count: int, size: float) -> Wave:
    """`size` is the largest movement. If positive, then at midspan that point, or a lip, moves inwards."""
    if shape.name == "chs":
        return _scaled(-line.nodes, np.zeros(len(line.nodes)), size * (-1) ** (count // 2), count, False)
    basis = found.bases[mode]
    vector = basis @ pencil(basis.T @ matrices.assemble(found.sharp) @ basis).waves(np.array([length / count]))[1][0]
    # The sign and the size come from a fine outline, so that they do not hang on the mesh.
    fine = outline(shape, 4).nodes
    there = _carried(found.sharp, vector, fine)[0]
    most = int(np.argmax(np.abs(there) > (1 - 1e-6) * np.abs(there).max()))
    lean = there[most] * np.conj(line.centroid - fine[most])
    if mode == DISTORTIONAL:  # the web may move more than the lips
        lean = there[0].imag * (line.centroid - fine[0]).imag
    inwards = np.sign(np.real(lean).round(9)) or 1.0
    moves, turns = _carried(
        found.sharp, vector * inwards * size * (-1) ** (count // 2) / np.abs(there).max(), line.nodes
    )
    return Wave(moves, turns, count, squared=bool(np.isinf(found.local.length)))


def widest_moving(found: Buckles, length: float) -> tuple[float, bool]:
    """The width of the wall that moves most in the local mode, and whether it has a free edge."""
    basis, sharp = found.bases[LOCAL], found.sharp
    mode = pencil(basis.T @ matrices.assemble(sharp) @ basis).waves(np.array([min(found.local.length, length)]))[1][0]
    node = int(np.argmax(np.hypot(*(basis @ mode).reshape(-1, 4)[:, :2].T)))
    wall = next(wall for wall in walls(sharp) if node in wall)
    free = bool((np.bincount(sharp.strips.ravel())[[wall[0], wall[-1]]] == 1).any())
    return float(abs(sharp.nodes[wall[-1]] - sharp.nodes[wall[0]])), free


def overall(found: Buckles, lengths: tuple[float, float, float], across: complex) -> tuple[Array, Array]:
    """The global critical stresses over E, and [mode, (sway towards `across`, sway square to it, twist)].

    `lengths` are the buckling lengths of those three, and the twist is about the shear centre.
    """
    torsion, bending, work = _about_shear_centre(found, across)[0]
    waves = np.pi / np.array(lengths)
    stiffness = np.diag(np.diag(torsion) + np.diag(bending) * waves**2)
    root = np.diag(np.diag(stiffness) ** -0.5)
    values, vectors = np.linalg.eigh(root @ work @ root)
    return 1 / values[::-1], (root @ vectors).T[::-1]


def _about_shear_centre(found: Buckles, across: complex) -> tuple[Array, complex]:
    bending = found.rigid[1]
    shift = -np.linalg.solve(bending[:2, :2], bending[:2, 2])  # the sway that makes a twist free of bending
    turn = np.array([[across.real, -across.imag, shift[0]], [across.imag, across.real, shift[1]], [0, 0, 1]])
    return turn.T @ found.rigid @ turn, found.pole + 1j * complex(*shift)


def of_member(found: Buckles, line: Outline, across: complex, mode: Array, size: float, fixed: bool) -> Wave:
    """One of `overall`'s modes, with this largest movement."""
    moves = across * complex(*mode[:2]) + 1j * mode[2] * (line.nodes - _about_shear_centre(found, across)[1])
    return _scaled(moves, np.full(len(moves), mode[2]), size, 1, fixed)


def shares(found: Buckles, line: Outline, moves: Points) -> dict[str, float]:
    """Of [station, node] sideways movements: the sum of squared slopes in each mode, which the load works through.

    The folds' movement is split into a rigid one and pure distortion, and the rest is local. So an angle's twist is.
    """
    folds = line.folds.copy()
    folds[line.edges[line.wall == BEND, 1]] = True
    folds |= not folds.any()  # a round tube
    arm = line.nodes - line.nodes[folds].mean()
    rigid = [1 + 0 * arm, 1j + 0 * arm, *[1j * arm] * bool(np.isfinite(found.local.length))]
    pure = [
        _carried(found.sharp, vector, line.nodes)[0] for vector in found.bases.get(DISTORTIONAL, np.empty((0, 0))).T
    ]
    basis, slopes = np.array([*rigid, *pure]), np.diff(moves, axis=0)
    matrix, right = (np.hstack([each[:, folds].real, each[:, folds].imag]).T for each in (basis, slopes))
    sizes = np.linalg.lstsq(matrix, right, rcond=None)[0].T
    parts: dict[str, Any] = {"global": sizes[:, : len(rigid)] @ basis[: len(rigid)]}
    parts[DISTORTIONAL] = sizes @ basis - parts["global"]
    parts[LOCAL] = slopes - sizes @ basis
    weights = (
        np.bincount(line.edges.ravel(), np.outer(line.areas.sum(axis=1), [1, 4, 1]).ravel()) / 6 / line.areas.sum()
    )
    return {mode: float((np.abs(part) ** 2 @ weights).sum()) for mode, part in parts.items()}
