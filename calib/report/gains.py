"""Who gains and who loses capacity under another rule, and where."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib.errors import count
from calib.report import figures
from calib.report.canvas import COLOURS, MARKERS, MOST_POINTS, canvas
from calib.report.document import Block, Figure, Figures, Heading, Paragraph, grid
from calib.report.tables import Layout, rows_of
from calib.study.comparison import UNCHANGED
from calib.study.results import Results, records

_CURVES = {"stated": "“{}” as stated", "design": "the Annex D design curve of “{}”"}


def sentences(results: Results, model: str) -> list[str]:
    return [_sentence(rows) for rows in _by_curve(results, model)]


def _by_curve(results: Results, model: str) -> list[pd.DataFrame]:
    rows = rows_of(results, "gains", model)
    return [part for _, part in rows.groupby("curve", sort=False)] if len(rows) else []


def _change(row: dict[str, Any]) -> str:
    return f"from “{row['against']}” to {_CURVES[row['curve']].format(row['model'])}"


def _sentence(rows: pd.DataFrame) -> str:
    whole, *parts = records(rows)
    text = f"Going {_change(whole)}, of {count(whole['n'], 'member')}"
    for key, verb, end, pick in (("n_gain", " {} gain", "gain_max", max), ("n_loss", " and {} lose", "gain_min", min)):
        text += verb.format(f"{whole[key]:,}" if whole[key] else "none") + "s" * (whole[key] < 2)
        if whole[key]:
            most = pick((row for row in parts if row[key]), key=lambda row: row["gain"], default=None)
            where = f"; on average most in {most['subset']}" if most and most["gain"] * whole[end] > 0 else ""
            text += f" (up to {100 * abs(whole[end]):.1f} %{where})"
    return f"{text}."


def blocks(results: Results, model: str) -> Iterator[Block]:
    if not (curves := _by_curve(results, model)):
        return
    yield Heading("Who gains and who loses", 3)
    yield Paragraph(
        f"The change is that of the design resistance, g(X_nom)/γ_M. One below {100 * UNCHANGED:g} % counts as none. "
        "The members are those of the data, and no sample of practice."
    )
    layout: Layout = {"subset": ("Members", ""), "n": ("n", ","), "n_gain": ("Gain", ","), "n_loss": ("Lose", ",")}
    layout |= {"gain": ("Mean change", "+z.1%"), "gain_min": ("Lowest", "+z.1%"), "gain_max": ("Highest", "+z.1%")}
    for rows in curves:
        whole = records(rows)[0]
        yield Paragraph(_sentence(rows))
        if "gain_points" in results:
            yield Figures([_plot(results, whole)])
        yield grid(f"The change in design resistance {_change(whole)}", rows, layout)


def _plot(results: Results, whole: dict[str, Any]) -> Figure:
    points = rows_of(results, "gain_points", whole["model"])
    change = 100 * points[points["curve"] == whole["curve"]].set_index("specimen")["gain"]
    own, theirs = (
        rows_of(results, "predictions", whole[key]).set_index("specimen").loc[change.index]
        for key in ("model", "against")
    )
    specimens = results["specimens"].iloc[change.index]
    known = "slenderness" in own and own["slenderness"].notna().all()
    x = (own["slenderness"] if known else theirs["predicted"]).to_numpy()
    label = figures.LAMBDA if known else f"Prediction by “{whole['against'][:30]}” [{results.provenance['load_unit']}]"
    by = next(
        (
            key
            for key in ("shape", "grade", "material", "series")
            if 1 < len(set(specimens.get(key, ()))) <= len(COLOURS)
        ),
        None,
    )
    many = len(change) > MOST_POINTS
    with canvas(9.2, 3.6, label, "Change in design resistance [%]") as plot:
        plot.axes.axhline(0, color="black", lw=1)
        groups = specimens[by].fillna("none").astype(str).to_numpy() if by else np.full(len(x), "")
        for colour, marker, group in zip(COLOURS, MARKERS, dict.fromkeys(groups), strict=False):
            look = {"color": colour, "mfc": "none", "ms": 3 if many else 4.5, "rasterized": many}
            plot.axes.plot(x[groups == group], change[groups == group], marker, label=f" {group[:28]}", **look)
        if by:
            plot.axes.figure.legend(loc="outside right upper", title=by)
        if not many:
            names = [f"{name}: {value:+.1f} %" for name, value in zip(own["id"], change, strict=True)]
            plot.name_points(x, change.to_numpy(), names)
        caption = f"Going {_change(whole)}, members above the line gain capacity, and those below it lose."
        return Figure(caption, plot.svg(), wide=True, name="gains", of="design" * (whole["curve"] == "design"))
