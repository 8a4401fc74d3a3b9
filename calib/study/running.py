"""Running a study into result tables. A section that is present runs."""

from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.audit import refuse_errors
from calib.data.table import Table
from calib.data.units import MOMENT
from calib.errors import InputError
from calib.rules.applied import Applied, apply
from calib.study import (
    aisi_fit,
    alloys,
    assembly,
    calibration,
    case,
    catalogue,
    caveats,
    comparison,
    evaluation,
    fe_evidence,
    freedom,
    informed,
    modes,
    pictures,
    shell_cost,
)
from calib.study.annex_a import running as annex_a
from calib.study.campaigns.running import Campaign, run_campaigns
from calib.study.case import Case
from calib.study.curve_points import curve_points
from calib.study.family import best_fits, family
from calib.study.ledger import Ledger
from calib.study.reliability import members
from calib.study.reliability import running as reliability
from calib.study.reliability.context import Context, Evidence
from calib.study.results import Results
from calib.study.spec import AnnexDSpec, FitSpec, ModelSpec, Study
from calib.study.tolerance import running as tolerance
from calib.virtual.runner import Resources
from calib.virtual.shell_runner import Analyses


def audit_only(study: Study, folder: Path) -> Results:
    ledger = Ledger()
    table, findings = assembly.audited_table(study, folder, ledger)
    ledger.findings.append(findings)
    return ledger.results(study, table)


def run_study(study: Study, folder: Path, for_report: bool, using: Resources | None = None) -> Results:
    """The diagnostics and the plotted curves are made only `for_report`: statsmodels is slow to load."""
    ledger = Ledger()
    shell_cost.refuse_sweeps(study)
    aisi_fit.require_section(study)
    shells = Analyses(using, lambda message: ledger.warn("virtual", message))
    table, findings, made = _rows(study, folder, shells, ledger)
    specs = assembly.model_specs(study, table)
    free = freedom.free_parameters(study, specs)
    shell_cost.announce(study, specs, table, shells)
    models, unset = {}, {}
    for label, spec in specs.items():
        models[label], unset[label] = assembly.applied_model(spec, table, findings, folder, free[label], shells)
    # What is left concerns only columns and rows that no model reads.
    ledger.findings.append(findings.replace({"severity": {"error": "warning"}}))
    if study.annex_d:
        evaluation.run_properties(table, study.annex_d, ledger)
    if models and (study.annex_d or study.aisi or study.calibrates):
        cases = _cases(study, table, specs, models, made, shells, ledger)
        fitted = informed.without_idle(study, cases, ledger)
        free = freedom.free_parameters(fitted, specs)
        unset = {label: [name for name in names if name in free[label]] for label, names in unset.items()}
        cases |= {label: _at_best_fit(cases[label], names, fitted, ledger) for label, names in unset.items() if names}
        models = {label: each.applied for label, each in cases.items()}
        found = _statistics(fitted, cases, [label for label in unset if unset[label]], made, for_report, ledger)
    else:
        for applied in models.values():
            ledger.add_frame("predictions", applied.rows())
        found = Evidence(_without_loads(study, specs, models, ledger) if study.designs else {})
    if study.annex_a:
        annex_a.run(study.annex_a, table, findings, models, ledger)
    if study.designs:
        _designs(study, Context(study, table, folder, ledger, specs, found))
    for label, applied in models.items():
        assembly.record_model(applied, specs[label], ledger)
    return pictures.attached(ledger.results(study, table), models.values(), [each.gallery for each in made])


def _designs(study: Study, context: Context) -> None:
    if study.reliability:
        reliability.run(study.reliability, context)
    if study.tolerance:
        tolerance.run(study.tolerance.after(study.reliability), context)


def _rows(study: Study, folder: Path, shells: Analyses, ledger: Ledger) -> tuple[Table, pd.DataFrame, list[Campaign]]:
    data, findings = None, None
    if study.data:
        data, findings = assembly.audited_table(study, folder, ledger)
        refuse_errors(data, findings, read=())
    elif not study.virtual:
        section, spec = next(iter(study.designs.items()))
        if any(catalogue.named(model.rule).gives == MOMENT for model in study.model if model.rule):
            raise InputError(
                f"[{section}]: stated `members` are columns. For beams, add [[data]] and remove `members`."
            )
        data = members.stated(spec, section, folder, ledger).table
    made = run_campaigns(study, data, folder, shells, ledger) if study.virtual else []
    return *assembly.with_campaigns(data, findings, [campaign.table for campaign in made]), made


def _cases(
    study: Study,
    table: Table,
    specs: dict[str, ModelSpec],
    models: dict[str, Applied],
    made: list[Campaign],
    shells: Analyses,
    ledger: Ledger,
) -> dict[str, Case]:
    spec = study.annex_d or AnnexDSpec()
    case.require_loads(table)
    fe = fe_evidence.fe_error(table, spec, ledger, shells, made)
    cases = {}
    for label, gamma_m in _partial_factors(study, specs, models, ledger).items():
        cases[label] = case.build(models[label], study, gamma_m, fe)
        case.require_rows(cases[label], spec)
    case.require_modes(cases.values(), spec)
    return cases


def _without_loads(
    study: Study, specs: dict[str, ModelSpec], models: dict[str, Applied], ledger: Ledger
) -> dict[str, Case]:
    """For a study that designs members but judges no results."""
    factors = _partial_factors(study, specs, models, ledger)
    return {label: case.build(models[label], study, gamma_m, None) for label, gamma_m in factors.items()}


def _partial_factors(
    study: Study, specs: dict[str, ModelSpec], models: dict[str, Applied], ledger: Ledger
) -> dict[str, float]:
    recommended = [applied.model.gamma_m for applied in models.values() if applied.model.gamma_m]
    factors = {}
    for label, applied in models.items():
        gamma_m = specs[label].gamma_m or (study.annex_d or AnnexDSpec()).gamma_m
        if gamma_m is None:
            constant = applied.model.gamma_m or next(iter(recommended), None)
            gamma_m = constant.value if constant else 1.0
            if study.annex_d or study.calibrates or study.designs:
                reason = (
                    f"the value recommended in {constant.source}" if constant else "the most demanding value in use"
                )
                ledger.assume("target", f"No γ_M is stated: {gamma_m:g}, {reason}.", model=label)
                ledger.use([constant] if constant else [])
        factors[label] = gamma_m
    return factors


def _at_best_fit(start: Case, unset: list[str], study: Study, ledger: Ledger) -> Case:
    """A starting value is nobody's proposal, so a parameter without a value is judged at its best fit."""
    bounds = study.fit.bounds if study.fit and study.fit.model in (None, start.name) else {}
    free = family(start, FitSpec(free=unset, bounds={name: bounds[name] for name in unset if name in bounds}))
    values = free.values(next(iter(best_fits(free).values())).values)
    ledger.assume(
        "fit",
        f"No value is given for {', '.join(unset)}: the rule is judged at the best fit.",
        model=start.name,
    )
    applied = apply(start.applied.model, start.table, values, start.name)
    return case.build(applied, study, start.judge.target.gamma_m, start.judge.fe)


def _statistics(
    study: Study, cases: dict[str, Case], at_best_fit: list[str], made: list[Campaign], for_report: bool, ledger: Ledger
) -> Evidence:
    spec = study.annex_d or (AnnexDSpec() if study.calibrates else None)
    fitted = study.fit and freedom.chosen("[fit]: `model`", study.fit.model, list(cases))
    current, design_curves, bayes = comparison.current_rule(cases), {}, None
    for label, each in cases.items():
        ledger.add_frame("predictions", evaluation.predictions(each, with_design_values=spec is not None))
        caveats.flag_outliers(each, ledger)
        caveats.record_rows(each, made, ledger)
        if each.applied.model.is_solver:
            ratios = each.sample.r_e / each.sample.r_t
            known = each.table.flag("measured") | np.isfinite(each.sample.mean)  # or overstrength passes for a bias
            fe_evidence.record_solver_error(label, each.table, ratios, each.usable & known, dict(each.groups), ledger)
        if spec:
            caveats.record_method(spec, ledger)
            caveats.record_variables(each, study, ledger)
            evaluation.run_annex_d(each, spec, np.random.default_rng(study.seed), ledger)
            fe_evidence.check_variables(each, made, spec, ledger)
            fe_evidence.sensitivity(each, made, ledger)
            if each is not current:
                comparison.compare(each, current, ledger)
        if study.aisi:
            evaluation.run_aisi(each, study.aisi, ledger)
        curves = {}
        if study.fit and label == fitted:
            curves = calibration.calibrate(family(each, study.fit), current, ledger)
            curves |= aisi_fit.run(family(each, study.fit), curves, study.aisi, study.fit.phi, ledger)
            design_curves = {label: curves["design"]} if "design" in curves else {}
            if not each.applied.model.modes:  # a column curve alone is no answer there
                calibration.standard_curves(each if each.applied.model.curves else current, ledger)
        # A best fit is nobody's design rule, so it neither gains nor serves as the measure.
        if spec and current.name not in at_best_fit:
            if each is not current and label not in at_best_fit:
                comparison.who_gains(each, None, current, for_report, ledger)
            if "design" in curves:
                comparison.who_gains(each, curves["design"], current, for_report, ledger)
        if each.applied.model.modes:
            modes.record(each, curves, for_report, ledger)
        if for_report:
            evaluation.run_diagnostics(each, ledger)
            if (points := curve_points(each, curves)) is not None:
                ledger.add_frame("curve_points", points)
    if study.alloys:
        alloys.run(cases, study.alloys, ledger)
    if study.bayes:
        from calib.study.bayes import running  # it loads PyMC

        bayes = running.run(
            cases[freedom.chosen("[bayes]: `model`", study.bayes.model, list(cases))], cases, current, study, ledger
        )
    return Evidence(cases, design_curves, bayes)
