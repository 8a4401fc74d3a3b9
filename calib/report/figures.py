"""The figures of one model. `points` has a row per specimen, with its prediction."""

from itertools import cycle
from textwrap import fill

import numpy as np
import pandas as pd

from calib.data.table import Array
from calib.report.canvas import COLOURS, MARKERS, MOST_POINTS, Canvas, canvas
from calib.report.document import Figure
from calib.report.tables import KINDS, rows_of
from calib.stats.annex_d import log_sd, normal_scores
from calib.study.results import Results, records

LAMBDA = "Relative slenderness λ"
_RATIO = "Result over prediction"
HALF = (4.6, 3.6)
_MOST_SUBSETS = 40


def points_of(results: Results, model: str) -> pd.DataFrame:
    predictions = rows_of(results, "predictions", model)
    specimens = results["specimens"].iloc[predictions["specimen"]].reset_index(drop=True)
    points = predictions.reindex(columns=["id", "specimen", "r_t", "N_y", "M_y", "slenderness"]).reset_index(drop=True)
    points = points.assign(
        r_e=specimens["resistance"], kind=specimens["kind"], censored=specimens.get("censored", False)
    )
    points["ratio"] = points["r_e"] / points["r_t"]
    series = specimens["series"].fillna("")
    named = 1 < series.nunique() <= len(COLOURS)
    points["group"] = (
        series.str.slice(0, 24) + (points["kind"] == "fe").map({True: " (FE)", False: ""})
        if named
        else points["kind"].map(KINDS)
    )
    points["style"] = pd.factorize(points["group"])[0] % len(COLOURS)
    return points[points["ratio"].notna()]


def scatter(plot: Canvas, points: pd.DataFrame, x: Array, y: Array, labelled: bool = False) -> None:
    """Tests are filled and FE results open. An upward stroke marks a lower bound."""
    many = len(points) > MOST_POINTS
    # A few tests must not vanish among thousands of virtual columns.
    few = (points.groupby("group")["ratio"].transform("size") <= MOST_POINTS // len(COLOURS)).to_numpy() | (not many)
    for (group, style, kind), rows in points.groupby(["group", "style", "kind"], sort=False).indices.items():
        fill = "none" if kind == "fe" else COLOURS[style]
        look = (
            {"ms": 4.5, "alpha": 0.85} if few[rows[0]] else {"ms": 2, "alpha": 0.4, "zorder": 1.9, "rasterized": True}
        )
        label = f" {group}" if labelled else None
        plot.axes.plot(x[rows], y[rows], MARKERS[style], label=label, color=COLOURS[style], mfc=fill, **look)
    if (censored := points["censored"].to_numpy(dtype=bool)).any():
        plot.axes.plot(
            x[censored],
            y[censored],
            ls="",
            marker=2,
            ms=9,
            color="black",
            label="lower bound" * labelled,
            rasterized=many,
        )
    order = np.argsort(points["ratio"].to_numpy())
    crowd = order[~few[order]]
    named = np.concatenate([np.setdiff1d(crowd, crowd[200:-100]), order[few[order]]])
    names = [
        f"{row['id']}\nresult {row['r_e']:.5g}, prediction {row['r_t']:.5g}, ratio {row['ratio']:.3f}"
        for row in records(points.iloc[named])
    ]
    plot.name_points(x[named], y[named], names)


def _legend(role: str, label: str) -> str:
    """Broken only between the values."""
    text = f"{role}: {label}".rstrip(": ").replace("λ_0", "λ₀").replace("λ_1", "λ₁").replace(" = ", "\0")
    return fill(text, 40, max_lines=4, break_long_words=False).replace("\0", " = ")


def buckling_curves(points: pd.DataFrame, curves: pd.DataFrame, model: str) -> Figure:
    beams = points["M_y"].notna().any()
    with canvas(9.2, 4.6, LAMBDA, "Reduction factor χ") as plot:
        chi = (points["r_e"] / points["M_y" if beams else "N_y"]).to_numpy()
        scatter(plot, points, points["slenderness"].to_numpy(), chi, labelled=True)
        greys = cycle([("black", "-"), ("#777777", "-"), ("black", (0, (8, 2))), ("#777777", (0, (8, 2)))])
        for (role, label, continuous), line in curves.groupby(["role", "label", "continuous"], sort=False):
            colour, dashes, width = (
                ("#B2182B", "-", 2.0)
                if role == "design"
                else (*next(greys), 1.1)
                if role == "rule"
                else ("#762A83", ":", 1.8)
                if role == "AISI"
                else ("#1B7837", "-." if "FE" in role else "--", 1.3)
            )
            style = {"ls": dashes, "lw": width} if continuous else {"ls": "", "marker": "_"}
            plot.axes.plot(
                line["slenderness"],
                line["chi"],
                color=colour,
                label=_legend(role, label),
                **style,
            )
        end = max(curves["slenderness"].max(), 1.05 * points["slenderness"].max())
        euler = np.linspace(0.85, max(end, 1.0), 80)
        plot.axes.plot(euler, euler**-2, ":", color="#777777", lw=1, label="elastic" if beams else "Euler")
        plot.axes.set(xlim=(0, end), ylim=(0, max(1.15, 1.05 * np.nanmax(chi))))
        plot.axes.figure.legend(loc="outside right upper")
        reference = "the section's resistance M_y" if beams else "the squash load N_y"
        caption = f"The results over {reference}, and the curves of “{model}”, without a partial factor."
        return Figure(caption, plot.svg(), wide=True, name="buckling-curves")


def against_prediction(points: pd.DataFrame, wholes: pd.DataFrame, unit: str) -> Figure:
    with canvas(*HALF, f"Prediction [{unit}]", f"Result [{unit}]") as plot:
        scatter(plot, points, points["r_t"].to_numpy(), points["r_e"].to_numpy())
        ends = np.array([0, 1.05 * points[["r_t", "r_e"]].max().max()])
        plot.axes.plot(ends, ends, ":", color="#777777", lw=1, label="equal")
        for row in records(wholes):
            label = f"b = {row['b']:.3f}, {KINDS[row['kind']]}"
            plot.axes.plot(
                ends,
                row["b"] * ends,
                color="black",
                lw=1,
                ls="-" if row["kind"] == "test" else "--",
                label=label,
            )
        plot.axes.set(xlim=ends, ylim=ends)
        plot.axes.legend(loc="lower right" if wholes["b"].mean() > 1 else "upper left")
        return Figure("r_e against r_t, with the slope b.", plot.svg(), name="result-prediction")


def probability(points: pd.DataFrame, wholes: pd.DataFrame) -> Figure:
    from matplotlib.ticker import LogLocator, MaxNLocator

    points = points[~points["censored"].astype(bool)].sort_values(["kind", "ratio"])
    scores = np.concatenate([normal_scores(size) for size in points.groupby("kind").size()])
    with canvas(*HALF, f"{_RATIO}, logarithmic", "Standard normal quantile") as plot:
        scatter(plot, points, points["ratio"].to_numpy(), scores)
        z = np.array([-1, 1]) * max(3.1, scores.max())
        for row in records(wholes[wholes["v_delta"].notna()]):
            q = log_sd(row["v_delta"])
            label = f"{'tail fit' if row['n_tail'] else 'Annex D'}, {KINDS[row['kind']]}"
            plot.axes.plot(
                row["b"] * np.exp(q * z - q**2 / 2),
                z,
                color="black",
                lw=1,
                ls="-" if row["kind"] == "test" else "--",
                label=label,
            )
            plot.axes.legend(loc="upper left")
        plot.axes.set_xscale("log")
        low, high = plot.axes.get_xlim()
        locator = LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(6)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        plot.axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        plot.axes.minorticks_off()
        caption = (
            "Probability plot. The line is the lognormal that b and V_δ describe; points to its left are less safe."
        )
        return Figure(caption, plot.svg(), name="probability-plot")


def drift(points: pd.DataFrame, wholes: pd.DataFrame, unit: str) -> Figure:
    known = points["slenderness"].notna().any()
    with canvas(*HALF, LAMBDA if known else f"Prediction [{unit}]", _RATIO) as plot:
        scatter(plot, points, points["slenderness" if known else "r_t"].to_numpy(), points["ratio"].to_numpy())
        plot.axes.axhline(1, ls=":", color="#777777", lw=1)
        for row in records(wholes):
            plot.axes.axhline(row["b"], color="black", lw=1, ls="-" if row["kind"] == "test" else "--")
        against = "slenderness" if known else "the prediction, as the slenderness is not known"
        return Figure(f"The model error against {against}. The line is b.", plot.svg(), name="error-trend")


def partial_factors(rows: pd.DataFrame) -> Figure | None:
    rows = rows[rows["gamma_m_star"].notna()]
    if rows.empty:
        return None
    worst = rows["gamma_m_star"].rank(ascending=False, method="first") <= _MOST_SUBSETS
    shown = records(rows[worst | (rows["subset"] == "all")])
    mixed = rows["kind"].nunique() > 1
    with canvas(HALF[0], max(HALF[1], 0.2 * len(shown) + 1), "Partial factor needed", "") as plot:
        for y, row in enumerate(shown):
            colour, marker = {
                "meets": (COLOURS[2], "o"),
                "tolerable": (COLOURS[4], "D"),
                "fails": (COLOURS[1], "X"),
            }[row["verdict"]]
            plot.axes.plot([row["gamma_m_lower"], row["gamma_m_upper"]], [y, y], color=colour, lw=1.5)
            plot.axes.plot(row["gamma_m_star"], y, marker, color=colour, ms=7)
            plot.axes.plot(row["f_a"] * row["gamma_m"], y, "|", color="#555555", ms=11)
            plot.name_points(
                np.array([row["gamma_m_star"]]),
                np.array([y]),
                [f"{row['subset']}: {row['gamma_m_star']:.3f}, {row['verdict']}"],
            )
        plot.axes.axvline(shown[0]["gamma_m"], color="black", lw=1)
        labels = [f"{'FE, ' * (mixed and row['kind'] == 'fe')}{row['subset'][:28]} ({row['n']})" for row in shown]
        plot.axes.set_yticks(range(len(shown)), labels)
        plot.axes.set_ylim(len(shown) - 0.4, -0.6)
        plot.axes.locator_params(axis="x", nbins=4)
        caption = (
            "γ_M* of each subset (n in brackets) with its 90 % interval. "
            + "The line is γ_M, and the ticks are the tolerable limits. A circle meets the target, a diamond is "
            + "tolerable, and a cross fails."
        )
        caption += f" The worst {_MOST_SUBSETS} are shown." * (len(shown) < len(rows))
        return Figure(caption, plot.svg(), name="partial-factors", failed=bool((rows["verdict"] != "meets").any()))
