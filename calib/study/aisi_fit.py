"""`[fit]` by AISI S100 K2.1.1: φ of each fitted curve, and the most economical curve that has a stated φ."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from calib.data.table import Array
from calib.errors import InputError
from calib.rules.model import Values
from calib.stats import aisi, layers
from calib.stats.design_curve import Evaluate, Trial
from calib.stats.subsets import Batch, Subset
from calib.study.calibration import checkable
from calib.study.evaluation import aisi_rows
from calib.study.family import Family, on_edge
from calib.study.ledger import Ledger
from calib.study.spec import AisiSpec, Study

_ROLE = "AISI"


def require_section(study: Study) -> None:
    if study.fit and study.fit.phi and study.aisi is None:
        raise InputError("[fit] has `phi`, and so needs the section [aisi]. Add it.")


def run(
    f: Family, curves: Mapping[str, Values], spec: AisiSpec | None, phi: float | None, ledger: Ledger
) -> dict[str, Values]:
    """`curves` are those found so far, the best fit first. Returns the one for `phi`, if there is one."""
    if spec is None:
        return {}
    centre = np.array([next(iter(curves.values()))[name] for name in f.free])
    found = _for_factor(f, centre, spec, phi, ledger) if phi else {}
    for role, values in {**curves, **found}.items():
        ledger.add("aisi_check", *(row | {"role": role} for row in aisi_rows(f.case, spec, values, f.case.subsets())))
    return found


def _evaluator(spec: AisiSpec, phi: float, f: Family, checked: list[Subset], alone: list[Subset]) -> Evaluate:
    """φ as in `aisi_rows`, without all else that a table shows."""
    case, rows = f.case, np.unique(np.concatenate([subset.rows for subset in checked]))
    applied, n, s = case.applied, len(case.table), aisi.Statistics(**spec.model_dump(exclude_none=True))
    batch, errors = Batch.of([*checked, *alone]), [case.judge.fe_for(subset) for subset in (*checked, *alone)]
    results = (case.sample.r_e / np.where(case.table.flag("measured"), 1.0, s.m_m * s.f_m))[batch.rows % n]

    def evaluate(theta: Array) -> Trial:
        with np.errstate(all="ignore"):
            ratios = results / layers.loads(applied.model, applied.prepared, f.values(theta), n).ravel()[batch.rows]
            means = batch.means(ratios)
            each = zip(means, np.sqrt(batch.variances(ratios)) / means, batch.sizes, errors, strict=True)
            factors = np.array([aisi.factor(p_m, v_p, size, "LRFD", s, fe) for p_m, v_p, size, fe in each])
            economy = np.mean((case.states.observed(f.values(theta)) / case.sample.r_e)[rows])
        return Trial(theta, float(economy), phi / factors)

    return evaluate


def _for_factor(f: Family, centre: Array, spec: AisiSpec, phi: float, ledger: Ledger) -> dict[str, Values]:
    case = f.case
    design, exact, box = f.search(partial(_evaluator, spec, phi), checkable(case), centre)
    for name, value, unrounded, edge in zip(
        f.free, design.values, exact.values, on_edge(exact.values, box), strict=True
    ):
        row = {"model": case.name, "criterion": "aisi", "kind": "all", "parameter": name}
        safe = {"value": value, "unrounded": unrounded, "note": "It lies on its bound." * bool(edge)}
        ledger.add("fit", row | (safe if design.safe else {"note": f"No curve of this family has φ = {phi:g}."}))
    ledger.assume(
        "method",
        f"The AISI curve is the most economical one with φ ≥ {phi:g} (LRFD) in every subset, rounded to the safe side. "
        "Its target is lower than that of EN 1990, so it is not for use with γ_M.",
    )
    return {_ROLE: f.values(design.values)} if design.safe else {}
