"""AISC 360-16, flexural buckling of carbon steel columns, with slender walls."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import gross_column
from calib.rules.constants import SECOND_HAND, Constant
from calib.rules.curves import exponential
from calib.rules.gross_column import Limits
from calib.rules.materials import KSI
from calib.rules.model import Model, Parameter, Values
from calib.rules.section import Geometry, geometry
from calib.rules.sheet import Columns, Sheet

_CODE = "AISC 360-16"
GAMMA_M = gross_column.inverse_phi(0.9, f"{_CODE}, E1", SECOND_HAND)
MODULUS = Constant("E, 29,000 ksi in MPa", 29_000 * KSI, f"{_CODE}, E3", SECOND_HAND)
CURVE = Constant("base, elastic factor, and the λ² between them", (0.658, 0.877, 2.25), f"{_CODE}, E3", SECOND_HAND)
LIMITS = Constant(
    "λ_r over √(E/fy); for a built-up flange over √(k_c·E/fy), for a round tube over E/fy",
    {"web or box": 1.49, "HSS": 1.40, "rolled flange": 0.56, "built-up flange": 0.64, "round": 0.11},
    f"{_CODE}, Table B4.1a",
    SECOND_HAND,
)
EFFECTIVE_WIDTH = Constant(
    "c1, c2 of the effective width",
    {"web or box": (0.18, 1.31), "HSS": (0.20, 1.38), "flange": (0.22, 1.49)},
    f"{_CODE}, Table E7.1",
    SECOND_HAND,
)
ROUND = Constant("A_e/A = x·E/(fy·d/t) + 2/3 up to d/t = y·E/fy: x, y", (0.038, 0.45), f"{_CODE}, E7.2", SECOND_HAND)
PARAMETERS = {
    "base": Parameter("base of the inelastic branch", (0.3, 0.95), start=0.658, decimals=3, prior_sd=0.1),
    "elastic": Parameter("factor on the Euler load", (0.4, 1.0), start=0.877, decimals=3, prior_sd=0.1),
}
_WALLS = ("depth", "width")


def limits(c: Columns, g: Geometry) -> Limits:
    """Table B4.1a, and B4.1b for the widths. A flange that is not known to be rolled counts as built-up."""
    limit, ratio = LIMITS.value, c["E"] / c["fy"]
    with np.errstate(invalid="ignore"):
        k_c = np.clip(4 / np.sqrt((g.h - 2 * g.tf) / g.tw), 0.35, 0.76)
    return Limits(
        internal=np.where(c["_hss"], limit["HSS"], limit["web or box"]) * np.sqrt(ratio),
        outstand=np.where(c["_rolled"], limit["rolled flange"], limit["built-up flange"] * np.sqrt(k_c))
        * np.sqrt(ratio),
        tube=limit["round"] * ratio,
        corner=np.where(c["_hss"] & np.isnan(c["r_in"]) & np.isnan(c["r_out"]), 1.5 * g.t, np.maximum(g.r_out, g.t)),
        flange=g.b / 2,
    )


def settle_forming(sheet: Sheet) -> None:
    c, forming = sheet.columns, sheet.text("forming")
    c["_hss"] = c["_rhs"] & (forming != "welded")
    c["_rolled"] = (forming == "rolled") | (forming == "hot-finished")


def _settle(sheet: Sheet, parameters: Values) -> None:
    gross_column.settle(sheet, "carbon", {"carbon": MODULUS})
    settle_forming(sheet)
    c = sheet.columns
    c["_reduces"] = ~sheet.has("A_eff")
    slender = gross_column.settle_walls(sheet, limits)
    too_thin = gross_column.over_limit(c, limits).tube * LIMITS.value["round"] >= ROUND.value[1]
    sheet.refuse(slender & too_thin, f"the round tube is thinner than {_CODE} covers; give A_eff")
    sheet.note(slender, "A wall is slender, so the effective area at the buckling stress is used")
    sheet.note(slender & c["_i"] & ~sheet.has("forming"), "No forming is given: the flanges count as built-up")
    sheet.flag(c["material"] != "carbon", "scope", f"{_CODE} covers carbon steel only.")
    sheet.flag(sheet.has("curve"), "scope", "The column curve is not read.")
    sheet.use(sheet.ok, CURVE)
    sheet.use(c["_reduces"] & (c["_rhs"] | c["_chs"] | c["_i"]), LIMITS)
    sheet.use(slender & ~c["_chs"], EFFECTIVE_WIDTH)
    sheet.use(slender & c["_chs"], ROUND)


def _coefficients(c: Columns) -> Columns:
    """The curve's, and for each wall: its share of the area, its slenderness over λ_r, c1 and c2."""
    g = geometry(c)
    flat, over, area = gross_column.widths(c, g, limits(c, g)), gross_column.over_limit(c, limits), c["A"]
    web, hss, flange = (np.array(pair)[:, None] for pair in EFFECTIVE_WIDTH.value.values())
    stiffened = np.where(c["_hss"], hss, web)
    walls = [
        (flat.depth * np.where(c["_i"], g.tw, 2 * g.t), over.depth, stiffened),
        (flat.width * np.where(c["_i"], 4 * g.tf, 2 * g.t), over.width, np.where(c["_i"], flange, stiffened)),
    ]
    found = {name: np.full(len(area), value) for name, value in zip(PARAMETERS, CURVE.value, strict=False)}
    for name, (wall_area, ratio, (c1, c2)) in zip(_WALLS, walls, strict=True):
        found[f"_{name}_share"] = np.nan_to_num(c["_reduces"] * wall_area / area)
        found |= {f"_{name}_ratio": np.nan_to_num(ratio), f"_{name}_c1": c1, f"_{name}_c2": c2}
    tube = ROUND.value[0] / (over.tube * LIMITS.value["round"]) + 2 / 3
    return found | {"_tube": np.where(c["_reduces"] & (tube < 1), tube, 1.0)}


def reduction(prepared: Columns, parameters: Values, xp: Any) -> Array:
    """Eqs. (E3-2) and (E3-3). The printed limit holds for the printed coefficients only."""
    slenderness, (base, elastic) = (
        prepared["slenderness"],
        (parameters.get(name, prepared[name]) for name in PARAMETERS),
    )
    if parameters:
        return exponential(slenderness, 1.0, base, 1.0, elastic, xp)
    ratio, limit = slenderness**2, CURVE.value[2]
    return np.where(ratio <= limit, base**ratio, elastic / np.maximum(ratio, limit))


def _effective_share(prepared: Columns, chi: Array, xp: Any) -> Array | float:
    """A_e/A at the stress χ·fy, eqs. (E7-2) to (E7-7). A curve that is only plotted has no walls."""
    if "_tube" not in prepared:
        return 1.0
    effective = prepared["_tube"]
    for name in _WALLS:
        share, ratio, c1, c2 = (prepared[f"_{name}_{key}"] for key in ("share", "ratio", "c1", "c2"))
        stressed = xp.sqrt(chi) * ratio
        root = c2 / xp.maximum(stressed, 1.0)  # √(F_el/F_cr)
        effective = effective - xp.where(stressed > 1, xp.maximum(1 - (1 - root * c1) * root, 0), 0) * share
    return effective


def _resistance(prepared: Columns, parameters: Values, xp: Any = np) -> Array:
    chi = reduction(prepared, parameters, xp)
    return chi * _effective_share(prepared, chi, xp) * prepared["N_y"]


def _details(prepared: Columns, parameters: Values) -> Columns:
    shown = gross_column.details(reduction, PARAMETERS, prepared, parameters)
    share = _effective_share(prepared, shown["chi"], np)
    return shown | {name: share * prepared[name] for name in ("A_eff", "N_y")}


MODEL = Model(
    name="aisc-360:2016",
    title="Flexural buckling of carbon steel columns",
    formula="N = χ·A_eff·fy;  χ = base^(λ²) up to λ = 1.5, then elastic/λ²;  "
    "unless given, base = 0.658, elastic = 0.877;  λ = √(A·fy/N_cr)",
    scope="Rectangular and round hollow sections and doubly symmetric I sections in axial compression: the nominal "
    "strength, with no φ. Slender walls by E7. Torsional buckling is not checked. Once a parameter is given or "
    "fitted, the limit lies where the branches meet, and the first goes no lower than χ = 0.368.",
    source=f"{_CODE}, B4, E3 and E7",
    settle=_settle,
    curve_keys={name: name for name in PARAMETERS},
    gamma_m=GAMMA_M,
    constants=(GAMMA_M, MODULUS, CURVE, LIMITS, EFFECTIVE_WIDTH, ROUND),
    **gross_column.steps(reduction, PARAMETERS, _coefficients, resistance=_resistance, details=_details),
)
