"""The specimen table's columns and categories, and their common spellings."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Literal

from calib.data.units import (
    ANGLE,
    AREA,
    FORCE,
    LENGTH,
    MOMENT,
    NUMBER,
    SECOND_MOMENT,
    SECTION_MODULUS,
    STRESS,
    Dimension,
)


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    dimension: Dimension | None = None  # None for text and for yes/no
    spellings: str = ""
    sign: Literal["positive", "not negative", "any"] = "positive"


_COLUMNS = [
    Column("id", "the specimen's name", None, "specimen specimen_id specimen_name label test_label test_name"),
    Column("series", "the laboratory series or FE study", None, "test_series programme"),
    Column("kind", "test or fe", None, "data_type"),
    Column("mode", "the observed failure mode", None, "failure_mode"),
    Column(
        "resistance",
        "the observed load or moment",
        FORCE,
        "N_u P_u N_ult P_ult N_test P_test P_t N_exp P_exp Nu_test Pu_test Nu_exp Pu_exp failure_load ultimate_load",
    ),
    Column("predicted", "a ready prediction", FORCE, "prediction N_pred P_pred"),
    Column("censored", "the load is only a lower bound"),
    Column("measured", "the properties were measured, not nominal"),
    Column("shape", "the kind of section", None, "section_type section_shape cross_section_type"),
    Column("h", "the depth", LENGTH, "depth"),
    Column("b", "the width", LENGTH, "width b_f"),
    Column("c", "the lip", LENGTH, "lip", "not negative"),
    Column("d", "the diameter", LENGTH, "diameter"),
    Column("t", "the wall thickness", LENGTH, "thickness"),
    Column("tw", "the web thickness", LENGTH, "web_thickness"),
    Column("tf", "the flange thickness", LENGTH, "flange_thickness"),
    Column("r_in", "the inner corner or root radius", LENGTH, "r_i inner_radius root_radius", "not negative"),
    Column("r_out", "the outer corner radius", LENGTH, "r_o outer_radius", "not negative"),
    Column("angle", "the fold angle", ANGLE, "", "any"),
    Column("centreline", "the dimensions are on the centre line", None, "centerline"),
    Column("L", "the length", LENGTH, "length"),
    Column("ends", "pinned or fixed", None, "boundary_condition boundary_conditions end_conditions BC"),
    Column("L_cr", "the buckling length", LENGTH, "L_e L_eff KL buckling_length effective_length"),
    Column("axis", "major or minor", None, "buckling_axis"),
    Column("material", "the family of metal", None, "material_type"),
    Column("grade", "the grade or alloy", None, "material_grade steel_grade alloy"),
    Column("forming", "how the section was made", None, "forming_route"),
    Column("E", "Young's modulus", STRESS, "E_0 youngs_modulus elastic_modulus"),
    Column("nu", "Poisson's ratio", NUMBER, "ν poisson", "not negative"),
    Column(
        "fy",
        "the yield or 0.2 % proof strength",
        STRESS,
        "f_0.2 f_yb sigma_0.2 σ_0.2 sigma_y σ_y Rp0.2 yield_strength yield_stress proof_stress",
    ),
    Column("fu", "the tensile strength", STRESS, "sigma_u σ_u tensile_strength"),
    Column("n", "the Ramberg-Osgood exponent", NUMBER),
    Column("n_2", "the second exponent of the two-stage law", NUMBER, "", "any"),
    Column("eps_u", "the strain at the tensile strength", NUMBER, "", "any"),
    Column("law", "the stress-strain law"),
    Column("bow", "the initial bow", LENGTH, "w_0 out_of_straightness", "any"),
    Column("eccentricity", "the load's eccentricity", LENGTH, "w_e ecc", "any"),
    Column("local", "the local imperfection", LENGTH, "", "any"),
    Column("distortional", "the distortional imperfection", LENGTH, "", "any"),
    Column("residual", "the residual stress pattern"),
    Column("residual_factor", "a factor on the residual stresses", NUMBER, "", "any"),
    Column("A", "the gross area", AREA, "area A_g"),
    Column("I", "the second moment of area about the buckling axis", SECOND_MOMENT),
    Column("A_eff", "the effective area", AREA),
    Column("N_y", "the squash load", FORCE, "P_y N_pl"),
    Column("N_cr", "the elastic critical load", FORCE),
    Column("N_crl", "the local critical load", FORCE, "P_crl"),
    Column("N_crd", "the distortional critical load", FORCE, "P_crd"),
    Column("slenderness", "the relative slenderness", NUMBER, "lambda_bar λ̄ λ", "not negative"),
    Column("curve", "the buckling curve, a0 to d"),
    Column("section_class", "the cross-section class, 1 to 4", NUMBER),
    Column("alpha", "the imperfection factor", NUMBER, "", "not negative"),
    Column("lambda_0", "the plateau length", NUMBER, "", "not negative"),
]
_WITH_NOMINAL = ["h", "b", "c", "d", "t", "tw", "tf", "r_in", "r_out", "L", "L_cr", "E", "fy", "fu", "A", "I"]
_WITH_NOMINAL += ["A_eff", "N_y", "N_cr", "N_crl", "N_crd", "slenderness", "predicted"]
COLUMNS = {column.name: column for column in _COLUMNS}
COLUMNS |= {
    f"{name}_nom": replace(
        COLUMNS[name], name=f"{name}_nom", meaning=f"the nominal value of {name}", spellings=f"{name}_nominal"
    )
    for name in _WITH_NOMINAL
}

FLAGS = {"censored": False, "measured": True, "centreline": False}  # and what an empty cell means
LOADS = ("resistance", "predicted", "predicted_nom")  # forces or moments
AMPLITUDES = ("bow", "eccentricity", "local", "distortional")  # may be written L/1000
# A table may hold anything under these headers, as under one outside the schema, until a model reads them.
LENIENT = ("n_2", "eps_u", "residual_factor")
_OF_WALLS = ("local", "distortional")
# The reader treats these as columns outside the schema. They get their meaning only from a model that asks for them.
MODEL_COLUMNS = {
    column.name: column
    for column in [
        Column("temper", "the temper of an aluminium alloy"),
        Column("buckling_class", "the buckling class of EN 1999-1-1:2007, A or B"),
        Column("kappa", "the factor κ for the softening by welds", NUMBER, "κ"),
        Column("M_cr", "the elastic critical moment", MOMENT, "Mcr M_cre Mcre"),
        Column("M_y", "the section's moment resistance W·fy", MOMENT),
        Column("W", "the section modulus that suits the class", SECTION_MODULUS, "W_y Wy"),
        Column("k_c", "the correction factor for the moment diagram", NUMBER, "kc"),
        Column("I_major", "the second moment of area about the major axis", SECOND_MOMENT),
        Column("J", "the torsion constant", SECOND_MOMENT, "I_t"),
        Column("I_w", "the warping constant", Dimension(0, 6), "C_w Cw Iw"),
        Column("y_g", "the distance from the web or heel to the centroid", LENGTH),
        Column("y_0", "the distance from the centroid to the shear centre", LENGTH, "", "not negative"),
        Column("i_0", "the polar radius of gyration about the shear centre", LENGTH),
        Column("L_cr_T", "the buckling length for twist", LENGTH),
        Column("shift", "the shift of the effective centroid towards the free edges", LENGTH, "", "any"),
        Column("W_pos_com", "the compressed side's modulus, with the free edges in compression", SECTION_MODULUS),
        Column("W_pos_ten", "the tension side's modulus, with the free edges in compression", SECTION_MODULUS),
        Column("W_neg_com", "the compressed side's modulus, with the free edges in tension", SECTION_MODULUS),
        Column("W_neg_ten", "the tension side's modulus, with the free edges in tension", SECTION_MODULUS),
        Column("W_major", "the effective modulus of the compressed flange about the major axis", SECTION_MODULUS),
        Column("W_from", "whose effective section gives the moduli: bending or compression"),
        Column("epsilon", "the material factor ε", NUMBER),
        Column("k_lip", "the buckling factor of a lip", NUMBER),
        Column("C_1", "the first coefficient of an internal plate's ρ", NUMBER),
        Column("k_forming", "k of the average yield strength: 7 for roll forming, else 5", NUMBER, "", "not negative"),
        Column("f_ya", "the average yield strength", STRESS),
        Column("parts", "the number of sections in the member", NUMBER),
        Column("arrangement", "how a C section is built up and loaded"),
        Column("loaded", "the section of a CU member that takes the load, C or U"),
        Column("b_1", "the width of the smaller flange", LENGTH),
        Column("N_Ed", "the axial force in a truss member", FORCE),
        Column("M_y_Ed", "its moment about the major axis", MOMENT, "", "any"),
        Column("M_z_Ed", "its moment about the minor axis", MOMENT, "", "any"),
        Column("plate_buckling", "how N_crl is found: element, average or interaction"),
        *(Column(f"N_cr_{mode}", "an elastic critical load", FORCE) for mode in ("F", "T", "TF")),
        *(Column(f"M_cr{mode[0]}", f"the {mode} critical moment", MOMENT, f"Mcr{mode[0]}") for mode in _OF_WALLS),
        *(Column(f"L_cr{mode[0]}", f"the {mode} half-wavelength", LENGTH) for mode in _OF_WALLS),
        *(Column(f"N_n{mode}", "the resistance in one mode", FORCE) for mode in "eld"),
        *(Column(f"M_n{mode}", "the resistance in one mode", MOMENT) for mode in "eld"),
        Column("N_cre", "the lowest global critical load", FORCE, "Ncre P_cre Pcre"),
        Column("C_b", "the factor on the critical moment for the moment diagram", NUMBER, "Cb"),
        Column("compressed", "what a moment in the plane of symmetry compresses: edges or web"),
        Column("imperfections", "a preset of the shell solver's imperfections"),
        Column("fy_corner", "the yield strength in the bends", STRESS),
        Column("fineness", "a factor on the shell solver's elements, along and across", NUMBER),
        Column("N_b", "the buckling resistance to a central load", FORCE),
        Column("f_csm", "the limiting stress of the Continuous Strength Method", STRESS),
    ]
}
STAINLESS = ("austenitic", "duplex", "ferritic")

_CATEGORIES = {
    "kind": {"test": "tests experiment experimental exp", "fe": "fea fem numerical gmnia finite_element"},
    "shape": {
        "rhs": "shs box rectangular_hollow square_hollow",
        "chs": "pipe circular_hollow",
        "i": "h i_section h_section",
        "channel": "u plain_channel",
        "lipped-channel": "",
        "z": "zed zee",
        "hat": "",
        "angle": "l",
    },
    "ends": {
        "pinned": "pin pin-pin pinned-pinned pin-ended",
        "fixed": "fix-fix fixed-fixed fixed-ended clamped",
    },
    "axis": {"major": "strong y-y", "minor": "weak z-z"},
    "material": {
        "carbon": "carbon_steel",
        "austenitic": "",
        "duplex": "lean_duplex super_duplex",
        "ferritic": "",
        "aluminium": "aluminum",
    },
    "forming": {
        "hot-finished": "hot-formed hf",
        "cold-formed": "cold-rolled press-braked cf",
        "rolled": "hot-rolled",
        "welded": "laser-welded",
        "extruded": "",
    },
    "curve": dict.fromkeys(["a0", "a", "b", "c", "d"], ""),
}
CATEGORIES = {name: tuple(values) for name, values in _CATEGORIES.items()}


def squash(text: str) -> str:
    """What is left of a name without its case, spaces and punctuation."""
    return re.sub(r"[\s_.,'’-]+", "", unicodedata.normalize("NFKC", text)).lower()


def spelt_out(text: str) -> str:
    """`λc` as `lambdac`, so that a Greek header can be typed on any keyboard."""
    return squash(text).translate(_GREEK)


_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau"
_GREEK = dict(enumerate([*_GREEK_NAMES.split(), "upsilon", "phi", "chi", "psi", "omega"], ord("α")))
# In another case these mean something else: N is a load, e an eccentricity, i a radius of gyration.
_EXACT_ONLY = {"n", "E", "A", "I", "nu", "alpha", *LENIENT}
_SPELLINGS = {
    squash(word): column.name
    for column in COLUMNS.values()
    for word in [column.name, *column.spellings.split()]
    if word not in _EXACT_ONLY
}
_VALUES = {
    name: {squash(word): value for value, words in values.items() for word in [value, *words.split()]}
    for name, values in _CATEGORIES.items()
}


def column_for(word: str) -> str | None:
    """The schema column that a header or a name in a formula spells."""
    return word if word in COLUMNS else _SPELLINGS.get(squash(word))


def category(column: str, text: str) -> str:
    """The schema's word for a category. An unknown one stays as written."""
    return _VALUES[column].get(squash(text), text) if column in _VALUES else text


def is_text(name: str) -> bool:
    return name in COLUMNS and COLUMNS[name].dimension is None
