"""Rows that the solver must not give a load, and what it says of its own error."""

import numpy as np
import pytest

import calib
from calib.virtual import fibre as model
from solvers.fibre import outcome

LIPPED = {"shape": "lipped-channel", "b": 50.0, "h": 100.0, "r_in": 3.0}
STAINLESS = {"material": "austenitic", "law": "two-stage", "fy": 280.0, "fu": 600.0, "t": 6.0}


@pytest.mark.parametrize(
    ("section", "mode"),
    [
        ({"t": 3.0, "L": 3000.0}, "local"),  # its walls buckle at 176 MPa
        ({"t": 3.0, "L": 20_000.0}, None),  # and this column at 33 MPa
        ({"t": 3.0, "L": 20_000.0, "eccentricity": 200.0}, "local"),  # unless bending yields its wall
        ({"t": 6.5, "L": 3000.0}, None),  # class 3, near enough
        ({"t": 6.5, "L": 3000.0, "eccentricity": 200.0}, "the walls"),  # so it has no plastic moment
        ({"t": 12.0, "L": 3000.0, "eccentricity": 200.0}, None),
        ({"t": 12.0, "L": 3000.0, "eccentricity": 200.0, "section_class": 3}, "the walls"),
        (STAINLESS | {"L": 1000.0, "eccentricity": 10.0}, "the walls"),  # the mean stress is below fy
        (STAINLESS | {"L": 4000.0}, None),
        ({"L": 3000.0, "section_class": 4}, "local"),
        ({"L": 3000.0, "N_crl": 1000.0}, "local"),
        ({"shape": "chs", "d": 600.0, "t": 3.0, "L": 6000.0}, "local"),
        ({"shape": "i", "t": None, "tf": 4.0, "tw": 8.0, "L": 3000.0, "axis": "major"}, "local"),
        ({"shape": "angle", "h": 100.0, "b": 100.0, "t": 5.0, "L": 800.0}, "torsional"),
        ({"shape": "angle", "h": 100.0, "b": 100.0, "t": 10.0, "L": 3000.0}, None),
        (LIPPED | {"t": 3.0, "c": 15.0, "L": 3000.0, "axis": "major"}, "torsional"),
        (LIPPED | {"t": 3.0, "c": 15.0, "L": 3000.0}, None),
        (LIPPED | {"t": 3.0, "c": 15.0, "L": 3000.0, "N_crd": 10.0}, "distortional"),
    ],
)
def test_another_mode_puts_a_row_outside_the_scope(fibre, section, mode):
    [row] = fibre(**section).itertuples()
    assert (row.status == "ok") == (mode is None) == np.isfinite(row.predicted)
    assert mode is None or row.status.startswith(f"outside the solver's scope: {mode}")


def test_the_strips_decide_a_close_distortional_case(fibre):
    """By hand this section has 411 MPa, and by cufsm-rs-py 364.5. DSM takes over 1 % from the second alone."""
    section = {"shape": "lipped-channel", "centreline": True, "h": 72.0, "b": 36.0, "c": 15.0, "t": 1.0, "r_in": np.nan}
    stub = section | {"r_out": np.nan, "E": 200e3, "fy": 150.0, "L": 100.0, "section_class": 2}
    assert "distortional" in fibre(**stub)["status"].item()
    assert fibre(**stub, N_crd=0.411 * 174)["status"].item() == "ok"


def test_a_given_class_wins_over_the_strain_limit_with_a_warning(fibre, caplog):
    assert fibre(t=6.5, L=3000.0, eccentricity=200.0, section_class=2)["status"].item() == "ok"
    assert "scope (1 row)" in caplog.text


@pytest.mark.parametrize(
    ("member", "worse"),
    [
        ({"shape": "channel", "h": 100.0, "b": 50.0, "t": 6.0}, "L/1000"),
        ({"shape": "hat", "h": 30.0, "b": 40.0, "c": 35.0, "t": 4.0}, "-L/1000"),
        ({"eccentricity": 5.0}, "L/1000"),
        ({"eccentricity": -5.0}, "-L/1000"),
    ],
)
def test_an_assumed_bow_goes_the_worse_way(fibre, member, worse):
    found = fibre(**member, L=1500.0, bow=[None, worse, "L/1000", "-L/1000"])
    default, stated, *both = found["predicted"]
    assert default == pytest.approx(stated) and stated == min(both) < 0.98 * max(both)
    assert found["bow"][0] == pytest.approx(found["bow"][1])


@pytest.mark.parametrize("bow", [0.001, 1000.0])
def test_a_bow_that_looks_like_a_ratio_is_flagged(fibre, caplog, bow):
    fibre(L=3000.0, bow=bow)
    assert "unit slip (1 row)" in caplog.text


@pytest.mark.parametrize("header", ["Residual Factor", "e [mm]"])
def test_a_column_that_looks_like_an_input_is_not_passed_over_in_silence(fibre, caplog, header):
    fibre(L=3000.0, **{header: 0.5})
    assert "unread column (1 row)" in caplog.text


def test_an_angle_has_one_thickness(fibre):
    with pytest.raises(calib.InputError, match="one thickness"):
        fibre(shape="angle", h=100.0, b=100.0, tw=8.0, L=3000.0)


def test_a_run_that_does_not_converge_has_no_load_and_is_counted(fibre, monkeypatch, write):
    analysed = model.columns._analysed

    def stalls_when_slender(batch, *settings):
        peaks, paths = analysed(batch, *settings)  # a load has been reached, and must not be passed on
        return peaks._replace(outcome=np.where(batch.slenderness > 1, outcome.NO_CONVERGENCE, peaks.outcome)), paths

    monkeypatch.setattr(model.columns, "_analysed", stalls_when_slender)
    found = fibre(L=[3000.0, 9000.0])
    assert list(found["status"]) == ["ok", "the solver did not converge"]
    assert found.loc[1, ["predicted", "chi", "deflection"]].isna().all()

    study = "format = 1\n[[virtual]]\nmodel = 'fibre'\nset = { shape = 'chs', d = 200, t = 10, grade = 'S355' }\n"
    results = calib.run(write(study + "grid = { slenderness = [0.5, 1.5, 2.0] }", "s.toml"), "out")
    assert results.campaigns[["n", "n_ok", "n_not_converged"]].iloc[0].tolist() == [3, 1, 2]
    assert results.specimens["resistance"].notna().tolist() == [True, False, False]
    with open("out/report.html", encoding="utf-8") as report:
        assert "2 did not converge" in report.read()
    with pytest.raises(calib.ComputationError, match="did not converge"):
        calib.run(write(study + "grid = { slenderness = [1.5] }", "s.toml"))


def test_the_solvers_own_error_against_tests(fibre, columns, cli):
    table, ratios = columns(n=5, bow="L/1000", residual="none"), np.array([0.96, 1.0, 1.04, 1.08, 1.12])
    table.assign(resistance=ratios * calib.predict(table, "fibre")["predicted"]).to_csv("tests.csv", index=False)
    [error] = cli("evaluate", "tests.csv", "--model", "fibre", "--json").json["solver_error"]
    cov = 0.004**0.5 / 1.04
    assert [error["bias"], error["cov"]] == pytest.approx([1.04, cov])
    # EN 1990 Table D1 prints k_n = 2.33 for five tests, to two decimals.
    assert error["gamma_fe"] == pytest.approx(1 / (1.04 * (1 - 2.33 * cov)), abs=1e-3)
    assert "γ_FE = 1.12" in cli("evaluate", "tests.csv", "--model", "fibre").out


def test_a_column_that_only_the_solver_reads_may_hold_text_for_a_rule(columns):
    table = columns(n=3, eps_u=["0.2", ">30 %", "broke"])
    assert (calib.predict(table, "en1993-1-1:2005")["status"] == "ok").all()
    with pytest.raises(calib.InputError, match="column 'eps_u'"):
        calib.predict(table, "fibre")


def test_a_standard_does_not_take_an_unclassified_open_section_as_fully_effective(write):
    write("shape,h,b,c,t,L,fy,curve,section_class\nhat,200,70,15,1,1500,350,b,\nhat,60,50,20,5,1500,350,b,1\n")
    assert calib.predict("tests.csv", "en1993-1-1:2005")["predicted"].notna().tolist() == [False, True]
