"""The examples in the README and the manual run as they stand."""

import re
import shlex
from pathlib import Path

import pytest

import calib

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


def test_the_readme(cli, write, capsys):
    write(blocks("README.md", "csv")[0])
    pages = "README.md", *(f"docs/{name}.md" for name in ("fibre", "cold-formed", "dsm", "shell"))
    lines = "".join(block for page in pages for block in blocks(page, "sh")).splitlines()
    assert [cli(*shlex.split(line)[1:]).status for line in lines if line.startswith("calib ")] == [0] * 12
    exec(blocks("README.md", "python")[0], {})
    assert "gamma_m_star" in capsys.readouterr().out


def test_the_example_study_and_function(write):
    write(blocks("README.md", "csv")[0])
    assert calib.run(write(blocks("docs/study.md", "toml")[0], "s.toml")).design_curve["status"][0] == "found"
    write(blocks("docs/models.md", "python")[0], "my_rule.py")
    assert (calib.predict("tests.csv", "my_rule.py:resistance")["status"] == "ok").all()


def test_the_example_campaign(write):
    assert calib.run(write(blocks("docs/campaigns.md", "toml")[0], "s.toml")).campaigns["n_ok"].item() == 720


def test_the_bayesian_example(write):
    write(blocks("README.md", "csv")[0])
    assert calib.run(write(blocks("docs/bayes.md", "toml")[0], "s.toml")).bayes["status"].item() == "converged"


@pytest.mark.parametrize("study", ["hollow-sections", "aluminium-tolerances"])
def test_every_result_key_is_documented(study):
    manual = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    for name, table in calib.run(study).tables.items():
        keys = [name] if name in ("specimens", "predictions") else [name, *table.columns]
        assert [key for key in keys if f"`{key}`" not in manual] == []


def test_the_examples_of_reliability(write, capsys):
    write(blocks("README.md", "csv")[0])
    assert calib.run(write(blocks("docs/reliability.md", "toml")[0], "s.toml")).reliability["beta"].notna().all()
    assert calib.run(write(blocks("docs/tolerances.md", "toml")[0], "s.toml")).tolerance["beta"].notna().all()
    exec(blocks("docs/form.md", "python")[0], {})
    assert "nan" not in capsys.readouterr().out
