import re
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.report import output


class Page(HTMLParser):
    def __init__(self, folder="out"):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.source = Path(folder, "report.html").read_text(encoding="utf-8")
        self.feed(self.source)
        self.text = "".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.slow
def test_the_bundled_report_is_whole_and_self_contained():
    results = calib.run("hollow-sections", "out")
    page = Page()
    assert page.tags.count("svg") == 34 and "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert page.source.index("the safety target") < page.source.index("<svg")
    assert "conditional on a perfect FE model" in page.text and not re.search(r"\b(nan|None)\b(?! has)", page.text)
    for row in results.annex_d.dropna(subset="gamma_m_star").itertuples():
        assert f"{row.gamma_m_star:.3f}" in page.text
    for name in results.specimens.query("series == 'abiy-2018'")["id"]:  # they must not drown in the campaign
        assert f"<title>{name}\n" in page.source
    unverified = results.constants.query("status == 'unverified'")["constant"]
    assert len(unverified) and all(name.replace("_", "") in page.text.replace("_", "") for name in unverified)


def test_a_report_names_only_the_constants_that_were_used(columns):
    used = " ".join(calib.evaluate(columns(), "en1993-1-1:2005").constants["constant"])
    assert "d/tε²" in used and "corner radii" not in used and "ρ =" not in used


@pytest.mark.slow
def test_a_users_text_stays_text(columns):
    names = ["<script>alert(1)</script>", "=1+1", r"$\frac{$", "{{ 7*7 }}", "r_t"]
    table = columns(n=20, series=names * 4)
    table.loc[:4, "id"] = names
    calib.evaluate(table, "en1993-1-1:2005", by="series", out="out")
    page = Page()
    assert "script" not in page.tags
    assert all(name in page.texts for name in names)


@pytest.mark.slow
def test_a_failing_subset_is_in_the_headline(columns):
    table = pd.concat([columns(200, 0.05, lab="good", scatter=0.02), columns(4, 0.4, lab="poor", scatter=0.02)])
    calib.evaluate(table, "en1993-1-1:2005", by="lab", gamma_m=1.15, out="out")
    assert "meets the safety target on 204 tests as a whole, but fails in 1 subset" in Page().text


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 3, 2000])
def test_a_bare_column_of_predictions_has_a_report_at_any_size(n):
    table = pd.DataFrame({"predicted": 100.0, "resistance": [100 + i % 7 for i in range(n)]})
    calib.evaluate(table, prior_v_r=0.1, out="out")
    page = Page()
    assert "gets no verdict" in page.text and len(page.source) < 1e6


@pytest.mark.slow
def test_a_failed_run_leaves_the_earlier_output_whole(columns, monkeypatch):
    calib.evaluate(columns(), "en1993-1-1:2005", out="out")
    before = {path: path.read_bytes() for path in Path("out").rglob("*.*")}

    def full_disk(results):
        yield b"{"
        raise OSError(28, "No space left on device")

    with pytest.raises(calib.InputError):
        calib.evaluate(columns(t=-1), "en1993-1-1:2005", out="out")
    monkeypatch.setattr(output, "json_chunks", full_disk)
    with pytest.raises(calib.InputError, match="No space"):
        calib.evaluate(columns(seed=1), "en1993-1-1:2005", out="out")
    assert {path: path.read_bytes() for path in Path("out").rglob("*.*")} == before
