"""Units that change from row to row: in a column of units, or typed beside the numbers."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from calib.data.cells import readings, text_of, with_unit
from calib.data.layout import RawTable
from calib.data.mapping import Field
from calib.data.schema import COLUMNS, LENIENT, is_text
from calib.data.units import NUMBER, parse_unit
from calib.errors import InputError, count, listing

TIMES = re.compile(r"times\((.+)\)")  # the values are multiples of another column
_NO_LETTERS = re.compile(r"[^A-Za-z°]*")


def unit_texts(field: Field) -> list[str]:
    return [field.unit] if field.row_units is None else [word or field.unit for word in field.row_units]


def from_cells(name: str, field: Field, raw: RawTable, meanings: Mapping[str, str]) -> Field:
    """`12 mm` as a number and its unit. Outside the schema it may be a label, unless the column has a unit too."""
    declared = parse_unit(field.unit)
    is_quantity = _in_schema(name) or (declared and declared.dimension != NUMBER)
    if is_text(name) or not is_quantity:
        return field
    words = [cell for cell in field.cells if isinstance(cell, str)]
    if _NO_LETTERS.fullmatch("".join(words)):
        return field
    parts = {cell: found for cell in set(words) if (found := with_unit(cell))}
    if not parts or not (_in_schema(name) or all(w in parts or readings(w) or not text_of(w) for w in set(words))):
        return field
    cells, units = list(field.cells), list(field.row_units or [""] * len(field.cells))
    for position, cell in enumerate(field.cells):
        if isinstance(cell, str) and cell in parts:
            cells[position], own = parts[cell]
            own = own if parse_unit(own) else meanings.get(own, own)
            if units[position] and _meaning(units[position]) != _meaning(own):
                raise InputError(
                    f"{raw.name}, row {raw.rows[position]}, column '{field.header}': the cell says {own}, "
                    f"but the column of units says {units[position]}. Remove the wrong one."
                )
            units[position] = own
    return replace(field, cells=cells, row_units=units)


def uses(field: Field, word: str, meaning: str) -> bool:
    """Whether a word that the user explains is among this column's units."""
    in_cells = (parts[1] for cell in field.cells if isinstance(cell, str) and (parts := with_unit(cell)))
    return meaning in (field.row_units or ()) or word in in_cells


def _in_schema(name: str) -> bool:
    return name in COLUMNS and name not in LENIENT


def _meaning(text: str) -> object:
    return unit[1:] if (unit := parse_unit(text)) else text


def refuse_unknown(named: Mapping[str, Field], raw: RawTable) -> None:
    """Names every odd word in the columns of units at once, so that one more try is enough."""
    odd: dict[str, dict[str, list[int]]] = {}
    first = ""
    for name, field in named.items():
        unknown = {word for word in set(field.row_units or ()) if word and not parse_unit(word)}
        for position, word in enumerate(field.row_units or () if unknown else ()):
            if word in unknown and not TIMES.fullmatch(word) and readings(field.cells[position]):
                odd.setdefault(word, {}).setdefault(field.header, []).append(raw.rows[position])
                if not first and _in_schema(name) and not is_text(name):
                    first = f"row {raw.rows[position]}, column '{field.header}': unknown unit '{word}'"
    if first:
        places = [
            f"'{word}' ({listing(at)}; {count(len(set().union(*at.values())), 'row')})" for word, at in odd.items()
        ]
        every = f" The file's unknown units are {listing(places, 20)}." * (len(odd) > 1)
        raise InputError(
            f"{raw.name}, {first}.{every} Say what {'each' if every else 'it'} means, as in "
            f"--unit '{next(iter(odd))}=UNIT' (`units` in a study).{hints(odd)}"
        )


def hints(words: Iterable[str]) -> str:
    text = " ".join(words).lower()
    found = {
        r"\bkg": "A kilogram-force is kgf, as in kgf/cm2.",
        r"ton|\bt[fs/]?\b|\bts": "A metric ton is 1000*kgf, a long ton 2240*lbf and a short ton 2000*lbf.",
        r"ton\w*/|\bt[s/]": "Such a multiple may be a stress, as in 2240*lbf/in2.",
        r"\bin (?:kip|lb)": "Here 'in' may be the inch: write kip or lbf for a force, kip-in or lbf-in for a moment.",
        r"ratio|times|\bx": "A multiple of another column is times(HEADER).",
    }
    return "".join(f" {hint}" for pattern, hint in found.items() if re.search(pattern, text))
