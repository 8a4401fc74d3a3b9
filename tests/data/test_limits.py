"""The limits that docs/data.md states, and the guard on Python files."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import calib
from calib.data import limits
from calib.data.expression import parse

CAMPAIGN = '[[virtual]]\nmodel = "fibre"\ngrid = {{ L = {{ from = 1, to = 2, steps = {} }} }}\n'


@pytest.mark.parametrize(("name", "megabytes", "verb"), [("t.csv", 500, calib.read), ("s.toml", 5, calib.run)])
def test_file_size(name, megabytes, verb):
    with open(name, "wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(calib.InputError, match=f"{name}: is over the limit of {megabytes} MB"):
        verb(name)


def test_rows_and_columns(write):
    with pytest.raises(calib.InputError, match="2,000,001 rows, and the limit is 2,000,000"):
        calib.read(write("t\n" + "1\n" * 2_000_000))
    with pytest.raises(calib.InputError, match="2,001 columns, and the limit is 2,000"):
        calib.read(write(",".join(f"x{i}" for i in range(2001)) + "\n" + "1," * 2000 + "1\n"))
    assert calib.read(write("t" + "," * 16_383 + "\n4" + "," * 16_383 + "\n"))["t"][0] == 4


def book(value):
    with xlsxwriter.Workbook("t.xlsx") as made:
        sheet = made.add_worksheet()
        sheet.write_column(0, 0, ["t", 4])
        sheet.write("XFD2000", value, made.add_format({"bold": True}))
    return "t.xlsx"


def test_one_far_away_cell_is_refused_unless_it_is_only_formatted():
    with pytest.raises(calib.InputError, match=r"sheet 1: .*limit is 20,000,000.*row 2,000 and column XFD"):
        calib.read(book("x"))
    assert calib.read(book(None))["t"][0] == 4


def test_one_far_away_cell_in_ods():
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table"))
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f'<table:table {spaces} table:name="one"><table:table-row table:number-rows-repeated="99999"/>'
            '<table:table-row><table:table-cell table:number-columns-repeated="701"/>'
            '<table:table-cell office:value-type="float"/></table:table-row></table:table>',
        )
    with pytest.raises(calib.InputError, match=r"\[one\].*row 100,000 and column ZZ"):
        calib.read("t.ods")


def test_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(book(None), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", " " * 10**6)
    with pytest.raises(calib.InputError, match="unpacked, it is over the limit of 1 MB"):
        calib.read("t.xlsx")


@pytest.mark.parametrize("text", ["(" * 300 + "x" + ")" * 300, "-" * 1999 + "x", "x^" * 999 + "x"])
def test_deep_formulas_name_the_limit(text):
    with pytest.raises(calib.InputError, match="deeper than 100 levels"):
        parse(text)


def test_formulas_within_the_limits_run(write):
    assert parse("(" * 90 + "x" + " in [1, 2])" * 90)({"x": np.ones(1)})
    assert calib.predict(write("t\n4000\n"), "abs(" * 95 + "t" + ")" * 95)["predicted"][0] == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAMPAIGN.format(10**12), "1,000,000,000,000 members, and the most is 2,000,000"),
        (CAMPAIGN.format(2 * 10**6) * 11, "22,000,000 analyses, and the most is 20,000,000"),
        (CAMPAIGN.format(2 * 10**6) + f"sensitivity = {{ bow = {list(range(10))} }}", "22,000,000 analyses"),
        ("title = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
    ],
    ids=["members", "campaigns", "sensitivity", "brackets"],
)
def test_studies(write, text, message):
    with pytest.raises(calib.InputError, match=message):
        calib.run(write("format = 1\n" + text, "s.toml"))


@pytest.mark.parametrize("key", ["python", "rule", "formula"])
def test_only_the_key_python_runs_a_file_and_only_when_allowed(write, cli, key):
    write("open('ran', 'w').close()\ndef rule(t):\n    return 1000 * t\n", "mine.py")
    write("t\n4\n")
    study = write(f'format = 1\n[[data]]\nsource = "tests.csv"\n[[model]]\n{key} = "mine.py:rule"\n', "s.toml")
    refused = cli("run", study)
    assert refused.status == 2 and not Path("ran").exists()
    if key == "python":
        assert "mine.py:rule" in refused.err and "--allow-python" in refused.err
        assert calib.run(study, allow_python=True)["predictions"]["predicted"][0] == 4
