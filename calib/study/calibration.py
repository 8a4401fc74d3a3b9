"""`[fit]`: the best-fit curve, the design curve, and the highest of the standard's curves that passes."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.errors import listing
from calib.rules.model import Values
from calib.stats import subsets
from calib.stats.annex_d import FEWEST, Sample
from calib.stats.subsets import Subset
from calib.study.case import Case
from calib.study.comparison import gain
from calib.study.family import Family, best_fits, on_edge
from calib.study.informed import idle_in
from calib.study.ledger import Ledger

MOST_SERIES = 40  # left out in turn
_SEVERITY = ("meets", "undetermined", "tolerable", "fails")


def calibrate(f: Family, current: Case, ledger: Ledger) -> dict[str, Values]:
    """Returns the curves that were found, by label."""
    name, fits, curves = f.case.name, best_fits(f), {}
    for kind, fit in fits.items():
        curves["best fit" + f" ({'FE' if kind == 'fe' else 'tests'})" * (len(fits) > 1)] = f.values(fit.values)
        for parameter, value, error, at_bound in zip(f.free, fit.values, fit.errors, fit.at_bound, strict=True):
            note = "The data do not determine it." if np.isnan(error) else "It lies on its bound." * bool(at_bound)
            row = {
                "model": name,
                "criterion": "best-fit",
                "kind": kind,
                "parameter": parameter,
                "value": value,
            }
            ledger.add(
                "fit",
                row | {"standard_error": np.nan if at_bound else error, "sigma": fit.sigma, "note": note},
            )
            if np.isnan(error):
                ledger.warn(
                    "fit",
                    f"The data do not determine {parameter}. Fix it, or add specimens that it affects.",
                    name,
                )
    ledger.assume(
        "method",
        "The best-fit curve is the maximum likelihood fit of ln r, with no bias factor. It is not for design.",
        "The design curve has the highest mean ratio of nominal to observed resistance among the curves with "
        "γ_M* ≤ γ_M in every subset. b and V_δ are estimated anew for each. It is rounded to the safe side "
        "and checked again.",
    )
    if f.case.applied.model.shortfalls:
        ledger.assume(
            "method",
            "A design curve of the Direct Strength Method must reach 1, and so have a λ_lim. Each mode with a free "
            "coefficient must also meet the target alone, on the results that it governs under the rule.",
        )
    centre = next(iter(fits.values())).values
    if design := _design(f, centre, current, ledger):
        curves["design"] = design
    return curves


def checkable(case: Case, rows: Array | bool = True) -> list[Subset]:
    return [subset for subset in case.subsets(rows) if len(subset.rows) >= FEWEST]


def worst(case: Case, sample: Sample, checked: list[Subset]) -> dict[str, Any]:
    rows = [case.judge.assess(sample, subset) for subset in checked]
    found = max(rows, key=lambda row: (row["verdict"] == "undetermined", row["gamma_m_star"]))
    return {
        "gamma_m_star": found["gamma_m_star"],
        "kind": found["kind"],
        "governing": found["subset"],
        "verdict": max((row["verdict"] for row in rows), key=_SEVERITY.index),
        "conditional": any(row["conditional"] for row in rows),
        "note": found["note"],
    }


def _design(f: Family, centre: Array, current: Case, ledger: Ledger) -> Values | None:
    case, checked = f.case, checkable(f.case)
    summary: dict[str, Any] = {"model": case.name, "gamma_m": case.judge.target.gamma_m}
    why = worst(case, case.states.sample(f.values(centre)), checked or case.subsets())["note"]
    values, exact, notes = np.full(len(f.free), np.nan), np.full(len(f.free), np.nan), [why] * len(f.free)
    if why:
        summary |= {"status": "undetermined", "note": why}
    else:
        design, unrounded, box = f.design(checked, centre)
        sample = case.states.sample(f.values(design.values))
        searched = ", ".join(
            f"{name} from {low:.3g} to {high:.3g}" for name, (low, high) in zip(f.free, box, strict=True)
        )
        summary |= worst(case, sample, checked) | {
            "status": "found" if design.safe else "none is safe",
            "searched": searched,
        }
        notes = ["No curve of this family is safe."] * len(f.free)
        if design.safe:
            values, exact = design.values, unrounded.values
            notes = ["It lies on its bound." * bool(edge) for edge in on_edge(exact, box)]
            rows = np.flatnonzero(case.usable)
            slenderness = case.member["slenderness"][rows]
            summary |= gain(case, sample.nominal, current, rows)
            summary |= {"slenderness_min": slenderness.min(), "slenderness_max": slenderness.max()}
            ledger.add("design_check", *({"model": case.name} | case.judge.assess(sample, s) for s in case.subsets()))
            _warn_of_unchecked(case, sample, ledger)
        else:
            _design_by_band(f, checked, centre, ledger)
        _leave_series_out(f, centre, ledger)
    ledger.add("design_curve", summary)
    for parameter, value, unrounded_value, note in zip(f.free, values, exact, notes, strict=True):
        row = {
            "model": case.name,
            "criterion": "design",
            "kind": "all",
            "parameter": parameter,
            "value": value,
        }
        ledger.add("fit", row | {"unrounded": unrounded_value, "note": note})
    return f.values(values) if np.isfinite(values).all() else None


def _design_for_part(f: Family, checked: list[Subset], centre: Array, part: str, ledger: Ledger) -> Values | None:
    """The parameters that some of the rows inform, each NaN if no curve is safe. None if the rows are too few."""
    if not checked:
        return None
    if held := idle_in(f.case, f.free, np.unique(np.concatenate([subset.rows for subset in checked]))):
        message = f"{part}, fewer than {FEWEST} specimens inform {listing(held, 9)}. Each keeps the rule's value there."
        ledger.assume("fit", message, model=f.case.name)
    if not (left := f.without(held)).free:
        return None
    design = left.design(checked, centre[np.isin(f.free, left.free)])[0]
    return dict(zip(left.free, np.where(design.safe, design.values, np.nan), strict=True))


def _status(values: Values | None) -> str:
    return "too few rows" if values is None else "found" if np.isfinite([*values.values()]).all() else "none is safe"


def _design_by_band(f: Family, checked: list[Subset], centre: Array, ledger: Ledger) -> None:
    """If no one curve serves, what each band would need alone shows where the family falls short."""
    for band in [subset for subset in checked if subsets.is_band(subset.label)]:
        values = _design_for_part(f, [band], centre, f"In {band.label} alone", ledger)
        row = {"model": f.case.name, "kind": band.kind, "subset": band.label, "n": len(band.rows)}
        row["status"] = _status(values)
        ledger.add("design_by_band", *(row | {"parameter": p, "value": v} for p, v in (values or {}).items()))


def _warn_of_unchecked(case: Case, sample: Sample, ledger: Ledger) -> None:
    if small := [subset.label for subset in case.subsets() if len(subset.rows) < FEWEST]:
        ledger.warn("fit", f"Too few rows to check the design curve in: {listing(small)}.", case.name)
    if not any("λ" in label for label in case.groups):
        bands = dict(subsets.by_band(case.member["slenderness"], subsets.USUAL_BANDS))
        rows = [case.judge.assess(sample, subset) for subset in case.subsets(groups=bands)]
        if unsafe := [
            f"{row['subset']} (γ_M* = {row['gamma_m_star']:.3f})"
            for row in rows
            if row["gamma_m_star"] > row["gamma_m"]
        ]:
            message = f"The design curve holds on average over slenderness, but not in {listing(unsafe)}."
            ledger.warn("fit", f"{message} Declare bands (--by slenderness) to make it hold there.", case.name)


def _leave_series_out(f: Family, centre: Array, ledger: Ledger) -> None:
    case, series = f.case, f.case.table["series"]
    names = sorted(set(series[case.usable]))
    if not 1 < len(names) <= MOST_SERIES:
        message = f"No series is left out in turn: that needs 2 to {MOST_SERIES} series, and there are {len(names)}."
        ledger.assume("fit", message.replace("are 1.", "is one."), model=case.name)
        return
    for name in names:
        values = _design_for_part(f, checkable(case, series != name), centre, f"Without {name}", ledger)
        row = {
            "model": case.name,
            "series": name,
            "n": int((case.usable & (series == name)).sum()),
            "status": _status(values),
        }
        ledger.add(
            "leave_one_out",
            *(row | {"parameter": p, "value": (values or {}).get(p, np.nan)} for p in f.free),
        )


def standard_curves(case: Case, ledger: Ledger) -> None:
    checked = checkable(case)
    rows = []
    for name, values in case.applied.model.curves.items() if checked else ():
        sample = case.states.sample({**case.applied.parameters, **values})
        economy = np.mean(sample.nominal[case.usable] / sample.r_e[case.usable])
        rows.append((economy, {"model": case.name, "curve": name, **values, **worst(case, sample, checked)}))
    ordered = [row for _, row in sorted(rows, key=lambda pair: -pair[0])]
    highest = next((row for row in ordered if row["verdict"] == "meets"), None)
    ledger.add("standard_curves", *(row | {"highest": row is highest} for row in ordered))
    ledger.use(case.applied.model.curve_constants if ordered else [])
