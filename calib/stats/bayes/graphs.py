"""PyTensor as an array namespace, and its graphs as tapes.

PyTensor's own ways to run a graph do not suit a command that is run once. Numba takes some 30 s for each new rule
or prior, C needs a compiler, and its Python mode is many times slower than a tape. `engine` loads this module.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Constant, FunctionGraph, Op
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.scalar import Composite
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum
from scipy import special

from calib.data.table import Array
from calib.stats.bayes.problem import NUMPY
from calib.stats.bayes.tape import Tape


def _power(base: Array, exponent: Array) -> Any:
    return base[()] ** exponent[()]  # single numbers as scalars, which is faster


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{"Add": operator.add, "Sub": operator.sub, "Mul": operator.mul, "TrueDiv": operator.truediv, "Pow": _power},
    **{"Switch": np.where, "Exp": np.exp, "Log": np.log, "Log1p": np.log1p, "Sqrt": np.sqrt, "Erfc": special.erfc},
    **{"EQ": operator.eq, "LT": operator.lt, "GT": operator.gt, "LE": operator.le, "GE": operator.ge},
    **{"Abs": np.abs, "Sign": np.sign, "AND": np.logical_and},
    **dict.fromkeys(["Maximum", "ScalarMaximum"], np.maximum),
    **dict.fromkeys(["Minimum", "ScalarMinimum"], np.minimum),
}


class _Indexed(Op):
    """Either values[index], or the sums of the values with each index. Each is the other's gradient."""

    def __init__(self, index: Array, size: int, sums: bool) -> None:
        self.index, self.size, self.sums = index, size, sums

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, inputs, [pt.tensor(shape=(self.size if self.sums else len(self.index),))])

    def function(self, values: Array) -> Array:
        return np.bincount(self.index, values, self.size) if self.sums else values.take(self.index)

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = self.function(inputs[0])

    def L_op(self, inputs: Any, outputs: Any, gradients: Any) -> Any:
        return [_Indexed(self.index, self.size, not self.sums)(gradients[0])]

    pullback = L_op  # its name from PyTensor 3


class Tensors:
    """What involves no unknown is done at once, in NumPy."""

    def __getattr__(self, name: str) -> Any:
        def function(*arguments: Any) -> Any:
            if not any(isinstance(argument, pt.TensorVariable) for argument in arguments):
                return getattr(NUMPY, name)(*arguments)
            values = arguments[0]
            if name == "each":
                return _Indexed(arguments[1], values.type.shape[0], sums=False)(values)
            if name == "sums":
                return _Indexed(arguments[1], arguments[2], sums=True)(values)
            return pt.erfc(-values / np.sqrt(2)) / 2 if name == "ndtr" else getattr(pt, name)(*arguments)

        return function


def _is_number(variable: Any) -> bool:
    """Such a variable is held without dimensions, however many it has."""
    return all(size == 1 for size in variable.type.shape)


def _held(variable: Any, value: Any) -> Any:
    return np.asarray(value).flat[0] if _is_number(variable) else value


def _function(node: Apply) -> Callable[..., Any]:
    op, numbers = node.op, [_is_number(each) for each in (*node.inputs, *node.outputs)]
    if isinstance(op, Elemwise) and (function := _FUNCTIONS.get(type(op.scalar_op).__name__)):
        return function
    if isinstance(op, Sum) and numbers[1]:
        return partial(np.add.reduce, axis=None)
    if isinstance(op, _Indexed) and not any(numbers):
        return op.function

    def perform(*values: Any) -> Any:
        inputs = [
            np.asarray(value, each.dtype).reshape(each.type.shape) if number else value.astype(each.dtype, copy=False)
            for each, value, number in zip(node.inputs, values, numbers, strict=False)
        ]
        outputs: list[list[Any]] = [[None]]
        op.perform(node, inputs, outputs)
        return _held(node.outputs[0], outputs[0][0])

    return perform


def program(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[[Array], Array]:
    """From the inputs' numbers, end to end, to the outputs'."""
    graph = FunctionGraph(inputs, outputs, clone=True)
    rewrite_graph(graph, include=("ShapeOpt", "canonicalize", "specialize", "merge"), exclude=("inplace",))
    tape = Tape()
    place = {each: tape.value(_held(each, np.ones(each.type.shape))) for each in graph.inputs}
    place |= {each: tape.value(_held(each, each.data)) for each in graph.variables if isinstance(each, Constant)}
    for node in graph.toposort():
        place[node.outputs[0]] = _record(node, place, tape)
    return tape.player(*([place[each] for each in ends] for ends in (graph.inputs, graph.outputs)))


def _record(node: Apply, place: Mapping[Any, int], tape: Tape) -> int:
    terms = [place[each] for each in node.inputs]
    if isinstance(node.op, DimShuffle | Sum) and _is_number(node.inputs[0]):
        return terms[0]
    if isinstance(node.op, Elemwise) and (found := _in_parts(node.op.scalar_op, terms, tape)) is not None:
        return found
    function = _function(node)
    if function in (operator.add, operator.mul):  # of any number of terms; single numbers first cost least
        return reduce(partial(tape.step, function), [place[each] for each in sorted(node.inputs, key=_is_number)[::-1]])
    return tape.step(function, *terms)


def _in_parts(op: Any, terms: Sequence[int], tape: Tape) -> int | None:
    """As simpler operations, if there are such. PyTensor itself would call Python for each number of an array."""
    match type(op).__name__:
        case "Neg":
            return tape.step(operator.mul, tape.value(-1), *terms)
        case "Sqr":
            return tape.step(operator.mul, *terms, *terms)
        case "Reciprocal":
            return tape.step(operator.truediv, tape.value(1), *terms)
        case "Clip":
            return tape.step(np.minimum, tape.step(np.maximum, *terms[:2]), terms[2])
    # PyTensor turns a whole power into a composite of squares and products.
    if isinstance(op, Composite) and all(type(node.op).__name__ in ("Sqr", "Mul") for node in op.fgraph.apply_nodes):
        place = dict(zip(op.fgraph.inputs, terms, strict=True))
        place |= {each: tape.value(each.data) for each in op.fgraph.variables if isinstance(each, Constant)}
        for node in op.fgraph.toposort():
            factors = [place[each] for each in node.inputs] * (2 if type(node.op).__name__ == "Sqr" else 1)
            place[node.outputs[0]] = reduce(partial(tape.step, operator.mul), factors)
        return place[op.fgraph.outputs[0]]
    return None
