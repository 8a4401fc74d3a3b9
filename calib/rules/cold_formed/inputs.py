"""What a rule for folded columns reads and assumes, and the rows that it flags or refuses."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from calib.data.table import Array
from calib.rules import member, model_columns
from calib.rules.cold_formed import bending, effective, given
from calib.rules.cold_formed.walls import CODE
from calib.rules.constants import UNVERIFIED, Constant
from calib.rules.materials import settle_poisson
from calib.rules.section import geometry, need_dimensions
from calib.rules.sheet import Columns, Sheet

LIP_RANGE = Constant("c/b of a lip that stiffens: from, to", (0.2, 0.6), f"{CODE}:2006, eq. (5.2a)", UNVERIFIED)
AVERAGE = Constant(
    "f_ya = fy + (fu − fy)·k·n·t²/A: k unless roll formed; the most r/t that counts",
    (5.0, 5.0),
    f"{CODE}:2006, eq. (3.1)",
    UNVERIFIED,
)
FLEXURE_ONLY = "_flexure_only"  # with this column, N_cr and the slenderness are those of flexural buckling
MOMENT_SHAPES = "channels, lipped channels, hats and equal angles"
_GIVEN = (
    *("A", "I", "A_eff", "N_y", "N_cr", "slenderness", "I_major", "J", "I_w", "y_g", "y_0", "i_0", "L_cr_T"),
    *("N_cr_F", "N_cr_T", "N_cr_TF", "shift", *bending.NAMES, "epsilon", "k_lip", "C_1", "f_ya"),
)


class Standard(NamedTuple):
    internal: tuple[float, float]  # C1 and C2 of ρ
    outstand: tuple[float, float]
    stainless: bool
    limits: Constant[dict[str, float]]  # of width over thickness
    constants: tuple[Constant[Any], ...]


def can_be_folded(sheet: Sheet) -> Array:
    """The open sections that have what these rules start from. An unequal angle may bring its own area instead."""
    c = sheet.columns
    g = geometry(c)
    whole = np.isfinite(g.h + g.b + c["t"]) & (g.tw == g.tf) & ((g.c > 0) | ~(c["_lipped-channel"] | c["_hat"]))
    own = np.logical_or.reduce([sheet.has(name) for name in ("A", "A_eff", "N_y", "section_class")])
    return c["_open"] & whole & (sheet.has("L") | sheet.has("L_cr")) & ~(own & _unequal(c))


def _unequal(c: Columns) -> Array:
    g = geometry(c)
    return c["_angle"] & (np.abs(g.h - g.b) > 0.05 * g.b)


def settle_alone(sheet: Sheet, standard: Standard, material: str = "", built_up: bool = False) -> None:
    """For a rule that covers nothing but these sections."""
    shape = sheet.text("shape")
    sheet.refuse(np.isin(shape, ["rhs", "chs", "i"]), "the rule covers only angles, channels, Z and hat sections")
    member.settle(sheet, ("N_y", "slenderness", "L_cr"), material)
    settle(sheet, standard, sheet.ok.copy(), built_up)


def settle(sheet: Sheet, standard: Standard, rows: Array, built_up: bool = False) -> None:
    c = sheet.columns
    need_dimensions(sheet, rows)
    for name in ("fy", "E"):
        sheet.need(name, rows)
    g = geometry(c)
    sheet.refuse(rows & ((g.tw != g.tf) | np.isnan(c["t"])), "a folded section has one thickness; give only t")
    if not built_up:
        sheet.refuse(rows & (model_columns.read(sheet, "parts") > 1), "the rule does not cover a built-up member")
    sheet.refuse(rows & np.isnan(c["L_cr"]) & np.isnan(c["L"] * c["_length_factor"]), "no buckling length; give L_cr")
    given.read(sheet, _GIVEN, rows)
    sheet.note(rows & ~sheet.has("L_cr_T"), "No L_cr_T is given: twist has the buckling length of bending")
    sheet.note(rows & c["_major"], "For the major axis, sway about the minor one is braced. Twist is not")
    c["_stocky"] = sheet.table.numbers("section_class") <= 3
    sheet.note(rows & c["_stocky"], "The class is taken from the table, so the whole area is effective")
    settle_poisson(sheet, rows)
    sheet.assume("eccentricity", rows, 0.0, "No eccentricity is given: the load acts at the gross centroid")
    off_centre = (c["eccentricity"] != 0) | (np.abs(c["shift"]) > 0)
    sheet.refuse(rows & c["_z"] & off_centre, f"an eccentricity is covered only for {MOMENT_SHAPES}")
    _settle_moduli(sheet, rows)
    c["_k_forming"] = _settle_average(sheet, rows & (not standard.stainless))
    c["_folded"] = rows & sheet.ok
    sheet.use(rows, *standard.constants, *effective.CONSTANTS[:2], effective.GRADIENTS, standard.limits)
    sheet.use(rows & (g.c > 0), effective.LIP, effective.DISTORTIONAL, LIP_RANGE)
    _flag_limits(sheet, standard, rows)


def _settle_moduli(sheet: Sheet, rows: Array) -> None:
    c, stated = sheet.columns, model_columns.words(sheet, "W_from")
    sheet.refuse(rows & ~np.isin(stated, ["", "BENDING", "COMPRESSION"]), "W_from is neither bending nor compression")
    c["_W_from_compression"] = np.where(stated == "", c["_angle"], stated == "COMPRESSION")
    note = "An angle's moduli are those of its effective section in compression, the lower choice (see W_from)"
    sheet.note(rows & c["_angle"] & (stated == ""), note)


def _settle_average(sheet: Sheet, rows: Array) -> Array:
    """k of eq. (3.1), or 0 where the gain from cold forming is not used."""
    c, stated = sheet.columns, model_columns.read(sheet, "k_forming", most=7.0)
    rows = rows & ~c["_sharp"] & (sheet.numbers("fu") > c["fy"])
    c["_k_assumed"] = rows & np.isnan(stated)
    return np.where(rows, np.where(np.isnan(stated), AVERAGE.value[0], stated), 0.0)


def _flag_limits(sheet: Sheet, standard: Standard, rows: Array) -> None:
    c, limits, table = sheet.columns, standard.limits.value, standard.limits.source
    g = geometry(c)
    lips, (least, most), t = (g.c > 0) & ~c["_angle"], LIP_RANGE.value, g.tf
    with np.errstate(invalid="ignore", divide="ignore"):
        for applies, name, value, limit, source in [
            (~lips, "b/t", np.where(c["_angle"], np.fmax(g.h, g.b), g.b) / t, limits["outstand"], table),
            (lips, "b/t", g.b / t, limits["flange"], table),
            (lips, "c/t", g.c / t, limits["lip"], table),
            (~c["_angle"], "h/t", g.h / t, limits["web"], table),
            (lips, "c/b", g.c / g.b, most, LIP_RANGE.source),
            (True, "r_in·fy/(t·E)", g.r_in * c["fy"] / (t * c["E"]), 0.04, f"{CODE}:2006, 5.1(6)"),
            (not standard.stainless, "t", t, 15.0, f"{CODE}:2006, 3.2.4"),
            (True, "angle", g.angle, 135.0, f"{CODE}:2006, 5.5.3.2(1), for a fold that supports its walls"),
        ]:
            text = f"is above the limit of {limit:g} in {source}."
            sheet.flag(rows & applies & (value > limit * (1 + 1e-9)), "scope", partial(_said, name, value, text))
        for applies, name, value, limit, text in [
            (lips, "c/b", g.c / g.b, least, f"{LIP_RANGE.source}, so the lip is ignored"),
            (not standard.stainless, "t", t, 0.45, f"{CODE}:2006, 3.2.4"),
            (True, "angle", g.angle, 45.0, f"{CODE}:2006, 5.5.3.2(1)"),
        ]:
            text = f"is below the limit of {limit:g} in {text}."
            sheet.flag(rows & applies & (value < limit * (1 - 1e-9)), "scope", partial(_said, name, value, text))
    sheet.flag(rows & c["_sharp"], "scope", "The rule is for cold-formed sections, and this one is not.")


def _said(name: str, values: Array, text: str, row: int) -> str:
    return f"{name} = {values[row]:.3g} {text}"


def refuse_flexural_load(sheet: Sheet, p: Columns, rows: Array) -> None:
    """A given N_cr or slenderness stands for the governing mode."""
    with np.errstate(divide="ignore"):
        governing = p["N_y"] / p["slenderness"] ** 2
    flexural = (governing > 1.1 * p["N_cr_TF"]) & (governing**2 > p["N_cr_F"] * p["N_cr_TF"])
    braced = sheet.columns["_major"] & p["_wide"] & (governing < p["N_cr_T"])
    flexural &= (sheet.has("N_cr") | sheet.has("slenderness")) & ~braced
    why = "the given N_cr or slenderness seems to be the flexural one, but twist governs; give it as N_cr_F"
    sheet.refuse(rows & flexural & (p["N_cr_F"] > 1.1 * p["N_cr_TF"]), why)


def review(sheet: Sheet, p: Columns, moment: bool = True) -> None:
    c = sheet.columns
    rows = c["_folded"]
    given.flag_contradictions(sheet, p, rows)
    sheet.refuse(rows & np.isnan(p["J"] + p["I_w"]), "the bends or the walls do not fit; check r_in, t and c")
    sheet.refuse(rows & np.isnan(p["A_eff"]), "the iteration for the edge stiffeners does not converge")
    if FLEXURE_ONLY not in c:
        refuse_flexural_load(sheet, p, rows)
    raised = np.isfinite(p["f_ya"]) & rows
    sheet.use(raised, AVERAGE)
    message = "A fully effective section takes f_ya, with k = 5. If fy already holds that gain, give k_forming = 0"
    sheet.note(raised & c["_k_assumed"], message)
    bent = rows & ((np.abs(p["shift"]) > 1e-6) | (c["eccentricity"] != 0)) & moment
    sheet.refuse(bent & _unequal(c), f"it bends about both axes, and a moment is covered only for {MOMENT_SHAPES}")
    sheet.flag(
        bent & p["_wide"], "scope", "It bends about its major axis, and lateral-torsional buckling is not checked."
    )
    note = "The rule counts the moment of the centroid's shift, though fixed ends take it. shift = 0 leaves it out"
    sheet.note(bent & (sheet.text("ends") == "fixed") & ~sheet.has("shift"), note)
