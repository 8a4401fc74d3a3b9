"""What a cell holds: nothing, text, or a number in one of the world's notations."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.data.units import looks_like_unit

_MISSING = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "nan", "null", "<na>", "nat"}
_MISSING |= {"#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"}
_MISSING |= {"#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#nom?", "#n/d", "#valore!", "#¡valor!", "#¡div/0!"}
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_PLAIN = re.compile(rf"[+-]?(?:\d+\.?\d*|\.\d+){_EXPONENT}", re.ASCII)
_NOTATIONS = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, ']\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. ']\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII),
}
_WITH_UNIT = re.compile(r"(.{0,30}?[\d.])\s*((?![eE][-+]?\d)[^\W\d_].{0,15}|°)")
_TYPOGRAPHY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_TYPOGRAPHY |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-"}  # as East Asian keyboards type them


class CellError(Exception):
    """A cell that cannot be read. Whoever knows the file and the column adds them."""

    def __init__(self, position: int, problem: str) -> None:
        self.position, self.problem = position, problem


def text_of(cell: Any) -> str:
    """A cell as text. Workbooks store the name 7 as 7.0."""
    if not isinstance(cell, str):
        cell = "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    cell = cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())
    return "" if cell.lower() in _MISSING else cell


def texts(cells: Sequence[Any], spell: Callable[[str], str] = str) -> Array:
    """A column of text. Most cells repeat, so each is read once."""
    words = {cell: spell(text_of(cell)) for cell in dict.fromkeys(cells)}
    return np.array([words[cell] for cell in cells], dtype=object)


def readings(cell: Any) -> dict[str, float]:
    """The number in a cell under each decimal mark that can read it."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
        return dict.fromkeys(".,", float(cell)) if is_number and math.isfinite(cell) else {}
    text = cell.translate(_TYPOGRAPHY).strip()
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(text)
    }


def with_unit(cell: str) -> tuple[str, str] | None:
    """The two parts of `12 mm`."""
    match = _WITH_UNIT.fullmatch(cell.strip())
    return (match[1], match[2]) if match and readings(match[1]) and looks_like_unit(match[2]) else None


def decimal_mark(columns: Iterable[Sequence[Any]]) -> str:
    """The mark that the cells prove, or "" if they prove neither or both.

    Commas between the cells prove nothing: some programs write a decimal comma there, in quotes.
    """
    proven = set()
    for cells in columns:
        found = [readings(cell) for cell in cells[:500] if text_of(cell)]
        if all(found):
            proven |= {mark for marks in found if len(marks) == 1 for mark in marks}
    return proven.pop() if len(proven) == 1 else ""


def numbers(cells: Sequence[Any], mark: str, delimiter: str = "") -> Array:
    """A column of numbers. `mark` settles cells such as 1,114, which are otherwise refused."""
    # Where commas part the cells, or the cells are typed, a lone point is a decimal point.
    trust_points = mark == "." or (not mark and delimiter in ("", ","))
    values = np.empty(len(cells))
    for position, cell in enumerate(cells):
        if type(cell) in (float, int) and math.isfinite(cell):
            values[position] = cell
        elif trust_points and isinstance(cell, str) and _PLAIN.fullmatch(cell):
            values[position] = float(cell)
        else:
            values[position] = _number(cell, position, mark)
    if np.isinf(values).any():
        raise CellError(int(np.isinf(values).argmax()), "the number is too large. Correct it.")
    return values


def _number(cell: Any, position: int, mark: str) -> float:
    found = readings(cell)
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark in found:
        return found[mark]
    if found:
        raise CellError(
            position,
            f"'{cell}' may mean {found['.']:g} or {found[',']:g}. "
            "Say which mark is the decimal one, with --decimal . or --decimal , (`decimal` in a study).",
        )
    if text := text_of(cell):
        raise CellError(position, f"'{text[:40]}' is not a number. Write a number there, or leave it empty.")
    return math.nan


def yes_or_no(cells: Sequence[Any], default: bool) -> Array:
    words = {"": default}
    words |= dict.fromkeys(["true", "yes", "y", "1", "1.0", "x"], True)
    words |= dict.fromkeys(["false", "no", "n", "0", "0.0"], False)
    answers = texts(cells, str.lower)
    for position, text in enumerate(answers):
        if text not in words:
            raise CellError(position, f"'{text[:40]}' is neither yes nor no. Write true or false.")
    return np.array([words[text] for text in answers], dtype=bool)
