"""Pure local, distortional and global deformation: the constrained finite strip method of Ádány and Schafer (2008).

Local: the folds stay straight, and nothing warps. Distortional: the walls neither shear nor stretch across, the section
bends as a frame, and its warping is orthogonal to that of a beam. Global: the section keeps its shape.
The first two need sharp corners, since each node of a bend would count as a fold.
"""

from collections import Counter

import numpy as np

from solvers.sections import Array
from solvers.strip import matrices
from solvers.strip.matrices import G2, K0, K2, K4
from solvers.strip.section import ALONG, HORIZONTAL, ROTATION, VERTICAL, Section

Walls = list[list[int]]


def _folds(walls: Walls) -> list[int]:
    return [node for node, n in Counter(end for wall in walls for end in (wall[0], wall[-1])).items() if n > 1]


def _direction(section: Section, wall: list[int]) -> complex:
    span = section.nodes[wall[-1]] - section.nodes[wall[0]]
    return complex(span / abs(span))


def local(section: Section, walls: Walls) -> Array:
    """[freedom, vector]: every rotation, and the deflection of each node that is no fold. Supports hold theirs."""
    n, folds = len(section.nodes), _folds(walls)
    normals = np.zeros(n, dtype=complex)
    for wall in walls:
        normals[wall] = 1j * _direction(section, wall)
    normals[folds] = 0
    basis, every = np.zeros((n, 4, n, 2)), np.arange(n)
    basis[every, HORIZONTAL, every, 0], basis[every, VERTICAL, every, 0] = normals.real, normals.imag
    basis[every, ROTATION, every, 1] = 1
    vectors = basis.reshape(4 * n, 2 * n)
    return vectors[:, vectors.any(axis=0) & ~(np.abs(vectors[section.held.ravel()]) > 1e-6).any(axis=0)]


def distortional(section: Section, walls: Walls, parts: Array) -> Array:
    """[freedom, vector], of a section without supports. It has no vectors if its folds can only move together."""
    n, folds = len(section.nodes), _folds(walls)
    ends = sorted({end for wall in walls for end in (wall[0], wall[-1])})
    rigid = 3 if section.is_closed else 4  # a cell cannot twist without shear
    if len(folds) < 2:
        return np.zeros((4 * n, 0))
    # The unknowns are the warping at each end of a wall, and then the two translations of each fold.
    unknowns = np.eye(len(ends) + 2 * len(folds))
    warping = dict(zip(ends, unknowns, strict=False))
    moves = dict(zip(folds, unknowns[len(ends) :].reshape(len(folds), 2, -1), strict=True))
    basis, conditions = np.zeros((n, 4, len(unknowns))), []
    for wall in walls:
        unit, reach = _direction(section, wall), np.abs(section.nodes[wall] - section.nodes[wall[0]])
        along, slope = np.array([unit.real, unit.imag]), (warping[wall[-1]] - warping[wall[0]]) / reach[-1]
        basis[wall, ALONG] = warping[wall[0]] + np.outer(reach, slope)
        basis[wall, :ALONG] = -np.outer(along, slope)
        conditions += [along @ moves[end] + slope for end in (wall[0], wall[-1]) if end in moves]
    basis[folds, :ALONG] = list(moves.values())
    size = np.abs(section.spans).sum()  # warping is a translation times a length
    scale = np.r_[np.full(len(ends), size), np.ones(2 * len(folds))]
    _, singular, directions = np.linalg.svd(np.array(conditions) * scale)
    vectors = basis.reshape(4 * n, -1) @ (directions[(singular > 1e-9 * singular[0]).sum() :] * scale).T
    if vectors.shape[1] <= rigid:
        return np.zeros((4 * n, 0))
    bending = local(section, walls)
    frame = bending.T @ parts[K0]
    vectors -= bending @ np.linalg.solve(frame @ bending, frame @ vectors)
    along_only = vectors[ALONG::4]
    root = np.linalg.inv(np.linalg.cholesky(along_only.T @ parts[K4][ALONG::4, ALONG::4] @ along_only))
    vectors = vectors @ root.T
    return vectors @ np.linalg.eigh(vectors.T @ parts[K0] @ vectors)[1][:, rigid:]


def rigid_matrices(section: Section) -> Array:
    """K2, K4 and G2 of sway in two directions and of twist. They give the classical loads of a thin-walled beam.

    Each movement warps so that the walls shear least: not at all if they are open, and as Bredt has it in a cell.
    The walls contract freely. Held to their width, as in the usual constrained analysis, they would be 10 % too stiff.
    """
    parts, arm = matrices.assemble(section, uniaxial=True), section.nodes - section.nodes.mean()
    basis = np.zeros((len(arm), 4, 3))
    basis[:, HORIZONTAL, 0] = basis[:, VERTICAL, 1] = basis[:, ROTATION, 2] = 1
    basis[:, HORIZONTAL, 2], basis[:, VERTICAL, 2] = -arm.imag, arm.real
    vectors, shear = basis.reshape(-1, 3), parts[K2][ALONG::4]
    vectors[ALONG + 4 :: 4] = -np.linalg.solve(shear[1:, ALONG + 4 :: 4], shear[1:] @ vectors)
    weights = parts[K4][ALONG::4, ALONG::4].sum(axis=0)
    vectors[ALONG::4] -= weights @ vectors[ALONG::4] / weights.sum()  # no axial force
    found = vectors.T @ parts[[K2, K4, G2]] @ vectors
    found[0, :2] = found[0, :, :2] = 0  # sway shears nothing: this is rounding
    return found


def global_factors(rigid: Array, lengths: Array) -> Array:
    """For each buckling length. Infinite where the stress cannot make the member sway or twist."""
    squares = (np.pi / np.asarray(lengths, dtype=float))[:, None, None] ** 2
    root = np.linalg.inv(np.linalg.cholesky(rigid[..., 0, :, :] + squares * rigid[..., 1, :, :]))
    inverse = np.linalg.eigvalsh(root @ rigid[..., 2, :, :] @ root.transpose(0, 2, 1))[:, -1]
    return np.divide(1, inverse, out=np.full(len(inverse), np.inf), where=inverse > 0)
