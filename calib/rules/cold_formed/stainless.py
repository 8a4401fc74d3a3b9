"""Cold-formed stainless steel columns of open section, by EN 1993-1-4."""

from dataclasses import replace
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import flexural
from calib.rules.chain import COMPUTED
from calib.rules.cold_formed import column, effective, inputs, interaction
from calib.rules.cold_formed.inputs import Standard
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.materials import POISSON
from calib.rules.member import LINKS
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import solved, step

_CODE = "EN 1993-1-4:2006"
FLEXURAL = Constant("α, λ_0 of a cold-formed open section", (0.49, 0.4), f"{_CODE}, Table 5.3", SECOND_HAND)
TWISTING = Constant("α, λ_0 of buckling with twist", (0.34, 0.2), f"{_CODE}, Table 5.3", UNVERIFIED)
LIMITS = Constant(
    "most width over thickness",
    {"outstand": 50.0, "flange": 60.0, "lip": 50.0, "web": 400.0},
    f"{_CODE}, Table 5.1",
    UNVERIFIED,
)
BENDING = Constant(
    "k = 1 + x·(λ − y)·N/N_b, from z to z + x·N/N_b: x, y, z", (2.0, 0.5, 1.2), f"{_CODE}, 5.5", UNVERIFIED
)
CONSTANTS = (FLEXURAL, TWISTING, LIMITS, BENDING, *effective.CONSTANTS[2:], POISSON, inputs.LIP_RANGE)


def standard(reduction: Constant[dict[str, tuple[float, float]]]) -> Standard:
    return Standard(reduction.value["internal"], reduction.value["cold-formed"], True, LIMITS, (reduction,))


def settle_curves(sheet: Sheet, rows: Array) -> None:
    """A given α or λ_0 holds for every mode."""
    c = sheet.columns
    for name, flexure, twist in zip(flexural.PARAMETERS, FLEXURAL.value, TWISTING.value, strict=True):
        sheet.use(rows & ~sheet.has(name), TWISTING)
        c[f"_{name}_TF"] = np.where(sheet.has(name), c[name], twist)
        sheet.assume(name, rows, flexure, "", FLEXURAL)
    sheet.note(rows & (c["_alpha_TF"] != TWISTING.value[0]), "The given α holds for buckling with twist too")


KEPT = ("_alpha_TF", "_lambda_0_TF")


def with_moment(p: Columns, N_b: Array, xp: Any = np) -> Array:
    """N/N_b + k·N·e/M = 1."""
    rise, start, least = BENDING.value
    slope = rise * np.maximum(p["_lambda_F"] - start, 0)

    def member(m: Array, side: str) -> Array:
        def check(N: Array) -> Array:
            k = np.maximum(np.minimum(1 + slope * N / N_b, least + rise * N / N_b), least)
            return (1 + step("k", k, "", "EN 1993-1-4, 5.5") * m) * N / N_b

        n = xp.maximum(interaction.linear(m, 1, slope, xp), interaction.linear(m, least, rise, xp))
        N = xp.minimum(n, 1 / (1 + least * m)) * N_b
        return solved(f"N_member,{side}", N, "N", "EN 1993-1-4, 5.5, solved for N", "utilisation", check)

    return interaction.weaker_side(p, p["eccentricity"], N_b, member, xp)


def with_open_sections(closed: Model, rules: Standard) -> Model:
    """One model for both. `closed` settles all rows, and marks as `_folded` those that it leaves to this module."""

    def hold(c: Columns) -> Columns:
        if not (rows := c["_folded"]).any():
            return closed.hold(c)
        held = closed.hold(column.hold(rules, c))
        return held | {COMPUTED + name: np.where(rows, np.nan, held[COMPUTED + name]) for name in LINKS}

    def prepare(c: Columns) -> Columns:
        if not (rows := c["_folded"]).any():
            return closed.prepare(c)
        found = column.prepare(rules, c) | {name: c[name] for name in KEPT}
        if rows.all():
            return found | {"_folded": rows}
        others = closed.prepare(c)
        # A 1 in the other rows keeps a sampler's gradient finite there.
        mixed = {name: np.where(rows, v, others.get(name, v.dtype.type(1))) for name, v in found.items()}
        own = {"fy": c["fy"], "eccentricity": np.where(rows, c["eccentricity"], 0.0)}
        classes = {"section_class": np.where(rows, np.nan, others["section_class"])}
        return others | mixed | own | classes | {"_folded": rows}

    def review(sheet: Sheet, p: Columns) -> None:
        if "_folded" in p:
            inputs.review(sheet, p)

    def resistance(p: Columns, parameters: Values, xp: Any = np) -> Array:
        if "_folded" not in p:
            return closed.resistance(p, parameters, xp)
        folded = with_moment(p, column.buckling_resistance(p, parameters, xp)[0], xp)
        return xp.where(p["_folded"], folded, closed.resistance(p, parameters, xp))

    def details(p: Columns, parameters: Values) -> Columns:
        others = closed.details(p, parameters)
        if "_folded" not in p:
            return others
        return {
            name: np.where(p["_folded"], values, others.get(name, "" if values.dtype == object else np.nan))
            for name, values in column.details(p, parameters).items()
        }

    steps: dict[str, Any] = {"hold": hold, "prepare": prepare, "review": review, "details": details}
    return replace(closed, resistance=resistance, constants=(*closed.constants, *CONSTANTS), **steps)
