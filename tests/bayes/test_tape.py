import operator

import numpy as np
import pytest

from calib.stats.bayes import engine
from calib.stats.bayes.tape import Tape


def formula(step, number, row, column):
    """The loop and NumPy take turns, on single numbers, rows, and a table that only NumPy can broadcast."""
    ratio = step(operator.truediv, step(operator.sub, number, row), step(np.exp, step(operator.mul, row, row)))
    table = step(operator.add, step(operator.mul, column, ratio), number)
    return [step(np.sum, step(np.where, step(operator.lt, row, number), table, row)), ratio, number]


@pytest.mark.parametrize("size", [1, 7, 5000])
def test_a_tape_gives_the_same_bits_as_numpy(size):
    tape, shapes, rng = Tape(), [(), (size,), (3, 1)], np.random.default_rng(0)
    inputs = [tape.value(np.ones(shape)) for shape in shapes]
    play = tape.player(inputs, formula(tape.step, *inputs))
    cases = [[rng.standard_normal(shape) for shape in shapes] for _ in range(3)]
    played = [play(np.concatenate(values, axis=None)) for values in cases]  # a later call must not change an earlier
    for values, found in zip(cases, played, strict=True):
        assert np.array_equal(found, np.concatenate(formula(operator.call, *values), axis=None))


@pytest.mark.parametrize("power", [3, 4, 7, -4])
def test_whole_powers_and_limits_have_their_slopes(power):
    rows, x = np.array([0.5, 1.0, 1.5, 4.0]), 1.2
    function = engine.gradient(lambda blocks, counts, xp: (xp.clip(blocks[0] * rows, 1, 3) ** power).sum(), [1], 4)
    log, slope = function(np.array([x]), np.ones(4))
    assert log == pytest.approx(1 + x**power + (1.5 * x) ** power + 3.0**power, rel=1e-12)
    assert slope == pytest.approx([power * x ** (power - 1) * (1 + 1.5**power)], rel=1e-12)


def test_a_division_by_zero_is_no_error():
    tape = Tape()
    x = tape.value(np.ones(3))
    play = tape.player([x], [tape.step(operator.truediv, x, tape.value(0))])
    np.testing.assert_array_equal(play(np.array([1.0, -1.0, 0.0])), [np.inf, -np.inf, np.nan])
