"""From a CSV, TSV, xlsx, xls or ods file to a grid of cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.data import limits, workbook
from calib.data.encodings import decode
from calib.errors import InputError

_SPLIT = "Split it into several files, or remove what the study does not need."


@dataclass(frozen=True)
class Grid:
    rows: list[list[Any]]  # rows[0] is row 1 in a spreadsheet
    delimiter: str = ""
    notes: tuple[str, ...] = ()


def read_bytes(path: Path, name: str, most: int | None = None, cure: str = _SPLIT) -> bytes:
    most = most or limits.FILE_BYTES
    try:
        limits.require_size(path.stat().st_size, most, name, cure)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror}). Check the path.") from None


def grids(content: bytes, name: str, encoding: str | None = None) -> dict[str, Grid]:
    """The sheets of a workbook by name. A text file is one sheet without a name."""
    if content.startswith(workbook.SIGNATURES):
        return {title: Grid(rows) for title, rows in workbook.sheets(content, name).items()}
    text, notes = decode(content, name, encoding)
    return {"": delimited(text, name, notes)}


def require_rows(text: str, name: str) -> None:
    limits.require(max(text.count("\n"), text.count("\r")), limits.ROWS, "rows", name, _SPLIT)


def delimited(text: str, name: str, notes: tuple[str, ...]) -> Grid:
    declared = re.match(r'"?sep=(.)"?\s', text)
    delimiter = declared[1] if declared else _delimiter(text)
    require_rows(text, name)
    limits.require(text.count(delimiter) + text.count("\n"), limits.TEXT_CELLS, "cells", name, _SPLIT)
    rows: list[list[Any]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{name}, row {len(rows) + 1}: {error}. Look for a quote that is not closed.") from None
    if '"' in text:
        for number, row in enumerate(rows, 1):
            # An unclosed quote swallows whole rows into one cell, and they would be lost unseen.
            if any("\n" in cell and cell.count(delimiter) >= max(len(rows[number - 2]) - 1, 1) for cell in row):
                raise InputError(f"{name}, row {number}: a quote is not closed. Close or remove it.")
    return Grid(rows, delimiter, notes)


def _delimiter(text: str) -> str:
    """The separator that cuts the most lines into the same number of cells."""
    lines = [line for line in text[:200_000].splitlines() if line.strip() and not line.startswith("#")]
    lines = [re.sub(r'"[^"]*"', "", line) for line in lines[:200]]

    def agreement(delimiter: str) -> int:
        widths = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(widths.values(), default=0)

    best = max("\t;|,", key=agreement)  # on a tie the comma loses: it may be a decimal mark
    return best if agreement(best) else ","
