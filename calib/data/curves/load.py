"""Which column of a curve is its load, and in which unit. Where that is unclear, the user is asked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.data.cells import CellError, decimal_mark, numbers
from calib.data.curves.columns import FACTOR, has_load_unit, is_load, is_other, no_points, words
from calib.data.curves.headers import may_mean
from calib.data.curves.naming import Curve, key
from calib.data.curves.peak import stray
from calib.data.curves.records import FEWEST, Channel
from calib.data.row_units import hints
from calib.data.table import Array
from calib.data.units import FORCE, MOMENT, MULTIPLE, Unit, parse_unit
from calib.errors import InputError, listing

_COMPONENT = re.compile(r"\b(R[FM]|[FM])[123XYZ]\b", re.IGNORECASE)
_NOISE = 1e-3  # of the largest component of a reaction
_ASK_UNIT = "its unit with --curve-unit UNIT (`curve_unit` in a study), such as N"


@dataclass(frozen=True)
class Reading:
    """What the user says about the curves."""

    load: Sequence[str] = ()  # headers or numbers: the first that a curve has
    unit: str | None = None
    peak: str | None = None
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Load:
    channel: Channel
    values: Array  # as written, without gaps
    rows: Array
    unit: Unit
    why: str  # this column and this unit
    warning: str = ""


def check_unit(how: Reading) -> None:
    for text in _stated_units(how).values():
        unit = parse_unit(text)
        if unit is None or unit.dimension not in (FORCE, MOMENT):
            raise InputError(
                f"--curve-unit {how.unit} (`curve_unit` in a study): is no unit of a force or a moment. "
                f"Use one such as N, kN or kNm, or 50*kN for a load factor on 50 kN.{hints([text])}"
            )


def _stated_units(how: Reading) -> dict[str, str]:
    """`N; t=1000*kgf`: what each word means. The unit of a load that has none is under ""."""
    found: dict[str, str] = {}
    for part in filter(str.strip, (how.unit or "").split(";")):
        word, _, unit = (text.strip() for text in part.rpartition("="))
        if found.setdefault(word, unit) != unit:
            raise InputError(
                f"--curve-unit {how.unit} (`curve_unit` in a study): has both {found[word]} and {unit}. Remove one."
            )
    return found


def loads(curve: Curve, how: Reading) -> list[Load]:
    """One for each report that holds the load."""
    chosen, why = _chosen(curve, how)
    found = []
    for channel in chosen:
        unit, source = _unit(channel, curve, how)
        beside = [other for block in curve.record.blocks for other in block if other.rows is channel.rows]
        skipped = no_points(channel, beside, [other for block in curve.blocks for other in block])
        cells = list(channel.cells)
        for position in skipped:
            cells[position] = ""
        values = _values(replace(channel, cells=cells), curve, how)
        known = np.isfinite(values)
        if known.sum() < FEWEST or not values[known].any():
            raise InputError(
                f"{curve.record.name}, row {channel.rows[0]}, {channel.label}: holds no curve, only zeros or fewer "
                f"than {FEWEST} points. Name another column with --curve-load, or remove it."
            )
        values, rows = values[known], np.array(channel.rows)[known]
        if (jump := stray(values)) is not None:
            raise InputError(
                f"{curve.record.name}, row {rows[jump]}, {channel.label}: the highest load, {values[jump]:.6g}, is one "
                "jump away from the points around it. If it is a sum, a mark for no value or a step that did not "
                "converge, delete it. If it is true, remove this curve and write its load in the table."
            )
        warnings = [_doubt(channel, chosen, curve)]
        if skipped:
            warnings.append(
                f"Left out of the curve, for text or a blank in place of the abscissa: {curve.record.name}, "
                f"row{'s' * (len(skipped) > 1)} {listing(channel.rows[position] for position in skipped)}. "
                "To use such a row, write a number there."
            )
        found.append(Load(channel, values, rows, unit, f"{why}, {source}", " ".join(filter(None, warnings))))
    return found


def _doubt(channel: Channel, chosen: list[Channel], curve: Curve) -> str:
    forces = [other.label for block in curve.blocks for other in block if is_load(other)]
    if forces and FACTOR.search(words(channel)):
        return f"{channel.label} is a factor, which may rise while the force falls. See {listing(forces)}."
    used = [block for block in curve.blocks if any(each.rows is block[0].rows for each in chosen)]
    headers = {each.header for block in used for each in block}
    for block in curve.blocks:
        if not headers & {each.header for each in block}:
            return (
                f"The numbers from row {block[0].rows[0]} of {curve.record.name} have other headers and are not used. "
                "If they belong to the curve, remove the text that parts them."
            )
    return ""


def _chosen(curve: Curve, how: Reading) -> tuple[list[Channel], str]:
    every = [channel for block in curve.blocks for channel in block]
    if curve.is_named and all(
        len(block) == 1 and curve.name in (block[0].header, block[0].stem) for block in curve.blocks
    ):
        _refuse_rival_loads(every, curve, how)
        return every, "the column of that name"
    for word in how.load:
        if found := _stated(word, curve, every):
            return found, f"{found[0].label} by --curve-load"
    candidates = [] if how.load else _without_noise([channel for channel in every if is_load(channel)], curve, how)
    if len({channel.header for channel in candidates}) == 1 and _once_a_block(candidates):
        alone = sum(channel.header != candidates[0].header and is_load(channel) for channel in every) == 0
        return candidates, f"{candidates[0].label}, the only load" + " that is not next to zero" * (not alone)
    problem = (
        f"has no column {listing(repr(word) for word in how.load)}" if how.load else "the load's column is unclear"
    )
    unit = f", and {_ASK_UNIT}" * (not how.unit and not any(has_load_unit(channel) for channel in every))
    raise InputError(
        f"{_place(curve)}: {problem}. It has {_described(curve, how)}. "
        f"Name the load's header or number with --curve-load COLUMN (`curve_load` in a study){unit}."
    )


def _refuse_rival_loads(named: list[Channel], curve: Curve, how: Reading) -> None:
    """In `X, C1, C2` the ids head the loads. In `C1, Load` they may not, nor in `U1, U2, RF2`."""
    for channel in named:
        rivals = [other.label for other in curve.unclaimed if other.rows is channel.rows and other is not channel]
        if rivals and not has_load_unit(channel) and not {channel.header, channel.stem} & set(how.load):
            raise InputError(
                f"{_place(curve)}: the load's column is unclear. It may be {channel.label} or "
                f"{listing(dict.fromkeys(rivals))}. Head the load with its id and unit, as in '{curve.name} [kN]', "
                "and give the other columns headers such as u."
            )


def _once_a_block(channels: list[Channel]) -> bool:
    return len({channel.rows[0] for channel in channels}) == len(channels)


def _stated(word: str, curve: Curve, every: list[Channel]) -> list[Channel]:
    for found in (
        [channel for channel in every if word in (channel.header, channel.stem)],
        [channel for channel in every if key(word) in (key(channel.header), key(channel.stem))],
        [c for c in every if not word.isdecimal() and key(word) in re.split(r"[\s:]", key(c.header))],  # RF:RF2 PI: …
    ):
        if len({channel.header for channel in found}) > 1 or not _once_a_block(found):
            columns = listing(f"{channel.number} {channel.label}" for channel in found)
            raise InputError(f"{_place(curve)}: '{word}' fits several columns: {columns}. Give one's number.")
        if found:
            return found
    if not (number := re.fullmatch(r"(?:column )?(\d{1,9})", word)):
        return []
    # Within a named group, columns count from its first.
    found = [c for b in curve.blocks for c in b if c.number - (b[0].number - 1) * curve.is_named == int(number[1])]
    if found and all(map(is_other, found)):
        raise InputError(
            f"{_place(curve)}: column {number[1]} is {found[0].label}, which is no load. "
            "Give the load's header with --curve-load, before the number (`curve_load` in a study)."
        )
    return [channel for channel in found if not is_other(channel)]


def _without_noise(candidates: list[Channel], curve: Curve, how: Reading) -> list[Channel]:
    """Only components of one reaction are compared: a moment in Nmm would dwarf any force."""
    if len(candidates) < 2:
        return candidates
    sizes = [float(np.nanmax(np.abs(_values(channel, curve, how)))) for channel in candidates]
    kinds = [(_COMPONENT.sub(r"\1", words(channel)), channel.unit) for channel in candidates]
    largest = {kind: max(size for size, k in zip(sizes, kinds, strict=True) if k == kind) for kind in kinds}
    return [c for c, size, kind in zip(candidates, sizes, kinds, strict=True) if size > _NOISE * largest[kind]]


def _unit(channel: Channel, curve: Curve, how: Reading) -> tuple[Unit, str]:
    meanings, place = _stated_units(how), f"{_place(curve)}, {channel.label}"
    if channel.rival_unit:
        raise InputError(
            f"{place}: the header says {channel.unit}, but the row of units says {channel.rival_unit}. "
            "Remove the wrong one."
        )
    own, stated = parse_unit(channel.unit), parse_unit(meanings.get("", ""))
    if own and own.symbol != "-":
        if not has_load_unit(channel):
            raise InputError(f"{place}: is in {own.symbol}, so it is no load. Name another with --curve-load.")
        multiple = MULTIPLE.fullmatch(stated.symbol) if stated and stated[1:] != own[1:] else None
        if not multiple:
            return own, f"in {own.symbol} as its header says"
        if (base := parse_unit(multiple[2])) is None or base[1:] != own[1:]:
            raise InputError(f"{place}: is in {own.symbol}. Write --curve-unit {multiple[1]}*{own.symbol}, or none.")
    # A header that is an id holds no unit.
    word = "" if own or channel.header == curve.name else channel.unit or channel.possible_unit
    if word and (meant := parse_unit(meanings.get(word, ""))):
        return meant, f"in {meant.symbol}, which '{word}' means by --curve-unit"
    if word and not (stated and may_mean(word, stated)):
        problem = "is no unit that calib knows" if channel.unit else "may be its unit"
        hint = "" if re.search(r"\d", word) else hints([word])  # a table's cure for a multiple does not apply
        raise InputError(
            f"{place}: '{word}' {problem}. Say which unit such a load has, with "
            f"--curve-unit '{f'{how.unit}; ' * bool(how.unit)}{word}=UNIT' (`curve_unit` in a study).{hint}"
        )
    if stated is None:
        raise InputError(f"{place}: the load has no unit. State {_ASK_UNIT}.")
    return stated, f"in {stated.symbol} by --curve-unit"


def _values(channel: Channel, curve: Curve, how: Reading) -> Array:
    # A point alone is a decimal point in a solver's output, so the other columns are searched only if need be.
    block = [c.cells for block in curve.record.blocks for c in block if c.rows is channel.rows]
    mark = decimal_mark([channel.cells]) or decimal_mark(block) or how.decimal or ""
    try:
        return numbers(channel.cells, mark, curve.record.delimiter)
    except CellError as error:
        raise InputError(
            f"{curve.record.name}, row {channel.rows[error.position]}, {channel.label}: {error.problem}"
        ) from None


def _place(curve: Curve) -> str:
    return curve.record.name + f", curve '{curve.name}'" * curve.is_named


def _described(curve: Curve, how: Reading) -> str:
    found = []
    for block in curve.blocks:
        for channel in block:
            number = channel.number - (block[0].number - 1) * curve.is_named
            try:
                values = _values(channel, curve, how)
                span = f" from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}"
            except InputError:
                span = ""
            found.append(f"column {number}" + f" ({channel.label})" * bool(channel.header) + span)
    return listing(dict.fromkeys(found), 20)
