"""Appendix C of Hradil and Talja (2013): Sections A and B, 1 mm thick, at a buckling length of 1 m."""

import numpy as np
import pandas as pd
import pytest

import calib

SECTIONS = pd.DataFrame({"b": [36.0, 24.0]}).assign(
    **{"shape": "lipped-channel", "centreline": True, "h": 72, "c": 15, "t": 1, "r_in": 2.5, "L_cr": 1000},
    **{"material": "ferritic", "forming": "cold-formed", "E": 200_000, "fy": 250, "fu": 350},
)
# Their slips: an outstand's k for a lip, ε without E, 0.722 for 0.772, and flexure's curve for twist too.
CARBON = {"k_lip": 0.43, "curve": "d", "shift": 0}
STAINLESS = {"k_lip": 0.43, "epsilon": np.sqrt(235 / 250), "C_1": 0.722, "alpha": 0.49, "lambda_0": 0.4, "shift": 0}
# They reduce the slenderness of the whole flange, for ρ = 0.871. The half beside the web stays at fy, with ρ = 0.838.
WHOLE_FLANGE = (0.871 - 0.838) * 34.24
SHARP = {"I": [37548, 15307], "I_major": [149352, 118246], "i_0": [47.282, 37.665]}


@pytest.mark.parametrize(
    ("model", "slips", "A_eff", "chi_d", "printed"),
    [
        # They find the critical loads of the effective section, or of the one with sharp corners.
        (
            "en1993-1-3:2006",
            CARBON | {"I": [31183, 12948], "I_major": [144089, 116630], "i_0": [48.734, 39.767]},
            *([141, 119], [0.944, 1], [17.9, 12.8]),
        ),
        # The page with Section A's second moments is lost, so its critical load stands in for them.
        ("en1993-1-4:2006", STAINLESS | {"N_cr": [39.93, 22.355]}, [119 - WHOLE_FLANGE, 106], [0.936, 1], [20.3, 14.0]),
        ("talja-salmi:1994", STAINLESS | SHARP, [136, 119], [0.945, 1], [20.4, 15.6]),
    ],
)
def test_effective_widths(model, slips, A_eff, chi_d, printed):
    """2 % allows for their iteration, which lowers λ_p by χ_d in place of its root."""
    found = calib.predict(SECTIONS.assign(**slips), model)
    for name, expected in ("A_eff", A_eff), ("chi_d", chi_d), ("predicted", printed):
        assert found[name].to_numpy() == pytest.approx(expected, rel=0.02)


def test_the_critical_loads():
    """J and I_w are calib's. Theirs are those of the same rounded section, to 0.5 %."""
    found = calib.predict(SECTIONS.assign(**SHARP), "talja-salmi:1994")
    assert found[["N_cr_F", "N_cr_T", "N_cr_TF"]].to_numpy() == pytest.approx(
        np.array([[74.1, 47.5, 43.6], [30.2, 32.1, 30.5]]), rel=0.01
    )


def test_the_continuous_strength_method():
    """Their plate stress of 308 MPa has (1 − ν)² for 1 − ν². They take it as austenitic, and as stocky."""
    found = calib.predict(SECTIONS, "csm")
    assert (found["N_crl"] * 1e3 / found["A"]).to_numpy() == pytest.approx(308 * 0.7**2 / 0.91, rel=0.002)
    theirs = SECTIONS.assign(N_crl=0.308 * found["A"], material="austenitic")
    loads = calib.predict(theirs, "csm", parameters={"lambda_lim": 1})["predicted"]
    assert loads.to_numpy() == pytest.approx([41.897, 35.941], rel=0.002)


def test_the_direct_strength_method():
    """With their local stress, their global load, flexure's curve for twist too, and 0.20 where Table 1 has 0.22.

    Their areas are rounded to 0.3 %, and Section A's 24.0 kN comes from exponents of 1.1 and 2.2: 1 % covers both.
    """
    A = calib.predict(SECTIONS, "csm")["A"]
    theirs = SECTIONS.assign(N_crl=0.308 * A, N_cr=[43.64, 30.21])
    found = calib.predict(theirs, "becque:2008-en", parameters={"hand": 1, "c2": 0.2, "alpha": 0.49, "lambda_0": 0.4})
    assert (found["N_crd"] * 1e3 / A).to_numpy() == pytest.approx([456.8, 821.0], rel=0.002)
    assert found["N_nd"].to_numpy() == pytest.approx([36.5, 35.9], rel=0.005)
    assert found["predicted"].to_numpy() == pytest.approx([24.0, 18.7], rel=0.01)


def test_plate_buckling_by_appendix_b():
    """Eqs. (25) to (29) by hand. A finite strip analysis of Section A with sharp corners gives 189.25 MPa."""
    table = SECTIONS.iloc[[0] * 2].assign(plate_buckling=["average", "interaction"]).reset_index(drop=True)
    found, plate = calib.predict(table, "csm"), np.pi**2 * 200_000 / (12 * 0.91)
    average = (4 / 66 + 2 * 4 / 30 + 2 * 0.425 / 12) * plate / (66 + 60 + 24)
    joined = 4 * (2 - 0.5**0.4) * plate / 72**2
    assert (found["N_crl"] * 1e3 / found["A"]).to_numpy() == pytest.approx([average, joined])
    assert 0.9 < joined / 189.25 < 1
    refused = calib.predict(SECTIONS.assign(plate_buckling="interaction"), "csm")["status"][1]
    assert "limit of 0.6" in refused


@pytest.mark.parametrize(
    ("section", "slenderness", "strain"),
    [
        ({"shape": "rhs", "h": 100, "b": 100}, 0.45, 0.25 / 0.45**3.6),
        ({"shape": "chs", "d": 100}, 0.2, 4.44e-3 / 0.2**4.5),
    ],
)
def test_a_stocky_stub_hardens(section, slenderness, strain):
    """The method's formulas by hand, for an austenitic steel."""
    table = pd.DataFrame([section]).assign(t=4, A=1000, fy=300, fu=600, E=200_000, material="austenitic")
    found = calib.predict(table.assign(N_crl=300 / slenderness**2), "csm")
    assert found["predicted"].item() == pytest.approx(300 + 300 / (0.16 * 0.5 - 0.0015) * 0.0015 * (strain - 1))
