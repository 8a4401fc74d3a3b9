"""`[bayes]` as a user meets it: any model, FE results, the report, and what gets no verdict."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib

FORMULA = 'formula = "N_y / (1 + slenderness^(2*m))^(1/m)"\nparameters = { m = 1.5 }'
FUNCTION = (
    "import math\ndef f(N_y, slenderness, m=1.5):\n    return N_y / math.pow(1 + slenderness ** (2 * m), 1 / m)\n"
)
EXACT = "[annex_d]\nv_rt = 0.0\noverstrength = 1.0\n"
VERDICTS = {"bayes_verdict", "bayes_design", "bayes_curve", "next_tests"}


def warned(results):
    return " ".join(results.assumptions.query("severity == 'warning'")["message"])


@pytest.mark.slow
@pytest.mark.parametrize("campaigns", [1, 10])
def test_ten_thousand_fe_rows_do_not_collapse_the_design_scatter(series, fit, row, campaigns):
    tests = series(20, labs=4, scatter=0.08, kind="test")
    fe = series(10_000, labs=campaigns, scatter=0.004, between=0, seed=1, kind="fe")
    both = pd.concat([tests, fe.assign(resistance=fe["resistance"] * 1.05)])
    together = fit(both, 'free = "alpha"')
    # All that the FE rows may do is to settle α. The tolerances are four Monte Carlo errors.
    alone = fit(tests, 'free = "alpha"\npriors.alpha = { mean = 0.34, sd = 0.001 }')
    for name in ("scatter", "series_scatter"):
        assert row(together, name)["mean"] == pytest.approx(row(alone, name)["mean"], abs=0.15 * row(alone, name)["sd"])
    margins = [np.log(each.bayes_curve["median"] / each.bayes_curve["design"]).mean() for each in (alone, together)]
    assert margins[1] == pytest.approx(margins[0], rel=0.05) and margins[1] > 3.04 * 0.08
    assert row(together, "fe_bias")["lower"] < 1 / 1.05 + 0.002 and row(together, "fe_bias")["upper"] > 1 / 1.05 - 0.002
    assert "count as independent" in warned(together)


@pytest.mark.slow
def test_fe_results_alone_are_conditional_and_take_a_stated_bias(series, fit):
    table = pd.concat([series(60, labs=1, scatter=0.01, kind="fe"), series(2, labs=1, kind="test", id=["T1", "T2"])])
    plain = fit(table, 'free = "alpha"\nseries = false')
    lower = fit(table, 'free = "alpha"\nseries = false\npriors.fe_bias = { mean = 0.9, sd = 0.0001 }')
    assert plain.bayes_verdict["conditional"].all() and "leaves out T1, T2" in warned(plain)
    assert lower.bayes_verdict["gamma_m_star"][0] == pytest.approx(plain.bayes_verdict["gamma_m_star"][0] / 0.9, 1e-3)


@pytest.mark.slow
def test_scatter_that_varies_with_slenderness(series, fit, row, chi):
    table = series(400, labs=1, scatter=0, between=0, span=(0.05, 2.2))
    scale = np.exp(np.interp(table["slenderness"], [0, 1, 2], np.log([0.02, 0.08, 0.04])))
    table["resistance"] *= np.exp(scale * np.random.default_rng(3).standard_normal(400))
    results = fit(table, 'free = "alpha"\nseries = false\nscatter = "slenderness"')
    for name, truth in {"scatter": 0.08, "scatter_stocky": 0.25, "scatter_slender": 0.5}.items():
        assert abs(row(results, name)["mean"] - truth) < 3 * row(results, name)["sd"]
    curve = results.bayes_curve.set_index("slenderness")
    assert np.log(curve["median"] / curve["design"]).idxmax() == 1.0


@pytest.mark.slow
def test_a_function_without_a_gradient_gives_the_formulas_posterior(series, fit, row, write):
    table = series(24, grade=["A", "B"] * 12)
    write(FUNCTION, "rule.py")
    formula, function = (fit(table, 'free = "m"\ndraws = 600', model=m) for m in (FORMULA, 'python = "rule.py:f"'))
    assert (formula.bayes["sampler"][0], function.bayes["sampler"][0]) == ("NUTS", "DEMetropolisZ")
    # Four Monte Carlo errors at the least ESS that is allowed.
    assert row(function, "m")["mean"] == pytest.approx(row(formula, "m")["mean"], abs=0.2 * row(formula, "m")["sd"])
    assert function.bayes_curve["design"].to_numpy() == pytest.approx(formula.bayes_curve["design"], rel=0.02)


@pytest.mark.slow
def test_a_formula_that_may_jump_needs_no_gradient(series, fit):
    model = 'formula = "where(slenderness < k, N_y, N_y * k / slenderness)"\nparameters = { k = 0.7 }'
    results = fit(series(24), 'free = "k"\nseries = false', model=model)
    assert tuple(results.bayes[["sampler", "status"]].iloc[0]) == ("DEMetropolisZ", "converged")


@pytest.mark.slow
def test_a_branch_that_is_not_taken_may_have_no_value(series, fit, row):
    bare, guarded = (
        row(fit(series(24), 'free = "k"\nseries = false', model=f'formula = "{text}"\nparameters.k = 0.7'), "k")
        for base in ("(slenderness - 0.75)", "max(slenderness - 0.75, 0.001)")
        for text in [f"N_y * where(slenderness < 0.75, 1, 1 / (1 + 2 * {base}^k))"]
    )
    assert bare["mean"] == pytest.approx(guarded["mean"], abs=0.2 * guarded["sd"])  # four Monte Carlo errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "free"),
    [("aisc-360:2016", "base"), ("as-nzs-4673:2001", "alpha"), ("tangent-ayrton-perry", "alpha"), ("fibre", "bias")],
)
def test_built_in_models_recover_their_own_curve(columns, fit, row, rule, free):
    table = columns(24).assign(n=8.0, bow="L/1000", law="ramberg-osgood")
    truth = {"base": 0.6, "alpha": 0.6, "bias": 1.0}[free]
    parameters = {} if free == "bias" else {free: truth}
    noise = np.exp(0.02 * np.random.default_rng(0).standard_normal(24))
    table["resistance"] = calib.predict(table, rule, parameters=parameters)["predicted"] * noise
    results = fit(table, f'free = "{free}"\nseries = false\ndraws = 500', model=f'rule = "{rule}"')
    assert abs(row(results, free)["mean"] - truth) < 3 * row(results, free)["sd"] < 0.1
    assert (results.bayes_curve["over"] == "section").all() and results.bayes_curve["design"].notna().all()


@pytest.mark.slow
def test_nominal_specimens_get_no_overstrength_twice(series, fit, row):
    table = series(measured=False, between=0).assign(resistance=lambda t: 1.2 * t["resistance"])
    results = fit(table, "series = false", more="[annex_d]\nv_rt = 0.05\noverstrength = 1.2")
    assert row(results, "bias")["median"] == pytest.approx(1.0, abs=0.02)  # three standard errors


@pytest.mark.slow
def test_ready_predictions_are_shown_by_specimen_and_need_the_variables(series, fit, chi):
    table = series().assign(predicted=lambda t: 1000 * chi(t["slenderness"], 0.34))
    results = fit(table, "", model='rule = "predicted"', more="", out="out")
    assert (results.bayes_curve["over"] == "rule").all() and results.bayes_curve["design"].isna().all()
    assert results.bayes_verdict["verdict"].item() == "undetermined" and "next_tests" not in results


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "free", "span", "named"),
    [
        (
            'formula = "a * b * N_y / (1 + slenderness^2)"\nparameters = { a = 1, b = 1 }',
            '["a", "b"]',
            (0.3, 2),
            "a, b",
        ),
        ('formula = "a * N_y / (1 + slenderness^2)"\nparameters = { a = 1 }', '["a", "bias"]', (0.3, 2), "a, bias"),
        ('rule = "ayrton-perry"\nparameters = { alpha = 0.34 }', '"alpha"', (0.05, 0.2), "alpha"),
    ],
)
def test_what_the_data_cannot_identify_is_named(series, study, cli, model, free, span, named):
    # A narrow prior must not pass for data.
    narrow = "\npriors.alpha = { mean = 0.3, sd = 0.01 }" * (named == "alpha")
    run = cli("run", study(series(span=span), f"free = {free}\ndraws = 400{narrow}", model=model), "--json")
    assert run.json["bayes"][0]["status"] == "not identified" and not VERDICTS & set(run.json)
    assert f"cannot identify {named}:" in run.json["bayes"][0]["note"]
    assert "gets no Bayesian verdict" in Path("results/study/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_chains_that_disagree_give_no_number(series, study, cli):
    model = 'formula = "N_y / (1 + (k^2 + 0.001) * slenderness^2)"\nparameters = { k = 1 }'  # k and −k fit alike
    run = cli("run", study(series(), 'free = "k"\ndraws = 200\npriors.k = { mean = 0, sd = 2 }', model=model))
    assert run.status == 1 and "not converged" in run.err and "for k (R-hat" in run.err and "`from` and `to`" in run.err
    stored = json.loads(Path("results/study/results.json").read_bytes())
    assert not (VERDICTS | {"series_effects", "densities"}) & set(stored) and stored["annex_d"]
    assert {row[key] for row in stored["posterior"] for key in ("mean", "sd", "lower", "upper")} == {None}


@pytest.mark.slow
def test_a_weak_subset_cannot_hide_in_the_shared_fit(series, fit):
    table = series(100, labs=5, scatter=0.02, between=0.005, grade=["weak"] * 10 + ["usual"] * 90)
    table.loc[table["grade"] == "weak", "resistance"] *= 0.88
    more = '[annex_d]\nv_rt = 0.0\noverstrength = 1.0\ngamma_m = 1.2\nby = "grade"'
    shared, pooled = (fit(table, pool, more=more).bayes_verdict.set_index("subset") for pool in ("", 'pool = "grade"'))
    assert shared.loc["grade=weak", "gamma_m_star"] < 1.2 and shared.loc["grade=weak", "verdict"] == "undetermined"
    assert pooled.loc["grade=weak", "gamma_m_star"] > 1.2 > pooled.loc["grade=usual", "gamma_m_star"]


@pytest.mark.slow
def test_warnings_of_a_prior_that_rules_and_of_a_missing_bias(series, fit):
    table = series().assign(resistance=lambda t: 1.2 * t["resistance"])
    message = warned(fit(table, 'free = "alpha"\npriors.alpha = { mean = 0.34, sd = 0.005 }\ndraws = 500'))
    assert "hardly moved alpha" in message and 'Add "bias" to `free`' in message and "far out" in message


def gamma(results, subset="all", kind="test"):
    return results.bayes_verdict.set_index(["kind", "subset"]).loc[kind, subset]


@pytest.mark.slow
def test_a_new_series_is_no_stronger_than_the_one_at_hand(series, fit):
    table = series(30, labs=1, between=0).assign(resistance=lambda t: 0.85 * t["resistance"])
    whole = gamma(fit(table, 'free = "alpha"\npriors.alpha = { mean = 0.34, sd = 0.02 }'))
    assert whole["gamma_m_star"] > whole["same_series"] > 1 / 0.85


@pytest.mark.slow
def test_a_weak_grade_cannot_hide_in_its_laboratories(series, fit):
    table = series(120, labs=30, scatter=0.02, between=0.01)
    table["grade"] = np.where(table["series"].isin(["lab 0", "lab 1", "lab 2"]), "weak", "usual")
    table.loc[table["grade"] == "weak", "resistance"] *= 0.85
    weak = gamma(fit(table, "", more=EXACT + 'gamma_m = 1.23\nby = "grade"', out="out"), "grade=weak")
    assert "in 1 subset there is no verdict" in Path("out/report.html").read_text(encoding="utf-8")
    assert weak["gamma_m_star"] < 1.23 and weak["verdict"] == "undetermined" and np.isnan(weak["probability"])


@pytest.mark.slow
def test_stocky_tests_lend_no_strength_to_slender_fe_results(series, fit):
    tests = series(24, labs=4, scatter=0.02, between=0.01, span=(0.2, 0.5), kind="test")
    fe = series(100, labs=1, scatter=0.005, between=0, span=(0.2, 2.5), kind="fe")
    table = pd.concat([tests.assign(resistance=1.15 * tests["resistance"]), fe])
    results = fit(table, 'free = ["alpha", "bias"]', more=EXACT + "bands = [1.5]")
    slender = gamma(results, "λ ≥ 1.5", "fe")
    assert slender["gamma_m_star"] > 1 > gamma(results)["gamma_m_star"] and slender["conditional"]


@pytest.mark.slow
def test_fe_results_that_scatter_more_than_the_tests_get_no_pass(series, fit):
    table = pd.concat([series(40, 5, scatter=0.02, between=0.005, kind="test"), series(100, 1, scatter=0.1, kind="fe")])
    results = fit(table, "", more=EXACT + "gamma_m = 1.15")
    assert (gamma(results)["verdict"], gamma(results, kind="fe")["verdict"]) == ("meets", "undetermined")


@pytest.mark.slow
def test_the_order_of_the_rows_does_not_choose_who_stands_for_them(series, fit):
    parts = [series(100, 1, scatter=s, between=0, span=span) for s, span in ((0.01, (0.2, 0.3)), (0.1, (0.9, 1.1)))]
    table = pd.concat(parts).sort_index(kind="stable")  # every other row is stocky
    found = [gamma(fit(each, 'series = false\nscatter = "slenderness"')) for each in (table, table[::-1])]
    assert found[0]["gamma_m_star"] == pytest.approx(found[1]["gamma_m_star"], rel=0.01)  # sampling errors of 0.2 %


@pytest.mark.slow
def test_rows_on_different_curves_are_warned_of_and_can_be_pooled(columns, fit, row):
    table = pd.concat([columns(20, alpha=0.21), columns(20, alpha=0.49, seed=1, forming="cold-formed")]).drop(
        columns="id"
    )
    model = 'rule = "en1993-1-1:2005"'
    assert 'pool = "curve"' in warned(fit(table, 'free = "alpha"\nseries = false\ndraws = 500', model=model))
    pooled = fit(table, 'free = "alpha"\nseries = false\npool = "curve"', model=model, out="out")
    assert row(pooled, "alpha[a]")["upper"] < row(pooled, "alpha[c]")["lower"] and "different" not in warned(pooled)


@pytest.mark.slow
def test_a_small_stated_value_does_not_narrow_the_prior(series, fit, row):
    table = series(between=0).assign(resistance=lambda t: t["resistance"] * np.exp(-0.3 * t["slenderness"]))
    phi = "((1 + 0.34 * (slenderness - 0.2) + slenderness^2) / 2)"
    model = f'formula = "N_y * exp(-c * slenderness) / ({phi} + sqrt({phi}^2 - slenderness^2))"\nparameters.c = 0.01'
    found = row(fit(table, 'free = "c"\nseries = false', model=model), "c")
    assert abs(found["mean"] - 0.3) < 3 * found["sd"] < 0.03 and found["note"] == ""


def test_two_statements_of_the_fe_bias_are_refused(series, fit):
    with pytest.raises(calib.InputError, match="Keep one"):
        fit(
            series(kind="fe"),
            "priors.fe_bias = { mean = 1, sd = 0.02 }",
            more=EXACT + "fe_model = { bias = 0.9, cov = 0.05, n = 9 }",
        )


@pytest.mark.slow
def test_a_format_1_study_with_every_key(series, columns, tmp_path):
    shutil.copy(Path(__file__).with_name("format-1-bayes.toml"), tmp_path)
    labs = ["<b>$x$", "_Ülm", "lab 3"] * 16
    table = columns(48, series=labs, batch=["<i>", "b"] * 24).assign(censored=lambda t: t.index == 0)
    table.to_csv("tests.csv", index=False)
    results = calib.run("format-1-bayes.toml", "out")
    stored = json.loads(Path("out/results.json").read_bytes(), parse_constant=pytest.fail)
    assert {"model", "parameter", "mean", "sd", "lower", "upper", "r_hat", "ess"} <= stored["posterior"][0].keys()
    priors = results.posterior.set_index("parameter")["prior"]
    assert priors["alpha"] == "normal, mean 0.21, sd 0.3, from 0 to 2"  # curve a, and not the proposal's 0.13
    manual = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")
    tables = [name for name in results.tables if name not in ("specimens", "predictions")]
    assert [key for name in tables for key in (name, *results[name]) if f"`{key}`" not in manual] == []
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in report and "<i>" not in report and "&lt;b&gt;$x$" in report and "_Ülm" in report

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

        draws = arviz.from_netcdf("out/posterior.nc")
        assert arviz.loo(draws).n_data_points == 48
    assert draws.posterior.attrs["format"] == 1 and set(draws.posterior["series"].values) == set(labs)
    expected = results.posterior.set_index("parameter")["mean"]["alpha[<i>]"]
    assert float(draws.posterior["alpha_by_group"].sel(group="<i>").mean()) == pytest.approx(expected)


@pytest.mark.slow
def test_the_seed_fixes_every_digit(series, fit):
    assert len({fit(series(), 'free = "alpha"\ndraws = 300').to_json() for _ in range(2)}) == 1


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ('free = "alfa"', "no parameter 'alfa' to fit. Did you mean 'alpha'"),
        ("priors.scater = 'flat'", "'scater', which is no unknown of this fit. Did you mean 'scatter'"),
        ("priors.bias = 1.1", 'must be "flat", or a table'),
        ("priors.bias = { mean = 1.1 }", "needs `mean` and `sd`"),
        ("priors.bias = { mean = 1.1, sigma = 0.1 }", "unknown key 'sigma'"),
        ("priors.series_scatter = 'flat'", "may grow without end"),
        ('free = "alpha"\npriors.alpha = { mean = 34, sd = 1 }', "outside its range, 0 to 2"),
        ('pool = "grad"', "no column 'grad'"),
        ('pool = "N_y"', "has 1 group"),
        ('pool = "grade"', "row 3, column 'grade': is empty"),
        ('pool = "series"\npooled = "alpha"', "'alpha', which is not free"),
        ('pooled = "bias"', "needs the column that holds the groups"),
        ('compare = "proposal"', "compared with the others already"),
        ('compare = "other"', "`compare` must name one of the study's models"),
        ("student_t = 1", "student_t"),
    ],
)
def test_bad_input(series, fit, section, message):
    with pytest.raises(calib.InputError, match=message):
        fit(series(grade=["a", ""] * 24), section)
