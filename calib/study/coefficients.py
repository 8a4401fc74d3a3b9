"""The value of each of a rule's parameters, whether the study states it or the rule has its own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules.applied import Applied, resistances


def rows(applied: Applied) -> Iterator[dict[str, Any]]:
    ok = applied.sheet.ok
    if not (applied.model.parameters and ok.any()):
        return
    used = applied.prepared | applied.model.details(applied.prepared, applied.parameters)
    for name in applied.model.parameters:
        stated = name in applied.parameters
        values = applied.parameters[name] if stated else used[name] if name in used else _usual(applied, name)
        values = np.broadcast_to(values, len(ok))[ok]
        if len(known := values[np.isfinite(values)]):
            span = {"value_min": float(known.min()), "value_max": float(known.max())}
            yield {"model": applied.name, "parameter": name, **span, "stated": stated}


def _usual(applied: Applied, name: str) -> float:
    """Where a fit would start, if the resistances prove that to be the rule's own value."""
    ok, start = applied.sheet.ok, applied.model.parameters[name].start

    def same(value: float) -> bool:
        with np.errstate(all="ignore"):
            found: Array = resistances(applied.model, applied.prepared, {**applied.parameters, name: value}, len(ok))
        return bool(np.allclose(found[ok], applied.predicted[ok], rtol=1e-12, atol=0))

    return start if same(start) and not same(1.01 * start + 0.01) else np.nan
