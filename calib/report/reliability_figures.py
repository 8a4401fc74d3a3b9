"""The figures of `[reliability]`."""

from typing import Any

import numpy as np
import pandas as pd

from calib.reliability.loads import ACTIONS
from calib.report.canvas import COLOURS, MARKERS, abreast, canvas, legend_below
from calib.report.document import Figure
from calib.report.figures import HALF, LAMBDA

RESISTANCES = {
    "annex-d": "each rule's Annex D error",
    "stated": "the stated model error",
    "bayes": "the Bayesian predictive",
    "fibre": "the solver",
}
_BETA = "Reliability index β"
_LOADS = {"load_effect": "load effect", "self_weight": "permanent load", "permanent": "permanent load"}
_LOADS |= dict.fromkeys(ACTIONS, "variable action") | {f"{action}_model": "model of the action" for action in ACTIONS}
_ERRORS = {"model_error": "model error", "fe_error": "FE error"}


def combination(name: str) -> str:
    return {"6.10": "eq. 6.10", "6.10ab": "eq. 6.10a/b", "lrfd": "LRFD"}[name]


def _mean(rows: pd.DataFrame) -> float:
    """A slenderness that takes no part in the summary has no weights."""
    return float(np.average(rows["beta"], weights=rows["weight"] if rows["weight"].any() else None))


def _target(axes: Any, target: float) -> None:
    axes.axhline(target, color="black", lw=0.9, ls=":", label=f"target {target:g}")


def against_slenderness(cases: pd.DataFrame, target: float) -> Figure | None:
    if cases["slenderness"].isna().all():
        return None
    actions, models = list(cases.groupby("action", sort=False)), list(dict.fromkeys(cases["model"]))
    with abreast(len(actions)) as (plot, each):
        for axes, (action, part) in zip(each, actions, strict=True):
            for model, rows in part.groupby("model", sort=False):
                index, at = models.index(model) % len(COLOURS), rows.groupby("slenderness")
                means = pd.Series({slenderness: _mean(some) for slenderness, some in at})
                look = {"color": COLOURS[index], "marker": MARKERS[index], "ms": 3.5, "lw": 1.2}
                axes.fill_between(
                    means.index, at["beta"].min(), at["beta"].max(), color=COLOURS[index], alpha=0.13, lw=0
                )
                axes.plot(means, ls=":", mfc="white", **look)
                axes.plot(means.where(~at["extrapolated"].all()), label=f" {model[:30]}", **look)
            _target(axes, target)
            axes.set(title=action, xlabel=LAMBDA)
        each[0].set_ylabel(_BETA)
        legend_below(each)
        caption = "β under each leading action: the weighted mean over members and load ratios, and their range."
        return Figure(
            caption + " Open markers lie beyond the results." * bool(cases["extrapolated"].any()),
            plot.svg(),
            wide=True,
            name="beta-slenderness",
        )


def against_load_ratio(cases: pd.DataFrame, target: float) -> Figure | None:
    if (cases := cases[cases["weight"] > 0]).empty:
        return None
    models = list(dict.fromkeys(cases["model"]))
    with canvas(*HALF, "Load ratio, variable over total", _BETA) as plot:
        for (model, action), rows in cases.groupby(["model", "action"], sort=False):
            index, means = (
                models.index(model) % len(COLOURS),
                {r: _mean(some) for r, some in rows.groupby("load_ratio")},
            )
            look = {"color": COLOURS[index], "marker": MARKERS[index], "ls": ("-", "--", "-.")[ACTIONS.index(action)]}
            plot.axes.plot(pd.Series(means), ms=3, lw=1.1, label=f" {model[:16]}, {action}", **look)
        _target(plot.axes, target)
        plot.axes.figure.legend(loc="outside lower center", ncols=2 + (len(models) == 1))
        return Figure(
            "β against the share of variable load: the mean over members and slenderness.",
            plot.svg(),
            name="beta-load-ratio",
        )


def shares(factors: pd.DataFrame) -> Figure | None:
    if factors.empty:
        return None
    rows = factors.assign(part=factors["share"] * factors["weight"], name=factors["variable"].replace(_LOADS | _ERRORS))
    by_action = rows.pivot_table("part", "name", "action", "sum", fill_value=0.0, sort=False)
    by_action = (100 * by_action / by_action.sum()).sort_values(list(by_action.columns))
    small = by_action.max(axis=1) < 0.5
    by_action, height = by_action[~small], 0.8 / len(by_action.columns)
    with canvas(*HALF, "Share of the uncertainty, α² [%]", "") as plot:
        for index, action in enumerate(by_action.columns):
            places = np.arange(len(by_action)) + 0.4 - (index + 0.5) * height
            look = {
                "color": COLOURS[2 + index],
                "hatch": ("", "/////", ".....")[index],
                "edgecolor": "black",
                "lw": 0.3,
            }
            plot.axes.barh(places, by_action[action], height, label=action, **look)
        plot.axes.set_yticks(range(len(by_action)), [name[:24] for name in by_action.index])
        plot.axes.legend(loc="lower right")
        rest = f" Below 0.5 %: {', '.join(small.index[small])}." * bool(small.any())
        return Figure(f"Which variables matter for “{factors['model'].iloc[0]}”.{rest}", plot.svg(), name="beta-shares")
