"""Makes the dataset ferritic-channels again from its study: python benchmarks/ferritic_channels.py"""

from pathlib import Path

import calib

ROOT = Path(__file__).parent.parent
COLUMNS = {
    **dict.fromkeys(["id", "series", "kind", "mode", "shape"], ""),
    **dict.fromkeys(["h", "b", "c", "t", "r_in", "L"], "mm"),
    **dict.fromkeys(["ends", "material", "forming"], ""),
    **dict.fromkeys(["E", "fy", "fu"], "MPa"),
    **dict.fromkeys(["n", "law", "residual"], ""),
    **dict.fromkeys(["bow", "local", "distortional"], "mm"),
    "resistance": "kN",
}

if __name__ == "__main__":
    results = calib.run("ferritic-channels", ROOT / "results" / "ferritic-channels")
    rows = results.specimens.dropna(subset="resistance")[list(COLUMNS)]
    # The three campaigns share one solver and one kind of imperfection, so they are one series.
    rows = rows.assign(series="calib-shell", id=rows["id"].str.removeprefix("ferritic-"))
    rows.columns = [f"{name} [{unit}]" if unit else name for name, unit in COLUMNS.items()]
    rows.to_csv(ROOT / "datasets" / "ferritic-channels" / "specimens.csv", index=False, float_format="%.6g")
    print(results.campaigns[["campaign", "n", "n_ok", "solver_version"]], rows["mode"].value_counts(), sep="\n")
