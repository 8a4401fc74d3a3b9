"""The examples in the README and the manual run as they stand."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.study import loading, running

ROOT = Path(__file__).parent.parent


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.S)


def succeed(cli, lines):
    """All that these commands print."""
    printed = []
    for line in lines:
        program, *arguments = shlex.split(line, comments=True)
        done = cli(*arguments)
        assert (program, done.status) == ("calib", 0), f"{line}\n{done.err}"
        printed += [done.out, done.err]
    assert printed
    return "".join(printed)


@pytest.mark.slow
def test_your_own_data_in_the_readme(cli, write, capsys):
    write(blocks("README.md", "csv")[0])
    section = text_of("README.md").split("## Your own data\n")[1].split("\n## ")[0]
    succeed(cli, "".join(re.findall(r"```sh\n(.*?)```", section, re.S)).splitlines())
    exec(blocks("README.md", "python")[0], {})
    assert "gamma_m_star" in capsys.readouterr().out


@pytest.mark.slow
def test_the_commands_of_the_manual(cli, write):
    write(blocks("README.md", "csv")[0])
    for name in ("fibre", "cold-formed", "dsm", "shell"):
        lines = "".join(blocks(f"docs/{name}.md", "sh")).splitlines()
        succeed(cli, [line for line in lines if line.startswith("calib ")])


def follow_the_tutorial(cli, steps):
    """Runs its commands, makes its edits, and finds what it quotes in the last command's output."""
    shutil.copy(ROOT / "examples/my-tests.csv", ".")
    study, printed = Path("study.toml"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", steps, re.S):
        if language == "sh":
            printed = succeed(cli, block.splitlines())
        elif language == "text":
            assert [line for line in block.splitlines() if line not in printed] == []
        elif language == "csv":
            assert block in text_of("examples/my-tests.csv")
        elif language == "diff":
            for old, new in re.findall(r"^-(.*)\n\+(.*)", block, re.M):
                assert study.read_text("utf-8").count(old) == 1
                study.write_text(study.read_text("utf-8").replace(old, new), "utf-8")
        else:
            assert language == "toml"
            study.write_text(f"{study.read_text('utf-8')}\n{block}", "utf-8")


def check_the_tutorials_figures(results):
    page = " ".join(text_of("docs/tutorial.md").split())
    quoted = re.findall(r"\| (\S+) \| (all|λ . 1) \| (\d+) \| ([\d.]+) \| ([\d.]+) \| (\w+) \|", page)
    found = [
        (row.model, row.subset, str(row.n), f"{row.gamma_m:.2f}", f"{row.gamma_m_star:.3f}", row.verdict)
        for row in results["annex_d"].itertuples()
    ]
    assert len(quoted) == 4
    assert set(quoted) <= set(found)
    alpha = results["fit"].set_index("criterion")["value"]
    assert f"The best fit, α = {alpha['best-fit']:.3f}," in page
    assert f"The design curve, α = {alpha['design']:g}," in page
    assert f"{-100 * results['design_curve']['gain'].item():.1f} % less" in page
    assert set(zip(results["findings"]["id"], results["findings"]["check"], strict=True)) == {
        ("B7", "missing"),
        ("B8", "outlier"),
    }


def test_the_tutorial_up_to_its_study(cli):
    follow_the_tutorial(cli, text_of("docs/tutorial.md").split("## 4.")[0])
    check_the_tutorials_figures(running.run_study(*loading.load("study.toml", False), False))


@pytest.mark.slow
def test_the_whole_tutorial(cli):
    page, folder = text_of("docs/tutorial.md"), Path("dossier")
    follow_the_tutorial(cli, page)
    stored = json.loads((folder / "results.json").read_text("utf-8"))
    check_the_tutorials_figures({name: pd.DataFrame(rows) for name, rows in stored.items() if isinstance(rows, list)})
    files = re.findall(r"`([\w/*]+\.\w+)`", page.split("## 4.")[1].split("## 5.")[0])
    assert len(files) == 8
    assert [name for name in files if not list(folder.glob(name))] == []
    cautions = (folder / "report.html").read_text("utf-8").split("Before you rely on this")[1].split("<h2")[0]
    assert all(words in cautions for words in ("B7", "The series differ", "unverified constants"))
    succeed(cli, ["calib run my-tests.toml"])


def test_the_example_study_and_function(write):
    write(blocks("README.md", "csv")[0])
    assert calib.run(write(blocks("docs/study.md", "toml")[0], "s.toml")).design_curve["status"][0] == "found"
    write(blocks("docs/models.md", "python")[0], "my_rule.py")
    assert (calib.predict("tests.csv", "my_rule.py:resistance")["status"] == "ok").all()


def test_the_example_campaign(write):
    assert calib.run(write(blocks("docs/campaigns.md", "toml")[0], "s.toml")).campaigns["n_ok"].item() == 720


@pytest.mark.slow
def test_the_bayesian_example(write):
    write(blocks("README.md", "csv")[0])
    assert calib.run(write(blocks("docs/bayes.md", "toml")[0], "s.toml")).bayes["status"].item() == "converged"


@pytest.mark.slow
@pytest.mark.parametrize("study", ["hollow-sections", "aluminium-tolerances"])
def test_every_result_key_is_documented(study):
    manual = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    for name, table in calib.run(study).tables.items():
        keys = [name] if name in ("specimens", "predictions") else [name, *table.columns]
        assert [key for key in keys if f"`{key}`" not in manual] == []


@pytest.mark.slow
def test_the_examples_of_reliability(write, capsys):
    write(blocks("README.md", "csv")[0])
    assert calib.run(write(blocks("docs/reliability.md", "toml")[0], "s.toml")).reliability["beta"].notna().all()
    assert calib.run(write(blocks("docs/tolerances.md", "toml")[0], "s.toml")).tolerance["beta"].notna().all()
    exec(blocks("docs/form.md", "python")[0], {})
    assert "nan" not in capsys.readouterr().out
