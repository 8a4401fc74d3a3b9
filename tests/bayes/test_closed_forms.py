"""The posterior, the design value and the scores, against closed forms and brute-force integration.

Unless a test says otherwise, a tolerance is about four Monte Carlo errors at an effective sample size of 1,500:
0.1 posterior standard deviations on a mean, and 8 % on a standard deviation.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq
from scipy.special import logsumexp

FLAT = 'priors = { bias = "flat", scatter = "flat" }\n'
LEVEL = stats.norm.cdf(-3.04)


def agrees(found, values, log_density):
    weights = np.exp(log_density - logsumexp(log_density))
    mean = (weights * values).sum()
    sd = np.sqrt((weights * (values - mean) ** 2).sum())
    assert found["mean"] == pytest.approx(mean, abs=0.1 * sd) and found["sd"] == pytest.approx(sd, rel=0.08)


def logs_of(table, chi, alpha=0.34):
    return np.log(table["resistance"].to_numpy() / 1000 / chi(table["slenderness"].to_numpy(), alpha))


@pytest.mark.slow
@pytest.mark.parametrize("n", [10, 30])
def test_one_series_and_a_flat_prior_give_students_t(series, fit, chi, n):
    """The predictive distribution of a normal sample (Gelman and others, Bayesian Data Analysis, 3.2), within 1 %."""
    table = series(n, labs=1, scatter=0.07)
    logs = logs_of(table, chi)
    expected = np.exp(-logs.mean() - stats.t.ppf(LEVEL, n - 1) * logs.std(ddof=1) * np.sqrt(1 + 1 / n))
    results = fit(
        table, FLAT + "series = false\ndraws = 4000", more="[annex_d]\nv_rt = 0.0\noverstrength = 1.0\ngamma_m = 1.3"
    )
    whole = results.bayes_verdict.iloc[0]
    assert whole["gamma_m_star"] == pytest.approx(expected, rel=0.01)
    # P(μ − 3.04 σ ≥ −ln γ_M) is a noncentral t, as for a tolerance limit.
    chance = stats.nct.cdf(np.sqrt(n) * (logs.mean() + np.log(1.3)) / logs.std(ddof=1), n - 1, 3.04 * np.sqrt(n))
    assert 0.05 < chance < 0.95 and whole["probability"] == pytest.approx(chance, abs=0.025)
    curve = results.bayes_curve
    assert (1.3 * curve["rule"] / curve["design"]).to_numpy() == pytest.approx(expected, rel=0.01)

    with_series = fit(table, FLAT + "draws = 4000")
    whole = with_series.bayes_verdict.iloc[0]
    assert whole["same_series"] == pytest.approx(expected, rel=0.01) and whole["gamma_m_star"] > 1.02 * expected
    assert with_series.assumptions["message"].str.contains("rests on its prior").any()


@pytest.mark.slow
def test_series_effects_against_the_multivariate_normal(series, fit, row, chi):
    table = series()
    results = fit(table, 'free = "alpha"', more="[annex_d]\nv_rt = 0.06\noverstrength = 1.15")
    alphas, sigmas, taus = np.linspace(0.15, 0.6, 46), np.linspace(0.03, 0.085, 34), np.arange(0.002, 0.2, 0.004)
    same = (table["series"].to_numpy()[:, None] == table["series"].to_numpy()).astype(float)
    residuals = np.array([logs_of(table, chi, alpha) for alpha in alphas])
    log = [
        [stats.multivariate_normal(cov=s**2 * np.eye(48) + t**2 * same).logpdf(residuals) for t in taus] for s in sigmas
    ]
    sigma, tau, alpha = np.meshgrid(sigmas, taus, alphas, indexing="ij")
    log += (
        stats.norm.logpdf(alpha, 0.34, 0.3)
        + stats.lognorm.logpdf(sigma, 1.5, scale=0.07)
        + stats.norm.logpdf(tau, 0, 0.05)
    )
    for name, values in {"alpha": alpha, "scatter": sigma, "series_scatter": tau}.items():
        agrees(row(results, name), values, log)

    weights, q2 = np.exp(log - logsumexp(log)), np.log(1 + 0.06**2)
    for point in results.bayes_curve.iloc[[1, 9, 19]].itertuples():
        centre, sd = np.log(1.15 * chi(point.slenderness, alpha)) - q2 / 2, np.sqrt(sigma**2 + tau**2 + q2)
        x = brentq(lambda x, m, s: (weights * stats.norm.cdf(x, m, s)).sum() - LEVEL, -5, 1, (centre, sd))
        assert point.design == pytest.approx(np.exp(x), rel=0.01)

    # The design value of α passes, and the next one down does not.
    needed = table["slenderness"].map(
        lambda at: np.interp(at, *results.bayes_curve[["slenderness", "design"]].T.to_numpy())
    )
    design = results.bayes_design["value"].item()
    assert (chi(table["slenderness"], design) / needed).mean() < 1.002  # interpolated on a grid of 0.1
    assert (chi(table["slenderness"], design - 0.02) / needed).mean() > 0.998


@pytest.mark.slow
@pytest.mark.parametrize("error", [stats.norm, stats.t(4)], ids=["normal", "student"])
def test_censored_rows_and_heavy_tails_against_a_grid(series, fit, row, chi, error):
    table = series(30, labs=1, scatter=0.08, between=0)
    censored = logs_of(table, chi) > 0.02
    table.loc[censored, "resistance"] = 1000 * chi(table["slenderness"], 0.34) * np.exp(0.02)
    section = FLAT + "series = false\ndraws = 4000\n" + "student_t = 4" * (error is not stats.norm)
    results = fit(table.assign(censored=censored), section)
    mu, log_sigma = np.meshgrid(np.linspace(-0.15, 0.4, 221), np.linspace(np.log(0.02), np.log(0.7), 121))
    z = (logs_of(table, chi)[:, None, None] - mu) / np.exp(log_sigma)
    log = error.logsf(z[censored]).sum(axis=0) + (error.logpdf(z[~censored]) - log_sigma).sum(axis=0)
    assert max(log[[0, -1]].max(), log[:, [0, -1]].max()) < log.max() - 9  # the grid holds the whole posterior
    agrees(row(results, "bias"), np.exp(mu), log)
    agrees(row(results, "scatter"), np.exp(log_sigma), log)
    weights = np.exp(log - logsumexp(log))
    x = brentq(lambda x: (weights * error.cdf((x - mu) / np.exp(log_sigma))).sum() - LEVEL, -5, 0)
    assert results.bayes_verdict["gamma_m_star"][0] == pytest.approx(np.exp(-x), rel=0.015)


@pytest.mark.slow
def test_censored_rows_move_the_curve_up(series, fit, row):
    """A jack that stops at 600 kN. Taken as failures, its loads make the curve too low."""
    table = series(90, alpha=0.34, scatter=0.03, between=0, span=(0.6, 1.3))
    stopped = table.assign(resistance=table["resistance"].clip(upper=600), censored=table["resistance"] > 600)
    whole, right, wrong = (
        row(fit(each, 'free = "alpha"\nseries = false'), "alpha")
        for each in (table, stopped, stopped.assign(censored=False))
    )
    assert right["upper"] < wrong["lower"] and right["lower"] < whole["mean"] < right["upper"]


@pytest.mark.slow
def test_pooling_against_the_normal_hierarchy(series, fit, row, chi):
    """With the scatter known, groups' biases are Gelman's eight schools (Bayesian Data Analysis, 5.4)."""
    sizes, shifts = {"a": 30, "b": 30, "c": 30, "few": 4}, {"a": 0.0, "b": 0.03, "c": -0.02, "few": 0.09}
    parts = [series(n, 1, scatter=0.08, between=0, seed=i, grade=g) for i, (g, n) in enumerate(sizes.items())]
    table = pd.concat(parts).assign(resistance=lambda t: t["resistance"] * np.exp(t["grade"].map(shifts)))
    priors = 'priors = { bias = "flat", scatter = { mean = 0.08, sd = 0.0001 } }'
    results = fit(table, f'series = false\npool = "grade"\n{priors}')
    means = pd.Series(logs_of(table, chi)).groupby(table["grade"].to_numpy()).mean().to_numpy()
    mu, omega, few = np.meshgrid(np.linspace(-0.3, 0.3, 121), np.arange(0.001, 0.3, 0.002), np.linspace(-6, 6, 41))
    own, variances = mu + omega * few, 0.08**2 / np.array(list(sizes.values()))
    log = sum(stats.norm.logpdf(m, mu, np.sqrt(v + omega**2)) for m, v in zip(means[:3], variances, strict=False))
    log += (
        stats.norm.logpdf(means[3], own, np.sqrt(variances[3]))
        + stats.norm.logpdf(few)
        + stats.norm.logpdf(omega, 0, 0.1)
    )
    agrees(row(results, "bias[few]"), np.exp(own), log)
    agrees(row(results, "bias_spread"), omega, log)
    assert means[:3].mean() < np.log(row(results, "bias[few]")["median"]) < means[3]
    assert results.next_tests["group"].iloc[0] == "few"


@pytest.mark.slow
def test_a_known_fe_error_gives_students_t_of_its_tests(series, fit):
    """FE results with next to no scatter leave the predictive distribution of the 12 tests behind `fe_model`."""
    table = series(200, labs=1, scatter=0.001, between=0, kind="fe")
    more = "[annex_d]\nv_rt = 0.0\noverstrength = 1.0\nfe_model = { bias = 0.95, cov = 0.06, n = 12 }"
    whole = fit(table, "series = false", more=more).bayes_verdict.iloc[0]
    q = np.sqrt(np.log(1 + 0.06**2))
    expected = np.exp(q**2 / 2 - stats.t.ppf(LEVEL, 11) * q * np.sqrt(1 + 1 / 12)) / 0.95
    assert whole["gamma_m_star"] == pytest.approx(expected, rel=0.01) and not whole["conditional"]


@pytest.mark.slow
def test_leaving_out_specimens_and_series_against_exact_scores(series, fit, chi):
    """With both scales known and a flat bias, the score of what is left out is a ratio of normal integrals."""
    table = series(24, labs=4, scatter=0.05, between=0.04)
    known = "scatter = { mean = 0.05, sd = 0.0001 }, series_scatter = { mean = 0.04, sd = 0.0001 }"
    other = '[[model]]\nname = "other"\nrule = "ayrton-perry"\nparameters = { alpha = 0.76 }\n'
    results = fit(table, f'compare = "other"\npriors = {{ bias = "flat", {known} }}', more=other)
    labs = table["series"].to_numpy()
    covariance = 0.05**2 * np.eye(24) + 0.04**2 * (labs[:, None] == labs) + 10.0  # the last is the flat bias

    def score(logs, left_out):
        whole, rest = (
            stats.multivariate_normal(cov=covariance[k][:, k]).logpdf(logs[k]) for k in (labs == labs, ~left_out)
        )
        return whole - rest

    found = results.cross_validation.set_index(["model", "left_out"])["elpd"]
    for model, alpha in (("proposal", 0.34), ("other", 0.76)):
        for method, units in (("specimen", np.eye(24, dtype=bool)), ("series", [labs == lab for lab in set(labs)])):
            # Differences under 4 mean nothing, so 0.4 is ample.
            expected = sum(score(logs_of(table, chi, alpha), unit) for unit in units)
            assert found[model, method] == pytest.approx(expected, abs=0.4)
    assert list(results.cross_validation["model"]) == ["proposal", "other"] * 2
