"""A column's load against its end shortening, through the peak."""

from typing import NamedTuple

import numpy as np

from solvers.sections import Array
from solvers.shell.equilibrium import Point, descend, newton
from solvers.shell.structure import Structure

OK, NO_CONVERGENCE, NO_PEAK = range(3)
_FALL = 0.02  # the load must drop by this share for its highest value to be the peak
_MISS = 0.004  # the most, of the load, that the peak may lie above the highest point. A smooth one has a quarter of it
_GROWTH = 0.25  # the most that a step adds to the shortening. Plastic buckles grow too fast in longer ones
_STEPS, _LEAST_STEP = 300, 1e-5


class Path(NamedTuple):
    outcome: int
    shortening: Array
    loads: Array
    peak: Point  # the highest point so far, whatever the outcome
    last: Point
    iterations: int


def follow(structure: Structure, guess: float, most: float, stride: float = 0.15) -> Path | None:
    """`guess` is a rough resistance, and no step adds more than `stride` of it. None if the unloaded state fails.

    The path ends without a peak at the shortening `most`.
    """
    start = descend(structure, structure.unloaded, structure.first_history(), guess * most / 100)
    if start is None:
        return None
    point = peak = start
    reach = guess / start.slope
    step, trace, iterations, outcome = 2 * stride * reach, [(0.0, start.load)], 0, NO_CONVERGENCE
    for _ in range(_STEPS):
        shortening, load = trace[-1]
        # Beyond the peak, nothing can be missed. A step this small may also jump.
        small = max(point.slope, 0) * step + load < peak.load * (1 + _MISS) or step < _MISS * reach / 4
        trial = structure.moved(point.state, step * point.heading)
        work = max(peak.load, stride * guess) * (shortening + step)
        found = newton(structure, trial, point.history, work)
        iterations += found.iterations if found else 5
        if found is None and small and step <= 0.05 * shortening:
            found = descend(structure, trial, point.history, work)
            iterations += found.iterations if found else 0
        turned = found is not None and (found.load < load or found.slope < 0)
        if found is None or (turned and not small):
            if (step := step / 2) < _LEAST_STEP * reach:
                break
            continue
        point, peak = found, max(peak, found, key=lambda each: each.load)
        trace.append((shortening + step, point.load))
        if point.load < (1 - _FALL) * peak.load or shortening + step > most:
            outcome = OK if point.load < (1 - _FALL / 4) * peak.load else NO_PEAK
            break
        step *= 1.6 if point.iterations <= 4 else 1.0 if point.iterations <= 6 else 0.7
        step = min(step, stride * max(guess, point.load) / max(abs(point.slope), 1e-9), _GROWTH * trace[-1][0])
    shortenings, loads = np.transpose(trace)
    return Path(outcome, shortenings, loads, peak, point, iterations)
