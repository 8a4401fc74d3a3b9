import json
import shutil
from pathlib import Path

import pytest

import calib

HEAD = 'format = 1\n[[data]]\nsource = "abiy-2018"\n[[model]]\nrule = "en1993-1-1:2005"\n'
KEYS = {
    "specimens": "id resistance",
    "predictions": "model id predicted status",
    "findings": "id severity message",
    "annex_d": "model kind subset n b v_delta v_rt k_dn gamma_m_star verdict",
    "aisi": "model kind subset n p_m v_p c_p phi",
    "fit": "model criterion parameter value",
}


@pytest.mark.slow
def test_a_format_1_study_runs_from_its_own_folder(columns, tmp_path):
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    shutil.copy(Path(__file__).with_name("format-1.toml"), folder)
    columns(scatter=0.1, fu=[300] + [500] * 39).rename(columns={"resistance": "load"}).to_csv(
        folder / "tests.csv", index=False
    )
    (folder / "rule.py").write_text("def resistance(N_y, N_cr):\n    return 1 / (1 / N_y + 1 / N_cr)\n")
    calib.run(folder / "format-1.toml", "out", allow_python=True)

    stored = json.loads(Path("out/results.json").read_bytes(), parse_constant=pytest.fail)  # no NaN
    assert stored.pop("format") == 1 and stored.pop("provenance")["seed"] == 7
    for table, keys in KEYS.items():
        assert set(keys.split()) <= stored[table][0].keys()
    assert not any(isinstance(v, list | dict) for rows in stored.values() for row in rows for v in row.values())
    wholes = {(r["model"], r["kind"]): (r["n"], r["gamma_m"]) for r in stored["annex_d"] if r["subset"] == "all"}
    assert wholes == {
        **{("current", "test"): (40, 1.0), ("current", "fe"): (49, 1.0), ("own", "test"): (40, 1.0)},
        **{("proposal", "test"): (40, 1.1), ("proposal", "fe"): (49, 1.1)},
    }


def test_python_in_a_study_runs_only_when_allowed(write):
    write("open('ran', 'w').close()", "rule.py")
    with pytest.raises(calib.InputError, match="--allow-python"):
        calib.run(write(HEAD.replace('rule = "en1993-1-1:2005"', 'python = "rule.py:f"'), "s.toml"))
    assert not Path("ran").exists()


@pytest.mark.slow
def test_only_the_sections_present_run(write):
    results = calib.run(write(HEAD + "[aisi]\n", "s.toml"), "out")
    assert "aisi" in results and "annex_d" not in results and "fit" not in results
    assert "aisi" not in calib.run(write(HEAD, "s.toml"), "out")


@pytest.mark.slow
def test_hollow_sections(chi):
    results = calib.run("hollow-sections")
    claim = results.predictions.query("model == 'proposal'")
    assert len(claim) == 9 + 2 * 3 * 24 and claim["id"].str.startswith("340x100-minor").sum() == 9
    sweep = results.specimens.query("series == 'sweep'")
    assert sweep["resistance"].notna().all() and (sweep["kind"] == "fe").all()
    assert (sweep["h"] / sweep["b"]).agg(["min", "max"]).tolist() == [1, 3.4]
    assert results.campaigns[["slenderness_min", "slenderness_max"]].iloc[0].tolist() == pytest.approx([0.2, 2.5])
    assert results.sensitivity.query("setting == 'residual'")["value"].nunique() == 4
    assert (results.load_sensitivity.query("value == 'none'")["change"] > 0).all()
    assert list(claim["chi"]) == pytest.approx(list(chi(claim["slenderness"], 0.13)))
    assert results.annex_d["conditional"].all()
    assert (results.comparison.query("subset == 'S460'")["gain"] == 0).sum() == 2  # it has curve a0 already
    assert calib.run("hollow-sections").to_json() == results.to_json()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "[annex_d]\ngama_m = 1.0\n", r"s.toml, line 7: unknown key 'gama_m'. Did you mean 'gamma_m'\?"),
        (HEAD + "[anex_d]\n", r"line 6: unknown key 'anex_d'. Did you mean 'annex_d'\?"),
        (HEAD.replace("source", "sorce"), r"line 3: unknown key 'sorce'. Did you mean 'source'\?"),
        (HEAD + '[[model]]\nrule = "x"\nnme = "b"\n', r"line 8: unknown key 'nme'"),
        (HEAD + "[variables]\nfy = { mean_over_nominal = 1.2, cv = 0.05 }\n", r"line 7.*Did you mean 'cov'"),
        (HEAD + "[variables]\nfy = { mean_over_nominal = 1.2, cov = 5 }\n", r"line 7.*write 0.05 for 5 %"),
        (HEAD + "[variables]\nfyy = { mean_over_nominal = 1.2, cov = 0.05 }\n[annex_d]\n", r"Did you mean 'fy'"),
        (HEAD + '[variables]\npreset = "afshan"\n[annex_d]\n', r"Did you mean 'afshan-2015'"),
        (HEAD + '[annex_d]\ngamma_m = "one"\n', r"line 7: 'annex_d.gamma_m' must be a valid number"),
        (HEAD + '[annex_d]\nby = ["grde"]\n', r"Did you mean 'grade'"),
        (HEAD + "[annex_d]\nfe_model = { bias = 1.0 }\n", r"needs either bias, cov and n"),
        (HEAD + "parameters = { alfa = 0.2 }\n", r"Did you mean 'alpha'"),
        (HEAD + "parameters = { alpha = -0.2 }\n", r"out of range"),
        (HEAD + 'formula = "A * fy"\n', r"exactly one of"),
        (HEAD + '[fit]\nfree = ["lambda0"]\n', r"Did you mean 'lambda_0'"),
        (HEAD + '[fit]\nmodel = "other"\nfree = ["alpha"]\n', r"must name one of"),
        (HEAD + '[fit]\nfree = ["alpha"]\nbounds = { alpha = [0.5, 0.1] }\n', r"\[low, high\]"),
        (HEAD + '[[model]]\nrule = "en1993-1-1:2005"\n', r"Two models"),
        (HEAD.replace("[[data]]", "[data]"), r"two brackets"),
        (HEAD.replace("format = 1", "format = 2"), r"Upgrade calib"),
        (HEAD.replace("format = 1", ""), r"format = 1"),
        (HEAD + "title = plain\n", r"not valid TOML.*line 6"),
    ],
)
def test_a_wrong_study_names_the_place_and_the_cure(write, text, message):
    with pytest.raises(calib.InputError, match=message):
        calib.run(write(text, "s.toml"))
