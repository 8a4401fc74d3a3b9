"""The elastic local buckling load by hand, after Hradil and Talja (2013), Appendix B."""

from functools import reduce
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import chain, model_columns
from calib.rules.constants import SECOND_HAND, Constant
from calib.rules.materials import settle_poisson
from calib.rules.section import geometry, need_dimensions
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import heading, step
from solvers import buckling

FACTORS = Constant("k of a wall: internal, outstand", (4.0, 0.425), "Hradil and Talja (2013), eq. (26)", SECOND_HAND)
_METHODS = ELEMENT, AVERAGE, INTERACTION = "ELEMENT", "AVERAGE", "INTERACTION"


def settle(sheet: Sheet) -> None:
    c, computed = sheet.columns, ~sheet.has("N_crl")
    sheet.numbers("N_crl")
    need_dimensions(sheet, computed)
    c["_method"] = method = model_columns.words(sheet, "plate_buckling")
    settle_poisson(sheet, computed)
    sheet.refuse(~np.isin(method, ["", *_METHODS]), "plate_buckling is none of element, average and interaction")
    g, joined = geometry(c), computed & (method == INTERACTION)
    sheet.refuse(joined & ~c["_lipped-channel"], "the interaction formulas are for lipped channels")
    sheet.refuse(joined & ((g.c - g.t / 2) / (g.b - g.t) >= 0.6), "c/b is above the interaction formulas' limit of 0.6")
    sheet.note(computed & (method == "") & ~c["_chs"], "N_crl is that of the weakest flat wall, with hinged edges")
    sheet.note(~computed, "N_crl is taken from the table")
    sheet.use(computed & ~c["_chs"], FACTORS)


def anchor(c: Columns, A: Array) -> Columns:
    with np.errstate(invalid="ignore", divide="ignore"):
        return chain.anchored(c, links(c, A), ["N_crl"])


def links(c: Columns, A: Array) -> Columns:
    found: Columns = {}
    heading("Local buckling")
    chain.link(c, found, "N_crl", stress(c) * A, trend(c, 3))
    return found


def trend(c: Columns, power: float) -> Array:
    """What a given critical load follows where the dimensions are not known: E, and this power of the thickness."""
    return chain.known(c, "E") * chain.first(c["tf"], chain.known(c, "t")) ** power


def stress(c: Columns) -> Array:
    g, E, nu, (internal, outstand) = geometry(c), c["E"], c["_nu"], FACTORS.value
    legs, rolled, closed = c["_angle"], c["_i"], c["_rhs"]
    lips = np.asarray(g.c > 0) & c["_open"] & ~legs
    tw, tf = (np.where(closed, g.t, own) for own in (g.tw, g.tf))
    corner = np.where(rolled, tf + g.r_in, np.maximum(g.r_out, tf))
    corner = np.where(legs, corner / np.tan(np.radians(g.angle) / 2), corner)
    flange = np.where(rolled, (g.b - tw) / 2 - g.r_in, g.b - np.where(lips | closed, 2, 1) * corner)
    walls: dict[str, Any] = {  # their number, flat width, thickness and k
        "h": (np.where(closed, 2, 1), g.h - np.where(legs, 1, 2) * corner, tw, np.where(legs, outstand, internal)),
        "b": (np.select([legs, rolled], [1, 4], 2), flange, tf, np.where(lips | closed, internal, outstand)),
        "c": (2, np.where(lips, g.c - corner, np.nan), tf, outstand),
    }
    stresses, total, weighted = [], np.zeros(len(E)), np.zeros(len(E))
    for name, (number, flat, t, k) in walls.items():
        flat = step(f"{name}_flat", np.where(np.asarray(flat) > 0, flat, np.nan), "mm")
        stresses.append(step(f"σ_cr,{name}", buckling.plate_stress(k, E, nu, flat, t), "MPa", "eq. (26)"))
        total, weighted = (
            total + chain.first(number * flat, 0.0),
            weighted + chain.first(number * flat * stresses[-1], 0.0),
        )
    joined = buckling.lipped_channel_stress(E, nu, g.h - g.t, g.b - g.t, g.c - g.t / 2, g.t)
    lowest = reduce(lambda a, b: np.where(np.isnan(b), a, np.fmin(a, b)), stresses)
    cases = [c["_chs"], c["_method"] == AVERAGE, c["_method"] == INTERACTION]
    found = np.select(cases, [buckling.tube_stress(E, nu, g.d, g.t), weighted / total, joined], lowest)
    return step("σ_cr,l", found, "MPa", "Hradil and Talja (2013), eq. (25)")
