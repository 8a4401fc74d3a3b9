"""What a column of a curve holds, as far as its header tells, and which of its rows are points."""

import re

from calib.data.cells import readings, text_of
from calib.data.curves.records import FEWEST, Channel
from calib.data.units import FORCE, MOMENT, parse_unit

ABSCISSAE = ("x", "u", "t", "time", "step", "increment", "displacement", "disp", "deflection", "shortening")
_LOAD = re.compile(r"\b(?:[RC][FM][123]?|[FM][XYZ]|force|load|reaction|moment|kraft)\b|^[PFNM]$", re.IGNORECASE)
_NO_LOAD = re.compile(
    r"\b(?:UR?[123XYZ]?|time|step|inc(?:rement)?|disp\w*|deflection|shortening|rotation|strain|stress|rate|case)\b|^X$",
    re.IGNORECASE,
)
FACTOR = re.compile(r"\b(?:LPF|factor|proportionality|multiplier|ratio)\b|/", re.IGNORECASE)
_OVERFLOW = re.compile(r"\*+|[-+]?inf(?:inity)?|[-+.,\d][-+.,:\deEdD]*", re.IGNORECASE)  # a number that is spoilt


def words(channel: Channel) -> str:
    return channel.stem.replace("_", " ")


def has_load_unit(channel: Channel) -> bool:
    unit = parse_unit(channel.unit)
    return unit is not None and unit.dimension in (FORCE, MOMENT)


def is_other(channel: Channel) -> bool:
    return not has_load_unit(channel) and bool(parse_unit(channel.unit) or _NO_LOAD.search(words(channel)))


def is_load(channel: Channel) -> bool:
    by_name = _LOAD.search(words(channel)) and not FACTOR.search(words(channel)) and words(channel) not in "nm"
    return has_load_unit(channel) or bool(by_name and not is_other(channel))


def no_points(load: Channel, beside: list[Channel], own: list[Channel]) -> list[int]:
    """The positions of the loads that have text or a blank for an abscissa, as sums and means have.

    `beside` holds all the columns of its block, and `own` those that cannot be another curve's.
    """
    filled = [position for position, cell in enumerate(load.cells) if text_of(cell)]
    sample = filled[:: len(filled) // 200 + 1]
    others = [c for c in beside if c is not load and not is_load(c)]
    others = [c for c in others if 2 * sum(bool(readings(c.cells[position])) for position in sample) > len(sample)]
    if not others:
        return []
    first, left = others[0], [c for c in others if c.number < load.number]
    texts = {position: text_of(first.cells[position]) for position in filled}
    labelled = [p for p, text in texts.items() if text and not _OVERFLOW.fullmatch(text) and not readings(text)]
    is_abscissa = is_other(first) or first.stem.lower() in ABSCISSAE
    if not is_abscissa and not any(first is each for each in own):
        return labelled

    def has_its_own(position: int) -> bool:
        """As where the curve to its left has ended."""
        nearest = left[-1] if len(left) > 1 else first
        return bool(text_of(nearest.cells[position])) and not text_of(beside[1].cells[position])

    blank = [position for position, text in texts.items() if not text and not has_its_own(position)]
    # Many blanks in a column that may be no abscissa are a gauge that was taken off, or a shorter curve.
    return sorted(labelled + blank) if len(blank) < FEWEST or (is_abscissa and left) else labelled
