"""Stable equilibrium at a given end shortening, which is the last equation.

A state counts only if its tangent is positive definite. Where Newton's method finds none, the energy is lowered until
one is reached, as a specimen would snap in a stiff testing machine. So no load comes from an unstable branch.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsbmv
from scipy.linalg.lapack import dpbtrf, dpbtrs

from solvers.sections import Array
from solvers.shell.structure import Response, State, Structure

_TOLERANCE = 1e-8  # of the energy that a further iteration would release, over the scale of the work done
_NEWTON, _DESCENT = 12, 200  # iterations


class Tangent(NamedTuple):
    forces: Array
    coupling: Array  # the last column
    factor: Array | None  # of the other rows and columns. None if they are not positive definite

    def solve(self, right: Array) -> Array:
        """With no change of the shortening."""
        return np.r_[dpbtrs(self.factor, right[:-1], lower=1)[0], 0.0]


class Point(NamedTuple):
    state: State
    history: Array
    load: float  # in compression
    slope: float  # of the load by the shortening
    heading: Array  # the change of every freedom by the shortening
    iterations: int


def tangent(structure: Structure, state: State, response: Response, elastic: float = 0.0) -> Tangent:
    forces, band = structure.assemble(state, response, 1 - elastic)
    coupling, beside = np.zeros(len(band)), np.arange(min(band.shape))
    coupling[-1 - beside] = band[-1 - beside, beside]
    factor, fault = dpbtrf(band[:-1].T, lower=1, overwrite_ab=1)
    return Tangent(forces, coupling, factor if fault == 0 else None)


def _point(state: State, response: Response, K: Tangent, correction: Array, iterations: int) -> Point:
    heading = K.solve(K.coupling)
    heading[-1] = -1
    load = -K.forces[-1] - K.coupling @ correction
    return Point(state, response.history, float(load), float(-K.coupling @ heading), heading, iterations)


def newton(structure: Structure, state: State, history: Array, work: float) -> Point | None:
    """None if it meets an unstable state twice, or does not converge."""
    unstable, before = 0, np.inf
    for iteration in range(1, _NEWTON + 1):
        strains = structure.strains(state)
        response = structure.respond(strains, history)
        K = tangent(structure, state, response)
        if stiffened := K.factor is None:  # a first guess strains the walls in their plane, which can pass for buckling
            if (unstable := unstable + 1) > 2:
                return None
            K, _ = _stiffened(structure, state, strains, history, 0.1)
            if K.factor is None:
                return None
        correction = -K.solve(K.forces)
        release = float(-correction @ K.forces)
        if release < _TOLERANCE * work:
            return None if stiffened else _point(state, response, K, correction, iteration)
        if not release < 100 * before:
            return None
        state, before = structure.moved(state, correction), release if iteration > 1 else np.inf
    return None


def _stiffened(
    structure: Structure, state: State, strains: Array, history: Array, elastic: float
) -> tuple[Tangent, float]:
    """The tangent with a share of the elastic, unstressed stiffness: this one, or else enough to make it definite."""
    while True:
        K = tangent(structure, state, structure.respond(strains, history, elastic), elastic)
        if K.factor is not None or elastic >= 1:
            return K, elastic
        elastic = min(max(4 * elastic, 0.002), 1.0)


def descend(structure: Structure, state: State, history: Array, work: float) -> Point | None:
    """Slower than `newton`, but it leaves an unstable state, and never climbs."""
    elastic, thickness = 0.0, float(structure.material.t.min())

    for iteration in range(1, _DESCENT + 1):
        strains = structure.strains(state)
        response = structure.respond(strains, history)
        K, elastic = _stiffened(structure, state, strains, history, elastic / 4 if elastic > 0.003 else 0.0)
        if K.factor is None:
            return None
        step = -K.solve(K.forces)
        release = float(-step @ K.forces)
        if release < _TOLERANCE * work and not elastic:
            return _point(state, response, K, step, iteration)
        if elastic and release < 10 * _TOLERANCE * work:  # on a saddle, with no force towards the way down
            _, unstressed = structure.assemble(state, structure.respond(strains, history, 1.0), 0.0)
            step = step + _softest(structure, K, unstressed, step) * 0.02 * thickness
        state = _line_search(structure, state, step, history, response.energy, extend=bool(elastic))
    return None


def _softest(structure: Structure, K: Tangent, elastic: Array, lean: Array) -> Array:
    """The mode that has lost most of its `elastic` stiffness, by inverse iteration, with a largest translation of 1.

    The mode of least stiffness would not do: in a long member that is the sway, however unstable the walls are.
    """
    moves = np.zeros(len(lean))
    moves[structure.equations[:, :2][structure.mesh.free[:, :2]]] = 1
    mode = np.r_[np.sin(np.arange(1.0, len(lean)) ** 2), 0.0]  # has no symmetry
    for _ in range(12):
        mode = K.solve(dsbmv(elastic.shape[1] - 1, 1.0, elastic.T, mode, lower=1))
        mode /= np.abs(moves * mode).max()
    return mode * (1 if mode @ (moves * lean) >= 0 else -1)


def _line_search(structure: Structure, state: State, step: Array, history: Array, start: float, extend: bool) -> State:
    def tried(size: float) -> tuple[float, State]:
        trial = structure.moved(state, size * step)
        return structure.respond(structure.strains(trial), history).energy, trial

    size, (best, found) = 1.0, tried(1.0)
    while not best < start and size > 1e-3:
        size /= 3
        best, found = tried(size)
    while extend and 1 <= size < 64 and (further := tried(2 * size))[0] < best:
        size, (best, found) = 2 * size, further
    return found
