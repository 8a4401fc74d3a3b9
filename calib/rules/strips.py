"""A table's rows as finite strip models, and their elastic critical loads."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calib.data.table import Array
from calib.rules.section import DIMENSIONS, geometry
from calib.rules.sheet import Columns
from solvers import open_sections

if TYPE_CHECKING:
    from solvers.strip.modes import Modes
    from solvers.strip.shapes import Shape

_SHAPES = (*DIMENSIONS, *open_sections.SHAPES)
_LENGTHS = "h", "b", "c", "tw", "tf", "radius"


class Critical(NamedTuple):
    """Loads in N, or moments in Nmm, and lengths in mm. A mode that the section does not have has an infinite load."""

    local: Array
    local_length: Array  # the half-wavelength
    local_distinct: Array  # 1 at a minimum of the curve, and 0 where it is read at the pure mode's half-wavelength
    distortional: Array
    distortional_length: Array
    distortional_distinct: Array
    overall: Array  # the pure global mode at the buckling length
    size: Array  # the model's own area, or its elastic modulus


def shapes(c: Columns, rows: Array) -> list["Shape"]:
    """Of rows that have their dimensions."""
    from solvers.strip.shapes import Shape

    g = geometry({name: np.asarray(values)[rows] for name, values in c.items()})
    names = np.select([c[f"_{name}"][rows] for name in _SHAPES], _SHAPES, "")
    tube, hollow = names == "chs", np.isin(names, ["rhs", "chs"])
    tw, tf = (np.where(hollow, g.t, own) for own in (g.tw, g.tf))
    radius = np.where(tube | (names == "i"), 0.0, (g.r_in + g.r_out) / 2)
    sizes = np.where(tube, g.d, g.h), g.b, g.c, tw, tf, radius, np.radians(g.angle)
    return [Shape(name, *row) for name, row in zip(names.tolist(), np.nan_to_num(sizes).T.tolist(), strict=True)]


def modes(shape: "Shape", E: float, nu: float, side: complex) -> "Modes":
    """Under a force or a moment of 1: see `solvers.strip.shapes.loaded`."""
    from solvers.strip.modes import Modes
    from solvers.strip.shapes import cut, loaded

    section = loaded(cut(shape, E, nu), side)
    return Modes(section, loaded(cut(shape._replace(radius=0.0), E, nu), side) if shape.radius else None)


def critical(c: Columns, rows: Array, nu: Array, sides: Array, L_cr: Array) -> Critical:
    """NaN in the other rows. An angle's local load may have no minimum, so it is the least up to L_cr."""
    found = np.full((len(Critical._fields), len(rows)), np.nan)
    for row, shape in zip(np.flatnonzero(rows), shapes(c, rows) if rows.any() else (), strict=True):
        # Loads are proportional to E and to a power of the size, so that like sections share one analysis.
        t, bent = shape.tf, bool(sides[row])
        unit = shape._replace(**{name: round(getattr(shape, name) / t, 11) for name in _LENGTHS})
        case, load = (unit, float(nu[row]), complex(sides[row])), float(c["E"][row]) * t ** (2 + bent)
        *of_section, size = _of_section(*case)
        length, overall = float(L_cr[row]) / t, np.nan
        if shape.name == "angle":
            of_section[:3] = _of_angle(*case, length)
        if bent and 0 <= length < np.inf:
            overall = _overall(*case, length) if length else np.inf
        found[:, row] = np.array([*of_section, overall, size]) * [load, t, 1, load, t, 1, load, t ** (2 + bent)]
    return Critical(*found)


@lru_cache(maxsize=50_000)
def _of_section(shape: "Shape", nu: float, side: complex) -> tuple[float, ...]:
    from solvers.strip.modes import DISTORTIONAL, LOCAL, UNKNOWN, lowest
    from solvers.strip.shapes import elastic_modulus

    found = modes(shape, 1.0, nu, side)
    # A round tube has no folds to tell its modes apart by. All that change its shape count as local.
    readings, values = [r._replace(mode=LOCAL) if r.mode == UNKNOWN else r for r in found.readings()], []
    for mode in (LOCAL, DISTORTIONAL):
        own = lowest(readings, mode)
        values += [own.factor, own.length, float(own.distinct)] if own else [np.inf, np.nan, np.nan]
    return *values, elastic_modulus(found.section, side) if side else 1 / float(found.section.stress[0])


@lru_cache(maxsize=50_000)
def _of_angle(shape: "Shape", nu: float, side: complex, length: float) -> tuple[float, float, float]:
    """The pure mode in one half-wave, unless shorter ones buckle first, as with unequal legs or in bending."""
    from solvers.strip.modes import LOCAL

    if not length > 0:
        return np.nan, length, 0.0
    found = modes(shape, 1.0, nu, side)
    shorter = [(p.factor, p.length, 0.0) for p in found.pure_minima.values()]
    shorter += [(r.factor, r.length, 1.0) for r in found.readings() if r.distinct]
    whole = float(found.pure[LOCAL].factors(np.array([length]))[0]), length, 0.0
    return min([whole, *(each for each in shorter if each[1] < length)])


@lru_cache(maxsize=50_000)
def _overall(shape: "Shape", nu: float, side: complex, length: float) -> float:
    from solvers.strip.shapes import cut, loaded
    from solvers.strip.spaces import global_factors, rigid_matrices

    return float(global_factors(rigid_matrices(loaded(cut(shape, 1.0, nu), side)), np.array([length]))[0])
