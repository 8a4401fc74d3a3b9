"""What a new study cannot know, and what the audit wants looked at. Nothing here is guessed."""

from collections.abc import Collection, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from calib.data.schema import CATEGORIES
from calib.data.table import FILE, ROW, Array, Table
from calib.errors import count, listing
from calib.study import toml_text as toml
from calib.study.starter_guesses import possible_loads, says_fe, spares
from calib.study.starter_rules import FAMILIES, Trial, likely_family, stand_in

_NOMINAL_STRENGTHS = (235, 275, 355, 420, 460, 500, 550, 650, 690, 700, 960)


class Note(NamedTuple):
    kind: Literal["guess", "supply", "check"]
    about: str  # a column, a key or a check
    message: str
    lines: tuple[str, ...] = ()  # of the study: in force for a guess, and ready in a comment for what is to be supplied


def to_supply(table: Table, chosen: Sequence[Trial], constants: Collection[str]) -> list[Note]:
    """`constants` are the columns that `set` gives."""
    member = [*_shape(table, chosen), *_member(table, chosen), *_unknown_words(table)]
    member = [note._replace(lines=()) if note.about in constants else note for note in member]  # it has its line
    return [*_load(table), *_kind(table), *member, *_measured(table), *_units(table, constants)]


def _gap(table: Table, name: str, rows: Array, until_then: str) -> Iterator[Note]:
    if not rows.any():
        return
    choices = listing(CATEGORIES[name], 10)
    if (table.text(name) == "").all() and rows.all():
        message = f"The table does not give the {name}: {choices}. {until_then}".strip()
        yield Note("supply", name, message, _set(name, _example(name, table)))
    else:  # `set` would overwrite the other rows
        where = f"{count(int(rows.sum()), 'row')} ({listing(table['id'][rows], 3)})"
        yield Note("supply", name, f"Fill in the column {name} ({choices}) for {where}. {until_then}".strip())


def _set(name: str, value: str | bool) -> tuple[str, ...]:
    return (toml.line(["set", name], value),)


def _load(table: Table) -> Iterator[Note]:
    loaded = set(table[FILE][np.isfinite(table.numbers("resistance"))])
    if without := [file for file in dict.fromkeys(table[FILE]) if file not in loaded]:
        free = spares(table)
        headers = [spare.header for _, spare in possible_loads(free)]
        numeric = headers or [spare.header for spare in free if spare.values.dtype != object]
        among = f" It may be {listing(map(repr, numeric), 12)}." if numeric else ""
        message = f"No column of {listing(without, 3)} is known to hold the observed load, so nothing is judged.{among}"
        lines = () if loaded else (toml.line(["map", "resistance"], headers[0] if headers else "HEADER"),)
        yield Note("supply", "resistance", message, lines)


def _kind(table: Table) -> Iterator[Note]:
    if not any("No kind in" in note for note in table.notes):
        return
    until_then = "They are taken as tests. FE results that pass for tests make a rule look too safe."
    if any("kind" in origin.headers for origin in table.origins):
        yield Note("supply", "kind", f"Fill in the column kind (test, fe) where it is empty. {until_then}")
    else:
        loads = [says_fe(spare.header) for _, spare in possible_loads(spares(table))]
        example = _set("kind", "fe" if loads and all(loads) else "test")
        yield Note("supply", "kind", f'Say whether the rows are "test" or "fe". {until_then}', example)


def _example(name: str, table: Table) -> str:
    family = likely_family(table)[0]
    if name == "forming" and family == "aluminium":
        return "extruded"
    usual = {"material": FAMILIES[family][0], "ends": "pinned", "axis": "minor"}
    return usual.get(name) or str(stand_in(name, table))


def _shape(table: Table, chosen: Sequence[Trial]) -> Iterator[Note]:
    if chosen or any(name in table for name in ("t", "tf")):
        until_then = "Without it, a rule may pass over local buckling and twist." * bool(chosen)
        yield from _gap(table, "shape", table.text("shape") == "", until_then)


def _unknown_words(table: Table) -> Iterator[Note]:
    """One line settles a word that all rows share. The audit reports the others."""
    for name in ("shape", "material", "forming", "ends", "axis"):
        word, *others = set(table.text(name))
        if word and not others and word not in CATEGORIES[name]:
            message = f"Say what the {name} '{word}' is: {listing(CATEGORIES[name], 10)}."
            yield Note("supply", name, message, _set(name, _example(name, table)))


def _member(table: Table, chosen: Sequence[Trial]) -> Iterator[Note]:
    def blank(name: str) -> Array:
        return table.text(name) == ""

    def given(*names: str) -> Array:
        return np.logical_or.reduce([np.isfinite(table.numbers(name)) for name in names])

    if chosen or given("fy", "E").any():
        family, evidence = likely_family(table)
        rules = f"The rules are chosen for {family if family == 'aluminium' else f'{family} steel'}"
        rules += f", going by {evidence}." if evidence else ", with no evidence for it."
        yield from _gap(table, "material", blank("material"), rules)
    if not chosen and not given("t", "tf", "A").any():
        return
    made = "It selects the buckling curve and the corner radii."
    yield from _gap(table, "forming", blank("forming"), made)
    free = blank("ends") & given("L") & ~given("L_cr", "N_cr", "slenderness")
    pinned = "They are taken as pinned. If they were fixed, a rule looks too safe."
    yield from _gap(table, "ends", free, pinned)
    notes = [note for trial in chosen if trial.applied for note in trial.applied.sheet.notes]
    if any(note.startswith("No axis") for note in notes):
        h, b, shape = table.numbers("h"), table.numbers("b"), table.text("shape")
        alike = (shape == "chs") | ((shape == "rhs") & (np.abs(h - b) <= 0.02 * b))
        rows = blank("axis") if blank("axis").all() else blank("axis") & ~alike
        minor = "The weakest mode governs. If a member was held against that, a rule looks too safe."
        yield from _gap(table, "axis", rows, minor)


def _measured(table: Table) -> Iterator[Note]:
    fy = table.numbers("fy")[table["kind"] == "test"]
    if "measured" not in table and len(fy) and np.isin(fy, _NOMINAL_STRENGTHS).all():
        message = (
            "Every fy is the strength of a grade, yet it is taken as measured. "
            "If the values are nominal, say so, or the overstrength counts twice."
        )
        yield Note("supply", "measured", message, _set("measured", False))


def _units(table: Table, constants: Collection[str]) -> Iterator[Note]:
    assumed: dict[str, str] = {}
    stated = set()
    for origin in table.origins:
        for name, (unit, is_assumed) in origin.units.items():
            if not is_assumed:
                stated.add(origin.headers[name])
            elif name not in constants:
                assumed[origin.headers[name]] = unit
    if assumed:
        read = listing((f"{header} in {unit}" for header, unit in assumed.items()), 20)
        # A line holds for every file, so there is none for a header whose unit another file states.
        lines = tuple(toml.line(["units", header], unit) for header, unit in assumed.items() if header not in stated)
        yield Note("supply", "units", f"No unit is stated, so these are assumed: {read}. Correct any other.", lines)


def to_check(table: Table, findings: pd.DataFrame, chosen: Sequence[Trial]) -> Iterator[Note]:
    yield from (Note("check", "reading", warning) for warning in table.warnings)
    for check, group in findings[findings["severity"] != "note"].groupby("check", sort=False):
        first = group.iloc[0]
        more = f" `calib data` lists {len(group) - 1:,} more of this kind." * (len(group) > 1)
        yield Note("check", str(check), f"{first[FILE]}, row {first[ROW]} ({first['id']}): {first['message']}{more}")
    for trial in chosen:
        assert trial.applied is not None
        ratios = trial.applied.table.numbers("resistance") / trial.applied.predicted
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) and not 0.5 < (typical := np.median(ratios)) < 2:
            message = f"The loads are typically {typical:.3g} times those of {trial.model.name}."
            yield Note("check", "ratio", f"{message} Check the units, and that the rule is for these members.")
