"""One model's sheets: its steps with a column for each subset, its rows, and the points of a tail fit."""

import re
from typing import NamedTuple

import numpy as np

from calib.data.table import Array
from calib.report.workbook import cached
from calib.report.workbook.cells import FIGURE, HEAD, LOAD, NONE, WHOLE, Book, Sheet, letter, same
from calib.report.workbook.contents import Contents, Model, Row
from calib.report.workbook.inputs import FLAG, LOAD_COLUMN, POSITIVE, SPECIMENS
from calib.report.workbook.steps import Step, share, steps
from calib.stats.annex_d import log_sd, normal_scores

KINDS = {"test": "tests", "fe": "FE"}
_COLUMNS = {
    "r_e": 1,
    "r_t": 2,
    "g_nom": 3,
    "g_m": 4,
    "V_rt": 5,
    "ln_ratio": 6,
}  # of the rows, by their names in formulas
_FIRST_MASK, _FIRST_SUBSET = 10, 3
_RESULTS = ("gamma_m_star", "verdict")


class Placed(NamedTuple):
    """Where the steps of a model's subsets are."""

    sheet: Sheet
    rows: dict[str, int]

    def cell(self, key: str, subset: int, shift: int = 0) -> str:
        return f"{letter(_FIRST_SUBSET + 2 * subset + shift)}${self.rows[key] + 1}"

    def outside(self, key: str, subset: int) -> str:
        return f"{self.sheet.prefix}${self.cell(key, subset)}"


def write(book: Book, found: Contents, model: Model) -> Placed:
    listed = steps(found)
    places = {step.key: row for row, step in enumerate(listed, HEAD + 1)} | {
        "kind": HEAD,
        "agrees": HEAD + 1 + len(listed),
    }
    placed = Placed(book.sheet(_title(model, "steps")), {"b_total": places["b"]} | places)
    rows = book.sheet(_title(model, "rows"))
    tail = book.sheet(_title(model, "tail")) if found.spec.tail else None
    members = np.zeros((len(model.subsets), len(model.rows)), dtype=bool)
    for position, numbers in enumerate(model.rows["subsets"]):
        members[[int(number) - 1 for number in numbers.split()], position] = True
    for name, column in _COLUMNS.items():
        book.name(name, rows.column(column, len(model.rows)), placed.sheet)
    r_e, r_t = found.specimens.loc[model.rows["specimen"], "resistance"].to_numpy(), model.rows["r_t"].to_numpy()
    values = [
        cached.values(subset, r_e[inside], r_t[inside], found.spec)
        for subset, inside in zip(model.subsets, members, strict=True)
    ]
    _rows(rows, found, model, placed, members, r_e, values)
    if tail:
        _tail(tail, rows, model, placed, members, np.log(r_e / r_t))
    _labels(placed, model, listed)
    for index, subset in enumerate(model.subsets):
        names = {key: placed.cell(key, index) for key in placed.rows}
        names |= {"in": f"subset_{index + 1}", "gamma_m_name": f"gamma_M_{model.number}"}
        names["n_whole"] = placed.cell("n", _whole(model, subset["kind"]))
        book.name(names["in"], rows.column(_FIRST_MASK + index, len(model.rows)), placed.sheet)
        if tail:
            size = max(int(subset["n_tail"] or 0), 2)
            names |= {"scores": tail.column(1 + 2 * index, size), "logs": tail.column(2 + 2 * index, size)}
        _subset(placed, index, listed, names, cached.stored(subset), values[index])
    return placed


def _title(model: Model, part: str) -> str:
    """A sheet's name has at most 31 characters, and formulas quote it. So it keeps only letters and digits."""
    words = re.findall(r"[0-9A-Za-zÀ-ÖØ-öø-ɏΑ-Ωα-ωЀ-ӿ.-]+", model.name)
    return f"{model.number} {part} {' '.join(words)}"[:31].strip()


def _whole(model: Model, kind: str) -> int:
    return next(index for index, subset in enumerate(model.subsets) if subset["kind"] == kind)


def _heading(subset: Row) -> str:
    return f"{KINDS[subset['kind']]}: {subset['subset']}"


def _labels(placed: Placed, model: Model, listed: list[Step]) -> None:
    sheet = placed.sheet
    note = "† Found for each specimen; the mean over the subset is shown. A dash means that there is no value."
    sheet.begin(f"Annex D step by step: {model.name}", note, [38, 10, 58, *[14] * 2 * len(model.subsets)])
    sheet.head(["Quantity", "EN 1990", "Formula", *["live", "results.json"] * len(model.subsets)], texts=3, height=18)
    sheet.freeze(1)
    sheet.raw.set_row(HEAD - 2, 32)
    sheet.raw.repeat_columns(0, 0)
    # In print, a subset's two columns stay together: two subsets beside the formulas, and then four to a page.
    sheet.raw.set_print_scale(58)
    sheet.raw.set_v_pagebreaks([_FIRST_SUBSET + 2 * index for index in range(2, len(model.subsets), 4)])
    sheet.text(HEAD, 0, "Kind of result")
    sheet.text(placed.rows["agrees"], 0, "Same as results.json, to six digits?")
    for step in listed:
        for column, text in enumerate((step.label, step.clause, step.words)):
            sheet.text(placed.rows[step.key], column, text)


def _subset(placed: Placed, index: int, listed: list[Step], names: dict[str, str], stored: Row, values: Row) -> None:
    sheet, column = placed.sheet, _FIRST_SUBSET + 2 * index
    sheet.raw.merge_range(HEAD - 2, column, HEAD - 2, column + 1, "", sheet.book.format("over", ""))
    sheet.text(HEAD - 2, column, _heading(stored), "over")
    sheet.text(HEAD, column, stored["kind"], "live")
    checks = []
    for step in listed:
        row, formula = placed.rows[step.key], "=" + re.sub(r"\[(\w+)\]", lambda key: names[key[1]], step.formula)
        formula = f"{{{formula}}}" if "IF([in]" in step.formula else formula
        sheet.formula(row, column, formula, values[step.key], step.digits, "result" if step.key in _RESULTS else "live")
        if step.key in stored:
            sheet.value(row, column + 1, stored[step.key], "stored", step.digits)
            checks.append(same(names[step.key], placed.cell(step.key, index, shift=1)))
    sheet.formula(placed.rows["agrees"], column, f'=IF(AND({",".join(checks)}),"yes","no")', "yes")
    at = placed.rows["agrees"], column
    sheet.highlight(at, at, f'={names["agrees"]}<>"yes"')


def _rows(
    sheet: Sheet, found: Contents, model: Model, placed: Placed, members: Array, r_e: Array, values: list[Row]
) -> None:
    unit, rows = found.unit, model.rows
    note = (
        "Change r_e on the sheet Specimens. Q, r_d and γ_M* here are for the whole of a kind. A 1 puts a specimen in "
        "a subset: to leave it out, clear all of its ones."
    )
    sheet.begin(f"Specimen by specimen: {model.name}", note, [26, *[14] * 9, *[15] * len(members)])
    labels = ["Specimen", f"Result r_e [{unit}]", f"Model r_t [{unit}]", f"At nominal values g(X_nom) [{unit}]"]
    labels += [f"At mean values g(X_m) [{unit}]", "V_rt", "Δ = ln(r_e/r_t)", "Q = √ln(1 + V_r²)"]
    labels += [f"Design value r_d [{unit}]", "γ_M* = g(X_nom)/r_d", *map(_heading, model.subsets)]
    sheet.head(labels, texts=1, height=62)
    sheet.freeze(1)
    wholes = members.argmax(axis=0)  # the whole of a kind comes before its subsets
    keys = ("determined", "v_model", "b_total", "w_d", "large")
    outside = {whole: {key: placed.outside(key, whole) for key in keys} for whole in set(wholes)}
    q = log_sd(np.hypot(np.array([each["v_model"] for each in values])[wholes], rows["v_rt"].to_numpy()))
    lines = found.specimens.index.get_indexer(rows["specimen"]) + HEAD + 1
    given = rows[["id", "r_t", "r_nominal", "r_mean", "v_rt", "r_d", "gamma_m_star"]].itertuples(index=False, name=None)
    for i, (name, r_t, nominal, mean, v_rt, r_d, gamma) in enumerate(given):
        row, n, of = HEAD + i, HEAD + i + 1, outside[wholes[i]]
        sheet.text(row, 0, name)
        sheet.formula(row, 1, f"={SPECIMENS}!{LOAD_COLUMN}{lines[i]}", r_e[i], LOAD)
        for column, value in enumerate((r_t, nominal, mean, v_rt), 2):
            sheet.value(row, column, value, "input", LOAD if column < 5 else FIGURE)
        sheet.formula(row, 6, f"=LN(B{n}/C{n})", np.log(r_e[i] / r_t))
        total = f'=IF({of["determined"]}="yes",SQRT(LN(1+{of["v_model"]}^2+F{n}^2)),"{NONE}")'
        sheet.formula(row, 7, total, q[i] if np.isfinite(r_d) else None)
        design = f"{of['b_total']}*E{n}*{share(f'H{n}', f'F{n}', 'k_d_inf', of['w_d'], of['large'])}"
        sheet.formula(row, 8, f'=IF(ISNUMBER(H{n}),{design},"{NONE}")', r_d, LOAD)
        sheet.formula(row, 9, f'=IF(ISNUMBER(I{n}),D{n}/I{n},"{NONE}")', gamma)
    for index, position in np.argwhere(members).tolist():
        sheet.value(HEAD + position, _FIRST_MASK + index, 1, "input", WHOLE)
    last = HEAD + len(rows) - 1
    sheet.allow((HEAD, 2), (last, 4), POSITIVE, "A resistance is a number above 0.")
    fraction = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 1}
    sheet.allow((HEAD, 5), (last, 5), fraction, "V_rt is a fraction: write 0.07 for 7 %.")
    sheet.allow((HEAD, _FIRST_MASK), (last, _FIRST_MASK + len(members) - 1), FLAG, "Write 1, or clear the cell.")


def _tail(sheet: Sheet, rows: Sheet, model: Model, placed: Placed, members: Array, logs: Array) -> None:
    note = "The lowest values of Δ in order, with Blom's normal scores z = Φ⁻¹((i − 0.375)/(n + 0.25))."
    sheet.begin(f"The tail on probability paper: {model.name}", note, [8, *[13] * 2 * len(members)])
    sheet.head(["Rank i", *(f"{name}, {_heading(subset)}" for subset in model.subsets for name in "zΔ")], 0, 48)
    sheet.freeze(1)
    sizes = [int(subset["n_tail"] or 0) for subset in model.subsets]
    for rank in range(1, max(sizes) + 1):
        sheet.value(HEAD + rank - 1, 0, rank, "live", WHOLE)
    for index, (inside, size) in enumerate(zip(members, sizes, strict=True)):
        ranked = f"IF({rows.column(_FIRST_MASK + index, len(logs))}=1,{rows.column(_COLUMNS['ln_ratio'], len(logs))})"
        points = zip(normal_scores(inside.sum())[:size], np.sort(logs[inside])[:size], strict=True)
        for row, (score, log) in enumerate(points, HEAD):
            rank_, n = f"$A{row + 1}", placed.outside("n", index)
            used = f"{rank_}<=N({placed.outside('n_tail', index)})"
            sheet.formula(row, 1 + 2 * index, f'=IF({used},NORMSINV(({rank_}-0.375)/({n}+0.25)),"{NONE}")', score)
            beside = f"ISNUMBER({letter(1 + 2 * index)}{row + 1})"
            sheet.formula(row, 2 + 2 * index, f'{{=IF({beside},SMALL({ranked},{rank_}),"{NONE}")}}', log)
