"""A cross-section cut into flat strips, with its reference stress. Any consistent units serve."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solvers.open_sections import Points
from solvers.sections import Array

Indices = NDArray[np.intp]
HORIZONTAL, VERTICAL, ALONG, ROTATION = range(4)  # the freedoms of a node
MOST_NODES = 400  # its matrices then take 100 MB


class BadSection(ValueError):
    """The message names the strip or node, and the cure."""


class Section(NamedTuple):
    nodes: Points  # horizontal + i × vertical
    strips: Indices  # [strip, its two nodes]
    t: Array  # of each strip
    material: Array  # [strip, 5]: E across the strip, E along the member, ν across, ν along, G
    stress: Array  # at each node, positive in compression
    held: NDArray[np.bool_]  # [node, freedom]: supported along the whole length

    @property
    def spans(self) -> Points:
        """From each strip's first node to its second."""
        return self.nodes[self.strips[:, 1]] - self.nodes[self.strips[:, 0]]

    @property
    def is_closed(self) -> bool:
        """It has at least one cell."""
        return len(self.strips) >= len(self.nodes)

    def integral(self, f: Array, g: Array) -> float:
        """∫ f·g dA, for values at the nodes."""
        (f0, f1), (g0, g1) = f[self.strips.T], g[self.strips.T]
        return float(np.abs(self.spans) * self.t @ (f0 * (2 * g0 + g1) + f1 * (g0 + 2 * g1))) / 6


def isotropic(nodes: Points, strips: Indices, t: Array | float, E: float, nu: float) -> Section:
    """Under a uniform compression of 1, with no supports."""
    material = np.tile([E, E, nu, nu, E / (2 + 2 * nu)], (len(strips), 1))
    thickness, held = np.full(len(strips), t, dtype=float), np.zeros((len(nodes), 4), dtype=bool)
    return Section(np.asarray(nodes, dtype=complex), np.asarray(strips), thickness, material, np.ones(len(nodes)), held)


def check(section: Section, node_names: Indices | None = None, strip_names: Indices | None = None) -> None:
    """Nodes and strips are counted from 1, unless they have numbers of their own."""
    n, (first, second), widths = len(section.nodes), section.strips.T, np.abs(section.spans)
    nodes = np.arange(1, n + 1) if node_names is None else node_names
    strips = np.arange(1, len(first) + 1) if strip_names is None else strip_names
    if not len(first):
        raise BadSection("it has no strip. Add one.")
    if n > MOST_NODES:
        raise BadSection(f"it has {n} nodes, and the most is {MOST_NODES}. Use fewer strips.")
    if (lost := ~np.isfinite(section.nodes + section.stress)).any():
        raise BadSection(f"node {nodes[lost][0]} has a position or a stress that is no number. Correct it.")
    across, along, nu_across, nu_along, G = section.material.T
    with np.errstate(invalid="ignore"):
        stable = (across > 0) & (along > 0) & (G > 0) & (nu_across * nu_along < 1) & (nu_across**2 * along < across)
    repeated = np.ones(len(first), dtype=bool)
    repeated[np.unique(np.sort(section.strips), axis=0, return_index=True)[1]] = False
    for wrong, fault in [
        (widths <= 1e-9 * widths.max(), "has zero width. Remove it, and join its neighbours at one node"),
        (~((section.t > 0) & np.isfinite(section.t)), "has no positive thickness. Correct it"),
        (~(stable & np.isfinite(across + along + G)), "has an impossible material. Correct its E, G and ν"),
        (repeated, "joins the same nodes as an earlier one. Remove it"),
    ]:
        if wrong.any():
            raise BadSection(f"strip {strips[wrong][0]} {fault}.")
    _, part = connected_components(coo_array((widths, (first, second)), shape=(n, n)), directed=False)
    main = np.bincount(part).argmax()
    if (apart := part[first] != main).any():
        raise BadSection(f"strip {strips[apart][0]} is disconnected from the rest. Join it at a shared node.")
    if (part != main).any():
        raise BadSection(f"node {nodes[part != main][0]} is disconnected: it belongs to no strip. Remove it.")
    if section.stress.max() <= 1e-12 * np.abs(section.stress).max():
        raise BadSection("the stress pattern has no compression, so nothing can buckle. Compression is positive.")
    if section.held.all():
        raise BadSection("every freedom is held, so nothing can buckle. Release some.")
