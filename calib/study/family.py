"""A model with some parameters set free, and the two searches over them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from calib.data.table import Array
from calib.errors import InputError, count, suggest
from calib.rules.model import Values
from calib.stats import layers
from calib.stats.annex_d import FEWEST
from calib.stats.best_fit import BestFit, best_fit
from calib.stats.design_curve import Evaluate, Trial, most_economical, rounded
from calib.stats.subsets import WHOLE, Subset
from calib.study.case import GOVERNS, Case
from calib.study.spec import FitSpec

# How a criterion judges the rule's subsets, and then those of its modes alone, whose rows lie in further `layers`.
Evaluator = Callable[["Family", list[Subset], list[Subset]], Evaluate]


@dataclass(frozen=True)
class Family:
    """A model with some of its parameters set free."""

    case: Case
    free: list[str]
    bounds: Array
    decimals: int | None

    def values(self, theta: Array) -> Values:
        return {**self.case.applied.parameters, **dict(zip(self.free, map(float, theta), strict=True))}

    def without(self, held: list[str]) -> "Family":
        """These keep the rule's values."""
        kept = [name not in held for name in self.free]
        return Family(self.case, list(compress(self.free, kept)), self.bounds[kept], self.decimals)

    def best_fit(self, rows: Array) -> BestFit | None:
        """None if these rows are too few."""
        case, model = self.case, self.case.applied.model
        censored = case.table.flag("censored")[rows]
        if (~censored).sum() < len(self.free) + 2:
            return None
        start = [case.applied.parameters.get(name, model.parameters[name].start) for name in self.free]
        return best_fit(
            lambda theta: case.states.observed(self.values(theta))[rows],
            case.sample.r_e[rows],
            censored,
            np.array(start),
            self.bounds,
        )

    def design(self, checked: list[Subset], centre: Array) -> tuple[Trial, Trial, Array]:
        """The rounded curve, the exact one, and the range that was searched."""
        return self.search(Family._evaluator, checked, centre)

    def search(self, evaluator: Evaluator, checked: list[Subset], centre: Array) -> tuple[Trial, Trial, Array]:
        """A trial's first usages are those of the `checked` subsets."""
        evaluate = self._with_conditions(evaluator, checked)
        tries = 10 if self.case.applied.model.modes else 3  # the least over modes has many local optima
        # Without bounds, look further and further around the best fit.
        for reach in (1, 5, 25):
            spread = reach * np.where(np.abs(centre) > 1e-6, np.abs(centre), 1.0)
            around = np.column_stack([centre - spread, centre + spread])
            box = np.where(np.isfinite(self.bounds), self.bounds, around)
            exact = most_economical(evaluate, box, [centre], tries)
            if np.isfinite(self.bounds).all() or (
                exact.safe and not (on_edge(exact.values, box) & np.isinf(self.bounds[:, 0])).any()
            ):
                break
        places = [self._decimals(name, value) for name, value in zip(self.free, exact.values, strict=True)]
        return rounded(evaluate, exact, box, places) if exact.safe else exact, exact, box

    def _with_conditions(self, evaluator: Evaluator, checked: list[Subset]) -> Evaluate:
        """Each mode must hold alone on the rows that it governs, or one lowered curve would let another rise freely.

        Those conditions, and the model's own on the shape of its curves, count like further subsets.
        """
        applied, main = self.case.applied, evaluator(self, checked, self._alone(checked))
        if (shortfalls := applied.model.shortfalls) is None:
            return main

        def evaluate(theta: Array) -> Trial:
            trial = main(theta)
            return trial._replace(usage=np.concatenate([trial.usage, shortfalls(applied.prepared, self.values(theta))]))

        return evaluate

    def _alone(self, checked: list[Subset]) -> list[Subset]:
        """For each mode that the free parameters change: the rows that it governs, in its own layer."""
        applied, n = self.case.applied, len(self.case.table)
        if applied.model.alone is None:
            return []
        governs, found = applied.model.details(applied.prepared, applied.parameters)[GOVERNS], []
        wholes = [subset for subset in checked if subset.label == WHOLE] or checked
        low, high = (
            applied.model.alone(applied.prepared, self.values(self.bounds @ [1 - share, share])) for share in (0.2, 0.4)
        )
        for layer, mode in enumerate(low, start=1):
            if not np.array_equal(low[mode], high[mode], equal_nan=True):
                found += [whole._replace(rows=layer * n + whole.rows[governs[whole.rows] == mode]) for whole in wholes]
        return [subset for subset in found if len(subset.rows) >= FEWEST]

    def _decimals(self, name: str, value: float) -> int:
        for stated in (self.decimals, self.case.applied.model.parameters[name].decimals):
            if stated is not None:
                return stated
        return 2 - int(np.floor(np.log10(max(abs(value), 1e-6))))  # three significant digits

    def _evaluator(self, checked: list[Subset], alone: list[Subset]) -> Evaluate:
        case = self.case
        rows = np.unique(np.concatenate([subset.rows for subset in checked]))
        sampler, gammas = layers.sampler(case.states), case.judge.gammas([*checked, *alone])

        def evaluate(theta: Array) -> Trial:
            sample = sampler(self.values(theta))
            with np.errstate(all="ignore"):  # far from the data, the scatter may overflow
                usage = gammas(sample) / case.judge.target.gamma_m
            return Trial(theta, float(np.mean(sample.nominal[rows] / case.sample.r_e[rows])), usage)

        return evaluate


def on_edge(theta: Array, box: Array) -> Array:
    return np.abs(theta[:, None] - box).min(axis=1) < 1e-4 * np.ptp(box, axis=1)


def family(case: Case, spec: FitSpec) -> Family:
    free = list(dict.fromkeys(spec.free))
    natural = {name: case.applied.model.parameters[name].bounds or (-np.inf, np.inf) for name in free}
    for name, (low, high) in spec.bounds.items():
        if name not in free:
            raise InputError(f"[fit]: `bounds` names '{name}', which is not free. {suggest(name, free)}")
        if not natural[name][0] <= low < high <= natural[name][1]:
            raise InputError(
                f"[fit]: the bounds of {name} must be [low, high], from {natural[name][0]:g} to {natural[name][1]:g}."
            )
    return Family(
        case,
        free,
        np.array([spec.bounds.get(name, natural[name]) for name in free], dtype=float),
        spec.decimals,
    )


def best_fits(f: Family) -> dict[str, BestFit]:
    """One for the tests and one for the FE results."""
    kinds = f.case.table["kind"]
    found = {kind: f.best_fit(np.flatnonzero(f.case.usable & (kinds == kind))) for kind in ("test", "fe")}
    if not any(found.values()):
        raise InputError(
            f"{f.case.table.files}: too few rows to fit {count(len(f.free), 'parameter')}, which needs "
            f"{len(f.free) + 2}. Add results, or free fewer parameters."
        )
    return {kind: fit for kind, fit in found.items() if fit}
