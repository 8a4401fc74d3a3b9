"""Writing cells. Text goes in as text, whatever it looks like, and a formula carries its value."""

import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter  # type: ignore[import-untyped]
from xlsxwriter.utility import xl_col_to_name  # type: ignore[import-untyped]

NONE = "–"  # where results.json has null
HEAD = 4  # the rows above a sheet's first line of values
LOAD, FIGURE, WHOLE = "0.000", "0.000000", "0"
_WRAP = {"text_wrap": True, "valign": "top"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "note": {"italic": True, "font_color": "#555555"},
    "head": {"bold": True, "bg_color": "#DDE3EA", "bottom": 1, "align": "right", **_WRAP},
    "over": {"bold": True, "bg_color": "#DDE3EA", "left": 1, "align": "center", **_WRAP},
    "label": {"bold": True, "bg_color": "#DDE3EA", "bottom": 1, **_WRAP},
    "text": {"valign": "top"},
    "wrap": _WRAP,
    "input": {
        "bg_color": "#FFF2CC",
        "font_color": "#0000C0",
        "border": 1,
        "border_color": "#D9CFAE",
        "align": "right",
        "valign": "top",
    },
    "live": {"align": "right", "valign": "top"},
    "result": {"align": "right", "valign": "top", "bold": True},
    "stored": {"align": "right", "valign": "top", "italic": True, "font_color": "#666666"},
}


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def letter(column: int) -> str:
    return str(xl_col_to_name(column))


def same(live: str, stored: str) -> str:
    """A formula for whether two cells agree to six digits."""
    return f"IF(COUNT({live},{stored})=2,ABS({live}-{stored})<=5E-7*ABS({stored})+1E-7,{live}={stored})"


class Book:
    def __init__(self, file: io.BytesIO) -> None:
        self.raw = xlsxwriter.Workbook(file, {"in_memory": True})
        self.raw.set_properties({"title": "Audit workbook: EN 1990 Annex D"})
        self._formats: dict[tuple[str, str], Any] = {}

    def sheet(self, name: str) -> "Sheet":
        return Sheet(self, name)

    def format(self, style: str, digits: str) -> Any:
        if (style, digits) not in self._formats:
            # The prefix keeps `=1+1` text even after somebody has opened the cell to edit it.
            kind = {"num_format": digits} if digits else {"quote_prefix": True}
            self._formats[style, digits] = self.raw.add_format(_STYLES[style] | kind)
        return self._formats[style, digits]

    def name(self, name: str, reference: str, scope: "Sheet | None" = None) -> None:
        self.raw.define_name(f"{scope.prefix if scope else ''}{name}", f"={reference}")

    def close(self) -> None:
        self.raw.close()


class Sheet:
    """Rows and columns count from 0."""

    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name, self.prefix = book, name, f"'{name}'!"
        self.raw = book.raw.add_worksheet(name)
        self.raw.set_landscape()
        self.raw.set_paper(9)  # A4
        self.raw.fit_to_pages(1, 0)

    def begin(self, title: str, note: str, widths: Sequence[float]) -> None:
        self.text(0, 0, title, "title")
        self.text(1, 0, note, "note")
        for column, width in enumerate(widths):
            self.raw.set_column(column, column, width)

    def head(self, labels: Sequence[str], texts: int, height: float = 32, row: int = HEAD - 1) -> None:
        """The first `texts` columns hold text, and so does one whose label is indented."""
        self.raw.set_row(row, height)
        for column, label in enumerate(labels):
            self.text(row, column, label, "label" if column < texts or label.startswith(" ") else "head")

    def freeze(self, columns: int) -> None:
        self.raw.freeze_panes(HEAD, columns)
        self.raw.repeat_rows(HEAD - 2, HEAD - 1)

    def text(self, row: int, column: int, text: str, style: str = "text") -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # or xlsxwriter takes it for markup of its own, and does not escape it
        self.raw.write_string(row, column, text.encode(errors="replace").decode(), self.book.format(style, ""))

    def value(self, row: int, column: int, value: Any, style: str, digits: str = "General") -> None:
        """A missing input is an empty cell, ready to be filled."""
        if is_missing(value) and style == "input":
            self.raw.write_blank(row, column, None, self.book.format(style, digits))
        elif is_missing(value) or isinstance(value, str):
            self.text(row, column, value if isinstance(value, str) else NONE, style)
        else:
            self.raw.write_number(row, column, value, self.book.format(style, digits))

    def formula(
        self, row: int, column: int, formula: str, value: Any, digits: str = FIGURE, style: str = "live"
    ) -> None:
        """One in braces is an array formula. `value` is for viewers that do not calculate."""
        cached, format_ = NONE if is_missing(value) else value, self.book.format(style, digits)
        if formula.startswith("{"):
            self.raw.write_array_formula(row, column, row, column, formula, format_, cached)
        else:
            self.raw.write_formula(row, column, formula, format_, cached)

    def column(self, column: int, size: int) -> str:
        """The reference to a column's values, from another sheet."""
        return f"{self.prefix}${letter(column)}${HEAD + 1}:${letter(column)}${HEAD + size}"

    def allow(self, first: tuple[int, int], last: tuple[int, int], rule: dict[str, Any], message: str) -> None:
        self.raw.data_validation(*first, *last, rule | {"error_message": message})

    def highlight(self, first: tuple[int, int], last: tuple[int, int], condition: str) -> None:
        marked = self.book.raw.add_format({"bg_color": "#F8CBAD", "bold": True})
        self.raw.conditional_format(*first, *last, {"type": "formula", "criteria": condition, "format": marked})
