"""`shell`: the GMNIA of a whole member, whose walls can buckle, as a model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.data.binding import require_numbers
from calib.data.schema import LENIENT
from calib.data.table import Array
from calib.rules import member, model_columns, section
from calib.rules.chain import first
from calib.rules.materials import MODULI, POISSON, settle_material, settle_poisson
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns, Sheet
from calib.virtual import fibre, imperfections, laws, patterns, shell_choices, shell_runner, words
from calib.virtual.fibre import NOT_CONVERGED
from calib.virtual.scope import OUTSIDE
from calib.virtual.shell_members import length_of, members

if TYPE_CHECKING:
    from solvers.shell.member import Member, Result

Solver = Callable[[list["Member"]], list["Result"]]
RESULTS = "_results"  # among the prepared columns: each row's `Result`, or None
_UNREAD = ("A", "I", "A_eff", "N_y", "N_cr", "N_crl", "N_crd", "slenderness")
_THICKEST = 4.0  # the least size of a section over its thickness


def _settle(solver: Solver, sheet: Sheet, parameters: Values) -> None:
    c = sheet.columns
    for name in LENIENT:
        require_numbers(sheet.table, name, sheet.model)
    fibre.flag_unread(sheet)
    for name in _UNREAD:
        sheet.note(sheet.has(name), f"{name} is not read: the solver takes the dimensions and the length")
        c[name] = np.full(len(sheet.ok), np.nan)
    settle_material(sheet, "")
    laws.settle(sheet)
    member.settle(sheet, ("A", "I", "N_y", "slenderness"))
    settle_poisson(sheet, sheet.ok)
    _settle_section(sheet)
    patterns.settle(sheet)
    _settle_ends(sheet)
    c["_fineness"] = first(model_columns.read(sheet, "fineness", most=4.0), 1.0)
    sheet.refuse(c["_fineness"] < 0.75, "a fineness below 0.75 is too coarse to trust")
    shell_choices.settle(sheet, lambda columns: _prepare(solver, columns)["_load"])


def _settle_section(sheet: Sheet) -> None:
    c, g = sheet.columns, section.geometry(sheet.columns)
    welded_aluminium = (c["material"] == "aluminium") & (sheet.text("forming") == "welded")
    sheet.refuse(welded_aluminium, f"{OUTSIDE}: welding softens aluminium")
    sheet.refuse(model_columns.read(sheet, "parts") > 1, f"{OUTSIDE}: a built-up member")
    sheet.refuse(c["_angle"] & (g.c > 0), f"{OUTSIDE}: a lipped angle")
    thickness = np.where(c["_rhs"] | c["_chs"], g.t, np.fmax(g.tw, g.tf))
    size = np.where(c["_chs"], g.d, np.fmax(g.h, g.b))
    sheet.refuse(size < _THICKEST * thickness, f"{OUTSIDE}: the walls are too thick for shells; use fibre")
    corner = model_columns.read(sheet, "fy_corner") / c["fy"]
    sheet.refuse((corner < 0.8) | (corner > 3), "fy_corner must be from 0.8 to 3 times fy; check its unit")
    bends = (c["_rhs"] | c["_open"]) & (g.r_out > 0)
    sheet.flag(np.isfinite(corner) & ~bends, "unread column", "The section has no bends, so fy_corner has no effect.")
    sheet.note(bends & np.isnan(corner), "No fy_corner is given: the bends have the strength of the flats")
    joints = ~(c["_rhs"] | c["_chs"] | c["_open"])
    sheet.note(joints, "An I section has no fillets, and counts tw·tf twice where its web meets the flanges' middle")
    c["_corner"] = first(corner, 1.0)  # a ratio, so that it follows fy


def _settle_ends(sheet: Sheet) -> None:
    c, ends, axis = sheet.columns, sheet.text("ends"), sheet.text("axis")
    c["_fixed"] = fixed = ends == "fixed"
    c["_hinges"] = np.select([fixed, axis != ""], [0, 1], 2)
    other = np.abs(length_of(c) / c["L"] - 1) > 0.01
    sheet.note(other & ~fixed, "L_cr is not L: a pinned column of length L_cr is analysed")
    sheet.note(other & fixed, "L_cr is not L/2: a clamped column of length 2 L_cr is analysed")
    sheet.note(
        c["_hinges"] == 1, "Pinned ends are rigid plates on a knife edge. They hold twist, warping and the other axis"
    )
    sheet.note(c["_hinges"] == 2, "Pinned ends are rigid plates that turn about both axes. They hold twist and warping")
    sheet.assume("eccentricity", sheet.ok, 0.0, "No eccentricity is given: none")
    sheet.note(fixed & (c["eccentricity"] != 0), "Fixed ends take the moment of the eccentricity, so it has no effect")
    c["eccentricity"] = np.where(fixed, 0.0, c["eccentricity"])


def _prepare(solver: Solver, c: Columns) -> Columns:
    links, work = member.links(c), dict(members(c))
    del links["A_eff"]
    results: list[Result | None] = [None] * len(c["_ok"])
    for row, result in zip(work, solver(list(work.values())), strict=True):
        results[row] = result
    load = np.array([result.load if result else np.nan for result in results])
    used = {name: c[name] for name in (*imperfections.NAMES, "eccentricity", "law", "residual")}
    return links | used | {"_load": load, "chi": load / links["N_y"], RESULTS: _cells(results)}


def _cells(values: list[Any]) -> Array:
    """Boxed, so that NumPy neither unpacks nor compares them."""
    return words.by_row(np.arange(len(values)), [value and shell_runner.Boxed(value) for value in values])


def results_of(prepared: Columns) -> list["Result | None"]:
    return [cell.result if cell else None for cell in prepared[RESULTS]]


def _review(sheet: Sheet, prepared: Columns) -> None:
    from solvers.shell.member import NO_CONVERGENCE, NO_PEAK

    outcomes = np.array([result.outcome if result else -1 for result in results_of(prepared)])
    sheet.refuse(outcomes == NO_CONVERGENCE, f"{NOT_CONVERGED} before the peak")
    sheet.refuse(outcomes == NO_PEAK, f"{NOT_CONVERGED} on a peak: the load still rises at a shortening of 8 %")


def _details(prepared: Columns, parameters: Values) -> Columns:
    results = results_of(prepared)
    return {
        "governs": np.array([result.mode if result else "" for result in results], dtype=object),
        "shortening": np.array([result.shortening[result.loads.argmax()] if result else np.nan for result in results]),
    }


def _paths(solver: Solver, c: Columns, wanted: Array) -> Iterator[tuple[int, Array, Array]]:
    work = dict(members(c | {"_ok": wanted}))
    for row, result in zip(work, solver(list(work.values())), strict=True):
        yield row, result.loads, result.shortening


def solved_by(solver: Solver) -> Model:
    return replace(
        MODEL, settle=partial(_settle, solver), prepare=partial(_prepare, solver), paths=partial(_paths, solver)
    )


MODEL = Model(
    name="shell",
    title="GMNIA of a whole column, with shell elements",
    formula="N at the peak of the load-shortening path",
    scope="Local, distortional, global and interactive buckling of every shape, between fixed ends or hinged plates, "
    "with imperfections in each mode, an eccentricity, residual stresses and stronger corners. A run takes seconds.",
    source="calib's own solver",
    settle=partial(_settle, shell_runner.in_process),
    prepare=partial(_prepare, shell_runner.in_process),
    review=_review,
    resistance=lambda prepared, parameters, xp: prepared["_load"],
    details=_details,
    constants=(
        *imperfections.CONSTANTS,
        *laws.CONSTANTS,
        *patterns.CONSTANTS,
        POISSON,
        *dict.fromkeys(MODULI.values()),
    ),
    step=0.05,  # a peak is found to about 0.1 %, and the mesh changes with the dimensions
    paths=partial(_paths, shell_runner.in_process),
    travel="shortening",
)
