"""The shell solver in campaigns, commands and reports, on short angles. Its mechanics are tested elsewhere."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.study import pictures
from calib.virtual import shell_runner
from solvers.shell import member as solver

ANGLE = {"shape": "angle", "h": 50, "b": 50, "r_in": 2, "L": 150, "ends": "fixed", "material": "carbon"}
ANGLE |= {"fy": 350, "E": 200_000, "residual": "none", "bow": 0.1}
SET = ", ".join(f"{key} = {value!r}" for key, value in ANGLE.items())
CAMPAIGN = f'[[virtual]]\nname = "a"\nmodel = "shell"\nset = {{ {SET} }}\ngrid = {{ t = [1.5, 2.0] }}\n'
STUDY = f'format = 1\n{CAMPAIGN}formulas = {{ local = "0.1 * t" }}\n'
TUBES = """[[virtual]]
name = "tubes"
model = "fibre"
set = { shape = "chs", d = 200, t = 10, grade = "S355", residual = "none" }
grid = { slenderness = [0.5, 1.0, 1.5] }
"""
JUDGED = '[[data]]\nsource = "tests.csv"\n[[model]]\nformula = "40 * t * fy"\n[annex_d]\n'
_solve, _known = solver.solve, {}


@pytest.fixture(autouse=True)
def solved(monkeypatch):
    """The members that were analysed. For speed, the tests share their results."""
    members = []

    def solve(member):
        members.append(member)
        if member not in _known:
            _known[member] = _solve(member)
        return _known[member]

    monkeypatch.setattr(solver, "solve", solve)
    monkeypatch.setattr(shell_runner, "_WORTH_PROCESSES", 1000)
    return members


def angles(t=(1.5, 2.0), **more):
    return pd.DataFrame(ANGLE | {"t": t, "local": 0.1 * np.array(t)} | more)


def write_tests(**more):
    """Four that carry about 1.1 times the solver's load."""
    tests = angles((1.5, 2.0, 1.5, 2.0), mode="local", **more)
    loads = calib.predict(tests, "shell")["predicted"] * [1.08, 1.12, 1.12, 1.08]
    tests.assign(resistance=loads).to_csv("tests.csv", index=False)


def warnings(results):
    return " ".join(results.assumptions.query("severity == 'warning'")["message"])


def test_a_campaign_has_the_loads_of_predict_and_says_what_was_used(write):
    results = calib.run(write(STUDY, "s.toml"))
    rows, [about] = results.specimens, results.campaigns.to_dict("records")
    assert list(rows["resistance"]) == list(calib.predict(angles(), "shell")["predicted"])
    assert list(rows["local"]) == pytest.approx([0.15, 0.2]) and list(rows["mode"]) == ["local"] * 2
    assert (about["model"], about["solver_version"], about["imperfections"]) == ("shell", solver.version(), "fixed")
    assert "local imperfection is from 0.15 to 0.2 mm" in about["meaning"]


@pytest.mark.slow
def test_a_repeated_or_interrupted_campaign_does_only_what_is_missing(write, solved, monkeypatch):
    put = shell_runner.Store.put

    def interrupted(store, keys, results):
        put(store, keys, results)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(shell_runner.Store, "put", interrupted)
        patch.setattr("solvers.fibre.columns.default_threads", lambda: 1)
        calib.run(write(STUDY + TUBES, "s.toml"), "out")
    first, report = calib.run("s.toml", "out"), Path("out/report.html").read_bytes()
    assert len(solved) == 2
    assert calib.run("s.toml", "out").to_json() == first.to_json() and len(solved) == 2
    assert Path("out/report.html").read_bytes() == report
    with closing(sqlite3.connect("out/virtual.sqlite")) as database:
        sizes = sorted(size for [size] in database.execute("SELECT length(result) FROM results"))
    assert sizes[:3] == [32] * 3 and len(sizes) == 5 and sizes[-1] < 20_000


@pytest.mark.slow
def test_the_workers_change_nothing(write, cli, monkeypatch):
    from distributed import LocalCluster, get_task_stream

    monkeypatch.setattr(solver, "solve", _solve)
    here = cli("run", write(STUDY, "s.toml"), "--out", "here", "--json")
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, cluster.get_client() as client, get_task_stream(client) as stream:
        remote = cli("run", "s.toml", "--scheduler", cluster.scheduler_address, "--json")
    assert len(stream.data) == 2 and remote.json == here.json and "2/2" in here.err
    monkeypatch.setattr(shell_runner, "_WORTH_PROCESSES", 1)
    assert cli("run", "s.toml", "--out", "processes", "--json").json == here.json


def test_a_worker_with_another_solver_is_refused():
    with pytest.raises(calib.ComputationError, match="solver version"):
        shell_runner._task(b"", None, "another")


@pytest.mark.parametrize("entry", ["local = 0.1", "fy_corner = 400", "fineness = 2", "imperfections = 'hradil'"])
def test_a_fibre_campaign_refuses_the_inputs_of_shells(write, entry):
    with pytest.raises(calib.InputError, match='model = "shell"'):
        calib.run(write("format = 1\n" + TUBES.replace("d = 200", f"d = 200, {entry}"), "s.toml"))


def test_a_fibre_campaign_keeps_its_label_but_has_no_sensitivity_to_walls(write):
    labelled = "format = 1\n" + TUBES.replace("d = 200", "d = 200, imperfections = 'nominal'")
    assert set(calib.run(write(labelled, "s.toml")).specimens["imperfections"]) == {"nominal"}
    with pytest.raises(calib.InputError, match='model = "shell"'):
        calib.run(write(labelled + "sensitivity = { local = [0.1] }", "s.toml"))


def test_drawn_amplitudes_are_random_and_the_corners_follow_fy(write):
    draws = "k = { from = 0.05, to = 0.2 }, fy = { distribution = 'normal', mean_over_nominal = 1.2, cov = 0.05 }"
    study = STUDY.replace("0.1 * t", "k * t").replace("fy = 350", "fy = 350, fy_corner = '0.42 GPa'")
    results = calib.run(write(study + f"samples = 1\nsample = {{ {draws} }}", "s.toml"))
    assert "random imperfections (local)" in results.campaigns["meaning"].item()
    assert list(results.specimens["fy_corner [MPa]"] / results.specimens["fy"]) == pytest.approx([1.2] * 2)


def test_a_sensitivity_to_the_imperfections(write):
    results = calib.run(write(STUDY + "sensitivity = { local = [2.0], imperfections = ['dawson-walker'] }", "s.toml"))
    changes = results.load_sensitivity.groupby("setting")["change"]
    assert changes.max()["local"] < 0 and changes.max()["imperfections"] == 0
    assert "gives its own bow, local" in warnings(results)


@pytest.mark.slow
def test_a_campaign_takes_the_error_of_its_own_solver_only(write):
    write_tests()
    study = STUDY.replace("[1.5, 2.0]", "[1.5, 2.0, 1.5, 2.0]") + JUDGED
    results = calib.run(write(study, "s.toml"), "out")
    [error] = results.solver_error.to_dict("records")
    assert (error["model"], error["n"]) == ("shell", 4) and error["bias"] == pytest.approx(1.1, abs=1e-3)
    assert "unlike" not in warnings(results) and "times “shell”" in Path("out/report.html").read_text("utf-8")
    both = calib.run(write(study + TUBES, "s.toml"))
    assert "solver_error" not in both and "fibre solver and from the shell solver" in warnings(both)


def test_a_bias_from_assumed_imperfections_is_not_credited(write):
    write_tests(local=np.nan)
    found = warnings(calib.run(write(STUDY + JUDGED, "s.toml")))
    assert "local imperfection is assumed" in found and "a bias of 1 in place" in found


@pytest.mark.parametrize("section", ["[reliability]", "[tolerance]", "[bayes]"])
def test_sweeps_are_refused_before_any_analysis(write, solved, section):
    with pytest.raises(calib.InputError, match="too slow"):
        calib.run(write(f'{STUDY}[[model]]\nrule = "shell"\n{section}', "s.toml"))
    assert not solved


@pytest.mark.slow
def test_evaluate_tells_its_cost_and_solves_no_member_twice(cli, solved):
    angles((2.0,) * 3, material="ferritic", n=10, bow=np.nan, resistance=[40, 41, 42]).to_csv("tests.csv", index=False)
    found = cli("evaluate", "tests.csv", "--model", "shell")
    assert found.status == 0 and found.err.startswith("“shell” needs roughly")
    assert len(solved) == len(set(solved)) > 3


def test_predict_gives_the_shortening_and_a_report_whose_text_stays_text(cli):
    angles(id=["<script>$a_$", "B"]).to_csv("tests.csv", index=False)
    found = cli("predict", "tests.csv", "--model", "shell", "--path", "--out", "out")
    report = Path("out/report.html").read_text("utf-8")
    assert "Load-shortening paths" in found.out and "deflection" not in found.out + report
    assert report.count("<image") == 2 and "<script" not in report and "&lt;script&gt;$a_$: " in report
    paths = calib.predict("tests.csv", "shell", path=True, out="again")
    assert list(paths.columns) == ["model", "id", "specimen", "load", "shortening"]
    assert list(paths.groupby("specimen")["load"].max()) == list(calib.predict("tests.csv", "shell")["predicted"])
    assert Path("again/results.json").is_file()


def test_explain_solves_only_its_specimen(cli, solved):
    angles(id=["A", "B"]).to_csv("tests.csv", index=False)
    found = cli("predict", "tests.csv", "--model", "shell", "--explain", "B")
    assert found.status == 0 and "local" in found.out and len(solved) == 1
    assert cli("predict", "tests.csv", "--model", "shell", "--explain", "B", "--out", "out").status == 2


def test_every_mode_gets_a_picture():
    chosen = pictures._spread([np.arange(100), np.arange(100, 102), np.arange(102, 150)])
    assert len(set(chosen)) == pictures.MOST and list(np.histogram(chosen, [0, 100, 102, 150])[0]) == [5, 2, 5]


def test_the_fibre_solver_of_reliability_does_not_take_the_error_of_shells(write):
    study = f"""{STUDY.replace("[1.5, 2.0]", "[1.5, 2.0, 1.5, 2.0]")}{TUBES}
[[model]]
rule = "en1993-1-1:2005"
parameters = {{ alpha = 0.34 }}
[annex_d]
fe_model = {{ bias = 1.05, cov = 0.05, n = 20 }}
[reliability]
resistance = "fibre"
members = [{{ shape = "chs", d = 200, t = 10, grade = "S355", forming = "hot-finished" }}]
"""
    with pytest.raises(calib.InputError, match="State its `solver_error`"):
        calib.run(write(study, "s.toml"))
