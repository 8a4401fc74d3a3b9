"""The figures of `[tolerance]`."""

from typing import Any

import pandas as pd

from calib.report.canvas import COLOURS, MARKERS, abreast, legend_below
from calib.report.document import Figure
from calib.report.figures import LAMBDA

_MOST_MEMBERS = 6
_DASHES = {"at-limit": "-", "inspected": "--", "uninspected": ":"}


def _first_members(rows: pd.DataFrame) -> tuple[list[tuple[Any, pd.DataFrame]], str]:
    members = list(rows.groupby("member", sort=False))
    return members[:_MOST_MEMBERS], f" The first {_MOST_MEMBERS} members are shown." * (len(members) > _MOST_MEMBERS)


def _bound(axes: Any, value: float) -> None:
    axes.axhline(value, color="black", lw=0.8)


def against_limit(rows: pd.DataFrame) -> Figure:
    (members, rest), of_length = _first_members(rows), rows["limit_unit"].iloc[0] == "L"
    keys = {"capacity_lost": "Load lost [%]", "beta": "Reliability index β", "gamma_m_star": "Partial factor needed"}
    with abreast(3, shared_y=False) as (plot, each):
        for axes, (key, label) in zip(each, keys.items(), strict=True):
            for index, (member, own) in enumerate(members):
                for policy, part in own.groupby("policy", sort=False):
                    look = {
                        "color": COLOURS[index],
                        "marker": MARKERS[index],
                        "ms": 3.5,
                        "lw": 1.1,
                        "ls": _DASHES[policy],
                    }
                    x, y = (
                        part["limit"] * (1000 if of_length else 1),
                        part[key] * (100 if key == "capacity_lost" else 1),
                    )
                    axes.plot(x, y, label=f" {member[:34]}" if policy == "at-limit" else None, **look)
            axes.set(
                xlabel="Limit [mm for each m of length]" if of_length else "Limit [mm]", ylabel=label, xlim=(0, None)
            )
        for policy in dict.fromkeys(rows["policy"]):
            each[-1].plot([], color="grey", ls=_DASHES[policy], label=policy)
        _bound(each[1], rows["target"].iloc[0])
        _bound(each[2], rows["gamma_m"].iloc[0])
        legend_below(each)
        caption = f"Each at its worst slenderness. The black lines are the target β and the rule's γ_M.{rest}"
        return Figure(caption, plot.svg(), wide=True, name="tolerance-limits")


def against_slenderness(curves: pd.DataFrame, gamma_m: float) -> Figure:
    members, rest = _first_members(curves[curves["policy"] == "at-limit"])
    limits = list(dict.fromkeys(curves.sort_values("limit")["limit_stated"]))
    with abreast(len(members)) as (plot, each):
        for axes, (member, own) in zip(each, members, strict=True):
            for text, part in own.groupby("limit_stated", sort=False):
                index = limits.index(text) % len(COLOURS)
                look = {"color": COLOURS[index], "marker": MARKERS[index], "ms": 2.5, "lw": 1.1}
                axes.plot(part["slenderness"], part["gamma_m_star"], label=text, **look)
            _bound(axes, gamma_m)
            axes.set(title=member[:40], xlabel=LAMBDA, xlim=(0, curves["slenderness"].max() + 0.1))
        each[0].set_ylabel("Partial factor needed")
        legend_below(each)
        return Figure(
            f"γ_M* with every member at the limit. The black line is the rule's γ_M.{rest}",
            plot.svg(),
            wide=True,
            name="tolerance-slenderness",
        )


def implied_bows(rows: pd.DataFrame, limits: pd.DataFrame) -> Figure | None:
    if rows[["bow_perry", "bow_solver"]].isna().all(axis=None):
        return None
    members, rest = _first_members(rows)
    standard = limits.query("is_reference == True and limit_unit == 'L'") if "is_reference" in limits else limits[:0]
    curves = list(dict.fromkeys(rows["curve"]))
    curves = curves[1:] or curves  # the rule itself is the first, and one of its standard's
    with abreast(len(members)) as (plot, each):
        for axes, (member, own) in zip(each, members, strict=True):
            for index, curve in enumerate(curves[: len(COLOURS)]):
                part, colour = own[own["curve"] == curve], COLOURS[index]
                perry = {"ls": "--", "lw": 1, "color": colour, "marker": MARKERS[index], "ms": 2.5, "mfc": "white"}
                axes.plot(part["slenderness"], 1000 * part["bow_perry"], **perry)
                axes.plot(
                    part["slenderness"],
                    1000 * part["bow_solver"],
                    marker=MARKERS[index],
                    ms=2.5,
                    lw=1.1,
                    color=colour,
                    label=f" {curve[:30]}",
                )
            for row in standard[standard["member"] == member].head(1).itertuples() if len(standard) else ():
                axes.axhline(1000 * row.limit, color="black", lw=0.8, label=row.limit_text)
            axes.set(title=member[:40], xlabel=LAMBDA)
        each[0].set(ylabel="Bow [mm for each m of length]", ylim=(0, None))
        legend_below(each)
        caption = (
            "The bow at which the nominal member carries the curve's load: by the solver (solid), and by Perry's first "
            f"yield (dashed), whose bow also stands for residual stresses and a rounded material law.{rest}"
        )
        return Figure(caption, plot.svg(), wide=True, name="implied-bows")
