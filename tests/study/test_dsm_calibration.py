"""Calibrating a rule that takes the least over modes, on results drawn from known coefficients."""

import numpy as np
import pandas as pd
import pytest

import calib

TRUTH = {"c1": 0.95, "c3": 0.9, "d1": 1.1}
VARIABLES = {"geometry": {"mean_over_nominal": 1.1, "cov": 0.03}}


def results(distortional=True, scatter=0.03, n=240):
    """The local and distortional formulas are written out, and stay clear of their plateaus."""
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"N_y": rng.uniform(80, 120, n), "slenderness": rng.uniform(0.1, 1.0, n)})
    overall, local = table["N_y"] * 0.658 ** table["slenderness"] ** 2, rng.uniform(0.8, 2.5, n)
    other = rng.uniform(0.9, 2.2, n) if distortional else np.full(n, 0.3)
    N_l = overall * (TRUTH["c1"] / local ** TRUTH["c3"] - 0.15 / local**1.6)
    N_d = table["N_y"] * (TRUTH["d1"] / other**1.2 - 0.25 / other**2.4 if distortional else 1)
    table["resistance"] = np.minimum(N_l, N_d) * np.exp(scatter * rng.standard_normal(n))
    return table.assign(
        fy=350, N_crl=overall / local**2, N_crd=table["N_y"] / other**2, name=[f"{i % 4}_{i}" for i in range(n)]
    )


def study(folder, table, sections):
    table.to_csv(folder / "t.csv", index=False)
    head = 'format = 1\n[[data]]\nsource = "t.csv"\nmap = { series = "prefix(name)" }\n'
    head += '[[model]]\nrule = "aisi-s100:2016"\n'
    (folder / "s.toml").write_text(head + sections, encoding="utf-8")
    return calib.run(folder / "s.toml", folder / "out")


def values(found, criterion):
    return found.fit[found.fit["criterion"] == criterion].set_index("parameter")["value"].to_dict()


@pytest.mark.slow
def test_the_best_fit_finds_both_curves():
    found = calib.evaluate(results(scatter=0), "dsm", fit=list(TRUTH), variables=VARIABLES, by="governs")
    assert values(found, "best-fit") == pytest.approx(TRUTH, abs=1e-5)
    assert set(found.annex_d["subset"]) == {"all", "governs=local", "governs=distortional"}
    own = found.modes.query("role == 'best fit' and n > 0")
    assert own["n"].sum() == 240 and own["mean"].to_numpy() == pytest.approx(1)


@pytest.mark.slow
def test_a_coefficient_that_no_specimen_informs_is_named_and_held(tmp_path):
    free = 'free = ["c1", "c3", "d1"]\n'
    sections = f"[aisi]\n[fit]\n{free}phi = 0.85\nbounds = {{ d1 = [0.5, 1.2] }}\n[bayes]\n{free}draws = 600\n"
    found = study(tmp_path, results(distortional=False), sections + "priors = { d1 = { mean = 1, sd = 0.1 } }\n")
    assert found.informed.set_index("parameter")["held"].to_dict() == {"c1": False, "c3": False, "d1": True}
    assert "No specimen informs d1" in (report := (tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    assert "By governing mode" in report and "The 4 series differ by" in report
    # Three standard errors.
    assert found.bayes["status"].item() == "converged" and "d1" not in values(found, "design")
    for row in found.posterior.query("parameter in ['c1', 'c3']").itertuples():
        assert row.mean == pytest.approx(TRUTH[row.parameter], abs=3 * row.sd)
    assert (found.modes.query("role in ['design', 'AISI'] and mode == 'local'")["lambda_lim"] > 0).all()

    # K2.1.1-2 by hand, for the curve that is to have φ = 0.85. Rounding to two decimals costs up to 2 %.
    ratio = calib.predict(results(distortional=False), "aisi-s100:2016", parameters=values(found, "aisi"))["ratio"]
    variance = (1 + 1 / 240) * 239 / 237 * max(ratio.std() / ratio.mean(), 0.065) ** 2
    phi = 1.52 * 1.1 * ratio.mean() * np.exp(-2.5 * np.sqrt(0.1**2 + 0.05**2 + 0.21**2 + variance))
    assert 0.85 <= phi < 0.867 and found.aisi_check.query("role == 'AISI'")["phi"].item() == pytest.approx(phi)


@pytest.mark.slow
def test_one_lowered_curve_does_not_let_another_rise():
    """A few stocky members fail by distortion. A low local curve would cover them, and leave d1 free to grow."""
    table = results(scatter=0.09)
    governs = calib.predict(table, "aisi-s100:2016")["governs"]
    table = table.loc[[*governs.index[governs == "local"][:55], *governs.index[governs == "distortional"][:8]]]
    found = calib.evaluate(table, "aisi-s100:2016", fit=["c1", "c2", "d1", "d2"], variables=VARIABLES, gamma_m=1.4)
    own = calib.predict(table.iloc[55:], "aisi-s100:2016", parameters=values(found, "design"))
    alone = table.iloc[55:].assign(predicted=own["N_nd"].to_numpy())
    assert calib.evaluate(alone, v_rt=0.03, overstrength=1.1).annex_d["gamma_m_star"].item() <= 1.4 * (1 + 1e-9)


def test_a_series_left_out_gives_no_value_to_a_coefficient_that_only_it_informs():
    table = results(n=80)
    table["series"] = calib.predict(table, "aisi-s100:2016")["governs"].to_numpy()
    found = calib.evaluate(table, "aisi-s100:2016", fit=["c1", "d1"], variables=VARIABLES, gamma_m=1.2)
    given = found.leave_one_out.dropna(subset="value")
    assert dict(zip(given["series"], given["parameter"], strict=True)) == {"distortional": "c1", "local": "d1"}
    assert len(given) == 2 and set(found.leave_one_out["status"]) == {"found"}
    assert found.assumptions["message"].str.contains("Without distortional, fewer than 4 specimens inform d1").any()


def test_with_nothing_informed_there_is_no_fit():
    with pytest.raises(calib.InputError, match="No specimen informs d1, d2"):
        calib.evaluate(results(distortional=False), "aisi-s100:2016", fit=["d1", "d2"])


@pytest.mark.slow
def test_a_family_that_cannot_be_safe_still_gets_its_report(tmp_path):
    """With c2 = 0.15, a curve reaches 1 only from c1 = 0.775, and these results need far less."""
    weak = results(distortional=False, n=40).eval("resistance = 0.6 * resistance")
    found = study(tmp_path, weak, '[fit]\nfree = "c1"\n[bayes]\nfree = "c1"\ndraws = 600\n')
    assert found.design_curve["status"].item() == found.bayes_design["status"].item() == "none is safe"
    assert "has no λ<sub>lim</sub>" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_given_critical_load_follows_the_thickness():
    """In the limit, N = N_y^0.6·N_crl^0.4 with N_y ∝ t and N_crl ∝ t³. At λ_l = 10 the second term adds 1 %."""
    table = pd.DataFrame({"N_y": 100.0, "slenderness": 0.0, "N_crl": 1.0, "resistance": [15.0, 16, 17, 18]})
    found = calib.evaluate(table, "dsm", variables={"t": {"mean_over_nominal": 1, "cov": 0.01}})
    assert found.annex_d["v_rt"].item() == pytest.approx(0.018, rel=0.015)


def test_a_split_by_mode_needs_a_rule_that_has_modes():
    with pytest.raises(calib.InputError, match="No rule here names the mode"):
        calib.evaluate("abiy-2018", "en1993-1-1:2005", by="governs")


def test_a_target_phi_needs_its_section(tmp_path):
    """Two rows are too few for any evaluation, so this is refused before one."""
    with pytest.raises(calib.InputError, match=r"needs the section \[aisi\]"):
        study(tmp_path, results(n=2), '[fit]\nfree = "c1"\nphi = 0.85\n')


@pytest.mark.slow
def test_the_bundled_study(tmp_path):
    found = calib.run("stainless-dsm", tmp_path)
    assert found.bayes["status"].item() == "converged" and not found.informed["held"].any()
    theirs = found.annex_d.query("subset == 'series=hradil-2013'").set_index("model")["n"]
    assert len(theirs) == 6 and set(theirs.drop("CSM")) == {82}

    # The solver names its modes from the deformed shape, and the rule from critical loads.
    rule = found.predictions.query("model == 'DSM'").merge(found.specimens[["id", "series", "mode"]], on="id")
    distorted = rule.query("governs == 'distortional'")
    assert set(distorted["series"]) == {"calib-shell"} and distorted["mode"].str.contains("distortional").mean() > 0.9
    blank = found.leave_one_out[found.leave_one_out["value"].isna()]
    assert blank[["series", "parameter"]].to_numpy().tolist() == [["calib-shell", "d1"], ["calib-shell", "d2"]]

    # K2.1.1-2 by hand for each series, with the solver's error on 13 tests as a second professional factor.
    checked = found.aisi_check.query("role == 'AISI'").set_index("subset")["phi"]
    for source, series, n in [("hradil-2013", "hradil-2013", 82), ("ferritic-channels", "calib-shell", 168)]:
        ratio = calib.predict(source, "becque:2008-en", parameters=values(found, "aisi"))["ratio"]
        variance = (1 + 1 / n) * (n - 1) / (n - 3) * max(ratio.std() / ratio.mean(), 0.065) ** 2
        variance += (1 + 1 / 13) * 12 / 10 * 0.038**2
        phi = 1.52 * 1.1 * 0.97 * ratio.mean() * np.exp(-2.5 * np.sqrt(0.1**2 + 0.05**2 + 0.21**2 + variance))
        assert checked[f"series={series}"] == pytest.approx(phi)
    assert checked.min() >= 0.85 and found.design_check["gamma_m_star"].max() <= 1.1
