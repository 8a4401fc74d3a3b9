"""Talja and Salmi's (1994) variant of EN 1993-1-4: the effective widths are those at the buckling stress."""

from functools import partial
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import en1993_1_4, flexural
from calib.rules.cold_formed import column, effective, inputs, stainless
from calib.rules.cold_formed.effective import Steel
from calib.rules.cold_formed.given import Work
from calib.rules.cold_formed.walls import Walls
from calib.rules.materials import is_stainless
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import heading, step

_RULES = stainless.standard(en1993_1_4.REDUCTION)


def _settle(sheet: Sheet, parameters: Values) -> None:
    inputs.settle_alone(sheet, _RULES)
    flexural.settle_given_curve(sheet, parameters)
    stainless.settle_curves(sheet, sheet.ok)
    sheet.use(sheet.ok, stainless.BENDING)
    why = "the effective area hangs on the length here, so A_eff, N_y and slenderness cannot be given"
    sheet.refuse(sheet.has("A_eff") | sheet.has("N_y") | sheet.has("slenderness"), why)
    sheet.flag(
        sheet.has("material") & ~is_stainless(sheet.text("material")), "scope", "It is for stainless steel only."
    )


def _gross_slenderness(p: Columns, mode: str) -> Array:
    return np.sqrt(p["A"] * p["fy"] / p[f"N_cr_{mode}"])


def _keep_section(work: Work, w: Walls, steel: Steel) -> None:
    """For a rule whose effective section hangs on its parameters."""
    work.found |= {f"_wall_{name}": np.asanyarray(value) for name, value in w._asdict().items()}
    work.found |= {f"_steel_{name}": getattr(steel, name) for name in ("E", "nu", "epsilon", "k_lip")}
    work.found["_steel_C_1"] = steel.internal[0] + np.zeros(len(w.t))


def _at_buckling_stress(p: Columns, parameters: Values) -> Columns:
    """χ comes from the gross section, and the plates are then as slender as under the stress χ·fy."""
    heading("Buckling of the gross section")
    gross, chis = np.sqrt(p["A"] * p["fy"] / p["N_y"]), []
    for mode in ("F", "TF"):
        own = p[f"_lambda_{mode}"] * gross
        slenderness = step(f"λ_{mode}", own, like=partial(_gross_slenderness, p, mode))
        chis.append(column.chi(p | {f"_lambda_{mode}": slenderness}, parameters, mode))
    chi = step("χ", np.minimum(*chis))
    heading("Effective section at the buckling stress")
    epsilon = step("ε_χ", p["_steel_epsilon"] / np.sqrt(chi), "", "Hradil and Talja (2013), eq. (11)")
    internal, w = (p["_steel_C_1"], _RULES.internal[1]), Walls(*(p[f"_wall_{name}"] for name in Walls._fields))
    plates = epsilon, internal, _RULES.outstand, False, p["_steel_k_lip"], "EN 1993-1-4, 5.2.3"
    with np.errstate(all="ignore"):
        found = effective.in_compression(w, Steel(p["fy"], p["_steel_E"], p["_steel_nu"], *plates))
    N_y = step("A_eff,χ", found.A, "mm²") * p["fy"]
    changed = {"A_eff": found.A, "chi_d": found.chi_d, "N_y": N_y, "_lambda_F": p["_lambda_F"] * gross}
    return changed | {"chi": chi, "N_b": step("N_b", chi * N_y, "N")}


def _resistance(p: Columns, parameters: Values, xp: Any = np) -> Array:
    found = p | _at_buckling_stress(p, parameters)
    return stainless.with_moment(found, found["N_b"])


def _details(p: Columns, parameters: Values) -> Columns:
    found = _at_buckling_stress(p, parameters)
    shown = {name: values for name, values in found.items() if not name.startswith("_")}
    return column.details(p, parameters) | shown | {"slenderness": np.sqrt(p["A"] * p["fy"] / p["N_cr"])}


MODEL = Model(
    name="talja-salmi:1994",
    title="Stainless steel open sections, with effective widths at the buckling stress",
    formula="N_b = χ·A_eff·fy;  λ = √(A·fy/N_cr);  λ_p = √(χ·fy/σ_cr). Otherwise as en1993-1-4:2006",
    scope="Cold-formed angles, channels, Z and hat sections. The edge stiffeners, the shift and the moduli stay at fy.",
    source="Talja and Salmi (1994), as Hradil and Talja (2013) apply it in eq. (11) and Appendix C",
    settle=_settle,
    resistance=_resistance,
    parameters=flexural.PARAMETERS,
    no_gradient=tuple(flexural.PARAMETERS),
    gamma_m=en1993_1_4.GAMMA_M1,
    constants=(en1993_1_4.GAMMA_M1, en1993_1_4.REDUCTION, *effective.CONSTANTS[:2], *stainless.CONSTANTS),
    **column.steps(_RULES, stainless.KEPT, _keep_section, details=_details),
)
