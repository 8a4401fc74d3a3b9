import csv
import hashlib
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader

import calib
from calib.data import bundled
from calib.errors import ComputationError
from calib.report import output, pdf
from calib.report.document import Grid
from calib.report.table_files import latex_of

NAMES = ["<script>", "=1+1", '#read("x")', r"\input{x}", "@SUM(A1)", "$x^2$ & 5%", "*b* _i_ [c]", "bell\x07"]
STUDY = """format = 1
title = "Curve a0?"
[[data]]
source = "tests.csv"
[[model]]
name = "current"
rule = "ayrton-perry"
parameters = { alpha = 0.34, lambda_0 = 0.2 }
[[model]]
name = "proposal"
rule = "ayrton-perry"
parameters = { alpha = 0.13, lambda_0 = 0.2 }
gamma_m = 1.1
[annex_d]
gamma_m = 1.0
"""


@pytest.fixture
def run(columns, write):
    def run(more="", table=None):
        (columns() if table is None else table).to_csv("tests.csv", index=False)
        return calib.run(write(STUDY + more, "study.toml"), "out")

    return run


def pages(path="out/report.pdf"):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_dossier_and_the_files_beside_it(run):
    results = run('[fit]\nmodel = "proposal"\nfree = ["alpha"]\n[report]\nclause = "Tubes take curve a0."')
    first, second, *rest = pages()
    design = results.fit.query("criterion == 'design'")["value"].item()
    assert all(text in first for text in ("Tubes take curve a0.", "0.13", f"{design:g}", "fails the safety target"))
    assert second.startswith("Contents") and all(len(page) > 60 for page in rest)
    parts = ["Scope", "Data", "Method", "Results", "Sensitivity", "Limits", "References", "Provenance"]
    html = Path("out/report.html").read_text(encoding="utf-8")
    assert [title for title in re.findall(r"<h2[^>]*>(.*?)</h2>", html) if title in parts] == parts
    assert "<mfrac>" in html and "<msqrt>" in html

    index = rows("out/files.csv")[1:]
    assert all(hashlib.sha256(Path("out", name).read_bytes()).hexdigest() == sha for name, _, sha in index)
    whole = " ".join([first, second, *rest])
    for word, folder, kinds, tag in (
        ("Figure", "figures", "svg pdf", "<figure"),
        ("Table", "tables", "csv tex", "<table"),
    ):
        numbers = list(range(1, html.count(tag) + 1))
        assert list(map(int, re.findall(rf"{word} (\d+)\. ", whole))) == numbers
        for kind in kinds.split():
            assert [int(path.name[:2]) for path in sorted(Path("out", folder).glob(f"*.{kind}"))] == numbers

    stamp = results.provenance["data"][0]["sha256"]
    for path in Path("out").rglob("*.*"):
        if path.suffix == ".pdf":
            assert json.loads(PdfReader(path).attachments["provenance.json"][0]) == results.provenance
        elif path.suffix in (".svg", ".tex", ".html"):
            assert stamp in path.read_text(encoding="utf-8")


def test_who_gains_and_who_loses(run, chi):
    """Against Perry's quadratic, in the fixture's own form."""
    gains = run().gains.set_index("subset")
    slenderness = np.linspace(0.3, 2.0, 40)
    change = chi(slenderness, 0.13) / 1.1 / chi(slenderness, 0.34) - 1
    for label, own in (("all", change), ("λ < 0.5", change[slenderness < 0.5])):
        row = gains.loc[label]
        assert (row.n_gain, row.n_loss) == ((own > 0.001).sum(), (own < -0.001).sum())
        assert [row.gain, row.gain_min, row.gain_max] == pytest.approx([own.mean(), own.min(), own.max()], rel=1e-9)
    assert 0 < gains.n_gain["all"] < 40 and "on average most in λ < 0.5" in pages()[0]


def test_a_best_fit_gains_nothing_and_the_design_curve_is_named(columns, write, chi):
    columns().to_csv("tests.csv", index=False)
    study = STUDY.replace("alpha = 0.13, ", "").replace("1.1", "1.125") + '[fit]\nmodel = "proposal"\nfree = ["alpha"]'
    results, slenderness = calib.run(write(study, "study.toml"), "out"), np.linspace(0.3, 2.0, 40)
    alpha = results.fit.query("criterion == 'design'")["value"].item()
    change = chi(slenderness, alpha) / 1.125 / chi(slenderness, 0.34) - 1
    assert set(results.gains["curve"]) == {"design"}
    assert results.gain_points["gain"].to_numpy() == pytest.approx(change, rel=1e-9)
    assert all(text in pages()[0] for text in ("to the Annex D design curve", "judges its best fit", "it has 1.125"))


def test_results_outlive_a_report_that_cannot_be_made(run, monkeypatch):
    monkeypatch.setattr(output, "compose", lambda *_: 1 / 0)
    with pytest.raises(ComputationError, match="unreported-results"):
        run()
    assert json.loads(Path("out/unreported-results.json").read_text(encoding="utf-8"))["annex_d"]


def test_a_users_text_stays_text_in_every_file(run, columns):
    table = columns(n=32, series=NAMES * 4)
    table.loc[: len(NAMES) - 1, "id"] = NAMES
    run(f"by = ['series']\n[report]\nclause = '''{' '.join(NAMES[:-1])}'''", table)
    text = pages()
    assert all(name in text[0] and name in " ".join(text[-5:]) for name in NAMES[:-1])
    assert "<script" not in Path("out/report.html").read_text(encoding="utf-8")
    for path in Path("out/figures").glob("*.svg"):
        assert not any(each.tag.endswith("script") for each in ElementTree.parse(path).iter())

    specimens = next(Path("out/tables").glob("*every-specimen*.csv"))
    assert [row[0] for row in rows(specimens)[1:6]] == ["<script>", "'=1+1", '#read("x")', r"\input{x}", "'@SUM(A1)"]
    cells = [cell for path in Path("out").rglob("*.csv") for row in rows(path) for cell in row]
    assert not any(cell.startswith(("=", "@")) for cell in cells)
    latex = specimens.with_suffix(".tex").read_text(encoding="utf-8").partition("\\begin")[2]  # after its comments
    assert r"\#read(" in latex and r"\textbackslash{}input\{x\}" in latex and r"\input" not in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_prints_a_name_as_it_was_written():
    names = [*NAMES[:-1], "[1]", "a--b", "~|"]
    table = Grid("γ_M* ≤ 1, λ²", ["Specimen", "V_δ"], [(name, "1") for name in names], [False, True])
    Path("table.tex").write_bytes(latex_of(table, ""))
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}"
    Path("main.tex").write_text(preamble + r"\begin{document}\ttfamily\input{table}\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "main"], check=True, capture_output=True)
    # LaTeX's default encoding draws an underscore as a rule, which has no text.
    assert all(name in pages("main.pdf")[0] for name in names if "_" not in name)


@pytest.mark.slow
def test_figures_can_be_left_out_but_not_a_failed_check(run, caplog):
    run()
    edited = next(Path("out/figures").glob("*gains*.svg"))
    edited.write_text("my own")
    Path("out/figures/mine.svg").write_text("my own")
    run('[report]\nomit = ["gains", "buckling-curves-current", "partial-factors-proposal", "gaines"]')
    names = [path.stem[3:] for path in Path("out/figures").glob("*.pdf")]
    assert "buckling-curves-proposal" in names and "partial-factors-proposal" in names
    assert "buckling-curves-current" not in names and "gains-proposal" not in names and len(set(names)) == len(names)
    assert edited.read_text() == Path("out/figures/mine.svg").read_text() == "my own"
    assert "failed check is never left out" in caplog.text and "'gaines', which is no figure" in caplog.text
    assert "left out: gains-proposal, buckling-curves-current" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_proposal_must_be_one_of_the_models(run):
    with pytest.raises(calib.InputError, match=r"'proposel', which is no model.*proposal"):
        run('[report]\nproposal = "proposel"')


@pytest.mark.slow
def test_results_outlive_a_pdf_that_cannot_be_set(run, monkeypatch, caplog):
    def fail(*_):
        raise ComputationError("The PDF could not be set.")

    run()
    monkeypatch.setattr(pdf, "render", fail)
    run("beta = 3.3")
    assert "3.3" in Path("out/results.json").read_text() and not list(Path("out").rglob("*.pdf"))
    assert "could not be set" in caplog.text


def test_a_notebook_shows_tables_and_plots(columns):
    shown = calib.evaluate(columns(), "en1993-1-1:2005")._repr_html_()
    assert "<table" in shown and "<svg" in shown and "safety target" in shown and "<body" not in shown
    assert all(rule.startswith((".calib", "@media")) for rule in re.findall(r"^\S.* \{ ", shown, re.MULTILINE))


def browser_errors(path):
    """Chromium with no way to any host."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs Chromium")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --enable-logging=stderr --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    offline = [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--no-proxy-server",
        f"--user-data-dir={Path('profile').resolve()}",
    ]
    command = [browser, *flags.split(), *offline, Path(path).resolve().as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=120, check=True)
    assert "</html>" in done.stdout and "Provenance" in done.stdout
    return [line for line in done.stderr.splitlines() if "CONSOLE" in line]


@pytest.mark.slow
def test_a_browser_without_a_network_finds_no_error(run, columns):
    run(table=columns(n=2000, series=NAMES * 250))  # enough for the points to become an image
    assert browser_errors("out/report.html") == []
    page = Path("out/report.html").read_text(encoding="utf-8")
    Path("broken.html").write_text(page.replace("</main>", '<img src="logo.png"></main>'), encoding="utf-8")
    assert browser_errors("broken.html")


@pytest.mark.slow
def test_the_html_of_100000_rows_stays_under_10_mb(run, columns):
    run(table=columns(n=100_000))
    assert Path("out/report.html").stat().st_size < 10e6 and len(pages()) < 30


@pytest.mark.slow
@pytest.mark.parametrize("study", [name for name in bundled.studies() if name != "ferritic-channels"])
def test_each_bundled_study_has_a_dossier(study, caplog):
    """But ferritic-channels, whose 168 shell models take half an hour."""
    calib.run(study, "out")
    first, second, *rest = pages()
    assert "Verdict" in first and second.startswith("Contents") and "[report]" not in caplog.text
    assert not re.search(r"\b(nan|None)\b(?! has)", " ".join([first, second, *rest]))
    assert browser_errors("out/report.html") == []
