"""Finding the channels of a test machine's export, and the facts that it states around them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from calib.data import files
from calib.data.cells import CellError, decimal_mark, numbers, readings, text_of
from calib.data.files import Grid
from calib.data.table import Array
from calib.data.units import NUMBER, Dimension, Unit, parse_unit, split_header
from calib.errors import InputError, count, listing, suggest

_RUN = 5  # rows of one pattern that mark the start of the readings
_STRAINS = dict.fromkeys(["%", "percent", "pct"], 1e-2) | {"‰": 1e-3, "1": 1.0, "strain": 1.0}
_STRAINS |= dict.fromkeys(["με", "μe", "ue", "microstrain", "μstrain", "ustrain", "μm/m", "um/m", "μin/in"], 1e-6)
_OTHER_UNITS = {"s", "sec", "min", "ms", "°c", "v"}
_SPACED = re.compile(r" *[-+.\d][-+.,\deE]*(?<!,)(?: +[-+.\d][-+.,\deE]*(?<!,))+ *")


@dataclass(frozen=True)
class Channel:
    header: str
    stem: str  # the header without its unit
    unit: str
    cells: Sequence[Any]


@dataclass(frozen=True)
class Export:
    name: str
    channels: list[Channel]
    rows: list[int]  # each reading's row number in the file
    around: list[list[list[Any]]]  # the rows above the header, and the other sheets
    mark: str
    delimiter: str
    notes: tuple[str, ...]

    def values(self, channel: Channel) -> Array:
        try:
            return numbers(channel.cells, self.mark, self.delimiter)
        except CellError as error:
            place = f"{self.name}, row {self.rows[error.position]}, column '{channel.header}'"
            raise InputError(f"{place}: {error.problem}") from None


def unit_of(text: str) -> Unit | None:
    """A unit of calib's, or one of strain."""
    symbol = text.strip().strip("[]()").strip()
    plain = unicodedata.normalize("NFKC", symbol).lower().replace(" ", "")
    if plain in _STRAINS:
        return Unit(symbol, _STRAINS[plain], NUMBER)
    return Unit(symbol, 1e-3, Dimension(0, 1)) if plain in ("μm", "um") else parse_unit(symbol)


def sheets_of(content: bytes, name: str) -> dict[str, Grid]:
    """As `files.grids`, and also text whose columns are parted by spaces."""
    sheets = files.grids(content, name)
    if "" in sheets and sheets[""].notes and re.search(rb"mm\xb2|[(\[]\xb5m", content):
        # These units settle a code page that was only guessed.
        content = content.decode("cp1252", errors="replace").encode()
        note = "The file is not UTF-8. Its units show it to be cp1252."
        sheets = {"": replace(files.grids(content, name)[""], notes=(note,))}
    if "" in sheets and sheets[""].delimiter == ",":
        lines = files.decode(content, name)[0].splitlines()
        if 2 * sum(bool(_SPACED.fullmatch(line)) for line in lines) > sum(bool(line.strip()) for line in lines):
            return {"": Grid([_words(line) for line in lines], " ", sheets[""].notes)}
    return sheets


def _words(line: str) -> list[str]:
    line = line.strip().lstrip("# ")
    if "  " in line and not _SPACED.fullmatch(line):
        return re.split(r" {2,}", line)
    return line.split() if line.startswith(("(", "[")) else re.split(r" +(?![ (\[])", line)


def find(sheets: dict[str, Grid], name: str, sheet: str | None, decimal: str | None) -> Export:
    chosen = _choose_sheet(sheets, name, sheet)
    grid, notes = sheets[chosen], list(sheets[chosen].notes)
    if len(sheets) > 1:
        name = f"{name} [{chosen}]"
    filled = _filled(grid)
    found = _start(filled)
    if found is None:
        raise InputError(
            f"{name}: has no record of a test. It needs two columns of plain numbers, such as strain and stress, "
            "with one reading a row and any unit in the header."
        )
    start, columns = found
    above = [row for _, row in filled[:start]]
    units = above.pop() if above and _is_units(above[-1]) else []
    header = above.pop() if above and sum(bool(text_of(cell)) for cell in above[-1]) > 1 else []
    body = _body(filled[start:], columns, notes)
    for number, row in body:
        if header and any(map(text_of, row[len(header) :])):
            raise InputError(
                f"{name}, row {number}: has {len(row)} cells, but the header has {len(header)}. "
                f"Look for a stray '{grid.delimiter}', or save the file with another separator."
            )
    channels = [
        _channel(" ".join(text_of(title).lstrip("# ").split()) or f"column {index}", text_of(unit), cells, name)
        for index, (title, unit, *cells) in enumerate(zip_longest(header, units, *(row for _, row in body)), 1)
        if any(map(readings, cells))
    ]
    spread = [[*channel.cells[:: len(body) // 400 + 1]] for channel in channels]
    mark = decimal or decimal_mark(spread) or "." * (grid.delimiter == ",")
    notes.append(f"The readings are rows {body[0][0]} to {body[-1][0]} of {name}.")
    notes += ["The comma is read as the decimal mark."] * (mark == ",")
    around = [above, *(other.rows[:200] for title, other in sheets.items() if title != chosen)]
    return Export(name, channels, [number for number, _ in body], around, mark, grid.delimiter, tuple(notes))


def _filled(grid: Grid) -> list[tuple[int, list[Any]]]:
    return [(number, row) for number, row in enumerate(grid.rows, 1) if any(map(text_of, row))]


def _choose_sheet(sheets: dict[str, Grid], name: str, sheet: str | None) -> str:
    if sheet is not None and "" not in sheets:
        if sheet not in sheets:
            raise InputError(f"{name}: has no sheet '{sheet}'. {suggest(sheet, sheets)}")
        return sheet
    records = [title for title, grid in sheets.items() if len(sheets) == 1 or _start(_filled(grid))]
    records = [title for title in records if len(sheets[title].rows) > 50] or records  # not a list of results
    if len(records) > 1:
        raise InputError(f"{name}: several sheets hold a record: {listing(records, 20)}. Choose one with --sheet NAME.")
    return records[0] if records else next(iter(sheets))


def _numeric(row: list[Any]) -> list[int]:
    return [index for index, cell in enumerate(row) if readings(cell)]


def _is_reading(row: list[Any], columns: list[int]) -> bool:
    cells = [row[index] for index in columns if index < len(row) and text_of(row[index])]
    return bool(cells) and all(map(readings, cells))


def _belongs(row: list[Any], columns: list[int]) -> bool:
    """Also a reading with a bad cell, which must be refused by its place and not pass for the header."""
    return _is_reading(row, columns) or (2 * len({*_numeric(row)} & {*columns}) >= len(columns) and not _is_units(row))


def _start(filled: list[tuple[int, list[Any]]]) -> tuple[int, list[int]] | None:
    """Where the readings begin, and their columns."""
    patterns = [_numeric(row) for _, row in filled[:1000]]
    for start, columns in enumerate(patterns):
        if len(columns) > 1 and patterns[start : start + _RUN] == [columns] * _RUN:
            while start and _belongs(filled[start - 1][1], columns):
                start -= 1
            return start, columns
    return None


def _body(rows: list[tuple[int, list[Any]]], columns: list[int], notes: list[str]) -> list[tuple[int, list[Any]]]:
    """Text may follow the readings. Within them it could part two tests, so the reader of a column refuses it."""
    rows = [(number, row) for number, row in rows if _numeric(row) or not text_of(row[0]).startswith("#")]
    end = len(rows)
    while not _is_reading(rows[end - 1][1], columns) or _is_labelled(rows[end - 1][1], rows[0][1]):
        end -= 1
    if end < len(rows):
        notes.append(f"Skipped {count(len(rows) - end, 'row')} of text at the end, from row {rows[end][0]}.")
    return rows[:end]


def _is_labelled(row: list[Any], first: list[Any]) -> bool:
    """A line such as `Maximum, 0.2, 510` below readings that have nothing in their first column."""
    return bool(text_of(row[0])) and not readings(row[0]) and not text_of(first[0])


def _is_units(row: list[Any]) -> bool:
    texts = [text for text in map(text_of, row) if text]
    known = [t[0] in "[(" or t.lower() in _OTHER_UNITS or (t.lower() != "strain" and bool(unit_of(t))) for t in texts]
    return 2 * sum(known) >= len(texts)


def _channel(header: str, below: str, cells: Sequence[Any], name: str) -> Channel:
    stem, unit = _split(header)
    own, other = unit_of(unit), unit_of(below)
    if own and other and own[1:] != other[1:]:
        raise InputError(
            f"{name}, column '{header}': the header says {unit}, but the row of units says {below}. "
            "Remove the wrong one."
        )
    if below and not own:
        return Channel(header, header, below.strip("[]() "), cells)
    return Channel(header, stem, unit, cells)


def _split(header: str) -> tuple[str, str]:
    stem, unit = split_header(header)
    suffix = re.fullmatch(r"(.+?)(?:\s+in\s+|\s*/\s*|[\s_,]+|(?=%))(\S+)", header)
    if not unit and suffix and suffix[2].lower() not in ("1", "strain") and unit_of(suffix[2]):
        return suffix[1], suffix[2]
    return stem, unit


def facts(export: Export, label: re.Pattern[str], dimension: Dimension) -> dict[float, str]:
    """Each positive value, in N and mm, that is stated with such a label and a unit of this dimension."""
    found: dict[float, str] = {}
    for rows in export.around:
        for title, value, symbol in _statements(rows):
            unit, read = unit_of(symbol), readings(value)
            number = read.get(export.mark) if len(set(read.values())) > 1 else next(iter(read.values()), None)
            if label.search(title) and unit and unit.dimension == dimension and number and number > 0:
                found.setdefault(float(f"{number * unit.factor:.8g}"), title)
    return found


def _statements(rows: list[list[Any]]) -> Iterator[tuple[str, Any, str]]:
    """Label, value and unit: in one cell, side by side, or one below the other."""

    def at(row: int, column: int) -> Any:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if not isinstance(cell, str) or not cell.strip() or readings(cell):
                continue
            title, own = split_header(cell.strip(" :=#"))
            for text in (cell, f"{cell}: {text_of(at(r, c + 1))}"):
                if whole := re.fullmatch(r"(.+?)[\s:=]*[:=]\s*([\d.,]+)\s*(\S*)", text.strip(" #")):
                    stem, unit = split_header(whole[1])
                    yield stem, whole[2], whole[3] or unit
            yield title, at(r, c + 1), own or text_of(at(r, c + 2))
            yield title, at(r, c + 2), text_of(at(r, c + 1))
            for below in range(r + 1, len(rows)):  # a list of specimens gives several values, and so none
                if below > r + 1 and not readings(at(below, c)):
                    break
                yield title, at(below, c), own or text_of(at(r + 1, c))
