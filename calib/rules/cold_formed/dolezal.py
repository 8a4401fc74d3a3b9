"""Doležal and Podgayskyy's (2014) two proposals for cold-formed angles."""

from functools import partial
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import flexural
from calib.rules.cold_formed import column, en1993_1_3, inputs
from calib.rules.cold_formed.en1993_1_3 import CARBON, COMMON, CONSTANTS
from calib.rules.curves import ayrton_perry
from calib.rules.model import Model, Parameter, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import step

_SOURCE = "Doležal and Podgayskyy (2014), Resistance of cold-formed L-columns made of high strength steel"


def _settle(sheet: Sheet, parameters: Values) -> None:
    sheet.refuse(sheet.has("shape") & (sheet.text("shape") != "angle"), "the proposal is for angles only")
    en1993_1_3.settle(sheet, parameters)
    c = sheet.columns
    c[inputs.FLEXURE_ONLY] = sheet.ok
    sheet.refuse(c["eccentricity"] != 0, "the proposal is for a central load")
    sheet.refuse(c["_major"], "the proposal is for buckling about the minor axis")
    sheet.flag(sheet.text("ends") != "fixed", "scope", "The proposal is for fixed ends.")
    sheet.flag(c["angle"] < 90, "scope", "The fold is below the least of 90° that the authors studied.")
    sheet.flag(np.abs(c["h"] - c["b"]) > 0.05 * c["b"], "scope", "The proposal is for equal legs.")


def _flexural(p: Columns, parameters: Values, xp: Any = np) -> Array:
    return column.chi(p, parameters, "F", xp) * p["N_y"]


def _on_gross_area(p: Columns, parameters: Values, xp: Any = np) -> Array:
    alpha, lambda_0 = (parameters.get(name, p[name]) for name in flexural.PARAMETERS)
    own, gain = _flexural(p, parameters, xp), p["A"] / p["A_eff"]
    gross = step("N_gross", ayrton_perry(p["_lambda_F"] * np.sqrt(gain), alpha, lambda_0, xp) * gain * p["N_y"], "N")
    # The flexural load at the length at which twist stops governing, from the coupled equation.
    I, spread = p["I_minor"], p["I_major"] - p["I_minor"]
    stiffness = (I * p["y_0"]) ** 2 + spread * (I * p["i_0"] ** 2 - p["I_w"])
    switch = step("N_cr,switch", I * spread * p["_G"] * p["J"] / np.maximum(stiffness, 1e-30), "N", "N_cr_F = N_cr_TF")
    shorter = ayrton_perry(np.sqrt(p["N_y"] / switch), alpha, lambda_0, xp, "χ_switch") * p["N_y"]
    level = step("N_level", xp.minimum(gross, xp.maximum(shorter, own)), "N", "no more than a shorter member's")
    return xp.where(p["_flexure"], level + parameters.get("jump", 0.0) * (gross - level), own)


def _hold(c: Columns) -> Columns:
    c = column.hold(CARBON, c)
    found = column.prepare(CARBON, c)
    return c | {"_flexure": found["N_cr_F"] <= found["N_cr_TF"] * (1 + 1e-9)}


def _settle_gross(sheet: Sheet, parameters: Values) -> None:
    _settle(sheet, parameters)
    if "jump" not in parameters:
        sheet.notes.append("No member is stronger than a shorter one. The proposal as written has jump = 1.")


def _details(resistance: Any, p: Columns, parameters: Values) -> Columns:
    shown = {name: p[name] for name in column.SHOWN if name not in ("chi_d", "shift")}
    return shown | {"chi": resistance(p, parameters) / p["N_y"]}


_REVIEW = partial(inputs.review, moment=False)
FLEXURAL = Model(
    name="dolezal:2014",
    title="Cold-formed angles: flexural buckling only, and no added moment",
    formula="N = χ·A_eff·fy;  λ = √(A_eff·fy/N_cr_F), on curve c unless α is given",
    scope="Equal angles of any fold between fixed ends, under a central load. The effective area of EN 1993-1-3:2006.",
    source=f"{_SOURCE}, 10.4.1",
    settle=_settle,
    resistance=_flexural,
    parameters=flexural.PARAMETERS,
    constants=CONSTANTS,
    **COMMON,
    **column.steps(CARBON, review=_REVIEW, details=partial(_details, _flexural)),
)
GROSS = Model(
    name="dolezal:2014-gross",
    title="Cold-formed angles: the same, on the gross area where flexural buckling governs",
    formula="N = χ·A·fy if N_cr_F ≤ N_cr_TF, else as dolezal:2014",
    scope=f"{FLEXURAL.scope} As written, the resistance jumps up at the length at which the mode changes. With "
    "jump = 0 it stays level from there until the gross area's curve is reached.",
    source=f"{_SOURCE}, 10.2.2 and 10.4.1. The authors find the mode by FE, and do not join their two proposals",
    settle=_settle_gross,
    resistance=_on_gross_area,
    parameters=flexural.PARAMETERS
    | {"jump": Parameter("the share of that jump that is allowed", (0.0, 1.0), start=0.0, decimals=2, prior_sd=0.5)},
    constants=CONSTANTS,
    **COMMON,
    **column.steps(CARBON, ["_flexure"], hold=_hold, review=_REVIEW, details=partial(_details, _on_gross_area)),
)
