"""From a coupon's file to a campaign's loads, and the files on the way."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import calib

STUDY = """format = 1
[[virtual]]
model = "fibre"
{}
[virtual.grid]
section = [{{ shape = "chs", d = 100, t = 10, residual = "none", bow = "L/1000" }}]
L = [800, 1500, 2500, 4000]
"""
LAW = Path("results/c/law.csv")


def save(strain, stress, name="c.csv"):
    pd.DataFrame({"strain": strain, "stress": stress}).to_csv(name, index=False)
    return name


def loads(write, line):
    found = calib.run(write(STUDY.format(line), "s.toml")).specimens["resistance"].to_numpy()
    assert np.isfinite(found).all()
    return found


# Clean: chords miss the law by 0.1 %. Noisy: a slender column's load follows E, whose standard error is under 0.5 %.
@pytest.mark.slow
@pytest.mark.parametrize(("noise", "rel"), [((0, 0), 0.002), ((2e-6, 0.2), 0.015)])
@pytest.mark.parametrize("name", ["austenitic", "aluminium"])
def test_a_campaign_gets_the_loads_of_the_true_law(cli, write, lab, name, noise, rel):
    lines = re.findall(r"set = .*", cli("coupon", save(*lab.record(name, noise=noise))).out)
    true = ", ".join(f"{key} = {value}" for key, value in lab.laws[name].items())
    expected = loads(write, f'set = {{ law = "two-stage", {true} }}')
    assert len(lines) == 2 and LAW.as_posix() in lines[0]
    for line in lines:
        assert loads(write, line) == approx(expected, rel=rel)


def test_the_material_has_no_upper_yield_point(cli, write):
    strain = np.r_[np.linspace(0, 385 / 210e3, 100), np.linspace(0.0019, 0.02, 200), 0.1, 0.15, 0.2]
    stress = np.r_[np.linspace(0, 385, 100), np.full(200, 355.0), 490, 510, 470]
    [line] = re.findall(r"set = .*", cli("coupon", save(strain, stress)).out)
    expected = loads(write, f'set = {{ law = "points: {355 / 210e3} 355, 0.02 355, 0.1 490, 0.15 510" }}')
    assert loads(write, line) == approx(expected, rel=1e-4)  # the same law; the solver closes in to 0.002 %


def test_the_format_is_checked(cli, write, lab):
    cli("coupon", save(*lab.record()))
    member = pd.DataFrame({"shape": "chs", "d": 100, "t": 10, "L": [2500], "law": LAW.as_posix()})
    assert calib.predict(member, "fibre")["status"].item() == "ok"
    LAW.write_text(LAW.read_text(encoding="utf-8").replace("format 1", "format 2"), encoding="utf-8")
    with pytest.raises(calib.InputError, match=r"format 2.*Upgrade"):
        calib.predict(member, "fibre")


def test_a_record_with_no_modulus_leaves_no_material(cli, lab):
    strain, stress = lab.record()
    cli("coupon", save(strain, stress))
    earlier = LAW.read_bytes()
    done = cli("coupon", save(strain + stress / 2e4, stress))
    assert done.status == 0 and "gives no material" in done.out and "set = " not in done.out
    assert not LAW.exists() and LAW.with_suffix(".csv.old").read_bytes() == earlier and "law.csv.old" in done.err


def test_no_file_of_the_user_is_overwritten(cli, lab):
    content = Path(save(*lab.record(), "law.csv")).read_bytes()
    for source, message in [("law.csv", "is the input"), (save(*lab.record()), "was not written by calib")]:
        done = cli("coupon", source, "--out", ".")
        assert done.status == 2 and message in done.err and Path("law.csv").read_bytes() == content


def test_the_report_and_the_results(lab):
    strain, stress = lab.record()
    frame = pd.DataFrame({"<b>strain</b>": strain, "stress": stress})
    results = calib.coupon(frame, out="out")
    page, saved = (Path("out", name).read_text(encoding="utf-8") for name in ("report.html", "results.json"))
    assert page.count("<svg") == 2 and "<b>" not in page and "&lt;b&gt;strain" in page and "one coupon" in page
    assert saved == results.to_json() and json.loads(saved)["format"] == 1
    manual = (Path(__file__).parents[2] / "docs/coupon.md").read_text(encoding="utf-8")
    assert [key for key in (*results.tables, *results.coupon, *results.coupon_points) if f"`{key}`" not in manual] == []
