"""The peak of one curve's loads."""

from dataclasses import dataclass

import numpy as np

from calib.data.table import Array

# As shares of the highest load.
LEAST_FALL = 0.001  # after the highest load, or the curve has not peaked
LEAST_DIP = 0.01  # between two peaks
_REVERSAL = 0.1


@dataclass(frozen=True)
class Peak:
    position: int  # of the load that is taken
    censored: bool
    others: list[int]  # the positions of the other peaks
    reverses: bool  # the load also has the other sign, as in a cyclic test
    cut_off: bool  # it rises until a last point near zero, as when an analysis breaks off


def peak(loads: Array, first: bool = False) -> Peak:
    """`loads` has no gaps, and either sign. The side with the largest value counts."""
    top = int(np.argmax(np.abs(loads)))
    shares = loads / loads[top]
    peaks = _peaks(shares)
    dips = np.maximum.accumulate(shares[: top + 1]) - shares[: top + 1]
    # Noise makes the highest point of a rising curve seldom its last. A true fall is larger than the dips before it.
    since = max((position for position in peaks if position < top), default=-1)
    noise = dips.max() if since < 0 else LEAST_DIP
    falls = 1 - shares[top:].min() > max(LEAST_FALL, noise)
    cut_off = top == len(shares) - 2 and abs(shares[-1]) < LEAST_DIP
    taken = peaks[0] if first and peaks and peaks[0] < top else top
    others = sorted({*peaks, top} - {taken})
    return Peak(taken, taken == top and (cut_off or not falls), others, bool(shares.min() < -_REVERSAL), bool(cut_off))


def _peaks(shares: Array) -> list[int]:
    """Each highest point between a rise and a fall of more than LEAST_DIP."""
    found, best, rising = [], 0, True
    values = shares.tolist()
    for position, value in enumerate(values):
        change = (value - values[best]) * (1 if rising else -1)
        if change > 0:
            best = position
        elif change < -LEAST_DIP:
            found += [best] * (rising and values[best] > LEAST_DIP)
            best, rising = position, not rising
    return found
