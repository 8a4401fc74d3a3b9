"""The unit in the header of a curve's column, wherever a rig or a solver puts it."""

import math
import re
from typing import NamedTuple

from calib.data.units import FORCE, MULTIPLE, Unit, looks_like_unit, parse_unit, split_header

_BRACKET = re.compile(r"\[([^][]*)\]|\(([^()]*)\)")
# x1000 or 10^3, but not the size in 100 x 100.
_SCALE = re.compile(
    r"(?<![^\W_])(?:[x×*] ?)?10(?:\^|\*\*)(-?\d)"
    r"|(?<!\d\d)(?<!\d\d )(?:(?<![^\W_])x|[×*]|(?<!\d)/(?=1000)) ?(10{1,9}|1[eE]-?\d)(?!\d)"
)
_ALONE = r"(?<![^\W_])(?:{})(?![^\W_]|/)"
# After a number, as in `Load cell 500 kN`, it may be a capacity.
_SURE = re.compile(r"(?<!\d )" + _ALONE.format(r"(?:kN|daN|kgf)(?:[ _·.*-]?[cm]?m)?"))
# These may also be a node, a time or part of a name. N: is how Abaqus writes a node.
_POSSIBLE = re.compile(
    _ALONE.format(
        r"(?<=.)(?:N(?!:)|MN)(?:[ _·.*-]?[cm]?m)?|[Kk][Nn](?:[ _·.*-]?[cm]?m)?|daN|kgf?|kp|klbf?|tf"
        r"|(?<=[ _/])(?:t|Mp)$|(?i:ton(?:f|s|nes?)?)"
        r"|(?:(?:in|ft)[ _-])?(?:[Kk]ips?|lb[sf]?)(?:[ _-](?:in|ft))?|(?i:(?:kilo)?newtons?|pounds?)"
    )
)
_REMARK = re.compile(r"(?:[^\W\d_]{4}|ch|no\b|n:|top|sum|raw|avg|abs|net|max|exp|fe|[xyz]$|\d{1,2}$|[a-z]+\d+$)", re.I)
_UNIT_WORD = re.compile(r"kilo|mega|\bton|lb[sf]|deca|newton|pound|gram|volt|thousand|percent", re.IGNORECASE)
# From the least to the most newtons that a word may mean.
_MEANINGS = {
    r"tf?|ton(?:f|s|nes?)?|mp": (8890.0, 10_000.0),
    r"kg|kp": (9.8, 10.0),
    r"newtons?": (1.0, 1.0),
    r"kilonewtons?": (1e3, 1e3),
    r"klbf?|k": (4440.0, 4450.0),
    r"pounds?": (4.44, 4.45),
}


class Heading(NamedTuple):
    stem: str  # the header without its unit
    unit: str = ""  # known or not
    possible: str = ""  # a word that may be its unit, or something else


def heading(header: str) -> Heading:
    """`Load [kN]`, `Load (kN) ch1`, `kN Load`, `Load [N] x1000`. The bracket in `Force (filtered)` is no unit."""
    found = _heading(header)
    scale = _SCALE.search(header)
    if scale and scale[0] not in found.unit:
        return Heading(found.stem, f"{scale[0]} {found.unit or found.possible}".strip())
    return found


def _heading(header: str) -> Heading:
    stem, unit = split_header(header)
    if looks_like_unit(unit):
        return Heading(stem, unit)
    brackets = [(match, (match[1] or match[2] or "").strip()) for match in _BRACKET.finditer(header)]
    for match, text in brackets:
        if looks_like_unit(first := re.split(r"[,;]", text)[0].strip()):
            return Heading(_without(header, match), first)
    for _, text in reversed(brackets):
        if text and not is_remark(text):
            return Heading(stem, text)
    if sure := list(_SURE.finditer(header)):
        return Heading(_without(header, sure[0]), " or ".join(dict.fromkeys(match[0] for match in sure)))
    possible = _POSSIBLE.search(header)
    square = next((text for match, text in brackets if match[1]), "")
    return Heading(stem, possible=possible[0] if possible else square)


def _without(header: str, match: re.Match[str]) -> str:
    return f"{header[: match.start()].strip(' _/')} {header[match.end() :].strip(' _')}".strip() or header


def is_remark(text: str) -> bool:
    """`filtered` or `ch1`, as against a unit that is not known."""
    has_unit = any(pattern.search(f" {text}") for pattern in (_SURE, _POSSIBLE, _UNIT_WORD, _SCALE))
    return bool(_REMARK.match(text)) and not has_unit and not looks_like_unit(text)


def may_mean(word: str, unit: Unit) -> bool:
    """Whether the user's unit is a meaning of a header's word, and not one that was meant for other files."""
    if own := parse_unit(word):
        multiple = MULTIPLE.fullmatch(unit.symbol)
        return any(each and each[1:] == own[1:] for each in (unit, parse_unit(multiple[2]) if multiple else None))
    if (scale := _SCALE.match(word)) and scale[0][0] != "/" and (base := parse_unit(word[scale.end() :])):
        times = 10.0 ** int(scale[1]) if scale[1] else float(scale[2])
        return unit.dimension == base.dimension and math.isclose(unit.factor, times * base.factor)
    if word.lower().startswith("in "):
        return any(each and each[1:] == unit[1:] for each in (parse_unit(word[3:]), parse_unit(f"in-{word[3:]}")))
    spans = [span for pattern, span in _MEANINGS.items() if re.fullmatch(pattern, word, re.IGNORECASE)]
    return unit.dimension == FORCE and any(least <= unit.factor <= most for least, most in spans)
