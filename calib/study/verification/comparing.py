"""Two runs' tables, row against row and figure against figure."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from calib.errors import count
from calib.study.verification import tolerances
from calib.study.verification.stored import Row, Stored
from calib.study.verification.tolerances import ANY, Tolerances, is_number

MOST_LISTED = 1000  # differences of one table. All are counted
# Together, those of these keys that a table has say which row it is. Rows that are still alike pair off in order.
_NAMING = (
    *("model", "scope", "resistance", "combination", "campaign", "kind", "subset", "id", "series", "group", "alloy"),
    *("family", "member", "action", "quantity", "policy", "criterion", "parameter", "variable", "property", "role"),
    *("setting", "curve", "check", "topic", "constant", "left_out"),
)
_OWN_NAMING = {
    "specimens": ("id",),
    "predictions": ("model", "id"),
    "models": ("model",),
    "assumptions": ("topic", "model", "message"),
    "bayes_design": ("model", "group", "parameter"),
    "next_tests": ("model", "group", "id", "slenderness"),
    "reliability": ("model", "scope", "resistance", "combination", "member", "action", "slenderness", "load_ratio"),
}
_SENTENCES = {"message", "note", "remark", "meaning"}
_PROSE = {*_SENTENCES, "description", "title", "scope", "formula", "source", "method"}
_OF_PROSE = {"assumptions", "constants"}  # a release may add a row to these and compute the same
# Every release writes these when their analysis runs, so a file cannot lack one for being older.
_CONTRACT = {"specimens", "predictions", "findings", "annex_d", "aisi", "diagnostics", "fit", "posterior", "bayes"}
_CONTRACT |= {"reliability", "tolerance", "signature", "minima"}
# Points of a picture, which two machines may draw differently. Their loads are compared in other tables.
_PICTURES = {"paths": "other points along the paths", "mode_shapes": "other shapes, or the same with the other sign"}
_BY_CHANCE = "other chains can give either"
_NUMBER = re.compile(r"[-−]?\d[\d,.]*(?:e[-+]?\d+)?")


class Difference(NamedTuple):
    table: str
    row: str | None
    key: str | None
    change: str
    stored: Any = None
    found: Any = None
    tolerance: float | None = None
    fails: bool = True


def compare(stored: Stored, found: Stored, same_release: bool) -> tuple[list[Row], list[Difference]]:
    """A count for each table, and the differences."""
    allowed, counts, listed = tolerances.between(stored, found), [], []
    for table in dict.fromkeys([*found.tables, *stored.tables]):
        old, new = stored.tables.get(table), found.tables.get(table)
        tally: Counter[str] = Counter()
        if old is None:
            fails = same_release or table in _CONTRACT
            differences = [Difference(table, None, None, "table only in the new run", None, _rows(new), None, fails)]
        elif new is None:
            differences = [Difference(table, None, None, "table only in results.json", _rows(old))]
        else:
            differences = list(_table(table, old, new, allowed, same_release, tally))
            if table in _PICTURES and differences:
                differences = [Difference(table, None, None, _PICTURES[table], _rows(old), _rows(new), fails=False)]
                tally = Counter(skipped=tally["figures"])
        failed = sum(each.fails for each in differences)
        row = {"table": table, "rows": len(old or ())} | {key: tally[key] for key in ("figures", "sampled", "skipped")}
        counts.append(row | {"differences": failed, "remarks": len(differences) - failed})
        listed += sorted(differences, key=lambda each: not each.fails)[:MOST_LISTED]
    return counts, sorted(listed, key=lambda each: not each.fails)


def _rows(rows: list[Row] | None) -> str:
    return count(len(rows or ()), "row")


def _table(
    table: str, old: list[Row], new: list[Row], allowed: Tolerances, same_release: bool, tally: Counter[str]
) -> Iterator[Difference]:
    old_keys, new_keys = (dict.fromkeys(key for row in rows for key in row) for rows in (old, new))
    keys = [key for key in new_keys if key in old_keys]
    if old and new:
        for key in [key for key in old_keys if key not in new_keys]:
            yield Difference(table, None, key, "key only in results.json")
        for key in [key for key in new_keys if key not in old_keys]:
            yield Difference(table, None, key, "key only in the new run", fails=same_release)
    naming = [key for key in _OWN_NAMING.get(table, _NAMING) if key in (keys or old_keys | new_keys)]
    largest = {key: max((abs(row[key]) for row in new if is_number(row.get(key))), default=0.0) for key in keys}
    before, after = _by_name(old, naming), _by_name(new, naming)
    for name in after | before:
        a, b = before.get(name), after.get(name)
        if a is not None and b is not None:
            for key, change, tolerance, fails in _row(table, keys, a, b, largest, allowed, same_release, tally):
                shown = _flat(a.get(key)), b[key]
                yield Difference(table, _label(b, naming, name[-1]), key, change, *shown, tolerance, fails)
        elif not _is_of_store(table, row := a or b or {}):
            excused = table in _OF_PROSE and (not same_release or allowed.redrawn(table, row))
            change = "row only in the new run" if a is None else "row only in results.json"
            yield Difference(table, _label(row, naming, name[-1]), None, change, fails=not excused)


def _is_of_store(table: str, row: Row) -> bool:
    """A warning about the author's store tells of that run, and not of the study."""
    return table == "assumptions" and str(row.get("message")).startswith("The store ")


def _by_name(rows: list[Row], naming: list[str]) -> dict[tuple[Any, ...], Row]:
    seen: Counter[tuple[str, ...]] = Counter()
    found = {}
    for row in rows:
        name = tuple(_NUMBER.sub("#", str(row.get(key))) if key == "message" else _word(row.get(key)) for key in naming)
        seen[name] += 1
        found[*name, seen[name]] = row
    return found


def _word(value: Any) -> str:
    return f"{value:.6g}" if type(value) is float else str(value)


def _label(row: Row, naming: list[str], repeat: int) -> str:
    parts = [f"{key} = {_word(row[key])}" for key in naming if row.get(key) not in (None, "")]
    return ", ".join(parts + [f"no. {repeat}"] * (repeat > 1 or not parts))


def _flat(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _row(
    table: str,
    keys: list[str],
    old: Row,
    new: Row,
    largest: dict[str, float],
    allowed: Tolerances,
    same_release: bool,
    tally: Counter[str],
) -> Iterator[tuple[str, str, float | None, bool]]:
    """Each key that differs, how, its tolerance, and whether that fails the check."""
    for key in keys:
        a, b = old.get(key), new[key]
        if a == b and (type(a) is bool) == (type(b) is bool):
            tally["figures"] += is_number(b)
        elif (sampling := allowed.sampling(table, key, new)) == ANY or tolerances.is_optional(table, key, a, b):
            tally["skipped"] += 1
        elif is_number(a) and is_number(b):
            tally["figures"] += 1
            rounding = allowed.rounding(key, b, largest[key])
            if not _gap(a, b) <= rounding + sampling:
                tips = allowed.may_tip(table, key, old, new)
                yield key, _BY_CHANCE if tips else "figure", rounding + sampling, not tips
            elif _gap(a, b) > rounding:
                tally["sampled"] += 1
        elif key in _PROSE and table != "specimens" and not (is_number(a) or is_number(b)):
            # A number in a sentence is rounded, so its last digit can tip. The tables hold it in full.
            reworded = key not in _SENTENCES or _NUMBER.sub("#", str(a)) != _NUMBER.sub("#", str(b))
            yield key, "wording", None, reworded and same_release and not allowed.redrawn(table, new)
        elif allowed.may_tip(table, key, old, new):
            yield key, _BY_CHANCE, None, False
        else:
            yield key, "figure" if is_number(a) or is_number(b) else "text", None, True


def _gap(a: float, b: float) -> float:
    try:
        return abs(a - b)
    except OverflowError:  # JSON sets no limit to an integer
        return ANY
