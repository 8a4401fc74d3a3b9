"""An outline drawn out along the member, with its imperfections, its end plates and its equation numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from solvers.open_sections import Points
from solvers.sections import Array
from solvers.shell.element import ACROSS, ALONG
from solvers.shell.outline import Outline
from solvers.strip.section import Indices

AXIAL, ABOUT_AXIS, ABOUT_WALL, ABOUT_NORMAL = 2, 3, 4, 5  # freedoms. The first two are the sideways translations


class Wave(NamedTuple):
    """A shape of the section in mm and radians, as a sine along the member, or as its square between fixed ends."""

    moves: Points
    turns: Array
    half_waves: int
    squared: bool = False


class Ends(NamedTuple):
    """Both ends lie on rigid plates that cannot twist."""

    hinges: tuple[complex, ...] = ()  # the directions of the axes that the plates may turn about: none, one or two
    eccentricity: complex = 0j  # of the hinge, from the centroid


class Mesh(NamedTuple):
    """The third coordinate runs along the member. The last two nodes are the hinges of the end plates."""

    x: Array  # [node, 3]
    elements: Indices  # [element, node], row by row
    normals: Array  # [element, node, 3]
    axes: Array  # [node, rotation, 3]
    owners: Indices
    free: NDArray[np.bool_]  # [node, freedom]
    grid: Indices  # [station, node of the outline]: the node there, or −1 in the middle of an element

    @property
    def equations(self) -> Indices:
        """[node, freedom], or −1. The first plate comes first, and the shortening at the other one last."""
        n = len(self.x)
        order = np.r_[n - 2, : n - 2, n - 1][:, None] * 6 + np.arange(6)
        order[-1] = 6 * (n - 1) + np.array([0, 1, 3, 4, 5, AXIAL])
        used = order[self.free.ravel()[order]]
        numbers = np.full(6 * n, -1)
        numbers[used] = np.arange(len(used))
        return numbers.reshape(n, 6)


def rotations(vectors: Array) -> Array:
    """Rodrigues's formula."""
    angle = np.linalg.norm(vectors, axis=1)[:, None, None]
    skew = np.zeros((len(vectors), 3, 3))
    skew[:, [2, 0, 1], [1, 2, 0]], skew[:, [1, 2, 0], [2, 0, 1]] = vectors, -vectors
    return np.eye(3) + np.sinc(angle / np.pi) * skew + np.sinc(angle / 2 / np.pi) ** 2 / 2 * skew @ skew


def _spatial(points: Points) -> Array:
    return np.stack([points.real, points.imag, np.zeros(points.shape)], axis=-1)


def bare(outline: Outline, length: float, rows: int, waves: Sequence[Wave] = (), half: bool = False) -> Mesh:
    """With no supports. `rows` of elements cover the member, or only its second `half`."""
    n, edges = len(outline.nodes), outline.edges
    present = np.ones((2 * rows + 1, n), dtype=bool)
    present[1::2, edges[:, 1]] = False
    joined = csr_array((np.ones(9 * len(edges)), (np.repeat(edges, 3, axis=1).ravel(), np.tile(edges, 3).ravel())))
    order, grid = reverse_cuthill_mckee(joined, symmetric_mode=True), np.full(present.shape, -1)
    station, place = np.nonzero(present[:, order])
    place = order[place]
    grid[station, place] = np.arange(len(place))
    elements = grid[2 * np.arange(rows)[:, None, None] + ALONG + 1, edges[:, ACROSS + 1]].reshape(-1, 8)

    z = np.linspace(length / 2 * half, length, 2 * rows + 1)[station]
    at, slope, twist = outline.nodes[place], np.zeros(len(z), dtype=complex), np.zeros(len(z))
    for wave in waves:
        k, power = wave.half_waves * np.pi / length, 1 + wave.squared
        size, rise = np.sin(k * z) ** power, power * k * np.sin(k * z) ** (power - 1) * np.cos(k * z)
        at, slope, twist = (
            at + size * wave.moves[place],
            slope + rise * wave.moves[place],
            twist + size * wave.turns[place],
        )
    tilt = rotations(np.column_stack([-slope.imag, slope.real, twist]))
    normals = np.einsum("enab,enb->ena", tilt[elements], _spatial(np.tile(outline.normals[:, ACROSS + 1], (rows, 1))))
    own = np.zeros(n, dtype=complex)
    own[edges] = outline.normals
    upright = np.stack([np.tile([0, 0, 1.0], (len(z), 1)), _spatial(1j * own[place]), _spatial(own[place])], axis=1)
    # Nothing resists a turn about the normal of a smooth wall, and nothing follows from it.
    free = np.ones((len(z) + 2, 6), dtype=bool)
    free[:-2, ABOUT_NORMAL], free[-2:] = outline.folds[place], False
    x = np.column_stack([np.r_[at.real, 0, 0], np.r_[at.imag, 0, 0], np.r_[z, 0, length]])
    axes = np.concatenate([upright @ tilt.transpose(0, 2, 1), np.tile(np.eye(3)[[2, 0, 1]], (2, 1, 1))])
    return Mesh(x, elements, normals, axes, np.arange(len(x)), free, grid)


def column(outline: Outline, length: float, rows: int, waves: Sequence[Wave], ends: Ends, half: bool) -> Mesh:
    """A `half` has a plane of symmetry at midspan, and so needs odd numbers of half-waves."""
    mesh = bare(outline, length, rows, waves, half)
    hinge = ends.hinges[0] / abs(ends.hinges[0]) if ends.hinges else 1 + 0j
    for plate, nodes in [(-1, mesh.grid[-1]), (-2, mesh.grid[0])][: 2 - half]:
        mesh.owners[nodes], mesh.free[nodes] = len(mesh.x) + plate, False
        mesh.x[plate, :2] = _spatial(np.array(outline.centroid + ends.eccentricity))[:2]
        mesh.axes[plate, 1:] = _spatial(hinge * np.array([1, 1j]))
        mesh.free[plate, ABOUT_WALL : ABOUT_WALL + len(ends.hinges)] = True
    if half:
        mesh.free[mesh.grid[0][:, None], [AXIAL, ABOUT_WALL, ABOUT_NORMAL]] = False
    mesh.free[-1, AXIAL] = True
    return mesh
