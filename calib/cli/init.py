"""`calib init`, and what it prints."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from calib.cli import options as o
from calib.cli.terminal import aside, emit, say

if TYPE_CHECKING:
    from calib.study.starter import Starter


def init(
    data: o.Data,
    out: Annotated[
        str | None, Option("--out", metavar="FILE", help="The study to write. Default: DATA's name, with .toml.")
    ] = None,
    map_: o.Map = None,
    set_: o.Set = None,
    unit: o.Unit = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    curves: o.Curves = None,
    curve_load: o.CurveLoad = None,
    curve_unit: o.CurveUnit = None,
    curve_peak: o.CurvePeak = None,
    json: o.Json = False,
) -> None:
    """Write a commented study for a table, with the rules that fit it."""
    from calib.study import starter
    from calib.study.results import json_chunks

    reading = o.reading(map_, set_, unit, where, sheet, decimal, encoding)
    made = starter.draft(data, reading | o.curves(curves, curve_load, curve_unit, curve_peak), out)
    starter.write(made)
    for note in made.notes:
        aside(f"{note.kind}: {note.message}")
    if json:
        emit(json_chunks(made.results()))
    else:
        _rules(made)
    aside(f"Study: {made.path}. Edit it, then give it to `calib run`.")


def _rules(made: "Starter") -> None:
    from calib.study.starter_text import summary

    plan = made.plan
    for title, trials in (("In the study", plan.chosen), ("These fit too", plan.others), ("Near misses", plan.misses)):
        if trials:
            say()
            say(title)
        for trial in trials:
            say(summary(trial), "  - ")
    say()
