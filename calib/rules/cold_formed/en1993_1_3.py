"""EN 1993-1-3:2006 for columns, and the interaction formula of its pre-standard."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import flexural
from calib.rules.cold_formed import column, effective, inputs, interaction
from calib.rules.cold_formed.inputs import Standard
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.curves import EUROPEAN_CURVES, IMPERFECTION_FACTORS, PLATEAU
from calib.rules.materials import E_CARBON, POISSON, grade_strength
from calib.rules.model import Model, Parameter, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import solved, step

_CODE, _ENV = "EN 1993-1-3:2006", "ENV 1993-1-3:1996"
GAMMA_M1 = Constant("recommended γ_M1", 1.0, f"{_CODE}, 2(3)", SECOND_HAND)
REDUCTION = Constant(
    "ρ = C1/λ_p − C2/λ_p²", {"internal": (1.0, 0.22), "outstand": (1.0, 0.188)}, "EN 1993-1-5:2006, 4.4(2)", SECOND_HAND
)
LIMITS = Constant(
    "most width over thickness",
    {"outstand": 50.0, "flange": 60.0, "lip": 50.0, "web": 500.0},
    f"{_CODE}, Table 5.1",
    UNVERIFIED,
)
CHANNEL_CURVE = Constant("curve of a lipped channel", "b", f"{_CODE}, Table 6.3", SECOND_HAND)
OTHER_CURVE = Constant("curve of other open sections", "c", f"{_CODE}, Table 6.3", UNVERIFIED)
EXPONENT = Constant("exponent of the interaction", 0.8, f"{_CODE}, eq. (6.36)", SECOND_HAND)
KAPPA = Constant(
    "β_M of a uniform moment; the most κ; ψ_vec", (1.1, 1.5, 0.8), f"{_ENV}, as Jakab (2009) quotes it", SECOND_HAND
)
CARBON = Standard(REDUCTION.value["internal"], REDUCTION.value["outstand"], False, LIMITS, (REDUCTION,))
CONSTANTS = (
    *(GAMMA_M1, REDUCTION, LIMITS, CHANNEL_CURVE, OTHER_CURVE, IMPERFECTION_FACTORS, PLATEAU, E_CARBON),
    *(*effective.CONSTANTS, POISSON, inputs.LIP_RANGE, inputs.AVERAGE),
)
BUCKLING = "N_b = χ·A_eff·fy, for flexural, torsional and flexural-torsional buckling"
COMMON: dict[str, Any] = {
    **{"curves": EUROPEAN_CURVES, "curve_constants": (IMPERFECTION_FACTORS, PLATEAU)},
    **{"gamma_m": GAMMA_M1, "material": "carbon"},
}


def exponent_of(meaning: str, start: float) -> Parameter:
    return Parameter(meaning, (0.2, 2.0), start=start, decimals=2, prior_sd=0.25)


def settle(sheet: Sheet, parameters: Values, *constants: Constant[Any], built_up: bool = False) -> None:
    inputs.settle_alone(sheet, CARBON, "carbon", built_up)
    c = sheet.columns
    flexural.settle_given_curve(sheet, parameters)
    from_table = ~sheet.has("alpha")
    curve = np.where(c["_lipped-channel"], CHANNEL_CURVE.value, OTHER_CURVE.value).astype(object)
    flexural.assume_curve(sheet, from_table, curve)
    sheet.assume("lambda_0", sheet.ok, PLATEAU.value, "", PLATEAU)
    sheet.use(from_table & c["_lipped-channel"], CHANNEL_CURVE)
    sheet.use(from_table & ~c["_lipped-channel"], OTHER_CURVE)
    sheet.use(sheet.ok, *constants)
    sheet.flag(c["material"] != "carbon", "scope", f"{_CODE} covers carbon steel only.")
    sheet.flag(grade_strength(sheet) > 700, "scope", f"fy is above the limit of 700 MPa in {_CODE}, Table 3.1b.")


def _resistance(p: Columns, parameters: Values, xp: Any = np) -> Array:
    N_b, _ = column.buckling_resistance(p, parameters, xp)
    member = interaction.power(N_b, parameters.get("exponent", EXPONENT.value), "EN 1993-1-3, eq. (6.36)")
    return interaction.weaker_side(p, p["eccentricity"], N_b, member, xp)


def by_kappa(p: Columns, parameters: Values, eccentricity: Array, xp: Any = np) -> Array:
    """The pre-standard's N/N_b + κ·N·e/M = 1."""
    (N_b, N_F), (beta, most, psi) = column.buckling_resistance(p, parameters, xp), KAPPA.value
    mu = step("μ", p["_lambda_F"] * (2 * step("β_M", beta, "", "a uniform moment") - 4), "", _ENV)

    def member(m: Array, side: str) -> Array:
        def check(N: Array) -> Array:
            return N / N_b + step("κ", np.minimum(1 - mu * N / N_F, most), "", _ENV) * m * N / N_b

        n = xp.maximum(interaction.linear(m, 1, -mu * N_b / N_F, xp), 1 / (1 + most * m))
        return solved(f"N_member,{side}", n * N_b, "N", f"{_ENV}, solved for N", "utilisation", check)

    return interaction.weaker_side(p, eccentricity, N_b, member, xp, relief=p["A"] * p["fy"] / psi)


_SCOPE = (
    "Angles of any fold, channels, lipped channels, Z and hat sections of one thickness, in compression. The load may "
    "be eccentric along the axis of symmetry, and the shift of the effective centroid adds to that. Local and "
    "distortional buckling by the effective section. A fully effective section with an fu takes f_ya."
)
MODEL = Model(
    name="en1993-1-3:2006",
    title="Cold-formed steel columns",
    formula=f"(N/N_b)^exponent + (N·e/(W_eff·fy))^exponent = 1, and the cross-section check;  {BUCKLING}",
    scope=_SCOPE,
    source=f"{_CODE}, 3.2.2, 5.5, 6.1.3, 6.1.9 and 6.2",
    settle=lambda sheet, parameters: settle(sheet, parameters, EXPONENT),
    resistance=_resistance,
    parameters=flexural.PARAMETERS | {"exponent": exponent_of("exponent of the interaction", EXPONENT.value)},
    constants=(*CONSTANTS, EXPONENT),
    **COMMON,
    **column.steps(CARBON),
)
PRE_STANDARD = Model(
    name="env1993-1-3:1996",
    title="Cold-formed steel columns, by the pre-standard's interaction",
    formula=f"N/N_b + κ·N·e/(W_eff·fy) = 1, and the cross-section check;  κ = 1 + 1.8·λ·N/N_b,F ≤ 1.5;  {BUCKLING}",
    scope=f"{_SCOPE} The effective section is that of 2006, unless it is given.",
    source=f"{_ENV}, as Jakab (2009) quotes it in eqs. (6), (7) and (19) to (24)",
    settle=lambda sheet, parameters: settle(sheet, parameters, KAPPA),
    resistance=lambda p, parameters, xp: by_kappa(p, parameters, p["eccentricity"], xp),
    parameters=flexural.PARAMETERS,
    constants=(*CONSTANTS, KAPPA),
    **COMMON,
    **column.steps(CARBON),
)
