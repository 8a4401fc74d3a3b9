"""The Bayesian design curve: for each group, the most economical parameters with γ_M* ≤ γ_M in all its subsets."""

from functools import partial
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules.model import Values
from calib.stats import layers
from calib.stats.design_curve import Evaluate, Trial
from calib.stats.subsets import Subset
from calib.study.bayes.forecast import Forecast
from calib.study.bayes.verdict import Judged
from calib.study.family import Family, family
from calib.study.ledger import Ledger
from calib.study.spec import FitSpec

_SLACK = 0.99  # of γ_M. If the best curve needs less, only the range searched has stopped it


def record(forecast: Forecast, judged: list[Judged], ledger: Ledger) -> dict[int, Values]:
    """Returns the curves that were found, by group."""
    setup, found = forecast.setup, {}
    case, f = setup.case, family(setup.case, FitSpec(free=setup.problem.free))
    for index, group in enumerate(setup.groups or [""]):
        own = setup.rows_of(index)
        parts = [
            Judged(j.subset, j.rows[inside], j.r_d[inside]) for j in judged if (inside := np.isin(j.rows, own)).any()
        ]
        if not parts:
            continue
        checked = [part.subset._replace(rows=part.rows) for part in parts]
        medians = forecast.at_medians(np.array(index))
        design, exact, _ = f.search(partial(_evaluator, parts), checked, np.array([medians[name] for name in f.free]))
        usage, slack = design.usage[: len(parts)], exact.usage[: len(parts)].max() < _SLACK
        status = "none is safe" if not design.safe else "not limited" if slack else "found"
        governing, known = parts[int(np.argmax(usage))].subset, case.member["slenderness"][own]
        row: dict[str, Any] = {"model": case.name, "group": group or None, "status": status, "kind": governing.kind}
        row |= {
            "governing": governing.label,
            "gamma_m_star": np.nan_to_num(usage, nan=np.inf).max() * case.judge.target.gamma_m,
        }
        row |= {"slenderness_min": known.min(), "slenderness_max": known.max()}
        values = design.values if status == "found" else np.full(len(f.free), np.nan)
        ledger.add("bayes_design", *(row | {"parameter": p, "value": v} for p, v in zip(f.free, values, strict=True)))
        if status == "found":
            found[index] = f.values(values)
    return found


def _evaluator(judged: list[Judged], f: Family, checked: list[Subset], alone: list[Subset]) -> Evaluate:
    """Unlike Annex D's, this r_d does not depend on the candidate."""
    case, named, subsets = f.case, {each.subset[:2]: each for each in judged}, [*checked, *alone]
    model, n, r_d = case.applied.model, len(case.table), []
    for subset in subsets:
        each = named[subset[:2]]
        r_d.append(each.r_d[np.isin(each.rows, subset.rows % n)])
    layer, rows = np.divmod(np.concatenate([subset.rows for subset in subsets]), n)
    limit, of_rule = np.concatenate(r_d) * case.judge.target.gamma_m, layer == 0
    part, positions = np.repeat(np.arange(len(r_d)), [len(each) for each in r_d]), np.arange(len(rows))
    prepared = {name: values[rows] for name, values in case.states.nominal.items()}

    def evaluate(theta: Array) -> Trial:
        usage = layers.loads(model, prepared, f.values(theta), len(rows))[layer, positions] / limit
        # Many curves with four or more coefficients have the same mean. The geometric one picks that nearest to r_d.
        economy = np.exp(np.log(usage[of_rule]).mean()) if model.modes else usage.mean()
        return Trial(theta, float(economy), np.bincount(part, usage) / np.bincount(part))

    return evaluate
