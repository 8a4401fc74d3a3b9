"""EN 1993-1-4:2006 and its amendment of 2015: stainless steel columns."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from calib.rules import flexural, member, plates, section
from calib.rules.cold_formed import inputs, stainless
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.curves import EUROPEAN_CURVES, IMPERFECTION_FACTORS, PLATEAU
from calib.rules.materials import E_FERRITIC, E_STAINLESS, is_stainless
from calib.rules.model import Model, Values
from calib.rules.plates import LocalRules, PlateRules
from calib.rules.section import Geometry
from calib.rules.sheet import Columns, Sheet

_CODE = "EN 1993-1-4:2006"
GAMMA_M1 = Constant("recommended γ_M1", 1.1, f"{_CODE}, 5.1", UNVERIFIED)
CURVES = Constant(
    "α, λ_0",
    {"hollow or cold-formed": (0.49, 0.4), "welded, major": (0.49, 0.2), "welded, minor": (0.76, 0.2)},
    f"{_CODE}, Table 5.3",
    SECOND_HAND,
)
CLASS_3 = Constant(
    "c/tε of class 3, with ε = √(235/fy · E/210000)",
    {"internal": 30.7, "cold-formed": 11.9, "welded": 11.0},
    f"{_CODE}, Table 5.2",
    SECOND_HAND,
)
CLASSES_1_2 = Constant(
    "c/tε of classes 1 and 2 (no effect on the resistance)",
    {"internal": (25.7, 26.7), "cold-formed": (10.0, 10.4), "welded": (9.0, 9.4)},
    f"{_CODE}, Table 5.2",
    UNVERIFIED,
)
TUBE_LIMITS = Constant("d/tε² of classes 1 to 3", (50.0, 70.0, 90.0), f"{_CODE}, Table 5.2", UNVERIFIED)
FLAT_WIDTH = Constant("width of a tube's wall", "the flat between the corners", f"{_CODE}, 5.2.3", UNVERIFIED)
REDUCTION = Constant(
    "ρ = C1/λ_p − C2/λ_p²",
    {"internal": (0.772, 0.125), "cold-formed": (1.0, 0.231), "welded": (1.0, 0.242)},
    f"{_CODE}, eqs. (5.1) to (5.3)",
    SECOND_HAND,
)


class Edition(NamedTuple):
    classes_1_2: Constant[Any]
    class_3: Constant[Any]
    reduction: Constant[Any]

    def plate(self, kind: str) -> PlateRules:
        return PlateRules((*self.classes_1_2.value[kind], self.class_3.value[kind]), self.reduction.value[kind])


def _amended(old: Constant[Any], internal: Any, outstand: Any) -> Constant[Any]:
    values = {"internal": internal, "cold-formed": outstand, "welded": outstand}
    return Constant(old.name, values, old.source.replace(_CODE, f"{_CODE}+A1:2015"), UNVERIFIED)


FIRST = Edition(CLASSES_1_2, CLASS_3, REDUCTION)
AMENDED = Edition(
    _amended(CLASSES_1_2, (33.0, 35.0), (9.0, 10.0)),
    _amended(CLASS_3, 37.0, 14.0),
    _amended(REDUCTION, (0.772, 0.079), (1.0, 0.188)),
)


def local_rules(edition: Edition, c: Columns, g: Geometry) -> LocalRules:
    """Table 5.2 and 5.2.3. An outstand that is not cold-formed counts as welded."""
    outstand = (
        tuple(np.where(c["_cold"], cold, welded) for cold, welded in zip(*pair, strict=True))
        for pair in zip(edition.plate("cold-formed"), edition.plate("welded"), strict=True)
    )
    return LocalRules(
        epsilon=np.sqrt(235 / c["fy"] * c["E"] / 210_000),
        corner=np.maximum(g.r_out, g.t),
        internal=edition.plate("internal"),
        outstand=PlateRules(*outstand),
        tube=TUBE_LIMITS.value,
    )


def _settle(edition: Edition, sheet: Sheet, parameters: Values) -> None:
    member.settle(sheet, flexural.NEEDED)
    c, forming = sheet.columns, sheet.text("forming")
    c["_cold"] = forming == "cold-formed"
    flexural.settle_given_curve(sheet, parameters)
    c["_folded"] = folded = inputs.can_be_folded(sheet) & ~c["_sharp"] & sheet.ok
    if folded.any():
        inputs.settle(sheet, stainless.standard(edition.reduction), folded)
        stainless.settle_curves(sheet, folded)
        sheet.use(folded, stainless.BENDING)
    from_table = ~sheet.has("alpha") | ~sheet.has("lambda_0")
    sheet.need("shape", from_table)
    sheet.need("forming", c["_i"])
    welded = c["_i"] & ~c["_cold"]
    cases = [c["_rhs"] | c["_chs"] | (c["_i"] & c["_cold"]), welded & c["_major"], welded & ~c["_major"]]
    why = "the shape is not rhs, chs or i, nor cold-formed with its dimensions and length; give alpha and lambda_0"
    sheet.refuse(from_table & ~np.logical_or.reduce(cases), why)
    for rows, (alpha, lambda_0) in zip(cases, CURVES.value.values(), strict=True):
        sheet.assume("alpha", rows, alpha, "", CURVES)
        sheet.assume("lambda_0", rows, lambda_0, "", CURVES)

    other = sheet.has("material") & ~is_stainless(c["material"])
    sheet.flag(other, "scope", f"{_CODE} covers stainless steel only.")
    sheet.flag(
        welded & (forming != "welded"),
        "scope",
        "Table 5.3 has no row for this forming; it is taken as welded.",
    )
    sheet.flag(sheet.table.numbers("fy_nom") > 480, "scope", f"{_CODE} covers nominal strengths up to 480 MPa.")
    flexural.flag_torsion(sheet, ~folded)
    sheet.use(flexural.settle_class(sheet, partial(local_rules, edition), rows=~folded), edition.reduction)
    sheet.use(c["_rhs"] | c["_i"], edition.class_3, edition.classes_1_2)
    sheet.use(c["_rhs"], FLAT_WIDTH)
    sheet.use(c["_chs"], TUBE_LIMITS)


def _model(year: int, edition: Edition, which: str) -> Model:
    closed = Model(
        name=f"en1993-1-4:{year}",
        title="Stainless steel columns" + ", as amended" * (edition is AMENDED),
        formula=f"{flexural.FORMULA};  N_y = A_eff·fy. An open section: N/N_b + k·N·e/(W_eff·fy) = 1",
        scope=f"Members in compression, {which}. Class 4 by effective widths, except round tubes. Hollow and doubly "
        "symmetric I sections: flexural buckling under a central load. Cold-formed angles, channels, Z and hat "
        "sections: also distortional buckling, twist, the shift of the centroid and an eccentricity. α and λ_0 follow "
        "Table 5.3 unless they are given.",
        source=f"{_CODE}{'+A1:2015' * (edition is AMENDED)}, 5.2, 5.4.2 and 5.5",
        settle=partial(_settle, edition),
        # Its two curves for welded sections are curves c and d.
        curves=EUROPEAN_CURVES
        | {"stainless hollow": dict(zip(flexural.PARAMETERS, CURVES.value["hollow or cold-formed"], strict=True))},
        curve_constants=(IMPERFECTION_FACTORS, PLATEAU, CURVES),
        gamma_m=GAMMA_M1,
        constants=(
            *(GAMMA_M1, CURVES, *edition, TUBE_LIMITS, FLAT_WIDTH),
            *(plates.PLATE_SLENDERNESS, plates.BUCKLING_FACTORS, E_STAINLESS, E_FERRITIC),
            *(section.HOT_RADII, section.COLD_RADII),
        ),
        **flexural.steps(partial(local_rules, edition)),
    )
    return stainless.with_open_sections(closed, stainless.standard(edition.reduction))


MODEL = _model(2006, FIRST, "without the amendments of 2015 and 2020")
AS_AMENDED = _model(2015, AMENDED, "with the classes and effective widths of A1:2015")
