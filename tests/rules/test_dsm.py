"""The Direct Strength Method. Expected values are the published formulas, written out here in their printed form."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.rules.dsm import curve

# The lipped channel of the strip solver's tests, for which cufsm-rs-py gives 189.25 and 364.5 MPa.
CHANNEL = {"shape": "lipped-channel", "centreline": True, "h": 72, "b": 36, "c": 15, "t": 1, "E": 200e3, "fy": 250}
FERRITIC = {"material": "ferritic", "E": 200e3, "fy": 250, "fu": 450, "n": 10}
ANGLE = {"shape": "angle", "h": 70, "b": 70, "t": 1.5, "E": 200e3, "fy": 450, "L": 1000, "ends": "fixed"}


def predict(model, parameters=None, **columns):
    return calib.predict(
        pd.DataFrame(columns, index=None if any(map(np.ndim, columns.values())) else [0]), model, parameters=parameters
    )


def messages(model, **columns):
    table = pd.DataFrame(columns | {"resistance": [10.0, 11, 12, 13]})
    return " ".join(calib.evaluate(table, model).findings["message"])


@pytest.mark.parametrize(
    ("coefficients", "printed"),
    [
        *[(curve.WINTER, 0.673), (curve.BEZKOROVAINY, 0.5), (curve.BECQUE_EN, 0.55), (curve.BECQUE_AS_NZS, 0.474)],
        *[(curve.BECQUE_ASCE, 0.463), (curve.AISI, 0.776), (curve.AUSTENITIC, 0.533), (curve.FERRITIC, 0.533)],
        *[(curve.AISI_COLUMN, 0.561), (curve.AISI_BEAM, 0.673), (curve.PINNED_ANGLE, 0.707)],
    ],
)
def test_each_limit_follows_from_continuity(coefficients, printed):
    """Hradil and Talja (2013), Tables 1 and 2, to their three decimals. The last is 1/√2."""
    assert curve.limit(list(coefficients.value)) == pytest.approx(printed, abs=5e-4)


def test_any_curve_is_continuous_and_never_rises():
    rng, slenderness = np.random.default_rng(1), np.geomspace(1e-3, 4, 4000)
    for _ in range(200):
        c3 = rng.uniform(0.3, 2.5)
        coefficients = [rng.uniform(0.4, 1.5), rng.uniform(0, 0.5), c3, c3 * rng.uniform(1.2, 3)]
        rho, limit = curve.reduction(slenderness, coefficients), curve.limit(coefficients)
        assert 0 < rho.min() <= rho.max() <= 1 and np.diff(np.log(rho)).min() > -0.01 and np.diff(rho).max() < 1e-12
        assert ((rho == 1) == (slenderness <= limit)).all()


def test_aisi_columns():
    """S100-16 eqs. E2-2, E2-3, E3.2.1-2 and E4.1-2. Its limits are rounded, so these members keep clear of them."""
    P_y, P_cre = 100.0, np.array([2000.0, 150, 30, 900])
    P_crl, P_crd = np.array([60.0, 900, 25, 400]), np.array([900.0, 900, 900, 50])
    found = predict("aisi-s100:2016", N_y=P_y, N_cr=P_cre, N_crl=P_crl, N_crd=P_crd)
    P_ne = np.where(P_y / P_cre <= 2.25, 0.658 ** (P_y / P_cre) * P_y, 0.877 * P_cre)
    P_nl = np.where(P_ne / P_crl <= 0.776**2, P_ne, (1 - 0.15 * (P_crl / P_ne) ** 0.4) * (P_crl / P_ne) ** 0.4 * P_ne)
    P_nd = np.where(P_y / P_crd <= 0.561**2, P_y, (1 - 0.25 * (P_crd / P_y) ** 0.6) * (P_crd / P_y) ** 0.6 * P_y)
    assert pytest.approx(np.array([P_ne, P_nl, P_nd])) == found[["N_ne", "N_nl", "N_nd"]].to_numpy().T
    assert found["predicted"].to_numpy() == pytest.approx(np.minimum(P_nl, P_nd))
    assert list(found["governs"]) == ["local", "global", "local", "distortional"]


def test_aisi_beams():
    """Eqs. F2.1-3 to F2.1-5, F3.2.1-2 and F4.1-2. The table's unit of load makes the rule one for beams."""
    M_y, M_cr = 10.0, np.array([100.0, 12, 4, 100])
    M_crl, M_crd = np.array([6.7, 90, 90, 90]), np.array([90.0, 90, 90, 8.5])
    found = predict("aisi-s100:2016", M_y=M_y, M_cr=M_cr, M_crl=M_crl, M_crd=M_crd, **{"resistance [kNm]": 5.0})
    expected = (1 - 0.15 * 0.67**0.4) * 0.67**0.4, 10 / 9 * (1 - 10 / 36 / 1.2), 0.4, (1 - 0.22 * 0.85**0.5) * 0.85**0.5
    assert found["predicted"].to_numpy() == pytest.approx(M_y * np.array(expected))
    assert list(found["governs"]) == ["local", "global", "global", "distortional"]
    unloaded = predict("aisi-s100:2016", M_y=M_y, M_cr=M_cr, M_crl=M_crl, M_crd=M_crd)
    assert unloaded["predicted"].equals(found["predicted"])


def test_the_critical_loads_come_from_the_table_or_the_strips():
    """0.5 % is the mesh's error. The flexural load is from Hradil and Talja's Appendix C, to its three digits."""
    found = predict("dsm", **CHANNEL, L_cr=1000, N_crl=[np.nan, 20.0], N_crd=[50.0, np.nan])
    stresses = found[["N_crl", "N_crd"]].to_numpy() * 1e3 / 174
    assert stresses == pytest.approx(np.array([[189.25, 50e3 / 174], [20e3 / 174, 364.5]]), rel=0.005)
    assert found["N_cr_F"][0] == pytest.approx(74.1, rel=0.002) and found["N_cr"][0] == found["N_cr_TF"][0] < 50


def test_an_i_section_twists_if_it_is_held_to_its_major_axis():
    """Timoshenko and Gere's torsional load of thin plates. The plates' overlap makes 1 %."""
    found = predict("dsm", shape="i", h=204, b=100, tw=3, tf=4, E=200e3, fy=350, L_cr=3000, axis="major")
    polar = (3 * 200**3 / 12 + 800 * 100**2 + 8 * 100**3 / 12) / 1400
    twist = (200e3 / 2.6 * (200 * 27 + 200 * 64) / 3 + np.pi**2 * 200e3 * 4 * 100**3 * 200**2 / 24 / 3000**2) / polar
    assert found["N_cr"].item() == pytest.approx(twist / 1e3, rel=0.01)


def test_a_beams_moments_from_its_dimensions():
    """AISI S100-16 eq. F2.1.1-1, M_cr = C_b·r_0·√(P_ey·P_t), from the column's closed forms. Both are thin-walled."""
    beam = predict("aisi-s100:2016-beam", **CHANNEL, L_cr=2000, C_b=[1.0, 1.3])
    column = predict("en1993-1-4:2006", **CHANNEL, L_cr=2000, material="ferritic").iloc[0]
    r_0 = np.sqrt((column["I_major"] + column["I"]) / column["A"] + column["y_0"] ** 2)
    uniform = r_0 * np.sqrt(column["N_cr_F"] * column["N_cr_T"]) / 1e3
    assert beam["M_cr"].to_numpy() == pytest.approx(uniform * np.array([1, 1.3]), rel=0.005)
    assert beam["W"][0] == pytest.approx(149_352 / 36.5, rel=0.002)  # I of Hradil and Talja's Appendix C


def test_a_beam_must_say_which_way_it_bends():
    found = predict("aisi-s100:2016-beam", **CHANNEL, L_cr=500, axis="minor", compressed=["", "edges", "web"])
    assert "say in the column compressed" in found["status"][0]
    assert found["M_crd"][1] > 0 and np.isnan(found["M_crd"][2]) and found["predicted"][2] > 0


@pytest.mark.parametrize(
    ("model", "start", "c"),
    [
        ("becque:2008-en", "en1993-1-4:2006", (0.95, 0.22, 1.0, 2.0)),
        ("becque:2008-as-nzs", "as-nzs-4673:2001", (0.95, 0.22, 0.8, 1.6)),
        ("becque:2008-asce", "tangent-modulus", (0.9, 0.2, 0.9, 1.8)),
        ("johnson-winter:1966", "tangent-modulus", (1.0, 0.22, 1.0, 2.0)),
        ("bezkorovainy:2002", "as-nzs-4673:2001", (0.9, 0.2, 1.0, 2.0)),
    ],
)
def test_tables_1_and_2_on_their_global_curves(model, start, c):
    """Hradil and Talja's eqs. (14), (15) and (18)."""
    member = FERRITIC | {"material": ["ferritic", "austenitic"], "shape": "rhs", "N_y": 100, "slenderness": 0.9}
    found, overall = predict(model, **member, N_crl=40, N_crd=25), predict(start, **member)["predicted"].to_numpy()
    local = np.sqrt(overall / 40)
    assert found["N_nl"].to_numpy() == pytest.approx(overall * (c[0] / local ** c[2] - c[1] / local ** c[3]))
    assert found["N_nd"].to_numpy() == pytest.approx([90 / 2**1.1 - 20 / 2**2.2, 80 / 2**1.1 - 15 / 2**2.2])


def test_twist_has_its_own_european_curve():
    member = CHANNEL | FERRITIC | {"t": 4, "L_cr": 1000, "r_in": 4}
    dsm, widths = predict("becque:2008-en", **member), predict("en1993-1-4:2006", **member)
    assert widths["governs"].item() == "twist" and dsm["N_ne"].item() == pytest.approx(widths["N_b"].item(), rel=0.003)


def test_duplex_steel_has_no_distortional_curve():
    member = CHANNEL | {"material": "duplex", "L_cr": 1000}
    with pytest.raises(calib.InputError, match="give d1, d2, d3"):
        predict("becque:2008-en", **member)
    assert predict("becque:2008-en", {"d1": 0.8, "d2": 0.15, "d3": 1.1, "d4": 2.2}, **member)["N_nd"].item() > 0


def test_rossi_and_rasmussen():
    """Eqs. (19), (20) and (22) with the missing 1. Their 2.11 and 1.88 are 1/λ_lim to three digits."""
    loads = {
        "N_y": 100,
        "slenderness": [0, 0, 0.1, 1],
        "N_crl": [100 / 0.3**2, 1e7, 1e7, 50],
        "N_crd": [1e7, 625, 1e7, 90],
    }
    found, plain = (predict(model, **FERRITIC, **loads) for model in ("rossi-rasmussen:2012", "becque:2008-as-nzs"))
    own = predict("as-nzs-4673:2001", **FERRITIC, N_y=100, slenderness=1).iloc[0]
    limit = own["lambda_0"] ** (1 / own["beta"]) + own["lambda_1"]
    expected = 100 * (1 + 0.8 * np.array([1 - 2.11 * 0.3, 1 - 1.88 * 0.4, 1 - 0.1 / limit]))
    assert found["predicted"][:3].to_numpy() == pytest.approx(expected, rel=0.002)
    assert found["predicted"][3] == plain["predicted"][3] and list(found["governs"][:2]) == ["local", "distortional"]


def test_silvestres_curves():
    found = predict("silvestre:2013", N_y=100, slenderness=[1, 1, 2], N_crl=25, ends=["fixed", "pinned", "pinned"])
    assert found["predicted"].to_numpy() == pytest.approx([50 * 0.5**0.4 * (1 - 0.15 * 0.5**0.4), 25 * 0.875, 12.5])
    with pytest.raises(calib.InputError, match="ends"):
        predict("silvestre:2013", N_y=100, slenderness=1, N_crl=25)


def test_an_angle_twists_in_place_of_buckling_locally():
    """A leg is a plate with one free edge, k = 0.425 + (b/L)². Sway about the major axis lowers that by under 2 %."""
    found = predict("silvestre:2013", **ANGLE).iloc[0]
    plate = (0.425 + (69.25 / 500) ** 2) * np.pi**2 * 200e3 / 10.92 * (1.5 / 69.25) ** 2
    assert found["N_crl"] * 1e3 / found["A"] == pytest.approx(plate, rel=0.02) and found["N_cr"] == found["N_cr_F"]


def test_youngs_curve_with_winters_effective_width():
    found = predict("young:2004", **ANGLE).iloc[0]
    stress = 0.5 ** (found["slenderness"] ** 2) * 450
    plate = np.sqrt(stress / (0.425 * np.pi**2 * 200e3 / 10.92 * (1.5 / 68.5) ** 2))
    area = 1.5 * (1.5 + 2 * 68.5 * (1 - 0.22 / plate) / plate)
    assert found["predicted"] == pytest.approx(stress * area / 1e3)


@pytest.mark.parametrize(
    ("change", "verdict", "said"),
    [
        ({"c": 14}, "yes", ""),
        ({"b": 24}, "no", "c/b = 0.62 is above 0.41"),  # Hradil and Talja's Section B, Table 4
        ({"c": 14, "fy": 600}, "no", "E/fy = 333 is below 340"),
        ({"shape": "z"}, "no", "the lip's angle = 90 is above 50"),
        ({"shape": "channel", "c": 0}, "no", "pre-qualifies no such section"),
    ],
)
def test_pre_qualified_columns(change, verdict, said):
    member = CHANNEL | {"L_cr": 500} | change
    assert predict("aisi-s100:2016", **member)["prequalified"].item() == verdict
    assert said in (found := messages("aisi-s100:2016", **member)) and ("pre-qualifie" in found) == bool(said)


def test_section_b_is_pre_qualified_as_a_beam():
    assert predict("aisi-s100:2016-beam", **CHANNEL | {"b": 24}, L_cr=500)["prequalified"].item() == "yes"


def test_a_mode_is_never_left_out_in_silence():
    said = messages("dsm", A=100, I=1e5, fy=300, E=2e5, L_cr=500)
    assert all(f"{mode} buckling is not checked" in said for mode in ("Local", "Distortional", "Torsional"))
    assert "no distortional minimum" in messages("dsm", **CHANNEL | {"h": 200, "b": 40, "c": 8}, L_cr=500)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"eccentricity": 10}, "central load"),
        ({"parts": 2}, "single section"),
        ({"shape": "chs", "d": 100}, "round tube"),
        ({"c": np.nan}, "no value for the lip"),
        ({"N_cr": 74.1}, "twist governs"),
    ],
)
def test_refusals(change, why):
    with pytest.raises(calib.InputError, match=why):
        predict("dsm", **CHANNEL | {"L_cr": 1000} | change)


def test_an_effective_area_does_not_reduce_twice():
    assert predict("dsm", **CHANNEL, L_cr=1000, A_eff=[np.nan, 100])["predicted"].nunique() == 1


def test_the_general_rule_takes_either_global_curve():
    member = {"N_y": 100, "slenderness": 1, "N_crl": 1e3, "N_crd": 1e3}
    assert predict("dsm", **member)["predicted"].item() == pytest.approx(65.8)
    assert predict("dsm", {"alpha": 0.49}, **member)["predicted"].item() == pytest.approx(53.99, abs=0.005)  # curve c
    with pytest.raises(calib.InputError, match="base has no effect"):
        predict("dsm", {"alpha": 0.49, "base": 0.6}, **member)


def test_a_column_called_dsm_stays_a_formula():
    assert predict("DSM", **{"DSM [kN]": 42.0})["predicted"].item() == pytest.approx(42)


def test_aisis_own_names_are_read():
    assert predict("aisi-s100:2016", **CHANNEL, L_cr=1000, Pcre=20, Pcrl=45)["N_cr"].item() == pytest.approx(20)
    beam = predict("aisi-s100:2016", **CHANNEL, L_cr=1000, Mcre=0.2, Mcrl=2)
    assert beam["predicted"].item() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("model", "change", "why"),
    [
        ("aisi-s100:2016", {"M_crl": 2, "resistance": 1}, "are moments"),
        ("aisi-s100:2016-beam", {"L_cr_T": 2000}, "one length"),
        ("becque:2008-en", {"shape": "i", "tw": 2, "tf": 3, "material": "ferritic"}, "forming"),
    ],
)
def test_an_input_that_would_change_the_rule_is_not_passed_over(model, change, why):
    with pytest.raises(calib.InputError, match=why):
        predict(model, **CHANNEL | {"L_cr": 1000} | change)


def test_a_stub_may_have_its_length_and_no_slenderness():
    assert predict("dsm", **CHANNEL, L_cr=1000, slenderness=0)["N_ne"].item() == pytest.approx(43.5)
