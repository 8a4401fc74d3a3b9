"""β of members that are designed exactly to a rule: g = θ_R·R(X) − θ_E·E, searched as a difference of logarithms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from calib.data.table import Array
from calib.reliability.loads import Loading
from calib.reliability.sampling import sample_around
from calib.reliability.search import Found, design_points
from calib.reliability.space import Space, space
from calib.reliability.strength import Strength
from calib.reliability.tabulated import WEIGHTS, Tabulated, added, to_normal
from calib.reliability.variables import Normal, Variable

_R = "resistance"
_OFF = 0.005  # of the load, which is about 0.02 in β
OFF_LIMIT_STATE = "the design point is off the model's own limit state"
Point = dict[str, Array]  # standard normal values


@dataclass(frozen=True)
class Resistance:
    """Of real members. `errors` are the logarithms of the factors in θ_R."""

    strength: Strength
    errors: Mapping[str, Tabulated]
    taken_from: "tuple[Resistance, Array] | None" = None  # with the rows, so that their `whole` is summed only once

    @cached_property
    def whole(self) -> Tabulated:
        """ln θ_R·R."""
        if self.taken_from:
            source, rows = self.taken_from
            return source.whole.take(rows)
        return reduce(added, self.errors.values(), self.strength.fractiles)

    def take(self, rows: Array) -> "Resistance":
        errors = {name: error.take(rows) for name, error in self.errors.items()}
        return Resistance(self.strength.take(rows), errors, (self, rows))


class Indices(NamedTuple):
    """Each array is [member, action, load ratio]."""

    beta: Array
    status: Array
    slope: Array  # dβ / d ln γ_M
    alpha: dict[str, Array]  # NaN under an action that lacks the variable


class _Problem(NamedTuple):
    real: Resistance
    design: Array  # ln of the design resistance, [member, 1]
    loading: Loading
    action: str
    ratio: Array  # [load ratio], or [member, 1]

    @property
    def others(self) -> dict[str, Variable]:
        return {**self.real.errors, **self.loading.variables(self.action)}

    @property
    def variables(self) -> dict[str, Variable]:
        return {_R: self.real.strength.fractiles, **self.others}

    def g(self, **x: Any) -> Array:
        effect = np.maximum(self.loading.effect(self.action, self.ratio, x), 1e-9)
        return x[_R] + sum(x[name] for name in self.real.errors) - self.design - np.log(effect)

    def g_at(self, u: Point, **known: Array) -> Array:
        return self.g(
            **{name: variable.from_normal(u[name][None]) for name, variable in self.variables.items()} | known
        )[0]

    def expanded(self, u: Point) -> Array:
        return u[_R][..., None] * self.real.strength.direction(u[_R])


def indices(real: Resistance, design: Array, loading: Loading, verify: bool = True) -> Indices:
    """`design` is each member's design resistance. Without `verify`, only β and its slope are sure to be there."""
    shape = len(design), len(loading.actions), len(loading.ratios)
    found = Indices(np.empty(shape), np.empty(shape, dtype=object), np.empty(shape), {})
    long = np.any([error.long_tailed for error in real.errors.values()], axis=0)
    for index, action in enumerate(loading.actions):
        problem = _Problem(real, np.log(design)[:, None], loading, action, loading.ratios)
        if not verify and long.any() and long.all():  # the search would give only the sensitivity factors
            found.beta[:, index], found.slope[:, index] = _integrated(problem)
            continue
        limit = space(problem.g, problem.variables)
        beta, status, alpha = _nearest(limit, _searches(problem, limit))
        u = {name: np.nan_to_num(-beta * share) for name, share in alpha.items()}
        if verify:
            off = ~(np.abs(problem.g_at(u, **{_R: real.strength.at(problem.expanded(u))})) < _OFF) & np.isfinite(beta)
            beta, status = np.where(off, np.nan, beta), np.where(off, OFF_LIMIT_STATE, status)
        up, down = (problem.g_at({n: u[n] + step * np.nan_to_num(alpha[n]) for n in u}) for step in (1e-3, -1e-3))
        slope = 2e-3 / np.maximum(up - down, 1e-300)
        if long.any():
            replaced = long[:, None] & np.isfinite(beta)
            beta, slope = np.where(replaced, _integrated(problem), (beta, slope))
        found.beta[:, index], found.status[:, index], found.slope[:, index] = beta, status, slope
        inner = np.moveaxis(alpha.pop(_R)[..., None] * real.strength.direction(u[_R]), -1, 0)
        for name, share in (dict(zip(real.strength.names, inner, strict=True)) | alpha).items():
            found.alpha.setdefault(name, np.full(shape, np.nan))[:, index] = np.where(np.isnan(beta), np.nan, share)
    return found


def _integrated(problem: _Problem) -> tuple[Array, Array]:
    """β and its slope by quadrature over the load. FORM would miss much of a long tail, and be up to 0.2 too high."""
    load = problem.design[..., None, None] + problem.loading.fractiles[problem.action][:, None]
    load = load + np.array([0.0, -0.01, 0.01])[:, None]
    beta = -ndtri(np.clip(problem.real.whole.shares_below(load) @ WEIGHTS, 1e-300, 1 - 1e-16))
    return beta[..., 0], np.maximum(beta[..., 1] - beta[..., 2], 1e-6) / 0.02


def _searches(problem: _Problem, limit: Space) -> list[Found]:
    """An error from a few tests has long tails, and so a second design point, where it alone causes the failure."""
    found = [design_points(limit)]
    origin = limit.named(limit.origin)
    margin = problem.g_at(origin)
    for name, error in problem.real.errors.items():
        alone = to_normal(error.knots, error.values[:, None], error.from_normal(origin[name]) - margin)
        if ((alone < 0) & ~(-alone > found[0].beta.reshape(limit.shape) + 1.5)).any():
            found.append(design_points(limit, start={name: np.clip(alone, -8, 0)}))
    return found


def _nearest(limit: Space, searches: list[Found]) -> tuple[Array, Array, Point]:
    """A search that fails might have found the nearest point, so its case has no β."""
    pick = np.argmin([np.nan_to_num(np.abs(each.beta), nan=-1.0) for each in searches], axis=0)
    beta, status, normal = (
        np.array([getattr(each, key) for each in searches])[pick, np.arange(len(pick))]
        for key in ("beta", "status", "normal")
    )
    return beta.reshape(limit.shape), status.reshape(limit.shape), limit.named(normal)


def sampled(
    real: Resistance, design: Array, loading: Loading, action: str, ratio: Array, samples: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """β and its standard error by sampling the model itself, for each member at its own load ratio. NaN if it fails."""
    problem, names = _Problem(real, np.log(design)[:, None], loading, action, ratio[:, None]), real.strength.names
    centres = []
    outer = space(problem.g, problem.variables)
    for search in _searches(problem, outer):
        u = outer.named(np.nan_to_num(search.u))
        inner = dict(zip(names, np.moveaxis(problem.expanded(u), -1, 0), strict=True))
        centres.append(inner | {name: u[name] for name in problem.others})

    def g(**x: Any) -> Array:
        size = len(x[names[0]]), len(design), 1
        points = np.stack([np.broadcast_to(x[name], size) for name in names], axis=-1)
        return problem.g(**x | {_R: real.strength.at(points)})

    standard = {name: Normal(mean=np.zeros((len(design), 1)), sd=1.0) for name in names}
    limit = space(g, standard | problem.others)
    found = sample_around(limit, [limit.point(centre) for centre in centres], samples, rng)
    return found.beta, found.beta_error


def partial_factor(
    real: Resistance, nominal: Array, loading: Loading, start: float, found: Indices, step: Callable[[Indices], float]
) -> float:
    """The γ_M at which `step`, Newton's change of ln γ_M, vanishes. NaN if a β is missing there.

    `found` are the indices at `start`.
    """
    gamma = start
    for _ in range(30):
        if np.isnan(change := step(found)):
            break
        gamma *= np.exp(np.clip(change, -0.7, 0.7))
        last = bool(abs(change) < 1e-3)  # the next would be far smaller
        found = indices(real, nominal / gamma, loading, verify=last)
        if last:
            return gamma if np.isfinite(step(found)) else np.nan
    return np.nan
