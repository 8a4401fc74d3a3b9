"""What a row's material and grade imply."""

import re
from collections.abc import Mapping

import numpy as np

from calib.data.schema import STAINLESS
from calib.data.table import Array
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.sheet import Sheet, nominal

E_CARBON = Constant("E of carbon steel, MPa", 210_000.0, "EN 1993-1-1:2005, 3.2.6", SECOND_HAND)
E_STAINLESS = Constant("E of austenitic and duplex steel, MPa", 200_000.0, "EN 1993-1-4:2006, 2.1.3", UNVERIFIED)
E_FERRITIC = Constant("E of ferritic steel, MPa", 220_000.0, "EN 1993-1-4:2006, 2.1.3", UNVERIFIED)
E_ALUMINIUM = Constant("E of aluminium, MPa", 70_000.0, "EN 1999-1-1:2007, 3.2.5", SECOND_HAND)
POISSON = Constant("ν", 0.3, "EN 1993-1-1:2005, 3.2.6", UNVERIFIED)
KSI = 6.894757293168  # MPa
Moduli = Mapping[str, Constant[float]]  # E by material
MODULI = {
    "carbon": E_CARBON,
    "austenitic": E_STAINLESS,
    "duplex": E_STAINLESS,
    "ferritic": E_FERRITIC,
    "aluminium": E_ALUMINIUM,
}


def named_strength(sheet: Sheet) -> Array:
    """355 for S355J2H. NaN for any other kind of name, such as the duplex steel S31803."""
    grades = sheet.text("grade")
    found = {grade: re.match(r"[Ss] ?(\d{3})(?!\d)", grade) for grade in set(grades)}
    return np.array([float(match[1]) if (match := found[grade]) else np.nan for grade in grades])


def grade_strength(sheet: Sheet) -> Array:
    """The strength that decides the grade: its name, else fy_nom, else fy."""
    named = named_strength(sheet)
    sheet.numbers("fy")
    return np.where(np.isfinite(named), named, nominal(sheet.columns, "fy"))


def settle_material(sheet: Sheet, default: str) -> None:
    material = sheet.text("material")
    by_grade = (material == "") & np.isfinite(named_strength(sheet))
    sheet.note(by_grade, "No material is given: carbon steel, from the grade")
    material = np.where(by_grade, "carbon", material)
    if default:
        metal = default if default == "aluminium" else f"{default} steel"
        sheet.note(material == "", f"No material is given: {metal}, as the rule implies")
        material = np.where(material == "", default, material)
    sheet.columns["material"] = material


def assume_modulus(sheet: Sheet, rows: Array, moduli: Moduli = MODULI) -> None:
    for material, constant in moduli.items():
        text = f"No E is given: {constant.value:,.0f} MPa, as for {material}"
        sheet.assume("E", rows & (sheet.text("material") == material), constant.value, text, constant)


def settle_poisson(sheet: Sheet, rows: Array) -> None:
    sheet.columns["_nu"] = np.where(sheet.has("nu"), sheet.numbers("nu"), POISSON.value)
    sheet.use(rows & ~sheet.has("nu"), POISSON)


def is_stainless(material: Array) -> Array:
    return np.logical_or.reduce([material == family for family in STAINLESS])
