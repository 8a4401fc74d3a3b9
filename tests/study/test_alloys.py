"""`[alloys]`, on loads that follow known curves, and the bundled study."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.stats.classes import best_classes

STUDY = """format = 1
[[data]]
source = "loads.csv"
[[model]]
name = "code"
rule = "en1999-1-1:2007"
[alloys]
by = "grade"
models = ["code"]
classes = [1, 2, 3]
"""
SLENDERNESS = np.linspace(0.2, 2.2, 21)


def truth(n, fy):
    return 0.25 * (n / 10) ** -0.4 * (fy / 140) ** -0.3, 0.2 - 0.05 * np.log(n / 10) + 0.1 * np.log(fy / 140)


@pytest.fixture
def loads(chi):
    def make(materials):
        fixed = {"slenderness": SLENDERNESS, "N_y": 100.0, "kind": "fe", "material": "aluminium", "forming": "extruded"}
        table = pd.concat(
            pd.DataFrame(
                fixed | {"grade": f"<{n}/{fy}>", "n": n, "fy": fy, "resistance": 100 * chi(SLENDERNESS, *truth(n, fy))}
            )
            for n, fy in materials
        )
        table.assign(buckling_class="B").to_csv("loads.csv", index=False)

    return make


@pytest.mark.slow
def test_known_curves_and_their_functions_are_recovered(loads, write, chi):
    """The loads are exact, so the tolerances are those of the optimiser and of three decimals."""
    materials = [(n, fy) for n in (6, 15, 40) for fy in (100, 180, 300)]
    loads(materials)
    results = calib.run(write(STUDY, "s.toml"), "out")
    expected = np.array([truth(*each) for each in materials])
    for prefix in ("", "smooth_"):
        assert results.alloys[[f"{prefix}alpha", f"{prefix}lambda_0"]].to_numpy() == pytest.approx(expected, abs=1e-3)
    gains = [np.mean(chi(SLENDERNESS, *each) / chi(SLENDERNESS, 0.32, 0.0)) - 1 for each in expected]
    assert results.alloys["gain"].to_numpy() == pytest.approx(gains, abs=1e-4)
    assert results.alloys["left_out_deviation"].abs().max() < 1e-3

    # The printed functions are formulas that calib itself can read.
    member = pd.DataFrame({"n": [20.0], "fy": 200.0, "E": 70_000.0})
    for text, value in zip(results.alloy_functions[["alpha", "lambda_0"]].iloc[0], truth(20, 200), strict=True):
        assert calib.predict(member, f"1000 * {text}")["predicted"][0] == pytest.approx(value, abs=1e-3)

    own = dict(zip(results.alloys["alloy"], expected, strict=True))
    for row in results.alloy_classes.itertuples():
        assert (chi(SLENDERNESS, row.alpha, row.lambda_0) < 1.006 * chi(SLENDERNESS, *own[row.alloy])).all()
    by_count = results.alloy_classes.groupby("classes")
    assert list(by_count["class"].max()) == [1, 2, 3] and by_count["loss"].mean().is_monotonic_decreasing
    report, manual = (
        path.read_text("utf-8") for path in (Path("out/report.html"), Path(__file__).parents[2] / "docs/results.md")
    )
    assert "&lt;6/100&gt;" in report and "<6/100>" not in report
    assert [
        key for name in results.tables if "alloy" in name for key in (name, *results[name]) if f"`{key}`" not in manual
    ] == []


@pytest.mark.parametrize("seed", range(5))
def test_the_grouping_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    height = np.r_[0.0, rng.uniform(size=13)]
    serves = rng.uniform(size=(9, 14)) >= height
    for most in (1, 2, 3, 4):
        best = max(
            (serves[:, list(some)] * (1 + height[list(some)]) - 1e3 * ~serves[:, list(some)]).max(axis=1).sum()
            for some in combinations(range(14), most)
        )
        chosen = best_classes(serves, height, most)
        assert (
            len(set(chosen)) <= most
            and serves[range(9), chosen].all()
            and (1 + height[chosen]).sum() == pytest.approx(best)
        )


@pytest.mark.slow
def test_nominal_rows_are_taken_at_their_means_and_tests_bind_the_design_curve(write, chi):
    fixed = {"slenderness": SLENDERNESS, "N_y": 100.0, "fy": 200.0, "material": "aluminium", "buckling_class": "B"}
    at_mean = 100 / 0.85 * chi(SLENDERNESS / 0.85**0.5, 0.3, 0.2)  # the preset's overstrength
    fe = pd.DataFrame(fixed | {"grade": "X", "kind": "fe", "measured": False, "resistance": at_mean})
    tests = fe.assign(kind="test", measured=True, resistance=100 * chi(SLENDERNESS, 0.6, 0.2))
    found = []
    for table in (fe, pd.concat([fe, tests, tests.assign(grade="Y")])):
        table.to_csv("loads.csv", index=False)
        found.append(calib.run(write(STUDY, "s.toml")).alloys)
    assert found[0][["alpha", "lambda_0", "misfit_min", "misfit_max"]].to_numpy()[0] == pytest.approx(
        [0.3, 0.2, 0, 0], abs=1e-4
    )
    assert list(found[1]["kind"]) == ["fe", "test"] and found[1]["design_gain"][0] < found[0]["design_gain"][0] - 0.05


@pytest.mark.slow
def test_few_alloys_get_no_functions(loads, write):
    loads([(6, 100), (20, 250)])
    results = calib.run(write(STUDY, "s.toml"), "out")
    assert "alloy_functions" not in results and results.assumptions["message"].str.contains("No smooth").any()
    assert set(results.alloy_classes["classes"]) == {1, 2}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('by = "grade"', 'by = "grad"', "no column 'grad'"),
        ('by = "grade"', 'by = "slenderness"', "has 0 alloys"),
        ('rule = "en1999-1-1:2007"', 'formula = "N_y / (1 + slenderness^2)"', "no Ayrton-Perry rule"),
        ('["code"]', '["cod"]', "Did you mean 'code'"),
    ],
)
def test_bad_input(loads, write, old, new, message):
    loads([(6, 100), (20, 250)])
    with pytest.raises(calib.InputError, match=message):
        calib.run(write(STUDY.replace(old, new), "s.toml"))


@pytest.mark.slow
def test_alloy_curves_finds_the_two_classes_of_the_eurocode():
    """EN 1999-1-1:2007, Table 3.2b: the T6 tempers are class A, and the others class B."""
    results = calib.run("alloy-curves")
    assert (results.campaigns["n_ok"] == results.campaigns["n"]).all() and len(results.alloys) == 16
    two = results.alloy_classes.query("model == 'EN 1999-1-1' and classes == 2")
    assert ((two["class"] == 1) == two["alloy"].str.contains("T6")).all()
    assert results.assumptions["message"].str.contains("rest on the solver and on the stated material").any()
