"""The first page: the proposed clause with its coefficients, and the verdicts in a line each."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from calib.errors import count
from calib.report import alloys, gains, maths, summary
from calib.report.document import Block, Formulas, Grid, Heading, Paragraph, Statement, factor
from calib.report.tables import rows_of, verdict
from calib.study.catalogue import MODELS
from calib.study.results import Results, records

Row = dict[str, Any]
Column = tuple[str, dict[str, str], str]  # its title, each coefficient, and how it fares
_TONES = ("fails", "tolerable", "undetermined", "meets")
_MOST_VERDICTS, _MOST_CAUTIONS = 9, 5


def formulas(results: Results, about: Row) -> Iterator[Block]:
    """`about` is a row of the table `models`."""
    load = "M" if results.provenance["load_unit"] == "kNm" else "N"
    rule = MODELS.get(about["rule"])
    if about["formula"] in [spec.get("formula") for spec in results.provenance["study"]["model"]]:
        yield Formulas(maths.of_formula(about["formula"], load))
        yield Paragraph("In this formula, loads are in N and lengths in mm.")
    elif rule and rule.source == about["source"]:  # a user's function may have a built-in's name
        yield Formulas(maths.of_notation(about["formula"].replace("N = predicted", f"{load} = predicted")))
        if rule.modes:
            yield Paragraph(
                "A local or distortional curve is 1 up to its λ_lim or, if it stays below 1, level up to its peak."
            )
    else:
        yield Paragraph(about["formula"])


def first_page(results: Results) -> Iterator[Block]:
    report = results.provenance["study"].get("report", {})
    model = next(iter(summary.model_names(results)), None)
    if "annex_a" in results and not results.provenance["study"]["model"]:
        model = None  # a column of predictions is not what the tests are about
    proposed = bool(report.get("proposal") or report.get("clause")) or any(t in results for t in ("fit", "comparison"))
    if model or report.get("clause"):
        yield Heading(("The proposed clause" if proposed else "The rule") + f": “{model}”" * bool(model))
    if report.get("clause"):
        yield Paragraph(report["clause"])
    if model:
        [about] = records(rows_of(results, "models", model))
        where = f" For the members where {about['where']}." * bool(about["where"])
        yield Paragraph(f"{about['title']}.{where} ".strip())
        yield from formulas(results, about)
        if (table := _coefficients(results, about)).rows:
            yield table
        if notes := [*_ranges(results, model), *gains.sentences(results, model)]:
            yield Paragraph(" ".join(notes))
    if "alloys" in results:
        yield alloys.design_curves(results["alloys"])
    yield Heading("Verdict")
    yield from _verdicts(summary.statements(results))
    if cautions := sorted(summary.cautions(results), key=lambda text: _remoteness(text, model)):
        more = len(cautions) - _MOST_CAUTIONS
        rest = [f"The part Limits has {count(more, 'further warning')}."] * (more > 0)
        yield Statement("caution", "Before you rely on this", [*cautions[:_MOST_CAUTIONS], *rest])


def _ranges(results: Results, model: str) -> Iterator[str]:
    if len(rows := rows_of(results, "coefficients", model)) and (rows["value_min"] < rows["value_max"]).any():
        yield "Where a range is given, the rule chooses the value for each member: see its scope."
    for curve in records(rows_of(results, "design_curve", model)):
        if curve.get("slenderness_min") is not None:
            span = f"{curve['slenderness_min']:.2f} to {curve['slenderness_max']:.2f}"
            yield f"The data support a design curve from λ = {span}."


def _remoteness(caution: str, model: str | None) -> tuple[bool, ...]:
    """Those on the coefficients of this page come first, and those on another rule last."""
    return "design curve" not in caution, f"“{model}”" not in caution, caution.startswith("“")


def _verdicts(statements: list[Statement]) -> Iterator[Block]:
    """If there are too many for the page, a failed check is the last to go, and is counted."""
    ranked = sorted(statements, key=lambda each: (*_TONES, "info").index(each.tone))
    yield from (replace(each, details=()) for each in statements if each in ranked[:_MOST_VERDICTS])
    if rest := ranked[_MOST_VERDICTS:]:
        failed = sum(each.tone == "fails" for each in rest)
        text = f"The part Results has {count(len(rest), 'further statement')}"
        yield Statement("fails" if failed else "info", text + f", with {count(failed, 'failure')}" * bool(failed) + ".")
    if not statements:
        yield Statement("info", "This study asks for no verdict on a rule.")


def _coefficients(results: Results, about: Row) -> Grid:
    columns = [_as_stated(results, about), *_calibrated(results, about["model"])]
    stated = columns[0][1]
    names = dict.fromkeys(name for _, values, _ in columns for name in values if name != "γ_M")
    names |= dict.fromkeys(["γ_M"] * ("γ_M" in stated))
    # A design curve changes only the free coefficients.
    rows = [
        [title, *((stated | values).get(name, "–") if values else "–" for name in names), fares]
        for title, values, fares in columns
    ]
    head = ["Curve", *(name if name == "gamma_M" else maths.symbol(name) for name in names), "Check"]
    if not any(row[-1] for row in rows):
        head, rows = head[:-1], [row[:-1] for row in rows]
    caption = "The coefficients" + ". The design resistance is the formula at nominal values, over γ_M" * (
        "γ_M" in names
    )
    return Grid(caption, head, rows if names else [], [0 < i <= len(names) for i in range(len(head))])


def _as_stated(results: Results, about: Row) -> Column:
    model = about["model"]
    values = {
        row["parameter"]: " to ".join(dict.fromkeys(f"{row[end]:.6g}" for end in ("value_min", "value_max")))
        for row in records(rows_of(results, "coefficients", model))
    }
    rows = rows_of(results, "annex_d", model)
    if len(rows):
        values["γ_M"] = factor(rows["gamma_m"].iloc[0])
    return (
        "With the best fit, not for design" if summary.at_best_fit(results, model) else "As stated",
        values,
        _fares(rows),
    )


def _fares(rows: pd.DataFrame) -> str:
    """By its worst subset."""
    if rows.empty or (known := rows.dropna(subset="gamma_m_star")).empty:
        return "" if rows.empty else "no verdict"
    worst = min(records(known), key=lambda row: (_TONES.index(row["verdict"]), -row["gamma_m_star"]))
    unchecked = f"; no verdict in {count(len(rows) - len(known), 'subset')}" * (len(known) < len(rows))
    return f"{verdict(worst)}; γ_M* up to {known['gamma_m_star'].max():.3f}{unchecked}"


def _calibrated(results: Results, model: str) -> Iterator[Column]:
    def values(rows: pd.DataFrame) -> dict[str, str]:
        return {row["parameter"]: f"{row['value']:.9g}" for row in records(rows) if row["value"] is not None}

    fits = rows_of(results, "fit", model)
    for curve in records(rows_of(results, "design_curve", model)):
        fares = _fares(rows_of(results, "design_check", model)) or curve["status"]
        yield "Design, by Annex D", values(fits[fits["criterion"] == "design"]), fares
    if len(fits) and len(own := fits[fits["criterion"] == "aisi"]):
        found, phi = values(own), results.provenance["study"]["fit"]["phi"]
        conditional = " (conditional)" * bool(rows_of(results, "aisi", model)["conditional"].any())
        fares = f"meets φ = {phi:g}{conditional}" if found else "none is safe"
        yield "Design, by AISI S100", found and found | {"γ_M": "–"}, fares
    rows = rows_of(results, "bayes_design", model)
    for group, part in rows.groupby(rows["group"].fillna(""), sort=False) if len(rows) else ():
        first = records(part)[0]
        found = values(part) if first["status"] == "found" else {}
        conditional = " (conditional)" * bool(results["bayes_verdict"]["conditional"].any())
        fares = f"meets{conditional}; γ_M* up to {first['gamma_m_star']:.3f}" if found else first["status"]
        yield "Design, by Bayes" + f", {group}" * bool(group), found, fares
