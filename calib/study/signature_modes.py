"""The critical load of each mode, how it was found, and the shape that goes with it."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from calib.data.table import Array
from calib.study.signature_subject import Row, Subject
from solvers.strip import curve, spaces
from solvers.strip.modes import DISTORTIONAL, GLOBAL, LOCAL, UNKNOWN, Reading
from solvers.strip.section import Section

_ORDER = (LOCAL, DISTORTIONAL, GLOBAL, UNKNOWN)
_ON_GLOBAL_BRANCH = 0.9  # of the pure global load
_THIN = 10  # half-wavelength over thickness. At this, shear through the wall lowers a plate's load by about 5 %


class Found(NamedTuple):
    row: Row
    shape: Array | None  # [node, freedom]


def pure_global(section: Section, lengths: Array) -> Array:
    """NaN where it cannot buckle so, and with supports, which a rigid movement knows nothing of."""
    if section.held.any():
        return np.full(len(lengths), np.nan)
    factors = spaces.global_factors(spaces.rigid_matrices(section), lengths)
    return np.where(np.isfinite(factors), factors, np.nan)


def minima(subject: Subject) -> list[Found]:
    """By mode, and the lowest of each first. A load that is lost to rounding might have been the lowest."""
    readings = subject.modes.readings()
    found = [_from_curve(subject, reading) for reading in readings]
    if subject.L_cr > 0:
        found += _at_buckling_length(subject)
    found.sort(key=lambda each: (_ORDER.index(each.row["mode"]), np.nan_to_num(each.row["load_factor"])))
    modes = [each.row["mode"] for each in found]
    for place, each in enumerate(found):
        each.row["governs"] = modes.index(modes[place]) == place
    _say_what_is_missing(subject, readings)
    if min([subject.modes.widest, *(each.length for each in readings)]) < _THIN * subject.modes.section.t.min():
        subject.warnings.append(
            f"A half-wavelength, or even the widest wall, is below {_THIN} times the thickness. Thin-plate theory "
            "leaves out shear through the wall, so the loads of short half-waves are too high, by about 5 % or more."
        )
    return found


def _row(subject: Subject, reading: Reading, pure: tuple[float, float] | None, at: str, note: str) -> Row:
    length, factor = pure or (np.nan, np.nan)
    own = {"mode": reading.mode, "length": reading.length, **subject.values(reading.factor)}
    how = {"governs": False, "distinct": reading.distinct, "read_at": at, "note": note}
    return own | how | {"pure_length": length, "pure_load_factor": factor / subject.reference}


def _from_curve(subject: Subject, reading: Reading) -> Found:
    section, at, note = subject.modes.section, np.array([reading.length]), "A distinct minimum of the curve."
    if not reading.distinct:
        note = (
            f"The curve has no distinct {reading.mode} minimum here, so it is read at the pure mode's half-wavelength."
        )
        if _on_global_branch(subject, reading):
            note += (
                f" That point lies on the curve's global branch, so the load is largely global, and only a lower bound "
                f"on the {reading.mode} one."
            )
        subject.warnings.append(note)
    where = "minimum" if reading.distinct else "pure half-wavelength"
    row = _row(subject, reading, subject.modes.pure_minima.get(reading.mode), where, note)
    return Found(row, curve.signature(section, at).shapes[0])


def _on_global_branch(subject: Subject, reading: Reading) -> bool:
    """It is near the pure global load. A box's curve stays well below that, but falls, and is already mostly sway."""
    modes, at = subject.modes, np.array([reading.length])
    overall, falls = pure_global(modes.section, at)[0], modes.curve.factors(1.02 * at)[0] < reading.factor
    weaker = overall < modes.pure_minima[reading.mode].factor
    return bool(reading.factor > _ON_GLOBAL_BRANCH * overall or (falls and weaker))


def _at_buckling_length(subject: Subject) -> list[Found]:
    modes, at, found = subject.modes, np.array([subject.L_cr]), []

    def pure(mode: str, factor: float, note: str) -> Row:
        return _row(
            subject, Reading(mode, subject.L_cr, factor, False), (subject.L_cr, factor), "buckling length", note
        )

    if subject.is_angle and LOCAL in modes.pure:
        note = "No minimum: the pure local mode, which is the twist of the legs, at the buckling length."
        found.append(Found(pure(LOCAL, float(modes.pure[LOCAL].factors(at)[0]), note), None))
    if np.isfinite(factor := float(pure_global(modes.section, at)[0])):
        note = "No minimum: the pure global mode, with a rigid section, at the buckling length."
        found.append(Found(pure(GLOBAL, factor, note), _rigid_shape(modes.section, subject.L_cr)))
    else:
        subject.notes.append("This load cannot make the member sway or twist, so there is no global load.")
    return found


def _rigid_shape(section: Section, length: float) -> Array:
    """Sway, and twist about the mean of the nodes, as `rigid_matrices` has them. The warping is not recovered."""
    twisting, bending, work = spaces.rigid_matrices(section)
    right, up, twist = eigh(work, twisting + (np.pi / length) ** 2 * bending)[1][:, -1]
    moves = right + 1j * (up + twist * (section.nodes - section.nodes.mean()))
    shape = np.column_stack([moves.real, moves.imag, np.full((len(moves), 2), [np.nan, twist])])
    return shape / shape[:, :2].flat[np.abs(shape[:, :2]).argmax()]


def _say_what_is_missing(subject: Subject, readings: list[Reading]) -> None:
    modes, present = subject.modes, {reading.mode for reading in readings}
    if modes.section.held.any():
        subject.warnings.append(
            "The section has supports, so its distortional and global modes cannot be identified. A minimum that is "
            "not clearly local is listed as unidentified: judge it by its shape."
        )
    elif modes.sharp is None:
        subject.warnings.append(
            "The walls are curved, so local and distortional modes cannot be told apart. The minima are listed as "
            "unidentified: judge them by their shapes."
        )
    elif DISTORTIONAL not in modes.pure:
        subject.notes.append("The section has no distortional mode: its folds can only move together.")
    elif DISTORTIONAL not in present:
        subject.notes.append("No distortional load is given: under this stress, even the pure mode has no minimum.")
    if LOCAL in modes.pure and LOCAL not in present:
        if subject.is_angle:
            taken = "It is taken at the buckling length." if subject.L_cr > 0 else "Give L or L_cr to get a value."
            text = f"An angle has no local minimum: its local mode is its twist, whose load falls with length. {taken}"
        else:
            text = "No local load is given: even the pure mode has no minimum, as in an angle, whose legs only twist."
        subject.warnings.append(text)
