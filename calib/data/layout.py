"""Finding the table in a grid: its sheet, its header, its row of units and its rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import median
from typing import Any

import pandas as pd

from calib.data import limits
from calib.data.cells import readings, text_of, with_unit
from calib.data.files import Grid
from calib.data.schema import column_for, is_text
from calib.data.units import parse_unit, split_header
from calib.errors import InputError, count, listing, suggest

_FOOTNOTE = re.compile(r"```|[*†]|(?:notes?|sources?|remarks?)\b.*:", re.IGNORECASE)


@dataclass(frozen=True)
class RawColumn:
    header: str
    cells: Sequence[Any]
    unit: str = ""  # from a row of units
    number: int = 0  # 1 is column A


@dataclass(frozen=True)
class RawTable:
    name: str
    columns: list[RawColumn]
    rows: list[int]  # each specimen's row number in the file
    header_row: int = 1
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def from_frame(frame: pd.DataFrame, name: str) -> RawTable:
    if frame.empty:
        raise InputError(f"{name}: has no rows. Pass one row per specimen.")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    columns = [RawColumn(_tidy(header), values.tolist(), "", n) for n, (header, values) in enumerate(frame.items(), 1)]
    return RawTable(name, columns, list(range(1, len(frame) + 1)), header_row=0)


def from_grids(sheets: dict[str, Grid], name: str, sheet: str | None, wanted: Collection[str]) -> RawTable:
    """`wanted` holds the headers that the user named: they help to find the header row."""
    chosen = _choose_sheet(sheets, name, sheet, wanted)
    grid = sheets[chosen]
    notes = list(grid.notes)
    if len(sheets) > 1:
        name = f"{name} [{chosen}]"
        notes.append(f"Sheet '{chosen}' was read.")
    filled = _filled(grid)
    if len(filled) < 2:
        raise InputError(f"{name}: has no rows of data. It needs a header, and one row per specimen.")
    widest = max(len(row) - row.count("") for _, row in filled)
    limits.require(widest, limits.COLUMNS, "columns", name, "It needs one row per specimen. Is it transposed?")
    start, _ = _header(filled, wanted)
    header_row, header = filled[start]
    if start:
        header = _with_merged(header, filled[start - 1][1])
        notes.append(f"The header is row {header_row}; the {count(start, 'row')} above it were skipped.")
    width = max((index for index, cell in enumerate(header, 1) if _tidy(cell)), default=0)
    body = [(number, row) for number, row in filled[start + 1 :] if not _is_comment(row, width)]
    if skipped := len(filled) - start - 1 - len(body):
        notes.append(f"Skipped {count(skipped, 'comment row')} starting with #.")
    units: list[Any] = []
    if body and _is_units(body[0][1], header, [row for _, row in body[1:200]]):
        notes.append(f"Row {body[0][0]} is read as the columns' units.")
        units = body.pop(0)[1]
    if not body:
        raise InputError(f"{name}: has no rows below its header, row {header_row}. Add one row per specimen.")
    body, warnings = _without_strays(body)
    if start and not units:
        warnings += _units_above(header, filled[start - 1][1])
    for number, row in body:
        if len(row) > len(header) and any(map(text_of, row[len(header) :])):
            raise InputError(
                f"{name}, row {number}: has {len(row)} cells, but the header has {len(header)}. "
                f"Look for a stray '{grid.delimiter}', or put quotes around the cell that holds it."
            )
    cells = zip_longest(header, units, *(row for _, row in body), fillvalue="")
    columns = [
        RawColumn(_tidy(title) or f"column {index}", values, text_of(unit), index)
        for index, (title, unit, *values) in enumerate(cells, 1)
        if _tidy(title) or any(map(text_of, values))
    ]
    return RawTable(name, columns, [number for number, _ in body], header_row, grid.delimiter, tuple(notes), warnings)


def _with_merged(header: list[Any], above: list[Any]) -> list[Any]:
    """A cell that is merged over two header rows has its text in the upper one."""
    uppers = [_tidy(cell) for cell in above]
    if sum(map(bool, uppers)) < 2:  # a title
        return header
    return [
        upper if not _tidy(cell) and column_for(split_header(upper)[0]) else cell
        for cell, upper in zip_longest(header, uppers[: len(header)], fillvalue="")
    ]


def _units_above(header: list[Any], above: list[Any]) -> tuple[str, ...]:
    """`Load [N]` over `Pu`. Nothing says how far such a group reaches, so its unit is not taken."""
    groups = [
        f"'{_tidy(upper)}'"
        for upper, cell in zip(above, map(_tidy, header), strict=False)
        if parse_unit(split_header(_tidy(upper))[1]) and cell and not split_header(cell)[1]
    ]
    cure = "Put each unit in its column's header, or state it with --unit COLUMN=UNIT."
    return (f"The units in {listing(groups)}, above the header, are not read. {cure}",) * bool(groups)


def _without_strays(body: list[tuple[int, list[Any]]]) -> tuple[list[tuple[int, list[Any]]], tuple[str, ...]]:
    """Below a table, people leave footnotes, and sums that have no label. Neither is a specimen."""
    used = [
        [index for index, cell in enumerate(row) if text_of(cell)] for _, row in body[: min(len(body) // 2 + 1, 200)]
    ]
    usual = median(map(len, used))
    leading = {index for indexes in used if len(indexes) >= usual for index in indexes[:3]}

    def is_stray(row: list[Any]) -> bool:
        texts = {index: text for index, cell in enumerate(row) if (text := text_of(cell))}
        first = next(iter(texts.values()))
        if len(texts) == 1 and (_FOOTNOTE.match(first) or (usual > 2 and len(first.split()) > 5)):
            return True
        return 3 * len(texts) <= usual and not leading & set(texts)

    end = len(body)
    while end > 1 and is_stray(body[end - 1][1]):
        end -= 1
    # Where such rows stand within the table too, they are repeats under merged cells.
    if end == len(body) or any(is_stray(row) for _, row in body[: min(end, 200)]):
        return body, ()
    rows = listing(number for number, _ in body[end:])
    return body[:end], (
        f"Skipped {count(len(body) - end, 'row')} below the table as remarks or sums: {rows}. "
        "If one is a specimen, fill in its first cells.",
    )


def _tidy(header: Any) -> str:
    return " ".join(text_of(header).replace("\u200b", "").replace("\ufeff", "").split())


def _filled(grid: Grid) -> list[tuple[int, list[Any]]]:
    return [(number, row) for number, row in enumerate(grid.rows, 1) if has_text(row)]


def has_text(row: list[Any]) -> bool:
    # A sheet may end in a million empty rows, and counting is quick.
    return row.count("") < len(row) and any(map(text_of, row))


def _choose_sheet(sheets: dict[str, Grid], name: str, sheet: str | None, wanted: Collection[str]) -> str:
    if sheet is not None and "" not in sheets:
        if sheet not in sheets:
            raise InputError(f"{name}: has no sheet '{sheet}'. {suggest(sheet, sheets)}")
        return sheet
    if len(sheets) == 1:
        return next(iter(sheets))
    filled = {title: rows for title, grid in sheets.items() if len(rows := _filled(grid)) > 1}
    tables = [title for title, rows in filled.items() if _header(rows, wanted)[1] > 1] or list(filled)
    if len(tables) > 1:
        raise InputError(
            f"{name}: several sheets hold a table: {listing(tables, 20)}. "
            "Choose one with --sheet NAME (`sheet` in a study)."
        )
    return tables[0] if tables else next(iter(sheets))


def _header(filled: list[tuple[int, list[Any]]], wanted: Collection[str]) -> tuple[int, int]:
    """The row above the data with the most names that we know, and how many those are."""
    rows = [[text for text in map(_tidy, row) if text] for _, row in filled[:200]]
    width = median(len(row) for row in rows[len(rows) // 2 :])
    best, best_score = 0, (-1, -1)
    for index, row in enumerate(rows):
        words = [text for text in row if not _is_number(text)]
        if len(words) < len(row) and len(row) > 0.6 * width and best_score[0] > 0:
            break  # the data has begun
        known = sum(bool(w in wanted or column_for(w) or column_for(split_header(w)[0])) for w in words)
        score = (known if len(words) > len(row) / 2 else 0, len(words))
        if score > best_score and not (row and row[0].startswith("# ") and not known):
            best, best_score = index, score
    return best, best_score[0]


def _is_number(text: str) -> bool:
    return bool(readings(text) or with_unit(text))


def _is_comment(row: list[Any], width: int) -> bool:
    """`# remark`, but not a specimen named `#1`. A spreadsheet pads a remark with empty cells, which do not count."""
    if not (isinstance(row[0], str) and row[0].startswith("#") and text_of(row[0])):
        return False
    others = [text for text in map(text_of, row[1:]) if text]
    is_row = len(row) >= width and (others or re.fullmatch(r"# ?[A-Za-z]{0,3}[-_]?\d\S*", text_of(row[0])))
    return not is_row and not any(map(_is_number, others))


def _is_units(row: list[Any], header: list[Any], below: list[list[Any]]) -> bool:
    """A unit stands over numbers. In a column of words, N or m is one more word."""
    texts = {index: text for index, cell in enumerate(row) if (text := text_of(cell))}
    if any(map(_is_number, texts.values())):
        return False

    def holds_numbers(index: int) -> bool:
        title = _tidy(header[index]) if index < len(header) else ""
        cells = [text for other in below if index < len(other) and (text := text_of(other[index]))]
        if (name := column_for(title)) and is_text(name):
            return False
        return bool(name) or not cells or any(map(_is_number, cells))

    marked = [index for index, text in texts.items() if parse_unit(text) or text[0] in "[("]
    return any(map(holds_numbers, marked)) or all(text[0] in "[(" for text in texts.values())
