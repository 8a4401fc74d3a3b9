"""The Continuous Strength Method for a cross-section in compression."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.data.units import FORCE
from calib.rules import local_buckling, member
from calib.rules.constants import UNVERIFIED, Constant
from calib.rules.en1993_1_4 import GAMMA_M1
from calib.rules.materials import POISSON
from calib.rules.model import Model, Parameter, Values
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import heading, step

_SOURCE = "the Continuous Strength Method, as in the Design Manual for Structural Stainless Steel (2017), Annex D"
STOCKY = Constant(
    "ε_csm/ε_y = x/λ^y, at most 15: x, y", {"plates": (0.25, 3.6), "round tubes": (4.44e-3, 4.5)}, _SOURCE, UNVERIFIED
)
SLENDER = Constant(
    "ε_csm/ε_y = (1 − x/λ^y)/λ^y: x, y", {"plates": (0.222, 1.05), "round tubes": (0.224, 0.342)}, _SOURCE, UNVERIFIED
)
MATERIALS = Constant(
    "ε_csm ≤ C1·ε_u, E_sh = (fu − fy)/(C2·ε_u − ε_y), ε_u = C3·(1 − fy/fu): C1, C2, C3",
    {"austenitic": (0.1, 0.16, 1.0), "duplex": (0.1, 0.16, 1.0), "ferritic": (0.4, 0.45, 0.6)},
    _SOURCE,
    UNVERIFIED,
)
PARAMETERS = {
    "strain": Parameter("x of the base curve x/λ^y, for plates", (0.05, 1.0), start=0.25, decimals=2, prior_sd=0.1),
    "exponent": Parameter("its y", (1.0, 6.0), start=3.6, decimals=1, prior_sd=1.0),
    "lambda_lim": Parameter("a λ_p up to which the hardening line holds, even below fy", (0.0, 2.0), 0.0, decimals=2),
}
_MOST, _STUB = 15.0, 0.2


def _settle(sheet: Sheet, parameters: Values) -> None:
    member.settle(sheet, ("A",))
    c = sheet.columns
    for name in ("material", "fy", "fu", "E"):
        sheet.need(name)
    sheet.refuse(~np.isin(c["material"], list(MATERIALS.value)), "the material is not austenitic, duplex or ferritic")
    sheet.refuse(c["fu"] < c["fy"], "fu is below fy")
    local_buckling.settle(sheet)
    kinds = [c["material"] == name for name in MATERIALS.value]
    for index, values in enumerate(zip(*MATERIALS.value.values(), strict=True), 1):
        c[f"_C{index}"] = np.select(kinds, values, np.nan)
    sheet.refuse(np.abs(sheet.numbers("eccentricity")) > 0, "the method is for a central load here")
    sheet.use(sheet.ok, STOCKY, SLENDER, MATERIALS)


def _prepare(c: Columns) -> Columns:
    found = member.links(c)
    del found["A_eff"]
    with np.errstate(invalid="ignore", divide="ignore"):
        N_crl, fy = local_buckling.links(c, found["A"])["N_crl"], c["fy"]
        heading("The material")
        yielding, ultimate = step("ε_y", fy / c["E"]), step("ε_u", c["_C3"] * np.maximum(1 - fy / c["fu"], 0))
        # With little hardening the two strains meet, and the line is flat.
        span = c["_C2"] * ultimate - yielding
        modulus = step("E_sh", np.where(span > 0, (c["fu"] - fy) / span, 0.0), "MPa")
        most = step("most ε_csm/ε_y", np.clip(c["_C1"] * ultimate / yielding, 1, _MOST))
        plate = step("λ_p", np.sqrt(found["A"] * fy / N_crl))
    kept = {"N_crl": N_crl, "fy": fy, "_gain": modulus * yielding, "_most": most, "_plate": plate, "_tube": c["_chs"]}
    return found | kept


def _stress(p: Columns, parameters: Values, xp: Any = np) -> Array:
    tube, plate = p["_tube"], p["_plate"]
    x, y = (
        xp.where(tube, own, parameters.get(name, usual))
        for name, usual, own in zip(("strain", "exponent"), *STOCKY.value.values(), strict=True)
    )
    ratio = step("ε_csm/ε_y", xp.minimum(x / plate**y, p["_most"]), "", "the base curve")
    loss, power = (np.where(tube, own, usual) for usual, own in zip(*SLENDER.value.values(), strict=True))
    # Below the slenderness at which this reaches 1, it would fall again.
    root = np.maximum(plate**power, 0.5 + np.sqrt(0.25 - loss))
    slender = step("ρ", np.minimum((1 - loss / root) / root, 1), "", "the base curve of slender sections")
    usual = slender * p["fy"] + p["_gain"] * xp.maximum(ratio - 1, 0)
    if "lambda_lim" in parameters:
        usual = xp.where(plate <= parameters["lambda_lim"], p["fy"] + p["_gain"] * (ratio - 1), usual)
    return step("f_csm", usual, "MPa")


def _review(sheet: Sheet, p: Columns) -> None:
    sheet.flag(
        p["slenderness"] > _STUB,
        "scope",
        lambda i: (
            f"λ = {p['slenderness'][i]:.2f} is above the limit of {_STUB} of a stub: member buckling is not checked."
        ),
    )
    sheet.note(np.isnan(p["slenderness"]), "No length is given: a stub")


def _hold(c: Columns) -> Columns:
    return local_buckling.anchor(held := member.anchor(c), member.links(held)["A"])


MODEL = Model(
    name="csm",
    title="The Continuous Strength Method for stainless steel stubs",
    formula="N = A·f_csm;  f_csm = fy + E_sh·ε_y·(strain/λ_p^exponent − 1), or ρ·fy if slender;  λ_p = √(A·fy/N_crl)",
    scope="The cross-section of any shape in central compression. Neither member nor distortional buckling is checked. "
    "N_crl is given, or found as the column plate_buckling says.",
    source=_SOURCE.removeprefix("the Continuous Strength Method, as in the "),
    settle=_settle,
    hold=_hold,
    prepare=_prepare,
    review=_review,
    resistance=lambda p, parameters, xp: _stress(p, parameters, xp) * p["A"],
    details=lambda p, parameters: {"lambda_p": p["_plate"], "f_csm": _stress(p, parameters)},
    parameters=PARAMETERS,
    no_gradient=("lambda_lim",),
    gives=FORCE,
    gamma_m=GAMMA_M1,
    constants=(GAMMA_M1, STOCKY, SLENDER, MATERIALS, local_buckling.FACTORS, POISSON),
)
