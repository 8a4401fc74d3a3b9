import pytest

from calib.data.units import FORCE, LENGTH, MOMENT, SECOND_MOMENT, STRESS, parse_unit, split_header


@pytest.mark.parametrize(
    ("text", "factor", "dimension"),
    [
        # NIST Special Publication 811, Appendix B.8, which prints seven digits.
        ("kips", 4448.222, FORCE),
        ("lbf", 4.448222, FORCE),
        ("ksi", 6.894757, STRESS),
        ("psf", 47.88026e-6, STRESS),
        ("kip-in", 112984.8, MOMENT),
        ("kgf/cm2", 0.0980665, STRESS),
        ("in^4", 416231.4, SECOND_MOMENT),
        ("ft", 304.8, LENGTH),
        ("KN", 1e3, FORCE),
        ("kN·m", 1e6, MOMENT),
        ("Nm", 1e3, MOMENT),
        ("N/mm²", 1, STRESS),
        ("N_mm2", 1, STRESS),
        ("[GPa]", 1e3, STRESS),
        ("cm⁴", 1e4, SECOND_MOMENT),
    ],
)
def test_factors(text, factor, dimension):
    unit = parse_unit(text)
    assert (unit.factor, unit.dimension) == (pytest.approx(factor, rel=5e-7), dimension)


@pytest.mark.parametrize("text", ["", "furlong", "FEA", "ton", "kg", "crl,crd", "mm**9**9", "a"])
def test_other_words_are_no_units(text):
    assert parse_unit(text) is None


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("L [m]", ("L", "m")),
        ("Pu (kips)", ("Pu", "kips")),
        ("Nu_FEA_kN", ("Nu_FEA", "kN")),
        ("mt_kip_in", ("mt", "kip_in")),
        ("P_n", ("P_n", "")),
        ("sigma_10", ("sigma_10", "")),
    ],
)
def test_headers(header, parts):
    assert split_header(header) == parts


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("Kraft in kN", ("Kraft", "kN")),
        ("Force in N", ("Force", "N")),
        ("L (in mm)", ("L", "mm")),
        ("L in in", ("L", "in")),
        ("M in kN m", ("M", "kN m")),
        ("M in kip in", ("M", "kip in")),
        ("Pu in tons", ("Pu", "tons")),
        ("M in kips", ("M", "in-kips")),
        ("M [in·kN]", ("M", "in·kN")),
        ("M_in_kip", ("M", "in_kip")),
        ("D_in_mm", ("D_in", "mm")),
    ],
)
def test_in_is_a_preposition_or_the_inch(header, parts):
    assert split_header(header) == parts
