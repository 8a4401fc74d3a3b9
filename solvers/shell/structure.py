"""A mesh with its material: for any state, its energy, its internal forces and its tangent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.sections import Array
from solvers.shell import element, plasticity
from solvers.shell.mesh import Mesh, rotations
from solvers.strip.section import Indices

ELASTIC = np.array([[0.0, 1e30, 0.0, 0.0]])  # a hardening curve


class Material(NamedTuple):
    """Each array is for one row of elements, and holds for all rows."""

    E: float
    nu: float
    t: Array
    curves: Sequence[Array] = (ELASTIC,)  # from `plasticity.hardening`
    curve_of: Indices | None = None
    membrane: Array | None = None  # [element, point across]: the residual stress along the member, tension positive
    bending: float = 0.0  # the same at the outer face, straight through the wall


class State(NamedTuple):
    x: Array
    turns: Array  # [node, 3, 3], from the unloaded member


class Response(NamedTuple):
    energy: float
    history: Array  # the plastic strains that this state would leave
    resultants: Array
    moduli: Array


class Structure:
    def __init__(self, mesh: Mesh, material: Material) -> None:
        self.mesh, self.material, self.equations = mesh, material, mesh.equations
        self.shapes, self.areas = element.geometry(mesh.x[mesh.elements])
        self.rows = len(mesh.elements) // len(material.t)
        t = np.tile(material.t, self.rows)
        self.thickness = t
        self._elements = (
            mesh.elements,
            mesh.owners,
            mesh.normals,
            self.shapes,
            element.softening(self.areas, t, mesh.normals),
        )
        longest = max(map(len, material.curves))
        self.curves = np.array(
            [np.pad(c, ((0, longest - len(c)), (0, 0)), constant_values=1e30) for c in material.curves]
        )
        own = np.zeros(len(material.t), dtype=np.intp) if material.curve_of is None else material.curve_of
        self.curve_of, self.layers = np.tile(own, self.rows), plasticity.layers(9 if material.bending else 5)
        self.unloaded = State(mesh.x, np.tile(np.eye(3), (len(mesh.x), 1, 1)))
        self._initial = self._products(self.unloaded)
        self.size, self.width = band_shape(mesh)

    def first_history(self) -> Array:
        """A residual stress is that of a misfit. It has hardened a rounded law up to its own size."""
        m = self.material
        membrane = np.zeros((len(m.t), 2)) if m.membrane is None else m.membrane
        stress = np.tile(membrane, (self.rows, 2))[..., None] + 2 * m.bending * self.layers[:, 0]
        hardened = np.zeros(stress.shape)
        for index, curve in enumerate(m.curves):
            own = self.curve_of == index
            hardened[own] = np.interp(np.abs(stress[own]) * (1 - 1e-12), curve[:, 1], curve[:, 0])
        return np.stack([-stress / m.E, m.nu * stress / m.E, 0 * stress, hardened], axis=-1)

    def _products(self, state: State) -> Array:
        found = np.empty((len(self.areas), 4, 8))
        element.strains(*self._elements, *state, found)
        return found

    def strains(self, state: State) -> Array:
        return self._products(state) - self._initial

    def respond(self, strains: Array, history: Array, elastic: float = 0.0) -> Response:
        after, resultants, moduli = np.empty_like(history), np.empty_like(strains), np.empty((*strains.shape, 8))
        law = self.curves, self.curve_of, self.material.E, self.material.nu, self.layers
        energy = plasticity.respond(
            strains, self.areas, self.thickness, *law, history, elastic, after, resultants, moduli
        )
        return Response(energy, after, resultants, moduli)

    def assemble(self, state: State, response: Response, geometric: float = 1.0) -> tuple[Array, Array]:
        """The internal forces, and the tangent as [row, distance to the right of the diagonal]."""
        forces, band = np.zeros(self.size), np.zeros((self.size, self.width))
        nodes = *self._elements, *state, self._axes(state), self.equations
        element.assemble(*nodes, response.resultants, response.moduli, geometric, forces, band)
        return forces, band

    def _axes(self, state: State) -> Array:
        return self.mesh.axes @ state.turns.transpose(0, 2, 1)

    def by_node(self, vector: Array) -> Array:
        """[node, freedom]."""
        return np.r_[vector, 0.0][self.equations]

    def moved(self, state: State, step: Array) -> State:
        change, owners = self.by_node(step), self.mesh.owners
        turns = rotations(np.einsum("nk,nkx->nx", change[:, 3:], self._axes(state))) @ state.turns
        arms = np.einsum("nab,nb->na", turns[owners], self.mesh.x - self.mesh.x[owners])
        return State((state.x + change[:, :3])[owners] + arms, turns)


def band_shape(mesh: Mesh) -> tuple[int, int]:
    own = mesh.equations[mesh.owners[mesh.elements]].reshape(len(mesh.elements), -1)
    size = int(own.max()) + 1
    return size, int((own.max(axis=1) - np.where(own < 0, size, own).min(axis=1)).max()) + 1
