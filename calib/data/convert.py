"""From one file's cells to typed columns in N and mm."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from calib.data.cells import CellError, numbers, text_of, texts, yes_or_no
from calib.data.layout import RawTable
from calib.data.mapping import Field, find, fits
from calib.data.row_units import TIMES, hints, unit_texts
from calib.data.schema import AMPLITUDES, CATEGORIES, COLUMNS, FLAGS, LENIENT, LOADS, category, is_text
from calib.data.table import Array
from calib.data.units import FORCE, MOMENT, NUMBER, Dimension, Unit, parse_unit, shown_unit
from calib.errors import InputError, count, listing

FRACTION_OF_LENGTH = re.compile(r"([+-]?)(L|L_cr)\s*/\s*([1-9]\d*(?:\.\d+)?)")


@dataclass(frozen=True)
class Converted:
    values: Array
    unit: Unit | None = None  # as written, or as assumed
    assumed: bool = False
    note: str = ""
    warning: str = ""


def convert(named: dict[str, Field], raw: RawTable, mark: str) -> dict[str, Converted]:
    moments = any(name in LOADS and MOMENT in _dimensions(field) for name, field in named.items())
    done: dict[str, Converted] = {}
    # Those last that refer to other columns: an amplitude may be a share of L, and L a multiple of the diameter.
    for name in sorted(named, key=lambda name: (name in AMPLITUDES, bool(_multiples(named[name])))):
        field = named[name]
        try:
            if _multiples(field) and not is_text(name):
                done[name] = _in_multiples(name, named, raw, mark, done)
                continue
            if name in FLAGS:
                done[name] = Converted(yes_or_no(field.cells, FLAGS[name]))
            elif name not in COLUMNS or name in LENIENT:
                done[name] = _other(field, raw, mark)
            elif (dimension := COLUMNS[name].dimension) is None:
                done[name] = Converted(_text(name, field))
            elif name in AMPLITUDES:
                done[name] = _amplitude(name, field, raw, mark, done)
            else:
                default = MOMENT if moments and name in LOADS else dimension
                done[name] = _scaled(numbers(field.cells, mark, raw.delimiter), name, field, default)
        except CellError as error:
            row = raw.header_row if error.position < 0 else raw.rows[error.position]
            raise InputError(f"{raw.name}, row {row}, column '{field.header}': {error.problem}") from None
    return {name: done[name] for name in named}


def _multiples(field: Field) -> dict[str, str]:
    """Each unit such as times(D), and its header."""
    return {text: match[1] for text in dict.fromkeys(unit_texts(field)) if (match := TIMES.fullmatch(text))}


def _in_multiples(
    name: str, named: dict[str, Field], raw: RawTable, mark: str, done: dict[str, Converted]
) -> Converted:
    field = named[name]
    values = numbers(field.cells, mark, raw.delimiter)
    symbols, notes = np.array(np.broadcast_to(np.array(unit_texts(field), dtype=object), len(values))), []
    for text, header in _multiples(field).items():
        target = find(header, list(named.values()), raw.name)
        base = next((done[other] for other in done if named[other] is target), None)
        if base is None or base.unit is None:
            raise CellError(-1, f"{text} needs another column '{header}' that has a unit. Give it one with --unit.")
        rows = symbols == text
        values[rows] *= base.values[rows]
        symbols[rows] = shown_unit(base.unit.dimension).symbol
        values[rows] /= shown_unit(base.unit.dimension).factor
        notes.append(f"'{field.header}' is a multiple of '{header}' in {count(int(rows.sum()), 'row')}.")
    default = COLUMNS[name].dimension if name in COLUMNS else None
    result = _scaled(values, name * (name in COLUMNS), replace(field, row_units=list(symbols)), default)
    return replace(result, note=" ".join([*notes, result.note]).strip())


def _dimensions(field: Field) -> set[Dimension]:
    return {unit.dimension for text in set(unit_texts(field)) if (unit := parse_unit(text))}


def _text(name: str, field: Field) -> Array:
    values = texts(field.cells, partial(category, name))
    if name == "kind":
        for word in dict.fromkeys(values):
            if word and word not in CATEGORIES["kind"]:
                raise CellError(int(np.argmax(values == word)), f"'{word}' is no kind of row. Write test or fe.")
    return values


def _other(field: Field, raw: RawTable, mark: str) -> Converted:
    """A column outside the schema is kept, whatever it holds."""
    try:
        values = numbers(field.cells, mark, raw.delimiter)
    except CellError:
        return Converted(texts(field.cells))
    try:
        has_unit = _dimensions(field) - {NUMBER} or len(set(field.row_units or ()) - {"", "-"}) > 1
        return _scaled(values, "", field, None) if has_unit else Converted(values)
    except CellError as error:
        return Converted(values, warning=f"'{field.header}' stays as written, in mixed units: {error.problem}")


def _amplitude(name: str, field: Field, raw: RawTable, mark: str, done: dict[str, Converted]) -> Converted:
    fractions = [FRACTION_OF_LENGTH.fullmatch(text_of(cell)) if isinstance(cell, str) else None for cell in field.cells]
    cells: list[Any] = ["" if match else cell for match, cell in zip(fractions, field.cells, strict=True)]
    result = _scaled(numbers(cells, mark, raw.delimiter), name, field, COLUMNS[name].dimension)
    for position, match in enumerate(fractions):
        if match:
            if match[2] not in done:
                other = f", or as {match[1]}L_cr/{match[3]}" * ("L_cr" in done)
                raise CellError(
                    position, f"'{match[0]}' needs the length. Add a column {match[2]}, or write it in mm{other}."
                )
            result.values[position] = done[match[2]].values[position] / float(match[1] + match[3])
    return result


def _scaled(values: Array, name: str, field: Field, default: Dimension | None) -> Converted:
    if field.row_units is None and not field.unit and default is not None:
        return Converted(values * shown_unit(default).factor, shown_unit(default), assumed=True)
    symbols = np.array(unit_texts(field), dtype=object)
    written = symbols if field.row_units is None else symbols[np.isfinite(values)]
    units = {text: parse_unit(text) for text in dict.fromkeys(written)}
    known = {text: unit for text, unit in units.items() if unit}
    if not units:
        return Converted(values, shown_unit(default or FORCE) if name else None)

    def position(text: str) -> int:
        return -1 if field.row_units is None else int(np.argmax((symbols == text) & np.isfinite(values)))

    if odd := [text for text in units if text not in known]:
        if not odd[0]:
            where = f"Write it in this row, or give the whole column one with --unit '{field.header}=UNIT'"
            raise CellError(position(""), f"the unit is missing, though other rows have one. {where}.")
        cure = f"'{field.header}=UNIT'" if field.row_units is None else f"'{odd[0]}=UNIT'"
        raise CellError(
            position(odd[0]),
            f"unknown unit {listing(repr(text) for text in odd if text)}. "
            f"Write one such as {shown_unit(default or FORCE).symbol}, "
            f"or say what it means with --unit {cure} (`units` in a study).{hints(odd)}",
        )
    first = next(iter(known.values()))
    for text, unit in known.items():
        if unit.dimension != first.dimension or (name and not fits(name, unit.dimension)):
            raise CellError(
                position(text),
                f"'{text}' is no unit for {COLUMNS[name].meaning if name else 'the rest of this column'}. "
                f"Use one such as {shown_unit(default or first.dimension).symbol}, or map another column.",
            )
    if len(known) == 1:
        return Converted(values * first.factor, first)
    factors = np.array([known[text].factor if text in known else np.nan for text in symbols])
    note = f"'{field.header}' is converted row by row, from {listing(known, 10)}."
    return Converted(values * factors, shown_unit(first.dimension), note=note)
