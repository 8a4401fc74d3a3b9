"""What the report says of `[reliability]`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from calib.errors import count
from calib.report import reliability_figures as figures
from calib.report.document import Block, Figures, Grid, Heading, Paragraph, Statement, grid
from calib.report.reliability_figures import RESISTANCES, combination
from calib.report.tables import Layout
from calib.study.results import Results, records

Row = dict[str, Any]
_CASE = ["scope", "resistance", "combination"]


def statements(results: Results) -> Iterator[Statement]:
    """One for each proposal. The current rule gets its own only where nothing is set beside it."""
    if "reliability_summary" not in results:
        return
    for _, part in results["reliability_summary"].groupby("scope", sort=False):
        names = list(dict.fromkeys(part["model"]))
        for model in [name for name in names if name not in set(part["against"])]:
            rows = records(part[part["model"] == model])
            known = [row for row in rows if row["beta_mean"] is not None]
            known = [row for row in known if row["combination"] == known[0]["combination"]]
            lines = [line for row in rows for line in _lines(results, part, row)]
            if known:
                yield Statement("info", _headline(part, known), lines)
            else:
                yield Statement("undetermined", f"“{model}” gets no reliability index.", lines)


def _beside(part: pd.DataFrame, row: Row) -> Row | None:
    same = (part["model"] == row["against"]) & (part[_CASE] == [row[key] for key in _CASE]).all(axis=1)
    return next(iter(records(part[same])), None)


def _headline(part: pd.DataFrame, rows: list[Row]) -> str:
    def spread(values: list[float]) -> str:
        return " to ".join(dict.fromkeys(f"{value:.2f}" for value in (min(values), max(values))))

    loads = f" and {combination(rows[0]['combination'])}" * (part["combination"].nunique() > 1)
    text = (
        f"Under real loads{loads}, “{rows[0]['model']}” gives a mean β of {spread([row['beta_mean'] for row in rows])}"
    )
    if others := [other for row in rows if (other := _beside(part, row))]:
        text += f", and “{others[0]['model']}” {spread([other['beta_mean'] for other in others])} on the same members"
    return f"{text}. The target is {rows[0]['target']:g}."


def _lines(results: Results, part: pd.DataFrame, row: Row) -> Iterator[str]:
    lead = f"By {RESISTANCES[row['resistance']]} and {combination(row['combination'])}"
    if row["beta_mean"] is None:
        yield f"{lead}, there is no mean: {row['note'].removesuffix('.')}."
        return
    cases = _cases(results, row).query("weight > 0")
    worst = records(cases.nsmallest(1, "beta"))[0]
    where = f"λ = {worst['slenderness']:.3g}, " if worst["slenderness"] else ""
    text = (
        f"{lead}{', if the FE model is perfect' * row['conditional']}: {row['beta_mean']:.2f} on average, and "
        f"{worst['beta']:.2f} at the least ({where}{worst['action']}, load ratio {worst['load_ratio']:g})."
    )
    if row["n_left_out"]:
        text += f" This leaves out {count(row['n_left_out'], 'case')} without a β, which may be the worst."
    if other := _beside(part, row):
        text += f" “{other['model']}”: {other['beta_mean']:.2f} and {other['beta_min']:.2f}."
    if row["gamma_m_best"]:
        text += f" The target is best met with {_factor(row, 'gamma_m_best')}, in place of {_factor(row, 'gamma_m')}."
    if row["gamma_m_equal"]:
        text += f" It is as safe as “{row['against']}” with {_factor(row, 'gamma_m_equal')}."
    yield text


def _factor(row: Row, key: str) -> str:
    return f"φ = {1 / row[key]:.3f}" if row["combination"] == "lrfd" else f"γ_M = {row[key]:.3f}"


def _cases(results: Results, row: Row) -> pd.DataFrame:
    table, keys = results["reliability"], ["model", *_CASE]
    return table[(table[keys] == [row[key] for key in keys]).all(axis=1)]


def blocks(results: Results) -> Iterator[Block]:
    if "reliability" not in results:
        return
    yield Heading("Reliability under real loads")
    yield Paragraph(
        "Each member is designed exactly to a rule, and β is that of its real resistance against the real loads. "
        "This is a harder test than Annex D's α_R·β: with the Eurocode's load model, its own designs reach about 3.2 "
        "under snow. So read a proposal beside the current rule, and not against the target alone."
    )
    summary, cases = results["reliability_summary"], results["reliability"]
    yield _summary(summary)
    for keys, part in cases.dropna(subset="beta").groupby(_CASE, sort=False):
        scope, resistance, name = keys
        own = summary[(summary[_CASE] == list(keys)).all(axis=1)]
        whose = f", on the members of “{scope}”" * (summary["scope"].nunique() > 1)
        yield Heading(f"By {RESISTANCES[resistance]} and {combination(name)}{whose}", 3)
        plots = [
            figures.against_slenderness(part, own["target"].iloc[0]),
            figures.against_load_ratio(part, own["target"].iloc[0]),
        ]
        if "reliability_factors" in results:
            factors = results["reliability_factors"]
            plots.append(figures.shares(factors[(factors[["model", *_CASE]] == [scope, *keys]).all(axis=1)]))
        yield Figures([plot for plot in plots if plot])
    yield from (_errors(cases), _checks(cases), *inputs(results, "reliability"))


def _summary(rows: pd.DataFrame) -> Grid:
    layout: Layout = {"model": ("Rule", "")} | ({"scope": ("Members of", "")} if rows["scope"].nunique() > 1 else {})
    layout |= {"resistance": ("Resistance", ""), "combination": ("Loads", ""), "gamma_m": ("γ_M", "γ")}
    layout |= {"beta_mean": ("Mean β", ".2f"), "beta_min": ("Least β", ".2f"), "target": ("Target", ".2f")}
    layout |= {"gamma_m_best": ("Best γ_M", ".3f"), "phi_best": ("Best φ", ".3f")}
    layout |= {"gamma_m_all": ("γ_M for every case", ".3f"), "gamma_m_equal": ("γ_M as safe as now", ".3f")}
    return grid(
        "β over the weighted design situations, and the partial factors that would meet the target", rows, layout
    )


def _errors(cases: pd.DataFrame) -> Grid:
    rows = cases.dropna(subset=["beta", "error_from"]).drop_duplicates(["model", "resistance", "error_from", "bias"])
    layout: Layout = {"model": ("Rule", ""), "resistance": ("Resistance", ""), "error_from": ("From", "")}
    layout |= {"bias": ("Mean", ".4f"), "cov": ("CoV", ".4f"), "n": ("n", ".0f")}
    return grid("The errors of the resistance models", rows, layout, folded=True)


def _checks(cases: pd.DataFrame) -> Grid:
    rows = cases.dropna(subset="beta_sampled")
    layout: Layout = {"model": ("Rule", ""), "resistance": ("Resistance", ""), "member": ("Member", "")}
    layout |= {"slenderness": ("λ", ".3g"), "action": ("Action", ""), "load_ratio": ("Load ratio", "g")}
    layout |= {"beta": ("β", ".3f"), "beta_sampled": ("Sampling", ".3f"), "beta_sampled_error": ("Its error", ".3f")}
    gap = (rows["beta"] - rows["beta_sampled"]).abs().max()
    return grid(f"β beside importance sampling: they differ by {gap:.2f} at most", rows, layout, folded=True)


def inputs(results: Results, section: str) -> Iterator[Grid]:
    rows = results["loads"].query("section == @section")
    layout: Layout = {"combination": ("Loads", "")} if rows["combination"].nunique() > 1 else {}
    layout |= {
        "variable": ("Variable", lambda row: row["variable"].replace("_", " ")),
        "distribution": ("Distribution", ""),
    }
    layout |= {"mean_over_characteristic": ("Mean over characteristic", ".3f"), "cov": ("CoV", ".3f")}
    yield grid("The load model", rows, layout | {"source": ("Source", "")}, folded=True)
    if "production" in results and len(rows := results["production"].query("section == @section")):
        layout = {"quantity": ("Quantity", ""), "distribution": ("Distribution", "")}
        layout |= {"mean": ("Mean", lambda row: _amount(row["mean"], row["unit"]))}
        layout |= {"sd": ("Standard deviation", lambda row: _amount(row["sd"], row["sd_unit"]))}
        layout |= {"n": ("Measurements", ".0f"), "p_value": ("p of the fit", ".2g"), "source": ("Source", "")}
        yield grid("Production", rows, layout)


def _amount(value: float, unit: str) -> str:
    if unit == "L":
        return f"L/{1 / value:.0f}" if value else "0"
    return f"{value:.3g} mm" if unit == "mm" else f"{value:.4g} of nominal"
