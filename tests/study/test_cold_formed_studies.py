"""The bundled studies of cold-formed members, and the command that explains a specimen."""

from pathlib import Path

import numpy as np
import pytest

import calib


@pytest.mark.slow
@pytest.mark.parametrize(("study", "counts"), [("angles", {"test": 13, "fe": 12 + 36}), ("c-sections", {"test": 40})])
def test_each_sets_the_proposal_beside_the_current_rule(study, counts):
    """b is the least-squares slope through the origin, EN 1990 eq. (D.7)."""
    results = calib.run(study, "out")
    whole = results.annex_d.query("subset == 'all' and model == 'proposal'").set_index("kind")
    assert (
        dict(whole["n"])
        == counts
        == dict(results.comparison.query("subset == 'all' and model == 'proposal'")[["kind", "n"]].values)
    )
    rows = results.predictions.query("model == 'proposal'").merge(results.specimens[["id", "kind", "resistance"]])
    r_t, r_e = rows.query("kind == 'test'")[["r_t", "resistance"]].to_numpy().T
    assert whole.loc["test", "b"] == pytest.approx(np.linalg.lstsq(r_t[:, None], r_e)[0].item())
    assert results.bayes["status"].item() == "converged" and len(results.design_curve) == 1
    assert "By the Bayesian analysis" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_calculation_sheet_on_the_command_line(cli):
    arguments = "predict", "hradil-2013", "--model", "en1993-1-4:2006", "--explain"
    text, stored = cli(*arguments, "A-1-1000").out, cli(*arguments, "A-1-1000", "--json").json
    assert "σ_cr,s = 2·√(K·E·I_s)/A_s" in text and "[EN 1993-1-3, eq. (5.15)]" in text
    assert stored["explanation"][-1]["value"] == pytest.approx(1e3 * stored["predictions"][0]["predicted"])


@pytest.mark.parametrize(
    ("specimen", "hint"), [("c66", "Did you mean 'C66'"), ("C09", "no prediction for C09: .* built-up member")]
)
def test_a_specimen_that_cannot_be_explained(specimen, hint):
    with pytest.raises(calib.InputError, match=hint):
        calib.predict("jakab-2009", "en1993-1-3:2006", explain=specimen)
