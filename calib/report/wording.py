"""Phrases that the verdicts share."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from calib.errors import count, listing
from calib.report.document import factor
from calib.study.results import records

Row = dict[str, Any]
_WORDS = {
    "meets": "meets the safety target",
    "tolerable": "misses the safety target by a tolerable margin",
    "fails": "fails the safety target",
}


def apart(value: float, limit: float) -> str:
    """With enough digits that a miss does not print as a tie."""
    return next((f"{value:.{n}f}" for n in range(3, 8) if value == limit or round(value, n) != limit), f"{value:.8f}")


def verdict(whole: Row, parts: list[Row], data: str) -> tuple[str, str]:
    """The tone, and the words. A subset that misses the target must not hide behind a whole that meets it."""
    verdicts = [row["verdict"] for row in (whole, *parts)]
    tone = next(each for each in ("fails", "tolerable", "meets") if each in verdicts)
    words = f"{_WORDS[whole['verdict']]} on {data}"
    if tone != whole["verdict"]:
        but = "fails" if tone == "fails" else "misses it narrowly"
        words += f" as a whole, but {but} in {count(verdicts.count(tone), 'subset')}"
    return tone, words


def gist(whole: Row, parts: list[Row]) -> str:
    needs = f"As a whole it needs γ_M* = {apart(whole['gamma_m_star'], whole['gamma_m'])}"
    needs += f"{', if the FE model is perfect' * whole['conditional']}; it has {factor(whole['gamma_m'])}."
    unchecked = sum(row["verdict"] == "undetermined" for row in parts)
    return needs + f" There is no verdict in {count(unchecked, 'subset')}." * bool(unchecked)


def subsets(parts: list[Row]) -> Iterator[str]:
    def entry(row: Row) -> str:
        gamma = f", γ_M* = {apart(row['gamma_m_star'], row['gamma_m'])}" if row["gamma_m_star"] else ""
        return f"{row['subset']} (n = {row['n']}{gamma})"

    worst_first = sorted(parts, key=lambda row: -(row["gamma_m_star"] or 0))
    for each, lead in (("fails", "Fails in"), ("tolerable", "Tolerable in"), ("undetermined", "No verdict for")):
        if entries := [entry(row) for row in worst_first if row["verdict"] == each]:
            yield f"{lead}: {listing(entries, 4)}."


def values(rows: pd.DataFrame, spec: str) -> str:
    return ", ".join(f"{symbol(row['parameter'])} = {row['value']:{spec}}" for row in records(rows))


def symbol(parameter: str) -> str:
    return {"alpha": "α", "lambda_0": "λ_0"}.get(parameter, parameter)
