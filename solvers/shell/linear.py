"""Small displacements, and the elastic critical load."""

import numpy as np
from scipy.linalg import solveh_banded

from solvers.sections import Array
from solvers.shell.structure import Structure
from solvers.strip.curve import Pencil


def stiffness(structure: Structure) -> Array:
    state, history = structure.unloaded, 0 * structure.first_history()
    return structure.assemble(state, structure.respond(structure.strains(state), history))[1]


def displacements(structure: Structure, loads: Array) -> Array:
    return solveh_banded(stiffness(structure).T, loads, lower=True)


def strains(structure: Structure, moves: Array) -> Array:
    """The part that is proportional to the displacements, by a central difference."""
    size = 1e-4 * structure.material.t.min() / np.abs(moves).max()
    ahead, back = (structure.strains(structure.moved(structure.unloaded, step * moves)) for step in (size, -size))
    return (ahead - back) / (2 * size)


def buckling(structure: Structure, loads: Array) -> tuple[float, Array]:
    """The lowest positive factor on these loads, and its mode. NaN if there is none."""
    state = structure.unloaded
    elastic = structure.respond(structure.strains(state), 0 * structure.first_history())
    resultants = np.einsum("egrc,egc->egr", elastic.moduli, strains(structure, displacements(structure, loads)))
    geometric = structure.assemble(state, elastic._replace(resultants=-resultants, moduli=0 * elastic.moduli))[1]
    factors, modes = Pencil(np.array([stiffness(structure), geometric]), np.arange(len(loads))).solve(
        *np.ones((2, 1, 1))
    )
    return float(factors[0]), modes[0]
