"""AS/NZS 4673:2001, the explicit curve for flexural buckling of stainless steel columns."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import gross_column, rasmussen_rondal
from calib.rules.constants import UNVERIFIED, Constant
from calib.rules.curves import four_parameter
from calib.rules.gross_column import Limits
from calib.rules.materials import is_stainless
from calib.rules.model import Model, Parameter, Values
from calib.rules.rasmussen_rondal import FORMULAS, RANGE
from calib.rules.section import Geometry
from calib.rules.sheet import Columns, Sheet

_CODE = "AS/NZS 4673:2001"
GAMMA_M = gross_column.inverse_phi(0.9, f"{_CODE}, 3.4.2", UNVERIFIED)
LIMITS = Constant(
    "fully effective walls: internal and outstand b/t over √(E/fy), and d/t over E/fy",
    (1.28, 0.452, 0.112),
    f"{_CODE}, 2.2, 2.3 and 3.6",
    UNVERIFIED,
)
PARAMETERS = {
    "alpha": Parameter("factor α of the imperfection η", (0.0, 3.0), start=1.0, decimals=2, prior_sd=0.5),
    "beta": Parameter("exponent β of η", (0.05, 1.5), start=0.2, decimals=2, prior_sd=0.15),
    "lambda_0": Parameter(
        "offset λ_0 of η, which is no plateau length", (0.0, 1.0), start=0.55, decimals=2, prior_sd=0.2
    ),
    "lambda_1": Parameter("slenderness λ_1 at which η starts", (0.0, 1.0), start=0.25, decimals=2, prior_sd=0.2),
}


def _limits(c: Columns, g: Geometry) -> Limits:
    (internal, outstand, tube), ratio = LIMITS.value, c["E"] / c["fy"]
    return gross_column.flat_limits(g, internal * np.sqrt(ratio), outstand * np.sqrt(ratio), tube * ratio)


def _settle(sheet: Sheet, parameters: Values) -> None:
    # E has no default: the standard's differs from alloy to alloy, and shapes the whole curve.
    gross_column.settle(sheet, material="", moduli={})
    c = sheet.columns
    sheet.numbers("n")
    if set(PARAMETERS) - set(parameters):
        settle_coefficients(sheet)
    sheet.flag(sheet.has("material") & ~is_stainless(c["material"]), "scope", f"{_CODE} covers stainless steel only.")
    sheet.flag(sheet.has("curve"), "scope", "The column curve is not read.")
    gross_column.refuse_slender(sheet, _limits, LIMITS)


def settle_coefficients(sheet: Sheet) -> None:
    c, n = sheet.columns, sheet.numbers("n")
    for name in ("n", "fy", "E"):
        sheet.need(name)
    sheet.use(sheet.ok, FORMULAS, RANGE)
    sheet.note(sheet.ok, "Coefficients that are not given follow each row's n and fy/E, also at their mean values")
    for name, values in (("n", n), ("e", c["fy"] / c["E"])):
        low, high = RANGE.value[name]
        message = f"The formulas for the coefficients were fitted for {name} from {low:g} to {high:g} (e = fy/E)."
        sheet.flag((values < low - 1e-12) | (values > high + 1e-12), "scope", message)
    sheet.refuse(coefficients(c)["lambda_1"] < 0, "n and fy/E are so low that λ_1 is negative; give all coefficients")


def coefficients(c: Columns) -> Columns:
    """Not held at nominal values: b is found with each specimen's own e, so g(X_m) must be the same function."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return rasmussen_rondal.coefficients(c["n"], c["fy"] / c["E"])


def reduction(prepared: Columns, parameters: Values, xp: Any) -> Array:
    alpha, beta, lambda_0, lambda_1 = (parameters.get(name, prepared[name]) for name in PARAMETERS)
    return four_parameter(prepared["slenderness"], alpha, beta, lambda_0, lambda_1, xp)


MODEL = Model(
    name="as-nzs-4673:2001",
    title="Flexural buckling of stainless steel columns, by the four-parameter curve",
    formula="N = χ·A_eff·fy;  χ = 1/(Φ + √(Φ² − λ²)) ≤ 1;  Φ = (1 + η + λ²)/2;  η = α((λ − λ_1)^β − λ_0) ≥ 0;  "
    "λ = √(A·fy/N_cr)",
    scope="Columns in axial compression, with no φ. The coefficients follow Rasmussen and Rondal's formulas in n and "
    "fy/E unless they are given as parameters. A section with a slender wall needs A_eff. Torsional buckling is not "
    "checked.",
    source=f"{_CODE}, 3.4.2; {FORMULAS.source}",
    settle=_settle,
    curve_keys=dict(zip(PARAMETERS, ("α", "β", "λ_0", "λ_1"), strict=True)),
    gamma_m=GAMMA_M,
    constants=(GAMMA_M, FORMULAS, RANGE, LIMITS),
    **gross_column.steps(reduction, PARAMETERS, coefficients),
)
