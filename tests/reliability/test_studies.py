"""Whole studies: the stored format, the bundled one, and a model on which no search can end."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import calib


@pytest.mark.slow
def test_a_format_1_study_runs(columns):
    rng, table = np.random.default_rng(0), columns(scatter=0.03)
    measured = {"bow": table["L"] * rng.lognormal(-7.5, 0.3, 40), "wall [mm]": rng.normal(10, 0.2, 40)}
    table.assign(**measured).to_csv("tests.csv", index=False)
    shutil.copy(Path(__file__).with_name("format-1-reliability.toml"), "s.toml")
    calib.run("s.toml", "out")
    stored = json.loads(Path("out/results.json").read_bytes(), parse_constant=pytest.fail)
    assert {"model", "slenderness", "load_ratio", "action", "beta"} <= stored["reliability"][0].keys()
    assert {"quantity", "limit", "policy", "beta", "gamma_m_star"} <= stored["tolerance"][0].keys()
    # Three rules, three resistances and two combinations, in eight situations.
    assert [row["status"] for row in stored["reliability"]] == ["ok"] * (3 * 3 * 2 * 8)
    assert len({row["quantity"] for row in stored["tolerance"] if row["status"] == "ok"}) == 6


@pytest.mark.slow
def test_aluminium_tolerances():
    """At λ = 2 the load is nearly Euler's, so an undersize costs what it takes from I, within the 0.3 % that A adds."""
    results = calib.run("aluminium-tolerances", "out")
    assert results.findings.query("check == 'above Euler'")["id"].tolist() == ["200x200-10m", "200x200-15m"]
    rows = results.tolerance.query("policy == 'at-limit'").set_index(["quantity", "member", "limit_text"])
    assert (rows["status"] == "ok").all() and len(rows) == 3 * (5 + 2)
    for size in 3, 5:
        inertia = ((200 - size) ** 4 - (180 - size) ** 4) / (200**4 - 180**4)
        assert rows.loc[("section", "SHS 200×10", f"{size} mm"), "capacity_lost"] == pytest.approx(
            1 - inertia, abs=0.003
        )
    assert rows["sampling_gap"].abs().max() < 0.1


def test_a_model_that_jumps_gives_no_beta_and_says_why(study, write):
    """The jump lies at the design point, so the model is nowhere near g = 0 there."""
    write("import numpy\ndef resistance(A, fy):\n    return A * fy * numpy.where(fy > 350, 1, 0.3)", "jump.py")
    results = study(
        """[variables]
        fy = { mean_over_nominal = 1.2, cov = 0.07 }
        [reliability]
        members = [TUBE]
        slenderness = 1
        action = "imposed"
        load_ratio = 0.2
        model_error = { bias = 1, cov = 0.03 }""",
        rule='python = "jump.py:resistance"',
        out="out",
    )
    [row] = results.reliability.itertuples()
    assert np.isnan(row.beta) and "limit state" in row.status
    assert results.reliability_summary[["beta_mean", "gamma_m_best"]].isna().all(axis=None)
    assert "gets no reliability index" in Path("out/report.html").read_text(encoding="utf-8")
