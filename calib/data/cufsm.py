"""A model saved by CUFSM 3, 4 or 5. Whatever would change its result and cannot be analysed is refused by name."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calib.data import files, matlab
from calib.data.schema import squash
from calib.data.table import Array
from calib.errors import InputError, listing
from solvers.strip.section import BadSection, Section, check

_COLUMNS = {
    "prop": ("number", "Ex", "Ey", "νx", "νy", "G"),
    "node": ("number", "x", "z", "free in x", "free in z", "free in y", "free to rotate", "stress"),
    "elem": ("number", "first node", "second node", "t", "material"),
}
_READ = (*_COLUMNS, "lengths", "springs", "constraints", "GBTcon", "BC", "m_all", "curve")
_OUTPUT = ("shapes", "clas", "neigs")  # these change no load factor
_MOST_TERMS, _MOST_WAVES = 200, 100_000

Variables = dict[str, Any]


class Model(NamedTuple):
    """In the file's own units."""

    section: Section
    node_numbers: Array
    strip_numbers: Array
    lengths: Array
    clamped: bool
    terms: list[Array] | None  # the numbers of half-waves at each length, if the file has them
    stored: Array  # the file's own lowest load factor at each length, or NaN
    warnings: list[str]
    sha256: str

    @property
    def is_signature(self) -> bool:
        """Its lengths are half-wavelengths, and not those of members."""
        return not self.clamped and all(list(each) == [1] for each in self.terms or [])


def read(path: Path, name: str) -> Model:
    content = files.read_bytes(path, name)
    try:
        return _model(matlab.variables(content, name), hashlib.sha256(content).hexdigest())
    except BadSection as error:
        raise InputError(f"{name}: {error}") from None


def _model(found: Variables, sha256: str) -> Model:
    prop, node, elem = (_matrix(found, key) for key in _COLUMNS)
    _refuse_features(found)
    if (odd := ~np.isin(node[:, 3:7], [0, 1]).all(axis=1)).any():
        raise BadSection(f"node {node[odd][0, 0]:g} has a freedom that is neither 1 (free) nor 0 (held). Correct it.")
    strips = _rows_of(elem[:, 1:3], node, elem, "node")
    material = prop[_rows_of(elem[:, 4:], prop, elem, "material")[:, 0], 1:]
    section = Section(node[:, 1] + 1j * node[:, 2], strips, elem[:, 3], material, node[:, 7], node[:, 3:7] == 0)
    numbers = node[:, 0].astype(np.intp), elem[:, 0].astype(np.intp)
    check(section, *numbers)
    lengths, said = _lengths(found), []
    if not np.array_equal(numbers[0], np.arange(1, len(node) + 1)):
        said.append(
            "The nodes are not numbered 1, 2, 3 and so on. Strips join them by number here, while CUFSM counts rows."
        )
    if others := [key for key in found if key not in (*_READ, *_OUTPUT)]:
        said.append(f"These variables are no part of a CUFSM model, and are not read: {listing(others, 20)}.")
    stored = _stored(found.get("curve"), lengths, said)
    return Model(section, *numbers, lengths, _is_clamped(found), _terms(found, len(lengths)), stored, said, sha256)


def _is_real(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiub"


def _is_unused(value: Any) -> bool:
    """CUFSM saves a 0 for a feature that is off."""
    return value is None or (
        isinstance(value, np.ndarray) and (not value.size or (_is_real(value) and not value.any()))
    )


def _matrix(found: Variables, key: str) -> Array:
    if key not in found:
        raise BadSection(f"it has no variable '{key}', so it is no CUFSM model. Save the model from CUFSM.")
    value, columns = found[key], _COLUMNS[key]
    if not (_is_real(value) and value.ndim == 2 and len(value) and value.shape[1] == len(columns)):
        raise BadSection(f"'{key}' must be rows of {len(columns)} real numbers: {', '.join(columns)}. Correct it.")
    value = value.astype(float)
    if (wrong := ~(np.abs(value) < 1e30).all(axis=1)).any():
        raise BadSection(f"row {np.argmax(wrong) + 1} of '{key}' has a value that is no usable number. Correct it.")
    if (wrong := (value[:, 0] % 1 != 0) | (np.abs(value[:, 0]) > 1e9)).any():
        raise BadSection(f"row {np.argmax(wrong) + 1} of '{key}' does not start with a whole number. Correct it.")
    return value


def _rows_of(wanted: Array, among: Array, elem: Array, noun: str) -> Array:
    numbers, rows, counts = np.unique(among[:, 0], return_index=True, return_counts=True)
    if counts.max() > 1:
        raise BadSection(f"more than one {noun} has the number {numbers[counts.argmax()]:g}. Renumber them.")
    if (unknown := ~np.isin(wanted, numbers)).any():
        strip = elem[unknown.any(axis=1)][0, 0]
        raise BadSection(f"strip {strip:g} names {noun} {wanted[unknown][0]:g}, which does not exist. Correct it.")
    return rows[np.searchsorted(numbers, wanted)]


def _refuse_features(found: Variables) -> None:
    for key in found:
        if key not in _READ and (meant := [name for name in _READ if squash(name) == squash(key)]):
            raise BadSection(f"its variable '{key}' would not be read. Rename it '{meant[0]}', or remove it.")
    for key in ("springs", "constraints"):
        if not _is_unused(found.get(key)):
            raise BadSection(f"it has {key}, which calib cannot analyse. Remove them, or use CUFSM for this model.")
    if _is_unused(selection := found.get("GBTcon")):
        return
    spaces = ("glob", "dist", "local", "other")
    if not (isinstance(selection, np.ndarray) and set(spaces) <= set(selection.dtype.names or ())):
        raise BadSection(f"'GBTcon' must be a structure with the fields {listing(spaces)}. Correct it, or remove it.")
    if chosen := [space for space in spaces if not all(map(_is_unused, selection[space].ravel()))]:
        raise BadSection(
            f"its GBTcon selects modes ({listing(chosen)}) for a constrained analysis (cFSM), which calib cannot "
            "repeat. Turn cFSM off: the pure local, distortional and global curves are given in any case."
        )


def _is_clamped(found: Variables) -> bool:
    value = found.get("BC", np.array(["S-S"]))
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "U" and value.size == 1):
        raise BadSection("'BC' must be text: 'S-S' or 'C-C'. Correct it.")
    if (ends := value.item().strip()) not in ("S-S", "C-C"):
        raise BadSection(f"its end condition BC is '{ends[:20]}', which calib cannot analyse. Use 'S-S' or 'C-C'.")
    return bool(ends == "C-C")


def _lengths(found: Variables) -> Array:
    value = found.get("lengths")
    if value is None:
        raise BadSection("it has no variable 'lengths'. Enter the lengths in CUFSM, and save the model again.")
    if not (_is_real(value) and 0 < value.size == max(value.shape) and (np.isfinite(value) & (value > 0)).all()):
        raise BadSection("'lengths' must be one row of positive numbers. Correct it.")
    return value.ravel().astype(float)


def _terms(found: Variables, n: int) -> list[Array] | None:
    value = found.get("m_all")
    if value is None or (isinstance(value, np.ndarray) and not value.size):
        return None
    if _is_real(value) and (value == 1).all():
        return [np.array([1])] * n
    cells = list(value if _is_real(value) else value.ravel()) if isinstance(value, np.ndarray) else []
    if len(cells) != n or not all(map(_is_real, cells)):
        raise BadSection(f"'m_all' must have one list of terms for each of the {n} lengths. Correct it.")
    terms = [np.unique(cell[cell != 0]).astype(float) for cell in cells]  # CUFSM drops zeros and repeats too
    for place, m in enumerate(terms, 1):
        if not (0 < len(m) <= _MOST_TERMS and ((m > 0) & (m <= _MOST_WAVES) & (m == m.round())).all()):
            raise BadSection(
                f"entry {place} of 'm_all' must have 1 to {_MOST_TERMS} whole numbers from 1 to {_MOST_WAVES:,}. "
                "Correct it."
            )
    return [m.astype(np.intp) for m in terms]


def _stored(curve: Any, lengths: Array, said: list[str]) -> Array:
    """CUFSM 3 keeps [length, 2, mode]. Later ones keep a cell for each length, with a row for each mode."""
    factors = np.full(len(lengths), np.nan)
    if _is_unused(curve):
        return factors
    pairs = np.zeros((0, 2))
    if _is_real(curve) and curve.ndim in (2, 3) and curve.shape[1] == 2:
        pairs = np.atleast_3d(curve)[:, :, 0]
    elif isinstance(curve, np.ndarray) and curve.dtype == object:
        firsts = [cell[0] for cell in curve.ravel() if _is_real(cell) and cell.size and cell.shape[1:] == (2,)]
        pairs = np.reshape(firsts, (-1, 2))
    for length, factor in pairs:
        if 0 < factor < np.inf:
            factors[np.abs(lengths - length) < 1e-6 * lengths] = factor
    if np.isnan(factors).all():
        said.append("The stored curve is not compared: it has an unknown layout, or is for other lengths.")
    return factors
