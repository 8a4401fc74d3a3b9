"""A rule's resistances and those of each of its modes alone, from one pass over all states, for a search.

The rule is the first layer, and each mode a further one. Laid end to end, row i of layer k is row k·n + i.
"""

from collections.abc import Callable

import numpy as np

from calib.data.table import Array
from calib.rules.applied import resistances
from calib.rules.model import Model, Values
from calib.rules.sheet import Columns
from calib.stats.annex_d import Sample
from calib.stats.states import States


def loads(model: Model, prepared: Columns, parameters: Values, n: int) -> Array:
    """[layer, row]. NaN wherever the result is not a resistance."""
    if model.alone is None:
        return resistances(model, prepared, parameters, n)[None]
    modes = np.array(list(model.alone(prepared, parameters).values()))
    found = np.vstack([modes.min(axis=0), modes])
    return np.where(np.isfinite(found) & (found > 0), found, np.nan)


def sampler(states: States) -> Callable[[Values], Sample]:
    """`states.sample`, with the layers end to end."""
    model, n = states.applied.model, len(states.applied.table)
    if model.alone is None:  # such a model may be a user's function, which must get its table's own rows
        return states.sample
    # On some hundred rows, a call of NumPy costs more than its arithmetic.
    every = states.every
    stacked = {key: np.concatenate([np.broadcast_to(each[key], n) for each in every]) for key in states.mean}
    rows = {id(each): slice(index * n, (index + 1) * n) for index, each in enumerate(every)}

    def sample(parameters: Values) -> Sample:
        found = loads(model, stacked, parameters, len(every) * n)
        parts = states.sample_of(lambda state: found[:, rows[id(state)]])
        return Sample(*(part.ravel() if part.ndim == 2 else np.tile(part, len(found)) for part in parts))

    return sample
