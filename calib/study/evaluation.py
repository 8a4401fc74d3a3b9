"""The tables of a model's evaluation: Annex D, AISI chapter K and the diagnostics."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.data.binding import require_numbers
from calib.data.table import Array, Table
from calib.data.units import MOMENT, NUMBER, shown_unit
from calib.errors import InputError
from calib.rules.applied import resistances
from calib.rules.model import Values
from calib.stats import aisi, annex_d, few_tests, subsets
from calib.stats.diagnostics import diagnose
from calib.stats.subsets import Subset
from calib.study.case import Case
from calib.study.ledger import Ledger
from calib.study.spec import AisiSpec, AnnexDSpec


def predictions(case: Case, with_design_values: bool) -> pd.DataFrame:
    rows, sample, factor = case.applied.rows(), case.sample, case.table.load_unit.factor
    for name, scale in (("N_y", 1e3), ("slenderness", 1.0)):
        if name not in rows and case.applied.model.gives != MOMENT and np.isfinite(case.member[name]).any():
            rows[name] = case.member[name] / scale
    rows["r_t"] = np.where(case.applied.sheet.ok, sample.r_t / factor, np.nan)
    if with_design_values:
        r_k, r_d = np.full((2, len(rows)), np.nan)
        for whole in case.subsets(groups={}):
            found, part = case.judge.assess(sample, whole), sample.take(whole.rows)
            if found["verdict"] != "undetermined":
                arguments = (
                    found["v_delta"],
                    part.v_rt,
                    found["n_k"],
                    case.judge.target,
                    case.judge.fe_for(whole),
                )
                r_k[whole.rows] = found["b"] * part.mean * annex_d.fractile(*arguments, design=False)
                r_d[whole.rows] = found["b"] * part.mean * annex_d.fractile(*arguments)
        loads = {"r_nominal": sample.nominal, "r_mean": sample.mean, "r_k": r_k, "r_d": r_d}
        extra = {name: values / factor for name, values in loads.items()}
        extra |= {"v_rt": sample.v_rt, "gamma_m_star": sample.nominal / r_d}
        rows = rows.assign(**{name: np.where(case.applied.sheet.ok, v, np.nan) for name, v in extra.items()})
        rows["subsets"] = _memberships(case)
    return rows


def _memberships(case: Case) -> Array:
    """For each row, the `subset_number` of every row of `annex_d` that it counts in: "1 3 7"."""
    numbers = np.full(len(case.table), "", dtype=object)
    for number, subset in enumerate(case.subsets(), 1):
        numbers[subset.rows] += f" {number}"
    return np.array([text[1:] or None for text in numbers], dtype=object)


def run_annex_d(case: Case, spec: AnnexDSpec, rng: np.random.Generator, ledger: Ledger) -> None:
    for number, subset in enumerate(case.subsets(), 1):
        found = case.judge.assess(case.sample, subset, case.table["series"], rng)
        fe = dict(zip(("fe_bias", "fe_cov", "fe_n"), case.judge.fe_for(subset) or [np.nan] * 3, strict=True))
        ledger.add("annex_d", {"model": case.name} | found | fe | {"subset_number": number})
        if spec.prior_v_r is not None and len(subset.rows) < annex_d.FEWEST and subset.kind == "test":
            loads = case.sample.r_e[subset.rows] / case.table.load_unit.factor
            eta = few_tests.further_tests_factor(loads, spec.prior_v_r)
            note = "A result is more than 10 % from their mean, so D.8.4 does not apply." * bool(np.isnan(eta))
            if (spread := np.ptp(predicted := case.sample.r_t[subset.rows]) / predicted.mean()) > 0.05:
                eta, note = np.nan, f"D.8.4 is for like specimens, but the predictions differ by {spread:.0%}."
            row = {
                "model": case.name,
                "subset": subset.label,
                "n": len(loads),
                "v_r": spec.prior_v_r,
                "eta_k": eta,
            }
            ledger.add("further_tests", row | {"mean": loads.mean(), "r_k": eta * loads.mean(), "note": note})
            ledger.use([few_tests.FURTHER_TESTS])


def run_properties(table: Table, spec: AnnexDSpec, ledger: Ledger) -> None:
    """D.7, on the tests."""
    target = annex_d.Target(1.0, spec.alpha_r * spec.beta, spec.large_sample)
    for wanted in spec.property:
        name = table.column(wanted.column, "for D.7")
        require_numbers(table, name, "D.7")
        unit = shown_unit(table.dimensions.get(name, NUMBER))
        values = table[name] / unit.factor
        usable = np.isfinite(values) & (table["kind"] == "test") & ~(table.flag("censored") & (name == "resistance"))
        if (values[usable] <= 0).any() or not usable.any():
            place = table.place(int(np.argmax(usable & (values <= 0))), name)
            raise InputError(f"{place}: D.7 needs positive test results. Correct the value, or filter the row out.")
        splits = (table.column(word, "to split by") for word in spec.by if word != "slenderness")
        groups = {label: rows for split in splits for label, rows in subsets.by_value(split, table[split])}
        for subset in subsets.split(table["kind"], usable, groups):
            found = few_tests.one_property(values[subset.rows], wanted.distribution == "lognormal", wanted.cov, target)
            row = {"property": name, "subset": subset.label, "unit": unit.symbol, "n": len(subset.rows)}
            row |= {"distribution": wanted.distribution, "v_known": wanted.cov is not None, **found._asdict()}
            row |= {"design": wanted.eta_d * found.design, "eta_d": wanted.eta_d, "gamma_m": wanted.gamma_m}
            by_factor = wanted.eta_d * found.characteristic / (wanted.gamma_m or np.nan)
            ledger.add("properties", row | {"design_by_gamma_m": by_factor})
        ledger.use([annex_d.FRACTILES, *[few_tests.LEAST_COV] * (wanted.cov is None)])
        ledger.use([few_tests.NORMAL_FORM] * (wanted.distribution == "normal"))


def _aisi_statistics(spec: AisiSpec) -> aisi.Statistics:
    return replace(aisi.Statistics(), **spec.model_dump(exclude_none=True))


def aisi_rows(case: Case, spec: AisiSpec, values: Values, checked: list[Subset]) -> list[dict[str, Any]]:
    """K2.1.1 for the model with these parameters."""
    s, applied, rows = _aisi_statistics(spec), case.applied, []
    predicted = resistances(applied.model, applied.prepared, values, len(case.table))
    # A test over a nominal prediction already holds the M_m·F_m that the formula applies.
    predicted = predicted * np.where(case.table.flag("measured"), 1.0, s.m_m * s.f_m)
    for subset in checked:
        fe = case.judge.fe_for(subset)
        row = {"model": case.name, "kind": subset.kind, "subset": subset.label}
        found = aisi.assess(case.sample.r_e[subset.rows], predicted[subset.rows], s, fe)
        rows.append(row | found | {"conditional": subset.kind == "fe" and fe is None})
    return rows


def run_aisi(case: Case, spec: AisiSpec, ledger: Ledger) -> None:
    s = _aisi_statistics(spec)
    ledger.add("aisi", *aisi_rows(case, spec, case.applied.parameters, case.subsets()))
    ledger.use(aisi.CONSTANTS)
    lrfd, lsd = aisi.TARGETS.value[s.component]
    ledger.assume(
        "method",
        f"AISI S100-16 K2.1.1 for a {s.component}: M_m = {s.m_m:g}, V_M = {s.v_m:g}, F_m = {s.f_m:g}, V_F = {s.v_f:g}, "
        f"V_Q = {s.v_q:g}, β_0 = {lrfd:g} (LRFD) and {lsd:g} (LSD).",
    )
    if not case.table.flag("measured").all():
        ledger.assume("method", "For AISI, a prediction from nominal properties is raised by M_m·F_m.")


def run_diagnostics(case: Case, ledger: Ledger) -> None:
    sample, area = case.sample, case.member["A"]
    drivers = {
        "slenderness": case.member["slenderness"],
        "strength": case.table.numbers("fy"),
        "size": np.log(area if np.isfinite(area).any() else sample.r_t),
    }
    for whole in case.subsets(groups={}):
        rows = whole.rows
        logs = np.log(sample.r_e[rows] / sample.r_t[rows])
        found = diagnose(logs, case.table["series"][rows], {name: values[rows] for name, values in drivers.items()})
        ledger.add("diagnostics", *({"model": case.name, "kind": whole.kind} | row for row in found))
