"""The columns of numbers in a file of curves: an Abaqus XY report, delimited text or a workbook."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import mode
from typing import Any

from calib.data import files, workbook
from calib.data.cells import readings, text_of
from calib.data.curves.headers import heading, is_remark
from calib.data.layout import has_text
from calib.data.units import looks_like_unit, parse_unit
from calib.errors import InputError

Rows = list[tuple[int, list[Any]]]
FEWEST = 3  # points of a curve
_NO_VALUE = "NoValue"  # Abaqus, where curves in one report have different abscissae
_SPACED = re.compile(rf"\s*[-+.\d][-+.,\deE]*(?<!,)(?: +(?:[-+.\d][-+.,\deE]*(?<!,)|{_NO_VALUE}))+\s*")
_BAD_NUMBER = re.compile(r"[-+]?inf\w*|\*+|.*\d", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:(?:total|sum|min(?:imum)?|max(?:imum)?|peak|mean|average)(?:\.? (?:value|load|force)s?)?|at\b.*)\W*",
    re.IGNORECASE,
)
_NAMES_LOAD = re.compile(r"load|force|kraft|moment|\bR[FM][123]?\b", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"s|secs?|seconds?|ms|min|%|[µμu]m|[µμu]ε|hz", re.IGNORECASE)  # of no use, but units


@dataclass(frozen=True)
class Channel:
    header: str  # "" if it has none
    stem: str  # the header without its unit
    unit: str
    number: int  # 1 is the first column
    cells: Sequence[Any]
    rows: Sequence[int]
    titles: tuple[str, ...]  # its cells in the rows above the header, the nearest first
    possible_unit: str = ""  # a word of its header that may be something else
    rival_unit: str = ""  # what the row of units says, if its header says otherwise

    @property
    def label(self) -> str:
        return f"'{self.header}'" if self.header else f"column {self.number}"


@dataclass(frozen=True)
class Record:
    """A text file, or one sheet."""

    file: str
    sheet: str
    blocks: list[list[Channel]]  # several if reports were appended
    delimiter: str

    @property
    def name(self) -> str:
        return f"{self.file} [{self.sheet}]" if self.sheet else self.file


def records(content: bytes, name: str, encoding: str | None) -> list[Record]:
    """Those that hold numbers."""
    if content.startswith(workbook.SIGNATURES):
        sheets, delimiter = workbook.sheets(content, name), ""
    else:
        text, _ = files.decode(content, name, encoding)
        files.require_rows(text, name)
        lines = text.splitlines()
        numeric = [line for line in lines[:2000] if re.match(r"\s*[-+.]*\d", line)]
        if 2 * sum(bool(_SPACED.fullmatch(line)) for line in numeric) > len(numeric):
            sheets, delimiter = {"": _spaced(lines)}, " " if any("," in line for line in numeric) else ""
        else:
            grid = files.delimited(text, name, ())
            sheets, delimiter = {"": grid.rows}, grid.delimiter
    found = [Record(name, title, _blocks(rows, "" if title else name), delimiter) for title, rows in sheets.items()]
    return [record for record in found if record.blocks]


def _spaced(lines: list[str]) -> list[list[Any]]:
    """Columns parted by spaces. Abaqus centres a name over its column, and wraps a long one over several lines."""
    rows: list[list[Any]] = [["" if word == _NO_VALUE else word for word in line.split()] for line in lines]
    centres: list[float] = []
    header: list[str] = []
    for index in reversed(range(len(lines))):
        line = lines[index].replace("#", " ", 1)
        if not rows[index]:
            header = []
        elif _is_reading(rows[index]) and not (header and len(rows[index]) < len(centres)):
            centres, header = [(word.start() + word.end()) / 2 for word in re.finditer(r"\S+", line)], []
        elif _SUMMARY.fullmatch(rows[index][0]):
            continue
        elif header and _is_wrapped(line, header):
            uppers = _names(line, centres)
            gap = " " * (uppers[0] == "TIME")  # ANSYS puts a variable's name below it, and breaks no word
            header[:] = [f"{upper}{gap}{lower}".strip() for upper, lower in zip(uppers, header, strict=True)]
            rows[index] = []
        elif centres:
            header = rows[index] = _names(line, centres)
    return rows


def _is_wrapped(line: str, header: list[str]) -> bool:
    return line.startswith("  ") and header[0] in ("X", "")


def _names(line: str, centres: list[float]) -> list[str]:
    phrases = list(re.finditer(r"\S+(?: \S+)*", line))
    words = re.findall(r"\S+(?: [(\[]\S*)?", line)
    if len(phrases) == len(centres):
        return [phrase[0] for phrase in phrases]
    if len(words) == len(centres) and not line.startswith(" " * 4):
        return words
    names = [""] * len(centres)
    for phrase in phrases:
        nearest = min(range(len(centres)), key=lambda i: abs(centres[i] - (phrase.start() + phrase.end()) / 2))
        names[nearest] = f"{names[nearest]} {phrase[0]}".strip()
    return names


def _is_reading(row: list[Any]) -> bool:
    """Also one with a bad cell, which must be refused by its place and not pass for a header."""
    first = next((cell for cell in row if text_of(cell)), "")
    if readings(first):
        return True
    numbers, texts = sum(bool(readings(cell)) for cell in row), sum(bool(text_of(cell)) for cell in row)
    is_mostly_numbers = 2 * numbers + bool(numbers and _BAD_NUMBER.fullmatch(text_of(first))) > texts
    return is_mostly_numbers and not _SUMMARY.fullmatch(text_of(first)) and not text_of(first).startswith("#")


def _blocks(rows: list[list[Any]], text_file: str) -> list[list[Channel]]:
    """`text_file` is empty for a sheet, where a cell cannot slip into another column."""
    parts: list[tuple[list[list[Any]], Rows]] = [([], [])]
    for number, row in enumerate(rows, 1):
        if not has_text(row):
            continue
        if _is_reading(row):
            parts[-1][1].append((number, row))
        elif not (_SUMMARY.fullmatch(next(filter(None, map(text_of, row)))) and any(map(readings, row))):
            parts += [([], [])] * bool(parts[-1][1])
            parts[-1][0].append(row)
    blocks: list[tuple[list[list[Any]], Rows]] = []
    headed = [any(_is_header(row) for row in above) for above, _ in parts]
    for index, (above, body) in enumerate(parts):
        goes_on = headed[index] and index + 1 < len(parts) and not headed[index + 1]
        # A remark such as `Step 2`, or the header of a new page, stands within one curve.
        if blocks and (not headed[index] or (body and _is_next_page(*blocks[-1], above, body))):
            blocks[-1][1].extend(body)
        elif len(body) >= (1 if blocks or goes_on else FEWEST):  # fewer are facts above the header
            blocks.append((above, body))
    for block in blocks if text_file else ():
        _refuse_wide_rows(*block, text_file)
    return [channels for block in blocks if (channels := _channels(*block))]


def _is_next_page(above: list[list[Any]], body: Rows, next_above: list[list[Any]], next_body: Rows) -> bool:
    """ANSYS repeats its header on each page. A second run would start its first column anew."""
    earlier, later = (
        [re.sub(r"\s|page\W*\d+", "", "".join(map(text_of, row)).lower()) for row in rows]
        for rows in (above, next_above)
    )
    if earlier[-len(later) :] != later:
        return False
    found = [readings(next(filter(text_of, row))) for _, row in (*body[-FEWEST:], *next_body[:FEWEST])]
    mark = next((mark for mark in ".," if all(mark in each for each in found)), None)
    return mark is not None and found[0] != found[-1] and all(a[mark] <= b[mark] for a, b in pairwise(found))


def _refuse_wide_rows(above: list[list[Any]], body: Rows, name: str) -> None:
    headers = [len(row) for row in above[-2:] if sum(bool(text_of(cell)) for cell in row) > 1 or not text_of(row[0])]
    if len(headers) == 2 and not _is_units([text_of(cell) for cell in above[-1]], []):
        del headers[0]
    width = max(headers or [len(body[0][1]), mode(len(row) for _, row in body)])
    for number, row in body:
        if len(row) > width and any(map(text_of, row[width:])):
            raise InputError(
                f"{name}, row {number}: has {len(row)} cells, but {'the header has' if headers else 'others have'} "
                f"{width}. Look for a stray separator, put quotes around a number that holds one, "
                "or give each column a header."
            )


def _is_header(row: list[Any]) -> bool:
    return sum(bool(text_of(cell)) and not readings(cell) for cell in row) > 1


def _channels(above: list[list[Any]], body: Rows) -> list[Channel]:
    width = max(len(row) for _, row in body)
    texts = [[" ".join(text_of(cell).lstrip("# ").split()) for cell in row] + [""] * width for row in above[-4:]]
    units = texts.pop() if texts and _is_units(texts[-1], texts[-2] if len(texts) > 1 else []) else [""] * width
    header = texts.pop() if texts else [""] * width
    if header[0] and not any(header[1:]) and width > 1:  # a title, or the name of the whole curve
        texts, header = [*texts, header], [""] * width
    numbers, channels = [number for number, _ in body], []
    for index in range(width):
        cells = [row[index] if index < len(row) else "" for _, row in body]
        stem, unit, possible = heading(header[index])
        below, rival = units[index].strip("[]() "), ""
        if below and not (is_remark(below) and (unit or units[index][0] == "(")):
            if not unit:
                stem, unit, possible = header[index], below, ""
            elif _meaning(unit) != _meaning(below):
                rival = below if below != "-" else ""
        if any(map(readings, cells)):
            titles = tuple(row[index] for row in reversed(texts))
            channels.append(Channel(header[index], stem, unit, index + 1, cells, numbers, titles, possible, rival))
    return channels


def _meaning(text: str) -> object:
    return unit[1:] if (unit := parse_unit(text)) else text.lower()


def _is_units(row: list[str], above: list[str]) -> bool:
    """Not a header such as `u, N`, where N is the force. Below a full header, one sure unit vouches for the rest."""
    texts = [text for text in row if text]
    if texts and all(text[0] in "[(" or _OTHER_UNIT.fullmatch(text) or looks_like_unit(text) for text in texts):
        return True
    pairs = [(text, upper) for text, upper in zip(row, above, strict=False) if text]
    if not all(upper and not readings(upper) and not _NAMES_LOAD.search(text) for text, upper in pairs):
        return False
    return any(looks_like_unit(text) and (len(text) > 1 or _NAMES_LOAD.search(upper)) for text, upper in pairs)
