"""Annex D step by step, with the numbers that a reviewer needs to repeat it."""

from typing import Any

from calib.report.document import Grid, written
from calib.report.tables import KINDS
from calib.stats.annex_d import is_large, log_sd


def steps(row: dict[str, Any], large_sample: bool) -> Grid:
    """For one row of the `annex_d` table."""
    q_delta, q_rt, q = (None if row[key] is None else log_sd(row[key]) for key in ("v_delta", "v_rt", "v_r"))
    has_fe = row["kind"] == "fe" and not row["conditional"]

    def fractile(k_infinite: str, k: str) -> str:
        if is_large(row["n_k"], large_sample):
            terms = f"{k_infinite}·Q" + f" − (k_FE − {k_infinite})·Q_FE²/Q" * has_fe
        else:
            terms = f"({k_infinite}·Q_rt² + {k}·Q_δ²{' + k_FE·Q_FE²' * has_fe})/Q"
        return f"b{'·b_FE' * has_fe}·exp(−{terms} − Q²/2)"

    tail = f"from the line through the lowest {written(row['n_tail'], '.0f')} points"
    lines = [
        ("1, 2", "Results r_e beside predictions r_t, n", "", row["n"], ".0f"),
        ("3", "Mean value correction b", tail if row["n_tail"] else "Σ r_e·r_t / Σ r_t²", row["b"], ".4f"),
        (
            "",
            "For comparison: b of all points",
            "Σ r_e·r_t / Σ r_t²",
            row["n_tail"] and row["b_whole"],
            ".4f",
        ),
        ("", "For comparison: the mean ratio", "Σ (r_e/r_t) / n", row["b_mean"], ".4f"),
        (
            "4",
            "Scatter of the logarithms Q_δ",
            tail if row["n_tail"] else "standard deviation of ln(r_e / (b·r_t))",
            q_delta,
            ".4f",
        ),
        ("", "Scatter of the model V_δ", "√(exp(Q_δ²) − 1)", row["v_delta"], ".4f"),
        (
            "6",
            "Scatter from the basic variables V_rt †",
            "√Σ (∂g/∂X_i · σ_i)² / g(X_m), unless stated",
            row["v_rt"],
            ".4f",
        ),
        ("", "Overstrength †", "g(X_m) / g(X_nom), unless stated", row["overstrength"], ".4f"),
        ("7", "Total scatter V_r †", f"√(V_δ² + V_rt²{' + V_FE²' * has_fe})", row["v_r"], ".4f"),
        ("", "Q_rt †", "√ln(1 + V_rt²)", q_rt, ".4f"),
        ("", "Q †", "√ln(1 + V_r²)", q, ".4f"),
        ("", "Fractile factor k_n", f"Table D1, n = {row['n_k']}", row["k_n"], ".3f"),
        ("", "Characteristic value r_k / g(X_m) †", fractile("1.64", "k_n"), row["r_k_over_mean"], ".4f"),
        ("D.8.3", "Fractile factor k_d,n", f"Table D2, n = {row['n_k']}", row["k_dn"], ".3f"),
        ("", "Design value r_d / g(X_m) †", fractile("α_R·β", "k_d,n"), row["r_d_over_mean"], ".4f"),
        ("", "Partial factor needed γ_M* †", "g(X_nom) / r_d", row["gamma_m_star"], ".3f"),
        ("", "For comparison: γ_M* with the mean ratio for b", "", row["gamma_m_star_b_mean"], ".3f"),
        ("", "Partial factor of the rule γ_M", "", row["gamma_m"], "γ"),
        ("", "Acceptance limit f_a", "1.03 at V_r = 0.04, rising to 1.15 at 0.20", row["f_a"], ".3f"),
        ("", "Verdict", "γ_M* against γ_M and f_a·γ_M", row["verdict"], ""),
    ]
    return Grid(
        f"Annex D step by step, for all {KINDS[row['kind']]}. † Found for each specimen; the mean is shown",
        ["Step", "Quantity", "Formula", "Value"],
        [
            (step, name, formula, written(value, spec))
            for step, name, formula, value, spec in lines
            if value is not None
        ],
        [False, False, False, True],
    )
