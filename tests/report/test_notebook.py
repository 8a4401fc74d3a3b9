from pathlib import Path

import pandas as pd
import pytest

import calib

EXAMPLE = Path(__file__).parents[2] / "examples" / "calibration.ipynb"


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_plots():
    import nbformat
    from nbclient import NotebookClient

    notebook = NotebookClient(nbformat.read(EXAMPLE, 4), timeout=600).execute()
    shown = [out["data"]["text/html"] for cell in notebook.cells for out in cell.get("outputs", []) if "data" in out]
    assert [("<table" in each, "<svg" in each) for each in shown] == [(1, 0), (1, 0), (1, 1), (1, 0)]
    assert "safety target" in shown[2] and Path("dossier/report.pdf").is_file()


def test_a_signature_curve_shows_too():
    row = {"shape": "lipped-channel", "h": 100, "b": 50, "c": 15, "t": 1.5, "fy": 350, "E": 210e3}
    assert "<svg" in calib.signature(pd.DataFrame([row]))._repr_html_()
