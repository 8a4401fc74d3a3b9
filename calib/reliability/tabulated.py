"""Variables that are known by their fractiles. Each row of a table is one member's."""

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from calib.data.table import Array
from calib.reliability.variables import Variable

ERROR_KNOTS = np.arange(-32, 33) / 4
SCORES = np.linspace(-8, 8, 801)  # of a quadrature that is fine enough for one term to be far narrower than the other
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


class Tabulated(Variable):
    """Its fractiles at evenly spaced standard normal values: cubic between them, and straight beyond."""

    def __init__(self, knots: Array, values: Array) -> None:
        self.knots, self.values = knots, values

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.values), 1

    @cached_property
    def _slopes(self) -> Array:
        """Per interval. Harmonic means keep the curve rising."""
        rise = np.diff(self.values)
        inner = 2 * rise[:, :-1] * rise[:, 1:] / np.maximum(rise[:, :-1] + rise[:, 1:], 1e-300)
        first, last = (np.maximum(2 * rise[:, [end]] - inner[:, [end]], rise[:, [end]] / 2) for end in (0, -1))
        return np.hstack([first, inner, last])

    def from_normal(self, u: Array) -> Array:
        place = (np.nan_to_num(u) - self.knots[0]) / (self.knots[1] - self.knots[0])
        inside = np.clip(place, 0, len(self.knots) - 1)
        left = np.minimum(inside.astype(int), len(self.knots) - 2)
        s, rows = inside - left, np.arange(len(self.values))[:, None]
        low, high, a, b = (table[rows, left + side] for table in (self.values, self._slopes) for side in (0, 1))
        rise = high - low
        cubic = low + s * (a + s * (3 * rise - 2 * a - b + s * (a + b - 2 * rise)))
        return cubic + (place - inside) * np.where(place < 0, a, b)

    def take(self, rows: Array) -> "Tabulated":
        return Tabulated(self.knots, self.values[rows])

    @property
    def long_tailed(self) -> Array:
        """The rows whose lower tail reaches further than a normal one."""
        far, near, middle = self.from_normal(np.array([-4.0, -1.0, 0.0])).T
        return middle - far > 4.04 * (middle - near) + 1e-9

    @cached_property
    def at_scores(self) -> Array:
        return self.from_normal(SCORES)

    def shares_below(self, x: Array) -> Array:
        """Of each row, at its own values x, [row, ...]."""
        return ndtr(np.array([np.interp(at, values, SCORES) for at, values in zip(x, self.at_scores, strict=True)]))


def added(first: Tabulated, second: Tabulated) -> Tabulated:
    """The sum of two independent variables, by quadrature over the one that scatters less."""
    a, b = first.at_scores, second.at_scores
    found = np.full((len(a), len(ERROR_KNOTS)), np.nan)
    for row in np.flatnonzero(np.isfinite(a + b).all(axis=1)):
        narrow, wide = sorted((a[row], b[row]), key=lambda values: np.ptp(values[300:501]))
        x = (narrow + wide)[::8]
        if np.ptp(narrow) < 1e-9:
            found[row] = np.interp(ERROR_KNOTS, SCORES, narrow + wide)
            continue
        scores = np.interp(x[:, None] - narrow, wide, SCORES, left=-40, right=40)
        tail = ndtr(-np.abs(scores))  # Φ is the cost here, and one serves both sides
        below, above = (np.where(side, tail, 1 - tail) @ WEIGHTS for side in (scores < 0, scores > 0))
        u = np.sign(below - above) * -ndtri(np.maximum(np.minimum(below, above), 1e-300))
        found[row] = np.interp(ERROR_KNOTS, np.maximum.accumulate(u), x)
    return Tabulated(ERROR_KNOTS, found)


def to_normal(knots: Array, values: Array, x: Array) -> Array:
    """The standard normal value at which rising `values`, [..., knot], reach x. Straight between the knots."""
    left = np.clip((values < x[..., None]).sum(axis=-1) - 1, 0, len(knots) - 2)[..., None]
    values = np.broadcast_to(values, (*left.shape[:-1], len(knots)))
    low, high = (np.take_along_axis(values, left + side, -1)[..., 0] for side in (0, 1))
    return knots[left[..., 0]] + (knots[1] - knots[0]) * (x - low) / np.maximum(high - low, 1e-12)


def log_error(bias: Array, cov: Array, n: Array) -> Tabulated:
    """ln θ of a lognormal model error whose mean and CoV come from n results, or are known if n is infinite.

    It is Student's t times √(1 + 1/n), the distribution behind Table D2 of EN 1990.
    """
    sd, few = np.sqrt(np.log1p(cov**2))[:, None], np.isfinite(n)
    scores = np.tile(ERROR_KNOTS, (len(n), 1))
    for size in np.unique(n[few]):
        lower = stdtrit(size - 1, ndtr(-np.abs(ERROR_KNOTS)))
        scores[n == size] = -np.sign(ERROR_KNOTS) * lower * np.sqrt(1 + 1 / size)
    return Tabulated(ERROR_KNOTS, np.log(bias)[:, None] - sd**2 / 2 + sd * scores)
