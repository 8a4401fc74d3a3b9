"""Which minimum of a signature curve is local and which is distortional, and what to read where one is missing.

After Li and Schafer (2010): the pure modes of the section with sharp corners give the half-wavelengths, and the loads
come from the unconstrained curve of the real section.
"""

from typing import NamedTuple

import numpy as np

from solvers.sections import Array
from solvers.strip import matrices, spaces
from solvers.strip.curve import Pencil, free_matrices, pencil
from solvers.strip.section import Section
from solvers.strip.walls import sharpened, walls

LOCAL, DISTORTIONAL, GLOBAL, UNKNOWN = "local", "distortional", "global", "unidentified"
_STEP = 0.14  # between the lengths that are scanned, in their logarithm
_NEAR = 2.5  # a minimum within this factor of a pure mode's half-wavelength is that mode's own
_MOSTLY_LOCAL = 1.25  # with supports: the pure local load is at most this many times a local minimum


class Point(NamedTuple):
    length: float
    factor: float


class Reading(NamedTuple):
    mode: str
    length: float  # the half-wavelength
    factor: float
    distinct: bool  # a minimum of the curve. Otherwise it is the curve at the pure mode's half-wavelength


class Modes:
    """The curves of one section. `pure` has those of the local and distortional modes that it has."""

    def __init__(self, section: Section, sharp: Section | None = None) -> None:
        """`sharp` is the same section with sharp corners. By default its bends are searched for."""
        self.section, self.sharp = section, sharp or sharpened(section)
        parts = free_matrices(section)
        self.curve, self.pure = pencil(parts), dict[str, Pencil]()
        widths = np.array([np.abs(section.nodes - section.nodes.mean()).max()]) * [0.05, 2]
        if self.sharp:
            flats, supported = walls(self.sharp), section.held.any()
            parts = parts if self.sharp is section and not supported else matrices.assemble(self.sharp)
            bases = {LOCAL: spaces.local(self.sharp, flats)}
            bases |= {} if supported else {DISTORTIONAL: spaces.distortional(self.sharp, flats, parts)}
            self.pure = {mode: pencil(basis.T @ parts @ basis) for mode, basis in bases.items() if basis.size}
            widths = np.abs([self.sharp.nodes[wall[-1]] - self.sharp.nodes[wall[0]] for wall in flats])
        # A buckle is about as long as its wall's compressed part is wide, and no shorter than the wall is thick.
        self.widest, narrowest = widths.max(), max(0.5 * widths.min(), section.t.min())
        self.shortest = min(0.15 * self.widest, 0.15 * _compressed_width(section), narrowest)
        self.pure_minima = {mode: point for mode in self.pure if (point := self._pure_minimum(mode))}

    def _pure_minimum(self, mode: str) -> Point | None:
        """An angle's local curve has none: it falls towards its torsional load."""
        found = _minima(self.pure[mode], self.shortest, self.widest * (12 if mode == LOCAL else 400), 2 * _STEP)
        # A stress that does no work in this mode leaves only rounding, and a load beyond all reason.
        most = self.section.material.max() / self.section.stress.max()
        return min((point for point in found if point.factor < most), key=lambda point: point.factor, default=None)

    def readings(self) -> list[Reading]:
        """Every minimum, and a reading for each mode that has none of its own. The lowest of a mode is its load."""
        longest = max([12 * self.widest, *(_NEAR * point.length for point in self.pure_minima.values())])
        found = [Reading(self._mode_of(p), *p, True) for p in _minima(self.curve, self.shortest, longest, _STEP)]
        for mode, (length, _) in self.pure_minima.items():
            if not any(each.mode == mode and 1 / _NEAR < each.length / length < _NEAR for each in found):
                found.append(Reading(mode, length, float(self.curve.factors(np.array([length]))[0]), False))
        return sorted(found, key=lambda each: each.length)

    def _mode_of(self, point: Point) -> str:
        """The pure mode that is weakest at that length."""
        loads = {mode: curve.factors(np.array([point.length]))[0] for mode, curve in self.pure.items()}
        loads = {mode: load for mode, load in loads.items() if np.isfinite(load)}
        if self.section.held.any():
            return LOCAL if loads.get(LOCAL, np.inf) < _MOSTLY_LOCAL * point.factor else UNKNOWN
        return min(loads, key=loads.__getitem__, default=UNKNOWN)


def lowest(readings: list[Reading], mode: str) -> Reading | None:
    """One that could not be computed goes first, since it might have been the lowest."""
    return min((each for each in readings if each.mode == mode), key=lambda r: np.nan_to_num(r.factor), default=None)


def _compressed_width(section: Section) -> float:
    ends = section.stress[section.strips]
    share = np.maximum(ends, 0).sum(axis=1) / np.maximum(np.abs(ends).sum(axis=1), np.finfo(float).tiny)
    return float(np.abs(section.spans) @ share)


def _minima(curve: Pencil, shortest: float, longest: float, step: float) -> list[Point]:
    logs = np.arange(np.log(shortest), np.log(longest) + step, step)
    values = curve.factors(np.exp(logs))
    dips = (values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:])
    return [_refined(curve, centre, step) for centre in logs[1:-1][dips]]


def _refined(curve: Pencil, centre: float, step: float) -> Point:
    """Closely enough that the result can be differentiated by the dimensions."""
    logs = centre + step * np.linspace(-1, 1, 9)
    values = curve.factors(np.exp(logs))
    best = int(np.clip(np.argmin(np.nan_to_num(values, nan=np.inf)), 1, 7))
    centre = logs[best] + step / 4 * _vertex(values[best - 1 : best + 2])[0]
    shift, value = _vertex(curve.factors(np.exp(centre + 0.005 * np.array([-1, 0, 1]))))
    return Point(float(np.exp(centre + 0.005 * shift)), value)


def _vertex(values: Array) -> tuple[float, float]:
    """Of the parabola through three values at −1, 0 and 1, kept between them."""
    slope, bend = (values[2] - values[0]) / 2, (values[2] + values[0]) / 2 - values[1]
    at = float(np.clip(-slope / (2 * bend), -1, 1)) if bend > 0 else 0.0
    return at, float(values[1] + slope * at + bend * at**2)
