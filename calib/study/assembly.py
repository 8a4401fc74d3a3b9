"""From a study's data and model sections to one audited table and its applied models."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data import reading
from calib.data.audit import refuse_errors
from calib.data.combining import combine
from calib.data.curves.joining import join
from calib.data.curves.load import Reading
from calib.data.findings import finding, gather
from calib.data.schema import LOADS
from calib.data.table import Array, Table
from calib.data.units import MOMENT
from calib.errors import InputError, listing, suggest
from calib.rules import formula, function
from calib.rules.applied import Applied, apply
from calib.rules.bare_member import filtered, full_audit
from calib.study import catalogue, coefficients
from calib.study.ledger import Ledger
from calib.study.spec import ModelSpec, Study
from calib.virtual import shell
from calib.virtual.fibre import NOT_CONVERGED
from calib.virtual.scope import OUTSIDE
from calib.virtual.shell_runner import Analyses

# A misspelt name gets the nearest ones, and is not taken for a formula that subtracts.
_LIKE_A_NAME = (
    r"env?\d{4}|talja-|ais[ci]-|aisc3[67]0$|as[-/]?nzs|ayrt\w+-|perr?y-?rob|tangent-(?:mod|ayr)|"
    r"[\w-]+:\d{4}(?:-[a-z][\w-]*)?$"
)
_OR_A_COLUMN = "dsm"  # a common header of ready predictions, which wins over the model of that name


def audited_table(study: Study, folder: Path, ledger: Ledger) -> tuple[Table, pd.DataFrame]:
    blocks, joins = list[list[Table]](), []
    for spec in study.data:
        options = reading.Options(spec.map, spec.set, spec.units, spec.sheet, spec.decimal, spec.encoding)
        block = reading.read(spec.source, options, folder)
        if spec.curves:
            how = Reading(spec.curve_load or (), spec.curve_unit, spec.curve_peak, spec.decimal, spec.encoding)
            block, joined = join(block, spec.curves, how, folder)
            joins.append(joined.assign(specimen=joined["specimen"] + sum(len(part) for b in blocks for part in b)))
        blocks.append(block)
    table = combine([part for block in blocks for part in block])
    if not any(name in table for name in LOADS) and any(_bends(spec.rule, table) for spec in study.model if spec.rule):
        table = replace(table, dimensions={**table.dimensions, "predicted": MOMENT})
    ledger.assume("data", *table.notes)
    for warning in table.warnings:
        ledger.warn("data", warning)
    ledger.assume("dataset", *(remark for origin in table.origins for remark in origin.remarks))
    block_of = np.repeat(np.arange(len(blocks)), [sum(map(len, block)) for block in blocks])
    keep = np.ones(len(table), dtype=bool)
    for index, spec in enumerate(study.data):
        if spec.where is not None:
            rows = block_of == index
            keep[rows] = kept = filtered(table.take(rows), spec.where)
            if kept.all():
                ledger.warn("data", f"The condition {spec.where} removes no row. Are its numbers in kN, MPa and mm?")
            else:
                ledger.assume("data", f"{kept.sum():,} of {len(kept):,} rows meet the condition {spec.where}.")
    table = replace(table.take(keep).renumbered(), folder=folder)
    if not joins:
        return table, full_audit(table)
    return table, gather([full_audit(table), *_record_curves(pd.concat(joins), keep, table, ledger)])


def _record_curves(joined: pd.DataFrame, keep: Array, table: Table, ledger: Ledger) -> list[pd.DataFrame | None]:
    """Every curve and every row without one is listed. A row that a filter removed raises no warning."""
    ledger.add_frame("load_curves", joined.drop(columns=["specimen", "check"]))
    of_rows = joined.dropna(subset="specimen").sort_values("specimen")
    checks, messages = np.full((2, len(keep)), "", dtype=object)
    rows = of_rows["specimen"].to_numpy(int)
    checks[rows], messages[rows] = of_rows["check"], of_rows["remark"]
    checks, messages = checks[keep], messages[keep]
    found = []
    for check in sorted(set(checks) - {""}):
        found.append(finding(table, checks == check, "warning", check, messages.__getitem__, "resistance"))
        first = int(np.argmax(checks == check))
        ids = table["id"][checks == check]
        lead = f"{check.capitalize()}: {listing(ids)}." + f" For {ids[0]}:" * (len(set(messages[checks == check])) > 1)
        ledger.warn("data", f"{lead} {messages[first]}")
    return found


def _bends(rule: str, table: Table) -> bool:
    """In a table without loads, the model says whether it gives a moment, or else the other columns do."""
    model = catalogue.named(rule)
    names = {name.replace("_", "") for name in table.names}
    moments, forces = (any(load + key in names for key in ("y", "cr", "cre", "crl", "crd")) for load in "MN")
    return model.gives == MOMENT or bool(model.for_beams and moments and not forces)


def with_campaigns(data: Table | None, findings: pd.DataFrame | None, made: list[Table]) -> tuple[Table, pd.DataFrame]:
    """The audit stays with the data: a campaign counts its own faults, and its rows would swamp the medians."""
    tables = made if data is None else [data, *made]
    table = replace(combine(tables), notes=(), folder=tables[0].folder) if len(tables) > 1 else tables[0]
    return table, gather([findings])


def model_from_text(text: str) -> dict[str, str]:
    """What `--model M` means: a built-in model, a Python function or a formula."""
    key = text.lower().replace(" ", "")
    if re.fullmatch(r".+\.py:\w+", text):
        return {"python": text}
    if (key in catalogue.MODELS and key != _OR_A_COLUMN) or re.match(_LIKE_A_NAME, key):
        return {"rule": catalogue.named(text).name}
    return {"formula": text}


def model_specs(study: Study, table: Table) -> dict[str, ModelSpec]:
    specs = study.model or [ModelSpec(rule="predicted")] * ("predicted" in table)
    labels = [spec.label for spec in specs]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"Two models are called '{twice[0]}'. Give each a name of its own.")
    wanted = study.calibrates or bool(study.aisi or study.designs or (study.annex_a and study.annex_a.family))
    wanted = wanted or (not study.annex_d.property if study.annex_d else not (study.virtual or study.annex_a))
    if not specs and wanted:
        raise InputError(
            f"{table.files}: there is no model, and no column 'predicted'. Name a model with --model "
            "(`[[model]]` in a study; `calib models` lists them), or a column with --map predicted=HEADER."
        )
    return dict(zip(labels, specs, strict=True))


def applied_model(
    spec: ModelSpec, table: Table, findings: pd.DataFrame, folder: Path, free: list[str], shells: Analyses
) -> tuple[Applied, list[str]]:
    """The model on its rows, and the free parameters that it cannot do without but has no value for."""
    if spec.where is not None:
        table = table.take(filtered(table, spec.where))
    values, names = dict(spec.parameters), list(dict.fromkeys([*spec.parameters, *free]))
    if spec.formula and spec.formula.strip().lower() == _OR_A_COLUMN and not table.resolve(spec.formula.strip()):
        model = catalogue.named(_OR_A_COLUMN)
    elif spec.formula is not None:
        model = formula.model(spec.formula, table, names)
    elif spec.python is not None:
        code = function.load(spec.python, folder) if isinstance(spec.python, str) else spec.python
        model, defaults = function.model(code, spec.label, table, names)
        values = {**defaults, **values}
    else:
        model = catalogue.named(spec.rule or "")
        model = model.for_beams if model.for_beams and table.load_unit.dimension == MOMENT else model
    if model is shell.MODEL:
        model = shell.solved_by(shells.solve)
    if spec.path and not model.is_solver:
        raise InputError(f"{spec.label} is no solver, so it has no load-deflection path. Use the model fibre or shell.")
    refuse_errors(table, findings[findings.index.isin(table.frame.index)], model.reads)
    for name in free:
        if name not in model.parameters:
            raise InputError(f"{spec.label} has no parameter '{name}' to fit. {suggest(name, model.parameters)}")
    # Only a standard recommends a γ_M, and a standard has values of its own for all of its parameters.
    unset = [name for name in free if name not in values and model.gamma_m is None]
    applied = apply(model, table, values | {name: model.parameters[name].start for name in unset}, spec.label)
    # A solver's verdict on a row is a result, even if it is the same for all of them.
    if not any(why == "ok" or why.startswith((OUTSIDE, NOT_CONVERGED)) for why in set(applied.sheet.status)):
        raise InputError(
            f"{table.place(0)}: {spec.label} gives no prediction: {applied.sheet.status[0]}. "
            "Nor does it for any other row. `calib models` shows what each model needs."
        )
    return applied, unset


def record_model(applied: Applied, spec: ModelSpec, ledger: Ledger) -> None:
    model, sheet = applied.model, applied.sheet
    ledger.findings += sheet.findings
    ledger.assume("model", *sheet.notes, model=applied.name)
    ledger.use(sheet.constants)
    ledger.add("coefficients", *coefficients.rows(applied))
    if spec.path:
        _record_paths(applied, ledger)
    row = {"model": applied.name, "rule": model.name, "title": model.title, "formula": model.formula}
    row["parameters"] = ", ".join(f"{name} = {value:.4g}" for name, value in applied.parameters.items())
    ledger.add(
        "models",
        row | {"source": model.source, "scope": model.scope, "where": spec.where, "description": spec.description},
    )


def _record_paths(applied: Applied, ledger: Ledger) -> None:
    assert applied.model.paths is not None
    table, travel = applied.table, applied.model.travel
    ledger.add_frame("paths", pd.DataFrame({"model": "", "id": "", "specimen": 0, "load": 0.0, travel: 0.0}, []))
    for row, loads, deflections in sorted(applied.model.paths(applied.columns, applied.sheet.ok), key=lambda p: p[0]):
        names = {"model": applied.name, "id": table["id"][row], "specimen": table.frame.index[row]}
        ledger.add_frame("paths", pd.DataFrame(names | {"load": loads / 1e3, travel: deflections}))
