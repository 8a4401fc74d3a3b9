"""Leaving out the figures that a study names. One that shows a failed check stays."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from calib.errors import listing, suggest
from calib.report.document import Block, Figure, Figures

_LONGEST = 40


def slug(text: str) -> str:
    """Fit for a file's name on any system."""
    words = re.findall(r"[a-z0-9]+", unicodedata.normalize("NFKD", text).lower().replace("'", ""))
    whole = "-".join(words)
    return whole if len(whole) <= _LONGEST else whole[: _LONGEST + 1].rpartition("-")[0]


def label(figure: Figure) -> str:
    return f"{figure.name}-{slug(figure.of)}".rstrip("-")


def owned(blocks: Iterable[Block], owner: str) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Figures):
            block = Figures([replace(figure, of=f"{owner} {figure.of}") for figure in block.items])
        yield block


def without(blocks: Sequence[Block], omit: Sequence[str]) -> tuple[list[Block], list[str], list[str]]:
    """The blocks that stay, the figures left out, and why a wish was not met."""
    every = [figure for block in blocks if isinstance(block, Figures) for figure in block.items]
    asked = [figure for figure in every if {figure.name, label(figure)} & set(omit)]
    gone = [figure for figure in asked if not figure.failed]
    known = dict.fromkeys(name for figure in every for name in (figure.name, label(figure)))
    unmet = [
        f"[report]: `omit` names '{name}', which is no figure here. {suggest(name, known)}"
        for name in omit
        if name not in known
    ]
    if kept := [label(figure) for figure in asked if figure.failed]:
        unmet.append(f"[report]: a figure that shows a failed check is never left out, so {listing(kept, 20)} stays.")
    left = [
        Figures([figure for figure in block.items if figure not in gone]) if isinstance(block, Figures) else block
        for block in blocks
    ]
    return [block for block in left if block != Figures([])], [label(figure) for figure in gone], unmet
