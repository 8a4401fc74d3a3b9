"""The eight-node shell with 2 × 2 Gauss points, as a surface x with a unit director d.

Its strains are dot products of x', d and d', so no rigid rotation of any size changes them. In order: the membrane
strains along, across and in shear; the three curvatures; and the two transverse shears. Each is taken less its value
in the unloaded member.

As it stands, the element locks in transverse shear when it is thin. So the parts of each shear that vary within it,
in the shear's own direction and in both, are softened as Lyly, Stenberg and Vihinen (1993) soften the whole. A bend
locks in its hoop strain and its membrane shear, which are treated alike. A uniform strain keeps its stiffness, and
the softening vanishes as the mesh is refined.

A node moves with its owner, which is itself or an end plate. An owner has three translations, and three rotations
about axes that turn with it. A director belongs to an element's node, so that walls can meet at any angle.
"""

import numpy as np

from solvers.sections import Array
from solvers.shell.compiling import compiled
from solvers.strip.section import Indices

ACROSS, ALONG = np.array([-1, 0, 1, -1, 1, -1, 0, 1]), np.array([-1, -1, -1, 0, 0, 1, 1, 1])  # of the nodes
POINTS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) / np.sqrt(3)  # across, along
# [strain, the part that varies along, across, both ways]. Each has 1/(1 + this × area/t²) of its stiffness.
_SOFTENING = np.array([*[[0, 0, 0]] * 6, [0.02, 0, 1], [0, 0.02, 1]])
_IN_A_BEND = np.array([[0, 0, 0], [0, 0.1, 1], [0, 0, 1], *[[0, 0, 0]] * 5])
_BEND = 0.85  # the cosine between an element's normals, below which it is one


def shape_functions(points: Array) -> Array:
    """[point, (the value, and its slopes along and across), node]."""

    def terms(r: Array, s: Array) -> Array:
        one, none = np.ones_like(r), np.zeros_like(r)
        values = [one, r, s, r * r, r * s, s * s, r * r * s, r * s * s]
        along, across = (
            [none, none, one, none, r, 2 * s, r * r, 2 * r * s],
            [none, one, none, 2 * r, s, none, 2 * r * s, s * s],
        )
        return np.array([values, along, across]).transpose(2, 0, 1)

    return terms(*points.T) @ np.linalg.inv(terms(1.0 * ACROSS, 1.0 * ALONG)[:, 0])


def geometry(corners: Array) -> tuple[Array, Array]:
    """From [element, node, 3]: the shape functions with slopes per unit length, and each Gauss point's area."""
    natural = shape_functions(POINTS)
    along, across = np.einsum("gan,enx->aegx", natural[:, 1:], corners)
    length = np.linalg.norm(along, axis=-1)
    skew = (along * across).sum(axis=-1) / length
    width = np.sqrt((across**2).sum(axis=-1) - skew**2)
    first = natural[:, 1] / length[..., None]
    second = (natural[:, 2] - skew[..., None] * first) / width[..., None]
    return np.stack([np.broadcast_to(natural[:, 0], first.shape), first, second], axis=2), length * width


def softening(areas: Array, t: Array, normals: Array) -> Array:
    """[element, strain, part]: the share that is taken off each varying part of the strains."""
    bends = ((normals[:, 0] * normals[:, 2]).sum(axis=1) < _BEND)[:, None, None]
    return 1 - (1 + (areas.sum(axis=1) / t**2)[:, None, None] * (_SOFTENING + bends * _IN_A_BEND)) ** -0.5


@compiled
def _soften(values: Array, softer: Array) -> None:
    """In place, of [point, strain or its resultant, column]."""
    for r in range(8):
        if softer[r, 2] > 0:
            for p in range(values.shape[2]):
                a, b, c, d = values[0, r, p], values[1, r, p], values[2, r, p], values[3, r, p]
                along, across = softer[r, 0] * (c + d - a - b) / 4, softer[r, 1] * (b + d - a - c) / 4
                both = softer[r, 2] * (a + d - b - c) / 4
                values[0, r, p], values[1, r, p] = a + along + across - both, b + along - across + both
                values[2, r, p], values[3, r, p] = c - along + across + both, d - along - across - both


@compiled
def _dot(a: Array, i: int, b: Array, j: int) -> float:
    return a[i, 0] * b[j, 0] + a[i, 1] * b[j, 1] + a[i, 2] * b[j, 2]


@compiled
def _gather(e: int, nodes: Indices, owners: Indices, normals: Array, x: Array, turns: Array, own: Array) -> None:
    """The positions of an element's nodes from its first, and then their directors."""
    for i in range(8):
        node = nodes[e, i]
        owner = owners[node]
        for a in range(3):
            own[i, a] = x[node, a] - x[nodes[e, 0], a]
            own[8 + i, a] = 0.0
            for b in range(3):
                own[8 + i, a] += turns[owner, a, b] * normals[e, i, b]


@compiled
def _interpolate(shapes: Array, e: int, g: int, own: Array, at: Array) -> None:
    """x' along and across, d, and d' along and across."""
    for a in range(3):
        for row in range(5):
            function, first, total = (row + 1, 0, 0.0) if row < 2 else (row - 2, 8, 0.0)
            for i in range(8):
                total += shapes[e, g, function, i] * own[first + i, a]
            at[row, a] = total


@compiled
def strains(
    nodes: Indices, owners: Indices, normals: Array, shapes: Array, softer: Array, x: Array, turns: Array, out: Array
) -> None:
    own, at = np.empty((16, 3)), np.empty((5, 3))
    for e in range(len(nodes)):
        _gather(e, nodes, owners, normals, x, turns, own)
        for g in range(4):
            _interpolate(shapes, e, g, own, at)
            out[e, g, 0], out[e, g, 1], out[e, g, 2] = (
                _dot(at, 0, at, 0) / 2,
                _dot(at, 1, at, 1) / 2,
                _dot(at, 0, at, 1),
            )
            out[e, g, 3], out[e, g, 4] = _dot(at, 0, at, 3), _dot(at, 1, at, 4)
            out[e, g, 5] = _dot(at, 0, at, 4) + _dot(at, 1, at, 3)
            out[e, g, 6], out[e, g, 7] = _dot(at, 0, at, 2), _dot(at, 1, at, 2)
        _soften(out[e].reshape(4, 8, 1), softer[e])


@compiled
def assemble(
    nodes: Indices,
    owners: Indices,
    normals: Array,
    shapes: Array,
    softer: Array,
    x: Array,
    turns: Array,
    axes: Array,
    equations: Indices,
    resultants: Array,
    moduli: Array,
    geometric: float,
    forces: Array,
    band: Array,
) -> None:
    """Adds the internal forces and the tangent. `resultants` and `moduli` hold each point's area already.

    `axes` is [owner, rotation, 3], as they lie now. `geometric` scales the stiffness that comes from the stresses.
    `band` is [row, distance to the right of the diagonal].
    """
    own, at, arms = np.empty((16, 3)), np.empty((5, 3)), np.empty((8, 3))
    moves, tilts, spins = np.empty((48, 3)), np.empty((48, 3)), np.empty((48, 3))  # of x, of d, and the axis
    node_of, rows = np.empty(48, dtype=np.int64), np.empty(48, dtype=np.int64)
    stresses, all_B, DB, K = np.empty((4, 8, 1)), np.zeros((4, 8, 48)), np.empty((8, 48)), np.empty((48, 48))
    xx, xd, pulls = np.empty((8, 8)), np.empty((8, 8)), np.empty((16, 3))
    for e in range(len(nodes)):
        _gather(e, nodes, owners, normals, x, turns, own)
        n = 0
        for i in range(8):
            owner = owners[nodes[e, i]]
            for a in range(3):
                arms[i, a] = x[nodes[e, i], a] - x[owner, a]
            for k in range(6):
                if equations[owner, k] >= 0:
                    node_of[n], rows[n] = i, equations[owner, k]
                    for a in range(3):
                        spins[n, a] = axes[owner, k - 3, a] if k >= 3 else 0.0
                    for a in range(3):
                        b, c = (a + 1) % 3, (a + 2) % 3
                        moves[n, a] = spins[n, b] * arms[i, c] - spins[n, c] * arms[i, b] + (k == a)
                        tilts[n, a] = spins[n, b] * own[8 + i, c] - spins[n, c] * own[8 + i, b]
                    n += 1
        K[:n], xx[:], xd[:] = 0.0, 0.0, 0.0
        for g in range(4):
            _interpolate(shapes, e, g, own, at)
            B = all_B[g]
            for r in range(8):
                stresses[g, r, 0] = resultants[e, g, r]
            for p in range(n):
                i = node_of[p]
                N, N1, N2 = shapes[e, g, 0, i], shapes[e, g, 1, i], shapes[e, g, 2, i]
                x1, x2, xd0 = _dot(moves, p, at, 0), _dot(moves, p, at, 1), _dot(moves, p, at, 2)
                xd1, xd2, d1, d2 = (
                    _dot(moves, p, at, 3),
                    _dot(moves, p, at, 4),
                    _dot(tilts, p, at, 0),
                    _dot(tilts, p, at, 1),
                )
                B[0, p], B[1, p], B[2, p] = N1 * x1, N2 * x2, N1 * x2 + N2 * x1
                B[3, p], B[4, p], B[5, p] = N1 * (xd1 + d1), N2 * (xd2 + d2), N1 * (xd2 + d2) + N2 * (xd1 + d1)
                B[6, p], B[7, p] = N1 * xd0 + N * d1, N2 * xd0 + N * d2
        _soften(all_B, softer[e])
        _soften(stresses, softer[e])
        for g in range(4):
            _add_material(all_B[g], moduli[e, g], n, DB, K)
            s = stresses[g, :, 0]
            for i in range(8):
                N1, N2 = shapes[e, g, 1, i], shapes[e, g, 2, i]
                n1, n2, m1, m2 = (
                    s[0] * N1 + s[2] * N2,
                    s[2] * N1 + s[1] * N2,
                    s[3] * N1 + s[5] * N2,
                    s[5] * N1 + s[4] * N2,
                )
                for j in range(8):
                    xx[i, j] += n1 * shapes[e, g, 1, j] + n2 * shapes[e, g, 2, j]
                    xd[i, j] += (
                        m1 * shapes[e, g, 1, j] + m2 * shapes[e, g, 2, j] + (s[6] * N1 + s[7] * N2) * shapes[e, g, 0, j]
                    )
        # The work of the stresses is ½·xx[i, j]·x_i·x_j + xd[i, j]·x_i·d_j. These are its slopes by each x and d.
        pulls[:] = 0.0
        for i in range(8):
            for j in range(8):
                for a in range(3):
                    pulls[i, a] += xx[i, j] * own[j, a] + xd[i, j] * own[8 + j, a]
                    pulls[8 + i, a] += xd[j, i] * own[j, a]
        for p in range(n):
            i = node_of[p]
            forces[rows[p]] += _dot(moves, p, pulls, i) + _dot(tilts, p, pulls, 8 + i)
            for q in range(p + 1):
                j = node_of[q]
                value = xx[i, j] * _dot(moves, p, moves, q)
                value += xd[i, j] * _dot(moves, p, tilts, q) + xd[j, i] * _dot(tilts, p, moves, q)
                if i == j:
                    value += _curving(spins, p, q, arms, i, pulls, i) + _curving(spins, p, q, own, 8 + i, pulls, 8 + i)
                twice = 2.0 if p != q and rows[p] == rows[q] else 1.0  # two nodes on one plate
                band[min(rows[p], rows[q]), abs(rows[p] - rows[q])] += twice * (K[p, q] + geometric * value)


@compiled
def _add_material(B: Array, D: Array, n: int, DB: Array, K: Array) -> None:
    """Bᵀ·D·B, to the lower triangle. The transverse shears do not couple with the rest."""
    for r in range(6):
        d0, d1, d2, d3, d4, d5 = D[r, 0], D[r, 1], D[r, 2], D[r, 3], D[r, 4], D[r, 5]
        for p in range(n):
            DB[r, p] = d0 * B[0, p] + d1 * B[1, p] + d2 * B[2, p] + d3 * B[3, p] + d4 * B[4, p] + d5 * B[5, p]
    for r in range(6, 8):
        for p in range(n):
            DB[r, p] = D[r, r] * B[r, p]
    for p in range(n):
        b0, b1, b2, b3, b4, b5, b6, b7 = B[0, p], B[1, p], B[2, p], B[3, p], B[4, p], B[5, p], B[6, p], B[7, p]
        for q in range(p + 1):
            first = b0 * DB[0, q] + b1 * DB[1, q] + b2 * DB[2, q] + b3 * DB[3, q]
            K[p, q] += first + (b4 * DB[4, q] + b5 * DB[5, q] + b6 * DB[6, q] + b7 * DB[7, q])


@compiled
def _curving(spins: Array, p: int, q: int, vectors: Array, v: int, pulls: Array, f: int) -> float:
    """A turning vector moves on a circle. This is its second derivative by two rotations, times the pull on it."""
    crossed = _dot(spins, p, vectors, v) * _dot(spins, q, pulls, f) + _dot(spins, q, vectors, v) * _dot(
        spins, p, pulls, f
    )
    return crossed / 2 - _dot(spins, p, spins, q) * _dot(vectors, v, pulls, f)
