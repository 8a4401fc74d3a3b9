"""`[reliability]` with a rule as the resistance, against published and independently computed values."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import calib

Q_K = {"wind": 1.0838, "snow": 0.8207, "imposed": 1.35}
EXACT = "\n".join(f"loads.{name} = {{ cov = 0 }}" for name in ("self_weight", "permanent", "imposed", "imposed_model"))


def lognormal(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))


def gumbel(mean, cov):
    scale = mean * cov * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def by_slsqp(g, variables):
    """FORM by a general optimiser on scipy's distributions: nothing of calib's. Returns β and the factors α."""

    def of_u(u):
        return g(*(each.ppf(stats.norm.cdf(x)) for each, x in zip(variables, u, strict=True)))

    on_it = {"type": "eq", "fun": of_u}
    found = optimize.minimize(
        lambda u: u @ u, np.zeros(len(variables)), jac=lambda u: 2 * u, constraints=on_it, tol=1e-7
    )
    assert found.success
    return np.sqrt(found.fun), -found.x / np.sqrt(found.fun)


@pytest.mark.parametrize(
    ("material", "r_k", "gamma_m", "error", "published"),
    [
        ("carbon", 0.83, 1.0, "bias = 1.15, cov = 0.05", {"wind": 3.52, "snow": 3.17, "imposed": 3.94}),
        ("aluminium", 0.85, 1.1, "bias = 1.27, cov = 0.15", {"wind": 3.61, "snow": 3.31, "imposed": 4.00}),
    ],
)
@pytest.mark.parametrize("action", Q_K)
def test_the_eurocode_calibration_study(study, material, r_k, gamma_m, error, published, action):
    """Mean β of Köhler's JCSS_CodeCal_2_0 (2021), printed to 0.01. Its a_Q is a share of mean loads."""
    a_q = np.linspace(0.3, 0.8, 10)
    ratios = a_q * Q_K[action] / (1 - a_q + a_q * Q_K[action])
    means = [
        study(
            f"""[variables]
            fy = {{ mean_over_nominal = {1 / r_k}, cov = 0.05 }}
            [reliability]
            members = [{{ shape = "chs", d = 200, t = 10, fy = 250, material = "{material}" }}]
            slenderness = 1
            model_error = {{ {error} }}
            action = "{action}"
            load_ratio = {ratios.tolist()}
            self_weight_share = {a_g}""",
            rule=f'formula = "A * fy"\ngamma_m = {gamma_m}',
        )
        .reliability_summary["beta_mean"]
        .item()
        for a_g in (0.6, 0.8, 1.0)
    ]
    assert np.mean(means) == pytest.approx(published[action], abs=0.01)


@pytest.mark.parametrize(("action", "cov", "model"), [("wind", 0.14, 0.97), ("snow", 0.20, 0.81)])
def test_the_characteristic_climatic_loads_are_98_percent_fractiles(study, action, cov, model):
    """Of the model factor times the annual maximum, by quadrature. The preset has four decimals."""
    loads = study("[reliability]\nmembers = [TUBE]\nmodel_error = { bias = 1, cov = 0.1 }").loads.set_index("variable")
    q_k, factor, fifty_years = 1 / loads["mean_over_characteristic"][action], lognormal(model, 0.26), gumbel(1, cov)
    below = integrate.quad(lambda x: factor.pdf(x) * np.exp(fifty_years.logcdf(q_k / x) / 50), 0.05, 6)[0]
    assert below == pytest.approx(0.98, abs=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ('combination = "6.10"', lambda r: 1.35 * (1 - r) + 1.5 * r),
        ('combination = "6.10a/b"', lambda r: max(1.35 * (1 - r) + 1.05 * r, 0.85 * 1.35 * (1 - r) + 1.5 * r)),
        ('combination = "lrfd"\nloads = "eurocode"', lambda r: max(1.2 * (1 - r) + 1.6 * r, 1.4 * (1 - r))),
    ],
)
def test_a_column_curve_against_a_search_over_all_variables(study, chi, keys, factor):
    """The path of the resistance is interpolated, which the 0.002 in β allows for. Annex E's figures for S355."""
    results = study(f"""[reliability]
        members = [TUBE]
        slenderness = [0.6, 1.1]
        action = "imposed"
        load_ratio = [0.1, 0.7]
        model_error = {{ bias = 1.05, cov = 0.06 }}
        {keys}""")

    def load(fy, E, d, t, length):
        area, inertia = np.pi * t * (d - t), np.pi / 64 * (d**4 - (d - 2 * t) ** 4)
        return chi(length / np.pi * np.sqrt(area * fy / (E * inertia)), 0.21) * area * fy

    strengths = [lognormal(426, 0.05), lognormal(210e3, 0.03), lognormal(200, 0.005), lognormal(9.9, 0.025)]
    loads = [lognormal(1, 0.1), stats.norm(1, 0.025), stats.norm(1, 0.1), gumbel(1 / 1.35, 0.26), lognormal(1, 0.1)]
    for row in results.reliability.itertuples():
        length, r = row.slenderness * np.pi * np.hypot(200, 180) / 4 * np.sqrt(210e3 / 355), row.load_ratio

        def g(fy, E, d, t, error, effect, own, rest, q, model, length=length, r=r):
            real = error * load(fy, E, d, t, length) / load(355, 210e3, 200, 10, length) * factor(r)
            return 10 * np.log(real / (effect * ((1 - r) * (0.6 * own + 0.4 * rest) + r * q * model)))

        assert row.beta == pytest.approx(by_slsqp(g, [*strengths, lognormal(1.05, 0.06), *loads])[0], abs=0.002)


def test_the_sensitivity_factors_and_the_best_factor_of_a_lognormal_problem(study):
    """With lognormal variables alone, β = (μ + ln γ)/σ and α_i = σ_i/σ."""
    results = study(
        f"""[variables]
        fy = {{ mean_over_nominal = 1.2, cov = 0.07 }}
        E = {{ mean_over_nominal = 1.0, cov = 0.03 }}
        [reliability]
        members = [TUBE]
        slenderness = 1
        action = "imposed"
        load_ratio = [0.2, 0.8]
        weights.load_ratio = [3, 1]
        target = 4.2
        model_error = {{ bias = 1.1, cov = 0.05 }}
        {EXACT}""",
        rule='formula = "A * fy"\ngamma_m = 1.1',
    )
    sds, r = np.sqrt(np.log1p(np.array([0.07, 0.05, 0.1]) ** 2)), np.array([0.2, 0.8])
    sigma = np.linalg.norm(sds)
    mu = np.log(1.2 * 1.1 * (1.35 * (1 - r) + 1.5 * r) / (1 - r + r / 1.35)) - sds**2 @ [0.5, 0.5, -0.5]
    assert results.reliability["beta"].to_numpy() == pytest.approx((mu + np.log(1.1)) / sigma, abs=1e-4)
    [summary] = results.reliability_summary.itertuples()
    assert summary.gamma_m_best == pytest.approx(np.exp(4.2 * sigma - mu @ [0.75, 0.25]), rel=1e-4)
    assert summary.phi_best == pytest.approx(1 / summary.gamma_m_best)
    assert summary.gamma_m_all == pytest.approx(np.exp(4.2 * sigma - mu.min()), rel=1e-4)
    alpha = results.reliability_factors.set_index("variable")["alpha"]
    assert alpha[["fy", "model_error", "load_effect"]].to_numpy() == pytest.approx(sds / sigma * [1, 1, -1], abs=1e-4)
    assert "E" not in alpha  # the squash load does not read it


def test_american_lrfd_against_the_lognormal_formula_of_aisi(study):
    """AISI S100 K2.1.1: β = ln(C_φ·M_m·F_m·P_m/φ)/√ΣV², C_φ = 1.52, V_Q = 0.21 at D/L = 1/5.

    It takes the load as lognormal with V for σ. Against a Gumbel live load that is good to about 0.1.
    """
    results = study(
        """[variables]
        fy = { mean_over_nominal = 1.1, cov = 0.10 }
        geometry = { mean_over_nominal = 1.0, cov = 0.05 }
        [reliability]
        members = [TUBE]
        slenderness = 1
        combination = "LRFD"
        load_ratio = 0.8333
        model_error = { bias = 0.98, cov = 0.14 }""",
        rule=f'formula = "A * fy"\ngamma_m = {1 / 0.822}',
    )
    assert results.reliability["action"].item() == "imposed"
    assert results.reliability["beta"].item() == pytest.approx(2.5, abs=0.1)
    assert results.reliability_summary["target"].item() == 2.5


@pytest.mark.parametrize(("n", "beta"), [(120, 3.04), (6, 3.09)])
def test_a_load_at_annex_ds_design_value_gives_its_index(study, columns, n, beta):
    """Table D2 is built on 3.04 for large n, and on the level 0.999 (3.09) of Student's t for few tests."""
    columns(n).to_csv("t.csv", index=False)
    text = '[[data]]\nsource = "t.csv"\n[annex_d]\nv_rt = 0.0\noverstrength = 1.0\n'
    needed = study(text).annex_d["gamma_m_star"].item()
    text += f"""gamma_m = {needed}
        [reliability]
        action = "imposed"
        load_ratio = 0
        factors.gamma_g = 1
        loads.load_effect = {{ cov = 0 }}
        {EXACT}"""
    assert study(text).reliability["beta"].to_numpy() == pytest.approx(beta, abs=0.002)


def test_beta_follows_the_band_of_its_slenderness(study, columns):
    """Tests on curve c judged by curve a: the shortfall is largest about λ = 1, and the whole would hide it."""
    columns(160, alpha=0.49, scatter=0.03, span=(0.2, 2.0)).to_csv("t.csv", index=False)
    text = (
        '[[data]]\nsource = "t.csv"\n[annex_d]\nbands = [0.5, 1.5]\n[reliability]\naction = "imposed"\nload_ratio = 0.5'
    )
    rows = study(text).reliability.set_index("slenderness")
    assert list(rows.loc[[0.2, 1.0, 2.0], "error_from"]) == ["tests: λ < 0.5", "tests: 0.5 ≤ λ < 1.5", "tests: λ ≥ 1.5"]
    assert rows.loc[1.0, "beta"] < rows.loc[0.2, "beta"] - 0.5


def test_a_weak_grade_does_not_borrow_from_a_strong_one(study, columns):
    table = columns(60, scatter=0.03, maker=["x", "y"] * 30)
    table.loc[table["maker"] == "y", "resistance"] *= 0.8
    table.to_csv("t.csv", index=False)
    rows = study('[[data]]\nsource = "t.csv"\n[annex_d]\nby = "maker"\n[reliability]').reliability.query("weight > 0")
    means = rows.groupby("error_from")["beta"].mean()
    assert means["tests: maker=y"] < means["tests: maker=x"] - 0.5


@pytest.mark.slow
def test_a_proposal_is_set_beside_the_current_rule_in_one_reality(study):
    """A rule that gives 1.1 times the resistance is exactly as safe with 1.1 times the partial factor."""
    results = study(
        """[[model]]
        name = "bolder"
        formula = "1.1 * N_y / (1 + slenderness^2)"
        [reliability]
        members = [TUBE]
        model_error = { bias = 1.1, cov = 0.08, n = 30 }""",
        rule='formula = "N_y / (1 + slenderness^2)"',
    )
    rows = results.reliability_summary.set_index("model")
    assert rows.loc["bolder", "beta_mean"] < rows.loc["current", "beta_mean"] - 0.2
    assert rows.loc["bolder", "gamma_m_equal"] == pytest.approx(1.1, rel=1e-3)
    assert rows.loc["bolder", "gamma_m_best"] == pytest.approx(1.1 * rows.loc["current", "gamma_m_best"], rel=1e-3)


def test_slenderness_beyond_the_tests_takes_no_part_in_a_mean(study, columns):
    columns(30, span=(0.3, 0.9)).to_csv("t.csv", index=False)
    results = study('[[data]]\nsource = "t.csv"\n[reliability]')
    rows = results.reliability
    assert set(rows.loc[rows["extrapolated"], "slenderness"]) == {1.2, 1.4, 1.6, 1.8, 2.0}
    assert (rows.loc[rows["extrapolated"], "weight"] == 0).all() and rows["weight"].sum() == pytest.approx(1)
    assert results.assumptions["message"].str.contains("No result is near λ = 1.2").any()


def test_ready_predictions_need_the_scatter_of_the_variables(write, columns):
    table = columns(12)
    table.assign(predicted=table["resistance"] * np.linspace(0.85, 1.0, 12))[["id", "resistance", "predicted"]].to_csv(
        "t.csv"
    )
    text = 'format = 1\n[[data]]\nsource = "t.csv"\n[reliability]\n'
    rows = calib.run(write(text, "s.toml"), "out").reliability
    assert rows["beta"].isna().all() and rows["status"].str.contains("--v-rt").all()
    rows = calib.run(write(text + "[annex_d]\nv_rt = 0.06\noverstrength = 1.15", "s.toml"), "out").reliability
    assert rows["beta"].notna().all() and rows["member"].nunique() == 12


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ("loads.snow = { cov = 5 }", "write 0.05 for 5 %"),
        ("solver_error = { bias = 1, cov = 5 }", "write 0.05 for 5 %"),
        ("load_ratio = [50]", "load_ratio"),
        ('loads = "american"\naction = "snow"', "has no snow"),
        ('loads = { preset = "jcss", snow = { cov = 0.2 } }', "needs all of"),
        ("weights.load_ratio = [1, 2]", "needs 4 numbers"),
        ("factors.xi = 0.9", "has no factor xi"),
        ('bow = { distribution = "half-normal", mean = "L/1500" }', "only the solver reads"),
        ('resistance = ["stated", "bayes"]', r"Add \[bayes\]"),
        ('models = ["curent"]', "Did you mean 'current'"),
        ("slendernes = [1]", "Did you mean 'slenderness'"),
        ("slenderness = [80]", "slenderness"),
    ],
)
def test_bad_input(study, keys, hint):
    with pytest.raises(calib.InputError, match=hint):
        study(f"[reliability]\nmembers = [TUBE]\nmodel_error = {{ bias = 1, cov = 0.1 }}\n{keys}")


def test_annex_d_needs_results(study):
    with pytest.raises(calib.InputError, match="model_error"):
        study("[reliability]\nmembers = [TUBE]")


@pytest.mark.parametrize(("n", "cov"), [(4, 0.03), (6, 0.03), (8, 0.08), (30, 0.08)])
def test_few_tests_against_quadrature_of_students_t(study, n, cov):
    """All else is lognormal, so P_f is one integral. FORM alone would be up to 0.2 too high. The tables give 0.01."""
    results = study(
        f"""[variables]
        fy = {{ mean_over_nominal = 1.2, cov = 0.07 }}
        [reliability]
        members = [TUBE]
        slenderness = 1
        action = "imposed"
        load_ratio = 0
        model_error = {{ bias = 1, cov = {cov}, n = {n} }}
        {EXACT}""",
        rule='formula = "A * fy"',
    )
    s_r, s_t, s_e = np.sqrt(np.log1p(np.array([0.07, cov, 0.1]) ** 2))

    def beta(gamma):
        margin = stats.norm(np.log(1.2 * 1.35 * gamma) - (s_r**2 + s_t**2 - s_e**2) / 2, np.hypot(s_r, s_e))
        error = stats.t(n - 1, scale=s_t * np.sqrt(1 + 1 / n))
        return stats.norm.isf(integrate.quad(lambda m: margin.pdf(m) * error.cdf(-m), *margin.interval(1 - 1e-14))[0])

    assert results.reliability["beta"].item() == pytest.approx(beta(1.0), abs=0.01)
    assert beta(results.reliability_summary["gamma_m_all"].item()) == pytest.approx(3.8, abs=0.01)


def test_a_given_slenderness_moves_to_the_nominal_strength(study, columns):
    """The same tests, with and without their slenderness as a column, are the same evidence."""
    table = columns(20).assign(fy=426.0, fy_nom=355.0)
    given = table.assign(slenderness=calib.predict(table, "en1993-1-1:2005")["slenderness"])
    found = []
    for each in table, given:
        each.to_csv("t.csv", index=False)
        found.append(study('[[data]]\nsource = "t.csv"\n[reliability]\nslenderness = 1').reliability["beta"].to_numpy())
    assert found[0] == pytest.approx(found[1], abs=1e-4)
