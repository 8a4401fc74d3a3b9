"""`fibre`: the GMNIA solver as a model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from calib.data.binding import require_numbers
from calib.data.schema import COLUMNS, LENIENT, squash
from calib.data.table import Array
from calib.rules import member, section
from calib.rules.constants import UNVERIFIED, Constant
from calib.rules.materials import MODULI, settle_material
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns, Sheet
from calib.virtual import laws, patterns, scope
from solvers.fibre import columns, outcome
from solvers.fibre.columns import Batch, Peaks
from solvers.fibre.mesh import Section, fibres

Solver = Callable[[list[Batch]], list[Peaks]]
BOW = Constant("bow with residual stresses, L over", 1000.0, "EN 1993-1-14:2025", UNVERIFIED)
NOT_CONVERGED = "the solver did not converge"
_FAILURES = {
    outcome.NO_CONVERGENCE: NOT_CONVERGED,
    outcome.NO_PEAK: f"{NOT_CONVERGED} on a peak: the load still rises at a strain of 30 %",
    outcome.RESIDUAL_TOO_HIGH: "the residual stresses exceed the strength; lower their peak",
}
# Headers that calib does not take for these inputs, since they may mean other things.
_LOOKALIKES = {
    **{squash(name): name for name in LENIENT},
    **dict.fromkeys(["e", "loadeccentricity", "endeccentricity"], "eccentricity"),
    **dict.fromkeys(["e0", "imperfection"], "bow"),
    **dict.fromkeys(["residualstress", "residualstresses"], "residual"),
    **dict.fromkeys(["materiallaw", "materialmodel"], "law"),
}
_STRAIGHT = 1e-7  # of the length. Less than this is rounding, and no analysis could follow it


def _settle(solver: Solver, sheet: Sheet, parameters: Values) -> None:
    for name in LENIENT:
        require_numbers(sheet.table, name, sheet.model)
    flag_unread(sheet)
    settle_material(sheet, "")
    laws.settle(sheet)
    member.settle(sheet, ("A", "I", "N_y", "slenderness"))
    section.need_dimensions(sheet, sheet.ok)  # a given A and I only scale the section
    sheet.need("fy")
    sheet.need("E")
    c = sheet.columns
    c["A_eff"] = np.full(len(sheet.ok), np.nan)  # the solver has the gross section; a smaller one is out of scope
    sheet.refuse(~c["_major"] & ~np.isin(sheet.text("axis"), ["", "minor"]), "the axis is neither major nor minor")
    welded_aluminium = (c["material"] == "aluminium") & (sheet.text("forming") == "welded")
    sheet.refuse(welded_aluminium, f"{scope.OUTSIDE}: welding softens aluminium")
    patterns.settle(sheet)
    assumed = ~sheet.has("bow")
    _settle_imperfections(sheet)
    c["_ok"] = sheet.ok
    _turn_bow(solver, sheet, assumed)
    _review_equilibrium(sheet)


def flag_unread(sheet: Sheet) -> None:
    for header in sheet.table.names:
        if header not in COLUMNS and (name := _LOOKALIKES.get(squash(header))):
            message = f"The solver does not read the column '{header}'. If it is {name}, give it that name."
            sheet.flag(sheet.has(header) & ~sheet.has(name), "unread column", message)


def _length(c: Columns, links: Columns) -> Array:
    """Of the column that is analysed. It follows the slenderness, so that a given N_cr or λ wins."""
    return links["slenderness"] * np.pi * np.sqrt(c["E"] * links["I"] / links["N_y"]) * np.where(c["_fixed"], 2, 1)


def _settle_imperfections(sheet: Sheet) -> None:
    c = sheet.columns
    c["_fixed"] = sheet.text("ends") == "fixed"
    length = _length(c, member.links(c))
    sheet.refuse(~(length > 0), "the column has no length")
    sheet.flag(~sheet.has("bow"), "assumed bow", f"No bow is given, so it is L/{BOW.value:g}. Give the column bow.")
    sheet.assume("bow", sheet.ok, length / BOW.value, "", BOW)
    sheet.assume("eccentricity", sheet.ok, 0.0, "No eccentricity is given: none")
    sheet.note(
        c["_fixed"] & (c["eccentricity"] != 0), "Fixed ends take the moment of the eccentricity, so it has no effect"
    )
    given = np.abs(length / c["L"] - 1) > 0.01
    sheet.note(given & ~c["_fixed"], "L_cr is not L: a pinned column of length L_cr is analysed, with the whole bow")
    sheet.note(given & c["_fixed"], "L_cr is not L/2: a clamped column of length 2 L_cr is analysed")
    size = np.abs(c["bow"]) + np.abs(c["eccentricity"]) * ~c["_fixed"]
    c["_straight"] = size < _STRAIGHT * length
    sheet.refuse(size > length / 2, "the bow or the eccentricity is more than half the length; check its unit")
    tiny = (c["bow"] != 0) & (np.abs(c["bow"]) < length / 100_000)
    tiny &= ~sheet.table.virtual | (tiny.mean() > 0.5)  # a few random bows are that small
    for rows, how in [(np.abs(c["bow"]) > length / 50, "exceeds L/50"), (tiny, "is below L/100,000")]:
        sheet.flag(rows, "unit slip", f"The bow {how}. A number is in mm; write a ratio as L/1000.")
    unsymmetric = c["_straight"] & c["_open"] & c["_stressed"]
    sheet.refuse(unsymmetric, "an open section with residual stresses does not stay straight; give a bow")
    message = "With no bow and no eccentricity, this is the tangent-modulus load of a perfectly straight column."
    sheet.flag(c["_straight"], "zero bow", message)
    one_sided = c["_open"] & ~c["_z"]
    sheet.note(one_sided, "A positive bow or eccentricity adds compression at the free edges of an open section")


def _turn_bow(solver: Solver, sheet: Sheet, assumed: Array) -> None:
    """An assumed bow goes the worse way. For an open section, only an analysis of both can tell which that is."""
    c = sheet.columns
    turned = c["eccentricity"] < 0
    if (unknown := assumed & c["_open"] & sheet.ok).any():
        one, other = (_prepare(solver, c | {"_ok": unknown, "bow": sign * c["bow"]})["chi"] for sign in (1, -1))
        turned = np.where(unknown, np.isnan(other) | (other < one), turned)  # a failure must not be stepped around
    c["bow"] = np.where(assumed & turned, -c["bow"], c["bow"])
    sheet.note(assumed & (unknown | (c["eccentricity"] != 0)), "The assumed bow goes the way that gives the lower load")


def _review_equilibrium(sheet: Sheet) -> None:
    """A user's pattern is shifted into equilibrium, but not in silence."""
    c, shift = sheet.columns, np.zeros(len(sheet.ok))
    for rows, batch in batches(c | {"_ok": sheet.ok & c["_own_pattern"]}, member.links(c)):
        for part in np.array_split(np.arange(len(rows)), 1 + len(rows) // 2000):
            some = columns.take(batch, part)
            shift[rows[part]] = fibres(some.section, some.about_y, some.residual).shift
    sheet.flag(
        shift > 0.01 * c["fy"],
        "residual stresses",
        lambda i: f"The pattern is not in equilibrium. It is shifted by up to {shift[i]:.0f} MPa to make it so.",
    )


def batches(c: Columns, links: Columns) -> Iterator[tuple[Array, Batch]]:
    """The rows that can be analysed, in groups of one kind."""
    g = section.geometry(c)
    about_y = section.buckles_about_y(c, g)
    kinds = pd.DataFrame(
        {"y": about_y}
        | {name: pd.factorize(c[name])[0] for name in ("shape", "law", "residual", "_fixed", "_stainless")}
    )
    ok = np.flatnonzero(c["_ok"])
    closed = c["_rhs"] | c["_chs"]
    h, b = (np.where(c["_chs"], g.d, size) for size in (g.h, g.b))
    r_in, r_out = np.where(c["_chs"], g.d / 2 - g.t, g.r_in), np.where(c["_chs"], g.d / 2, g.r_out)
    # What a shape does not read is zero, so that it stays out of a store's key.
    sizes: tuple[Array, ...] = (
        h,
        b,
        np.where(closed, g.t, g.tw),
        np.where(closed, g.t, g.tf),
        r_in,
        np.where(c["_i"], 0.0, r_out),
    )
    sizes += np.where(c["_open"], g.c, 0.0), np.where(c["_open"], np.radians(g.angle), 0.0)
    bow, eccentricity = (np.where(c["_straight"], 0.0, c[name]) for name in ("bow", "eccentricity"))
    for positions in kinds.iloc[ok].groupby(list(kinds)).indices.values():
        rows = ok[positions]
        first, shape = rows[0], c["shape"][rows[0]]
        yield (
            rows,
            Batch(
                section=Section(shape, *(size[rows] for size in sizes)),
                about_y=bool(about_y[first]),
                law=laws.law(c["_law"][first], c, rows),
                residual=patterns.residual(c["_pattern"][first], shape, c, g, rows),
                E=c["E"][rows],
                fy=c["fy"][rows],
                slenderness=links["slenderness"][rows],
                radius=np.sqrt(links["I"][rows] / links["A"][rows]),
                fixed=bool(c["_fixed"][first]),
                bow=bow[rows],
                eccentricity=eccentricity[rows],
            ),
        )


def _in_process(work: list[Batch]) -> list[Peaks]:
    return [columns.solve(batch) for batch in work]


def _prepare(solver: Solver, c: Columns) -> Columns:
    links = member.links(c)
    del links["A_eff"]
    groups = list(batches(c, links))
    found = np.full((len(Peaks._fields), len(c["_ok"])), np.nan)
    for (rows, _), peaks in zip(groups, solver([batch for _, batch in groups]), strict=True):
        found[:, rows] = peaks
    used = {name: c[name] for name in ("bow", "eccentricity", "law", "residual")}
    return links | used | dict(zip(("_outcome", "chi", "deflection", "_strain"), found, strict=True))


def _review(sheet: Sheet, prepared: Columns) -> None:
    for code, why in _FAILURES.items():
        sheet.refuse(prepared["_outcome"] == code, why)
    scope.review(sheet, sheet.columns, prepared)


def _paths(c: Columns, wanted: Array) -> Iterator[tuple[int, Array, Array]]:
    links = member.links(c)
    for rows, batch in batches(c | {"_ok": wanted & ~c["_straight"]}, links):
        for row, points in zip(rows, columns.paths(batch), strict=True):
            yield row, points[:, 0] * links["N_y"][row], points[:, 1]


MODEL = Model(
    name="fibre",
    title="GMNIA of a column in one plane, with a fibre section",
    formula="N = χ·A·fy at the peak of the load-deflection path",
    scope="Flexural buckling of every shape, about either axis, with a bow, an end eccentricity and residual stresses. "
    "The walls stay flat and the column does not twist, so a row in which local, distortional or torsional buckling "
    "would govern gets no load. Corners have the strength of the flats.",
    source="calib's own solver",
    settle=partial(_settle, _in_process),
    hold=member.anchor,
    prepare=partial(_prepare, _in_process),
    review=_review,
    resistance=lambda prepared, parameters, xp: prepared["chi"] * prepared["N_y"],
    constants=(BOW, *laws.CONSTANTS, *patterns.CONSTANTS, *scope.CONSTANTS, *dict.fromkeys(MODULI.values())),
    step=0.01,  # a peak is found to 2e-5
    paths=_paths,
)


def solved_by(solver: Solver) -> Model:
    return replace(MODEL, settle=partial(_settle, solver), prepare=partial(_prepare, solver))
