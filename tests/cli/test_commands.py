import subprocess
import sys
from pathlib import Path

import pytest

import calib

GOOD = "id,shape,h,b,t,L,ends,fy,forming,Pu\n" + "".join(
    f"C{i},rhs,200,100,10,{2000 + 500 * i},pinned,355,hot-finished,{1700 - 230 * i}\n" for i in range(5)
)
RULE = ["--model", "en1993-1-1:2005"]


def test_help_loads_no_heavy_library():
    code = (
        "import sys, calib.cli.app; print(*{'numpy', 'pandas', 'pydantic', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


@pytest.mark.slow
def test_run_writes_beside_the_user(cli):
    result = cli("run", "hollow-sections")
    assert result.status == 0 and "“proposal”" in result.out
    written = {path.name for path in Path("results/hollow-sections").iterdir()}
    assert written == {
        *("report.html", "report.pdf", "audit.xlsx", "figures", "tables", "files.csv"),
        *("results.json", "virtual.sqlite", "posterior.nc"),
    }


def test_json_is_alone_on_standard_output_and_agrees_with_python(cli, write):
    result = cli("evaluate", write(GOOD), *RULE, "--by", "L", "--param", "alpha=0.3", "--gamma-m", "1.1", "--json")
    expected = calib.evaluate("tests.csv", RULE[1], parameters={"alpha": 0.3}, gamma_m=1.1).annex_d.iloc[0]
    assert result.json["annex_d"][0]["gamma_m_star"] == expected.gamma_m_star
    assert result.json["annex_d"][1]["gamma_m_star"] is None
    assert result.json["specimens"][0]["resistance"] == 1700
    assert "'Pu' → resistance" in result.err and "No E is given" in result.err


def test_a_failing_verdict_is_still_exit_status_0(cli, write):
    result = cli("evaluate", write(GOOD), "--model", "N_y", "--set", "material=carbon")
    assert result.status == 0 and "fails the safety target" in result.out


def test_a_fit_that_cannot_converge_is_exit_status_1(cli, write, monkeypatch):
    from scipy import optimize

    solve = optimize.least_squares
    monkeypatch.setattr(optimize, "least_squares", lambda *a, **k: solve(*a, **k | {"max_nfev": 1}))
    result = cli("evaluate", write(GOOD), *RULE, "--fit", "alpha")
    assert (result.status, result.out) == (1, "") and "did not converge" in result.err


def test_predict_with_a_python_file_and_two_filters(cli, write):
    write("def f(t, fy):\n    return t * fy\n", "rule.py")
    result = cli("predict", write(GOOD), "--model", "rule.py:f", "--where", "L > 2000", "--where", "L < 3000", "--json")
    assert [(row["id"], row["predicted"]) for row in result.json["predictions"]] == [("C1", 3.55)]


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["--help"], "evaluate"),
        (["--version"], calib.__version__),
        (["data"], "abiy-2018"),
        (["data", "abiy-2018"], "Key and Hancock"),
        (["data"], "kristensen-2016"),
        (["data", "kristensen-2016"], "Stavanger"),
        (["data", "--json"], "hollow-sections"),
        (["models"], "ayrton-perry"),
        (["models", "perry-robertson"], "bow_factor"),
        (["models", "en1999-1-1:2007-bow"], "psi_c"),
        (["models", "predicted"], "no derivatives"),
        (["models", "en1993-1-4:2006"], "[unverified] recommended γ_M1"),
        (["predict", "abiy-2018", *RULE], "slenderness"),
    ],
)
def test_listings(cli, arguments, shown):
    result = cli(*arguments)
    assert result.status == 0 and shown in result.out


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        (GOOD.replace("fy", "strength"), [], ["tests.csv", "'fy'", "--map fy=", "strength"]),
        (GOOD.replace("Pu", "load"), [], ["tests.csv", "'resistance'", "--map resistance="]),
        (GOOD.replace("forming", "route"), [], ["tests.csv", "--set forming="]),
        (GOOD.replace("1470", "broke"), [], ["tests.csv, row 3, column 'Pu'", "Write a number"]),
        (GOOD.replace(",L,", ",L [yd],"), [], ["tests.csv, row 1, column 'L [yd]'", "--unit"]),
        (GOOD.replace("10,3000", "-10,3000"), [], ["tests.csv, row 4, column 't'", "must be positive"]),
        (GOOD, ["--where", "L < 3000"], ["tests.csv", "too few rows", "D.8.4"]),
        (GOOD, ["--where", "L < 3"], ["no row meets"]),
        (GOOD, ["--where", "ends == pinned"], ["needs quotes"]),
        (GOOD, ["--map", "resistance=Puu"], ["Did you mean 'Pu'"]),
        (GOOD, ["--map", "resistance"], ["NAME=VALUE"]),
        (GOOD, ["--param", "alpha=high"], ["must be a number"]),
        (GOOD, ["--v-rt", "7"], ["0.07 for 7 %"]),
        (GOOD, ["missing.csv"], ["missing.csv: no such file"]),
        (GOOD, ["--out", "tests.csv"], ["cannot be written"]),
    ],
)
def test_bad_input_gets_one_line_and_exit_status_2(cli, write, text, more, words):
    result = cli("evaluate", write(text), *RULE, *more)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert [word for word in words if word not in result.err] == []


def test_predict_prints_a_load_deflection_path(cli, columns):
    columns(n=2, bow="L/1000", residual="none").to_csv("tests.csv", index=False)
    found = cli("predict", "tests.csv", "--model", "fibre", "--path", "--json").json
    for row in found["predictions"]:
        loads = [point["load"] for point in found["paths"] if point["id"] == row["id"]]
        assert loads[0] == 0 and max(loads) == pytest.approx(row["predicted"], rel=5e-4)  # on shorter steps
    assert cli("predict", "tests.csv", "--model", "en1993-1-1:2005", "--path").status == 2
