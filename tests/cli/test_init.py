"""`calib init`: the study that it writes runs, marks its guesses, and guesses nothing that bears on safety."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.data import bundled
from calib.study import loading, running, starter, toml_text

READY = re.compile(r"^#(?=\S)", re.M)
ODD_TEXT = st.lists(st.sampled_from("aλ😀 .=#[]'\"\\\n\r\t\x00\x1c\x7f\x85\u2028"), max_size=12).map("".join)
slow = pytest.mark.slow


def start(frame, name="tests.csv", out=None, **reading):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(name, index=False)
    made = starter.draft(name, reading, out)
    starter.write(made)
    return made


def run(path):
    """As `calib run`, without the report's figures."""
    return running.run_study(*loading.load(path, False), False)


def content(made):
    return tomllib.loads(made.text)


def notes(made, kind):
    return {note.about: note for note in made.notes if note.kind == kind}


def rules(made):
    return [model.get("rule") for model in content(made)["model"]]


def switched_on(made, *starts):
    """The study with the blocks uncommented that hold these lines."""
    blocks = made.text.split("\n\n")
    wanted = [any(f"\n#{line}" in block for line in starts) for block in blocks]
    assert sum(wanted) >= len(starts)
    path = made.path.with_name("edited.toml")
    path.write_text("\n\n".join(READY.sub("", b) if on else b for b, on in zip(blocks, wanted, strict=True)), "utf-8")
    return path


@pytest.fixture
def tubes(columns):
    return columns(12, kind="test", material="carbon", fy=361.0)


def test_the_study_gives_what_evaluate_gives(cli, tubes):
    tubes.to_csv("tests.csv", index=False)
    done = cli("init", "tests.csv", "--unit", "resistance=N", "--where", "L > 2500", "--set", "nu=0.3")
    assert (done.status, "en1993-1-1:2005" in done.out) == (0, True)
    direct = calib.evaluate("tests.csv", "en1993-1-1:2005", units={"resistance": "N"}, where="L > 2500")
    assert direct.annex_d["n"].item() < 12
    pd.testing.assert_frame_equal(run("tests.toml").annex_d, direct.annex_d)
    assert "check: The loads are typically 0.000" in done.err


def test_odd_headers_are_guessed_and_marked(cli, tubes):
    names = {"resistance": "Max. load (kN)", "t": "Wall thk t [mm]", "fy": "Measured yield", "ends": "Supports"}
    names |= {"id": "Sample no", "L": "Column length", "grade": "Steel"}
    tubes.assign(Laboratory=list("XYZ") * 4, N_EC3_kN=900.0).rename(columns=names).to_csv("tests.csv", index=False)
    done = cli("init", "tests.csv", "--json")
    text = Path("tests.toml").read_text("utf-8")
    expected = names | {"series": "Laboratory", "predicted": "N_EC3_kN"}
    assert tomllib.loads(text)["data"][0]["map"] == expected
    for header in expected.values():
        assert f"# GUESS: '{header}'" in text
        assert f"guess: '{header}'" in done.err
    assert done.json["study"] == [{"path": "tests.toml", "judges": True, "text": text}]
    assert [row["rule"] for row in done.json["rules"] if row["chosen"]] == ["en1993-1-1:2005", "predicted"]
    assert run("tests.toml").annex_d["b"][0] == pytest.approx(calib.evaluate(tubes, "en1993-1-1:2005").annex_d["b"][0])


@pytest.mark.parametrize(
    "header",
    ["Buckling load critical [kN]", "P_test/P_pred", "Disp at peak load", "N_Rd [kN]", "Yield load [kN]", "f_max"],
)
def test_what_is_no_result_is_not_taken_for_one(tubes, header):
    made = start(tubes.rename(columns={"resistance": header}))
    assert "resistance" not in notes(made, "guess")
    assert "resistance" in notes(made, "supply")
    assert "annex_d" not in run(made.path)


def test_a_test_load_wins_and_a_tie_is_left_to_the_user(tubes):
    loads = tubes.pop("resistance")
    made = start(tubes.assign(N_FEA=loads, N_expt=loads))
    assert content(made)["data"][0]["map"] == {"resistance": "N_expt"}
    assert "N_FEA" in notes(made, "guess")["resistance"].message
    made = start(tubes.assign(**{"Peak load 1": loads, "Peak load 2": loads}), "tie.csv")
    assert "map" not in content(made)["data"][0]
    assert "ratio" in run(switched_on(made, "map.resistance")).predictions


@pytest.mark.parametrize(
    ("lacking", "more"),
    [("L", {"lip length": 20.0}), ("shape", {"FM": "L"}), ("t", {"Wall [kN]": 5.0}), ("slenderness", {"λc": 80.0})],
)
def test_a_likeness_is_no_ground_for_a_guess(tubes, lacking, more):
    assert lacking not in notes(start(tubes.drop(columns=lacking, errors="ignore").assign(**more)), "guess")


def test_the_users_mapping_stands_and_a_condition_may_name_a_guess(tubes):
    made = start(tubes.rename(columns={"t": "thickness"}), map={"other": "thickness"})
    assert content(made)["data"][0]["map"] == {"other": "thickness"}
    made = start(tubes.rename(columns={"resistance": "Pmax"}), "b.csv", where="resistance > 1000")
    assert len(run(made.path).specimens) == (tubes["resistance"] > 1000).sum() < 12


def test_a_series_from_the_start_of_the_names(tubes):
    made = start(tubes.assign(id=[f"{who}-{i}" for who in ("North", "South") for i in range(6)]))
    assert set(run(made.path).specimens["series"]) == {"North", "South"}
    assert notes(start(tubes.assign(id=[f"{s}-{i}" for s in ("CHS", "HF") for i in range(6)]), "b.csv"), "guess") == {}


def test_what_bears_on_safety_is_asked_for_and_not_set(cli, tubes):
    bare = tubes.drop(columns=["ends", "forming", "material", "kind"]).assign(fy=355.0)
    made = start(bare)
    assert set(notes(made, "supply")) == {"ends", "forming", "material", "kind", "units", "measured"}
    assert set(content(made)["data"][0]) == {"source"}
    assert all(name in content(made)["description"] for name in notes(made, "supply"))
    assert "en1993-1-1:2005 needs forming" in made.text
    assert run(made.path).annex_d["n"].item() == 12
    lines = [note.lines[0] for note in notes(made, "supply").values()]
    told = run(switched_on(made, *lines))
    assert "assumed ends" not in set(told.findings["check"])
    assert not any("assumed, since" in message for message in told.assumptions["message"])


def test_a_line_never_overwrites_what_other_rows_state(tubes):
    note = notes(start(tubes.assign(ends=["fixed"] * 11 + [""])), "supply")["ends"]
    assert (note.lines, "C11" in note.message) == ((), True)


def test_a_word_that_calib_does_not_know(tubes):
    made = start(tubes.assign(material="Stainless steel", grade="", forming="cold-formed"))
    assert notes(made, "supply")["material"].lines == ('set.material = "austenitic"',)
    assert "annex_d" not in run(made.path)
    assert start(tubes, "b.csv", set={"ends": "hinges"}).text.count("set.ends") == 1


@pytest.mark.parametrize(
    ("file", "load", "kind"),
    [("a.csv", "Nu_FEA_kN", "fe"), ("abaqus runs.csv", "Pu", "fe"), ("Fe360.csv", "Pu", "test")],
)
def test_fe_results_are_known_by_name(tubes, file, load, kind):
    made = start(tubes.drop(columns="kind").rename(columns={"resistance": load}), file)
    assert "kind" in notes(made, "guess" if kind == "fe" else "supply")
    assert run(made.path).annex_d["kind"].item() == kind


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"material": "duplex", "grade": "1.4462"}, "en1993-1-4:2006"),
        ({"material": "", "grade": "1.4301"}, "en1993-1-4:2006"),
        ({"material": "", "grade": "6082-T6", "E": 7e4, "fy": 261.0, "forming": "extruded"}, "en1999-1-1:2007"),
        ({"grade": "S690", "fy": 720.0, "t": 16.0}, "aisc-360:2016"),  # EN 1993-1-1 ends at S460
    ],
)
def test_the_rule_follows_the_material_and_the_scope(tubes, changes, rule):
    assert rules(start(tubes.assign(**changes))) == [rule]


def test_each_metal_gets_its_rule(tubes):
    made = start(pd.concat([tubes, tubes[:5].assign(material="ferritic", grade="", id=list("abcde"))]))
    assert run(made.path).annex_d[["model", "n"]].values.tolist() == [["en1993-1-1:2005", 12], ["en1993-1-4:2006", 5]]


def test_beams():
    made = start(
        pd.DataFrame({"M_test [kNm]": [80.0, 71, 64, 52], "M_y": 100.0, "M_cr": [300.0, 200, 120, 80], "curve": "b"})
    )
    assert run(made.path).annex_d["model"].item() == "en1993-1-1:2005-ltb"
    assert "#[[virtual]]" not in made.text


def test_a_near_miss_names_all_that_it_lacks(tubes):
    made = start(tubes.drop(columns=["t", "forming"]))
    assert made.results().rules.set_index("rule")["needs"]["en1993-1-1:2005"] == "t, forming"
    assert "model" in notes(made, "supply")
    results = run(made.path)
    assert (len(results.specimens), "annex_d" in results) == (12, False)


def test_ready_predictions_get_a_verdict_only_with_their_scatter():
    made = start(pd.DataFrame({"P_obs": [101.0, 112, 96, 108, 104], "P_calc": 100.0}))
    assert run(made.path).annex_d["verdict"].item() == "undetermined"
    assert run(switched_on(made, "v_rt")).annex_d["gamma_m_star"].item() > 1


def test_two_rows_are_predicted_and_not_judged(tubes):
    made = start(tubes[:2])
    assert "rows" in notes(made, "supply")
    assert run(made.path).predictions["status"].tolist() == ["ok", "ok"]


def test_a_large_table_is_ranked_on_a_sample_and_counted_in_full(columns):
    found = start(columns(500)).results().rules
    assert found[["n", "n_in_scope"]].values.tolist()[:2] == [[500, 500], [200, 200]]


@pytest.mark.parametrize("name", ["C3", "C4", "it's"])
def test_a_row_that_would_stop_the_run_is_left_out_openly(tubes, name):
    tubes.loc[3, ["id", "t"]] = name, -10.0
    made = start(tubes, where="fy > 300")
    assert name in notes(made, "guess")["where"].message
    assert run(made.path).specimens["source_row"].tolist() == [2, 3, 4, *range(6, 14)]


def test_a_table_of_faults_is_refused(tubes):
    with pytest.raises(calib.InputError, match=r"row 2, column 'resistance'.*must be positive"):
        start(tubes.assign(resistance=-tubes["resistance"]))
    assert not Path("tests.toml").exists()


def test_no_file_is_overwritten(cli, tubes, write):
    tubes.to_csv("tests.csv", index=False)
    write("mine", "tests.toml")
    for more, message in [([], "exists already"), (["--out", "."], "is a folder"), (["--out", "a.csv"], ".toml")]:
        done = cli("init", "tests.csv", *more)
        assert (done.status, message in done.err) == (2, True)
    made = starter.draft("tests.csv", {}, "late.toml")
    write("mine", "late.toml")
    with pytest.raises(calib.InputError, match="exists already"):
        starter.write(made)
    assert Path("tests.toml").read_text() == Path("late.toml").read_text() == "mine"
    assert cli("init", "tests.csv", "--out", "tests.csv/study.toml").status == 2


def test_a_dataframe_is_refused(tubes):
    with pytest.raises(calib.InputError, match="to_csv"):
        starter.draft(tubes, {})


def test_paths_start_at_the_study(tubes, tmp_path, monkeypatch):
    made = start(tubes, "lab [1]/data/a.csv", "studies/new/a.toml")
    assert content(made)["data"][0]["source"] == "../../lab [1]/data/a.csv"
    tubes.rename(columns={"resistance": "Peak load"}).to_csv("lab [1]/data/b.csv", index=False)
    monkeypatch.chdir("lab [1]")
    starter.write(starter.draft("data/*.csv", {}, tmp_path / "studies/both.toml"))
    monkeypatch.chdir(tmp_path / "studies/new")
    assert run("a.toml").annex_d["n"].item() == 12
    assert run("../both.toml").annex_d["n"].item() == 24


def test_loads_from_curves(cli, tubes, write):
    Path("runs").mkdir()
    for row in tubes[:4].itertuples():
        points = "".join(f"{u},{row.resistance * np.sin(u * np.pi / 10)}\n" for u in range(9))
        write(f"displacement [mm],load [kN]\n{points}", f"runs/{row.id}.csv")
    table = tubes[:4].rename(columns={"id": "Run name", "resistance": "Applied force"})
    table.assign(**{"Applied force": 5000.0}).to_csv("tests.csv", index=False)
    assert cli("init", "tests.csv", "--curves", "runs", "--out", "sub/s.toml").status == 0
    assert run("sub/s.toml").specimens["resistance"].tolist() == pytest.approx(tubes["resistance"][:4].tolist())


def test_strange_names_stay_text(tubes):
    header = 'Max "λ" load\n[[model]] \\ python'
    tubes.loc[0, ["id", "resistance"]] = 'x\n[bayes]\u2028"', np.nan
    made = start(tubes.rename(columns={"resistance": header, "t": 'wall "t"'}), "δοκιμή 'a' #1.csv")
    assert set(content(made)) == {"format", "title", "description", "data", "model", "annex_d", "aisi"}
    assert run(switched_on(made, "units.")).annex_d["n"].item() == 11


@given(ODD_TEXT, ODD_TEXT)
def test_any_text_survives_as_key_value_and_comment(key, value):
    lines = [*toml_text.prose(value + key), toml_text.line(["map", key], value)]
    assert len("\n".join(lines).splitlines()) == len(lines)
    assert tomllib.loads("\n".join(lines)) == {"map": {key: value}}


@pytest.mark.parametrize(
    ("offer", "table"),
    [
        ("by =", "annex_d"),
        ("[[model]]", "comparison"),
        ("[fit]", "fit"),
        ("[report]", "annex_d"),
        pytest.param("[reliability]", "reliability", marks=slow),
        pytest.param("[[virtual]]", "campaigns", marks=slow),
        pytest.param("[bayes]", "posterior", marks=slow),
    ],
)
def test_each_offer_runs_when_uncommented(tubes, offer, table):
    made = start(tubes)
    path = switched_on(made, offer)
    assert tomllib.loads(path.read_text("utf-8")) != content(made)
    assert len(run(path)[table])


def test_all_offers_are_valid_together(tubes):
    study = loading.validated(tomllib.loads(READY.sub("", start(tubes).text)))
    assert all([study.fit, study.bayes, study.reliability, study.virtual, study.report])


@pytest.mark.parametrize(
    "name", [n if n == "kristensen-2016" else pytest.param(n, marks=slow) for n in bundled.datasets()]
)
def test_every_bundled_dataset(name):
    made = starter.draft(name, {}, "sub/study.toml")
    assert content(made)["data"][0]["source"] == name
    assert run(starter.write(made)).annex_d["gamma_m_star"].notna().any()
