"""The peak of one curve's loads."""

from dataclasses import dataclass

import numpy as np

from calib.data.table import Array

# As shares of the highest load.
LEAST_FALL = 0.001  # after the highest load, or the curve has not peaked
LEAST_DIP = 0.01  # between two peaks
_REVERSAL = 0.1
_LEAST_JUMP = 0.05
_MOST_NOISE = 0.05  # a standard deviation. What swings more is the shape of the curve

_TURNS = 8  # changes of direction near the highest load. A solver's curve has fewer, however coarse it is


@dataclass(frozen=True)
class Peak:
    position: int  # of the load that is taken
    censored: bool
    others: list[int]  # the positions of the other peaks
    reverses: bool  # the load also has the other sign, as in a cyclic test
    cut_off: bool  # it rises until it drops to zero or beyond, as when an analysis breaks off


def peak(loads: Array, first: bool = False) -> Peak:
    """`loads` has no gaps, and either sign. The side with the largest value counts."""
    top = int(np.argmax(np.abs(loads)))
    shares = loads / loads[top]
    reverses = bool(shares.min() < -_REVERSAL)
    # Zeros at the end fill a column or mark a run that broke off. They show no fall.
    shares = _without_tail(shares, LEAST_DIP)
    band = _noise_band(shares, top)
    least_dip = max(LEAST_DIP, band)
    shares = _without_tail(shares, least_dip)
    peaks = _peaks(shares, least_dip)
    dips = np.maximum.accumulate(shares[: top + 1]) - shares[: top + 1]
    # Noise makes the highest point of a rising curve seldom its last. A true fall is larger than the dips before it.
    before = LEAST_DIP if peaks and peaks[0] < top else dips.max()
    falls = bool(1 - shares[top:].min() > max(LEAST_FALL, before, band))
    taken = peaks[0] if first and peaks and peaks[0] < top else top
    others = sorted({*peaks, top} - {taken})
    return Peak(taken, taken == top and not falls, others, reverses, len(shares) < len(loads) and not falls)


def stray(loads: Array) -> int | None:
    """The position of the highest load, if it is a jump far larger than the steps around it."""
    top = int(np.argmax(np.abs(loads)))
    shares = loads / loads[top]
    # A mark such as -9999 may come several times.
    before, after = shares[:top][-10:], shares[top:][shares[top:] != 1][:10]
    steps = np.abs(np.diff(np.concatenate([before, after])))
    if len(steps) < 2:
        return None
    jump = 1 - np.concatenate([before[-1:], after[:1]]).max()
    is_far = jump > max(_LEAST_JUMP, (3 if len(steps) > 2 else 20) * steps.max())
    return top if is_far and jump > _noise_band(shares, top) else None


def _without_tail(shares: Array, least: float) -> Array:
    return shares[: np.flatnonzero(shares >= least)[-1] + 1]


def _noise_band(shares: Array, top: int) -> float:
    """How far noise alone may part a high point from a low one.

    Fourth differences of neighbours remove the curve and leave the noise. A rig's filter makes close neighbours
    alike, so in a long record farther ones are compared too.
    """
    deviation = 0.0
    for lag in (2**power for power in range(6) if power == 0 or 100 * 2**power <= len(shares)):
        near = shares[top % lag :: lag][max(top // lag - 100, 0) : top // lag + 101]
        steps = np.diff(near)
        if len(near) >= 20 and np.count_nonzero(np.diff(np.sign(steps[steps != 0]))) >= _TURNS:
            # For normal noise, three quarters of them are within 1.15 √70 standard deviations.
            found = float(np.quantile(np.abs(np.diff(near, 4)), 0.75)) / (1.15 * 70**0.5)
            deviation = max(deviation, found if found < _MOST_NOISE else 0.0)
    # The extremes of n normal values seldom pass √(2 ln n) standard deviations. The 1 allows for the estimate.
    return deviation * float(2 * np.sqrt(2 * np.log(len(shares))) + 1)


def _peaks(shares: Array, least_dip: float) -> list[int]:
    """Each highest point between a rise and a fall of more than `least_dip`."""
    found, best, rising = [], 0, True
    values = shares.tolist()
    for position, value in enumerate(values):
        change = (value - values[best]) * (1 if rising else -1)
        if change > 0:
            best = position
        elif change < -least_dip:
            found += [best] * (rising and values[best] > least_dip)
            best, rising = position, not rising
    return found
