"""The groups of rows that are judged, each on its own. Tests and FE results never share one."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.data.cells import text_of
from calib.data.table import Array

WHOLE = "all"
USUAL_BANDS = (0.5, 1.0, 1.5)


class Subset(NamedTuple):
    kind: str
    label: str
    rows: Array  # positions in the model's table
    n_whole: int  # the rows of this kind


class Batch(NamedTuple):
    """Subsets end to end, so that one call of NumPy serves them all. None may be empty."""

    rows: Array
    starts: Array
    sizes: Array

    @classmethod
    def of(cls, subsets: Sequence[Subset]) -> "Batch":
        sizes = np.array([len(subset.rows) for subset in subsets])
        return cls(np.concatenate([subset.rows for subset in subsets]), np.cumsum(sizes) - sizes, sizes)

    def means(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts) / self.sizes

    def variances(self, values: Array) -> Array:
        """Of a sample, so over n − 1."""
        return self.means((values - self.means(values).repeat(self.sizes)) ** 2) * self.sizes / (self.sizes - 1)


def by_value(name: str, values: Array) -> Iterator[tuple[str, Array]]:
    groups = pd.Series(values).groupby(values, dropna=False, sort=True).indices
    for value, positions in groups.items():
        yield f"{name}={text_of(value) or 'none'}", positions


def by_band(slenderness: Array, edges: Sequence[float]) -> Iterator[tuple[str, Array]]:
    slenderness = slenderness + 1e-9  # rounding must not split the members that lie on an edge
    for low, high in pairwise([-np.inf, *sorted(set(edges)), np.inf]):
        label = f"λ < {high:g}" if np.isinf(low) else f"λ ≥ {low:g}" if np.isinf(high) else f"{low:g} ≤ λ < {high:g}"
        yield label, np.flatnonzero((low <= slenderness) & (slenderness < high))


def is_band(label: str) -> bool:
    return re.fullmatch(r"(\S+ ≤ )?λ [<≥] \S+", label) is not None


def split(kinds: Array, usable: Array, groups: Mapping[str, Array]) -> list[Subset]:
    """The whole and each group that has rows, for tests and then for FE results."""
    subsets = []
    for kind in ("test", "fe"):
        inside = usable & (kinds == kind)
        n_whole = int(inside.sum())
        for label, positions in {WHOLE: np.arange(len(kinds)), **groups}.items():
            if len(rows := positions[inside[positions]]):
                subsets.append(Subset(kind, label, rows, n_whole))
    return subsets
