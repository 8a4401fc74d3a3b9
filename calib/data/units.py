"""Units as engineers write them, and their factors to N and mm."""

import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple


class Dimension(NamedTuple):
    force: int = 0
    length: int = 0
    angle: int = 0


class Unit(NamedTuple):
    symbol: str
    factor: float  # to N, mm and degrees
    dimension: Dimension


NUMBER, ANGLE = Dimension(), Dimension(angle=1)
LENGTH, AREA, SECOND_MOMENT = Dimension(0, 1), Dimension(0, 2), Dimension(0, 4)
FORCE, MOMENT, STRESS = Dimension(1), Dimension(1, 1), Dimension(1, -2)
SECTION_MODULUS = Dimension(0, 3)

# What results are shown in, and what a schema column without a unit is read in.
_SHOWN = {
    NUMBER: Unit("-", 1.0, NUMBER),
    ANGLE: Unit("deg", 1.0, ANGLE),
    LENGTH: Unit("mm", 1.0, LENGTH),
    AREA: Unit("mm2", 1.0, AREA),
    SECOND_MOMENT: Unit("mm4", 1.0, SECOND_MOMENT),
    FORCE: Unit("kN", 1e3, FORCE),
    MOMENT: Unit("kNm", 1e6, MOMENT),
    STRESS: Unit("MPa", 1.0, STRESS),
}

# Pint sees only these words: its own vocabulary would read `Nm` as a yarn count and `(a)` as a year.
_LENGTHS = {"mm": "mm", "cm": "cm", "m": "m", "in": "inch", "inch": "inch", "inches": "inch", "ft": "foot"}
_FORCES = {"n": "N", "kn": "kN", "mn": "MN", "kip": "kip", "kips": "kip", "kgf": "kgf", "dan": "daN"}
_FORCES |= dict.fromkeys(["lb", "lbs", "lbf"], "lbf")
_WORDS = {
    **{f + s: f"({force}*{length})" for f, force in _FORCES.items() for s, length in _LENGTHS.items()},
    **_LENGTHS,
    **_FORCES,
    **{"pa": "Pa", "kpa": "kPa", "mpa": "MPa", "gpa": "GPa", "psi": "psi", "ksi": "ksi"},
    "psf": "(lbf/foot**2)",
}
_ANGLES = dict.fromkeys(["deg", "degree", "degrees", "°"], 1.0) | {"rad": 57.29577951308232}
# Metric, long or short, mass or force: seen as units, so that they are refused and not taken for kN.
_AMBIGUOUS = {"kg", "ton", "tons", "tonf", "tonne", "tonnes"}
_IN = re.compile(r"in\s+(\S.*)", re.IGNORECASE)  # Kraft in kN
_IN_OR_INCH = re.compile(r"in\s+(?:kips?|lb[sf]?)", re.IGNORECASE)  # a force in kips, or a moment in inch-kips
_MOMENT_NAME = re.compile(r"M(?:[unpxyz]|cr|_\w+)?|(?i:.*moment.*)")
_FORCE_NAME = re.compile(r"[PFN](?:[unty]|cr|max|exp|test|_\w+)?|(?i:load|force)")
MULTIPLE = re.compile(r"(\d{1,15}(?:\.\d{1,15})?(?:[eE][-+]?\d{1,2})?) *\* *([A-Za-z].*)", re.ASCII)


def shown_unit(dimension: Dimension) -> Unit:
    if dimension in _SHOWN:
        return _SHOWN[dimension]
    powers = [(base, power) for base, power in (("N", dimension.force), ("mm", dimension.length)) if power]
    above = " ".join(base + str(power) * (power > 1) for base, power in powers if power > 0)
    below = "".join(f"/{base}" + str(-power) * (power < -1) for base, power in powers if power < 0)
    return Unit((above or "1") + below, 1.0, dimension)


@cache
def parse_unit(text: str) -> Unit | None:
    """`kN`, `N/mm²`, `kip-in`, `cm^4`, `2240*lbf`: the unit, or None if it is not one that we know."""
    symbol = text.strip().strip("[]()").strip()
    if preposition := _IN.fullmatch(symbol):
        return None if _IN_OR_INCH.fullmatch(symbol) or _IN.match(preposition[1]) else parse_unit(preposition[1])
    if multiple := MULTIPLE.fullmatch(symbol):
        base, times = parse_unit(multiple[2]), float(multiple[1])
        return Unit(symbol, times * base.factor, base.dimension) if base and times else None
    plain = unicodedata.normalize("NFKC", symbol).lower().replace("**", "").replace("^", "")
    for unit in _SHOWN.values():
        if plain == unit.symbol.lower():
            return unit
    if plain in _ANGLES:
        return Unit(symbol, _ANGLES[plain], ANGLE)
    expression = _for_pint(plain)
    if expression is None:
        return None
    quantity = _registry()(expression)
    force = int(quantity.dimensionality["[mass]"])
    length = int(quantity.dimensionality["[length]"]) - force
    factor = quantity.to(f"N**{force} * mm**{length}").magnitude
    return Unit(symbol, float(f"{factor:.14g}"), Dimension(force, length))


def looks_like_unit(text: str) -> bool:
    return text.lower() in _AMBIGUOUS or bool(_IN_OR_INCH.fullmatch(text)) or parse_unit(text) is not None


def split_header(header: str) -> tuple[str, str]:
    """`L [m]`, `Pu (kips)`, `Nu_FEA_kN`, `mt_kip_in`, `Pu in kN`: the name, and the text that may be its unit."""
    name, unit = _split(header)
    if _IN_OR_INCH.fullmatch(unit):
        return name, "-".join(unit.split()) if _MOMENT_NAME.fullmatch(name) else unit
    if _IN_OR_INCH.fullmatch(spaced := unit.replace("_", " ")):
        return name, spaced if _FORCE_NAME.fullmatch(name) else unit
    preposition = _IN.fullmatch(unit)
    return name, preposition[1] if preposition and looks_like_unit(preposition[1]) else unit


def _split(header: str) -> tuple[str, str]:
    if len(header) > 300:  # prose, on which the search below would be slow
        return header, ""
    if bracket := re.fullmatch(r"(.+?)\s*(?:[\[【](.*)[\]】]|[(（](.*)[)）])", header):
        return bracket[1].rstrip(" _"), (bracket[2] or bracket[3] or "").strip()
    for gap in re.finditer(r"[_,\s]+", header):
        name, suffix = header[: gap.start()], header[gap.end() :]
        if gap[0] == "_" and re.match(r"in[_\s]+(?!kip|lb)", suffix, re.IGNORECASE):
            continue  # r_in_mm is an inner radius, and no product of inches and millimetres
        if _IN.match(suffix) and suffix[2:].strip().lower() in _AMBIGUOUS:
            return name, suffix
        # A small n is "nominal" (P_n); only a capital one is newtons.
        if name and suffix not in ("n", "M", "-") and looks_like_unit(suffix):
            return name.rstrip(" /") or name, suffix
    # t/mm, the style of ISO 80000. Not L/m or P/N, which may be ratios.
    slash = re.fullmatch(r"([^/]+?) ?/ ?(mm[2-4²³⁴]?|cm[2-4²³⁴]?|kN|MN|[kMG]Pa|kN[ ·.]?m|N/mm[2²])", header)
    if slash and (slash[2] in ("kN", "MN") or not looks_like_unit(slash[1])):
        return slash[1], slash[2]
    return header, ""


def _for_pint(plain: str) -> str | None:
    plain = re.sub(r"_per_|_(?=c?mm?2$)", "/", plain)
    parts: list[str] = []
    for index, side in enumerate(plain.split("/")):
        for word in re.split(r"[\s*·⋅._-]+", side.strip()):
            match = re.fullmatch(r"([a-z]+)([2-6]?)", word)
            if not match or match[1] not in _WORDS or len(parts) > 3:
                return None
            parts.append(f"{_WORDS[match[1]]}**{'-' * (index > 0)}{match[2] or 1}")
    return " * ".join(parts)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
