"""The strength curve ρ = c1/λ^c3 − c2/λ^c4, and its published coefficients."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant, Status
from calib.rules.model import Parameter
from calib.rules.working import step, untraced

Coefficients = Constant[tuple[float, float, float, float]]
LOCAL, DISTORTIONAL = ("c1", "c2", "c3", "c4"), ("d1", "d2", "d3", "d4")
_TABLE_1, _TABLE_2 = (f", in Hradil and Talja (2013), Table {n}" for n in (1, 2))
BECQUE = "Becque, Lecce and Rasmussen (2008)"


def _local(whose: str, values: Any, source: str, status: Status = SECOND_HAND) -> Coefficients:
    return Constant(f"c1 to c4 of local buckling{whose}", values, source, status)


def _distortional(whose: str, values: Any, source: str) -> Coefficients:
    return Constant(f"d1 to d4 of distortional buckling{whose}", values, source, SECOND_HAND)


AISI = _local("", (1.0, 0.15, 0.8, 1.6), "AISI S100-16, E3.2 and F3.2")
WINTER = _local("", (1.0, 0.22, 1.0, 2.0), f"Johnson and Winter (1966){_TABLE_1}")
BEZKOROVAINY = _local("", (0.9, 0.2, 1.0, 2.0), f"Bezkorovainy, Burns and Rasmussen (2002){_TABLE_1}")
BECQUE_EN = _local(", for EN 1993-1-4", (0.95, 0.22, 1.0, 2.0), BECQUE + _TABLE_1)
BECQUE_AS_NZS = _local(", for AS/NZS 4673", (0.95, 0.22, 0.8, 1.6), BECQUE + _TABLE_1)
BECQUE_ASCE = _local(", for ASCE 8-02", (0.9, 0.2, 0.9, 1.8), BECQUE + _TABLE_1)
PINNED_ANGLE = _local(", pinned angles", (1.0, 0.25, 2.0, 4.0), "Silvestre, Dinis and Camotim (2013)", UNVERIFIED)
AISI_COLUMN = _distortional(", columns", (1.0, 0.25, 1.2, 2.4), "AISI S100-16, E4")
AISI_BEAM = _distortional(", beams", (1.0, 0.22, 1.0, 2.0), "AISI S100-16, F4")
AUSTENITIC = _distortional(", austenitic", (0.8, 0.15, 1.1, 2.2), BECQUE + _TABLE_2)
FERRITIC = _distortional(", ferritic", (0.9, 0.2, 1.1, 2.2), BECQUE + _TABLE_2)

_MEANINGS = "factor of the first term", "factor of the second term", "exponent of the first", "exponent of the second"
_BOUNDS, _PRIOR_SD = ((0.4, 1.5), (0.0, 0.5), (0.3, 2.5), (0.6, 5.0)), (0.15, 0.08, 0.25, 0.5)


def parameters(names: tuple[str, ...], usual: Coefficients) -> dict[str, Parameter]:
    mode = "local" if names == LOCAL else "distortional"
    return {
        name: Parameter(f"{mode} curve: {meaning}", bounds, start, decimals=2, prior_sd=sd)
        for name, meaning, bounds, start, sd in zip(names, _MEANINGS, _BOUNDS, usual.value, _PRIOR_SD, strict=True)
    }


def _peak(c1: Any, c2: Any, c3: Any, c4: Any, xp: Any) -> Any:
    """The slenderness below which the formula would fall again."""
    return xp.exp(xp.clip(xp.log((c2 * c4 + 1e-30) / (c1 * c3)) / xp.maximum(c4 - c3, 1e-6), -12, 12))


def _formula(slenderness: Any, c1: Any, c2: Any, c3: Any, c4: Any) -> Any:
    return c1 / slenderness**c3 - c2 / slenderness**c4


def reduction(slenderness: Any, coefficients: list[Any], xp: Any = np, symbol: str = "ρ") -> Any:
    """Hradil and Talja (2013), eq. (13). It is 1 up to where it meets 1, or else level up to its peak."""
    c1, c2, c3, c4 = map(untraced, coefficients)
    peak = _peak(c1, c2, c3, c4, xp)
    value = xp.minimum(_formula(xp.maximum(slenderness, peak), *coefficients), 1.0)
    return step(symbol, value, "", "the DSM curve", like=lambda: _formula(slenderness, *coefficients))


def height(coefficients: list[Any]) -> Array:
    """The formula's peak. A curve has a λ_lim only if this reaches 1."""
    c1, c2, c3, c4 = coefficients
    return _formula(_peak(c1, c2, c3, c4, np), c1, c2, c3, c4)


def limit(coefficients: list[Any]) -> Array:
    """λ_lim, from continuity. NaN if the curve never reaches 1."""
    c1, c2, c3, c4 = np.broadcast_arrays(*map(untraced, coefficients))
    low, high = _peak(c1, c2, c3, c4, np), c1 ** (1 / c3)
    reaches = height([c1, c2, c3, c4]) >= 1 - 1e-12
    for _ in range(45):
        middle = np.sqrt(low * high)
        above = _formula(middle, c1, c2, c3, c4) >= 1
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(reaches, low, np.nan)
