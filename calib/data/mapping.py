"""Which header becomes which column, and in which unit it is written."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

from calib.data.cells import text_of, texts
from calib.data.layout import RawColumn, RawTable
from calib.data.schema import COLUMNS, LOADS, column_for, spelt_out, squash
from calib.data.units import MOMENT, NUMBER, Dimension, parse_unit, split_header
from calib.data.workbook import letters
from calib.errors import InputError, listing


@dataclass(frozen=True)
class Field:
    """A column of the file, with its header taken apart."""

    header: str
    stem: str  # the header without its unit
    cells: Sequence[Any]
    unit: str = ""
    row_units: Sequence[str] | None = None  # from a <name>_units column, or from the cells
    number: int = 0  # 1 is column A
    overrides: bool = False  # the user's unit takes the place of a <name>_units column

    @property
    def address(self) -> str:
        """What names it even if its header is repeated."""
        return f"column {letters(self.number)}"


def fields(raw: RawTable, units: Mapping[str, str]) -> list[Field]:
    """`units` says what unit a header has, or what a word in a column of units means. It wins over the file."""
    by_header = {column.header.lower(): column for column in raw.columns}
    unit_columns = {
        header: by_header[key]
        for header in by_header
        for key in (f"{header}_units", f"{header}_unit", f"{header} units")
        if key in by_header
    }
    used = {column.header for column in unit_columns.values()}
    found = []
    for column in raw.columns:
        if column.header not in used:
            field = _field(column, raw)
            if column.header.lower() in unit_columns:
                words = texts(unit_columns[column.header.lower()].cells)
                field = replace(field, row_units=[units.get(word, word) for word in words])
            if stated := next((units[word] for word in words_for(field) if word in units), None):
                field = replace(field, unit=stated, row_units=None, overrides=field.row_units is not None)
            found.append(field)
    return found


def words_for(field: Field) -> list[str]:
    return [field.header, field.stem, column_for(field.stem) or field.stem]


def _field(column: RawColumn, raw: RawTable) -> Field:
    # `r_in` is a radius, not r in inches.
    stem, unit = (column.header, "") if column_for(column.header) else split_header(column.header)
    in_header, in_row = parse_unit(unit), parse_unit(column.unit)
    if in_header and in_row and in_header[1:] != in_row[1:]:
        raise InputError(
            f"{raw.name}, row {raw.header_row}, column '{column.header}': the header says {unit}, "
            f"but the row of units says {column.unit}. Remove the wrong one."
        )
    return Field(column.header, stem, column.cells, column.unit or unit, number=column.number)


def find(word: str, among: list[Field], file: str) -> Field | None:
    """The field that the user means. An exact match wins, since n and N differ."""
    word = " ".join(word.split())
    for matches in (
        [field for field in among if field.header == word],
        [field for field in among if field.stem == word],
        [field for field in among if squash(word) in (squash(field.header), squash(field.stem))],
        [field for field in among if not field.stem.isascii() and spelt_out(word) == spelt_out(field.stem)],
        [field for field in among if word.lower() in (field.address.lower(), f"column {field.number}")],
    ):
        if len(matches := _distinct(matches)) > 1:
            raise InputError(
                f"{file}: '{word}' fits several columns: {_placed(matches)}. "
                f"Name one by its place, as in --map 'NAME={matches[0].address}' (`map` in a study)."
            )
        if matches:
            return matches[0]
    if (call := re.fullmatch(r"prefix\((.+)\)", word)) and (whole := find(call[1], among, file)):
        # Names such as 12_3 or Lee-4 start with their test programme.
        return Field(word, word, [re.split(r"[\s_/:–-]", text.strip())[0] for text in texts(whole.cells)])
    return None


def _distinct(rivals: list[Field]) -> list[Field]:
    """A column that is only a copy of another leaves nothing to choose."""
    if len(rivals) < 2:
        return rivals
    kept: dict[tuple[Any, ...], Field] = {}
    for field in rivals:
        kept.setdefault((field.header, field.unit, *texts(field.cells), *(field.row_units or ())), field)
    return list(kept.values())


def _placed(among: list[Field]) -> str:
    return listing(f"'{field.header}' ({field.address})" for field in among)


def assign(among: list[Field], mapped: Mapping[str, Field], file: str) -> dict[str, Field]:
    """Every field under its column's name: the user's mapping first, then the schema's spellings."""
    named = dict(mapped)
    # A mapped header keeps its own meaning only if it is a schema name, as in d=b for round tubes.
    free = [f for f in among if f.stem in COLUMNS or all(f is not other for other in mapped.values())]
    claims: dict[str, list[Field]] = {}
    for field in free:
        name = column_for(field.stem)
        if name and name not in named and _may_be(name, field):
            claims.setdefault(name, []).append(field)
    for name, rivals in claims.items():
        best = min(_rank(name, field) for field in rivals)
        winners = _distinct([field for field in rivals if _rank(name, field) == best])
        if len(winners) > 1 and COLUMNS[name].dimension is not None:
            choice = f"{name}=HEADER" if len({f.header for f in winners}) > 1 else f"'{name}={winners[0].address}'"
            raise InputError(
                f"{file}: columns {_placed(winners)} could each be {name}. "
                f"Choose one with --map {choice} (`map` in a study)."
            )
        named[name] = winners[0]
    taken = {id(field) for field in named.values()}
    for field in among:
        if id(field) not in taken:
            named[_spare_name(field, named)] = field
    return named


def fits(name: str, dimension: Dimension) -> bool:
    expected = COLUMNS[name].dimension
    return dimension == expected or (name in LOADS and dimension == MOMENT)


def _may_be(name: str, field: Field) -> bool:
    """`Fu [kN]` is a load, not the strength fu. In `λ(local)` the bracket is no unit."""
    unit = parse_unit(field.unit)
    if unit is None:
        return not field.unit or COLUMNS[name].dimension != NUMBER
    return field.stem == name or fits(name, unit.dimension)


def _rank(name: str, field: Field) -> tuple[bool, ...]:
    odd_unit = bool(field.unit) and not parse_unit(field.unit)
    empty = not any(map(text_of, field.cells))
    return field.stem != name, odd_unit, empty, squash(field.stem) != squash(name), not field.unit


def _spare_name(field: Field, named: Mapping[str, Field]) -> str:
    candidates = [field.stem] * bool(parse_unit(field.unit)) + [field.header]
    numbered = (f"{field.header}_{number}" for number in count(2))
    return next(name for name in chain(candidates, numbered) if name not in named and name not in COLUMNS)
