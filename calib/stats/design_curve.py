"""The most economical parameters for which γ_M* ≤ γ_M in every subset, and their safe rounding."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from calib.data.table import Array
from calib.errors import ComputationError

_MARGIN = 1.003


class Trial(NamedTuple):
    values: Array
    economy: float  # mean nominal resistance, relative to any fixed reference
    usage: Array  # γ_M*/γ_M of each subset; NaN if the model breaks down

    @property
    def worst(self) -> float:
        return float(np.nan_to_num(self.usage, nan=np.inf).max()) if np.isfinite(self.economy) else np.inf

    @property
    def safe(self) -> bool:
        return self.worst <= 1


Evaluate = Callable[[Array], Trial]


def most_economical(evaluate: Evaluate, bounds: Array, starts: Sequence[Array] = (), tries: int = 3) -> Trial:
    """The best safe trial within finite bounds or, if none is safe, the least unsafe.

    γ_M* is not monotonic in the parameters, since a curve of the wrong shape adds scatter.
    So the whole range is scanned before the best points are refined.
    """
    from scipy.stats import qmc

    low, high = bounds.T
    size = len(bounds)
    shares = (
        np.linspace(0, 1, 65)[:, None] if size == 1 else qmc.Sobol(size, scramble=False).random_base2(min(6 + size, 10))
    )
    trials = [evaluate(x) for x in (*(np.clip(s, low, high) for s in starts), *(low + shares * (high - low)))]
    trials.sort(key=_merit)
    if np.isinf(trials[0].worst):
        raise ComputationError("The model gives no resistance anywhere in the range searched. Give bounds.")
    refined = [_refine(evaluate, trial, low, high) for trial in trials[:tries] if np.isfinite(trial.worst)]
    return min(refined, key=_merit)


def _merit(trial: Trial) -> tuple[bool, float]:
    return not trial.safe, -trial.economy if trial.safe else trial.worst


def _refine(evaluate: Evaluate, start: Trial, low: Array, high: Array) -> Trial:
    """The best trial met on the way, so an optimiser that stalls can cost economy but never safety."""
    from scipy.optimize import minimize

    seen: dict[bytes, Trial] = {}

    def at(share: Array) -> Trial:
        if (key := share.tobytes()) not in seen:
            seen[key] = evaluate(low + np.clip(share, 0, 1) * (high - low))
        return seen[key]

    minimize(
        lambda share: -np.nan_to_num(at(share).economy / start.economy),
        (start.values - low) / (high - low),
        method="SLSQP",
        bounds=[(0, 1)] * len(low),
        constraints={
            "type": "ineq",
            "fun": lambda share: 1 - 1e-7 - np.nan_to_num(at(share).usage, nan=10.0),
        },
        options={"ftol": 1e-9, "maxiter": 60, "eps": 1e-6},
    )
    return min([start, *seen.values()], key=_merit)


def rounded(evaluate: Evaluate, exact: Trial, bounds: Array, decimals: Sequence[int]) -> Trial:
    """Each value rounded towards less resistance, then checked. Finer digits only if that cannot pass."""
    if found := _rounded(evaluate, exact, bounds, decimals):
        return found

    def with_margin(values: Array) -> Trial:
        trial = evaluate(values)
        return trial._replace(usage=trial.usage * _MARGIN)

    # Where conditions that pull apart meet, no rounded point lies between them. A little further in, one does.
    inner = evaluate(_refine(with_margin, with_margin(exact.values), *bounds.T).values)
    return _rounded(evaluate, inner, bounds, decimals) or exact


def _rounded(evaluate: Evaluate, exact: Trial, bounds: Array, decimals: Sequence[int]) -> Trial | None:
    for extra in range(4):
        places = np.array(decimals) + extra
        for candidates in _neighbours(evaluate, exact, 10.0**-places):
            points = [np.array([round(v, int(p)) + 0.0 for v, p in zip(x, places, strict=True)]) for x in candidates]
            inside = [x for x in points if ((bounds[:, 0] <= x) & (x <= bounds[:, 1])).all()]
            if safe := [trial for trial in map(evaluate, inside) if trial.safe]:
                return min(safe, key=_merit)
    return None


def _neighbours(evaluate: Evaluate, exact: Trial, steps: Array) -> Iterator[list[Array]]:
    """First the safe side; then, as that may add scatter and fail, the points around it."""
    units = np.round(exact.values / steps, 3)  # an optimiser's 0.2099999 is 0.21
    gains = [evaluate(exact.values + 0.01 * step).economy > exact.economy for step in np.diag(steps)]
    safe_side = np.where(gains, np.floor(units), np.ceil(units))
    yield [safe_side * steps]
    reach = range(-2, 3) if len(steps) <= 3 else range(-1, 2) if len(steps) <= 6 else range(1)
    yield [(safe_side + offset) * steps for offset in product(reach, repeat=len(steps))]
