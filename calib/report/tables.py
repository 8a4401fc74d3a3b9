"""The result tables as people read them, in the report and in the terminal."""

from typing import Any

import pandas as pd

from calib.report.document import Format, Grid, grid, written
from calib.rules.flexural import SYMBOLS
from calib.study.results import Results

Layout = dict[str, tuple[str, Format]]
KINDS = {"test": "tests", "fe": "FE results", "all": "all"}
SUBSET: Layout = {
    "kind": ("Data", lambda row: {"test": "tests", "fe": "FE"}[row["kind"]]),
    "subset": ("Subset", ""),
    "n": ("n", ".0f"),
}


def rows_of(results: Results, table: str, model: str) -> pd.DataFrame:
    """Empty if the table does not exist."""
    if table not in results:
        return pd.DataFrame({"model": [], "kind": [], "subset": []})
    return results[table][results[table]["model"] == model]


def interval(row: dict[str, Any]) -> str:
    if row["gamma_m_lower"] is None:
        return "–"
    return f"{row['gamma_m_lower']:.3f} to {row['gamma_m_upper']:.3f}"


def verdict(row: dict[str, Any]) -> str:
    return str(row["verdict"] + " (conditional)" * (row["conditional"] and row["verdict"] != "undetermined"))


def annex_d(rows: pd.DataFrame, caption: str) -> Grid:
    layout: Layout = {
        **SUBSET,
        **{"b": ("b", ".4f"), "v_delta": ("V_δ", ".4f"), "v_rt": ("V_rt", ".4f"), "k_dn": ("k_d,n", ".3f")},
        **{"gamma_m_star": ("γ_M*", ".3f"), "gamma_m_lower": ("90 % interval", interval)},
        "verdict": ("Verdict", verdict),
    }
    return grid(caption, rows, layout)


def comparison(rows: pd.DataFrame) -> Grid:
    model, against = rows["model"].iloc[0], rows["against"].iloc[0]
    layout: Layout = {
        **SUBSET,
        "gamma_m_star": (f"γ_M* of “{model}”", ".3f"),
        "verdict": ("Verdict", ""),
        "against_gamma_m_star": (f"γ_M* of “{against}”", ".3f"),
        "against_verdict": ("Verdict", ""),
        "gain": ("Mean gain in resistance", "+.1%"),
    }
    return grid("Both rules on the same rows. γ_M* reflects a rule's scatter as well as its level", rows, layout)


def aisi(rows: pd.DataFrame, caption: str) -> Grid:
    layout: Layout = {
        "role": ("Curve", ""),
        **SUBSET,
        **{"p_m": ("P_m", ".4f"), "v_p": ("V_P", ".4f"), "c_p": ("C_P", ".3f"), "c_c": ("C_c", ".3f")},
        **{
            "phi": ("φ LRFD", ".3f"),
            "omega": ("Ω ASD", ".3f"),
            "phi_lsd": ("φ LSD", ".3f"),
            "note": ("Note", ""),
        },
    }
    return grid(caption, rows, layout)


def further_tests(rows: pd.DataFrame, unit: str) -> Grid:
    layout: Layout = {
        **{"subset": ("Subset", ""), "n": ("n", ""), "v_r": ("V_r", ".3f"), "eta_k": ("η_k", ".3f")},
        **{
            "mean": (f"Mean [{unit}]", ".5g"),
            "r_k": (f"Characteristic [{unit}]", ".5g"),
            "note": ("Note", ""),
        },
    }
    return grid("Up to three like tests with V_r known from earlier ones, D.8.4", rows, layout)


def properties(rows: pd.DataFrame) -> Grid:
    layout: Layout = {
        **{"property": ("Property", ""), "subset": ("Subset", ""), "unit": ("Unit", ""), "n": ("n", "")},
        **{"distribution": ("Distribution", ""), "mean": ("Mean", ".5g"), "v_sample": ("V found", ".3f")},
        **{"v": ("V used", ".3f"), "k_n": ("k_n", ".2f"), "k_dn": ("k_d,n", ".2f")},
        **{"characteristic": ("Characteristic", ".5g"), "design": ("Design, direct", ".5g")},
        "design_by_gamma_m": ("Design, by γ_m", ".5g"),
    }
    return grid("Single properties, D.7", rows, layout)


def fit(rows: pd.DataFrame) -> Grid:
    layout: Layout = {
        **{
            "criterion": ("Curve", ""),
            "kind": ("Data", lambda row: KINDS[row["kind"]]),
            "parameter": ("Parameter", ""),
        },
        **{"value": ("Value", ".4g"), "standard_error": ("Standard error", ".2g")},
        **{"unrounded": ("Before rounding", ".4g"), "note": ("Note", "")},
    }
    return grid("Fitted parameters", rows, layout)


def standard_curves(rows: pd.DataFrame) -> Grid:
    layout: Layout = {
        **{"curve": ("Curve", ""), "alpha": ("α", ".2f"), "lambda_0": ("λ_0", ".2f")},
        **{name: (name, ".3g") for name in rows.loc[:, "curve":"gamma_m_star"].columns[1:-1].difference([*SYMBOLS])},
        **{
            "gamma_m_star": ("Largest γ_M*", ".3f"),
            "governing": ("In subset", ""),
            "verdict": ("Verdict", verdict),
        },
    }
    return grid("The standards' own curves, highest first", rows, layout)


def leave_one_out(rows: pd.DataFrame) -> Grid:
    wide = rows.pivot(index=["series", "n", "status"], columns="parameter", values="value")
    names = list(wide.columns)
    layout: Layout = {"series": ("Series left out", ""), "n": ("Its rows", "")}
    layout |= {f"={name}": (name, ".4g") for name in names} | {"status": ("Design curve", "")}
    return grid("The design curve without each series in turn", wide.add_prefix("=").reset_index(), layout)


def findings(table: pd.DataFrame, most: int) -> Grid:
    """The first few of each kind of finding; results.json has them all."""
    groups = table.groupby(["severity", "check"], sort=False)
    shown = groups.head(most)
    layout: Layout = {
        **{"severity": ("Severity", ""), "check": ("Check", ""), "id": ("Specimen", "")},
        "source_file": (
            "Place",
            lambda row: f"{row['source_file'].rsplit('/', 1)[-1]}, row {written(row['source_row'])}",
        ),
        **{"model": ("Model", ""), "message": ("Finding", "")},
    }
    more = f": {len(shown)} of {len(table):,}; the JSON results list all" if len(shown) < len(table) else ""
    return grid(f"Findings{more}", shown, layout)


def constants(table: pd.DataFrame) -> Grid:
    layout: Layout = {key: (key.capitalize(), "") for key in ("status", "constant", "value", "source")}
    return grid("Constants", table.sort_values("status", ascending=False, kind="stable"), layout)
