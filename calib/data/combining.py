"""Joining the tables of several files."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from calib.data.cells import texts
from calib.data.schema import COLUMNS, FLAGS, is_text
from calib.data.table import ROW, Origin, Table
from calib.data.units import Dimension, shown_unit, split_header
from calib.errors import InputError, count, listing


def combine(tables: Sequence[Table]) -> Table:
    """Several tables as one, with an id, a series and a kind in every row."""
    dimensions: dict[str, Dimension] = {}
    names = list(dict.fromkeys(name for table in tables for name in table.frame.columns))
    for name in names:
        having = [table for table in tables if name in table and table.frame[name].notna().any()]
        kinds = {table.dimensions.get(name) for table in having}
        if len(kinds) > 1:
            units = [shown_unit(t.dimensions[name]).symbol if name in t.dimensions else "no unit" for t in having]
            where = listing(f"{table.files} ({unit})" for table, unit in zip(having, units, strict=True))
            raise InputError(f"Column '{name}' has units that do not convert: {where}. State them with --unit.")
        if kinds and (kind := kinds.pop()) is not None:
            dimensions[name] = kind

    origins = tuple(origin for table in tables for origin in table.origins)
    notes = _merged(tables, [table.notes for table in tables]) + _column_notes(origins)
    columns = {name: _stacked(name, tables) for name in dict.fromkeys(["id", "series", "kind", *names])}
    stems = _short_names([table.files for table in tables])
    stem = np.repeat(np.array(stems, dtype=object), [len(table) for table in tables])
    several = len(set(stems)) > 1
    fill = {
        "id": (stem + ":" if several else "row ") + columns[ROW].astype(str).astype(object),
        "series": stem if several else np.full(len(stem), "", dtype=object),
        "kind": np.full(len(stem), "test", dtype=object),
    }
    said = {"id": "named by row number", "series": "each file is one series", "kind": "taken as tests"}
    for name, default in fill.items():
        blank = (columns[name] == "") & (default != "")
        if blank.any():
            columns[name] = np.where(blank, default, columns[name])
            notes.append(f"No {name} in {count(int(blank.sum()), 'row')}: {said[name]}.")
    frame = pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})
    aliases = {header: alias for table in tables for header, alias in table.aliases.items()}
    warnings = _merged(tables, [table.warnings for table in tables])
    return Table(frame, dimensions, aliases, origins, tuple(notes), warnings=tuple(warnings))


def _short_names(names: list[str]) -> list[str]:
    stems = [re.sub(r"\.(csv|tsv|txt|xlsx|xlsm|xls|ods)\b", "", Path(name).name, flags=re.I) for name in names]
    return stems if len(set(stems)) == len(set(names)) else names


def _stacked(name: str, tables: Sequence[Table]) -> np.ndarray:
    if name in FLAGS:
        return np.concatenate([table.flag(name) for table in tables])
    if not is_text(name) and all(table.numbers(name).dtype != object for table in tables):
        return np.concatenate([table.numbers(name) for table in tables])
    parts = [table.text(name) for table in tables]
    return np.concatenate([p if p.dtype == object else texts(p.tolist()) for p in parts])


def _merged(tables: Sequence[Table], notes: list[tuple[str, ...]]) -> list[str]:
    holders: dict[str, list[str]] = {}
    for table, own in zip(tables, notes, strict=True):
        for note in dict.fromkeys(own):
            holders.setdefault(note, []).append(Path(table.files).name)
    return [note if len(names) == len(tables) else f"{listing(names)}: {note}" for note, names in holders.items()]


def _column_notes(origins: Sequence[Origin]) -> list[str]:
    """Every renamed header and every unit, once for all files."""
    renamed = dict.fromkeys(
        f"'{header}' → {name}"
        for origin in origins
        for name, header in origin.headers.items()
        if name in COLUMNS and name not in (header, split_header(header)[0])
    )
    notes = [f"Columns: {', '.join(renamed)}."] if renamed else []
    for assumed, lead in ((False, "Units as stated"), (True, "Units assumed, since none is stated")):
        by_unit: dict[str, dict[str, None]] = {}
        for origin in origins:
            for name, unit in origin.units.items():
                if unit[1] == assumed:
                    alike = all(other.units.get(name, unit) == unit for other in origins)
                    by_unit.setdefault(unit[0], {})[name if alike else f"{name} ({Path(origin.name).name})"] = None
        if by_unit:
            parts = [f"{', '.join(names)} [{symbol}]" for symbol, names in by_unit.items()]
            notes.append(f"{lead}: {'; '.join(parts)}.")
    return notes
