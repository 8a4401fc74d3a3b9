"""`shell`: the GMNIA of a whole member, whose walls can buckle, as a model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.data.binding import require_numbers
from calib.data.schema import LENIENT
from calib.data.table import Array
from calib.rules import member, model_columns, section, strips
from calib.rules.chain import first
from calib.rules.materials import MODULI, POISSON, settle_material, settle_poisson
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns, Sheet
from calib.virtual import fibre, imperfections, laws, patterns, shell_runner, words
from calib.virtual.fibre import NOT_CONVERGED
from calib.virtual.imperfections import Facts
from calib.virtual.scope import OUTSIDE
from solvers import open_sections

if TYPE_CHECKING:
    from solvers.shell.member import Member, Result

Solver = Callable[[list["Member"]], list["Result"]]
MOST_MEGABYTES = 400.0  # of one tangent
RESULTS = "_results"  # among the prepared columns: each row's `Result`, or None
_UNREAD = ("A", "I", "A_eff", "N_y", "N_cr", "N_crl", "N_crd", "slenderness")
_FEW_WAVES = 6  # local half-waves, below which their number and their direction matter
_FAR = 8.0  # × fy: a global mode with a higher critical stress plays no part
_MOST_RESIDUAL = 1.05  # × fy. Equilibrium on a coarse mesh can lift a weld's stress a little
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
    imperfections.read(sheet)
    assumed = {name: ~sheet.has(name) for name in imperfections.NAMES}
    c["_fewer_waves"], c["_twisted"] = np.zeros((2, len(sheet.ok)), dtype=bool)
    short, twists = _settle_imperfections(sheet, assumed)
    c["_ok"] = sheet.ok
    _choose_worst(solver, sheet, assumed, short, twists)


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
    c["_corner"] = first(corner, 1.0)  # a ratio, so that it follows fy


def _settle_ends(sheet: Sheet) -> None:
    c, ends, axis = sheet.columns, sheet.text("ends"), sheet.text("axis")
    c["_fixed"] = fixed = ends == "fixed"
    c["_hinges"] = np.select([fixed, axis != ""], [0, 1], 2)
    other = np.abs(_length(c) / c["L"] - 1) > 0.01
    sheet.note(other & ~fixed, "L_cr is not L: a pinned column of length L_cr is analysed")
    sheet.note(other & fixed, "L_cr is not L/2: a clamped column of length 2 L_cr is analysed")
    sheet.note(
        c["_hinges"] == 1, "Pinned ends are rigid plates on a knife edge. They hold twist, warping and the other axis"
    )
    sheet.note(c["_hinges"] == 2, "Pinned ends are rigid plates that turn about both axes. They hold twist and warping")
    sheet.assume("eccentricity", sheet.ok, 0.0, "No eccentricity is given: none")
    sheet.note(fixed & (c["eccentricity"] != 0), "Fixed ends take the moment of the eccentricity, so it has no effect")
    c["eccentricity"] = np.where(fixed, 0.0, c["eccentricity"])


def _length(c: Columns) -> Array:
    return first(c["L_cr"] * np.where(c["_fixed"], 2, 1), c["L"])


def _settle_imperfections(sheet: Sheet, assumed: Columns) -> tuple[Array, Array]:
    """Also refuses what the mesh rules out. Returns the rows with few local half-waves, and those that may twist."""
    from solvers.shell import buckles, residual
    from solvers.shell import member as solver

    c, g = sheet.columns, section.geometry(sheet.columns)
    blank = {name: np.zeros(len(g.t)) for name in imperfections.NAMES}
    found = np.full((11, len(g.t)), np.nan)
    for row, m in members(c | blank | {"_ok": sheet.ok}):
        p, tube = solver.plan(m), m.shape.name == "chs"
        wall = ((m.shape.h - m.shape.tf) / 2, False) if tube else buckles.widest_moving(p.buckles, m.length)
        stresses = p.local_stress, p.global_stress, p.sway_stress, p.sideways_stress
        waves = m.length / p.buckles.local.length
        locked = np.abs(residual.membrane(m.shape, p.line, m.residual)).max() + abs(m.residual.bending or 0)
        found[:, row] = *wall, *stresses, p.buckles.distortional is not None, p.twists, p.megabytes, waves, locked
    wall, outstand, local, lowest, sway, sideways, lipped, twists, megabytes, waves, locked = found
    why = f"{OUTSIDE}: its mesh would take over {MOST_MEGABYTES:g} MB; shorten it, lower its fineness, or use fibre"
    sheet.refuse(megabytes > MOST_MEGABYTES, why)
    sheet.refuse(
        c["_major"] & (sideways < sway * (1 - 1e-6)), f"{OUTSIDE}: it would sway about its minor axis, unbraced"
    )
    t, half = np.where(c["_rhs"] | c["_chs"], g.t, g.tf), np.radians(g.angle) / 2
    leg = wall - (g.r_in + g.r_out) / 2 * (1 / np.tan(half) - np.cos(half))
    lowest[c["_angle"]] = sway[c["_angle"]]
    facts = Facts(_length(c), t, c["fy"], wall, outstand == 1, c["_chs"], g.b - t, leg, local, lowest)
    imperfections.settle(sheet, facts, lipped == 1)
    sheet.refuse(locked > _MOST_RESIDUAL * c["fy"], "the residual stresses exceed the strength; lower their peak")
    message = "The pattern is shifted into equilibrium, if it is not in it."
    sheet.flag(c["_own_pattern"], "residual stresses", message, "note")
    sheet.refuse(np.abs(c["bow"]) + np.abs(c["eccentricity"]) > facts.L / 2, "the bow or the eccentricity is over L/2")
    sheet.flag(np.abs(c["bow"]) > facts.L / 50, "unit slip", "The bow exceeds L/50. A number is in mm.")
    too_large = np.fmax(np.abs(c["local"]), np.abs(c["distortional"])) > wall / 5
    sheet.refuse(too_large, "a local or distortional imperfection is over a fifth of the wall's width; check its unit")
    for name, size, matters in [
        ("bow", facts.L / 100_000, lowest < _FAR * c["fy"]),
        ("local", wall / 20_000, local < 4 * np.fmin(c["fy"], lowest)),
    ]:
        tiny = ~assumed[name] & matters & (np.abs(c[name]) < size) & ((name == "local") | (c["eccentricity"] == 0))
        message = f"The {name} imperfection is next to none, so the load may be too high. A number is in mm."
        sheet.flag(tiny, "zero imperfection", message)
    return (waves > 0) & (waves < _FEW_WAVES), (twists == 1) & (lowest < _FAR * c["fy"])


def _choose_worst(solver: Solver, sheet: Sheet, assumed: Columns, short: Array, twists: Array) -> None:
    """What the row leaves open goes the way that gives the lower load, which only an analysis of both can tell."""
    c, g = sheet.columns, section.geometry(sheet.columns)

    def loads(rows: Array, change: Columns) -> Array:
        return _prepare(solver, c | change | {"_ok": rows})["_load"]

    def try_other(rows: Array, names: tuple[str, ...], note: str) -> None:
        if (rows := rows & sheet.ok).any():
            change = {name: ~c[name] if c[name].dtype == bool else -c[name] for name in names}
            one, other = loads(rows, {}), loads(rows, change)
            worse = rows & (np.isnan(other) | (other < one))  # a failure is not stepped around
            c.update({name: np.where(worse, values, c[name]) for name, values in change.items()})
            sheet.note(rows, f"{note}, whichever gives the lower load")

    turnable = {name: assumed[name] & (c[name] != 0) for name in assumed}
    unequal = c["_angle"] & (g.h != g.b)
    across_symmetry = c["_open"] & (c["_major"] == _is_wide(c))
    try_other(short & (c["local"] != 0), ("_fewer_waves",), "The local imperfection has more or fewer half-waves")
    one_sided = (across_symmetry & ~c["_z"]) | unequal | (c["eccentricity"] != 0)
    try_other(turnable["bow"] & one_sided, ("bow",), "The assumed bow goes either way")
    few = unequal | (short & c["_open"])
    try_other(turnable["local"] & few, ("local",), "The assumed local imperfection goes either way")
    try_other(turnable["bow"] & unequal, ("bow",), "The assumed bow goes either way")  # the two interact
    try_other(turnable["distortional"], ("distortional",), "The assumed distortional imperfection goes either way")
    try_other(twists & (c["bow"] != 0), ("_twisted",), "The bow is flexural or has the shape of the mode with twist")


def _is_wide(c: Columns) -> Array:
    """The major axis of such an open section is square to its axis of symmetry."""
    wide = np.zeros(len(c["t"]), dtype=bool)
    for _, rows, walls in section.chains(c, section.geometry(c)):
        with np.errstate(all="ignore"):
            across = open_sections.properties(walls).across_major
        wide[rows] = np.abs(across.real) > np.abs(across.imag)
    return wide


def _scalars(value: Any) -> Any:
    """With plain numbers for the arrays of one row."""
    if isinstance(value, tuple):
        parts = map(_scalars, value)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return value.item() if isinstance(value, np.ndarray | np.generic) else value


def members(c: Columns) -> Iterator[tuple[int, "Member"]]:
    from solvers.shell.member import Member

    g, length = section.geometry(c), _length(c)
    for row, shape in zip(np.flatnonzero(c["_ok"]), strips.shapes(c, c["_ok"]) if c["_ok"].any() else (), strict=True):
        one = np.array([row])
        values = (
            *(shape, length[row], c["E"][row], c["_nu"][row], c["fy"][row], laws.law(c["_law"][row], c, one)),
            *(
                c[name][row]
                for name in ("_hinges", "_major", "bow", "eccentricity", "local", "distortional", "_corner")
            ),
            *(patterns.residual(c["_pattern"][row], shape.name, c, g, one), c["_fineness"][row]),
            *(c["_fewer_waves"][row], c["_twisted"][row]),
        )
        yield int(row), Member(*_scalars(values))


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
