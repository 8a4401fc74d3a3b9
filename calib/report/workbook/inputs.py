"""The sheets that all models share: the target and the constants, and each specimen's load."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from calib.report.workbook.cells import FIGURE, HEAD, LOAD, NONE, WHOLE, Book, Sheet
from calib.report.workbook.contents import Contents
from calib.stats import annex_d, few_tests
from calib.study.results import records

SPECIMENS, LOAD_COLUMN = "Specimens", "D"
POSITIVE = {"validate": "decimal", "criteria": ">", "value": 0}
FLAG = {"validate": "integer", "criteria": "between", "minimum": 0, "maximum": 1}
_FE_RATIO = 9  # its column


class Setting(NamedTuple):
    name: str  # in formulas
    label: str
    value: Any
    source: str
    formula: str = ""
    style: str = "input"


def write(book: Book, found: Contents) -> None:
    settings, specimens = book.sheet("Settings"), book.sheet(SPECIMENS)
    _specimens(specimens, found)
    note = "Yellow cells are inputs. The formulas on the other sheets call each value by its name."
    settings.begin("Settings", note, [58, 14, 14, 14, 66])
    settings.head(["Quantity", "Name", "Value", "As run", "  Source"], texts=2, height=18)
    rows = [*_target(found), *_fe_model(found, specimens.column(_FE_RATIO, len(found.specimens))), *_constants(found)]
    for row, each in enumerate(rows, HEAD):
        digits = FIGURE if each.formula and each.name != "n_FE" else "General"
        settings.text(row, 0, each.label)
        settings.text(row, 1, each.name)
        if each.formula:
            settings.formula(row, 2, each.formula, each.value, digits)
        else:
            settings.value(row, 2, each.value, each.style)
        settings.value(row, 3, each.value, "stored", digits)
        settings.text(row, 4, f"  {each.source}")
        book.name(each.name, f"{settings.prefix}$C${row + 1}")
        if each.name in ("large_sample", "whole_series_n"):
            settings.allow((row, 2), (row, 2), FLAG, "Write 1 for yes, or 0 for no.")


def _target(found: Contents) -> list[Setting]:
    spec, source = found.spec, annex_d.TARGET.source
    rows = [
        Setting(f"gamma_M_{model.number}", f"Partial factor γ_M of {model.name}", model.subsets[0]["gamma_m"], "")
        for model in found.models
    ]
    rows += [
        Setting("alpha_R", "Sensitivity factor α_R", spec.alpha_r, source),
        Setting("beta_target", "Target reliability index β", spec.beta, source),
        Setting("k_d_inf", "k_d,∞ = α_R·β", spec.alpha_r * spec.beta, "D.8.3", "=alpha_R*beta_target"),
        Setting("large_sample", "Use the formulas for a large sample (1 yes, 0 no)", int(spec.large_sample), "D.8.3"),
        Setting(
            "whole_series_n",
            "A subset takes k from the whole series (1 yes, 0 no)",
            int(spec.whole_series_n),
            "D.8.2.2.5(4)",
        ),
    ]
    if spec.tail:
        fixed = "The study. The sheets of the tail have rows for this share only"
        rows.append(Setting("tail_share", "Share of the results in the tail fit", spec.tail, fixed, style="live"))
    if spec.prior_v_r is not None:
        rows.append(Setting("V_r_prior", "V_r known from earlier tests", spec.prior_v_r, "D.8.4"))
    return rows


def _fe_model(found: Contents, ratios: str) -> list[Setting]:
    if not found.fe_subsets:
        return []
    row, formulas = found.fe_subsets[0], ["", "", ""]
    source = (
        "Fill in all three, and the FE verdicts are no longer conditional"
        if row["conditional"]
        else "[annex_d] fe_model"
    )
    if len(found.fe_tests):
        limit = records(found.fe_tests)[0]["bias_limit"]
        mean, source = f"AVERAGE({ratios})", "Test over FE result, on the sheet Specimens"
        source += f". The bias is at most {limit:g}" if limit else ""
        formulas = [f"=MIN({mean},{limit:g})" if limit else f"={mean}", f"=STDEV({ratios})/{mean}", f"=COUNT({ratios})"]
    return [
        Setting("b_FE", "Bias of the FE model, test over FE", row["fe_bias"], source, formulas[0]),
        Setting("V_FE", "Its coefficient of variation", row["fe_cov"], "", formulas[1]),
        Setting("n_FE", "The tests behind them", row["fe_n"], "", formulas[2]),
    ]


def _constants(found: Contents) -> list[Setting]:
    levels, limit = annex_d.FRACTILES, annex_d.ACCEPTANCE
    (v_low, f_low), (v_high, f_high) = limit.value.items()
    usual = annex_d.TARGET.value[0] * annex_d.TARGET.value[1]
    rows = [
        Setting("k_inf", "k_∞, for the characteristic value", annex_d.K_INFINITE.value, annex_d.K_INFINITE.source),
        Setting("n_large", "A sample is large from this n", annex_d.LARGE_SAMPLE.value, annex_d.LARGE_SAMPLE.source),
        Setting("p_k", "Probability of a value below r_k", round(1 - levels.value[0], 12), levels.source),
        Setting(
            "p_d",
            f"The same for r_d: Φ(−α_R·β × 3.09/{usual:g})",
            ndtr(-ndtri(levels.value[1]) * found.spec.alpha_r * found.spec.beta / usual),
            f"Table D2 is built on {1 - levels.value[1]:g}, which is Φ(−3.09)",
            f"=NORMSDIST(-NORMSINV({levels.value[1]:g})*k_d_inf/{usual:g})",
        ),
        Setting("f_a_low", "Acceptance limit f_a for little scatter", f_low, limit.source),
        Setting("V_r_low", "which holds up to this V_r", v_low, ""),
        Setting("f_a_high", "Acceptance limit f_a for much scatter", f_high, ""),
        Setting("V_r_high", "which holds from this V_r", v_high, ""),
    ]
    if found.spec.prior_v_r is not None:
        (x_one, k_one), (_, k_few) = few_tests.FURTHER_TESTS.value.values()
        source = few_tests.FURTHER_TESTS.source
        rows += [
            Setting("x_one", "Factor on η_k for one further test", x_one, source),
            Setting("k_one", "k for one further test", k_one, source),
            Setting("k_few", "k for two or three further tests", k_few, source),
        ]
    return rows


def _specimens(sheet: Sheet, found: Contents) -> None:
    table, unit = found.specimens, found.unit
    fe = dict(zip(found.fe_tests["specimen"], found.fe_tests.get("fe_result", ()), strict=True))
    used = table.index.isin(np.concatenate([model.rows["specimen"] for model in found.models]))
    note = "Change a load here, in the yellow column. Every model and subset reads it from this one cell."
    sheet.begin("Specimens", note, [26, 20, 7, 13, 13, 28, 8, 30, 13, 13])
    labels = ["Specimen", "Series", "Kind", f"Result r_e [{unit}]", f"As run [{unit}]", "  File", "Row", "  Remark"]
    sheet.head(labels + [f"FE result [{unit}]", "Test over FE"] * bool(fe), texts=3)
    sheet.freeze(1)
    keys = [
        key for key in ("id", "series", "kind", "resistance", "source_file", "source_row", "censored") if key in table
    ]
    for row, (position, counts, each) in enumerate(zip(table.index, used, records(table[keys]), strict=True), HEAD):
        load = each["resistance"]
        for column, key in enumerate(("id", "series", "kind")):
            sheet.text(row, column, each.get(key) or NONE)
        sheet.value(row, 3, load, "input" if counts or position in fe else "stored", LOAD)
        sheet.value(row, 4, load, "stored", LOAD)
        sheet.text(row, 5, f"  {each['source_file']}")
        sheet.value(row, 6, each["source_row"], "live", WHOLE)
        if not counts:
            why = "censored" if each.get("censored") else "no result" if load is None else "no prediction"
            sheet.text(row, 7, f"  Left out of Annex D: {why}")
        if position in fe:
            sheet.value(row, _FE_RATIO - 1, fe[position], "input", LOAD)
            ratio = f'=IF(ISNUMBER(I{row + 1}),{LOAD_COLUMN}{row + 1}/I{row + 1},"{NONE}")'
            sheet.formula(row, _FE_RATIO, ratio, load / fe[position])
    first, last = (HEAD, 3), (HEAD + len(table) - 1, 3)
    sheet.allow(first, last, POSITIVE, "A result is a number above 0.")
    sheet.highlight(first, last, f"=D{HEAD + 1}<>E{HEAD + 1}")
