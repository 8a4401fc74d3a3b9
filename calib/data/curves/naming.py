"""Which columns of a record belong to which id."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from calib.data.curves.records import Channel, Record

_ABSCISSAE = ("x", "u", "t", "time", "step", "increment", "displacement", "disp", "deflection", "shortening")
_WITH_QUANTITY = re.compile(
    rf"(.+)[\s_:-](?:(?:UR?|R[FM]|CF)[123]?|LPF|load|force|{'|'.join(_ABSCISSAE)})", re.IGNORECASE
)


@dataclass(frozen=True)
class Curve:
    name: str  # as the file has it
    record: Record
    blocks: list[list[Channel]]
    is_named: bool = False  # by a header within the record, and not by its file or sheet


def key(name: str) -> str:
    """Abaqus and Windows change the case of a name. Its punctuation counts: C1.5 is not C15."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def curves(record: Record, keys: Collection[str], is_alone: bool) -> list[Curve]:
    """The nearest name wins: a curve's, then its sheet's, then its file's. `is_alone` is for a file's only record."""
    stem = Path(record.file).stem
    own = record.sheet if record.sheet and (key(record.sheet) in keys or not is_alone) else stem
    if not is_alone and key(own) not in keys and key(stem) in keys:
        own = stem
    named: dict[str, list[list[Channel]]] = {}
    # In the file of one id, a column that is headed like another id, such as U1, is only a column.
    if key(own) not in keys or any(key(own) in map(key, _labels(c)) for block in record.blocks for c in block):
        levels = [_level(block, keys) for block in record.blocks]
        usual = next((level for level in levels if level is not None), None)
        for block, level in zip(record.blocks, levels, strict=True) if usual is not None else ():
            for name, channels in _groups(block, (usual or 0) if level is None else level):
                named.setdefault(name, []).append(channels)
    if not named:
        return [Curve(own, record, record.blocks)]
    return [Curve(name, record, blocks, is_named=True) for name, blocks in named.items()]


def _labels(channel: Channel) -> list[str]:
    """What may be its id: C1, C1 [kN], C1_RF2, or a cell above its header."""
    prefix = _WITH_QUANTITY.fullmatch(channel.stem)
    return [channel.header, channel.stem, prefix[1] if prefix else channel.stem, *channel.titles]


def _level(block: list[Channel], keys: Collection[str]) -> int | None:
    """The row of labels that holds the most ids."""
    counts = [sum(key(label) in keys for label in labels) for labels in zip(*map(_labels, block), strict=True)]
    return counts.index(max(counts)) if any(counts) else None


def _groups(block: list[Channel], level: int) -> Iterator[tuple[str, list[Channel]]]:
    """A name covers the columns up to the next one, as a merged cell does."""
    groups: list[tuple[str, list[Channel]]] = []
    for channel in block:
        label = [*_labels(channel), *[""] * level][level]
        if groups and label in ("", groups[-1][0]):
            groups[-1][1].append(channel)
        else:
            groups.append((label, [channel]))
    for name, channels in groups:
        if name and key(name) not in _ABSCISSAE:
            yield name, channels
