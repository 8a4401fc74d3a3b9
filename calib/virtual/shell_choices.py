"""The imperfections that a shell model gets: their amplitudes and checks, and the worst of what a row leaves open."""

from collections.abc import Callable

import numpy as np

from calib.data.table import Array
from calib.rules import section
from calib.rules.sheet import Columns, Sheet
from calib.virtual import imperfections
from calib.virtual.imperfections import Facts
from calib.virtual.scope import OUTSIDE
from calib.virtual.shell_members import length_of, members

Loads = Callable[[Columns], Array]  # the peaks of the rows that are `_ok`
MOST_MEGABYTES = 400.0  # of one tangent
_FEW_WAVES = 6  # local half-waves, below which their number and their direction matter
_FAR = 8.0  # × fy: a global mode with a higher critical stress plays no part
_MOST_RESIDUAL = 1.05  # × fy. Equilibrium on a coarse mesh can lift a weld's stress a little


def settle(sheet: Sheet, solve: Loads) -> None:
    c = sheet.columns
    imperfections.read(sheet)
    assumed = {name: ~sheet.has(name) for name in imperfections.NAMES}
    c["_fewer_waves"], c["_twisted"] = np.zeros((2, len(sheet.ok)), dtype=bool)
    short, twists = _amplitudes(sheet, assumed)
    c["_ok"] = sheet.ok
    _choose_worst(solve, sheet, assumed, short, twists)


def _amplitudes(sheet: Sheet, assumed: Columns) -> tuple[Array, Array]:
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
    facts = Facts(length_of(c), t, c["fy"], wall, outstand == 1, c["_chs"], g.b - t, leg, local, lowest)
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


def _choose_worst(solve: Loads, sheet: Sheet, assumed: Columns, short: Array, twists: Array) -> None:
    """What the row leaves open goes the way that gives the lower load, which only an analysis of both can tell."""
    c, g = sheet.columns, section.geometry(sheet.columns)

    def try_other(rows: Array, names: tuple[str, ...], note: str) -> None:
        if (rows := rows & sheet.ok).any():
            change = {name: ~c[name] if c[name].dtype == bool else -c[name] for name in names}
            one, other = solve(c | {"_ok": rows}), solve(c | change | {"_ok": rows})
            worse = rows & (np.isnan(other) | (other < one))  # a failure is not stepped around
            c.update({name: np.where(worse, values, c[name]) for name, values in change.items()})
            sheet.note(rows, f"{note}, whichever gives the lower load")

    turnable = {name: assumed[name] & (c[name] != 0) for name in assumed}
    unequal = c["_angle"] & (g.h != g.b)
    across_symmetry = c["_open"] & (c["_major"] == section.is_wide(c, g))
    # Hradil and Talja's bow is the lowest global mode. One that twists a symmetric section has no worse side.
    c["_twisted"] = as_mode = twists & (c["_preset"] == "hradil")
    try_other(short & (c["local"] != 0), ("_fewer_waves",), "The local imperfection has more or fewer half-waves")
    one_sided = (across_symmetry & ~c["_z"] & ~as_mode) | unequal | (c["eccentricity"] != 0)
    try_other(turnable["bow"] & one_sided, ("bow",), "The assumed bow goes either way")
    few = unequal | (short & c["_open"])
    try_other(turnable["local"] & few, ("local",), "The assumed local imperfection goes either way")
    try_other(turnable["bow"] & unequal, ("bow",), "The assumed bow goes either way")  # the two interact
    try_other(turnable["distortional"], ("distortional",), "The assumed distortional imperfection goes either way")
    try_other(
        twists & ~as_mode & (c["bow"] != 0),
        ("_twisted",),
        "The bow is flexural or has the shape of the mode with twist",
    )
