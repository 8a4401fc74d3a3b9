"""The global curves that a Direct Strength Method starts from."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from calib.data.table import Array
from calib.errors import InputError
from calib.rules import aisc_360, as_nzs_4673, flexural, rasmussen_rondal, tangent
from calib.rules.cold_formed import column, stainless
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.curves import IMPERFECTION_FACTORS, PLATEAU
from calib.rules.model import Parameter, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import step

_LIMITS = "base, elastic factor, and the λ² between them"
COLUMN = Constant(_LIMITS, aisc_360.CURVE.value, "AISI S100-16, E2", SECOND_HAND)
ANGLE = Constant(_LIMITS, (0.5, 0.5, 1.4**2), "Young (2004)", UNVERIFIED)
BEAM = Constant("χ = (10/9)·(1 − 10·λ²/36) ≤ 1 down to χ = x, then 1/λ²: x", 0.56, "AISI S100-16, F2.1", SECOND_HAND)


class Overall(NamedTuple):
    formula: str
    settle: Callable[[Sheet, Values], None]
    keep: Callable[[Columns], Columns]  # all that `chi` reads beside the slenderness
    chi: Callable[[Columns, Values, Any], Array]
    parameters: Mapping[str, Parameter]
    constants: tuple[Constant[Any], ...]
    used: Callable[[Columns, Values], Columns] = (
        lambda p, values: {}
    )  # where the prepared α and λ_0 are not those in use


def _plain(formula: str, chi: Callable[[Array], Array], constant: Constant[Any]) -> Overall:
    return Overall(
        formula,
        lambda sheet, _: sheet.use(sheet.ok, constant),
        lambda c: {},
        lambda p, values, xp: step("χ", chi(p["slenderness"] ** 2), "", constant.source),
        {},
        (constant,),
    )


def _angle(ratio: Array) -> Array:
    base, elastic, limit = ANGLE.value
    return np.where(ratio <= limit, base**ratio, elastic / np.maximum(ratio, limit))


def _beam(ratio: Array) -> Array:
    inelastic = np.minimum(10 / 9 * (1 - 10 * ratio / 36), 1)
    return np.where(inelastic >= BEAM.value, inelastic, np.minimum(1 / np.maximum(ratio, 1), BEAM.value))


def _aisi(p: Columns, values: Values, xp: Any) -> Array:
    own = {name: values[name] for name in aisc_360.PARAMETERS if name in values}
    return step("χ", aisc_360.reduction(p, own, xp), "", COLUMN.source)


def _by_mode(p: Columns, values: Values, xp: Any) -> Array:
    return step("χ", xp.minimum(*(column.chi(p, values, mode, xp) for mode in ("F", "TF"))))


def _governing_curve(p: Columns, values: Values) -> Columns:
    twists = column.chi(p, values, "TF") < column.chi(p, values, "F")
    return {name: np.where(twists, p[f"_{name}_TF"], p[name]) for name in flexural.PARAMETERS}


def _settle_en(sheet: Sheet, parameters: Values) -> None:
    flexural.settle_given_curve(sheet, parameters)
    c = sheet.columns
    sheet.need("forming", c["_i"] & ~sheet.has("alpha"))
    welded = (c["_i"] | c["_open"]) & ~np.isin(sheet.text("forming"), ["", "cold-formed"])
    sheet.refuse(welded & ~sheet.has("alpha"), "the open section is not cold-formed; give its curve, or alpha")
    sheet.assume("lambda_0", welded, PLATEAU.value, "", PLATEAU)
    sheet.note(~c["_twists"] & ~c["_rhs"] & ~sheet.has("alpha"), "Twist is not known: the curve is that of flexure")
    stainless.settle_curves(sheet, sheet.ok)


def _settle_either(sheet: Sheet, parameters: Values) -> None:
    flexural.settle_given_curve(sheet, parameters)
    sheet.columns["_perry"] = perry = sheet.has("alpha")
    stray = set(parameters) & set(aisc_360.PARAMETERS if perry[sheet.ok].all() else ["lambda_0"] * (not perry.any()))
    if stray:
        raise InputError(
            f"{sheet.model}: {min(stray)} has no effect. With alpha the global curve is Ayrton and Perry's, and "
            "without it AISI's, which has base and elastic. Give the parameters of one of them."
        )
    sheet.assume("lambda_0", perry, PLATEAU.value, f"No lambda_0 is given: {PLATEAU.value}", PLATEAU)
    sheet.note(~perry, "No alpha is given: the global curve is that of AISI S100")
    sheet.use(~perry, COLUMN)
    for name in flexural.PARAMETERS:  # a finite value keeps a sampler's gradient finite in the other rows
        sheet.assume(name, ~perry, 0.2, "")


YOUNG = _plain("χ = 0.5^(λ²) up to λ = 1.4, then 0.5/λ², for flexure alone", _angle, ANGLE)
AISI_BEAM = _plain("χ = (10/9)·(1 − 10·λ²/36) ≤ 1 up to λ = 1.34, then 1/λ²", _beam, BEAM)
AISI = Overall(
    "χ = base^(λ²) up to λ = 1.5, then elastic/λ², with base = 0.658 and elastic = 0.877 unless given",
    lambda sheet, _: sheet.use(sheet.ok, COLUMN),
    lambda c: {name: np.full(len(c["t"]), v) for name, v in zip(aisc_360.PARAMETERS, COLUMN.value, strict=False)},
    _aisi,
    aisc_360.PARAMETERS,
    (COLUMN,),
)
EITHER = Overall(
    "χ as in aisi-s100:2016 or, if α is given, as in ayrton-perry",
    _settle_either,
    lambda c: AISI.keep(c) | {name: c[name] for name in (*flexural.PARAMETERS, "_perry")},
    lambda p, values, xp: xp.where(p["_perry"], flexural.chi(p, values, xp), _aisi(p, values, xp)),
    aisc_360.PARAMETERS | flexural.PARAMETERS,
    (COLUMN, IMPERFECTION_FACTORS, PLATEAU),
    lambda p, values: {name: np.where(p["_perry"], p[name], np.nan) for name in flexural.PARAMETERS},
)
EN = Overall(
    "χ of EN 1993-1-4: α, λ_0 = 0.49, 0.4 for flexure and 0.34, 0.2 with twist, unless given",
    _settle_en,
    lambda c: {name: c[name] for name in (*flexural.PARAMETERS, *stainless.KEPT)},
    _by_mode,
    flexural.PARAMETERS,
    (stainless.FLEXURAL, stainless.TWISTING, IMPERFECTION_FACTORS, PLATEAU),
    _governing_curve,
)
AS_NZS = Overall(
    "χ as in as-nzs-4673:2001, from n and fy/E",
    lambda sheet, _: as_nzs_4673.settle_coefficients(sheet),
    lambda c: {f"_curve_{name}": values for name, values in as_nzs_4673.coefficients(c).items()},
    lambda p, values, xp: as_nzs_4673.reduction(p | {n: p[f"_curve_{n}"] for n in as_nzs_4673.PARAMETERS}, {}, np),
    {},
    (rasmussen_rondal.FORMULAS, rasmussen_rondal.RANGE),
)
ASCE = Overall(
    "χ as in tangent-modulus, after ASCE 8-02",
    lambda sheet, _: tangent.settle_law(sheet),
    lambda c: {"n": c["n"], "_e": c["fy"] / c["E"]},
    lambda p, values, xp: tangent.tangent_curve(p["slenderness"], p["n"], p["_e"]),
    {},
    (),
)


def plateau(p: Columns) -> Array:
    """Where the curve of `AS_NZS` leaves 1: Hradil and Talja (2013), eq. (21)."""
    return step("λ_lim", p["_curve_lambda_0"] ** (1 / p["_curve_beta"]) + p["_curve_lambda_1"], "", "eq. (21)")
