"""Who gains and who loses capacity under another rule, and where."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.errors import count
from calib.report import figures
from calib.report.canvas import COLOURS, MARKERS, MOST_POINTS, canvas
from calib.report.document import Block, Figure, Figures, Heading, Paragraph, grid
from calib.report.tables import Layout, rows_of
from calib.study.comparison import UNCHANGED
from calib.study.results import Results, records


def sentence(results: Results, model: str) -> str:
    if not len(rows := rows_of(results, "gains", model)):
        return ""
    whole, *parts = records(rows)
    text = f"Against “{whole['against']}”, of {count(whole['n'], 'member')}"
    for key, verb, end, pick in (("n_gain", " {} gain", "gain_max", max), ("n_loss", " and {} lose", "gain_min", min)):
        text += verb.format(f"{whole[key]:,}" if whole[key] else "none") + "s" * (whole[key] < 2)
        if whole[key]:
            most = pick((row for row in parts if row[key]), key=lambda row: row["gain"], default=None)
            where = f"; on average most in {most['subset']}" if most and most["gain"] * whole[end] > 0 else ""
            text += f" (up to {100 * abs(whole[end]):.1f} %{where})"
    return f"{text}."


def blocks(results: Results, model: str) -> Iterator[Block]:
    if not len(rows := rows_of(results, "gains", model)):
        return
    yield Heading("Who gains and who loses", 3)
    yield Paragraph(
        f"{sentence(results, model)} The change is that of the design resistance, g(X_nom)/γ_M. One below "
        f"{100 * UNCHANGED:g} % counts as none. The members are those of the data, and no sample of practice."
    )
    yield Figures([_plot(results, model, rows["against"].iloc[0])])
    layout: Layout = {"subset": ("Members", ""), "n": ("n", ","), "n_gain": ("Gain", ","), "n_loss": ("Lose", ",")}
    layout |= {"gain": ("Mean change", "+z.1%"), "gain_min": ("Lowest", "+z.1%"), "gain_max": ("Highest", "+z.1%")}
    yield grid(f"The change in design resistance from “{rows['against'].iloc[0]}” to “{model}”", rows, layout)


def _design(results: Results, model: str) -> pd.Series:
    resistances = rows_of(results, "predictions", model).set_index("specimen")["r_nominal"]
    return resistances / rows_of(results, "annex_d", model)["gamma_m"].iloc[0]


def _plot(results: Results, model: str, against: str) -> Figure:
    change = (100 * (_design(results, model) / _design(results, against) - 1)).dropna()
    own = rows_of(results, "predictions", model).set_index("specimen").loc[change.index]
    specimens = results["specimens"].iloc[change.index]
    known = "slenderness" in own and own["slenderness"].notna().all()
    x = (own["slenderness"] if known else _design(results, against)[change.index]).to_numpy()
    label = figures.LAMBDA if known else f"Design resistance by “{against[:30]}” [{results.provenance['load_unit']}]"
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
        caption = f"Members above the line gain capacity under “{model}”, and those below it lose, against “{against}”."
        return Figure(caption, plot.svg(), wide=True, name="gains")
