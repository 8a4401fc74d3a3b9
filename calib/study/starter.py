"""`calib init`: a first study for a table. It runs as it stands, and says what it guessed and what it lacks."""

import glob
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

import calib
from calib.data import bundled
from calib.data.audit import refuse_errors
from calib.data.schema import column_for
from calib.data.table import ROW, Table
from calib.errors import InputError, count, listing
from calib.study import assembly, brief, starter_plan, starter_text
from calib.study import toml_text as toml
from calib.study.ledger import Ledger
from calib.study.results import Results
from calib.study.spec import DataSpec
from calib.study.starter_guesses import guesses, says_fe
from calib.study.starter_notes import Note, to_check, to_supply
from calib.study.starter_rules import Trial

_MOST_LEFT_OUT = 30  # more faulty rows than this are a fault of the file


@dataclass(frozen=True)
class Starter:
    path: Path
    text: str
    notes: tuple[Note, ...]
    plan: starter_plan.Plan

    def results(self) -> Results:
        notes = [(note.kind, note.about, note.message, "\n".join(note.lines) or None) for note in self.notes]
        rules = [
            (t.model.name, t in self.plan.chosen, t.rows, *counts, ", ".join(t.needs) or None, t.remark or None)
            for t in (*self.plan.chosen, *self.plan.others, *self.plan.misses)
            for counts in [(0, 0) if t.needs else (t.predicted, t.in_scope)]
        ]
        tables = {
            "study": pd.DataFrame({"path": [str(self.path)], "judges": self.plan.judges, "text": self.text}),
            "notes": pd.DataFrame(notes, columns=["kind", "about", "message", "lines"]),
            "rules": pd.DataFrame(
                rules, columns=["rule", "chosen", "n", "n_predicted", "n_in_scope", "needs", "remark"]
            ),
        }
        return Results(tables, {"calib": calib.__version__})


@dataclass(frozen=True)
class _Read:
    spec: DataSpec
    table: Table
    findings: pd.DataFrame


def draft(data: Any, reading: Mapping[str, Any], out: str | Path | None = None) -> Starter:
    """The study's text and the notes. `reading` takes the keys of `[[data]]`. Nothing is written."""
    spec = brief.study(data, reading).data[0]
    if any(isinstance(source, pd.DataFrame) for source in spec.source):
        raise InputError("A study names files, not DataFrames. Save the table first, with to_csv(index=False).")
    path = Path(out) if out else _default_path([str(source) for source in spec.source])
    _refuse_existing(path)
    # The condition and the curves may need a column that is yet to be guessed.
    later = {key: value for key, value in spec if value and key.startswith(("where", "curve"))}
    read, notes = _guessed(_read(spec.model_copy(update=dict.fromkeys(later))), ["resistance"] * bool(spec.curves))
    if later:
        read = _read(read.spec.model_copy(update=later))
    sound = ~read.table.frame.index.isin(read.findings.index[read.findings["severity"] == "error"])
    plan = starter_plan.plan(read.table.take(sound).renumbered())
    findings, whole = read.findings, read.table
    read, left_out = _without_faults(read, plan.chosen)
    notes += [*left_out, *to_supply(read.table, plan.rules, {column_for(word) or word for word in read.spec.set})]
    notes += [*plan.notes, *to_check(whole, findings, plan.chosen)]
    stated = _stated(spec, path.parent, replaced_where=bool(left_out))
    text = starter_text.text(path, stated, read.table, notes, plan)
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"{read.table.files!a}: a name or an option is not valid Unicode. Rename or retype it.")
    return Starter(path, text, tuple(notes), plan)


def write(starter: Starter) -> Path:
    """Never over another file."""
    _refuse_existing(starter.path)
    try:
        starter.path.parent.mkdir(parents=True, exist_ok=True)
        with starter.path.open("x", encoding="utf-8") as file:
            file.write(starter.text)
    except OSError as error:
        raise InputError(f"{starter.path}: cannot be written: {error.strerror}. Name another with --out.") from None
    return starter.path


def _refuse_existing(path: Path) -> None:
    if os.path.isdir(path):
        raise InputError(f"{path}: is a folder. Name a file with --out, such as {path / 'study.toml'}.")
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already, and is left as it is. Name another file with --out, or delete it.")
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a study is a TOML file. Give --out a name that ends in .toml.")


def _default_path(sources: list[str]) -> Path:
    single = len(sources) == 1 and (os.path.isfile(sources[0]) or sources[0] in bundled.datasets())
    return Path(f"{Path(sources[0]).stem if single else 'study'}.toml")


def _read(spec: DataSpec) -> _Read:
    """As `calib run` will."""
    study = brief.study("", {}).model_copy(update={"data": [spec]})
    table, findings = assembly.audited_table(study, Path(), Ledger())
    return _Read(spec, replace(table, origins=tuple(o for o in table.origins if not o.curves)), findings)


def _guessed(read: _Read, known: list[str]) -> tuple[_Read, list[Note]]:
    """A guess stands only if the table can still be read with it."""
    notes = []
    taken = {column_for(word) or word for word in (*read.spec.map, *read.spec.set, *known)}
    found = guesses(read.table, taken)
    for batch in [found, *([guess] for guess in found)] if found else ():
        with suppress(InputError):
            read = _read(read.spec.model_copy(update={"map": read.spec.map | {g.name: g.header for g in batch}}))
            notes += [
                Note("guess", g.name, f"'{g.header}' {g.why}", (toml.line(["map", g.name], g.header),)) for g in batch
            ]
            if batch is found:
                break
    origins = read.table.origins
    if not any("kind" in origin.headers for origin in origins):
        # Taking rows for FE results errs on the safe side. Taking them for tests is left to the user.
        signs = [(o.headers.get("resistance", ""), read.spec.sheet or Path(o.name).stem) for o in origins]
        if all(hints := [next(filter(says_fe, pair), "") for pair in signs]):
            read = _read(read.spec.model_copy(update={"set": read.spec.set | {"kind": "fe"}}))
            message = f"The rows are taken as FE results, going by the name '{hints[0]}'."
            notes.append(Note("guess", "kind", message, (toml.line(["set", "kind"], "fe"),)))
    return read, notes


def _without_faults(read: _Read, chosen: Sequence[Trial]) -> tuple[_Read, list[Note]]:
    """The rows that would stop the run are left out in plain sight."""
    table = read.table
    reads = [trial.model.reads for trial in chosen]
    columns = None if None in reads else [name for names in reads for name in names or ()]
    rows = table.frame.index.isin(list(_stoppers(read, columns)))
    if not rows.any():
        return read, []
    ids = list(dict.fromkeys(table["id"][rows]))
    # An id that holds its file's path would change with the study's folder.
    plain = all(re.fullmatch(r"[^'\"`\\\x00-\x1f]+", name) and not re.search(r"/.*:\d+$", name) for name in ids)
    conditions = [f"id not in {ids}"] * plain + [f"{ROW} not in {table[ROW][rows].tolist()}"]
    for condition in conditions if rows.sum() <= _MOST_LEFT_OUT else ():
        where = f"({read.spec.where}) and {condition}" if read.spec.where else condition
        with suppress(InputError):
            kept = _read(read.spec.model_copy(update={"where": where}))
            if len(kept.table) == (~rows).sum():
                message = f"Left out, as impossible or no specimen: {count(int(rows.sum()), 'row')} ({listing(ids)})."
                return kept, [
                    Note("guess", "where", f"{message} Better, correct the table.", (toml.line("where", where),))
                ]
    refuse_errors(table, read.findings, columns)
    raise AssertionError("refuse_errors found these rows")


def _stoppers(read: _Read, columns: list[str] | None) -> Iterator[int]:
    for _, group in read.findings[read.findings["severity"] == "error"].groupby("column", dropna=False):
        try:
            refuse_errors(read.table, group, columns)
        except InputError:
            yield from group.index


def _stated(spec: DataSpec, folder: Path, replaced_where: bool) -> dict[str, Any]:
    """The user's own keys of `[[data]]`, with paths that start at the study."""
    keys = spec.model_dump(exclude_defaults=True, exclude={"source", *["where"] * replaced_where})
    sources = [
        str(source) if str(source) in bundled.datasets() and not os.path.isfile(source) else _relative(source, folder)
        for source in spec.source
    ]
    if spec.curves:
        keys["curves"] = [_relative(each, folder) for each in spec.curves]
    return {"source": sources[0] if len(sources) == 1 else sources, **keys}


def _relative(source: str | Path, folder: Path) -> str:
    parts, is_pattern = Path(source).parts, not os.path.exists(source)
    fixed = next(
        (i for i, part in enumerate(parts) if is_pattern and glob.escape(part) != part),
        len(parts) - os.path.isfile(source),
    )
    start = Path(*parts[:fixed]).resolve()  # .. leads out of where a link points to
    with suppress(ValueError):  # on another drive, the path stays absolute
        start = Path(os.path.relpath(start, folder.resolve()))
    return Path(glob.escape(str(start)) if is_pattern else start, *parts[fixed:]).as_posix()
