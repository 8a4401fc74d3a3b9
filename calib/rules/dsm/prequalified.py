"""The sections for which the method was calibrated. One outside them is flagged, and still gets its resistance."""

from functools import partial

import numpy as np

from calib.data.table import Array
from calib.rules import bending_side
from calib.rules.constants import SECOND_HAND, Constant
from calib.rules.section import geometry
from calib.rules.sheet import Sheet, nominal

_SOURCE = "AISI S100-07, Appendix 1, in Hradil and Talja (2013), Appendix A"
_ANY = np.inf
Limits = Constant[dict[str, dict[str, tuple[float, float]]]]

# In calib's names, so a hat's top is h and its sides are b. The lip's angle is in degrees.
COLUMNS: Limits = Constant(
    "pre-qualified columns: from, to",
    {
        "lipped-channel": {
            **{"h/t": (0, 472), "b/t": (0, 159), "c/t": (4, 33), "h/b": (0.7, 5), "c/b": (0.05, 0.41)},
            "E/fy": (340, _ANY),
        },
        "z": {
            **{"h/t": (0, 137), "b/t": (0, 56), "c/t": (0, 36), "h/b": (1.5, 2.7), "c/b": (0, 0.73)},
            **{"the lip's angle": (50, 50), "E/fy": (590, _ANY)},
        },
        "hat": {
            **{"b/t": (0, 50), "h/t": (0, 20), "c/t": (4, 6), "b/h": (1, 1.2), "c/h": (0.125, 0.135)},
            "E/fy": (428, _ANY),
        },
    },
    _SOURCE,
    SECOND_HAND,
)
BEAMS: Limits = Constant(
    "pre-qualified beams: from, to",
    {
        "lipped-channel": {
            **{"h/t": (0, 321), "b/t": (0, 75), "c/t": (0, 34), "h/b": (1.5, 17), "c/b": (0, 0.7)},
            "E/fy": (421, _ANY),
        },
        "z": {
            **{"h/t": (0, 183), "b/t": (0, 71), "c/t": (10, 16), "h/b": (2.5, 4.1), "c/b": (0.15, 0.34)},
            "E/fy": (440, _ANY),
        },
        "hat": {
            **{"b/t": (0, 97), "h/t": (0, 467), "c/t": (0, 26), "b/h": (0.14, 0.87), "h/c": (0.88, 5.4)},
            "E/fy": (492, _ANY),
        },
    },
    _SOURCE,
    SECOND_HAND,
)
_CHECK, _PENALTY = "not pre-qualified", "The standard then takes a lower φ."


def check(sheet: Sheet, limits: Limits) -> Array:
    """Yes or no, and empty where the dimensions are not known."""
    c = sheet.columns
    g, sized = geometry(c), c["_sized"]
    sizes = {"h": g.h, "b": g.b, "c": g.c, "t": g.tf, "E": c["E"], "fy": nominal(c, "fy")}
    listed, outside = np.zeros((2, len(sized)), dtype=bool)
    faults = np.full(len(sized), "", dtype=object)
    for shape, ranges in limits.value.items():
        rows = c["_lipped"] & c[f"_{shape}"]
        if limits is BEAMS:
            rows = rows & (c["_side"] == (bending_side.WEB if shape == "hat" else bending_side.TOP))
        listed |= rows
        for name, (low, high) in ranges.items():
            with np.errstate(invalid="ignore", divide="ignore"):
                value = np.divide(*map(sizes.__getitem__, name.split("/"))) if "/" in name else np.full(len(rows), 90.0)
            for row in np.flatnonzero(rows & ((value < low * (1 - 1e-9)) | (value > high * (1 + 1e-9)))):
                side = f"below {low:g}" if value[row] < low else f"above {high:g}"
                outside[row], faults[row] = True, f"{faults[row]}; {name} = {value[row]:.3g} is {side}"
    sheet.use(listed, limits)
    sheet.flag(outside, _CHECK, partial(_said, faults))
    sheet.flag(sized & ~listed, _CHECK, f"AISI S100-07 pre-qualifies no such section under this load. {_PENALTY}")
    sheet.note(~sized, "Without the dimensions, the limits of pre-qualified sections are not checked")
    return np.select([~sized, listed & ~outside], ["", "yes"], "no").astype(object)


def _said(faults: Array, row: int) -> str:
    return f"Outside the pre-qualified sections of AISI S100-07: {faults[row].removeprefix('; ')}. {_PENALTY}"
