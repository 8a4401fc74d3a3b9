"""Giving each row the peak load of the curve that has its id. Whatever finds no partner is listed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.data.curves import folder as curve_folder
from calib.data.curves.load import Reading, check_unit, loads
from calib.data.curves.naming import Curve, key
from calib.data.curves.peak import LEAST_FALL, peak
from calib.data.table import Table
from calib.data.units import Dimension, shown_unit
from calib.errors import InputError, count, listing

_KEYS = ["id", "status", "peak", "file", "column", "row", "unit", "remark", "check", "specimen"]
_ROUNDING = 0.005  # between a curve's peak and the load that the table has for it


@dataclass(frozen=True)
class Found:
    load: float  # N or Nmm
    dimension: Dimension
    censored: bool
    why: str
    entry: dict[str, Any]


def join(tables: list[Table], sources: Sequence[str], how: Reading, folder: Path) -> tuple[list[Table], pd.DataFrame]:
    """The tables with their loads, and a list of each curve and of each row that lacks one.

    In the list, `specimen` counts the rows of all the tables, and `check` names what the audit is to flag.
    """
    check_unit(how)
    ids = _ids(tables)
    keys = Counter(map(key, filter(None, ids)))
    names, others = curve_folder.names_in(sources, folder)
    found: dict[str, Found] = {}
    origins, spare, unread = [], [], []
    for origin, curves, problem in curve_folder.read(names, folder, keys, [t.files for t in tables], how.encoding):
        origins.append(origin)
        unread += [{"status": "not read", "file": origin.name, "remark": problem}] * bool(problem)
        for curve in curves:
            if key(curve.name) not in keys:
                spare.append(_without_row(curve, how))
            elif keys[key(curve.name)] > 1:
                raise InputError(
                    f"{_files(tables)}: several rows have the id of the curve '{curve.name}'. Give each its own."
                )
            else:
                found[key(curve.name)] = _only(found.get(key(curve.name)), _peak(curve, how), curve.name)
    if not found:
        seen = listing([entry["id"] for entry in spare] or ["nothing"])
        raise InputError(
            f"{listing(sources)}: no curve is named for an id of {_files(tables)}. The curves are called {seen}, and "
            f"the ids are {listing(filter(None, ids))}. Name each file, sheet or curve as its id, or choose another "
            "column with --map id=HEADER." + "".join(f" {entry['remark']}" for entry in unread[:1])
        )
    notes, warnings = _notes(found, how, others), _warnings(spare, unread)
    joined = [_with_loads(table, found) for table in tables]
    joined = [replace(table, notes=(*table.notes, *notes), warnings=(*table.warnings, *warnings)) for table in joined]
    joined[-1] = replace(joined[-1], origins=(*joined[-1].origins, *origins))
    stated = np.concatenate([table.numbers("resistance") for table in tables])
    entries = [
        (found[key(name)].entry if key(name) in found else _without_curve(load)) | {"id": name, "specimen": position}
        for position, (name, load) in enumerate(zip(ids, stated, strict=True))
    ]
    return joined, pd.DataFrame([*entries, *spare, *unread], columns=_KEYS).astype({"row": "Int64"})


def _files(tables: list[Table]) -> str:
    return listing((table.files for table in tables), 3)


def _ids(tables: list[Table]) -> list[str]:
    if not any("id" in table for table in tables):
        raise InputError(
            f"{_files(tables)}: has no column id to join the curves by. "
            "Name the column that holds their names with --map id=HEADER (`map` in a study)."
        )
    return [name for table in tables for name in table.text("id")]


def _peak(curve: Curve, how: Reading) -> Found:
    best = None
    for load in loads(curve, how):
        top, shown = peak(load.values, how.peak == "first"), shown_unit(load.unit.dimension)
        sizes = np.abs(load.values) * load.unit.factor
        at = [
            f"{sizes[i] / shown.factor:.6g} {shown.symbol} in row {load.rows[i]}" for i in [top.position, *top.others]
        ]
        remarks = {"doubtful curve": load.warning} if load.warning else {}
        if top.others:
            other = "highest" if how.peak == "first" else "first"
            remarks["several peaks"] = (
                f"The {how.peak or 'highest'} is taken, {at[0]} of {curve.record.name}, and not {listing(at[1:], 3)}. "
                f"--curve-peak {other} (`curve_peak` in a study) takes the {other}."
            )
        if top.reverses:
            remarks["reversed load"] = f"The load in {curve.record.name} has both signs. The larger side is taken."
        if top.censored:
            ends = "rises until it drops to zero at its end" if top.cut_off else "does not fall"
            remarks["no peak"] = f"The curve {ends}, so {at[0]} of {curve.record.name} is only a lower bound."
        entry = {
            "status": "censored" if top.censored else "peak",
            "peak": sizes[top.position] / shown.factor,
            "file": curve.record.name,
            "column": load.channel.header or f"column {load.channel.number}",
            "row": load.rows[top.position],
            "unit": load.unit.symbol,
            "remark": " ".join(remarks.values()) or None,
            "check": next(iter(remarks), ""),
        }
        why = load.why + ", with its sign reversed" * bool(load.values[top.position] < 0)
        best = _only(best, Found(sizes[top.position], load.unit.dimension, top.censored, why, entry), curve.name)
    assert best is not None
    return best


def _only(earlier: Found | None, later: Found, name: str) -> Found:
    """Abaqus appends to a report by default. Copies do no harm, but nothing says which of two runs is meant."""
    if earlier is None:
        return later
    alike = (earlier.dimension, earlier.censored) == (later.dimension, later.censored)
    if not alike or abs(earlier.load / later.load - 1) > 1e-5:
        both = [
            f"{each.entry['peak']:.6g} {shown_unit(each.dimension).symbol} in {each.entry['file']}, "
            f"row {each.entry['row']}, '{each.entry['column']}'"
            for each in (earlier, later)
        ]
        raise InputError(
            f"'{name}' has two curves, which reach {both[0]}, and {both[1]}. "
            "Remove or rename the one that is not meant, or give the load's header with --curve-load."
        )
    again = "; its copies agree"
    return replace(earlier, why=earlier.why.removesuffix(again) + again)


def _without_row(curve: Curve, how: Reading) -> dict[str, Any]:
    try:
        entry = _peak(curve, how).entry
    except InputError as error:  # it gives no load to any row, so it stops nothing
        entry = {"file": curve.record.name, "remark": str(error)}
    return entry | {"id": curve.name, "status": "no row"}


def _without_curve(load: float) -> dict[str, Any]:
    if np.isfinite(load):
        return {"status": "no curve", "check": "no curve", "remark": "The table's own load is kept."}
    return {"status": "no curve", "check": "no curve", "remark": "No file, sheet or curve has this name."}


def _with_loads(table: Table, found: dict[str, Found]) -> Table:
    own = [found.get(key(name)) for name in table.text("id")]
    has = np.array([each is not None for each in own])
    if not has.any():
        return table
    peaks, stated = np.array([each.load if each else np.nan for each in own]), table.numbers("resistance")
    dimensions = {each.dimension for each in own if each}
    dimensions |= {table.dimensions[n] for n in ("resistance", "predicted") if np.isfinite(table.numbers(n)).any()}
    if len(dimensions) > 1:
        raise InputError(
            f"{table.files}: of its loads and those of its curves, some are forces and some moments. "
            "Correct the units, or name the curves' load with --curve-load."
        )
    unit = shown_unit(dimensions.pop())
    if (differs := np.abs(np.abs(stated) / peaks - 1) > _ROUNDING).any():
        position, header = int(np.argmax(differs)), table.origins[0].headers.get("resistance", "resistance")
        aside = "rename the column" if header == "resistance" else f"keep the column aside with --map 'stated={header}'"
        raise InputError(
            f"{table.place(position, 'resistance')}: the table has {stated[position] / unit.factor:.6g} {unit.symbol}, "
            f"but the curve peaks at {peaks[position] / unit.factor:.6g} {unit.symbol}. "
            f"Check the units. To take the curve's load, empty the cell or {aside}."
        )
    unknown = has & (table.text("kind") == "")
    columns = {
        "resistance": np.where(has, peaks, stated),
        "censored": table.flag("censored") | np.array([bool(each and each.censored) for each in own]),
        "kind": np.where(unknown, "fe", table.text("kind")).astype(object),
    }
    notes = [
        f"No kind in {count(int(unknown.sum()), 'row')} with a curve: taken as FE. For tests, add --set kind=test."
    ] * bool(unknown.any())
    frame = table.frame.assign(**{name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})
    measured = {**table.dimensions, "resistance": unit.dimension}
    return replace(table, frame=frame, dimensions=measured, notes=(*table.notes, *notes))


def _notes(found: dict[str, Found], how: Reading, others: list[str]) -> list[str]:
    alike: dict[str, list[str]] = {}
    for each in found.values():
        alike.setdefault(each.why, []).append(Path(each.entry["file"]).name)
    taken = "first peak" if how.peak == "first" else "highest load"
    notes = [
        f"The resistance of {count(len(found), 'row')} is the {taken} "
        f"of the curve with that id. It is censored unless the load then falls by over {100 * LEAST_FALL:g} % and by "
        "more than its noise. The table load_curves lists each."
    ]
    notes += [f"The load in {listing(dict.fromkeys(names), 3)} is {why}." for why, names in alike.items()]
    return notes + [f"Passed over, as no files of curves: {listing(others)}."] * bool(others)


def _warnings(spare: list[dict[str, Any]], unread: list[dict[str, Any]]) -> list[str]:
    found = []
    if spare:
        names = listing(f"{entry['id']} ({Path(entry['file']).name})" for entry in spare)
        found.append(f"No row has the id of {count(len(spare), 'curve')}: {names}. The table load_curves lists each.")
    if unread:
        names = listing(Path(entry["file"]).name for entry in unread)
        found.append(f"No curve could be read from {names}. {unread[0]['remark']}")
    return found
