"""The document and its figures as PDF, by typst.

The templates are fixed and read the document as JSON, so no text of a user's is ever taken for typst's own.
"""

import json
import shutil
import tempfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

from calib.errors import ComputationError
from calib.report.canvas import without_names
from calib.report.document import Block, Bullets, Document, Figures, Formulas, Grid, Heading, Paragraph, Statement
from calib.report.prose import runs, writable

MOST_ROWS = 150  # of a folded table. A longer one is left to its CSV file
_LINE, _SIZES = 493, (8.5, 8, 7.5, 7, 6.5, 6)  # pt: the text's width, and a table's type
_LETTER, _GAP, _LONGEST_WORD = 0.47, 1.1, 22  # em, em, letters
_FIGURE = b"""
#let own = json(bytes(sys.inputs.figure))
#set document(title: own.title)
#set page(width: auto, height: auto, margin: 0pt)
#pdf.attach("provenance.json", mime-type: "application/json")
#image(own.file)
"""


def render(document: Document, table_files: list[str]) -> tuple[bytes, list[bytes]]:
    """The document, and each of its figures alone."""
    import matplotlib
    import typst

    numbers = iter(range(len(document.figures))), iter(table_files)
    content = {"title": writable(document.title)}
    content |= {part: [_plain(b, *numbers) for b in getattr(document, part)] for part in ("summary", "blocks")}  # type: ignore[misc]
    text = json.dumps(content, ensure_ascii=False)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), folder)  # of the figures
        (folder / "document.json").write_bytes(text.encode(errors="replace"))
        (folder / "provenance.json").write_text(json.dumps(document.provenance, indent=1), encoding="utf-8")
        for number, figure in enumerate(document.figures):
            (folder / f"{number}.svg").write_text(without_names(figure.svg), encoding="utf-8")
        # The machine's own fonts are slow to list and differ, so they serve only for other scripts.
        foreign = any("\u0590" <= letter < "\u1e00" or "\u2e80" <= letter != "\ufffd" for letter in set(text))
        fonts = typst.Fonts(include_system_fonts=foreign, font_paths=[name])
        compiler = typst.Compiler(root=name, font_paths=fonts)
        try:
            whole: Any = compiler.compile(files("calib.report").joinpath("template.typ").read_bytes(), pdf_tags=False)
            each: list[Any] = [
                compiler.compile(_FIGURE, sys_inputs={"figure": json.dumps({"file": f"{n}.svg", "title": f.caption})})
                for n, f in enumerate(document.figures)
            ]
        except typst.TypstError as error:
            raise ComputationError(f"The PDF could not be set: {error}.") from None
    return whole, each


def _plain(block: Block, figure_numbers: Iterator[int], table_files: Iterator[str]) -> dict[str, Any]:
    own: dict[str, Any]
    match block:
        case Heading():
            own = {"text": writable(block.text), "level": block.level - 1}
        case Paragraph():
            own = {"text": runs(block.text)}
        case Bullets():
            own = {"items": list(map(runs, block.items))}
        case Statement():
            own = {"tone": block.tone, "text": runs(block.headline), "items": list(map(runs, block.details))}
            own["gist"] = runs("" if block.details else block.gist)
        case Formulas():
            own = {"lines": block.lines}
        case Figures():
            items = zip(block.items, figure_numbers, strict=False)
            own = {"items": [{"file": f"{n}.svg", "text": runs(f.caption), "wide": f.wide} for f, n in items]}
        case Grid():
            own = _table(block, next(table_files))
    return {"kind": type(block).__name__} | own


def _table(grid: Grid, file: str) -> dict[str, Any]:
    if grid.folded and len(grid.rows) > MOST_ROWS:
        return {
            "text": runs(f"{grid.caption}. It is too long to print: see {file.partition('-')[0]}-*.csv"),
            "rows": [],
        }
    verbatim = grid.verbatim
    rows = [
        [[writable(cell)] if own else runs(cell) for cell, own in zip(row, verbatim, strict=True)] for row in grid.rows
    ]
    size, widths = _widths(grid)
    own = {"text": runs(grid.caption), "head": list(map(runs, grid.head)), "rows": rows}
    return own | {"numeric": list(grid.numeric), "size": size, "widths": widths}


def _widths(grid: Grid) -> tuple[float, list[float]]:
    """The largest type in which no word need break, and the columns in pt. Spare room goes to those that wrap."""
    least, most = [], []
    for title, *cells in zip(grid.head, *grid.rows, strict=True):
        longest = max(map(len, cells), default=0)
        word = max((len(word) for text in (title, *set(cells)) for word in text.split()), default=1)
        letters = min(max(word, min(longest, 20)), _LONGEST_WORD)
        letters = max(letters, min(sum(map(len, cells)) // (3 * len(cells) or 1), 45))  # prose in every row
        least.append(_GAP + _LETTER * (letters + 1))
        most.append(max(_GAP + _LETTER * (max(longest, min(len(title), 16)) + 1), least[-1]))
    size = next((size for size in _SIZES if size * sum(least) <= _LINE), _LINE / sum(least))
    wishes = [(high - low) ** 0.7 for low, high in zip(least, most, strict=True)]
    spare = (_LINE / size - sum(least)) / (sum(wishes) or 1)
    if size * sum(most) <= _LINE:
        return size, [size * high for high in most]
    return size, [size * (low + spare * wish) for low, wish in zip(least, wishes, strict=True)]
