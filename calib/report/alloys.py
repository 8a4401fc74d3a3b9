"""What the report says of `[alloys]`: each alloy's curve, the smooth functions, and the classes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib.errors import count, listing
from calib.report.canvas import COLOURS, MARKERS, canvas, panels
from calib.report.document import (
    Block,
    Figure,
    Figures,
    Format,
    Formulas,
    Grid,
    Heading,
    Paragraph,
    Statement,
    factor,
    grid,
)
from calib.report.figures import HALF, LAMBDA
from calib.report.maths import of_formula
from calib.report.tables import Layout
from calib.study.results import Results, records

_MOST_PANELS = 24


def statements(results: Results) -> Iterator[Statement]:
    if "alloys" not in results:
        return
    for model, rows in results["alloys"].groupby("model", sort=False):
        low, high = (rows.loc[rows["gain"].agg(end)] for end in ("idxmin", "idxmax"))
        headline = (
            f"Against “{model}”, a curve of its own changes an alloy's resistance by {low['gain']:+.1%} "
            f"({low['alloy']}) to {high['gain']:+.1%} ({high['alloy']}), on average over the slenderness."
        )
        details = [
            f"These curves pass through the results, and up to {rows['misfit_max'].max():.0%} above some, so they are "
            "not for design.",
            *_design(rows),
        ]
        if "alloy_classes" in results:
            for most, part in results["alloy_classes"].query("model == @model").groupby("classes"):
                members = " | ".join(listing(each["alloy"], 8) for _, each in part.groupby("class"))
                loss = f"{max(part['loss'].mean(), 0):.1%} below the own curves"
                details.append(f"With {most} class{'es' * (most > 1)}, the mean is {loss}: {members}.")
        yield Statement("info", headline, details)


def _design(rows: pd.DataFrame) -> Iterator[str]:
    if len(found := rows[rows["design"] == "found"]):
        yield (
            f"Design curves that meet Annex D with γ_M = {factor(rows['gamma_m'].iloc[0])}"
            f"{', if the FE model is perfect,' * bool(rows['conditional'].any())} change it by "
            f"{found['design_gain'].min():+.1%} to {found['design_gain'].max():+.1%}."
        )
    if len(missing := rows[rows["design"] != "found"]):
        yield f"There is no design curve for {listing(missing['alloy'])}."
    if len(bound := rows[rows["lambda_0"] < 1e-4]):
        yield f"λ_0 lies on its bound for {count(len(bound), 'alloy')}: no curve with a plateau fits better."


def _pair(prefix: str, spec: str = ".2f") -> Format:
    alpha, lambda_0 = f"{prefix}alpha", f"{prefix}lambda_0"
    return lambda row: "–" if row.get(alpha) is None else f"{row[alpha]:{spec}}, {row[lambda_0]:{spec}}"


def _range(key: str) -> Format:
    def text(row: dict[str, Any]) -> str:
        if row[key] is None:
            return "–"
        return f"{100 * row[key]:+.1f} ({100 * row[f'{key}_min']:+z.0f} to {100 * row[f'{key}_max']:+z.0f})"

    return text


def own_curves(rows: pd.DataFrame) -> Grid:
    layout: Layout = {"alloy": ("Alloy", ""), "n": ("Exponent n", ".3g"), "e": ("fy/E", ".5f")}
    layout |= {"code_alpha": ("Code's α, λ_0", _pair("code_")), "alpha": ("Own α, λ_0", _pair("", ".3f"))}
    layout |= {"gain": ("Gain over the code, %", _range("gain")), "misfit": ("Curve over results, %", _range("misfit"))}
    return grid(
        "Each alloy's own curve, the best fit and not for design. Means, with the range in brackets", rows, layout
    )


def design_curves(rows: pd.DataFrame) -> Grid:
    layout: Layout = {"alloy": ("Alloy", ""), "gamma_m": ("γ_M", "γ")}
    layout |= {"code_gamma_m_star": ("γ_M*, code's curve", ".3f"), "gamma_m_star": ("γ_M*, own curve", ".3f")}
    layout |= {"design_alpha": ("Design α, λ_0", _pair("design_")), "design": ("Design curve", "")}
    layout["design_gain"] = "Its gain over the code, %", _range("design_gain")
    return grid("Annex D for each alloy, in its worst subset, and the design curve that meets γ_M", rows, layout)


def blocks(results: Results) -> Iterator[Block]:
    if "alloys" not in results:
        return
    rows, points = results["alloys"], results["alloy_points"]
    yield Heading("A curve for each alloy")
    yield own_curves(rows)
    yield Figures([_curves(points), *(_gains(part, model) for model, part in points.groupby("model", sort=False))])
    yield design_curves(rows)
    for row in records(results["alloy_functions"]) if "alloy_functions" in results else ():
        yield from _functions(row, rows)
    if "alloy_classes" in results:
        yield Heading("Classes", 3)
        yield _classes(results["alloy_classes"])


def _functions(row: dict[str, Any], rows: pd.DataFrame) -> Iterator[Block]:
    yield Heading("As functions of n and fy/E", 3)
    yield Formulas([line for name in ("alpha", "lambda_0") for line in of_formula(row[name], name)])
    yield Paragraph(
        f"Like the own curves, these are a best fit. They hold from n = {row['n_min']:.3g} to {row['n_max']:.3g}, "
        f"fy/E = {row['e_min']:.5f} to {row['e_max']:.5f} and λ = {row['slenderness_min']:.2f} to "
        f"{row['slenderness_max']:.2f}, for combinations of n and fy/E near those of the alloys here."
    )
    layout: Layout = {"alloy": ("Alloy", ""), "alpha": ("Own α, λ_0", _pair("", ".3f"))}
    layout |= {"smooth_alpha": ("By the functions", _pair("smooth_", ".3f"))}
    layout |= {"smooth_deviation": ("Largest change of χ", "+z.1%")}
    layout |= {"left_out_deviation": ("The same, fitted without this alloy", "+.1%")}
    yield grid("The functions against each alloy's own curve", rows, layout)


def _classes(rows: pd.DataFrame) -> Grid:
    keys = ["model", "classes", "class", "alpha", "lambda_0"]
    each = rows.groupby(keys, sort=False).agg(
        members=("alloy", ", ".join), loss=("loss", "mean"), gain=("gain", "mean"), needs=("gamma_m_star", "max")
    )
    layout: Layout = {"model": ("Code", ""), "classes": ("Classes", ""), "alpha": ("α, λ_0", _pair(""))}
    layout |= {"members": ("Alloys", ""), "loss": ("Below own curves", "z.1%"), "gain": ("Gain over the code", "+.1%")}
    caption = "The best groupings. A class's curve lies under its members' best fits, so it needs the γ_M* shown"
    return grid(caption, each.reset_index(), layout | {"needs": ("γ_M*", ".3f")})


def _curves(points: pd.DataFrame) -> Figure:
    alloys = list(points.groupby("alloy", sort=False))[:_MOST_PANELS]
    with panels(len(alloys), legend_rows=1) as (plot, each):
        for axes, (name, part) in zip(each, alloys, strict=True):
            axes.plot(part["slenderness"], part["chi"], "o", ms=2.5, mfc="none", color=COLOURS[0], label="results")
            axes.plot(part["slenderness"], part["code"], color="black", lw=0.9, label="the code's curve")
            axes.plot(part["slenderness"], part["own"], color=COLOURS[1], lw=1.1, ls="--", label="own curve")
            axes.set(title=name[:24], ylim=(0, 1.08), yticks=[0, 0.5, 1], xlim=(0, None))
            axes.locator_params(axis="x", nbins=3)
        plot.axes.figure.legend(*each[0].get_legend_handles_labels(), loc="lower center", ncols=3)
        caption = "χ against λ for each alloy. A point is the mean of its results in a band of λ 0.1 wide, at most 1."
        return Figure(caption, plot.svg(), wide=True, name="alloy-curves")


def _gains(points: pd.DataFrame, model: str) -> Figure:
    with canvas(*HALF, LAMBDA, "Gain over the code's curve [%]") as plot:
        for index, (name, part) in enumerate(list(points.groupby("alloy", sort=False))[:_MOST_PANELS]):
            dashes, colour = np.divmod(index, len(COLOURS))
            look = {"color": COLOURS[colour], "ls": ("-", "--", ":")[dashes], "lw": 1.1, "label": f" {name[:18]}"}
            look |= {"marker": MARKERS[colour], "ms": 3, "markevery": 2}
            plot.axes.plot(part["slenderness"], 100 * (part["own"] / part["code"] - 1), **look)
        plot.axes.axhline(0, color="black", lw=1)
        plot.axes.figure.legend(loc="outside right upper")
        return Figure(
            f"What each alloy's own curve gains or loses against “{model}”.", plot.svg(), name="alloy-gains", of=model
        )
