import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib

BOTH = ["alpha", "lambda_0"]
STATED = {"v_rt": 0.05, "overstrength": 1.1}


def values(results, criterion, key="value"):
    return results.fit[results.fit["criterion"] == criterion][key].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("truth", [(0.34, 0.2), (0.49, 0.4), (0.13, 0.6)])
def test_the_best_fit_recovers_a_known_curve(columns, truth):
    exact = calib.evaluate(columns(60, *truth, scatter=0), "ayrton-perry", fit=BOTH)
    assert values(exact, "best-fit") == pytest.approx(truth, abs=1e-5)
    # With scatter, to three of its own standard errors, which must be small enough to mean something.
    noisy = calib.evaluate(columns(600, *truth, scatter=0.04), "ayrton-perry", fit=BOTH)
    errors = np.array(values(noisy, "best-fit", "standard_error"))
    assert (np.abs(np.array(values(noisy, "best-fit")) - truth) < 3 * errors).all() and errors.max() < 0.04


def test_a_factor_has_closed_forms(columns):
    # The best fit is the geometric mean ratio, with the standard error of a mean.
    # γ_M* is proportional to the factor, so the design value is γ_M/γ_M* at k = 1.
    table = columns(span=(0.25, 0.3))
    results = calib.evaluate(table, "k * A * fy", parameters={"k": 1.0}, fit="k", gamma_m=1.1, **STATED)
    logs = np.log(results.predictions["ratio"])
    assert values(results, "best-fit") == pytest.approx([np.exp(logs.mean())])
    assert values(results, "best-fit", "standard_error") == pytest.approx([np.exp(logs.mean()) * logs.sem()], rel=1e-5)
    exact = 1.1 / results.annex_d["gamma_m_star"][0]
    assert values(results, "design", "unrounded") == pytest.approx([exact], rel=1e-5)
    assert values(results, "design") == [np.floor(1000 * exact) / 1000]
    assert results.design_curve["gain"][0] == pytest.approx(values(results, "design")[0] - 1)


def test_censored_rows_enter_the_likelihood_as_lower_bounds():
    loads = np.random.default_rng(2).lognormal(np.log(100), 0.1, 60)
    stopped = loads > 103
    table = pd.DataFrame({"resistance": np.minimum(loads, 103), "censored": stopped, "predicted": 100})
    centre, _ = stats.norm.fit(stats.CensoredData.right_censored(np.log(table["resistance"]), stopped))
    found = calib.evaluate(table, "k * predicted", fit="k", **STATED)
    assert values(found, "best-fit") == pytest.approx([np.exp(centre) / 100], rel=1e-4)  # SciPy's own tolerance


def test_the_design_curve_is_safe_in_every_band_and_one_step_up_is_not(columns):
    table, options = columns(80), {"bands": [0.8, 1.4], "gamma_m": 1.1}
    results = calib.evaluate(table, "en1993-1-1:2005", fit="alpha", **options)
    [alpha] = values(results, "design")
    assert alpha == round(alpha, 2) >= values(results, "design", "unrounded")[0]

    def safe(alpha):
        rows = calib.evaluate(table, "en1993-1-1:2005", parameters={"alpha": alpha}, **options).annex_d
        return len(rows) == 4 and (rows["verdict"] == "meets").all()

    assert safe(alpha) and not safe(alpha - 0.01)
    # EN 1993-1-1:2005, Table 6.1
    highest = next(name for name, a in {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}.items() if a >= alpha)
    assert list(results.standard_curves.query("highest")["curve"]) == [highest]


def test_no_point_of_a_grid_is_both_safe_and_more_economical(columns, chi):
    # Annex D written out again, for a stated V_rt and overstrength.
    table, slenderness = columns(60, 0.49, 0.4), np.linspace(0.3, 2.0, 60)
    results = calib.evaluate(table, "ayrton-perry", fit=BOTH, bands=[1.0], **STATED)
    r_e, squash = table["resistance"].to_numpy(), np.pi * 1900 * 0.355

    def gamma(r_e, r_t):
        n, q_rt, q_delta = len(r_e), np.log(1 + 0.05**2), np.log(r_e / r_t).var(ddof=1)
        q = np.log(np.exp(q_delta) + 0.05**2)
        k = stats.t.ppf(0.999, n - 1) * np.sqrt(1 + 1 / n)
        return np.exp((3.04 * q_rt + k * q_delta) / np.sqrt(q) + q / 2) / (1.1 * (r_e @ r_t) / (r_t @ r_t))

    def economy(alpha, lambda_0):
        r_t = squash * chi(slenderness, alpha, lambda_0)
        worst = max(gamma(r_e[rows], r_t[rows]) for rows in (slenderness > 0, slenderness < 1, slenderness >= 1))
        return np.mean(r_t / r_e) if worst <= 1 + 1e-9 else 0

    grid = max(economy(a, b) for a in np.linspace(0.1, 1.5, 29) for b in np.linspace(0, 0.8, 17))
    assert economy(*values(results, "design", "unrounded")) >= grid > 0
    assert economy(*values(results, "design")) > 0.99 * grid  # two decimals cost under 1 %


def test_no_safe_curve_is_a_result(columns):
    table = columns()
    table["resistance"] *= 0.25
    results = calib.evaluate(table, "en1993-1-1:2005", fit="alpha")
    assert results.design_curve["status"][0] == "none is safe" and np.isnan(values(results, "design")).all()
    assert not results.standard_curves["highest"].any()


@pytest.mark.slow
def test_each_series_is_left_out_in_turn(columns):
    parts = {
        name: columns(20, alpha, seed=i, series=name)
        for i, (name, alpha) in enumerate([("a", 0.2), ("b", 0.25), ("weak", 0.6)])
    }
    left_out = calib.evaluate(pd.concat(parts), "en1993-1-1:2005", fit="alpha").leave_one_out.set_index("series")[
        "value"
    ]
    without = calib.evaluate(pd.concat([parts["a"], parts["b"]]), "en1993-1-1:2005", fit="alpha")
    assert [left_out["weak"]] == values(without, "design") and left_out.idxmin() == "weak"


def test_parameters_that_the_data_cannot_part_are_named(columns):
    results = calib.evaluate(columns(span=(0.25, 0.3)), "p * q * A * fy", fit=["p", "q"], **STATED)
    assert values(results, "best-fit", "note") == ["The data do not determine it."] * 2


def test_a_curve_that_holds_only_on_average_says_so(columns):
    notes = calib.evaluate(columns(200, scatter=0.02), "en1993-1-1:2005", fit="alpha", gamma_m=1.06).assumptions
    assert notes["message"].str.contains("holds on average over slenderness, but not in.*λ ≥ 1.5").any()
