"""A campaign's columns while they are put together: its names, values and units, checked as they come in."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.data.cells import text_of
from calib.data.convert import FRACTION_OF_LENGTH
from calib.data.schema import AMPLITUDES, CATEGORIES, COLUMNS, MODEL_COLUMNS, category, column_for, squash
from calib.data.table import FILE, ROW, Array, Origin, Table
from calib.data.units import NUMBER, parse_unit
from calib.errors import InputError, suggest
from calib.virtual.imperfections import PRESETS

INPUTS = (
    *("shape", "h", "b", "c", "d", "t", "tw", "tf", "r_in", "r_out", "angle", "centreline", "axis", "forming"),
    *("material", "grade", "E", "nu", "fy", "fu", "n", "n_2", "eps_u", "law", "residual", "residual_factor"),
    *("L", "L_cr", "ends", "slenderness", "bow", "eccentricity", "curve"),
)
PRESET = "imperfections"
SHELL_INPUTS = ("local", "distortional", PRESET, "fy_corner", "fineness")
_QUANTITY = re.compile(r"\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)\s*(\S*)\s*")


class Draft:
    """An amplitude that is a share of a length waits in a column such as `bow/L` until the length is known."""

    def __init__(
        self, label: str, size: int, helpers: Collection[str], folder: Path, also: Collection[str] = ()
    ) -> None:
        self.label, self.size, self._helpers, self._folder = label, size, {*helpers, *also}, folder
        self._inputs = (*INPUTS, *also)
        self._schema = COLUMNS | {name: MODEL_COLUMNS[name] for name in SHELL_INPUTS[2:] if name in also}
        self.columns: dict[str, Array] = {}
        self.stated: set[str] = set()

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.label}: {problem}")

    def name(self, word: str, value: Any = 0.0) -> str:
        """An input of the solver; or a label, or a number for a formula, if it does not look like a misspelt input."""
        name = column_for(word) or word
        if name == "E" and word.islower() and squash(word) == "e0":
            raise self.error(f"'{word}' may mean the bow or Young's modulus. Write bow or E.")
        if name in self._inputs or (word in self._helpers and name not in COLUMNS):
            return name
        # Text that names no preset is a label, under this name as under any other.
        if name in SHELL_INPUTS and (name != PRESET or squash(str(value)) in map(squash, PRESETS)):
            raise self.error(
                f"'{word}' is no input of the fibre solver. Only a campaign with model = \"shell\" reads it."
            )
        if name in COLUMNS or not _is_label(value) or get_close_matches(word.lower(), self._inputs, cutoff=0.8):
            hint = suggest(word, self._inputs)
            raise self.error(f"'{word}' is no input of the solver, and no formula reads it. {hint}")
        return name

    def quantity(self, name: str, value: Any) -> tuple[float, str]:
        """A number in mm, MPa or degrees, and the length that it is a share of, if any."""
        if isinstance(value, int | float) and not isinstance(value, bool) and np.isfinite(value):
            return float(value), ""
        if name in AMPLITUDES and (share := FRACTION_OF_LENGTH.fullmatch(str(value).strip())):
            return 1 / float(share[1] + share[3]), share[2]
        if match := _QUANTITY.fullmatch(str(value)):
            unit = parse_unit(match[2]) if match[2] else None
            if not match[2] or (unit and name in self._schema and unit.dimension == self._schema[name].dimension):
                return float(match[1]) * (unit.factor if unit else 1.0), ""
        also = ", or a share such as L/1000" * (name in AMPLITUDES)
        raise self.error(f"{name} = {value!r} cannot be read. Give a number, in mm or MPa or with its unit{also}.")

    def quantities(self, name: str, *values: Any) -> tuple[list[float], str]:
        found = [self.quantity(name, value) for value in values]
        lengths = {length for number, length in found if number}
        if len(lengths) > 1:
            raise self.error(f"{name} mixes millimetres and shares of a length. Use one kind.")
        return [number for number, _ in found], next(iter(lengths), "")

    def _is_text(self, name: str) -> bool:
        return name in self._schema and self._schema[name].dimension is None

    def claim(self, name: str) -> None:
        if name in self.stated:
            raise self.error(f"{name} is given twice. Keep one.")
        self.stated.add(name)

    def put_numbers(self, name: str, values: Array, length: str = "") -> None:
        if self._is_text(name):
            raise self.error(f"{name} is text, so it takes a list of values and no range.")
        self.claim(name)
        self.columns[f"{name}/{length}" if length else name] = values

    def put_choices(self, word: str, values: list[Any], picks: Array) -> None:
        """Row i gets values[picks[i]]. A value may be a table, which sets several columns together."""
        if isinstance(values[0], dict):
            if column_for(word):
                raise self.error(f"'{word}' is a column, so it cannot name a list of tables. Choose another name.")
            self.claim(word)
            self.columns[word] = np.array([_label(value) for value in values], dtype=object)[picks]
            for key in dict.fromkeys(key for value in values for key in value):
                self.put_choices(key, [value.get(key) for value in values], picks)
            return
        name = self.name(word, next(value for value in values if value is not None))
        self.claim(name)
        if name == "centreline":
            if not all(isinstance(value, bool | None) for value in values):
                raise self.error("centreline must be true or false, without quotes.")
            self.columns[name] = np.array(values, dtype=bool)[picks]
        elif self._is_text(name) or (name not in COLUMNS and word not in self._helpers):
            self.columns[name] = np.array([category(name, text_of(value)) for value in values], dtype=object)[picks]
        else:
            found = [(np.nan, "") if value is None else self.quantity(name, value) for value in values]
            for length in dict.fromkeys(length for _, length in found):
                numbers = np.array([number if of == length else np.nan for number, of in found])
                self.columns[f"{name}/{length}" if length else name] = numbers[picks]

    def numbers(self, name: str) -> Array:
        return self.columns.get(name, np.full(self.size, np.nan))

    def fill(self, name: str, values: Array) -> Array:
        """Returns the rows that were blank and are not now."""
        blank = np.isnan(self.numbers(name)) & np.isfinite(values)
        if blank.any():
            self.columns[name] = np.where(blank, values, self.numbers(name))
        return blank

    def with_amplitudes(self) -> "Draft":
        """Shares of a length become millimetres."""
        L, L_cr = self.numbers("L"), self.numbers("L_cr")
        L_cr = np.where(np.isnan(L_cr), np.where(self.columns["ends"] == "fixed", L / 2, L), L_cr)
        for name in AMPLITUDES:
            for key, length in ((f"{name}/L", L), (f"{name}/L_cr", L_cr)):
                if key in self.columns:
                    self.fill(name, self.columns.pop(key) * length)
        return self

    def table(self, without: Collection[str] = ()) -> Table:
        rows = np.arange(1, self.size + 1)
        columns = {name: values for name, values in self.columns.items() if name not in without}
        columns |= {FILE: np.full(self.size, self.label, dtype=object), ROW: rows}
        frame = pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})
        dimensions = {name: self._schema[name].dimension for name in columns if name in self._schema}
        kept = {name: dimension for name, dimension in dimensions.items() if dimension and dimension != NUMBER}
        return Table(frame, kept, {}, (Origin(self.label, "", virtual=True),), (), self._folder)


def _is_label(value: Any) -> bool:
    """Text that no input could have been meant to take."""
    if not isinstance(value, str) or FRACTION_OF_LENGTH.fullmatch(value.strip()):
        return False
    match = _QUANTITY.fullmatch(value)
    words = any(category(name, value) in CATEGORIES[name] for name in ("ends", "axis"))
    return not (words or (match and parse_unit(match[2])))


def _label(entry: Mapping[str, Any]) -> str:
    numbers = "×".join(text_of(value) for value in entry.values() if not isinstance(value, str | bool))
    return " ".join([*(value for value in entry.values() if isinstance(value, str)), numbers]).strip()
