"""What the report says of solvers and campaigns: their counts, their error against tests, and their sensitivity."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib.errors import count
from calib.report import shell
from calib.report.canvas import COLOURS, MARKERS, canvas
from calib.report.document import Block, Figure, Figures, Grid, Heading, Paragraph, Statement, grid
from calib.report.tables import KINDS, Layout, rows_of
from calib.rules.curves import EUROPEAN_CURVES, ayrton_perry
from calib.study.results import Results, records

_SHORT = 36  # characters of a user's text in a legend or a heading


def _short(text: str) -> str:
    return text if len(text) <= _SHORT else text[: _SHORT - 1] + "…"


def solver_statements(results: Results, model: str) -> list[Statement]:
    found = []
    for row in records(rows_of(results, "solver_error", model).query("subset == 'all'")):
        data = count(row["n"], KINDS[row["kind"]].removesuffix("s"))
        scatter = "" if row["cov"] is None else f", with a scatter of {100 * row['cov']:.1f} %"
        details = [f"The ratio runs from {row['ratio_min']:.3f} to {row['ratio_max']:.3f}."]
        if row["gamma_fe"] is not None:
            details.append(
                f"A design by this solver needs γ_FE = {row['gamma_fe']:.3f} beside γ_M (k_n = {row['k_n']:.2f})."
            )
        elif row["kind"] == "test":
            details.append("The tests are too few, or scatter too much, to give γ_FE.")
        found.append(
            Statement(
                "info", f"Over {data}, the results are {row['bias']:.3f} times “{model}” on average{scatter}.", details
            )
        )
    return found


def campaign_statements(results: Results) -> list[Statement]:
    found = []
    for row in records(results["campaigns"]) if "campaigns" in results else ():
        counts = (
            f"{row['n_not_converged']:,} did not converge, {row['n_outside_scope']:,} fell outside the solver's scope"
            + f", {row['n_invalid']:,} had values that it cannot take" * bool(row["n_invalid"])
        )
        details = [
            *([row["description"]] if row["description"] else []),
            f"Of its {count(row['n'], 'member')}, {counts}.",
            f"They run from λ = {row['slenderness_min']:.2f} to {row['slenderness_max']:.2f}, "
            f"with {row['imperfections']} imperfections.",
        ]
        found.append(
            Statement("info", f"The campaign “{row['campaign']}” gives {count(row['n_ok'], 'FE result')}.", details)
        )
    return found + [each for solver in _unjudged(results) for each in solver_statements(results, solver)]


def _unjudged(results: Results) -> list[str]:
    """The solvers that are not among the study's rules, where their error would be shown."""
    return [solver for solver in ("fibre", "shell") if not len(rows_of(results, "models", solver))]


def sensitivity_lines(results: Results, model: str) -> Iterator[str]:
    rows = rows_of(results, "sensitivity", model)
    for (campaign, setting), part in rows.groupby(["campaign", "setting"], sort=False) if len(rows) else ():
        wholes = part[(part["subset"] == "all") & part["gamma_m_star"].notna()]
        if len(wholes):
            each = "; ".join(
                f"{row['gamma_m_star']:.3f} for {_short(row['value'])} ({row['verdict']})" for row in records(wholes)
            )
            base = wholes["base_gamma_m_star"].iloc[0]
            yield f"On “{campaign}” alone γ_M* is {base:.3f}. With another {_setting(setting)} it is {each}."


def solver_error(rows: pd.DataFrame) -> Grid:
    layout: Layout = {
        **{"kind": ("Data", lambda row: KINDS[row["kind"]]), "subset": ("Subset", ""), "n": ("n", "")},
        **{"bias": ("Mean", ".3f"), "cov": ("CoV", ".3f"), "ratio_min": ("Lowest", ".3f")},
        **{"ratio_max": ("Highest", ".3f"), "k_n": ("k_n", ".2f"), "gamma_fe": ("γ_FE", ".3f")},
    }
    return grid("Result over solver, and the model factor γ_FE = 1/(mean·(1 − k_n·CoV))", rows, layout)


def solver_blocks(results: Results, model: str) -> Iterator[Block]:
    if len(rows := rows_of(results, "solver_error", model)):
        yield from (Heading(f"The {'shell ' * (model == 'shell')}solver's own error", 3), solver_error(rows))
    if "deflection" in (rows := rows_of(results, "paths", model)) and rows["deflection"].notna().any():
        yield Figures([_paths(rows)])
    yield from shell.blocks(results, "model", model)


def sensitivity_blocks(results: Results, model: str) -> Iterator[Block]:
    rows = rows_of(results, "sensitivity", model)
    for campaign, part in rows.groupby("campaign", sort=False) if len(rows) else ():
        yield Heading(f"“{model}” under other assumptions of “{campaign}”", 3)
        for setting, variants in part.groupby("setting", sort=False):
            first = variants.drop_duplicates("subset")
            wide = pd.DataFrame({"Subset": first["subset"].to_numpy()}, index=first["subset"])
            wide["As run"] = pd.Series([_cell(row, "base_") for row in records(first)], index=wide.index)
            for value, variant in variants.groupby("value", sort=False):
                wide[value] = pd.Series([_cell(row) for row in records(variant)], index=variant["subset"])
            yield grid(f"γ_M* on the campaign's members, with another {_setting(setting)}", wide)


def _setting(name: str) -> str:
    walls = {mode: f"{mode} imperfection" for mode in ("local", "distortional")}
    return {"residual": "residual stress pattern", "imperfections": "preset of imperfections", **walls}.get(name, name)


def _cell(row: dict[str, Any], prefix: str = "") -> str:
    gamma = row[f"{prefix}gamma_m_star"]
    return "–" if gamma is None else f"{gamma:.3f} {row[f'{prefix}verdict']}"


def campaign_blocks(results: Results) -> Iterator[Block]:
    if "campaigns" not in results:
        return
    yield Heading("Campaigns", 3)
    layout: Layout = {
        **{"campaign": ("Campaign", ""), "design": ("Design", ""), "n": ("Members", ","), "n_ok": ("With a load", ",")},
        **{"n_not_converged": ("Not converged", ","), "n_outside_scope": ("Outside the scope", ",")},
        **{"law": ("Law", ""), "residual": ("Residual stresses", ""), "random_variables": ("Drawn about nominal", "")},
        "solver_version": ("Solver version", ""),
    }
    solvers = list(dict.fromkeys(results["campaigns"]["model"]))
    layout |= {"model": ("Solver", "")} if len(solvers) > 1 else {}
    caption = f"Virtual columns from calib's {' and '.join(solvers)} solver{'s' * (len(solvers) > 1)}"
    yield grid(f"{caption}. They are FE results, not tests", results["campaigns"], layout)
    yield from (Paragraph(text) for text in results["campaigns"]["meaning"])
    for solver in _unjudged(results):
        yield from solver_blocks(results, solver)
    yield Figures([_spread(results["campaign_curves"], "shell" in solvers)])
    for campaign in results["campaigns"]["campaign"]:
        yield from shell.blocks(results, "campaign", campaign)


def load_sensitivity_blocks(results: Results) -> Iterator[Block]:
    if "load_sensitivity" in results:
        yield Heading("The solver's loads under other assumptions", 3)
        groups = results["load_sensitivity"].groupby(["campaign", "setting"], sort=False)
        yield Figures([_changes(rows, campaign, setting) for (campaign, setting), rows in groups])


def _spread(rows: pd.DataFrame, with_shells: bool) -> Figure:
    with canvas(9.2, 4.2, "Relative slenderness λ", "Load over A·fy") as plot:
        for colour, marker, (name, line) in zip(COLOURS, MARKERS, rows.groupby("campaign", sort=False), strict=False):
            plot.axes.fill_between(line["slenderness"], line["chi_min"], line["chi_max"], color=colour, alpha=0.2, lw=0)
            plot.axes.plot(
                line["slenderness"], line["chi"], marker=marker, ms=3.5, color=colour, label=f" {_short(name)}"
            )
        slenderness = np.linspace(0, max(1.05 * rows["slenderness"].max(), 1.0), 161)
        for (name, curve), dashes in zip(EUROPEAN_CURVES.items(), ("-", "--", "-.", ":", (0, (5, 4))), strict=True):
            plot.axes.plot(
                slenderness,
                ayrton_perry(slenderness, **curve),
                color="#555555",
                lw=0.8,
                ls=dashes,
                label=f"curve {name}",
            )
        plot.axes.set(xlim=(0, slenderness[-1]), ylim=(0, None))
        plot.axes.figure.legend(loc="outside right upper")
        caption = (
            "The mean load of each campaign and its range, at the members' own values, beside the European curves."
        )
        caption += " λ and the curves are for flexure of the gross section, whatever the failure mode." * with_shells
        return Figure(caption, plot.svg(), wide=True, name="campaign-loads")


def _changes(rows: pd.DataFrame, campaign: str, setting: str) -> Figure:
    with canvas(4.6, 3.9, "Relative slenderness λ", "Change in the load [%]") as plot:
        plot.axes.axhline(0, color="black", lw=1)
        for index, (value, line) in enumerate(rows.groupby("value", sort=False)):
            colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
            plot.axes.fill_between(
                line["slenderness"], 100 * line["change_min"], 100 * line["change_max"], color=colour, alpha=0.15, lw=0
            )
            plot.axes.plot(
                line["slenderness"],
                100 * line["change"],
                marker=marker,
                ms=3.5,
                color=colour,
                label=f" {_short(value)}",
            )
        plot.axes.figure.legend(loc="outside lower center", ncols=2)
        caption = f"The loads of “{campaign}” with another {_setting(setting)}: the mean change, and its range."
        return Figure(caption, plot.svg(), name="load-sensitivity", of=setting)


def _paths(rows: pd.DataFrame) -> Figure:
    paths = list(rows.groupby("specimen", sort=False))
    with canvas(9.2, 4.2, "Deflection at midspan, without the bow [mm]", "Load [kN]") as plot:
        for colour, marker, (_, path) in zip(COLOURS, MARKERS, paths, strict=False):
            look = {"color": colour, "marker": marker, "markevery": [int(path["load"].argmax())]}
            plot.axes.plot(path["deflection"], path["load"], label=f" {_short(path['id'].iloc[0])}", **look)
        plot.axes.figure.legend(loc="outside right upper")
        some = f" of the first {len(COLOURS)} specimens" * (len(paths) > len(COLOURS))
        return Figure(
            f"The load-deflection paths{some}. A marker is the peak.", plot.svg(), wide=True, name="load-paths"
        )
