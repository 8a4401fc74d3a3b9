"""The usual shapes cut into strips, and the stresses of their usual loads.

`h` is vertical and `b` horizontal, as in `open_sections`. The number of strips does not depend on the dimensions, so
that a critical load is a smooth function of them. Only a flat that is too narrow to buckle gets fewer.
"""

from typing import NamedTuple

import numpy as np

from solvers import open_sections
from solvers.open_sections import CHORDS, Points
from solvers.strip.section import Indices, Section, isotropic

LIP, FLANGE, WEB, AROUND = 3, 6, 8, 96  # strips
COMPRESSION, TOP, BOTTOM, RIGHT, LEFT = 0j, 1j, -1j, 1 + 0j, -1 + 0j  # the side that a moment compresses
# × t. Narrower strips would be so stiff that rounding spoils the long half-waves.
_LEAST_RADIUS, _LEAST_FLAT, _NARROWEST = 0.1, 0.05, 0.5


class Shape(NamedTuple):
    """Outer dimensions, the bend radius of the centre line, and an angle's angle in radians. A tube's d is its h."""

    name: str
    h: float
    b: float
    c: float
    tw: float
    tf: float
    radius: float
    angle: float


def cut(shape: Shape, E: float, nu: float) -> Section:
    """An I section has no fillets. A channel's free edges point right, and so do those of a Z's upper flange."""
    name, h, b, _, tw, tf, radius, _ = shape
    radius *= radius > _LEAST_RADIUS * tf
    if name == "chs":
        return _ring(np.exp(2j * np.pi * np.arange(AROUND) / AROUND) * complex(h - tf) / 2, tf, E, nu)
    if name == "rhs":
        return _ring(_box(h - tf, b - tf, radius, tf), tf, E, nu)
    if name == "i":
        return _branched(h - tf, b, tw, tf, E, nu)
    walls = open_sections.chain(name, *(np.array([size]) for size in shape._replace(radius=radius)[1:]))
    counts = np.ones(walls.start.shape[1], dtype=int)
    counts[:: CHORDS + 1] = {"angle": [WEB, WEB], "channel": [FLANGE, WEB, FLANGE]}.get(
        name, [LIP, FLANGE, WEB, FLANGE, LIP]
    )
    start, end = walls.start[0], walls.end[0]
    nodes, counts = _divided(start, end, counts, tf)
    # A bend takes in the stub of a lip. A sharp section loses it, as it would only tilt the flange's last strip.
    edges = (start[0], end[-1]) if radius else (nodes[0], end[counts > 0][-1])
    nodes, every = np.r_[edges[0], nodes[1:], edges[1]], np.arange(len(nodes))
    return isotropic(nodes, np.c_[every, every + 1], np.repeat(walls.thickness[0], counts), E, nu)


def _divided(start: Points, end: Points, counts: Indices, t: float) -> tuple[Points, Indices]:
    """The first node of each strip, and how many each segment has. A stub of a flat gets fewer, or none."""
    widths = np.abs(end - start) / t
    least = np.where(counts > 1, _LEAST_FLAT, 1e-6)  # a segment of one strip is a chord
    counts = np.minimum(counts, np.ceil(widths / _NARROWEST)).astype(int) * (widths > least)
    segment = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]) / counts[segment]
    return start[segment] + (end - start)[segment] * shares, counts


def _box(h: float, b: float, radius: float, t: float) -> Points:
    centres = (b / 2 - radius) * np.array([1, -1, -1, 1]) + 1j * (h / 2 - radius) * np.array([1, 1, -1, -1])
    turns = np.pi / 2 * (np.arange(4)[:, None] + np.linspace(0, 1, CHORDS + 1))
    points = (centres[:, None] + radius * np.exp(1j * turns)).ravel()
    return _divided(points, np.roll(points, -1), np.tile([*[1] * CHORDS, WEB], 4), t)[0]


def _ring(nodes: Points, t: float, E: float, nu: float) -> Section:
    every = np.arange(len(nodes))
    return isotropic(nodes, np.c_[every, np.roll(every, -1)], t, E, nu)


def _branched(h: float, b: float, tw: float, tf: float, E: float, nu: float) -> Section:
    flange, web, n = np.linspace(-b / 2, b / 2, WEB + 1), 1j * np.linspace(0, h, WEB + 1)[1:-1], WEB + 1
    lines = [np.arange(n), n + np.arange(n), np.r_[n // 2, 2 * n + np.arange(len(web)), n + n // 2]]
    strips = np.vstack([np.c_[line[:-1], line[1:]] for line in lines])
    return isotropic(np.r_[flange, flange + 1j * h, web], strips, np.repeat([tf, tf, tw], WEB), E, nu)


def loaded(section: Section, side: complex) -> Section:
    """Under a force of 1, or a moment of 1 that compresses this side.

    The neutral axis stays square to that direction, as in a Z that is held sideways.
    """
    one = np.ones(len(section.nodes))
    if side == COMPRESSION:
        return section._replace(stress=one / section.integral(one, one))
    height = (section.nodes / side).real
    height = height - section.integral(height, one) / section.integral(one, one)
    return section._replace(stress=height / section.integral(height, height))


def elastic_modulus(section: Section, side: complex) -> float:
    """For first yield at the outer fibre, on either side. `section` is `loaded` with that moment."""
    height, along = (section.nodes / side).real, section.spans / side / np.abs(section.spans)
    outside = np.abs(along.imag)[:, None] * [1, 1]  # [strip, end]: how far its face is above its centre, over t/2
    if not (section.strips[1:, 0] != section.strips[:-1, 1]).any():  # in a chain, the faces meet in a mitre
        before, after = along[:-1], along[1:]
        outside[1:, 0] = outside[:-1, 1] = np.abs((before + after).imag) / (1 + (after / before).real)
    gradient = np.ptp(section.stress) / np.ptp(height)
    return float(1 / (np.abs(section.stress[section.strips]) + gradient * outside * section.t[:, None] / 2).max())
