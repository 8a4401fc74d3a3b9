"""How the loops over elements are compiled. Each file's functions call only one another, as numba's cache needs."""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS: Any = {"nogil": True, "error_model": "numpy"}  # no fast maths, so that every compilation gives the same bits


def compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no folder that the cache could be written to
        return numba.njit(**_OPTIONS)(function)
