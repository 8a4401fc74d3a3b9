"""The tangent-modulus load of a Ramberg-Osgood column, alone and within the Ayrton-Perry curve.

Hradil and Talja (2013), section 2, eqs. (2) to (7).
"""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import bare_curve, flexural, member
from calib.rules.curves import PLATEAU, ayrton_perry
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import solved, step, unrecorded

_HALVINGS, _TOLERANCE = 50, 1e-9  # of the bracket; of the relative residual
_LAMBDA = "λ_t = λ·√(1 + 0.002·n·(E/fy)·χ^(n−1));  λ = √(N_y/N_cr);  N_y = A·fy"
_SCOPE = "It needs n, fy and E. The gross area is used unless the table gives A_eff or N_y."
_MATERIAL = {"n": "n", "_e": "e"}


def tangent_slenderness(slenderness: Array, chi: Array | float, n: Array, e: Array) -> Array:
    """Eq. (7): the slenderness with the tangent modulus at the stress χ·fy. e is fy/E."""
    return slenderness * np.sqrt(1 + 0.002 * n / e * chi ** (n - 1))


def tangent_curve(slenderness: Array, n: Array, e: Array, alpha: Any = 0.0, lambda_0: Any = 0.0) -> Array:
    """χ that solves eq. (2) with eq. (7); NaN where none is found. With α = 0, eq. (2) is eq. (6).

    Substitution oscillates for a large n. But the right side falls as χ rises, so halving a bracket cannot fail.
    """

    def curve(chi: Array | float) -> Array:
        return ayrton_perry(step("λ_t", tangent_slenderness(slenderness, chi, n, e)), alpha, lambda_0)

    with unrecorded():
        low, high = curve(1.0), ayrton_perry(slenderness, alpha, lambda_0)
        for _ in range(_HALVINGS):
            chi = np.sqrt(low * high)
            below = chi < curve(chi)
            low, high = np.where(below, chi, low), np.where(below, high, chi)
        chi = np.where(np.abs(curve(chi) / chi - 1) < _TOLERANCE, chi, np.nan)
    return solved("χ_t", chi, "", "Hradil and Talja (2013), eqs. (2) and (7), iterated", "χ_t, next pass", curve)


def settle_law(sheet: Sheet) -> None:
    for name in ("n", "fy", "E"):
        sheet.need(name)
    sheet.refuse(sheet.numbers("n") < 1, "the Ramberg-Osgood exponent n is below 1")


def _settle_alone(sheet: Sheet, parameters: Values) -> None:
    member.settle(sheet, flexural.NEEDED)
    settle_law(sheet)
    bare_curve.flag_slender(sheet)


def _settle_combined(sheet: Sheet, parameters: Values) -> None:
    bare_curve.settle(sheet, parameters)
    settle_law(sheet)


def _steps(names: tuple[str, ...]) -> dict[str, Any]:
    """For the curve with these parameters."""

    def prepare(c: Columns) -> Columns:
        return member.links(c) | {name: c[name] for name in (*names, "n")} | {"_e": c["fy"] / c["E"]}

    def chi(prepared: Columns, parameters: Values) -> Array:
        curve = (parameters.get(name, prepared[name]) for name in names)
        return tangent_curve(prepared["slenderness"], prepared["n"], prepared["_e"], *curve)

    return flexural.steps(
        None,
        prepare=prepare,
        resistance=lambda prepared, parameters, xp: chi(prepared, parameters) * prepared["N_y"],
        details=lambda prepared, parameters: {"chi": chi(prepared, parameters)},
        parameters={name: flexural.PARAMETERS[name] for name in names},
        curve_keys={name: flexural.SYMBOLS[name] for name in names} | _MATERIAL,
        no_gradient=names,
    )


MODEL = Model(
    name="tangent-modulus",
    title="The tangent-modulus load of a straight Ramberg-Osgood column",
    formula=f"N = χ·N_y;  χ = 1/λ_t² ≤ 1;  {_LAMBDA}",
    scope=f"Flexural buckling of any column, with no imperfection. {_SCOPE}",
    source="Hradil and Talja (2013), eqs. (6) and (7), after ASCE 8-02",
    settle=_settle_alone,
    **_steps(()),
)
WITH_AYRTON_PERRY = Model(
    name="tangent-ayrton-perry",
    title="The Ayrton-Perry curve on the tangent-modulus slenderness",
    formula=f"N = χ·N_y;  χ = 1/(Φ + √(Φ² − λ_t²)) ≤ 1;  Φ = (1 + α(λ_t − λ_0) + λ_t²)/2;  {_LAMBDA}",
    scope=f"Flexural buckling of any column. {_SCOPE} α must be given; λ_0 is 0.2 unless given.",
    source="Hradil and Talja (2013), eqs. (2), (4) and (7)",
    settle=_settle_combined,
    constants=(PLATEAU,),
    **_steps(tuple(flexural.PARAMETERS)),
)
