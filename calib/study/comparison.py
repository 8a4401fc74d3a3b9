"""A rule beside the current one, on the specimens that they share."""

from typing import Any

import numpy as np
import pandas as pd

from calib.data.table import Array
from calib.rules.model import Values
from calib.stats import subsets
from calib.study.case import Case
from calib.study.ledger import Ledger

UNCHANGED = 0.001  # a smaller change is neither a gain nor a loss
_GROUPS, _MOST_VALUES = ("shape", "material", "grade", "forming", "axis"), 12


def current_rule(cases: dict[str, Case]) -> Case:
    return cases.get("current") or next(iter(cases.values()))


def _gains(case: Case, nominal: Array, current: Case, rows: Array) -> Array:
    """The change in design resistance, g(X_nom)/γ_M, as a fraction of the current rule's."""
    theirs = np.where(current.applied.sheet.ok, current.sample.nominal / current.judge.target.gamma_m, np.nan)
    positions = current.table.frame.index.get_indexer(case.table.frame.index[rows])
    return nominal[rows] / case.judge.target.gamma_m / np.where(positions < 0, np.nan, theirs[positions]) - 1


def gain(case: Case, nominal: Array, current: Case, rows: Array) -> dict[str, Any]:
    gains = _gains(case, nominal, current, rows)
    gains = gains[np.isfinite(gains)]
    figures = (gains.mean(), gains.min(), gains.max()) if len(gains) else (np.nan,) * 3
    return {"against": current.name, **dict(zip(("gain", "gain_min", "gain_max"), figures, strict=True))}


def compare(case: Case, current: Case, ledger: Ledger) -> None:
    """Both rules on each of this rule's subsets, cut down to the rows that both predict."""
    positions = current.table.frame.index.get_indexer(case.table.frame.index)
    for subset in case.subsets((positions >= 0) & current.usable[positions]):
        ours = case.judge.assess(case.sample, subset)
        theirs = current.judge.assess(current.sample, subset._replace(rows=positions[subset.rows]))
        ledger.add(
            "comparison",
            {"model": case.name}
            | {key: ours[key] for key in ("kind", "subset", "n", "gamma_m_star", "verdict")}
            | gain(case, case.sample.nominal, current, subset.rows)
            | {f"against_{key}": theirs[key] for key in ("gamma_m_star", "verdict")},
        )


def who_gains(case: Case, design: Values | None, current: Case, for_report: bool, ledger: Ledger) -> None:
    """Under the `design` curve, or else the rule as stated. No observed load enters, so tests and FE count alike."""
    nominal = case.states.sample(design).nominal if design else case.sample.nominal
    gains = np.where(case.applied.sheet.ok, _gains(case, nominal, current, np.arange(len(nominal))), np.nan)
    whose = {"model": case.name, "curve": "design" if design else "stated"}
    if for_report and np.isfinite(gains).any():
        points = pd.DataFrame(whose | {"specimen": case.table.frame.index, "gain": gains})
        ledger.add_frame("gain_points", points.dropna())
    groups = {subsets.WHOLE: np.arange(len(gains))}
    if not any(map(subsets.is_band, case.groups)):
        groups |= dict(subsets.by_band(case.member["slenderness"], subsets.USUAL_BANDS))
    groups |= case.groups
    for name in (name for name in _GROUPS if name in case.table):
        if 1 < len(set(case.table[name][np.isfinite(gains)])) <= _MOST_VALUES:
            groups |= dict(subsets.by_value(name, case.table[name]))
    for label, rows in groups.items():
        if len(own := gains[rows][np.isfinite(gains[rows])]):
            row = whose | {"against": current.name, "subset": label, "n": len(own)}
            row |= {"n_gain": int((own > UNCHANGED).sum()), "n_loss": int((own < -UNCHANGED).sum())}
            ledger.add("gains", row | {"gain": own.mean(), "gain_min": own.min(), "gain_max": own.max()})
