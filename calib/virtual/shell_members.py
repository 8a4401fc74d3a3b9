"""A settled table's rows as the shell solver's members."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.data.table import Array
from calib.rules import section, strips
from calib.rules.chain import first
from calib.rules.sheet import Columns
from calib.virtual import laws, patterns

if TYPE_CHECKING:
    from solvers.shell.member import Member


def length_of(c: Columns) -> Array:
    return first(c["L_cr"] * np.where(c["_fixed"], 2, 1), c["L"])


def _scalars(value: Any) -> Any:
    """With plain numbers for the arrays of one row."""
    if isinstance(value, tuple):
        parts = map(_scalars, value)
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return value.item() if isinstance(value, np.ndarray | np.generic) else value


def members(c: Columns) -> Iterator[tuple[int, "Member"]]:
    from solvers.shell.member import Member

    g, length = section.geometry(c), length_of(c)
    for row, shape in zip(np.flatnonzero(c["_ok"]), strips.shapes(c, c["_ok"]) if c["_ok"].any() else (), strict=True):
        one = np.array([row])
        values = (
            *(shape, length[row], c["E"][row], c["_nu"][row], c["fy"][row], laws.law(c["_law"][row], c, one)),
            *(
                c[name][row]
                for name in ("_hinges", "_major", "bow", "eccentricity", "local", "distortional", "_corner")
            ),
            *(patterns.residual(c["_pattern"][row], shape.name, c, g, one), c["_fineness"][row]),
            *(c["_fewer_waves"][row], c["_twisted"][row]),
        )
        yield int(row), Member(*_scalars(values))
