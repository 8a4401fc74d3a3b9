"""The report's section on a rule that takes the least over modes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.report import figures
from calib.report.canvas import abreast, legend_below
from calib.report.document import Block, Figure, Figures, Grid, Heading, grid
from calib.report.tables import KINDS, Layout, rows_of
from calib.study.results import Results

_AXES = {
    "global": ("Global slenderness", "Result over the yield load"),
    "local": ("Local slenderness", "Result over the global resistance"),
    "distortional": ("Distortional slenderness", "Result over the yield load"),
}
_LOOKS = {"rule": ("black", "-", 1.1), "design": ("#B2182B", "-", 2.0), "best fit (FE)": ("#1B7837", "-.", 1.3)}
_LOOKS["AISI"] = "#762A83", ":", 1.8


def blocks(results: Results, model: str) -> Iterator[Block]:
    if not len(rows := rows_of(results, "modes", model)):
        return
    yield Heading("By governing mode", 3)
    if len(curves := rows_of(results, "mode_curves", model)):
        yield Figures([_curves(results, model, curves)])
    yield by_mode(rows)
    if len(informed := rows_of(results, "informed", model)):
        layout: Layout = {"parameter": ("Free parameter", ""), "n": ("Results that it affects", "")}
        layout["held"] = "Note", lambda row: "Too few to fit it, so it keeps the rule's value." * row["held"]
        yield grid("What each free parameter rests on", informed, layout)


def by_mode(rows: pd.DataFrame) -> Grid:
    layout: Layout = {"role": ("Curves", "")} if rows["role"].nunique() > 1 else {}
    layout |= {"kind": ("Data", lambda row: KINDS[row["kind"]]), "mode": ("Governs", ""), "n": ("n", "")}
    layout |= {"mean": ("Mean", ".3f"), "cov": ("CoV", ".3f"), "slenderness_min": ("Its λ, from", ".2f")}
    layout |= {"slenderness_max": ("to", ".2f"), "lambda_lim": ("λ_lim", ".3f")}
    return grid("Result over prediction, by the mode that governs. λ_lim follows from continuity", rows, layout)


def _curves(results: Results, model: str, curves: pd.DataFrame) -> Figure:
    own = rows_of(results, "mode_points", model)[["specimen", "mode", "slenderness", "reduction"]]
    points = figures.points_of(results, model).drop(columns="slenderness").merge(own, on="specimen")
    modes = list(dict.fromkeys(curves["mode"]))
    with abreast(len(modes), shared_y=False) as (plot, each):
        for axes, mode in zip(each, modes, strict=True):
            here, lines = points[points["mode"] == mode], curves[curves["mode"] == mode]
            plot.axes = axes
            if len(here):
                figures.scatter(plot, here, here["slenderness"].to_numpy(), here["reduction"].to_numpy(), labelled=True)
            for (role, _), line in lines.groupby(["role", "label"], sort=False):
                colour, dashes, width = _LOOKS.get(role, ("#1B7837", "--", 1.3))
                axes.plot(line["slenderness"], line["reduction"], color=colour, ls=dashes, lw=width, label=role)
            top = 1.05 * np.max(here["reduction"].to_numpy(), initial=1.1)
            axes.set(xlim=(0, lines["slenderness"].max()), ylim=(0, top), xlabel=_AXES[mode][0], ylabel=_AXES[mode][1])
            axes.set_title(f"{mode.capitalize()} ({len(here)})", fontsize=9)
        legend_below(each)
        caption = "Each result beside the curve of the mode that governs it under the rule, without a partial factor."
        several = " Where the members' curves differ, the lowest and the highest are drawn."
        return Figure(
            caption + several * bool((curves["label"] != "").any()), plot.svg(), wide=True, name="mode-curves"
        )
