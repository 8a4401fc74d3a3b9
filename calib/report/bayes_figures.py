"""The figures of the Bayesian calibration."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from calib.data.cells import text_of
from calib.report.canvas import COLOURS, DASHES, MARKERS, canvas, panels
from calib.report.document import Figure
from calib.report.figures import HALF, LAMBDA, points_of, scatter
from calib.report.tables import KINDS, rows_of
from calib.study.case import CHOICES
from calib.study.results import Results, records

_MOST_GROUPS, _MOST_SERIES = 12, 40
_DESIGN, _FIT = "#B2182B", "#1B7837"


def against_priors(densities: pd.DataFrame, posterior: pd.DataFrame) -> Figure:
    names = list(posterior.loc[posterior["group"].isna(), "parameter"])
    groups = posterior["group"].dropna().unique()[: len(COLOURS)]
    lines = dict(iter(densities.groupby("parameter", sort=False)))
    with panels(len(names), legend_rows=1 + len(groups) // 4) as (plot, each):
        for axes, name in zip(each, names, strict=True):
            line = lines[name]
            axes.fill_between(line["value"], line["posterior"], color="#9db4c6", lw=0, label="posterior")
            axes.plot(line["value"], line["prior"], "k--", lw=0.7, label="prior")
            for colour, dashes, group in zip(COLOURS, DASHES, groups, strict=False):
                if (own := lines.get(f"{name}[{group}]")) is not None:
                    axes.plot(own["value"], own["posterior"], color=colour, ls=dashes, lw=1.4, label=f" {group[:24]}")
            axes.set(title=name[:28], yticks=[], ylim=(0, None))
            axes.locator_params(axis="x", nbins=4)
        found = max((axes.get_legend_handles_labels() for axes in each), key=lambda pair: len(pair[0]))
        plot.axes.figure.legend(*found, loc="lower center", ncols=6)
        return Figure(
            "The density of each unknown, after the data and before them.", plot.svg(), wide=True, name="posteriors"
        )


def curves(results: Results, model: str, pool: str | None) -> list[Figure]:
    rows, points = results["bayes_curve"], points_of(results, model)
    if pool is None:
        return [_curve(rows, points, "", results.provenance["load_unit"], wide=True)]
    specimens, predictions = results["specimens"], rows_of(results, "predictions", model).set_index("specimen")
    source = predictions if pool in CHOICES and pool in predictions else specimens
    column = pool if pool in source else next(name for name in source if name.startswith(f"{pool} ["))
    groups = source[column].loc[points["specimen"]].map(text_of).to_numpy()
    return [
        _curve(part, points[groups == group], f" for {group}", results.provenance["load_unit"], wide=index == 0)
        for index, (group, part) in enumerate(list(rows.groupby("group", sort=False))[:_MOST_GROUPS])
    ]


def _curve(rows: pd.DataFrame, points: pd.DataFrame, where: str, unit: str, wide: bool) -> Figure:
    imagined = rows["over"].iloc[0] == "section"
    labels = (LAMBDA, "Reduction factor χ") if imagined else (f"Prediction [{unit}]", "Over the rule's prediction")
    x = rows["slenderness" if imagined else "predicted"]
    with canvas(*((9.2, 4.8) if wide else HALF), *labels) as plot:
        axes = plot.axes
        axes.fill_between(
            x, rows["test_lower"], rows["test_upper"], color=_FIT, alpha=0.12, lw=0, label="a new result, 90 %"
        )
        axes.fill_between(x, rows["lower"], rows["upper"], color=_FIT, alpha=0.3, lw=0, label="the median, 90 %")
        lines: list[tuple[str, str, dict[str, Any]]] = [
            ("median", "median", {"color": _FIT, "lw": 1.2, "ls": "-."}),
            ("rule", "the rule", {"color": "black", "lw": 1.1}),
            ("design", "γM·rd, Bayes", {"color": _DESIGN, "lw": 2}),
            ("annex_d", "γM·rd, Annex D", {"color": _DESIGN, "lw": 1.2, "ls": ":"}),
            ("design_curve", "Bayesian design curve", {"color": COLOURS[0], "lw": 1.2, "ls": "--"}),
        ]
        for key, label, style in lines:
            if rows[key].notna().any():
                axes.plot(x, rows[key], label=label, **style)
        over = points["N_y"].fillna(points["M_y"]) if imagined else points["r_t"]
        at = points["slenderness" if imagined else "r_t"].to_numpy()
        scatter(plot, points, at, (points["r_e"] / over).to_numpy(), labelled=wide)
        if imagined:
            axes.set(xlim=(0, None), ylim=(0, None))
        caption = f"The same{where}" + f", with a member like {rows['id'].iloc[0]}" * imagined + "."
        if wide:
            axes.figure.legend(loc="outside right upper")
            like = f", for a member like {rows['id'].iloc[0]}" if imagined else ", specimen by specimen"
            caption = (
                f"The fit{where} with its bands{like}. Results and bands are at measured values. The lines of "
                "γ_M·r_d are at nominal values, with the overstrength: a rule meets the target where it is below."
            )
        return Figure(caption, plot.svg(), wide, name="bayes-curve", of=where.removeprefix(" for "))


def predictive_check(rows: pd.DataFrame) -> Figure:
    with canvas(*HALF, "Standard normal quantile", "Result over fit") as plot:
        for style, (kind, part) in enumerate(rows.groupby("kind", sort=False)):
            z = ndtri(part["share"])
            plot.axes.fill_between(z, part["lower"], part["upper"], color=COLOURS[style], alpha=0.2, lw=0)
            plot.axes.plot(z, part["observed"], MARKERS[style], color=COLOURS[style], ms=3, label=KINDS[kind])
        plot.axes.legend(loc="upper left")
        caption = "Predictive check: the results in order, in the band that holds 90 % of tables drawn from the fit."
        return Figure(
            caption + " Points below its left end mean that the design value is too high.",
            plot.svg(),
            name="predictive-check",
        )


def series_effects(rows: pd.DataFrame) -> Figure:
    shown = rows.loc[np.abs(np.log(rows["median"])).nlargest(_MOST_SERIES).index].sort_values(["kind", "median"])
    with canvas(HALF[0], max(HALF[1], 0.18 * len(shown) + 1), "Factor on the resistance", "") as plot:
        y = np.arange(len(shown))
        plot.axes.hlines(y, shown["lower"], shown["upper"], color=COLOURS[0])
        plot.axes.plot(shown["median"], y, "o", color=COLOURS[0])
        plot.axes.axvline(1, color="black", lw=1)
        names = [f"{'FE, ' * (r['kind'] == 'fe')}{r['series'][:28]} ({r['n']})" for r in records(shown)]
        plot.axes.set_yticks(y, names)
        plot.axes.set_ylim(-0.6, len(shown) - 0.4)
        more = f" The largest {_MOST_SERIES} are shown." * (len(shown) < len(rows))
        return Figure(
            f"The effect of each series (n in brackets), with its 90 % interval.{more}",
            plot.svg(),
            name="series-effects",
        )


def next_tests(rows: pd.DataFrame, curve: pd.DataFrame) -> Figure:
    imagined = curve["over"].iloc[0] == "section"
    with canvas(*HALF, LAMBDA if imagined else "Rank of the specimen", "Expected narrowing [%]") as plot:
        key, groups = "slenderness" if imagined else "rank", list(rows.groupby(rows["group"].fillna(""), sort=False))
        for style, (group, part) in enumerate(groups[: len(COLOURS)]):
            part = part.sort_values(key)
            look = {"color": COLOURS[style], "marker": MARKERS[style], "ms": 3, "ls": "-" * imagined}
            plot.axes.plot(part[key], 100 * part["narrowing"], label=f" {group[:24]}", **look)
        plot.axes.set_ylim(0, 1.1 * max(100 * rows["narrowing"].max(), 1e-3))
        if len(groups) > 1:
            plot.axes.legend()
        caption = "By how much one more result would narrow the interval of the design value, over the whole curve."
        return Figure(caption, plot.svg(), name="next-tests")
