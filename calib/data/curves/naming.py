"""Which columns of a record belong to which id."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from calib.data.curves.columns import ABSCISSAE, is_load
from calib.data.curves.records import Channel, Record

_WITH_QUANTITY = re.compile(
    rf"(.+)[\s_:-](?:(?:UR?|R[FM]|CF)[123]?|LPF|load|force|{'|'.join(ABSCISSAE)})", re.IGNORECASE
)


@dataclass(frozen=True)
class Curve:
    name: str  # as the file has it
    record: Record
    blocks: list[list[Channel]]
    is_named: bool = False  # by a header within the record, and not by its file or sheet
    unclaimed: tuple[Channel, ...] = ()  # the record's loads that no id heads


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
            for name, channels in _groups(block, (usual or 0) if level is None else level, keys):
                named.setdefault(name, []).append(channels)
    if not named:
        return [Curve(own, record, record.blocks)]
    unclaimed = tuple(c for block in record.blocks for c in block if is_load(c) and not _has_id(c, keys))
    return [Curve(name, record, blocks, True, unclaimed) for name, blocks in named.items()]


def _has_id(channel: Channel, keys: Collection[str]) -> bool:
    return any(key(label) in keys for label in _labels(channel))


def _is_paired(block: list[Channel], keys: Collection[str]) -> bool:
    """`C1, P, C2, P`: each id heads the displacement, and its load follows."""
    names, loads = block[::2], block[1::2]
    alike = len(names) == len(loads) > 1 and len({load.header for load in loads}) == 1
    return alike and is_load(loads[0]) and not _has_id(loads[0], keys) and not any(map(is_load, names))


def _labels(channel: Channel) -> list[str]:
    """What may be its id: C1, C1 [kN], C1_RF2, or a cell above its header."""
    prefix = _WITH_QUANTITY.fullmatch(channel.stem)
    return [channel.header, channel.stem, prefix[1] if prefix else channel.stem, *channel.titles]


def _level(block: list[Channel], keys: Collection[str]) -> int | None:
    """The row of labels that holds the most ids."""
    counts = [sum(key(label) in keys for label in labels) for labels in zip(*map(_labels, block), strict=True)]
    return counts.index(max(counts)) if any(counts) else None


def _groups(block: list[Channel], level: int, keys: Collection[str]) -> Iterator[tuple[str, list[Channel]]]:
    """A name covers the columns up to the next one, as a merged cell does."""
    groups: list[tuple[str, list[Channel]]] = []
    is_paired = level < 3 and _is_paired(block, keys)
    for index, channel in enumerate(block):
        label = [*_labels(channel), *[""] * level][level]
        if groups and (label in ("", groups[-1][0]) or (is_paired and index % 2)):
            groups[-1][1].append(channel)
        else:
            groups.append((label, [channel]))
    for name, channels in groups:
        if name and key(name) not in ABSCISSAE:
            yield name, channels
