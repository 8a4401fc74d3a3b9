"""The audit workbook, worked out by LibreOffice: a second implementation of every function that it uses."""

import hashlib
import io
import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import calib
from calib.report import workbook
from calib.study.results import records

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
needs_libreoffice = pytest.mark.skipif(not SOFFICE, reason="LibreOffice (soffice) is not installed")
# Six digits are what the workbook promises. The absolute part is for a scatter that is zero but for rounding.
SIX_DIGITS = {"rel": 5e-7, "abs": 1e-12}
FORMULA = "A * fy * 0.5"
NAMES = ["<script>", "=1+1", '#read("x")', "https://example.com/a", "<r>&</r>", "{=1+1}", "a'b[c]:*?/\\", "@SUM(1)"]
# The label of a step, and its key in results.json.
STEPS = {
    "Results n": "n",
    "Mean value correction b": "b",
    "Mean value correction b, all points": "b_whole",
    "For comparison: the mean ratio": "b_mean",
    "Scatter of the model V_δ": "v_delta",
    "Scatter of the model V_δ, all points": "v_delta_whole",
    "Points in the tail": "n_tail",
    "Its bias b_FE": "fe_bias",
    "Its scatter V_FE": "fe_cov",
    "Scatter from the basic variables V_rt †": "v_rt",
    "Overstrength †": "overstrength",
    "Total scatter V_r †": "v_r",
    "The n behind the fractile factors": "n_k",
    "Fractile factor k_n": "k_n",
    "Fractile factor k_d,n": "k_dn",
    "Characteristic value r_k / g(X_m) †": "r_k_over_mean",
    "Design value r_d / g(X_m) †": "r_d_over_mean",
    "Partial factor needed γ_M* †": "gamma_m_star",
    "For comparison: γ_M* by the mean ratio": "gamma_m_star_b_mean",
    "Partial factor of the rule γ_M": "gamma_m",
    "Acceptance limit f_a": "f_a",
    "Verdict": "verdict",
}


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def edited(content, changes=()):
    """With no value left in any formula's cell, so that whatever is read later was calculated.

    `changes` maps a sheet's name and a cell to its new number. None clears the cell.
    """
    files, order = parts(content), list(sheets(content))
    for name, text in files.items():
        files[name] = re.sub(r"</f><v>[^<]*</v>", "</f>", text)
        assert "</f><v" not in files[name]
    for (sheet, cell), value in dict(changes).items():
        name = f"xl/worksheets/sheet{order.index(sheet) + 1}.xml"
        new = "" if value is None else f'<c r="{cell}"><v>{value!r}</v></c>'
        files[name], n = re.subn(rf'<c r="{cell}" s="\d+"(/>|><v>[^<]*</v></c>)', new, files[name])
        assert n == 1, f"{sheet}!{cell} is no input"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return file.getvalue()


def recalculated(folder, books):
    """All in one call, since LibreOffice takes seconds to start."""
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for path, content in zip(paths, books.values(), strict=True):
        path.write_bytes(content)
    command = [SOFFICE, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", folder / "out", *paths], check=True, capture_output=True, timeout=600)
    return {key: sheets((folder / "out" / path.name).read_bytes()) for key, path in zip(books, paths, strict=True)}


def cell_of(content, sheet, column, text, where=0):
    [row] = [number for number, line in enumerate(sheets(content)[sheet], 1) if line[where] == text]
    return sheet, f"{column}{row}"


def expect(value):
    return "–" if value is None else value if isinstance(value, str) else pytest.approx(value, **SIX_DIGITS)


def assert_same(book, results):
    """Every step of every subset, each row's design value, and the summary."""
    summary = [line for line in book["Summary"] if line[1] in ("tests", "FE")]
    for line, row in zip(summary, records(results.annex_d), strict=True):
        assert (line[0].strip(), line[2], line[7], line[9]) == (
            *(row["model"], row["subset"]),
            *(expect(row["gamma_m_star"]), row["verdict"]),
        )
        assert (line[12:] == ["yes"]) == row["conditional"]
    for number, (model, subsets) in enumerate(results.annex_d.groupby("model", sort=False), 1):
        [steps], [rows] = ([book[n] for n in book if n.startswith(f"{number} {part}")] for part in ("steps", "rows"))
        lines = {line[0]: line[3::2] for line in steps}
        shown = STEPS.keys() & lines.keys()
        assert len(shown) >= 17
        for label in shown:
            assert lines[label] == [expect(row[STEPS[label]]) for row in records(subsets)], (model, label)
        if "further_tests" in results:
            few = results.further_tests.assign(kind="test")[["model", "kind", "subset", "eta_k", "r_k"]]
            joined = records(subsets.merge(few, how="left"))
            assert lines["Reduction factor η_k"] == [expect(row["eta_k"]) for row in joined]
            assert lines["Characteristic value r_k [kN]"] == [expect(row["r_k"]) for row in joined]
        own = results.predictions[(results.predictions["model"] == model) & results.predictions["subsets"].notna()]
        design = {line[0].strip(): line[8:10] for line in rows[4:]}
        for row in records(own):
            assert design[row["id"]] == [expect(row["r_d"]), expect(row["gamma_m_star"])]


def specimens(n=30, fe=0):
    """Two grades, a group of one, two and three, and loads that scatter about a curve."""
    rng, size = np.random.default_rng(n + fe), n + fe
    length, fy = rng.uniform(1500, 9000, size), np.where(np.arange(size) % 2, 355.0, 460.0)
    squash, euler = 5969 * fy / 1e3, np.pi**2 * 210 * 2.701e7 / length**2
    load = (squash**-2 + euler**-2) ** -0.5 * rng.lognormal(0, 0.06, size)
    return pd.DataFrame(
        {
            **{"id": [f"C{i}" for i in range(size)], "kind": ["test"] * n + ["fe"] * fe, "shape": "chs", "d": 200.0},
            **{
                "t": 10.0,
                "ends": "pinned",
                "forming": "hot-finished",
                "L": length,
                "fy": fy * rng.uniform(1, 1.2, size),
            },
            **{"fy_nom": fy, "grade": [f"S{value:.0f}" for value in fy], "resistance": load},
            "lot": ["one", *["two"] * 2, *["three"] * 3, *["rest"] * (size - 6)],
        }
    )


def like_tests():
    """D.8.4 applies to one and two; the third of three strays; and the last two are not alike."""
    lots = ["one", "two", "two", "three", "three", "three", "unlike", "unlike"]
    loads, predicted = [100.0, 103, 98, 100, 101, 125, 100, 104], [95.0, 95, 96, 95, 95, 95, 90, 99]
    return pd.DataFrame({"id": [f"C{i}" for i in range(8)], "lot": lots, "resistance": loads, "predicted": predicted})


def study(annex_d="", models=('rule = "en1993-1-1:2005"',), more=""):
    def run(frame):
        frame.to_csv("tests.csv", index=False)
        text = "".join(f"[[model]]\n{model}\n" for model in models)
        Path("s.toml").write_text(
            f'format = 1\n[[data]]\nsource = "tests.csv"\n{text}[annex_d]\n{annex_d}\n{more}', encoding="utf-8"
        )
        return calib.run("s.toml")

    return run


BY = 'by = ["grade", "lot"]\n'
FE = "fe_model = { bias = 0.97, cov = 0.06, n = 9 }\n"
TWO_MODELS = (
    'rule = "en1993-1-1:2005"',
    'name = "a0"\nrule = "ayrton-perry"\nparameters = { alpha = 0.13, lambda_0 = 0.2 }\n'
    'where = "L > 2500"\ngamma_m = 1.1',
)
CAMPAIGN = """[[virtual]]
model = "fibre"
set = {{ shape = "chs", d = 200, t = 10, ends = "pinned", grade = "S355", bow = "L/1000", forming = "{}" }}
grid = {{ L = [4000, 4500, 5000, 5500, 6000] }}
"""
PREDICTED = ('rule = "predicted"',)
VARIANTS = {
    "small sample, two models": (specimens(), study(BY + "bands = [0.8]", TWO_MODELS)),
    "large sample": (specimens(130), study(BY)),
    "exactly 100 and 99": (specimens(100), study("subsets = { most = \"id != 'C7'\" }")),
    "large sample switched off": (specimens(130), study(BY + "large_sample = false")),
    "whole series": (specimens(130, fe=20), study(BY + "whole_series_n = true")),
    "another target": (specimens(), study(BY + "beta = 4.3\nalpha_r = 0.7\ngamma_m = 1.25")),
    "the strictest target": (specimens(12), study(BY + "beta = 6\nalpha_r = 1")),
    "perfect FE model": (specimens(fe=40), study(BY)),
    "FE error": (specimens(fe=130), study(BY + FE)),
    "FE error from many tests": (specimens(fe=130), study(BY + FE.replace("9 }", "150 }"))),
    "FE error from a column": (
        specimens(fe=20).assign(**{"abaqus [kN]": lambda t: (t["resistance"] * (1 + t.index % 5 / 50))[:12]}),
        study(BY + 'fe_model = { column = "abaqus" }'),
    ),
    "FE error from the solver": (specimens(8), study(more=CAMPAIGN.format("hot-finished"))),
    "FE bias cut to 1": (
        specimens(8).assign(resistance=lambda t: 1.15 * t["resistance"]),
        study(more=CAMPAIGN.format("cold-formed")),
    ),
    "tail": (specimens(60, fe=30), study(BY + FE + "tail = 0.2")),
    "tail of the whole series": (specimens(260), study(BY + "tail = 0.4\nwhole_series_n = true")),
    "further tests": (
        like_tests(),
        study('by = ["lot"]\nprior_v_r = 0.11\nv_rt = 0.05\noverstrength = 1.1', PREDICTED),
    ),
    "censored": (specimens().assign(censored=np.arange(30) % 7 == 3), study(BY)),
    "not measured": (specimens().assign(measured=np.arange(30) % 3 > 0), study(BY)),
    "no V_rt": (like_tests(), study('by = ["lot"]', PREDICTED)),
    "V_rt for some": (
        specimens().assign(material=["carbon"] * 20 + ["aluminium"] * 10, grade=["S355"] * 20 + [""] * 10, E=2e5),
        study('by = ["material"]', [f'formula = "{FORMULA}"']),
    ),
    "no scatter": (
        like_tests().assign(resistance=95.0, predicted=95.0),
        study("v_rt = 0\noverstrength = 1.1", PREDICTED),
    ),
    "a slip in the units": (specimens(), study(BY, ['formula = "A * fy / 1000"'])),
    "odd names": (
        specimens().assign(id=[*NAMES[1:], *(f"C{i}" for i in range(7, 30))], lot=NAMES[1]).replace({"C1": "x"}),
        study('by = ["lot"]', [f"name = '''{name}'''\nformula = '{FORMULA}'" for name in NAMES]),
    ),
}


@pytest.fixture(scope="module")
def worked_out(tmp_path_factory):
    """For each variant: its results and workbook, as run and with the first load changed in the data or the file."""
    folder, found, books = tmp_path_factory.mktemp("workbooks"), {}, {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, (frame, run) in VARIANTS.items():
            results, load = run(frame), float(0.8 * frame["resistance"][0])
            content, changed = workbook.build(results), frame.copy()
            changed.loc[0, "resistance"] = load
            found[name] = results, run(changed), content
            books[name, "as run"] = edited(content)
            books[name, "changed"] = edited(content, {cell_of(content, "Specimens", "D", frame["id"][0]): load})
    return found, recalculated(folder, books)


@pytest.mark.slow
@needs_libreoffice
@pytest.mark.parametrize("name", VARIANTS)
def test_libreoffice_finds_the_results_and_follows_a_changed_load(worked_out, name):
    (results, changed, content), books = worked_out[0][name], worked_out[1]
    assert_same(books[name, "as run"], results)
    assert_same(books[name, "changed"], changed)
    assert changed.annex_d["b"][0] != pytest.approx(results.annex_d["b"][0], rel=1e-5)
    agrees = [
        [line[11] for line in books[name, key]["Summary"] if line[1] in ("tests", "FE")]
        for key in ("as run", "changed")
    ]
    assert set(agrees[0]) == {"yes"} and agrees[1][0] == "no"
    # The values for viewers that do not calculate are the same, in every cell.
    for title, lines in sheets(content).items():
        for stored, live in zip(lines, books[name, "as run"][title], strict=True):
            assert live[: len(stored)] == [expect(value) for value in stored], title


@pytest.mark.slow
@needs_libreoffice
def test_the_other_inputs_are_live(tmp_path):
    frame = specimens(130, fe=40)
    content = workbook.build(study(BY + "tail = 0.25")(frame))
    settings = {"beta_target": 3.3, "alpha_R": 0.9, "gamma_M_1": 1.2, "large_sample": 0, "whole_series_n": 1}
    settings |= {"b_FE": 0.97, "V_FE": 0.06, "n_FE": 9}
    changes = {cell_of(content, "Settings", "C", name, where=1): value for name, value in settings.items()}
    # Three tests go, so that the tail loses a point too.
    [title] = [name for name in sheets(content) if name.startswith("1 rows")]
    for row in (20, 21, 22):
        ones = [column for column, value in enumerate(sheets(content)[title][row + 4]) if column > 9 and value == 1]
        changes |= {(title, f"{chr(ord('A') + column)}{row + 5}"): None for column in ones}
    stated = "tail = 0.25\nbeta = 3.3\nalpha_r = 0.9\ngamma_m = 1.2\nlarge_sample = false\nwhole_series_n = true\n"
    book = recalculated(tmp_path, {"changed": edited(content, changes)})["changed"]
    assert_same(book, study(BY + stated + FE)(frame.drop([20, 21, 22])))


@pytest.mark.slow
@needs_libreoffice
def test_the_bundled_study(tmp_path):
    results = calib.run("hollow-sections")
    assert_same(recalculated(tmp_path, {"all": edited(workbook.build(results))})["all"], results)


def test_a_viewer_that_does_not_calculate_sees_the_results_and_their_provenance():
    results = study(BY + FE + "tail = 0.3")(specimens(fe=20))
    book = sheets(workbook.build(results))
    assert_same(book, results)
    lines = [line[:3] for line in book["Provenance"]]
    assert ["SHA-256", "tests.csv", hashlib.sha256(Path("tests.csv").read_bytes()).hexdigest()] in lines
    assert ["Seed", "", "1"] in lines and ["Version", "calib", calib.__version__] in lines
    assert any(line[1] == "annex_d" and '"tail": 0.3' in line[2] for line in lines)


def test_odd_names_stay_text():
    frame = specimens(8).assign(id=NAMES, series=NAMES)
    content = workbook.build(
        study('by = ["series"]', [f"name = '''{n}'''\nformula = '{FORMULA}'" for n in NAMES])(frame)
    )
    book, files = sheets(content), parts(content)
    assert [line[0].strip() for line in book["Specimens"][4:]] == NAMES
    assert [line[0].strip() for line in book["Summary"] if line[2] == "all"] == NAMES
    assert all(re.fullmatch(r"[\w .-]{1,31}", name) for name in book)
    for text in files.values():
        ElementTree.fromstring(text)
        assert "hyperlink" not in text.lower() or "HyperlinksChanged" in text
    formulas = " ".join(re.findall(r"<f[^>]*>([^<]*)</f>", "".join(files.values())))
    assert not re.search(r"1\+1\b(?!/)|read\(|//|SUM\(1\)", formulas)


def test_it_uses_only_functions_that_every_spreadsheet_has():
    """Each of these is in both ECMA-376, first edition, and OpenFormula."""
    common = "ABS AND AVERAGE COUNT EXP IF INT INTERCEPT ISNUMBER LN MAX MEDIAN MIN N NA NORMSDIST NORMSINV NOT SLOPE "
    common += "SMALL SQRT STDEV SUM SUMPRODUCT TINV"
    content = workbook.build(study(BY + FE + "tail = 0.3\nprior_v_r = 0.1")(specimens(fe=20)))
    formulas = re.findall(r"<f[^>]*>([^<]*)</f>", "".join(parts(content).values()))
    assert set(re.findall(r"([\w.]+)\(", " ".join(formulas))) == set(common.split())
    assert max(map(len, formulas)) < 8192  # Excel's limit


def test_censored_rows_are_listed_and_left_out():
    results = study()(specimens(8).assign(censored=[True] + [False] * 7))
    book = sheets(workbook.build(results))
    assert "censored" in book["Specimens"][4][7]
    assert [line[0] for line in book["1 rows en1993-1-1 2005"][4:]] == [f"C{i}" for i in range(1, 8)]
    assert any("1 censored row" in sentence for sentence in workbook.omissions(results))


def test_without_annex_d_there_is_none(write):
    like_tests().to_csv("tests.csv", index=False)
    results = calib.run(write('format = 1\n[[data]]\nsource = "tests.csv"\n[aisi]', "s.toml"))
    assert workbook.build(results) is None
    assert workbook.omissions(results) == ["There is no audit workbook, since no model is judged by Annex D."]


def test_a_model_with_too_many_rows_or_subsets_is_left_out():
    frame = pd.DataFrame({"resistance": np.linspace(90, 110, 10_001), "predicted": 100.0})
    few = 'name = "few"\nrule = "predicted"\nwhere = "resistance < 90.1"'
    results = study(models=[*PREDICTED, few])(frame)
    book = sheets(workbook.build(results))
    assert [name for name in book if "steps" in name] == ["1 steps few"] and len(book["Specimens"]) < 60
    assert "“predicted”: it has 10,001 rows" in workbook.omissions(results)[0]
    results = study('by = ["id"]', PREDICTED)(frame.head(100))
    assert workbook.build(results) is None and "101 subsets" in workbook.omissions(results)[0]
