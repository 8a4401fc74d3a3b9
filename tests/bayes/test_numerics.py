"""The parts beneath the sampler, each against SciPy or a closed form."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from calib.rules.curves import ayrton_perry
from calib.stats.bayes import crossvalidation, density, engine, errors, linear, next_test, predictive
from calib.stats.bayes.predictive import Prediction
from calib.stats.bayes.priors import Prior, half_normal, lognormal
from calib.stats.bayes.problem import NUMPY, Members, Problem
from calib.stats.bayes.sampling import Sampler


@pytest.mark.parametrize("nu", [3, 4.5, 10, 200])
def test_the_mixture_is_students_t_far_into_its_tail(nu):
    z = stats.t.ppf([1e-4, 1e-3, 0.05, 0.5, 0.9], nu)
    assert errors.below(z, nu) == pytest.approx(stats.t.cdf(z, nu), rel=1e-3)  # which moves a fractile by 0.03 %
    one = Prediction(np.zeros((1, 1)), np.zeros((1, 1)), np.ones((1, 1)), nu)
    for each_draw in (False, True):
        assert predictive.fractile(one, -3.04, each_draw).item() == pytest.approx(
            stats.t.ppf(stats.norm.cdf(-3.04), nu), 1e-3
        )


@pytest.mark.parametrize(
    ("prior", "same"),
    [
        (Prior("normal", 0.34, 0.3, 0, 2), stats.truncnorm(-0.34 / 0.3, 1.66 / 0.3, 0.34, 0.3)),
        (Prior("normal", -2, 3), stats.norm(-2, 3)),
        (Prior("normal", 1, 2, high=2), stats.truncnorm(-np.inf, 0.5, 1, 2)),
        (Prior("flat", 1, 1, 2, 5), stats.uniform(2, 3)),
        (half_normal(0.05), stats.halfnorm(0, 0.05)),
        (lognormal(0.07, 1.5), stats.lognorm(1.5, scale=0.07)),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_prior_is_what_it_says(prior, same):
    def mass(low, high):
        return quad(lambda t: np.exp(prior.log_density(t)), low, high, points=[0], limit=200)[0]

    for t in (-3.0, -0.5, 1.0):
        share = mass(-30, t) / mass(-30, 30)
        rising = prior.value(1.0) > prior.value(0.0)
        assert same.cdf(prior.value(t)) == pytest.approx(share if rising else 1 - share, abs=1e-6)
    assert prior.quantiles(np.array([0.05, 0.95])) == pytest.approx(same.ppf([0.05, 0.95]))
    assert prior.density(same.ppf([0.3, 0.8])) == pytest.approx(same.pdf(same.ppf([0.3, 0.8])))


def problem_with_everything(labs, student_t=5.0):
    rng, n = np.random.default_rng(0), 40
    slenderness, series = rng.uniform(0.1, 2.4, n), np.arange(n) % labs
    series_fe = np.arange(labs) >= max(labs - 2, 1)
    priors = {"alpha": Prior("normal", 0.34, 0.3, 0, 2), "k": Prior("normal", 1, 1), "alpha_spread": half_normal(0.5)}
    for end in ("", "_fe") if series_fe.any() else ("",):
        priors |= {"scatter" + end: lognormal(0.07, 1.5), "series_scatter" + end: half_normal(0.05)}
        priors |= {name + end: lognormal(1, 0.7) for name in ("scatter_stocky", "scatter_slender")}
    priors |= dict.fromkeys(["bias", *["fe_bias"] * bool(series_fe.any())], lognormal(1, 0.3))

    def model(v, xp):
        extra = xp.where(slenderness < 1, xp.tanh(xp.abs(v["k"])), xp.minimum(slenderness ** -v["k"], 0.8))
        return ayrton_perry(slenderness, v["alpha"], 0.2, xp) * extra**0.1

    y = np.log(ayrton_perry(slenderness, 0.3, 0.2)) + 0.05 * rng.standard_normal(n)
    members = Members(model, np.arange(n) // 14, slenderness)
    return Problem(
        members,
        y,
        np.arange(n) < 3,
        series_fe[series],
        series,
        series_fe,
        ["alpha", "k"],
        priors,
        ["alpha"],
        3,
        student_t,
    )


@pytest.mark.slow
@pytest.mark.parametrize("labs", [1, 5])
def test_the_gradient_against_finite_differences(labs):
    problem = problem_with_everything(labs)
    guides, counts = linear.guides(problem), (np.arange(40) % 7 > 0).astype(float)

    def log(blocks, counts, xp):
        return density.posterior(problem, guides, blocks, counts, xp)[1]

    x = density.start(problem) + np.random.default_rng(1).uniform(-0.4, 0.4, sum(problem.sizes))
    value, slope = engine.gradient(log, problem.sizes, 40)(x, counts)
    assert value == pytest.approx(log(problem.split(x), counts, NUMPY))
    up, down = (log(problem.split(x + step * np.eye(len(x))), counts, NUMPY) for step in (1e-6, -1e-6))
    assert slope == pytest.approx((up - down) / 2e-6, abs=1e-6)  # their rounding


@pytest.mark.slow
def test_fitting_again_needs_no_new_graph_and_agrees_with_importance_sampling(monkeypatch):
    rng, series = np.random.default_rng(0), np.arange(30) % 5
    y, none = 0.04 * rng.standard_normal(5)[series] + 0.05 * rng.standard_normal(30), np.zeros(30, dtype=bool)
    priors = {"bias": lognormal(1, 0.3), "scatter": lognormal(0.07, 1.5), "series_scatter": half_normal(0.05)}
    members = Members(lambda values, xp: np.ones(30), 0 * series, np.ones(30))
    sampler = Sampler(Problem(members, y, np.arange(30) < 2, none, series, none[:5], [], priors))
    monkeypatch.delattr(engine, "gradient")
    posterior = sampler.sample(1000, rng)
    weighted = crossvalidation.score(sampler, posterior, np.arange(30), True, rng)
    monkeypatch.setattr(crossvalidation, "MOST_K", -9)
    again = crossvalidation.score(sampler, posterior, np.arange(30), True, rng)
    assert again.refits == 5 and weighted.elpd == pytest.approx(again.elpd, abs=0.2)  # Monte Carlo errors of 0.05


def test_the_gain_from_a_test_in_a_linear_model():
    """A result a·θ + noise removes the share a²v/(a²v + s²) of the variance v of a normal θ."""
    theta, slopes = 0.05 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None], np.array([0.0, 0.3, 1.0, 3.0])
    tests = Prediction(theta * slopes, np.full((4000, 4), 0.03**2), np.full((4000, 4), 0.04), None)
    expected = (0.05 * slopes) ** 2 / ((0.05 * slopes) ** 2 + 0.05**2)
    assert next_test.narrowing(tests, theta * slopes) == pytest.approx(expected, abs=0.002)  # of the quadrature
