"""Load factors against length: of one half-wave, and of a whole member with simple supports or clamped ends."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from solvers.sections import Array
from solvers.strip import kernel, matrices
from solvers.strip.section import ALONG, Indices, Section

_FIRST_TERMS, _MOST_WAVES, _BESIDE = (24, 96), 40, 8  # of a clamped member: see `_terms_for`


class Curve(NamedTuple):
    """A factor is NaN where rounding would spoil it, or where the strips are too few to buckle."""

    factors: Array  # on the reference stress
    shapes: Array  # [length, node, freedom], with a largest translation of 1


class Pencil(NamedTuple):
    """Matrices as bands, with their rows in the order that makes those narrow."""

    bands: Array
    order: Indices

    def solve(self, of_K: Array, of_G: Array) -> tuple[Array, Array]:
        """The first bands are elastic, and the others geometric. Each case has a row of weights for both."""
        n, elastic = len(self.order), of_K.shape[1]
        values, modes = np.empty(len(of_K)), np.empty((len(of_K), n))
        stirring = np.sin(np.arange(1.0, n + 1) ** 2)  # has no symmetry
        kernel.sweep(self.bands[:elastic], self.bands[elastic:], of_K, of_G, stirring, values, modes)
        return values, modes[:, np.argsort(self.order)]

    def waves(self, lengths: Array) -> tuple[Array, Array]:
        powers = (np.pi / np.asarray(lengths, dtype=float)[:, None]) ** np.array([0, 2, 4])
        return self.solve(powers, powers[:, 1:].copy())

    def factors(self, lengths: Array) -> Array:
        return self.waves(lengths)[0]


def pencil(parts: Any) -> Pencil:
    """From symmetric matrices: a dense stack, or a list of sparse ones."""
    pattern: Any = parts.any(axis=0) if isinstance(parts, np.ndarray) else sum(abs(part) for part in parts)
    (rows, columns), n = pattern.nonzero(), pattern.shape[0]
    orders = [np.arange(n)]
    if (columns - rows).max(initial=0) >= 8:  # wider than the freedoms of one strip
        orders.append(reverse_cuthill_mckee(sparse.csr_array(pattern), symmetric_mode=True))
    order, place = min(((each, np.argsort(each)) for each in orders), key=lambda o: (o[1][columns] - o[1][rows]).max())
    upper = place[columns] >= place[rows]
    rows, columns = rows[upper], columns[upper]
    beside = place[columns] - place[rows]
    bands = np.zeros((len(parts), n, beside.max() + 1))
    bands[:, place[rows], beside] = [part[rows, columns] for part in parts]
    return Pencil(bands, order)


def free_matrices(section: Section) -> Array:
    found, free = matrices.assemble(section), np.flatnonzero(~section.held.ravel())
    return found[:, free[:, None], free] if section.held.any() else found


def signature(section: Section, lengths: Array) -> Curve:
    """The lowest load factor of one sine half-wave of each length."""
    factors, modes = pencil(free_matrices(section)).waves(lengths)
    return Curve(factors, _shapes(section, modes, np.pi / np.asarray(lengths)))


def _shapes(section: Section, modes: Array, wave_numbers: Array) -> Array:
    shapes = np.zeros((len(modes), *section.held.shape))
    shapes[:, ~section.held] = modes
    shapes[:, :, ALONG] *= wave_numbers[:, None]
    moves = shapes[:, :, : ALONG + 1].reshape(len(modes), -1)
    largest = moves[np.arange(len(modes)), np.abs(np.nan_to_num(moves)).argmax(axis=1)]
    return shapes / np.where(largest == 0, 1, largest)[:, None, None]


def member(section: Section, lengths: Array, clamped: bool, terms: Sequence[Indices] | None = None) -> Curve:
    """The lowest load factor of a member of each length, and the shape of its largest term.

    Simple supports hold the section's shape and leave it free to warp. Clamped ends hold that too. `terms` has, for
    each length, the numbers of half-waves to combine. By default they are all that can matter.
    """
    parts, factors, shapes = free_matrices(section), [], []
    waves, thin = pencil(parts), [sparse.csr_array(part) for part in parts]
    for index, length in enumerate(lengths):
        if terms is not None:
            used = np.unique(terms[index])
        else:
            used = _wave_counts(section, length)
            used = _terms_for(section, thin, length, used, waves.factors(length / used)) if clamped else used
        values, modes, counts = _clamped(thin, length, used) if clamped else (*waves.waves(length / used), used)
        # A value that is lost to rounding might have been the lowest, and argmin picks it.
        best = int(np.argmin(values))
        factors.append(values[best])
        shapes.append(_shapes(section, modes[[best]], np.pi * counts[[best]] / length)[0])
    return Curve(np.array(factors), np.array(shapes))


def _wave_counts(section: Section, length: float) -> Indices:
    """Down to half-waves as short as the thickness, in steps of 1 or of 1 %."""
    most = max(length / section.t.min(), 1.0)
    return np.unique(np.exp(np.arange(0, np.log(most) + 0.01, 0.01)).round().astype(np.intp))


def _terms_for(section: Section, parts: list[Any], length: float, counts: Indices, factors: Array) -> Indices:
    """The first terms, and those around the numbers of half-waves that would buckle sooner than these do.

    Near a clamped end the walls cannot contract. The n first terms spread that zone over about L/n, which makes a
    global load up to 20/n % too high, so a slender member gets more of them if that load may be its lowest.
    """
    size = max(np.ptp(section.nodes.real), np.ptp(section.nodes.imag))
    first, more = (np.arange(1, int(np.clip(n, *_FIRST_TERMS)) + 1) for n in (0, 4 * length / size))
    if not (further := counts > len(first) - _BESIDE).any():
        return more
    values, _, largest = _clamped(parts, length, first)
    if largest[values.argmin()] <= _BESIDE and not (factors[further] < 0.99 * values.min()).any():
        first = more
    sooner = further & (factors < values.min())
    lowest = counts[sooner][np.argsort(factors[sooner])[:_MOST_WAVES]]
    return np.union1d(first, lowest[:, None] + np.arange(-_BESIDE, _BESIDE + 1))


def _clamped(parts: list[Any], length: float, terms: Indices) -> tuple[Array, Array, Indices]:
    """For Y = sin(m·π·x/L)·sin(π·x/L). The odd and the even terms do not couple, so each gives a result."""
    values, modes, counts = [], [], []
    for m in (own for parity in (0, 1) if len(own := terms[terms % 2 == parity])):
        # 2·Y = cos((m − 1)·π·x/L) − cos((m + 1)·π·x/L), and cosines are orthogonal.
        j = np.union1d(m - 1, m + 1)
        cosines, mean_square = 1.0 * (j == m[:, None] - 1) - (j == m[:, None] + 1), np.where(j == 0, 2.0, 1.0)
        I0, I2, I4 = ((cosines * mean_square * (np.pi * j / length) ** power) @ cosines.T for power in (0, 2, 4))
        each = [
            sparse.kron(sparse.csr_array(I), part, "csr") for I, part in zip((I0, I2, I4, I2, I4), parts, strict=True)
        ]
        value, mode = pencil([sum(each[: matrices.G2]), sum(each[matrices.G2 :])]).solve(*np.ones((2, 1, 1)))
        by_term = mode.reshape(len(m), -1)
        largest = int(np.argmax(np.nan_to_num(by_term**2 @ np.abs(parts[matrices.G2].diagonal()))))
        values.append(value[0])
        modes.append(by_term[largest])
        counts.append(m[largest])
    return np.array(values), np.array(modes), np.array(counts)
