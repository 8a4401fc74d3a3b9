"""The sheets of a workbook. Their size is found first: one far-away cell would make the reader exhaust the memory."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any
from xml.etree import ElementTree

from calib.data import limits
from calib.errors import InputError

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A cell that is only formatted closes at once, and costs nothing.
_USED_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)?r=["']([A-Z]{1,4})(\d{1,10})["'][^<>]*(?<!/)>(?!</)""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def letters(number: int) -> str:
    """A column's name in a spreadsheet: 1 is A, and 27 is AA."""
    return letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def sheets(content: bytes, name: str) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(SIGNATURES[0]):
            _check_archive(zipfile.ZipFile(io.BytesIO(content)), name)
        book, found = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
        for title in book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            if sheet.end:
                _check_extent(sheet.end[0] + 1, sheet.end[1] + 1, f"{name} [{title}]")
            found[title] = sheet.to_python(skip_empty_area=False)
        return found
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, RuntimeError) as error:
        raise InputError(
            f"{name}: the workbook is damaged or protected ({error}). Open it and save it again as xlsx."
        ) from None


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.require_size(unpacked, limits.UNPACKED_BYTES, name, "Save the table alone, as CSV.", "unpacked, it is")
    for part in archive.namelist():
        if number := re.fullmatch(r"xl/worksheets/(?:sheet)?([^/]*)\.xml", part, re.IGNORECASE):
            _check_extent(*_xlsx_extent(archive.open(part)), f"{name}, sheet {number[1]}")
        elif part == "content.xml":
            for title, rows, columns in _ods_extents(archive.open(part)):
                _check_extent(rows, columns, f"{name} [{title}]")


def _check_extent(rows: int, columns: int, name: str) -> None:
    cure = f"They reach to row {rows:,} and column {letters(columns)}. Delete any stray cell there, or save it as CSV."
    limits.require(rows * columns, limits.SHEET_CELLS, "cells", name, cure)


def _xlsx_extent(xml: IO[bytes]) -> tuple[int, int]:
    """The sheet's own statement of its size counts formatted cells, and some programs write a wrong one."""
    last, names, tail = 0, set[bytes](), b""
    while chunk := xml.read(1 << 22):
        if cells := _USED_CELL.findall(tail + chunk):
            columns, rows = map(set, zip(*cells, strict=True))
            last, names = max(last, *map(int, rows)), names | columns
        tail = chunk[-500:]
    widths = [sum((letter - 64) * 26**power for power, letter in enumerate(name[::-1])) for name in names]
    return last, max(widths, default=0)


def _ods_extents(xml: IO[bytes]) -> Iterator[tuple[str, int, int]]:
    row, rows, columns = 0, 0, 0
    for _, element in ElementTree.iterparse(xml):
        if element.tag == f"{_ODS}table-row":
            row, column = row + _repeats(element, "rows"), 0
            for cell in element:
                column += _repeats(cell, "columns")
                if any(key.endswith("}value-type") for key in cell.attrib):
                    rows, columns = row, max(columns, column)
            element.clear()
        elif element.tag == f"{_ODS}table":
            yield element.get(f"{_ODS}name", ""), rows, columns
            row, rows, columns = 0, 0, 0


def _repeats(element: ElementTree.Element, what: str) -> int:
    text = element.get(f"{_ODS}number-{what}-repeated", "1")
    return int(text[:18]) if text.isdecimal() else 1
