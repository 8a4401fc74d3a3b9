"""The published forms of the method."""

from dataclasses import replace

import numpy as np

from calib.rules import as_nzs_4673, en1993_1_4
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.dsm import curve, overall
from calib.rules.dsm.method import Choice, Rule, model
from calib.rules.gross_column import inverse_phi
from calib.rules.materials import KSI, is_stainless
from calib.rules.model import Model
from calib.rules.section import geometry
from calib.rules.sheet import Sheet

_AISI = "AISI S100-16"
MODULUS = {"carbon": Constant("E, 29,500 ksi in MPa", 29_500 * KSI, f"{_AISI}, 2.3", UNVERIFIED)}
_COLUMN_PHI, _BEAM_PHI = inverse_phi(0.85, f"{_AISI}, E2", SECOND_HAND), inverse_phi(0.9, f"{_AISI}, F2", SECOND_HAND)
_ASCE_PHI = inverse_phi(0.85, "ASCE 8-02", UNVERIFIED)
_LOADS = "The critical loads are given, or follow from the dimensions by finite strips (by hand with hand = 1)."
_COLUMNS = f"Columns with flat walls under a central load. {_LOADS} Each curve's limit follows from continuity."
_STAINLESS = Choice("material", {"ferritic": curve.FERRITIC, "austenitic": curve.AUSTENITIC})
_AS_TABLED = ", as in Hradil and Talja (2013), "


def _carbon(sheet: Sheet) -> None:
    sheet.flag(sheet.columns["material"] != "carbon", "scope", f"{_AISI} covers carbon steel only.")
    sheet.flag(sheet.columns["_sharp"], "scope", "The rule is for cold-formed sections, and this one is not.")


def _stainless(sheet: Sheet) -> None:
    other = sheet.has("material") & ~is_stainless(sheet.text("material"))
    sheet.flag(other, "scope", "The rule is for stainless steel only.")


def _angles(sheet: Sheet) -> None:
    c = sheet.columns
    g = geometry(c)
    sheet.refuse(sheet.has("shape") & ~c["_angle"], "the rule covers only angles")
    sheet.refuse(c["_sized"] & (np.abs(g.h - g.b) > 0.05 * g.b), "the rule covers only angles with equal legs")
    sheet.refuse(c["_major"], "the rule is for buckling about the minor axis")
    sheet.flag(c["_sized"] & (np.abs(g.angle - 90) > 2), "scope", "The rule was made for legs at 90°.")
    sheet.note(sheet.has("N_cr") | sheet.has("slenderness"), "A given N_cr or slenderness is taken as the flexural one")
    sheet.note(sheet.has("N_crd"), "N_crd is not read: a plain angle has no distortional mode")
    _carbon(sheet)


def _fixed_angles(sheet: Sheet) -> None:
    _angles(sheet)
    sheet.flag(sheet.text("ends") != "fixed", "scope", "The rule was made for fixed ends, and is too high for pinned.")


def _for_stainless(name: str, whose: str, local: curve.Coefficients, code: str, hardens: bool = False) -> Model:
    start, gamma_m = {
        "EN 1993-1-4": (overall.EN, en1993_1_4.GAMMA_M1),
        "AS/NZS 4673": (overall.AS_NZS, as_nzs_4673.GAMMA_M),
        "ASCE 8-02": (overall.ASCE, _ASCE_PHI),
    }[code]
    # The other two curves hang on E, which differs from alloy to alloy.
    rule = Rule(start, local, _STAINLESS, _stainless, hardens=hardens)
    rule = rule if start is overall.EN else rule._replace(moduli={})
    title = f"Direct Strength Method for stainless steel, on the global curve of {code}"
    scope = f"{_COLUMNS} The distortional curve is Becque's for austenitic or for ferritic steel."
    return model(rule, name, title, scope, f"{whose}{_AS_TABLED}Tables 1 and 2", gamma_m)


_ROSSI = _for_stainless("rossi-rasmussen:2012", "", curve.BECQUE_AS_NZS, "AS/NZS 4673", hardens=True)
_BEAM = model(
    Rule(overall.AISI_BEAM, curve.AISI, curve.AISI_BEAM, _carbon, "carbon", MODULUS, load="M"),
    "aisi-s100:2016-beam",
    "Direct Strength Method for cold-formed steel beams",
    "Beams with flat walls in bending: the nominal strength, with no φ, no inelastic reserve and no gain from cold "
    "work. The critical moments are given, or follow from the dimensions by finite strips.",
    f"{_AISI}, F2, F3.2 and F4",
    _BEAM_PHI,
)
_COLUMN = model(
    Rule(overall.AISI, curve.AISI, curve.AISI_COLUMN, _carbon, "carbon", MODULUS),
    "aisi-s100:2016",
    "Direct Strength Method for cold-formed steel columns, and for beams",
    f"{_COLUMNS} The nominal strength, with no φ. Where the loads are moments, it is {_BEAM.name}.",
    f"{_AISI}, E2, E3.2 and E4",
    _COLUMN_PHI,
)
MODELS = (
    model(
        Rule(overall.EITHER, curve.AISI, curve.AISI_COLUMN, lambda sheet: None),
        "dsm",
        "The Direct Strength Method with free coefficients",
        f"{_COLUMNS} A coefficient that is not given is that of {_AISI}.",
        "The form of Hradil and Talja (2013), eqs. (13) to (18)",
        None,
    ),
    replace(_COLUMN, for_beams=_BEAM),
    _BEAM,
    _for_stainless("becque:2008-en", curve.BECQUE, curve.BECQUE_EN, "EN 1993-1-4"),
    _for_stainless("becque:2008-as-nzs", curve.BECQUE, curve.BECQUE_AS_NZS, "AS/NZS 4673"),
    _for_stainless("becque:2008-asce", curve.BECQUE, curve.BECQUE_ASCE, "ASCE 8-02"),
    _for_stainless("johnson-winter:1966", "Johnson and Winter (1966)", curve.WINTER, "ASCE 8-02"),
    _for_stainless("bezkorovainy:2002", "Bezkorovainy, Burns and Rasmussen (2002)", curve.BEZKOROVAINY, "AS/NZS 4673"),
    replace(
        _ROSSI,
        title="Direct Strength Method for stainless steel, with hardening at low slenderness",
        formula=f"{_ROSSI.formula}. Below its limit, each mode alone has 1 + (1 − λ/λ_lim)·(fu/fy − 1)",
        source=f"Rossi and Rasmussen (2012){_AS_TABLED}eqs. (19) to (22)",
    ),
    model(
        Rule(overall.YOUNG, curve.WINTER, None, _fixed_angles, "carbon", MODULUS, flats_only=True),
        "young:2004",
        "Young's curve for cold-formed angles between fixed ends",
        "Plain equal angles under a central load. Twist is not checked. The local curve is Winter's effective width "
        "at the buckling stress, so it reduces only the flats, and N_crl is that of a flat with one free edge.",
        "Young (2004)",
        _COLUMN_PHI,
    ),
    model(
        Rule(
            overall.YOUNG,
            Choice("ends", {"fixed": curve.AISI, "pinned": curve.PINNED_ANGLE}),
            None,
            _angles,
            "carbon",
            MODULUS,
        ),
        "silvestre:2013",
        "Direct Strength Method for cold-formed angles with fixed or pinned ends",
        "Plain equal angles under a central load. N_crl is the member's torsional or flexural-torsional load. Pinned "
        "ends have a lower local curve, for the shift of the centroid.",
        "Silvestre, Dinis and Camotim (2013)",
        _COLUMN_PHI,
    ),
)
