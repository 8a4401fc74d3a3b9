"""The free parameters that no specimen informs, because their mode never governs. They keep their values."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.errors import InputError, listing
from calib.stats.annex_d import FEWEST
from calib.stats.bayes.problem import spread
from calib.study.case import Case
from calib.study.freedom import chosen
from calib.study.ledger import Ledger
from calib.study.spec import Study

_STEP = 1e-4


def without_idle(study: Study, cases: Mapping[str, Case], ledger: Ledger) -> Study:
    """Left free, such a parameter would get any value from a search, and stop a Bayesian fit."""
    changes: dict[str, Any] = {}
    if fit := study.fit:
        case = cases[chosen("[fit]: `model`", fit.model, list(cases))]
        idle = _idle(case, fit.free, "fit", ledger)
        changes["fit"] = fit.model_copy(update={key: _less(getattr(fit, key), idle) for key in ("free", "bounds")})
    if bayes := study.bayes:
        idle = _idle(cases[chosen("[bayes]: `model`", bayes.model, list(cases))], bayes.free, "bayes", ledger)
        left = {key: _less(getattr(bayes, key), [*idle, *map(spread, idle)]) for key in ("free", "pooled", "priors")}
        left["compare"] = {
            name: _less(free, _idle(cases[name], free, "bayes", ledger)) for name, free in bayes.compare.items()
        }
        changes["bayes"] = bayes.model_copy(update=left)
    return study.model_copy(update=changes)


def idle_in(case: Case, free: Sequence[str], rows: Array) -> list[str]:
    """Those that these rows alone would leave to chance."""
    return [name for name in free if case.applied.model.modes and _informing(case, name, rows) < FEWEST]


def _less(names: Any, idle: Sequence[str]) -> Any:
    if isinstance(names, dict):
        return {name: value for name, value in names.items() if name not in idle}
    return names and [name for name in names if name not in idle]


def _idle(case: Case, free: Sequence[str], section: str, ledger: Ledger) -> list[str]:
    """Those that change too few predictions to be checked, at the rule's own values."""
    own = [name for name in dict.fromkeys(free) if name in case.applied.model.parameters]
    if not case.applied.model.modes or not own:
        return []
    counts = {name: _informing(case, name, np.flatnonzero(case.usable)) for name in own}
    idle = [name for name in own if counts[name] < FEWEST]
    none, few = ([name for name in idle if bool(counts[name]) == some] for some in (False, True))
    reasons = [f"No specimen informs {listing(none, 9)}, since that mode never governs."] * bool(none)
    reasons += [f"Fewer than {FEWEST} specimens inform {listing(few, 9)}."] * bool(few)
    if len(idle) == len(set(free)):
        cure = "Free another parameter, or add specimens that fail in that mode."
        raise InputError(f"[{section}], {case.name}: {' '.join(reasons)} {cure}")
    if idle:
        kept = "Each keeps the rule's value, which these results do not confirm."
        ledger.warn("fit", " ".join([*reasons, kept, "If that mode did govern, start from a lower curve."]), case.name)
    for name in own:
        if not ledger.has("informed", model=case.name, parameter=name):
            ledger.add("informed", {"model": case.name, "parameter": name, "n": counts[name], "held": name in idle})
    return idle


def _informing(case: Case, name: str, among: Array) -> int:
    """The results whose prediction moves with it. A lower bound alone cannot fix a value."""
    applied, values, rows = case.applied, case.applied.parameters, among[~case.table.flag("censored")[among]]
    about = applied.model.parameters[name]
    usual = np.nanmedian(applied.prepared[name][rows]) if name in applied.prepared else about.start
    centre = np.clip(values.get(name, usual), *np.add(about.bounds or (-np.inf, np.inf), (_STEP, -_STEP)))
    low, high = (case.states.observed({**values, name: centre + step})[rows] for step in (-_STEP, _STEP))
    return int((np.abs(high / low - 1) > 1e-12).sum())
