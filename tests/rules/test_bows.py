"""The implied bow and the rules with an explicit bow, against closed forms. Tolerances are rounding unless stated."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import calib
from calib.data.combining import combine
from calib.data.reading import Options, read
from calib.errors import InputError
from calib.rules.applied import apply
from calib.rules.en1999_1_1_bow import load_share
from calib.rules.implied_bow import implied_bow
from calib.study.catalogue import MODELS

EC9, BOWED, PERRY = "en1999-1-1:2007", "en1999-1-1:2007-bow", "perry-robertson"
ALLOY = {"material": "aluminium", "grade": "6082-T6", "forming": "extruded", "fy": 250, "E": 71_000, "ends": "pinned"}
SHS = ALLOY | {"shape": "rhs", "h": 200, "b": 200, "t": 10, "L": 5000, "bow": 10}
H_400 = SHS | {"shape": "i", "h": 400, "t": None, "tw": 10, "tf": 16}
TUBE = SHS | {"shape": "chs", "d": 200, "h": None, "b": None}
A, I = 7600, (200**4 - 180**4) / 12
LENGTHS = np.array([300, 1000, 3000, 4000, 6000, 12_000])


def predict(model, row, parameters=None):
    return calib.predict(pd.DataFrame([SHS, row]), model, parameters=parameters).iloc[1]


def applied(model, rows):
    return apply(MODELS[model], combine(read([pd.DataFrame(rows)], Options())), {}, model)


@pytest.mark.parametrize(
    ("section", "core"),  # W_el/A, by hand or from Kristensen (2016), D.5 and D.7
    [
        (SHS, I / 100 / A),
        (TUBE, (200**2 + 180**2) / (8 * 200)),
        (SHS | {"h": 100, "axis": "minor"}, (200 * 100**3 - 180 * 80**3) / 12 / 50 / 5600),
        (H_400 | {"axis": "minor"}, 21_364_000 / 100 / 10_080),
        (H_400 | {"axis": "major"}, 277_596_160 / 200 / 10_080),
    ],
)
def test_an_ayrton_perry_curve_implies_a_bow_linear_in_the_slenderness(section, core):
    found = calib.predict(pd.DataFrame(section | {"L": LENGTHS}), EC9)
    expected = 0.2 * np.maximum(found["slenderness"] - 0.1, 0) * core
    np.testing.assert_allclose(found["implied_bow"], expected, atol=1e-9)


@pytest.mark.parametrize("ends", ["pinned", "fixed"])
@pytest.mark.parametrize("rule", [EC9, "en1993-1-1:2005", "en1993-1-4:2006", "aisc-360:2016", "adm:2015"])
def test_the_implied_bow_gives_the_rules_load_back(rule, ends):
    rows = pd.DataFrame(SHS | {"t": 16, "L": LENGTHS, "ends": ends, "curve": "b"})
    found = calib.predict(rows, rule)
    back = calib.predict(rows.assign(bow=found["implied_bow"]), PERRY)
    assert found["predicted"].notna().all()
    np.testing.assert_allclose(back["predicted"], found["predicted"])


def test_the_round_trip_holds_in_class_4():
    found = predict(EC9, H_400)
    assert found.A_eff < found.A
    back = predict(PERRY, H_400 | {"bow": found.implied_bow, "A_eff": found.A_eff})
    assert back.predicted == pytest.approx(found.predicted)


def test_no_bow_is_implied_where_it_has_no_meaning():
    column = applied(EC9, [SHS] * 4)  # 1/λ² = 0.676
    assert np.isnan(implied_bow(column.columns, column.prepared, np.array([0.68, 1.5, 0, np.nan]))).all()
    for row in (
        ALLOY | {"A": A, "I": I, "L": 5000},
        SHS | {"shape": "channel", "section_class": 3},
        H_400 | {"I": 277_596_160},  # the major axis's, but the row does not say so
    ):
        found = predict(EC9, row)
        assert found.status == "ok" and np.isnan(found.implied_bow)
    beam = applied("en1993-1-1:2005-ltb", [H_400 | {"forming": "rolled", "M_cr": 500, "W": 1e6, "resistance [kNm]": 1}])
    assert np.isnan(implied_bow(beam.columns, beam.prepared, np.array([0.5]))).all()
    assert "implied_bow" not in beam.rows()


@pytest.mark.parametrize(("bow", "size"), [(10, 10), (-10, 10), ("L/1000", 5)])
def test_perrys_load_just_yields_the_extreme_fibre(bow, size):
    N = 1e3 * predict(PERRY, SHS | {"bow": bow}).predicted
    assert N / A + N * size / (1 - N / (np.pi**2 * 71_000 * I / 5000**2)) * 100 / I == pytest.approx(250)


def test_a_clamped_column_is_a_pinned_one_of_half_its_length_and_bow():
    clamped = predict(PERRY, SHS | {"ends": "fixed", "L": 10_000, "bow": 20, "eccentricity": 5})
    assert clamped.predicted == pytest.approx(predict(PERRY, SHS).predicted)


@pytest.mark.parametrize("psi_c", [0.5, 0.8, 1.3, 2.0])
def test_the_interaction_is_solved_to_rounding(psi_c):
    bending = np.append(0, np.logspace(-8, 8, 161))
    x = load_share(bending, psi_c)
    np.testing.assert_allclose(x**psi_c + bending * x**1.02, 1, rtol=1e-12)


@pytest.mark.parametrize(
    ("row", "W", "lever"),
    [
        (SHS, I / 100, 10),
        (SHS | {"t": 16}, (200**3 - 168**3) / 4, 10),
        (SHS | {"h": 100, "t": 16}, (200 * 100**2 - 168 * 68**2) / 4, 10),
        (SHS | {"h": 100, "t": 16, "axis": "major"}, (100 * 200**2 - 68 * 168**2) / 4, 10),
        (TUBE, (200**3 - 180**3) / 6, 10),
        (SHS | {"t": 6, "W": 250_000}, 250_000, 10),
        (SHS | {"eccentricity": 5}, I / 100, 15),
        (SHS | {"eccentricity": -8}, I / 100, 8),
        (SHS | {"bow": 0}, I / 100, 0),
    ],
)
def test_equation_6_62(row, W, lever):
    N_b = 1e3 * predict(EC9, row).predicted
    expected = brentq(lambda N: (N / N_b) ** 0.8 + ((N * lever / (W * 250)) ** 1.7) ** 0.6 - 1, 0, 2 * N_b)
    assert 1e3 * predict(BOWED, row).predicted == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "change", "cure"),
    [
        *((model, {"bow": None}, "give the column bow") for model in (PERRY, BOWED)),
        *((model, {"shape": "channel"}, "fibre") for model in (PERRY, BOWED)),
        *((model, {"shape": None, "A": A, "I": I}, "shape") for model in (PERRY, BOWED)),
        *((model, {"t": None, "A": A, "I": I}, "no value for t") for model in (PERRY, BOWED)),
        *((model, {"b": 100, "I": 2.78e7}, "give axis") for model in (PERRY, BOWED)),
        (PERRY, {"eccentricity": 2}, "fibre"),
        (BOWED, H_400, "hollow sections"),
        (BOWED, {"ends": "fixed"}, "pinned"),
        (BOWED, {"forming": "welded", "kappa": 0.9}, "welding"),
        (BOWED, {"kappa": 0.9}, "welding"),
        (BOWED, {"t": 6}, "give W"),
        (BOWED, {"A_eff": 7000}, "give W"),
        (BOWED, {"t": 6, "W": 330_000}, "W exceeds"),
        (BOWED, {"W": 4.6e8}, "W exceeds"),
        (BOWED, {"grade": "7075-T6"}, "buckling_class"),
    ],
)
def test_a_row_outside_the_scope_gets_a_status(model, change, cure):
    found = predict(model, SHS | change)
    assert np.isnan(found.predicted) and cure in found.status


@pytest.mark.parametrize("model", [PERRY, BOWED])
def test_bad_input(model):
    with pytest.raises(InputError, match="--set bow="):
        calib.predict(pd.DataFrame([SHS]).drop(columns="bow"), model)
    with pytest.raises(InputError, match="column 'bow'"):
        predict(model, SHS | {"bow": "slight"})
    with pytest.raises(InputError, match="out of range"):
        predict(model, SHS, {list(MODELS[model].parameters)[-1]: -1})
    with pytest.raises(InputError, match="Did you mean"):
        predict(model[:-1], SHS)


@pytest.mark.parametrize(
    ("model", "change", "words"),
    [
        *((model, {"bow": 0.001}, "below L/100,000") for model in (PERRY, BOWED)),
        *((model, {"bow": 1000}, "exceeds L/50") for model in (PERRY, BOWED)),
        (PERRY, H_400, "class 4"),
        (PERRY, {"curve": "b"}, "not read"),
        (BOWED, {"bow": "L/750"}, "counted again"),
    ],
)
def test_doubtful_rows_are_flagged(model, change, words):
    assert not any(part is not None and len(part) for part in applied(model, [SHS]).sheet.findings)
    assert pd.concat(applied(model, [SHS | change]).sheet.findings)["message"].str.contains(words).any()


@pytest.mark.parametrize(("model", "row"), [(PERRY, SHS), (BOWED, SHS), (BOWED, SHS | {"t": 16})])
def test_annex_d_moves_the_strength_and_the_section(model, row):
    rows = pd.DataFrame(row | {"L": LENGTHS, "resistance": 1000.0})
    variables = {"fy": {"mean_over_nominal": 1.1, "cov": 0.05}, "t": {"mean_over_nominal": 1.02, "cov": 0.03}}
    found = calib.evaluate(rows, model, variables=variables).predictions

    def load(fy=1.0, t=1.0):
        moved = rows.assign(fy=275 * fy, t=1.02 * row["t"] * t, section_class=3 if row["t"] == 10 else 1)
        return calib.predict(moved, model)["predicted"]

    np.testing.assert_allclose(found["r_mean"], load())
    slopes = [np.log(load(**{name: 1.001}) / load(**{name: 1 / 1.001})) / np.log(1.001**2) for name in variables]
    np.testing.assert_allclose(found["v_rt"], np.hypot(0.05 * slopes[0], 0.03 * slopes[1]), rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "free", "value"), [(PERRY, "bow_factor", 1.6), (BOWED, "psi_c", 1.1)])
def test_a_fit_finds_the_parameter(model, free, value, tmp_path):
    rows = pd.DataFrame(SHS | {"L": np.linspace(1500, 9000, 16), "bow": "L/300"})
    loads = calib.predict(rows, model, parameters={free: value})["predicted"] * (1 + 1e-4 * (-1) ** np.arange(16))
    fit = calib.evaluate(rows.assign(resistance=loads), model, fit=[free], out=tmp_path).fit
    assert fit["value"][0] == pytest.approx(value, rel=0.01)  # the loads scatter by 0.01 %


@pytest.mark.parametrize("name", [PERRY, BOWED])
def test_the_curve_has_a_gradient(name):
    import pytensor
    import pytensor.tensor as pt

    model, found = MODELS[name], applied(name, SHS | {"L": LENGTHS, "bow": [0, 10] * 3})
    symbols, start = (
        {key: pt.dscalar(key) for key in model.parameters},
        {k: p.start for k, p in model.parameters.items()},
    )
    total = pt.log(model.resistance(found.prepared, symbols, pt)).sum()
    inputs = list(symbols.values())
    gradient = pytensor.function(inputs, pytensor.grad(total, inputs), mode=pytensor.compile.Mode("py", None))
    for key, slope in zip(start, gradient(*start.values()), strict=True):
        up, down = (model.resistance(found.prepared, start | {key: start[key] + h}, np) for h in (1e-6, -1e-6))
        assert slope == pytest.approx(np.log(up / down).sum() / 2e-6, rel=1e-6)
