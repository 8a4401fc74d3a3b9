"""A model at its specimens' own, nominal and mean values, and V_rt from its derivatives at the mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from calib.data.schema import COLUMNS
from calib.data.table import Array
from calib.errors import InputError
from calib.rules.applied import Applied, resistances
from calib.rules.chain import ANCHOR, STAND_IN
from calib.rules.model import Values
from calib.rules.sheet import Columns
from calib.stats.annex_d import Sample
from calib.stats.variables import GEOMETRY, Variables

_JUMP = 20.0  # no smooth resistance has exponents that differ by this much on the two sides of a point
AtState = Callable[[Columns], Array]  # one of the states → its resistances, with the rows on the last axis


@dataclass(frozen=True)
class States:
    """All that does not depend on the parameters, so that a fit repeats only the curve."""

    applied: Applied
    nominal: Columns
    mean: Columns
    moved: dict[str, tuple[Columns, Columns, Array]]  # variable → a step up, a step down, its CoV
    on_the_way: Callable[[float], Columns]  # 0 is nominal, and 1 is mean
    v_rt: float | None  # these two are the user's figures for the resistance itself, and win
    overstrength: float | None
    mean_factor: Array  # on the resistance; NaN where the mean is not known
    direct_cov: Array  # of the resistance; NaN where the scatter is not known

    @property
    def every(self) -> list[Columns]:
        """The states that a sample reads."""
        sides = [side for up, down, _ in self.moved.values() for side in (up, down)]
        return [self.applied.prepared, self.nominal, self.mean, *sides]

    @cached_property
    def _results(self) -> Array:
        return self.applied.table.numbers("resistance")

    @cached_property
    def _unmeasured(self) -> Array:
        return ~self.applied.table.flag("measured")

    def _resistance(self, prepared: Columns, parameters: Values) -> Array:
        return resistances(self.applied.model, prepared, parameters, len(self.applied.table))

    def _with(self, parameters: Values) -> AtState:
        return partial(self._resistance, parameters=parameters)

    def at_mean(self, parameters: Values) -> Array:
        """g(X_m)."""
        return self._at_mean(self._with(parameters))

    def _at_mean(self, g: AtState) -> Array:
        return g(self.mean) * self.mean_factor if self.overstrength is None else g(self.nominal) * self.overstrength

    def merged(self, at_mean: Array) -> tuple[Columns, Array]:
        """What the model reads, with these rows at their means if those are known; and a factor on its resistance."""
        mean, factor = (self.mean, self.mean_factor) if self.overstrength is None else (self.nominal, self.overstrength)
        moved = at_mean & np.isfinite(self.at_mean(self.applied.parameters))
        prepared = {name: np.where(moved, mean[name], own) for name, own in self.applied.prepared.items()}
        return prepared, np.where(moved, factor, 1.0)

    def observed(self, parameters: Values) -> Array:
        """r_t. A specimen known only by nominal values was really at the mean: no overstrength twice."""
        return self._observed(self._with(parameters))

    def _observed(self, g: AtState) -> Array:
        own = g(self.applied.prepared)
        if self._unmeasured.any():
            mean = self._at_mean(g)
            return np.where(self._unmeasured & np.isfinite(mean), mean, own)
        return own

    def shares(self, parameters: Values) -> dict[str, Array]:
        """Each variable's part of V_rt: its CoV times the exponent of the resistance in it."""
        return self._shares(self._with(parameters))

    def _shares(self, g: AtState) -> dict[str, Array]:
        centre, step = g(self.mean), self.applied.model.step
        shares = {}
        for name, (up, down, cov) in self.moved.items():
            above = np.log(g(up) / centre) / step
            below = np.log(centre / g(down)) / step
            # A specimen may sit exactly on a step of the rule, such as h/b = 2. Its slope is on the other side.
            smooth_side = np.where(np.abs(above) < np.abs(below), above, below)
            shares[name] = cov * np.where(np.abs(above - below) > _JUMP, smooth_side, (above + below) / 2)
        return shares

    def jumps(self, parameters: Values) -> Array:
        """The rows in which the model steps by over 0.5 % on the way from nominal to mean values."""
        path = [self._resistance(self.on_the_way(share), parameters) for share in np.arange(-1, 14) / 12]
        rises = np.diff(np.log(path), axis=0)
        before, after = rises[1:-1] - rises[:-2], rises[1:-1] - rises[2:]
        return ((np.minimum(before, after) > 0.005) | (np.maximum(before, after) < -0.005)).any(axis=0)

    def sample(self, parameters: Values) -> Sample:
        return self.sample_of(self._with(parameters))

    def sample_of(self, g: AtState) -> Sample:
        if self.v_rt is None:
            variance = sum((share**2 for share in self._shares(g).values()), self.direct_cov**2)
        else:
            variance = np.full(len(self.direct_cov), self.v_rt**2)
        return Sample(self._results, self._observed(g), g(self.nominal), self._at_mean(g), np.sqrt(variance))


def states(applied: Applied, variables: Variables, v_rt: float | None, overstrength: float | None) -> States:
    model = applied.model
    at_nominal = model.hold(nominal_columns(applied))
    means = {name: variables.of(name)[0] for name in variables.names if name in at_nominal and model.has_derivatives}
    at_mean = scaled(at_nominal, means)
    prepared = model.prepare(at_mean)

    moved = {}
    for name in means:
        up, down = (model.prepare(scaled(at_mean, {name: np.exp(step)})) for step in (model.step, -model.step))
        if changed := [key for key in prepared if not _same(up[key], prepared[key])]:
            # What a step leaves alone is shared, to save memory.
            up, down = (prepared | {key: side[key] for key in changed} for side in (up, down))
            moved[name] = up, down, variables.of(name)[1]

    def on_the_way(share: float) -> Columns:
        return model.prepare(scaled(at_nominal, {name: mean**share for name, mean in means.items()}))

    geometry_mean, geometry_cov = variables.of(GEOMETRY)
    scatters = model.has_derivatives and (bool(moved) or GEOMETRY in variables.names)
    known = np.where(variables.covered & scatters, 1.0, np.nan)
    factors = known * geometry_mean, known * geometry_cov
    return States(applied, model.prepare(at_nominal), prepared, moved, on_the_way, v_rt, overstrength, *factors)


def scaled(columns: Columns, factors: Mapping[str, Array]) -> Columns:
    """A model may keep a stand-in for a variable whose value the table lacks. It moves too."""
    keys = [(key, factor) for name, factor in factors.items() for key in (name, STAND_IN + name) if key in columns]
    return columns | {key: columns[key] * factor for key, factor in keys}


def nominal_columns(applied: Applied) -> Columns:
    columns, table = applied.columns, applied.table
    result = dict(columns)
    for name, values in columns.items():
        stated = columns.get(f"{name}_nom")
        if stated is None or not values.dtype.kind == stated.dtype.kind == "f":
            continue
        units = {table.dimensions.get(key) for key in (name, f"{name}_nom")}
        if name in applied.prepared and f"{name}_nom" not in COLUMNS and len(units) > 1:
            raise InputError(f"{table.files}: only one of '{name}' and '{name}_nom' has a unit. State both.")
        # Without its twin, a nominal value says nothing of how far the specimen was from it.
        paired = np.isfinite(values + stated)
        result[name] = np.where(paired, stated, values)
        if ANCHOR + name in columns:
            result[ANCHOR + name] = np.where(paired, np.nan, columns[ANCHOR + name])
    return result


def _same(first: Array, second: Array) -> bool:
    return first is second or np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
