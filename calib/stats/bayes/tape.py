"""A fixed run of steps on arrays of fixed shapes, for a function that is called some ten thousand times.

On a few hundred numbers, a call of NumPy costs more than its arithmetic. So one compiled loop, the same for every
tape, does the four basic operations, which round alike everywhere. All other steps stay with NumPy, and so the
results are NumPy's to the last bit.
"""

import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import groupby
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from calib.data.table import Array

_BASIC = (operator.add, operator.sub, operator.mul, operator.truediv)
_MOST_IN_LOOP = 1000  # numbers in an array. NumPy is faster on more


class _Step(NamedTuple):
    function: Callable[..., Any]
    terms: tuple[int, ...]
    result: int


class Tape:
    """A value is known by its place. All are held as floats."""

    def __init__(self) -> None:
        self._values: list[Array] = []  # examples, which show the shapes
        self._stages: list[int] = []  # the loop works in the odd ones, and NumPy in the even ones
        self._steps: dict[Any, _Step] = {}

    def value(self, example: Any, stage: int = 0) -> int:
        """The place of a constant or an input."""
        self._values.append(np.asarray(example, dtype=float))
        self._stages.append(stage)
        return len(self._values) - 1

    def step(self, function: Callable[..., Any], *terms: int) -> int:
        """The place of the result. A step that is on the tape already is not repeated."""
        if (function, terms) not in self._steps:
            given = [self._values[term] for term in terms]
            with np.errstate(all="ignore"):
                found = np.asarray(function(*given))
            in_step = all(each.size in (1, found.size) for each in given)
            in_loop = function in _BASIC and in_step and found.size <= _MOST_IN_LOOP
            ready = max(self._stages[term] for term in terms)
            stage = ready + (ready % 2 != in_loop)
            self._steps[function, terms] = _Step(function, terms, self.value(found, stage))
        return self._steps[function, terms].result

    def player(self, inputs: Sequence[int], outputs: Sequence[int]) -> Callable[[Array], Array]:
        """From the inputs' numbers, end to end, to the outputs'."""
        memory, lock = np.concatenate([each.ravel() for each in self._values]), Lock()
        starts = np.cumsum([0, *(each.size for each in self._values)])
        views = [memory[starts[i] : starts[i + 1]].reshape(each.shape) for i, each in enumerate(self._values)]
        given, wanted = (np.r_[*(slice(starts[i], starts[i + 1]) for i in places)] for places in (inputs, outputs))

        def order(step: _Step) -> list[int]:
            terms = [number for term in step.terms for number in (starts[term], views[term].size > 1)]
            return [_BASIC.index(step.function), starts[step.result], views[step.result].size, *terms]

        def stage(step: _Step) -> int:
            return self._stages[step.result]

        calls: list[Callable[[], None]] = []
        for number, steps in groupby(sorted(self._steps.values(), key=stage), stage):
            if number % 2:
                calls.append(partial(_compiled(), memory, np.array([order(step) for step in steps], dtype=np.uint64)))
            else:
                calls += [_call(step.function, [views[i] for i in step.terms], views[step.result]) for step in steps]

        def play(numbers: Array) -> Array:
            with lock:  # there is one memory, and a sampler may have several threads
                memory[given] = numbers
                for call in calls:
                    call()
                return memory[wanted]

        return play


def _call(function: Callable[..., Any], terms: list[Array], result: Array) -> Callable[[], None]:
    if isinstance(function, np.ufunc):
        return partial(function, *terms, out=result)

    def call() -> None:
        result[...] = function(*terms)

    return call


def _loop(memory: Array, orders: Array) -> None:
    for row in range(len(orders)):
        operation, result, size, first, first_stride, second, second_stride = orders[row]
        for i in range(size):
            a, b = memory[first + i * first_stride], memory[second + i * second_stride]
            memory[result + i] = (
                a + b if operation == 0 else a - b if operation == 1 else a * b if operation == 2 else a / b
            )


@cache
def _compiled() -> Callable[[Array, Array], None]:
    import numba

    try:
        return numba.njit(cache=True, error_model="numpy")(_loop)
    except RuntimeError:  # there is no folder that the cache could be written to
        return numba.njit(error_model="numpy")(_loop)
