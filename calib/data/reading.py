"""Reading files, DataFrames and bundled datasets into specimen tables."""

import glob
import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib.data import bundled, files, layout, mapping, row_units
from calib.data.cells import decimal_mark, readings, text_of, texts
from calib.data.convert import Converted, convert
from calib.data.layout import RawTable
from calib.data.mapping import Field
from calib.data.schema import CATEGORIES, COLUMNS, LOADS, MODEL_COLUMNS, column_for, is_text
from calib.data.table import FILE, ROW, WRITTEN, Origin, Table
from calib.data.units import NUMBER, Unit, parse_unit
from calib.errors import InputError, listing, suggest

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass(frozen=True)
class Options:
    map: Mapping[str, str] = field(default_factory=dict)
    set: Mapping[str, str | float | bool] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None


def read(sources: Sequence[Source], options: Options, folder: Path = Path()) -> list[Table]:
    """One table per source. Paths are relative to `folder` and may hold wildcards."""
    expanded = [path for source in sources for path in _expand(source, folder)]
    opened = [
        _open(source, options, folder, f"DataFrame {number}" if len(expanded) > 1 else "DataFrame")
        for number, source in enumerate(expanded, 1)
    ]
    found = [mapping.fields(raw, options.units) for raw, _ in opened]
    _check_options(options, found, listing([raw.name for raw, _ in opened], 3))
    return [_table(raw, origin, fields, options) for (raw, origin), fields in zip(opened, found, strict=True)]


def _expand(source: Source, folder: Path) -> list[Source]:
    if isinstance(source, pd.DataFrame) or (folder / source).is_file():
        return [source]
    if str(source) in bundled.datasets():
        return [str(source)]
    if (folder / source).is_dir():
        raise InputError(f"{source}: is a folder. Name the files in it, such as {Path(source) / '*.csv'}.")
    if matches := sorted(glob.glob(str(source), root_dir=folder)):
        return list(matches)
    raise InputError(
        f"{source}: no such file. Check the path, or name a bundled dataset: {listing(bundled.datasets(), 20)}."
    )


def _open(source: Source, options: Options, folder: Path, frame_name: str) -> tuple[RawTable, Origin]:
    if isinstance(source, pd.DataFrame):
        digest = hashlib.sha256(pd.util.hash_pandas_object(source, index=False).to_numpy().tobytes())
        raw = replace(layout.from_frame(source, frame_name), notes=tuple(source.attrs.get("assumptions", ())))
        return raw, Origin(frame_name, digest.hexdigest())
    name, path = str(source), folder / source
    is_bundled = not path.is_file() and name in bundled.datasets()
    content = files.read_bytes(bundled.datasets()[name] if is_bundled else path, name)
    raw = layout.from_grids(
        files.grids(content, name, options.encoding), name, options.sheet, set(options.map.values())
    )
    origin = Origin(raw.name, hashlib.sha256(content).hexdigest())
    if is_bundled:
        origin = replace(origin, credit=bundled.description(name)["credit"], remarks=bundled.remarks(name))
    return raw, origin


def _check_options(options: Options, found: list[list[Field]], where: str) -> None:
    """An option may miss some of several files, but not all of them."""
    headers = list(dict.fromkeys(field.header for fields in found for field in fields))
    for name, header in options.map.items():
        if not any(mapping.find(header, fields, where) for fields in found):
            raise InputError(f"{where}: no column '{header}' to map to {name}. {suggest(header, headers)}")
    words = {word for fields in found for field in fields for word in mapping.words_for(field)}
    for header, unit in options.units.items():
        if header not in words and not any(row_units.uses(f, header, unit) for fields in found for f in fields):
            raise InputError(f"{where}: no column '{header}' to give the unit {unit}. {suggest(header, headers)}")
        if times := row_units.TIMES.fullmatch(unit):
            if not any(mapping.find(times[1], fields, where) for fields in found):
                raise InputError(f"{where}: no column '{times[1]}' for {unit}. {suggest(times[1], headers)}")
        elif not parse_unit(unit):
            hints = row_units.hints([unit, header])
            raise InputError(f"{where}, column '{header}': unknown unit '{unit}'. Use one such as kN or mm.{hints}")


def _table(raw: RawTable, origin: Origin, fields: list[Field], options: Options) -> Table:
    notes = list(raw.notes)
    stated = {}
    for word, header in options.map.items():
        if found := mapping.find(header, fields, raw.name):
            stated[column_for(word) or word] = found
        else:
            notes.append(f"There is no column '{header}' to map to {word}.")
    constants = {column_for(word) or word: _constant(word, value, raw) for word, value in options.set.items()}
    named = mapping.assign(fields, stated | constants, raw.name)
    for name in [*options.set, *options.map]:
        if not column_for(name) and name not in MODEL_COLUMNS and (hint := suggest(name, COLUMNS)).startswith("Did"):
            notes.append(f"'{name}' is not one of calib's columns, so no built-in model reads it. {hint}")

    named = {name: row_units.from_cells(name, field, raw, options.units) for name, field in named.items()}
    row_units.refuse_unknown(named, raw)
    numeric = [f.cells for name, f in named.items() if name not in constants and not is_text(name)]
    mark = options.decimal or decimal_mark(numeric)
    if mark == ",":
        notes.append("The comma is read as the decimal mark.")
    columns = convert(named, raw, mark)
    notes += _reading_notes(named, columns, options)

    values = {name: column.values for name, column in columns.items()}
    values |= {WRITTEN + n: texts(f.cells) for n, f in named.items() if n in CATEGORIES}
    values |= {FILE: np.full(len(raw.rows), raw.name, dtype=object), ROW: np.array(raw.rows)}
    frame = pd.DataFrame({name: pd.Series(column, dtype=column.dtype) for name, column in values.items()})
    dimensions = {n: c.unit.dimension for n, c in columns.items() if c.unit and c.unit.dimension != NUMBER}
    if len({dimensions[name] for name in LOADS if name in dimensions}) > 1:
        loads = listing(f"'{named[name].header}'" for name in LOADS if name in named)
        raise InputError(f"{raw.name}: of {loads}, one is a force and one a moment. Correct the unit or the mapping.")
    aliases: dict[str, tuple[str, Unit | None]] = {f.stem: (name, None) for name, f in named.items()}
    aliases |= {f.header: (name, columns[name].unit) for name, f in named.items()}
    units = {
        name: (column.unit.symbol, column.assumed)
        for name, column in columns.items()
        if column.unit and name in dimensions and not column.note and np.isfinite(column.values).any()
    }
    origin = replace(origin, headers={name: f.header for name, f in named.items()}, units=units)
    return Table(frame, dimensions, aliases, (origin,), tuple(notes), warnings=_warnings(raw, named, columns))


def _constant(word: str, value: str | float | bool, raw: RawTable) -> Field:
    """A value for every row, which may carry its unit: `E=210 GPa`."""
    unit = ""
    if isinstance(value, str) and not is_text(column_for(word) or word):
        parts = re.fullmatch(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([A-Za-z°].*)?", value)
        if parts and "." in readings(parts[1]) and (column_for(word) or not parts[2] or parse_unit(parts[2])):
            value, unit = float(parts[1]), parts[2] or ""  # a number, whatever the file's decimal mark
    return Field(word, word, [value] * len(raw.rows), unit)


def _reading_notes(named: dict[str, Field], columns: dict[str, Converted], options: Options) -> list[str]:
    notes = [f"{word} is set to {text_of(value)} in every row." for word, value in options.set.items()]
    notes += [column.note for column in columns.values() if column.note]
    if "r_in" in named and named["r_in"].header == "r_in" and any(f.unit == "in" for f in named.values()):
        notes.append("'r_in' is read as the inner radius, not as r in inches. If that is wrong, rename it.")
    places: dict[str, dict[str, str]] = {}
    for name, each in named.items():
        if each.number:
            places.setdefault(each.header, {}).setdefault(each.address, name)
    if repeated := [names for names in places.values() if len(names) > 1]:
        pairs = [f"{address} → {name}" for names in repeated for address, name in names.items()]
        notes.append(f"Repeated headers are told apart: {listing(pairs, 60)}.")
    if lost := [f"'{f.header}'" for f in named.values() if re.match(r"\?+\w*$", f.stem)]:
        notes.append(f"A letter seems lost from {listing(lost)}. Save Greek headers as CSV (UTF-8) or xlsx.")
    return notes


def _warnings(raw: RawTable, named: dict[str, Field], columns: dict[str, Converted]) -> tuple[str, ...]:
    overridden = [
        f"Every row of '{f.header}' is read in {f.unit}, whatever its column of units says."
        for f in named.values()
        if f.overrides
    ]
    return *raw.warnings, *overridden, *(column.warning for column in columns.values() if column.warning)
