"""A document as a list of blocks, free of any file format. All text in it is plain text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from calib.report.maths import Line
from calib.study.results import records


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Statement:
    """A conclusion in plain words. Its tone is one of the verdicts, or `info`."""

    tone: str
    headline: str
    details: Sequence[str] = ()
    gist: str = ""  # what the first page adds to the headline


@dataclass(frozen=True)
class Grid:
    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    folded: bool = False  # long, so closed until the reader asks

    @property
    def verbatim(self) -> list[bool]:
        """The columns of a user's own names, in which r_t is no symbol."""
        return [title in ("Specimen", "Key", "Setting") for title in self.head]


@dataclass(frozen=True)
class Formulas:
    lines: Sequence[Line]


@dataclass(frozen=True)
class Figure:
    caption: str
    svg: str
    wide: bool = False
    name: str = field(kw_only=True)  # of its kind, which a study may ask to leave out
    of: str = field(kw_only=True, default="")  # the rule, campaign or group, where several have this kind
    failed: bool = field(kw_only=True, default=False)  # it shows a failed check, and so cannot be left out


@dataclass(frozen=True)
class Figures:
    items: Sequence[Figure]


Block = Heading | Paragraph | Bullets | Statement | Grid | Formulas | Figures
Format = str | Callable[[dict[str, Any]], str]  # a format of the key's value, or a function of the row


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    summary: Sequence[Block] = ()  # the first page. A document with one numbers its parts
    provenance: Mapping[str, Any] = field(default_factory=dict)
    unmet: Sequence[str] = ()  # wishes of the study that were not followed, and why

    @property
    def figures(self) -> list[Figure]:
        """In the order of their numbers."""
        blocks = [*self.summary, *self.blocks]
        return [figure for block in blocks if isinstance(block, Figures) for figure in block.items]

    @property
    def grids(self) -> list[Grid]:
        return [block for block in (*self.summary, *self.blocks) if isinstance(block, Grid)]


def factor(gamma_m: float) -> str:
    """1.10, but 1.125: a stated partial factor is never rounded."""
    return f"{gamma_m:.2f}" if round(gamma_m, 2) == gamma_m else f"{gamma_m:.6g}"


def written(value: Any, spec: str = "") -> str:
    if value is None or value != value:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if spec == "γ":
        return factor(value)
    return format(value, spec or (".6g" if isinstance(value, float) else ""))


def grid(
    caption: str,
    table: pd.DataFrame,
    columns: Mapping[str, tuple[str, Format]] | None = None,
    folded: bool = False,
) -> Grid:
    """`columns` maps a key to its heading and format. A column that is empty throughout is dropped."""
    rows = records(table)
    head, cells, numeric = [], [], []
    for key, (title, spec) in (columns or {key: (key, "") for key in table.columns}).items():
        texts = [spec(row) if callable(spec) else written(row.get(key), spec) for row in rows]
        if any(text not in ("", "–") for text in texts):
            head.append(title)
            cells.append(texts)
            numeric.append(any(type(row.get(key)) in (int, float) for row in rows))
    return Grid(caption, head, list(zip(*cells, strict=True)), numeric, folded)
