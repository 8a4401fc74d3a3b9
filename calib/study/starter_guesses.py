"""Which column a header may be, where the schema's spellings do not say."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from calib.data.mapping import fits
from calib.data.schema import CATEGORIES, COLUMNS, MODEL_COLUMNS, category, column_for, squash
from calib.data.table import Array, Table
from calib.data.units import FORCE, MOMENT, Dimension, parse_unit, split_header
from calib.errors import count, listing


class Spare(NamedTuple):
    """A column that nothing reads yet."""

    header: str
    words: list[str]
    values: Array  # without the gaps
    dimension: Dimension | None
    beside: frozenset[str]  # the columns that its files have already


class Guess(NamedTuple):
    name: str
    header: str
    why: str


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SYMBOL = re.compile(r"([pnfmv])(u|t|ult|max|exp|test|fe|fea|fem|n|ne|rk|rd|pred|calc)?")
_LOAD = _set("load force capacity resistance moment")
_TESTED = _set("t test tested tests exp expr expt experiment experimental observed obs measured")
_PEAK = _set("u ult ultimate max maximum peak failure fail collapse")
_FE = _set("fe fea fem gmnia abaqus ansys numerical")
_PREDICTED = _set("pred predicted prediction calc calculated code design en ec aisc aisi asce nzs dsm csm n ne rk rd")
_PREDICTED |= _set("eurocode proposal proposed theory")
# A critical, a yield or an applied load is neither a result nor a prediction, nor is a value taken at the peak.
_OTHER = _set("cr crit critical euler elastic linear y yield pl squash ed at ratio factor rate error diff")
_FILLER = _set("measured meas actual average avg mean specimen column member section overall outer outside total of")
_FILLER |= _set("the test coupon tube steel")
_NOMINAL = _set("nominal nom specified")
_OTHER_NAMES = {
    "t": "wall thk thick wallthickness wallthk",
    "d": "dia diam od",
    "b": "breadth flangewidth",
    "c": "liplength",
    "L": "len",
    "L_cr": "lc lk",
    "E": "modulus emodulus emod youngmodulus modulusofelasticity moduluselasticity",
    "fy": "yield proof proofstrength yieldpoint reh 02proof 02proofstress 02proofstrength",
    "fu": "uts rm tensile ultimatestrength ultimatestress ultimatetensilestrength",
    "slenderness": "λc lambdac relativeslenderness nondimensionalslenderness",
}
_BY_OTHER_NAME = {word: name for name, words in _OTHER_NAMES.items() for word in words.split()}
_SERIES = "series programme program campaign laboratory lab source reference ref author authors paper study"
_NAMES = _set("id name no nr number mark tag sample")
_GRADE = re.compile(r"S ?\d{3}(?!\d).*|1\.4\d{3}|(EN[ -]?)?(AW|AA)?[ -]?[5-7]\d{3}[ -][TH]\d+")
_NUMBERED = re.compile(r"(\d+|[A-Z][a-z]{2,}\d*)[_-]\d+")
_READ_BY_MODELS = {word for name, c in MODEL_COLUMNS.items() for word in (name, *c.spellings.split())}


def words(text: str) -> list[str]:
    """`MaxLoad`, `max_load` and `Max. load` are the same two words."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", parted.lower())


def says_fe(text: str) -> bool:
    said = words(re.sub(r"(?i)fe[ _-]?E?\d{3}(?!\d)", "", text))  # Fe 360 is a steel
    found = set(said) | {match[2] for word in said if (match := _SYMBOL.fullmatch(word))}
    return bool(found & _FE) and not found & _TESTED


def spares(table: Table, stated: Collection[str] = ()) -> list[Spare]:
    found = []
    for name in table.names:
        holders = [origin for origin in table.origins if name in origin.headers]
        if name in COLUMNS or name in _READ_BY_MODELS or name in stated or not holders:
            continue
        header, values = holders[0].headers[name], table[name]
        stem, unit = split_header(header)
        values = values[values != ""] if values.dtype == object else values[np.isfinite(values)]
        beside = frozenset(column for origin in holders for column in origin.headers)
        if len(values):
            said = words(stem if parse_unit(unit) else header)
            found.append(Spare(header, said, values, table.dimensions.get(name), beside))
    return found


def guesses(table: Table, stated: Collection[str]) -> list[Guess]:
    """At most one for each column and each header. Where two headers fit equally well, neither is taken.

    `stated` are the columns that the user has mapped or set.
    """
    free = spares(table, stated)
    found: list[Guess] = []
    for guess in (*_loads(free), *_properties(free), *_categories(free), *_labels(free, table)):
        if guess.name not in stated and all(guess.name != g.name and guess.header != g.header for g in found):
            found.append(guess)
    return found


def _marks(spare: Spare) -> set[str] | None:
    """What a load's header says of it. None if the column is no load."""
    if spare.values.dtype == object or "/" in split_header(spare.header)[0]:
        return None
    first, *rest = spare.words or [""]
    symbol = _SYMBOL.fullmatch(first)
    marks = set(rest) | ({symbol[2]} - {None} if symbol else {first})
    # Without a unit, f is more often a stress than a force.
    named = bool(marks & _LOAD or (symbol and symbol[1] != "f" and marks))
    is_load = spare.dimension in (FORCE, MOMENT) or (spare.dimension is None and named)
    return marks if is_load and not marks & _OTHER else None


def possible_loads(free: list[Spare]) -> list[tuple[int, Spare]]:
    """The columns that may hold the observed load, each with its rank: 0 is the likeliest."""
    found = []
    for spare in free:
        marks = _marks(spare)
        if marks is None or marks & _PREDICTED or "resistance" in spare.beside:
            continue
        if marks & (_TESTED | _PEAK | _FE | _LOAD) or spare.dimension:
            found.append((2 if marks & _FE else 0 if marks & _TESTED else 1 if marks & _PEAK else 3, spare))
    return sorted(found, key=lambda pair: pair[0])


def _loads(free: list[Spare]) -> Iterator[Guess]:
    loads = possible_loads(free)
    if loads and [rank for rank, _ in loads].count(loads[0][0]) == 1:
        others = _others([spare for _, spare in loads[1:]])
        yield Guess("resistance", loads[0][1].header, f"is taken as the observed load.{others}")
    ready = [s for s in free if (_marks(s) or set()) & _PREDICTED and "predicted" not in s.beside]
    if ready:
        why = f"is taken as a ready prediction, which must hold no partial factor.{_others(ready[1:])}"
        yield Guess("predicted", ready[0].header, why)


def _others(rivals: list[Spare]) -> str:
    return f" It could also be {listing(repr(spare.header) for spare in rivals)}." if rivals else ""


def _property(spare: Spare) -> str | None:
    """All of the header must fit: the `lip length` is not the length."""
    core = [word for word in spare.words if word not in _FILLER | _NOMINAL]
    without_symbol = [word for word in core if len(word) > 2]  # as in `Wall thickness t`
    for text in ("".join(core), "".join(without_symbol) if len(core) - len(without_symbol) == 1 else ""):
        name = _BY_OTHER_NAME.get(text) or column_for(text)
        if name in (*_OTHER_NAMES, "h", "tw", "tf") and len(spare.header) > 1:
            return f"{name}_nom" if _NOMINAL & set(spare.words) else name
    return None


def _properties(free: list[Spare]) -> Iterator[Guess]:
    claims: dict[str, list[Spare]] = {}
    for spare in free:
        name = _property(spare) if spare.values.dtype != object and "/" not in split_header(spare.header)[0] else None
        if name and name not in spare.beside and (spare.dimension is None or fits(name, spare.dimension)):
            claims.setdefault(name, []).append(spare)
    for name, (spare, *rivals) in claims.items():
        if not rivals and (name != "slenderness" or spare.values.max() < 8):  # or it is KL/r
            yield Guess(name, spare.header, f"is taken as {COLUMNS[name].meaning}.")


def _categories(free: list[Spare]) -> Iterator[Guess]:
    """By what the cells say. Single letters prove nothing: L is an angle, and also local buckling."""
    for name in ("kind", "shape", "ends", "axis", "material", "forming", "grade"):
        found = []
        for spare in free:
            cells = list(dict.fromkeys(spare.values)) if spare.values.dtype == object else []
            if name == "grade":
                known = all(_GRADE.fullmatch(cell) for cell in cells)
            else:
                known = all(category(name, cell) in CATEGORIES[name] for cell in cells)
            if known and any(len(squash(cell)) > 1 for cell in cells) and name not in spare.beside:
                found.append(Guess(name, spare.header, f"is taken as {name}, since it holds {listing(cells, 4)}."))
        if len(found) == 1:
            yield found[0]


def _labels(free: list[Spare], table: Table) -> Iterator[Guess]:
    texts = [spare for spare in free if spare.values.dtype == object and len(spare.values) > 0.9 * len(table)]
    for spare in texts:
        if "id" not in spare.beside and _NAMES & set(spare.words) and len(set(spare.values)) == len(spare.values):
            yield Guess("id", spare.header, "is taken as the specimen's name.")
    if len(table.origins) > 1 or "series" in table.origins[0].headers:  # each file is a series
        return
    options = [(spare.header, spare.values) for word in _SERIES.split() for spare in texts if word in spare.words]
    labels = [(spare.header, spare.values) for spare in texts if _NAMES & set(spare.words)]
    labels += [(header, table["id"]) for name, header in table.origins[0].headers.items() if name == "id"]
    for header, values in labels:
        if all(parts := [_NUMBERED.fullmatch(value) for value in values]):
            options.append((f"prefix({header})", np.array([part[1] for part in parts if part])))
    for header, values in options:
        if 2 <= (n := len(set(values))) <= len(values) / 3:
            yield Guess("series", header, f"is taken as the test series: it has {count(n, 'value')}.")
