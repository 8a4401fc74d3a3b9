"""`[tolerance]`, against closed forms and against quadrature over loads from `calib.predict`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import calib

AREA, RADIUS = np.pi * 1900, np.hypot(200, 180) / 4
# Only the whole resistance and the load effect scatter, both lognormal. FORM is then exact at each deviation.
LOGNORMAL = """[variables]
geometry = { mean_over_nominal = 1.2, cov = 0.05 }
[tolerance]
members = [TUBE]
action = "imposed"
load_ratio = 0
loads = { preset = "jcss", permanent = { cov = 0 } }
"""
S_R, S_E = np.sqrt(np.log1p(0.05**2)), np.sqrt(np.log1p(0.1**2))


def solved(slenderness, **changed):
    """Nominal loads in kN. The class is given, so that the solver's scope refuses no far deviation."""
    length = slenderness * np.pi * RADIUS * np.sqrt(210e3 / 355)
    member = {"shape": "chs", "d": 200, "t": 10, "fy": 355, "material": "carbon", "L": length, "ends": "pinned"}
    member |= {"residual": "none", "section_class": 1, "bow": 1e-3} | changed
    return calib.predict(pd.DataFrame(member | {"bow": member["bow"] * length}), "fibre")["predicted"].to_numpy()


def exact(loads, shares, nominal):
    """β and γ_M* of a mixture of members with these nominal loads."""
    centres, shares = np.log(1.2 * loads) - S_R**2 / 2, shares / shares.sum()
    beta = stats.norm.isf(shares @ stats.norm.cdf((np.log(nominal / 1.35) - S_E**2 / 2 - centres) / np.hypot(S_R, S_E)))
    r_d = optimize.brentq(lambda x: shares @ stats.norm.cdf((x - centres) / S_R) - stats.norm.cdf(-3.04), 0, 12)
    return beta, nominal / np.exp(r_d)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("quantity", "keys", "limit", "deviation"),
    [
        ("bow", '{ distribution = "half-normal", mean = "L/1200" }', "L/750", stats.halfnorm(0, 1.253314 / 1200)),
        ("bow", '{ distribution = "normal", mean = 0, sd = "L/1000" }', "L/750", stats.halfnorm(0, 1 / 1000)),
        ("eccentricity", '{ distribution = "half-normal", mean = "3 mm" }', "5 mm", stats.halfnorm(0, 3.759942)),
        (
            "thickness",
            '{ distribution = "normal", mean_over_nominal = 0.98, cov = 0.04 }',
            "5 %",
            stats.norm(0.2, 0.392),
        ),
        ("depth", '{ distribution = "normal", mean_over_nominal = 1, sd = "1.5 mm" }', "2 mm", stats.norm(0, 1.5)),
    ],
)
def test_each_policy_against_quadrature(study, chi, quantity, keys, limit, deviation):
    """The study interpolates between a dozen deviations, and the quadrature has 600: 0.1 % of the load, 0.01 in β."""
    text = f'{LOGNORMAL}slenderness = 1\n[tolerance.{quantity}]\nlimits = ["{limit}"]\nproduction = {keys}'
    rows = study(text).tolerance.set_index("policy")
    value, nominal = rows["limit"].iloc[0], chi(1.0, 0.21) * AREA * 355 / 1e3
    assert value == pytest.approx({"L/750": 1 / 750, "5 mm": 5, "5 %": 0.5, "2 mm": 2}[limit])

    def loads(x):
        name = {"thickness": "t", "depth": "d"}.get(quantity, quantity)
        return solved(1.0, **{name: {"t": 10 - x, "d": 200 - x}.get(name, x)})

    perfect = (
        AREA * 355 / 1e3 if quantity == "bow" else loads(np.zeros(1))[0]
    )  # at λ = 1, Euler's load is the squash load
    for policy, top in {"at-limit": None, "inspected": value, "uninspected": deviation.isf(1e-7)}.items():
        edges = np.linspace(deviation.ppf(1e-7), top or value, 601)
        points, shares = (
            ((edges[1:] + edges[:-1]) / 2, np.diff(deviation.cdf(edges))) if top else (edges[-1:], np.ones(1))
        )
        beta, gamma = exact(found := loads(points), shares, nominal)
        assert rows.loc[policy, "beta"] == pytest.approx(beta, abs=0.01)
        assert rows.loc[policy, "gamma_m_star"] == pytest.approx(gamma, rel=1e-3)
        assert rows.loc[policy, "capacity_lost"] == pytest.approx(
            1 - np.average(found, weights=shares) / perfect, abs=1e-3
        )
    assert rows.loc["inspected", "rejected"] == pytest.approx(deviation.sf(value), rel=1e-5)
    assert rows.loc["uninspected", "rejected"] == 0


@pytest.mark.slow
def test_the_loosest_limit_and_the_curve_it_earns(study, chi):
    """From the solver's loads and a root finder. 1 % of a bow is 0.1 % of the load."""
    grid = np.array([0.6, 1.0, 1.8])
    text = (
        f'{LOGNORMAL}slenderness = {grid.tolist()}\ntarget = 3.6\n[tolerance.bow]\nlimits = ["L/2000", "en1090-2:2008"]'
    )
    results, squash = study(text), AREA * 355 / 1e3
    loosest = results.loosest_limits.set_index(["policy", "criterion"]).loc["at-limit"]

    def figures(bow):
        pairs = zip(solved(grid, bow=bow), chi(grid, 0.21) * squash, strict=True)
        return np.array([exact(np.array([load]), np.ones(1), nominal) for load, nominal in pairs]).T

    for criterion, margin in {
        "beta": lambda bow: figures(bow)[0] - 3.6,
        "gamma_m_star": lambda bow: 1 - figures(bow)[1],
    }.items():
        bow = optimize.brentq(lambda bow, margin=margin: margin(bow).min(), 2e-4, 1e-2, rtol=1e-4)
        assert loosest.loc[criterion, "limit"] == pytest.approx(bow, rel=0.01)
        assert loosest.loc[criterion, "slenderness"] == grid[margin(bow).argmin()]
        assert 1 / float(loosest.loc[criterion, "limit_text"][2:]) <= loosest.loc[criterion, "limit"]

    earned, alphas = results.justified_curves.query("policy == 'at-limit'").iloc[0], np.arange(100) / 100
    over_rule = chi(grid, alphas[:, None]) / chi(grid, 0.21)
    tight, reference = figures(1 / 2000)[1], figures(1 / 750)[1]
    assert earned["value"] == pytest.approx(alphas[(over_rule * tight <= 1).all(axis=1)][0])
    assert earned["value_as_safe"] == pytest.approx(alphas[(over_rule * tight <= reference).all(axis=1)][0])
    assert earned["value_as_safe"] < 0.21


@pytest.mark.slow
def test_an_implied_bow_gives_the_curves_load(study, chi):
    """Perry's is α·(λ − 0.2)·W/A. The solver's is found to 0.1 % of the load."""
    bows = study(f"{LOGNORMAL}slenderness = [0.8, 1.4]").implied_bows.query("curve == 'curve c'")
    grid = bows["slenderness"].to_numpy()
    assert (bows["bow_perry"] * bows["L"]).to_numpy() == pytest.approx(0.49 * (grid - 0.2) * RADIUS**2 / 100)
    assert solved(grid, bow=bows["bow_solver"].to_numpy()) == pytest.approx(chi(grid, 0.49) * AREA * 0.355, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "member",
    [
        "TUBE",
        '{ shape = "i", h = 200, b = 200, tw = 9, tf = 15, axis = "minor", grade = "S235", forming = "rolled" }',
        '{ shape = "rhs", h = 120, b = 80, t = 8, grade = "S460", forming = "cold-formed", ends = "fixed" }',
    ],
)
def test_a_looser_limit_never_raises_beta(study, member):
    """Nor does it lower γ_M* or reject more. The limits lie closer than a solver's noise would allow."""
    sizes = [0.2, 0.2001, 0.5, 0.8]
    results = study(f"""[tolerance]
        members = [{member}]
        slenderness = [0.5, 1.1, 1.9]
        solver_error = {{ bias = 1, cov = 0.04, n = 9 }}
        bow.limits = ["L/5000", "L/1001", "L/1000", "L/999.9", "L/300"]
        thickness.limits = {sizes}
        width.limits = {sizes}
        depth.limits = {sizes}""")
    curves = results.tolerance_curves.sort_values("limit")
    assert len(curves) == 17 * 3 * 3
    for _, rows in curves.groupby(["quantity", "policy", "slenderness"]):
        assert np.diff(rows["beta"]).max() <= 1e-12 and np.diff(rows["gamma_m_star"]).min() >= -1e-7
        assert np.diff(rows["beyond_limit"]).max() <= 0
    beta = curves.pivot_table("beta", ["quantity", "limit", "slenderness"], "policy")
    assert (beta["inspected"] >= np.maximum(beta["at-limit"], beta["uninspected"]) - 1e-9).all()


@pytest.mark.slow
def test_production_fitted_to_measurements(study):
    rng = np.random.default_rng(1)
    length, share, wall = rng.uniform(2, 6, 40), rng.lognormal(-7.5, 0.4, 40), rng.normal(7.8, 0.2, 40)
    sign = rng.choice([1, -1], 40)
    table = pd.DataFrame({"L [m]": length, "sweep [mm]": sign * share * length * 1e3, "t [cm]": wall / 10})
    table.to_csv("shop.csv", index=False)
    results = study(f"""{LOGNORMAL}slenderness = 1
        bow = {{ limits = "L/1000", production = {{ source = "shop.csv", column = "sweep" }} }}
        thickness = {{ limits = "5 %", production = {{ source = "shop.csv", column = "t", nominal = 8 }} }}""")
    fitted = results.production.set_index("quantity")
    rejected = results.tolerance.query("policy == 'inspected'").set_index("quantity")["rejected"]
    assert list(fitted.loc["bow", ["mean", "sd", "n"]]) == pytest.approx([share.mean(), share.std(ddof=1), 40])
    sigma = np.sqrt(np.log1p(share.var(ddof=1) / share.mean() ** 2))
    assert rejected["bow"] == pytest.approx(stats.lognorm(sigma, scale=share.mean() / np.exp(sigma**2 / 2)).sf(1e-3))
    assert rejected["thickness"] == pytest.approx(stats.norm(wall.mean(), wall.std(ddof=1)).cdf(7.6))


@pytest.mark.slow
def test_a_bad_fit_and_an_assumed_production_are_warned_of(study):
    pd.DataFrame({"L": 3000, "bow": [0.5, 0.6] * 10 + [4.0, 4.1] * 10}).to_csv("shop.csv", index=False)
    text = f"{LOGNORMAL}slenderness = 1\n"
    for keys, warning in [('bow.production = { source = "shop.csv", column = "bow" }', "fits badly"), ("", "L/1253")]:
        assert study(text + keys).assumptions.query("severity == 'warning'")["message"].str.contains(warning).any()


@pytest.mark.slow
def test_a_member_outside_the_solvers_scope_gets_a_reason(study):
    thin = '{ shape = "rhs", h = 300, b = 300, t = 4, grade = "S355", forming = "hot-finished" }'
    rows = study(f"[tolerance]\nmembers = [{thin}]\nslenderness = 0.5", out="out").tolerance
    assert rows["beta"].isna().all() and rows["status"].str.contains("local buckling").all()
    assert "cannot be judged" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_members_name_stays_text(study):
    member = '{ name = "_<b>$x^{$", shape = "chs", d = 200, t = 10, grade = "S355", forming = "hot-finished" }'
    study(f'[reliability]\nmembers = [{member}]\nslenderness = 1\nresistance = "fibre"\n[tolerance]', out="out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "_<b>" not in page and page.count("_&lt;b&gt;$x^{$") > 5


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ('bow.production = { distribution = "lognormal", mean = "L/1500", cov = 5 }', "write 0.05 for 5 %"),
        ("bow.limits = [750]", "L/750"),
        ("bow.limits = [0.00133]", "L/750"),
        ('bow.limits = ["L/750", "3 mm"]', "Use one kind"),
        ('bow.limits = ["en1090-2"]', "two editions"),
        ('bow.limits = ["en10034"]', "does not cover the shape"),
        ('eccentricity.limits = ["en1090-3"]', "as a number"),
        ("thickness = {}", "no `limits`"),
        ("thickness.limits = [10]", "Check its unit"),
        ('thickness = { limits = 1, production = { distribution = "normal", mean = 9, sd = 1 } }', "mean_over_nominal"),
        ('bow.production = { column = "bow" }', "needs 5"),
        ('bow.production = { source = "shop.csv", column = "bow" }', "row 3.*Check its unit"),
        ('bow.production = { source = "shop.csv", column = "sweep" }', "unit in the header"),
        ('bow.production = { distribution = "half-normal", mean = 0.0005 }', "Write a share as L/2000"),
        ('bow.production = { distribution = "half-normal", mean = 2000 }', "Write a share as L/2000"),
        ('width = { limits = 1, production = { distribution = "normal", mean_over_nominal = 1, sd = 0.04 } }', "unit"),
        ("gamma_m = 1.1", r"Move `gamma_m`"),
        ('free = "alfa"', "Did you mean 'alpha'"),
        ("bwo = {}", "Did you mean 'bow'"),
    ],
)
def test_bad_input(study, keys, hint):
    pd.DataFrame({"L": [3000, 3, *[3000] * 4], "bow": range(1, 7), "sweep": 1}).to_csv("shop.csv", index=False)
    with pytest.raises(calib.InputError, match=hint):
        study(f"{LOGNORMAL}slenderness = 1\n{keys}")


def test_a_row_of_means_is_no_measurement(study):
    pd.DataFrame({"id": [*"abcde", "Mean"], "L": 3000, "bow": [1, 2, 3, 4, 5, 3]}).to_csv("shop.csv", index=False)
    with pytest.raises(calib.InputError, match=r"row 7.*summary row"):
        study(f'{LOGNORMAL}slenderness = 1\nbow.production = {{ source = "shop.csv", column = "bow" }}')


@pytest.mark.slow
def test_an_open_section_is_judged_on_its_worse_side(study):
    channel = (
        '{ shape = "channel", h = 100, b = 40, t = 6, grade = "S355", forming = "cold-formed", section_class = 1, '
    )
    text = 'slenderness = 0.8\naction = "imposed"\neccentricity.limits = ["3 mm"]'
    rule = 'rule = "ayrton-perry"\nparameters = { alpha = 0.49 }'
    one, other = (
        study(f'[tolerance]\nmembers = [{channel}bow = "{sign}L/1000" }}]\n{text}', rule).tolerance
        for sign in ("", "-")
    )
    assert one["gamma_m_star"].item() == pytest.approx(other["gamma_m_star"].item(), rel=1e-6)


@pytest.mark.slow
def test_the_summary_takes_the_worst_member_at_each_stated_limit(study):
    """EN 10034 allows the small section L/333, and the deep one L/1000."""
    rolled = 'shape = "i", tw = 14, tf = 18, axis = "minor", grade = "S235", forming = "rolled"'
    text = f"[tolerance]\nmembers = [{{ {rolled}, h = 160, b = 160 }}, {{ {rolled}, h = 400, b = 180 }}]\n"
    results = study(text + 'slenderness = 1\naction = "imposed"\nbow.limits = ["L/1000", "en10034"]', out="out")
    page, earned = Path("out/report.html").read_text(encoding="utf-8"), results.justified_curves
    for limit, rows in earned.query("policy == 'at-limit'").groupby("limit_stated"):
        assert len(rows) == 2 and f"{rows['value'].max():g} for {limit}" in page
