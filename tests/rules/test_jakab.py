"""EN 1993-1-3, its pre-standard and Jakab's proposals, against the tables of Jakab (2009). Model-labelled values."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import calib

SECTIONS = ["C150/1.0", "C200/1.0", "C200/1.5", "C200/2.0", "C200/2.5"]
NAMES = ["A", "I", "y_g", "A_eff", "shift", "W_pos_com", "W_pos_ten", "W_neg_com", "W_neg_ten"]
# Tables A13 and A14, in mm.
PROPERTIES = {
    1996: [
        [260, 74600, 12.43, 104, 1.72, 1540, 5520, 2310, 2060],
        [364, 236900, 20.18, 96, -4.45, 1670, 10350, 4380, 4260],
        [558, 400900, 20.58, 233, 0.77, 5300, 17810, 8380, 7900],
        [744, 545000, 20.99, 417, 3.55, 9220, 25070, 13130, 10050],
        [941, 701900, 21.39, 627, 4.16, 12970, 32200, 19020, 13390],
    ],
    2006: [
        [250, 66400, 11.79, 119, 5.04, 2000, 5540, 2490, 1870],
        [355, 236900, 19.50, 118, 4.26, 3300, 11400, 4370, 3950],
        [540, 361800, 19.66, 264, 5.23, 6770, 18040, 9350, 6600],
        [727, 488200, 19.84, 445, 5.51, 10000, 24440, 15920, 9440],
        [914, 615400, 20.01, 636, 5.08, 12780, 30540, 24170, 12420],
    ],
}
RULES = {1996: "env1993-1-3:1996", 2006: "en1993-1-3:2006"}
# Tables A15 to A18: kN by the pre-standard and by the standard.
PRINTED = {
    **{"C03": (18.31, 18.14), "C14": (13.94, 13.18), "C25": (7.67, 6.73), "C04": (23.48, 21.26)},
    **{"C15": (20.33, 19.36), "C26": (16.10, 14.87), "C65": (50.12, 51.82), "C40": (43.08, 42.17)},
    **{"C01": (85.50, 85.13), "C66": (80.69, 88.43), "C81": (80.69, 88.43), "C82": (80.69, 88.43)},
    **{"C12": (69.06, 73.50), "C23": (45.60, 43.42), "C41": (66.16, 66.98), "C34": (45.60, 43.42)},
    **{"C67": (114.87, 127.30), "C80": (114.87, 127.30), "C42": (91.29, 92.27)},
    **{"C05": (29.81, 32.08), "C16": (26.16, 28.21), "C27": (19.57, 20.00)},
    **{"C02": (136.97, 126.21), "C13": (108.97, 98.06), "C24": (60.13, 52.06)},
    **{"C70": (60.44, 59.98), "C45": (50.50, 47.68), "C55": (58.55, 53.69), "C56": (62.27, 56.53)},
    **{"C77": (96.88, 101.73), "C48": (76.67, 74.82), "C72": (128.98, 138.82), "C51": (104.99, 102.20)},
    **{"C63": (57.16, 69.51), "C59": (51.99, 65.59), "C62": (114.37, 118.36), "C58": (103.73, 110.19)},
    **{"C61": (171.72, 160.45), "C57": (155.87, 148.51), "C60": (155.87, 148.51)},
}


def his(edition, ids=PRINTED, slips=True):
    """The tests with his section properties. His departures from the clauses go in as columns."""
    table = calib.read("jakab-2009").set_index("id").loc[list(ids)].reset_index()
    load_line = table["load_line [mm]"]
    table = table[
        ["id", "arrangement", "section", "loaded", "shape", "h", "b", "c", "t", "r_in", "L", "ends", "fy"]
    ].join(table["resistance"])
    table = table.join(pd.DataFrame(PROPERTIES[edition], SECTIONS, NAMES), on="section")
    table["eccentricity"] = np.where(table["arrangement"] == "CompressionC", 0.0, load_line - table["y_g"])
    if slips:
        table["N_cr_T"] = 1e9  # he checks no twist
        central = table["arrangement"] == "CompressionC"  # there he takes the modulus of the other direction
        table.loc[central, ["W_pos_com", "W_neg_com"]] = table.loc[central, ["W_neg_com", "W_pos_com"]].to_numpy()
        helps = table["eccentricity"] * table["shift"] > 0  # he counts a shift that helps
        table["eccentricity"] -= table["shift"] * helps
        table["shift"] *= ~helps
    return table


def loads(table, model, **parameters):
    return calib.predict(table, model, parameters=parameters).set_index("id")["predicted"]


@pytest.mark.parametrize("edition", RULES)
def test_tables_a15_to_a18(edition):
    """His properties have three or four digits, which leaves 0.3 %. The target is 1.5 %."""
    found, printed = loads(his(edition), RULES[edition]), pd.DataFrame(PRINTED, list(RULES)).loc[edition]
    if edition == 2006:  # for C01 he adds the axial stress to that of the tension side
        assert printed.pop("C01") == pytest.approx(0.42 / (1 / 445 + 25.35 / 9440), rel=0.003)
        assert found["C01"] == pytest.approx(89.46, abs=0.01)  # eq. (25) by hand
    assert found[printed.index].to_numpy() == pytest.approx(printed.to_numpy(), rel=0.003)


def test_c66_from_his_properties_alone():
    """With twist left out, nothing else departs from the standard."""
    assert loads(his(2006, ["C66"], slips=False).assign(N_cr_T=1e9), RULES[2006]).item() == pytest.approx(
        88.43, abs=0.02
    )


def test_the_effective_sections_from_the_dimensions():
    """Table A14, at 350 MPa and the core thickness. His corner radius is not printed, hence the 5 %."""
    sizes = {"h": [150, *[200] * 4], "b": [44, *[70] * 4], "c": [18.1, 22.2, 22.3, 22.4, 22.5]}
    table = pd.DataFrame(sizes).assign(t=[0.96, 0.96, 1.46, 1.96, 2.46], shape="lipped-channel", r_in=4, fy=350)
    found = calib.predict(table.assign(L=1500, ends="pinned", N_Ed=10, M_y_Ed=1), "jakab:2009-chord")
    assert found["A_eff"].to_numpy() == pytest.approx([119, 118, 264, 445, 636], rel=0.05)
    assert found["W_major"].to_numpy() == pytest.approx([8260, 11130, 24670, 41220, 54350], rel=0.05)


def test_his_exponents_envelop_the_tests_as_table_a20_says():
    """The least and the largest prediction over test, printed to 0.001."""
    table = his(2006)
    ratios = (1 / calib.predict(table, "jakab:2009-eq28")["ratio"]).groupby(table["arrangement"]).agg(["min", "max"])
    printed = {"SimpleC": [0.610, 0.946], "CompressionC": [0.719, 0.958], "C": [0.706, 0.965], "Brace": [0.709, 0.941]}
    assert ratios.loc[list(printed)].to_numpy() == pytest.approx(np.array(list(printed.values())), abs=0.002)


@pytest.mark.parametrize(("edition", "model"), [(1996, "jakab:2009-eq26"), (2006, "jakab:2009-eq27")])
def test_so_do_his_other_two_changes(edition, model):
    """He sets each so that no test lies below it, and no further: to two digits."""
    assert 0.97 < (1 / calib.predict(his(edition), model)["ratio"]).max() < 1


def test_two_exponents_against_a_root_finder():
    row = calib.predict(his(2006, ["C66"]), "jakab:2009-eq27", parameters={"axial": 1.9, "bending": 0.2}).iloc[0]
    root = optimize.brentq(lambda N: (N / row["N_b"]) ** 1.9 + (N * 25.35 / (15.92 * 460)) ** 0.2 - 1, 1, 200)
    assert row["predicted"] == pytest.approx(root, rel=1e-9)


def test_the_enlarged_eccentricity_is_the_pre_standard_with_that_eccentricity():
    table = his(1996, ["C66", "C13", "C62"], slips=False)
    larger = table.assign(eccentricity=[-1.4 * 20.99, -0.4 * 20.99, table["eccentricity"][2]])
    assert loads(table, "jakab:2009-eq26").to_numpy() == pytest.approx(loads(larger, RULES[1996]).to_numpy())


def test_tables_a21_to_a25():
    """HatC, IC Column, CC, CU and IC Brace, within the 0.3 % of his rounded properties."""
    hats = {"C07": 17.87, "C08": 16.90, "C06": 87.54}
    built = {"C85": 110.26, "C94": 129.24, "C83": 177.52, "C93": 198.47, "C75": 90.21, "C47": 77.55, "C71": 206.76}
    built |= {"C76": 65.15, "C46": 77.55, "C79": 206.76, "C91": 142.89, "C98": 259.32}
    for model, printed in ("hat", hats), ("built-up", built):
        assert dict(loads(his(1996, printed), f"jakab:2009-{model}")) == pytest.approx(printed, rel=0.003)


def test_double_c_by_hand():
    """Eqs. (33) and (34). His Table A26 is up to 16 % higher, and follows from neither."""
    table = his(1996, ["C09", "C31"], slips=False)
    central = loads(table.assign(eccentricity=0.0), RULES[1996])["C31"]
    strength = 0.42 / (1 / 417 + (3.55 + 2 * 20.99) / 13130)
    assert loads(table, "jakab:2009-built-up").tolist() == pytest.approx([2 * strength, 2 * central])


def test_the_truss_checks_by_hand():
    """Eqs. (36) to (42) written out, on C200/2.0. He prints too little of his trusses for their Tables 24 to 27."""
    table = his(1996, ["C66"]).assign(N_Ed=50.0, M_y_Ed=-4.0, M_cr=30.0, W_major=37220.0, b_1=66.0)
    fy, squash = 460, 417 * 460
    slenderness = np.sqrt(squash / (np.pi**2 * 210e3 * 545e3 / 1500**2))

    def chi(x, alpha):
        phi = 0.5 * (1 + alpha * (x - 0.2) + x**2)
        return 1 / (phi + np.sqrt(phi**2 - x**2))

    def chord(N, share):
        n = N / (chi(slenderness, 0.34) * squash)
        kappa_LT, kappa_z = min(1 - (0.165 * slenderness - 0.15) * n, 1), min(1 + 1.8 * slenderness * n, 1.5)
        major = N * 80 / (chi(np.sqrt(37220 * fy / 30e6), 0.21) * 37220 * fy)
        return n + kappa_LT * major + kappa_z * N * (share * 20.99 + 3.55) / (13130 * fy) - 1

    for share in 0.5, 1.0:
        row = calib.predict(table, "jakab:2009-chord", parameters={"share": share}).iloc[0]
        assert row["predicted"] == pytest.approx(optimize.brentq(chord, 1e3, 2e5, share) / 1e3, rel=1e-6)
        assert row["utilisation"] == pytest.approx(50 / row["predicted"])
    brace = loads(table.assign(M_y_Ed=0.0, M_z_Ed=-0.1, L=500), "jakab:2009-brace").item()
    assert brace == pytest.approx(fy / 1e3 / (1 / 417 + (13.2 + 2 + 3.55) / 9220))


@pytest.mark.parametrize(
    ("model", "specimen", "why"),
    [
        ("en1993-1-3:2006", "C09", "built-up"),
        ("jakab:2009-eq28", "C75", "built-up"),
        ("jakab:2009-hat", "C01", "not HatC"),
        ("jakab:2009-built-up", "C01", "not DoubleC"),
    ],
)
def test_each_rule_keeps_to_its_arrangements(model, specimen, why):
    assert why in calib.predict("jakab-2009", model).set_index("id")["status"][specimen]


@pytest.mark.slow
def test_an_envelope_is_no_design_value():
    """Annex D on his own basis, by its formula for 40 tests. His properties stay as they are at any strength."""
    table, rule = his(2006), "jakab:2009-eq28"
    gain = (loads(table.assign(fy=420), rule) / loads(table.assign(fy=350), rule)).mean()
    results = calib.evaluate(table, rule, v_rt=0.05, overstrength=gain, fit="exponent")
    design = results.fit.query("criterion == 'design'")["value"].item()

    def needed(exponent):
        r_t, r_e = loads(table, rule, exponent=exponent).to_numpy(), table["resistance"].to_numpy()
        q_delta, q_rt = np.log(r_e / r_t).std(ddof=1), np.sqrt(np.log1p(0.05**2))
        q = np.sqrt(np.log1p(np.expm1(q_delta**2) + 0.05**2))
        k = stats.t.ppf(0.999, 39) * np.sqrt(1 + 1 / 40)
        return np.exp((3.04 * q_rt**2 + k * q_delta**2) / q + q**2 / 2) / (gain * (r_e @ r_t) / (r_t @ r_t))

    assert results.annex_d["gamma_m_star"].item() == pytest.approx(needed(0.65), rel=1e-3)
    assert needed(design) <= 1 < needed(design + 0.01) and design < 0.65
