"""A rule that takes the least over modes: its results by the mode that governs, and each mode's curve and limit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from calib.data.table import Array
from calib.rules.model import Mode, Values
from calib.study.case import GOVERNS, Case
from calib.study.ledger import Ledger

_MOST_ROWS, _POINTS = 40, 121  # whose curves are compared; on a curve
_SWAPPED = 0.25  # of the results


def record(case: Case, fitted: Mapping[str, Values], for_report: bool, ledger: Ledger) -> None:
    """`fitted` has the parameters of the best fit and of the design curve, by their labels."""
    model, rows = case.applied.model, case.usable
    assert model.modes is not None
    # The values at which the model error is found: the mean ones, where only nominal ones are known.
    prepared, factor = case.states.merged(~case.table.flag("measured"))
    stated = np.empty(0)
    for role, values in {"rule": case.applied.parameters, **fitted}.items():
        modes, governs = model.modes(prepared, values), model.details(prepared, values)[GOVERNS]
        ratios = case.sample.r_e / case.states.observed(values)
        stated = governs if role == "rule" else stated
        if (changed := int((governs != stated)[rows].sum())) > _SWAPPED * rows.sum() and role.startswith("best"):
            message = f"At the {role}, another mode governs {changed} of {rows.sum()} results. A load does not tell its"
            ledger.warn("fit", f"{message} mode, so one curve may be making up for another.", case.name)
        for name, mode in modes.items():
            if not (checked := rows & np.isfinite(mode.slenderness)).any():
                continue
            names = {"model": case.name, "role": role, "mode": name}
            for whole in case.subsets(groups={}):
                own = whole.rows[governs[whole.rows] == name]
                ledger.add("modes", names | {"kind": whole.kind} | _figures(ratios[own], mode, own, checked))
            if name != "global" and np.isnan(mode.limit[checked]).all():
                top = mode.curve(int(checked.argmax()), np.array([1e-6]))[0]
                message = f"The {name} curve ({role}) rises only to {top:.3f}, so it has no λ_lim and lowers stocky "
                ledger.warn("fit", f"{message}members too.", case.name)
            if for_report:
                ledger.add_frame("mode_curves", pd.concat(pd.DataFrame(names | line) for line in _lines(mode, checked)))
            if role == "rule":
                own = np.flatnonzero(rows & (governs == name))
                points = {"id": case.table["id"][own], "specimen": case.table.frame.index[own], "mode": name}
                points["slenderness"] = mode.slenderness[own]
                points["reduction"] = (case.sample.r_e / factor / mode.reference)[own]
                ledger.add_frame("mode_points", pd.DataFrame({"model": case.name, **points}))


def _figures(ratios: Array, mode: Mode, own: Array, checked: Array) -> dict[str, float]:
    n, slenderness, limits = len(ratios), pd.Series(mode.slenderness[own]), mode.limit[checked]
    return {
        "n": n,
        "mean": ratios.mean() if n else np.nan,
        "cov": ratios.std(ddof=1) / ratios.mean() if n > 1 else np.nan,
        "slenderness_min": slenderness.min(),
        "slenderness_max": slenderness.max(),
        "lambda_lim": limits[0] if np.ptp(limits) < 1e-6 else np.nan,
    }


def _lines(mode: Mode, checked: Array) -> Iterator[dict[str, object]]:
    """Where the rows' curves differ, as with their material, the lowest and the highest."""
    rows = np.flatnonzero(checked & (mode.slenderness > 0))
    grid = np.linspace(0.01, max(2.0, 1.05 * mode.slenderness[checked].max()), _POINTS)
    with np.errstate(all="ignore"):
        curves = sorted((mode.curve(row, grid) for row in rows[:: 1 + len(rows) // _MOST_ROWS]), key=np.sum)
    same = not curves or np.allclose(curves[0], curves[-1], atol=2e-3)
    for label, at in [("", 0)] if same else [("lowest", 0), ("highest", -1)]:
        yield {"label": label, "slenderness": grid, "reduction": curves[at] if curves else np.nan}
