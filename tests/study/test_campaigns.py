"""What a `[[virtual]]` section makes, and what the statistics make of that."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import calib

HEAD = "format = 1\n[[virtual]]\nmodel = 'fibre'\n"
TUBE = HEAD + "set = { shape = 'chs', d = 200, t = 10, grade = 'S355', residual = 'none' }\n"
GRID = "grid = { slenderness = { from = 0.4, to = 2.0, steps = 9 } }\n"
RULE = "[[model]]\nrule = 'ayrton-perry'\nparameters = { alpha = 0.21 }\n[annex_d]\n"


@pytest.fixture
def run(write):
    return lambda text, **options: calib.run(write(text, "s.toml"), **options)


def test_a_grid_has_every_combination_at_its_slenderness(run):
    grid = "grid = { size = [{ d = 100, t = 5 }, { d = 200, t = 8 }], grade = ['S235', 'S460'], slenderness = [1, 2] }"
    rows = run(HEAD + "set = { shape = 'chs', ends = 'fixed' }\n" + grid).specimens
    assert len(rows.drop_duplicates(["d", "fy", "nominal_slenderness"])) == len(rows) == 8
    assert set(zip(rows["d"], rows["t"], strict=True)) == {(100, 5), (200, 8)}
    radius = np.hypot(rows["d"], rows["d"] - 2 * rows["t"]) / 4
    np.testing.assert_allclose(
        rows["L"] / 2 / radius / np.pi * np.sqrt(rows["fy"] / 210e3), rows["nominal_slenderness"]
    )


def test_the_table_holds_all_that_the_solver_used(run):
    sample = "sample = { bow = { from = 'L/2000', to = 'L/500' }, eccentricity = [-2, '0.3 cm'] }\n"
    rows = run(TUBE + GRID + "samples = 4\nscatter = 'en1993-1-1:2022'\n" + sample).specimens
    assert (rows["L"] / rows["bow"]).between(500, 2000).all() and set(rows["eccentricity"]) == {-2, 3}
    again = calib.predict(rows.drop(columns=["source_file", "source_row"]), "fibre")
    np.testing.assert_allclose(again["predicted"], rows["resistance"], rtol=1e-9)


@pytest.mark.parametrize("design", ["latin-hypercube", "sobol"])
def test_samples_fill_every_stratum_of_their_distributions(run, design):
    rows = run(
        TUBE + f"samples = 64\ndesign = '{design}'\n[virtual.sample]\nslenderness = {{ from = 0.5, to = 1.5 }}\n"
        "bow = { distribution = 'half-normal', mean = 'L/2000' }\n"
        "eccentricity = { distribution = 'normal', mean = 1, sd = 2 }\n"
        "fy = { distribution = 'lognormal', mean_over_nominal = 1.2, cov = 0.1 }\n"
    ).specimens
    bow, fy = stats.halfnorm(scale=(np.pi / 2) ** 0.5 / 2000), stats.lognorm(np.log(1.01) ** 0.5, scale=426 / 1.01**0.5)
    assert [bow.mean(), fy.mean(), fy.std()] == pytest.approx([1 / 2000, 426, 42.6]) and (rows["fy_nom"] == 355).all()
    shares = [rows["nominal_slenderness"] - 0.5, bow.cdf(rows["bow"] / rows["L"]), fy.cdf(rows["fy"])]
    shares.append(stats.norm(1, 2).cdf(rows["eccentricity"]))
    assert [sorted((64 * share).astype(int)) for share in shares] == [list(range(64))] * 4
    assert np.abs(np.corrcoef(shares) - np.eye(4)).max() < 0.4  # three standard errors of an independent pair


def test_the_seed_decides_the_draws(run):
    first, again, other = (run(TUBE + f"samples = 5\nseed = {seed}").specimens for seed in (1, 1, 2))
    assert first.equals(again) and not set(first["L"]) & set(other["L"])


def test_formulas_tie_dimensions_together(run):
    text = "set = { shape = 'rhs', b = 100, grade = 'S355', L = '3 m' }\ngrid = { aspect = [1, 2.5] }\n"
    rows = run(HEAD + text + "formulas = { h = 'aspect * b', t = 'h / 20', fu = 'fy + 100' }").specimens
    assert rows[["h", "t", "L", "fu"]].to_numpy().tolist() == [[100, 5, 3000, 455], [250, 12.5, 3000, 455]]


def test_a_campaign_with_no_section_takes_those_of_the_data(run, columns):
    columns(n=6, d=[200.0] * 3 + [150.0] * 3).to_csv("tests.csv", index=False)
    rows = run(HEAD + "samples = 20\n[[data]]\nsource = 'tests.csv'\n").specimens.query("kind == 'fe'")
    assert rows["d"].value_counts().to_dict() == {200: 10, 150: 10}
    assert rows["nominal_slenderness"].between(0.2, 2.5).all()


@pytest.mark.parametrize(("more", "nominal"), [({}, 355), ({"fy_nom": 345.0}, 345)])
def test_measured_strengths_of_the_data_get_no_second_overstrength(run, columns, more, nominal):
    columns(n=3, fy=426.0, **more).to_csv("tests.csv", index=False)
    rows = run(HEAD + "samples = 50\nscatter = 'en1993-1-1:2022'\n[[data]]\nsource = 'tests.csv'\n").specimens
    assert set(rows.query("kind == 'fe'")["fy_nom"]) == {nominal}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "kind"),
    [
        ("", "fixed"),
        ("samples = 3\nscatter = 'en1993-1-1:2022'\n", "fixed"),
        ("samples = 3\nsample = { bow = { from = 'L/3000', to = 'L/800' } }\n", "random"),
    ],
)
def test_the_report_says_whether_imperfections_are_fixed_or_random(run, more, kind):
    [campaign] = run(TUBE + GRID + more + RULE, out="out").campaigns.itertuples()
    assert campaign.imperfections == kind and f"has {kind} " in Path("out/report.html").read_text(encoding="utf-8")


def test_each_scatter_counts_once(run):
    # At λ = 0.02 the load is A·fy for both solver and rule, so what the rule sees must leave no trace in V_δ.
    stub = TUBE + "samples = 200\ngrid = { slenderness = [0.02] }\n"
    drawn = "fy = { distribution = 'lognormal', mean_over_nominal = 1.2, cov = 0.1 }"
    variables = "[variables]\nfy = { mean_over_nominal = 1.2, cov = 0.1 }\n"
    [row] = run(stub + f"sample = {{ {drawn} }}\n" + RULE + variables).annex_d.itertuples()
    assert row.v_delta < 1e-4 and [row.v_rt, row.overstrength] == pytest.approx([0.1, 1.2], rel=1e-3)
    other = run(stub + f"sample = {{ {drawn} }}\n" + RULE + variables.replace("0.1", "0.05"))
    assert other.assumptions["message"].str.contains("draws fy with other statistics").any()


@pytest.fixture
def verdict(run, columns):
    """On the virtual rows, beside five tests that are 1.04 times the solver's loads."""

    def found(campaign, more="[[data]]\nsource = 'tests.csv'\n", **changes):
        tests = columns(n=5, span=(0.3, 2.4), bow="L/1000", residual="none")
        tests["resistance"] = np.array([0.96, 1.0, 1.04, 1.08, 1.12]) * calib.predict(tests, "fibre")["predicted"]
        tests.assign(**changes).to_csv("tests.csv", index=False)
        return run(TUBE + campaign + RULE + more).annex_d.query("kind == 'fe' and subset == 'all'").iloc[0]

    return found


def stated(bias):
    return f"fe_model = {{ bias = {bias}, cov = {0.004**0.5 / 1.04}, n = 5 }}"


@pytest.mark.slow
def test_the_solvers_error_on_the_tests_enters_the_verdict_and_more_members_do_not_remove_it(verdict):
    alone, few, many = verdict("samples = 200\n", ""), verdict("samples = 200\n"), verdict("samples = 5000\n")
    assert alone["conditional"] and not few["conditional"]
    assert few["gamma_m_star"] == pytest.approx(verdict("samples = 200\n", stated(1.04))["gamma_m_star"])
    assert many["gamma_m_star"] == pytest.approx(few["gamma_m_star"], rel=0.01)  # the same members, sampled finer
    assert many["gamma_m_star"] > 1.2 * alone["gamma_m_star"]


@pytest.mark.parametrize(
    ("campaign", "changes", "reason"),
    [
        ("grid = { slenderness = [1, 2, 3, 4] }\n", {}, "cover only λ = 0.30 to 2.40"),
        (GRID.replace("} }", "}, bow = ['L/3000'] }"), {"bow": None}, "would count twice"),
        (GRID.replace("} }", "}, forming = ['cold-formed'] }"), {}, "none has the forming cold-formed"),
    ],
)
def test_a_favourable_bias_is_not_carried_to_unlike_members(verdict, caplog, campaign, changes, reason):
    found = verdict(campaign, **changes)["gamma_m_star"]
    assert reason in caplog.text and found == pytest.approx(verdict(campaign, stated(1))["gamma_m_star"])


@pytest.mark.parametrize("changes", [{"measured": False}, {"mode": "local"}])
def test_some_tests_say_nothing_of_the_solver(verdict, changes):
    assert verdict(GRID, **changes)["conditional"]


def test_a_campaign_is_audited_for_unit_slips(run, caplog):
    run(TUBE + "grid = { L = [2, 3] }")
    assert "2 members: L = 2 mm is outside" in caplog.text


def test_a_sensitivity_is_the_campaign_run_with_that_setting(run):
    varied = run(TUBE + GRID + "sensitivity = { residual = ['bending'] }\n" + RULE)
    direct = run(TUBE.replace("'none'", "'bending'") + GRID + RULE)
    [row] = varied.sensitivity.itertuples()
    assert [row.gamma_m_star, row.base_gamma_m_star] == pytest.approx(
        [direct.annex_d["gamma_m_star"].item(), varied.annex_d["gamma_m_star"].item()]
    )
    change = direct.specimens["resistance"] / varied.specimens["resistance"] - 1
    np.testing.assert_allclose(varied.load_sensitivity["change"], change)


def test_members_outside_the_scope_are_counted_and_take_no_part(run):
    results = run(
        HEAD + "set = { shape = 'chs', d = 300, fy = 355, E = 2.1e5, material = 'carbon' }\n"
        "grid = { t = [1.5, 12], slenderness = [0.5, 1, 1.5, 2] }\n" + RULE
    )
    assert results.campaigns[["n", "n_ok", "n_outside_scope"]].iloc[0].tolist() == [8, 4, 4]
    assert results.annex_d["n"].tolist() == [4]


def test_a_format_1_campaign_runs():
    shutil.copy(Path(__file__).with_name("format-1-virtual.toml"), "s.toml")
    results = calib.run("s.toml")
    assert results.campaigns[["campaign", "n"]].to_numpy().tolist() == [["grid", 12], ["random", 8], ["sobol", 4]]
    assert len(results.paths) and results.sensitivity["setting"].nunique() == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TUBE, "no length. Give slenderness"),
        (TUBE + "grid = { slendernes = [1] }", "Did you mean 'slenderness'"),
        (TUBE + "grid = { slenderness = 1 }", r"line 5.*One value goes in `set`"),
        (TUBE + "grid = { slenderness = [1], L = [3000] }", "both a slenderness and a length"),
        (TUBE + "grid = { L = [3000], t = [8] }", "t is given twice"),
        (TUBE + "grid = { L = ['3 kN'] }", "cannot be read. Give a number"),
        (TUBE + "grid = { L = [-3000] }", "Correct the campaign"),
        (TUBE + "grid = { L = [3000], axis = { from = 1, to = 2, steps = 2 } }", "takes a list"),
        (TUBE + "grid = { L = [3000], resistance = [5] }", "no input of the solver"),
        (TUBE + GRID + "formulas = { eccentrcity = 'd / 10' }", "Did you mean 'eccentricity'"),
        (TUBE + GRID + "formulas = { bow = 'd / (' }", "campaign “virtual”, formulas"),
        (TUBE + "grid = { L = [3000], imperfection = ['L/500'] }", "'imperfection' is no input"),
        (TUBE + "grid = { L = [3000], offset = ['20 mm'] }", "'offset' is no input"),
        (TUBE + "grid = { L = [3000], supports = ['fixed'] }", "'supports' is no input"),
        (TUBE + "grid = { L = [3000], e0 = [3] }", "Write bow or E"),
        (TUBE + "grid = { L = [3000], material = ['steel'] }", "none of carbon, austenitic"),
        (TUBE.replace("'none'", "'bending 99 MPa'") + "grid = { L = [3000], fy = [0.355] }", "Check its unit"),
        (TUBE + "sample = { L = { from = 1000, to = 2000 } }", "needs `samples`"),
        (TUBE + GRID + "samples = 5", "would only repeat"),
        (TUBE + "samples = 3000000", "the most is 2,000,000"),
        (TUBE + "samples = 5\ndesign = 'halton'", r"line 6.*sobol"),
        (TUBE + "samples = 5\nscatter = 'en1993'", "en1993-1-1:2022"),
        (TUBE + "samples = 5\nsample = { fy = { distribution = 'normal', mean = 400 } }", "`sd` or `cov`"),
        (TUBE + "samples = 5\nsample = { bow = { from = 1, to = 'L/500' } }", "mixes millimetres and shares"),
        (TUBE + "samples = 99\nsample = { t = { distribution = 'normal', mean = 10, sd = 9 } }", "narrow its scatter"),
        (TUBE + GRID + "formulas = { bow = 'dd / 100' }", "'dd' in 'dd / 100' has no value"),
        (TUBE + GRID + "sensitivity = { residual = ['weldet'] }", "Did you mean 'welded'"),
        (TUBE + GRID + "sensitivity = { fy = [300] }", r"line 6: unknown key 'fy'"),
        (TUBE.replace("fibre", "fiber") + GRID, r"line 3.*fibre"),
        (TUBE + GRID + "name = 'a'\n" + TUBE[11:] + GRID + "name = 'a'", "Two campaigns"),
    ],
)
def test_a_wrong_campaign_names_the_place_and_the_cure(run, text, message):
    with pytest.raises(calib.InputError, match=message):
        run(text)


def test_nominal_tests_do_not_pass_their_overstrength_off_as_a_bias(columns, caplog):
    tests = columns(n=5, measured=False, bow="L/1000", residual="none")
    calib.evaluate(tests.assign(**{"N_fe [kN]": tests["resistance"]}), "en1993-1-1:2005", fe_model={"column": "N_fe"})
    assert "holds their overstrength" in caplog.text
    # No preset knows the mean strength of titanium, so these rows cannot be brought to their mean.
    alloy = tests.assign(material="titanium", grade="Ti-6Al-4V", n=20, measured=[True] * 3 + [False] * 2)
    assert calib.evaluate(alloy, "fibre").solver_error["n"].tolist() == [3]
