"""A section's centre line, cut into the three-node edges of shell elements."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers import open_sections
from solvers.open_sections import CHORDS, Points
from solvers.sections import Array
from solvers.strip.section import Indices
from solvers.strip.shapes import Shape

WEB, FLANGE, LIP, BEND = range(4)  # the wall h, the wall b, and the rest
_LEAST_RADIUS, _LEAST_FLAT = 0.25, 0.1  # × t
_WIDE = 0.07  # of the widest wall: the chord of a bend
_ACROSS_WIDEST, _AROUND = 4, 16  # elements


class Outline(NamedTuple):
    """In the coordinates of `solvers.strip.shapes.cut`."""

    nodes: Points
    edges: Indices  # [edge, its three nodes]
    normals: Points  # [edge, node], outwards
    t: Array
    wall: Indices

    @property
    def widths(self) -> Array:
        """[edge, Gauss point]: the share of the centre line that each has."""
        first, middle, last = self.nodes[self.edges].T
        return np.abs((last - first)[:, None] / 2 + np.outer(first + last - 2 * middle, [-1, 1]) / np.sqrt(3))

    @property
    def points(self) -> Points:
        """[edge, Gauss point]."""
        first, middle, last = self.nodes[self.edges].T
        return (middle + (first + last - 2 * middle) / 6)[:, None] + np.outer(last - first, [-0.5, 0.5]) / np.sqrt(3)

    @property
    def areas(self) -> Array:
        return self.widths * self.t[:, None]

    @property
    def centroid(self) -> complex:
        return complex((self.areas * self.points).sum() / self.areas.sum())

    @property
    def folds(self) -> NDArray[np.bool_]:
        """The nodes where walls meet at an angle."""
        one = np.zeros(len(self.nodes), dtype=complex)
        one[self.edges] = self.normals
        return np.bincount(self.edges.ravel(), np.abs((self.normals / one[self.edges]).imag).ravel()) > 1e-3


class Piece(NamedTuple):
    """A flat, or an arc that turns left by this angle."""

    start: complex
    end: complex
    turn: float
    t: float
    wall: int
    side: int = 1  # of the outer face: 1 is to the right


def outline(shape: Shape, fineness: float = 1.0) -> Outline:
    """The widest wall gets four elements times `fineness`, and the others as many as suit their width."""
    pieces = [piece for piece in pieces_of(shape) if abs(piece.end - piece.start) > 1e-9 * piece.t]
    widest = max(shape.b, shape.h) if shape.name == "i" else max(abs(piece.end - piece.start) for piece in pieces)
    points, normals, kinds = [], [], []
    for start, end, turn, t, wall, side in pieces:
        usual = max(_ACROSS_WIDEST * abs(end - start) / widest, 1 if wall >= LIP or abs(end - start) < 2 * t else 2)
        if turn:  # one element is too soft for a wide bend
            usual = (
                _AROUND / 4 if shape.name == "chs" else abs(turn) / (0.8 if abs(end - start) > _WIDE * widest else 1.6)
            )
        count = ceil(fineness * usual - 0.25) or 1
        share = (2 * np.arange(count)[:, None] + np.arange(3)) / (2 * count)
        heading = np.exp(1j * turn * (share - 0.5)) * (end - start) / abs(end - start)
        points.append(start + (end - start) * (np.expm1(1j * turn * share) / np.expm1(1j * turn) if turn else share))
        normals.append(-1j * side * heading)
        kinds += [(t, wall)] * count
    every = np.concatenate(points).ravel()
    first = (np.abs(every[:, None] - every) < 1e-6 * shape.tf).argmax(axis=1)
    kept, edges = np.unique(first, return_inverse=True)
    thickness, walls = np.array(kinds).T
    return Outline(every[kept], edges.reshape(-1, 3), np.concatenate(normals), thickness, walls.astype(np.intp))


def pieces_of(shape: Shape) -> list[Piece]:
    name, h, b, _, tw, tf, radius, _ = shape
    radius *= radius > _LEAST_RADIUS * tf
    if name == "chs":
        return [Piece((h - tf) / 2 * 1j**k, (h - tf) / 2 * 1j ** (k + 1), np.pi / 2, tf, WEB) for k in range(4)]
    if name == "i":
        top = 1j * (h - tf)
        flanges = [
            Piece(at, at + tip, 0.0, tf, FLANGE, int(np.sign(tip)) * up)
            for at, up in ((0j, 1), (top, -1))
            for tip in (-b / 2, b / 2)
        ]
        return [*flanges[:2], Piece(0j, top, 0.0, tw, WEB), *flanges[2:]]
    if name == "rhs":
        centres = ((b - tf) / 2 - radius) * np.array([1, -1, -1, 1]) + 1j * ((h - tf) / 2 - radius) * np.array(
            [1, 1, -1, -1]
        )
        ends = [centre + radius * 1j ** (k + step) for k, centre in enumerate(centres) for step in (0, 1)]
        kinds = [(np.pi / 2, BEND), (0.0, FLANGE), (np.pi / 2, BEND), (0.0, WEB)] * 2
        joints = pairwise([*ends, ends[0]])
        return _without_stubs([Piece(*pair, turn, tf, wall) for pair, (turn, wall) in zip(joints, kinds, strict=True)])
    walls = open_sections.chain(name, *(np.array([size]) for size in shape._replace(radius=radius)[1:]))
    start, end, t = (values[0, :: CHORDS + 1] for values in walls[:3])
    names = {"angle": [FLANGE, FLANGE], "channel": [FLANGE, WEB, FLANGE]}.get(name, [LIP, FLANGE, WEB, FLANGE, LIP])
    pieces = []
    for k, wall in enumerate(names):
        side = -1 if name == "z" and k > 2 else 1
        if k:
            chords = (walls.end - walls.start)[0, (k - 1) * (CHORDS + 1) + 1 :][:2]
            turn = CHORDS * float(np.angle(chords[1] / chords[0])) if abs(chords[0]) > 1e-9 else 0.0
            pieces.append(Piece(end[k - 1], start[k], turn, (t[k - 1] + t[k]) / 2, BEND, int(np.sign(turn)) or 1))
        pieces.append(Piece(start[k], end[k], 0.0, t[k], wall, side))
    return _without_stubs(pieces)


def _without_stubs(pieces: list[Piece]) -> list[Piece]:
    """A flat that its bends have all but used up goes to the bend before it."""
    kept: list[Piece] = []
    for piece in pieces:
        if piece.turn or abs(piece.end - piece.start) > _LEAST_FLAT * piece.t:
            kept.append(piece)
        elif kept:
            kept[-1] = kept[-1]._replace(end=piece.end)
    return kept
