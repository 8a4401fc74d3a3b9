"""Provenance, and `calib verify`. A test changes one known thing, and expects to be told of just that."""

import hashlib
import json
import shutil
import sqlite3
import struct
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import xlsxwriter
from typer.testing import CliRunner

import calib
from calib.cli.verify import verify as command
from calib.errors import InputError
from calib.study import brief, loading, running
from calib.study.results import records
from calib.study.verification import verify
from calib.study.verification.comparing import compare
from calib.study.verification.stored import Stored
from calib.virtual.runner import Resources

DATA = '[[data]]\nsource = "tests.csv"\n'
RULE = '[[model]]\nrule = "en1993-1-1:2005"\n[annex_d]\nbands = [1.0]\n[aisi]\n'
PYTHON = '[[model]]\npython = "rules/rule.py:resistance"\n[annex_d]\n'
CODE = "def resistance(N_y, N_cr):\n    return 1 / (1 / N_y + 1 / N_cr)\n"
LAW = "strain,stress [MPa]\n0,0\n0.0015,315\n0.004,360\n0.05,450\n"
CAMPAIGN = """[[virtual]]
model = "fibre"
set = { shape = "chs", d = 200, t = 10, ends = "pinned", forming = "hot-finished", bow = "L/1000", law = "law.csv" }
grid = { L = [2000, 4000, 6000, 8000] }
"""


def save(results, folder="out"):
    """Without the report, which takes seconds and is not read."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "results.json").write_text(results.to_json(), encoding="utf-8")
    return results


@pytest.fixture
def made(columns):
    def make(text=DATA + RULE, home=".", out="out", files=(), store=None, table=None):
        Path(home).mkdir(parents=True, exist_ok=True)
        (columns(12) if table is None else table).to_csv(Path(home, "tests.csv"), index=False)
        for name, content in {"s.toml": f"format = 1\n{text}", **dict(files)}.items():
            Path(home, name).parent.mkdir(parents=True, exist_ok=True)
            Path(home, name).write_text(content, encoding="utf-8")
        study, folder = loading.load(Path(home, "s.toml"), allow_python=True)
        return save(running.run_study(study, folder, True, Resources(store)), out)

    return make


def doctor(change, folder="out"):
    path = Path(folder, "results.json")
    content = json.loads(path.read_text(encoding="utf-8"))
    change(content)
    path.write_text(json.dumps(content), encoding="utf-8")


def scale(table, key, factor, row=0):
    return lambda content: content[table][row].update({key: content[table][row][key] * factor})


def failures(checked):
    found = [(row["table"], row["key"], row["change"]) for row in records(checked.differences) if row["fails"]]
    assert checked.verification["differences"].item() == len(found)
    assert checked.verification["status"].item() == "differs" or not found
    return found


def agrees(checked):
    assert records(checked.differences) == []
    assert set(checked.inputs["status"]) <= {"same"}
    return checked.verification["status"].item() == "agrees"


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in Path(folder).rglob("*")}


def test_an_honest_folder_agrees_and_is_left_alone(made):
    results = made()
    before = snapshot(".")
    checked = verify("out")
    assert agrees(checked) and snapshot(".") == before
    content = json.loads(results.to_json())
    numbers = [v for name in results.tables for row in content[name] for v in row.values() if type(v) in (int, float)]
    assert checked.verification["figures"].item() == len(numbers)
    assert checked.inputs["found"].item() == hashlib.sha256(Path("tests.csv").read_bytes()).hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (scale("annex_d", "gamma_m_star", 1 - 2e-6), ("annex_d", "gamma_m_star", "figure")),
        (scale("predictions", "predicted", 1.00001, row=7), ("predictions", "predicted", "figure")),
        (scale("specimens", "resistance", 1.00001), ("specimens", "resistance", "figure")),
        (scale("annex_d", "gamma_m_upper", 0.95), ("annex_d", "gamma_m_upper", "figure")),
        (scale("annex_d", "b", float("nan")), ("annex_d", "b", "figure")),
        (lambda c: c["annex_d"][0].update(b=10**400), ("annex_d", "b", "figure")),
        (lambda c: c["annex_d"][0].update(b=None), ("annex_d", "b", "figure")),
        (lambda c: c["annex_d"][0].update(b=[1]), ("annex_d", "b", "figure")),
        (lambda c: c["annex_d"][0].pop("b"), ("annex_d", "b", "figure")),
        (lambda c: c["annex_d"][0].update(verdict="meets"), ("annex_d", "verdict", "text")),
        (lambda c: c["annex_d"][0].update(conditional=True), ("annex_d", "conditional", "text")),
        (lambda c: c["annex_d"][0].update(note="Approved."), ("annex_d", "note", "wording")),
        (
            lambda c: c["models"][0].update(source=c["models"][0]["source"].replace("2005", "2022")),
            ("models", "source", "wording"),
        ),
        (lambda c: c["annex_d"][0].update(stamp=1), ("annex_d", "stamp", "key only in results.json")),
        (lambda c: [row.pop("f_a") for row in c["annex_d"]], ("annex_d", "f_a", "key only in the new run")),
        (lambda c: c["annex_d"].pop(1), ("annex_d", None, "row only in the new run")),
        (lambda c: c["predictions"].pop(3), ("predictions", None, "row only in the new run")),
        (lambda c: c["assumptions"].pop(), ("assumptions", None, "row only in the new run")),
        (lambda c: c["aisi"].append(c["aisi"][0]), ("aisi", None, "row only in results.json")),
        (lambda c: c.pop("variables"), ("variables", None, "table only in the new run")),
        (lambda c: c.update(fit=[{"value": 0.13}]), ("fit", None, "table only in results.json")),
        (lambda c: c["provenance"].update(seed=2), ("provenance", "seed", "not as it was run")),
        (
            lambda c: c["provenance"]["study"]["annex_d"].update(beta=4.3),
            ("provenance", "study.annex_d.beta", "not as it was run"),
        ),
    ],
)
def test_one_doctored_thing_is_named(made, change, expected):
    made()
    doctor(change)
    assert failures(verify("out")) == [expected]


def test_rounding_another_order_and_other_versions_pass(made):
    made()
    doctor(scale("annex_d", "gamma_m_star", 1 + 5e-7))
    doctor(lambda content: content["annex_d"].reverse())
    doctor(lambda content: content["provenance"]["libraries"].update(numpy="1.0"))
    checked = verify("out")
    assert agrees(checked)
    assert checked.versions.query("not same").to_numpy().tolist() == [["numpy", "1.0", np.__version__, False]]


def test_other_bootstrap_draws_pass(made, columns):
    first, second = made(out="other", table=columns()), made("seed = 2\n" + DATA + RULE, table=columns())
    ends = ["gamma_m_lower", "gamma_m_upper"]
    doctor(lambda c: [row.update(new) for row, new in zip(c["annex_d"], records(first.annex_d[ends]), strict=True)])
    assert (first.annex_d[ends] != second.annex_d[ends]).all(axis=None)
    checked = verify("out")
    assert agrees(checked) and checked.verification["sampled"].item() == 6


def test_changed_data_are_named(made, columns):
    made()
    with open("tests.csv", "a") as file:
        file.write("\n")
    checked = verify("out")
    assert (checked.verification["status"].item(), checked.inputs["status"].item()) == ("differs", "changed")
    assert failures(checked) == []
    table = columns(12)
    table.loc[4, "resistance"] *= 0.9
    table.to_csv("tests.csv", index=False)
    [row] = records(verify("out").differences.query("table == 'specimens'"))
    assert (row["row"], row["key"], row["found"]) == ("id = C4", "resistance", pytest.approx(0.9 * row["stored"]))


def test_a_folder_is_handed_over(made, tmp_path, monkeypatch):
    text = '[[data]]\nsource = ["tests.csv", "../lab/*.csv"]\n' + RULE
    more = "id,shape,d,t,L,ends,forming,fy,resistance\nX{},chs,200,10,3000,pinned,hot-finished,355,1900\n"
    made(text, "author/study", "author/out", {"../lab/a.csv": more.format(1), "../lab/b.csv": more.format(2)})
    assert agrees(verify("author/out"))
    assert str(tmp_path) not in Path("author/out/results.json").read_text(encoding="utf-8")
    far = tmp_path / "far" / "away" / "mail"
    shutil.copytree("author/out", far / "in" / "out")
    shutil.move("author", far / "files [1]")
    monkeypatch.chdir(far)
    with pytest.raises(InputError, match=r"tests\.csv: the study reads this.*--data"):
        verify("in/out")
    assert agrees(verify("in/out", data="files [1]/study"))
    for file in Path("files [1]").rglob("*.csv"):
        shutil.move(file, Path("files [1]", file.name) if file.name == "tests.csv" else Path("in", file.name))
    shutil.move("files [1]/tests.csv", "in/out/tests.csv")
    assert agrees(verify("in/out"))
    Path("in/b.csv").rename("in/c.csv")
    assert list(verify("in/out").inputs["status"]) == ["same", "same", "missing", "new"]


@pytest.mark.parametrize("prefix", ["/nowhere/Jörg/", "C:\\Users\\Jörg\\", "data\\"])
def test_the_paths_of_another_machine(made, prefix):
    made()
    path = Path("out/results.json")
    path.write_text(path.read_text(encoding="utf-8").replace("tests.csv", json.dumps(prefix)[1:-1] + "tests.csv"))
    checked = verify("out")
    assert agrees(checked) and checked.inputs["source"].item() == prefix + "tests.csv"


def test_the_file_with_the_recorded_hash_is_preferred_unless_a_folder_is_named(made, columns):
    made()
    columns(12, seed=1).to_csv("out/tests.csv", index=False)
    assert agrees(verify("out"))
    assert verify("out", data="out").inputs["status"].item() == "changed"
    with pytest.raises(InputError, match="--data nowhere: is no folder"):
        verify("out", data="nowhere")


def test_a_study_outside_the_working_folder_leaves_no_path(made, tmp_path, monkeypatch):
    Path("here").mkdir()
    monkeypatch.chdir("here")
    assert tmp_path.name not in made(DATA + PYTHON, tmp_path / "there", files={"rules/rule.py": CODE}).to_json()


def test_python_needs_leave_and_has_a_hash(made):
    results = made(DATA + PYTHON, files={"rules/rule.py": CODE})
    digest = hashlib.sha256(CODE.encode()).hexdigest()
    assert results.provenance["files"] == [{"source": "rules/rule.py", "role": "python", "sha256": digest}]
    shutil.move("rules/rule.py", "out/rule.py")
    assert agrees(verify("out", allow_python=True))
    Path("out/rule.py").write_text(CODE + "open('ran', 'w').close()\n")
    doctor(lambda content: content["provenance"]["study"].pop("model"))  # hiding it from the reader does not help
    with pytest.raises(InputError, match=r"rules/rule\.py:resistance.*--allow-python"):
        verify("out")
    assert not Path("ran").exists()
    assert list(verify("out", allow_python=True).inputs["status"]) == ["same", "changed"]


def test_what_cannot_be_run_again_says_so(columns):
    save(calib.evaluate(columns(), "en1993-1-1:2005"))
    with pytest.raises(InputError, match=r"a DataFrame.*save the table as a file"):
        verify("out")
    columns().to_csv("tests.csv", index=False)
    save(calib.evaluate("tests.csv", lambda N_y: N_y / 2))
    with pytest.raises(InputError, match=r"function <lambda>.*FILE\.py:FUNCTION"):
        verify("out", allow_python=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no such file"),
        ('{"format": 1,', "not valid JSON"),
        ("[]", "holds no results"),
        ('{"format": 2, "provenance": {}}', "Upgrade calib"),
        ('{"format": 1, "provenance": {"calib": "0.1.0"}}', "`provenance.python` is missing"),
    ],
)
def test_a_file_that_is_no_results(write, text, message):
    if text:
        write(text, "results.json")
    with pytest.raises(InputError, match=rf"results\.json: .*{message}"):
        verify(".")


def test_predictions_a_sheet_and_a_bundled_dataset(columns):
    with xlsxwriter.Workbook("my tests.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "By hand")
        sheet, table = book.add_worksheet("Loads"), columns(5)
        for number, row in enumerate([list(table), *table.to_numpy().tolist()]):
            sheet.write_row(number, 0, row)
    for data in ("my tests.xlsx", "abiy-2018"):
        save(running.run_study(brief.prediction(data, {}, "en1993-1-1:2005", {}, False, None, "out"), Path(), False))
        assert agrees(verify("out"))


def test_a_coupon():
    stress = np.linspace(0, 420, 300)
    pd.DataFrame({"strain": stress / 2e5 + 0.002 * (stress / 300) ** 8, "load [N]": 50 * stress}).to_csv(
        "coupon.csv", index=False
    )
    save(calib.coupon("coupon.csv", area="0.5 cm2", set={"fu": 600}))
    assert agrees(verify("out"))
    shutil.move("coupon.csv", "out")
    doctor(scale("coupon", "fy", 1.001))
    assert failures(verify("out")) == [("coupon", "fy", "figure")]


def test_a_folder_of_curves(made, columns):
    curves = {
        f"runs/C{i}.csv": f"u [mm],load [kN]\n0,0\n1,{900 + i}\n2,{1000 + 9 * i}\n3,800\n4,700\n" for i in range(5)
    }
    made(DATA + 'curves = "runs"\n' + RULE, files=curves, table=columns(5).drop(columns="resistance"))
    shutil.move("runs", "out")
    assert agrees(verify("out"))
    Path("out/runs/C2.csv").write_text(curves["runs/C2.csv"].replace("700", "701"))
    assert verify("out").inputs.query("status != 'same'")["source"].item() == "runs/C2.csv"


def test_results_from_before_the_provenance_was_complete(made):
    def as_first_written(content):
        for key in ("files", "folder", "stated"):
            del content["provenance"][key]
        for row in content["predictions"]:
            del row["subsets"]
        content["assumptions"][0]["message"] = "In other words."

    made(DATA + PYTHON, files={"rules/rule.py": CODE})
    doctor(as_first_written)
    checked = verify("out", allow_python=True)
    assert checked.verification[["status", "remarks"]].to_numpy().tolist() == [["agrees", 3]]
    assert list(checked.inputs["status"]) == ["same", "not recorded"]
    doctor(scale("annex_d", "b", 1.00001))
    doctor(lambda content: content.pop("diagnostics"))
    assert {table for table, *_ in failures(verify("out", allow_python=True))} == {"annex_d", "diagnostics"}


def test_the_command(made):
    app, runner = typer.Typer(), CliRunner()
    app.command()(command)
    results = made()
    done = runner.invoke(app, ["out"])
    assert done.exit_code == 0 and "The results agree with a new run" in done.stdout
    doctor(lambda content: content["annex_d"][1].update(gamma_m_star=0.99))
    done = runner.invoke(app, ["out"])
    assert done.exit_code == 1 and "NOT confirmed: 1 difference" in done.stdout
    now = results.annex_d["gamma_m_star"][1]
    assert f"subset = λ < 1: gamma_m_star is 0.99 in results.json, and {now:.8g} now" in done.stdout
    done = runner.invoke(app, ["out", "--json"])
    content = json.loads(done.stdout)
    assert done.exit_code == 1 and [(row["stored"], row["found"]) for row in content["differences"]] == [(0.99, now)]
    manual = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")
    keys = [key for name, rows in content.items() if isinstance(rows, list) for key in (name, *rows[0])]
    assert [key for key in [*keys, *content["provenance"]] if f"`{key}`" not in manual] == []


@pytest.mark.slow
def test_a_law_has_a_hash_and_a_doctored_store_is_not_believed(made):
    store = Path("out/virtual.sqlite")
    honest = made(CAMPAIGN, files={"law.csv": LAW}, store=store)
    assert [(each["source"], each["role"]) for each in honest.provenance["files"]] == [("law.csv", "law")]
    doctor(scale("specimens", "resistance", 1 + 2e-5))  # the tolerance within which the solver finds a peak
    assert agrees(verify("out"))
    doctor(scale("specimens", "resistance", 1.0002))
    assert failures(verify("out")) == [("specimens", "resistance", "figure")]
    with closing(sqlite3.connect(store)) as database, database:
        for key, result in database.execute("SELECT key, result FROM results").fetchall():
            status, load, *rest = struct.unpack(f"<{len(result) // 8}d", result)
            raised = struct.pack(f"<{len(result) // 8}d", status, 1.02 * load, *rest)
            database.execute("REPLACE INTO results VALUES (?, ?, ?)", (key, raised, zlib.crc32(key + raised)))
    doctored = made(CAMPAIGN, store=store)
    assert list(doctored.specimens["resistance"]) == pytest.approx(list(1.02 * honest.specimens["resistance"]))
    before = snapshot("out")
    assert ("specimens", "resistance", "figure") in failures(verify("out"))
    trusting = verify("out", store=store)
    assert agrees(trusting) and trusting.verification["store_trusted"].item()
    assert snapshot("out") == before


@pytest.mark.slow
def test_a_signature(write):
    write("id,shape,h,b,c,t,r_in,fy\nA,lipped-channel,150,50,15,1.5,2,350\nB,lipped-channel,100,50,15,1.5,2,350\n")
    save(calib.signature("tests.csv", id="B", load="major", set={"E": 2e5}, lengths=[50, 100, 500]))
    shutil.move("tests.csv", "out")
    assert agrees(verify("out"))
    doctor(scale("minima", "load_factor", 1.002))
    doctor(scale("mode_shapes", "dy", -1))
    assert failures(verify("out")) == [("minima", "load_factor", "figure")]


@pytest.mark.slow
@pytest.mark.parametrize("own", ["", "load_ratio = [0.2, 0.4, 0.6, 0.8]"])
def test_tolerance_follows_reliability_as_it_did(made, own):
    """A default that the study leaves unsaid is taken from [reliability], and one that it states is not."""
    situations = '[reliability]\nslenderness = [1.0]\naction = "imposed"\nload_ratio = [0.5]\n'
    bow = '[tolerance.bow]\nlimits = ["L/750"]\nproduction = { column = "bow", source = "bows.csv" }\n'
    bows = "L,bow\n" + "".join(f"3000,{0.6 + 0.1 * i:.1f}\n" for i in range(20))
    results = made(f"{DATA}{RULE}{situations}[tolerance]\n{own}\n{bow}", files={"bows.csv": bows})
    assert [(each["source"], each["role"]) for each in results.provenance["files"]] == [("bows.csv", "measurements")]
    assert agrees(verify("out"))
    if not own:
        doctor(lambda content: content["provenance"].pop("stated"))
        assert agrees(verify("out"))


@pytest.mark.parametrize(
    ("gamma", "stored", "found", "fails"),
    [(1.049, "fails", "tolerable", False), (1.049, "meets", "tolerable", True), (1.2, "tolerable", "fails", True)],
)
def test_other_chains_may_tip_a_verdict_only_near_a_limit(gamma, stored, found, fails):
    """The limits are 1.0 and 1.05, and γ_M* has a sampling error of 0.002."""

    def results(verdict, ess):
        row = {"gamma_m_star": gamma, "sampling_error": 0.002, "lower": gamma - 0.03, "upper": gamma + 0.03}
        tables = {"bayes_verdict": [row | {"gamma_m": 1.0, "f_a": 1.05, "verdict": verdict}]}
        return Stored({}, tables | {"posterior": [{"ess": ess}], "bayes": [{"n_test": 40, "n_fe": 0}]})

    [difference] = compare(results(stored, 1900.0), results(found, 2100.0), True)[1]
    assert (difference.key, difference.fails) == ("verdict", fails)
    assert compare(results(stored, 1900.0), results(found, 1900.0), True)[1][0].fails


@pytest.mark.slow
def test_other_chains_pass_and_a_doctored_posterior_does_not(made, columns, monkeypatch):
    from calib.stats.bayes.sampling import Sampler

    bayes = '[bayes]\nfree = ["alpha"]\n[reliability]\nresistance = "bayes"\nslenderness = [1.0]\naction = "snow"\n'
    results = made(DATA + RULE + bayes, table=columns(36, series=list("abcdef") * 6))
    shutil.copytree("out", "doctored")
    # The same chains leave no room at all.
    doctor(scale("posterior", "mean", 1.0001), "doctored")
    assert failures(verify("doctored")) == [("posterior", "mean", "figure")]

    sample = Sampler.sample
    monkeypatch.setattr(Sampler, "sample", lambda self, n, rng, **more: sample(self, n, rng.spawn(1)[0], **more))
    # Half a posterior standard deviation, 5 % of γ_M* and 0.2 in β are each what a reader would notice.
    alpha = results.posterior.iloc[0]
    doctor(scale("posterior", "mean", 1 + 0.5 * alpha["sd"] / alpha["mean"]), "doctored")
    doctor(scale("bayes_verdict", "gamma_m_star", 0.95), "doctored")
    doctor(scale("reliability", "beta", 1 + 0.2 / results.reliability["beta"][0]), "doctored")
    checked = verify("doctored")
    assert checked.verification["sampled"].item() > 100
    assert {(table, key) for table, key, _ in failures(checked)} == {
        ("posterior", "mean"),
        ("bayes_verdict", "gamma_m_star"),
        ("reliability", "beta"),
    }
    assert len(failures(checked)) == 3
