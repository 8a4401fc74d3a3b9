"""The columns of numbers in a file of curves: an Abaqus XY report, delimited text or a workbook."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from calib.data import files, workbook
from calib.data.cells import readings, text_of
from calib.data.layout import has_text
from calib.data.units import looks_like_unit, split_header

Rows = list[tuple[int, list[Any]]]
FEWEST = 3  # points of a curve
_NO_VALUE = "NoValue"  # Abaqus, where curves in one report have different abscissae
_SPACED = re.compile(rf"\s*[-+.\d][-+.,\deE]*(?<!,)(?: +(?:[-+.\d][-+.,\deE]*(?<!,)|{_NO_VALUE}))+\s*")
_BAD_NUMBER = re.compile(r"[-+]?inf\w*|\*+|.*\d", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:total|sum|min(?:imum)?|max(?:imum)?|peak|mean|average|at\b.*)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Channel:
    header: str  # "" if it has none
    stem: str  # the header without its unit
    unit: str
    number: int  # 1 is the first column
    cells: Sequence[Any]
    rows: Sequence[int]
    titles: tuple[str, ...]  # its cells in the rows above the header, the nearest first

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
    found = [Record(name, title, _blocks(rows), delimiter) for title, rows in sheets.items()]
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
            header[:] = [upper + lower for upper, lower in zip(_names(line, centres), header, strict=True)]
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


def _blocks(rows: list[list[Any]]) -> list[list[Channel]]:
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
        if blocks and not headed[index]:  # a remark such as `Step 2` within one curve
            blocks[-1][1].extend(body)
        elif len(body) >= (1 if blocks or goes_on else FEWEST):  # fewer are facts above the header
            blocks.append((above, body))
    return [channels for block in blocks if (channels := _channels(*block))]


def _is_header(row: list[Any]) -> bool:
    return sum(bool(text_of(cell)) and not readings(cell) for cell in row) > 1


def _channels(above: list[list[Any]], body: Rows) -> list[Channel]:
    width = max(len(row) for _, row in body)
    texts = [[" ".join(text_of(cell).lstrip("# ").split()) for cell in row] + [""] * width for row in above[-4:]]
    units = texts.pop() if texts and _is_units(texts[-1]) else [""] * width
    header = texts.pop() if texts else [""] * width
    if header[0] and not any(header[1:]) and width > 1:  # a title, or the name of the whole curve
        texts, header = [*texts, header], [""] * width
    numbers, channels = [number for number, _ in body], []
    for index in range(width):
        cells = [row[index] if index < len(row) else "" for _, row in body]
        stem, unit = split_header(header[index])
        if not looks_like_unit(unit) and units[index]:
            stem, unit = header[index], units[index].strip("[]() ")
        if any(map(readings, cells)):
            titles = tuple(row[index] for row in reversed(texts))
            channels.append(Channel(header[index], stem, unit, index + 1, cells, numbers, titles))
    return channels


def _is_units(row: list[str]) -> bool:
    """Not a header such as `u, N`, where N is the force."""
    return any(row) and all(text[0] in "[(" or text in ("s", "%") or looks_like_unit(text) for text in row if text)
