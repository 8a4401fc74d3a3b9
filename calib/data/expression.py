"""Formulas and conditions. The text is parsed, checked against a short list, and never executed."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import Any

import numpy as np

from calib.errors import InputError, suggest

MAX_LENGTH, MAX_DEPTH = 2000, 100

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.And: operator.and_,
    ast.Or: operator.or_,
}
# name → the array function and its number of arguments (0 for two or more)
FUNCTIONS = {name: (name, 1) for name in ("sqrt", "exp", "log", "log10", "abs", "sin", "cos", "tan", "tanh")}
FUNCTIONS |= {"ln": ("log", 1), "min": ("minimum", 0), "max": ("maximum", 0), "where": ("where", 3)}
_CONSTANTS = {"pi": np.float64(np.pi), "true": np.True_, "false": np.False_}
_PLAIN_NODES = ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.IfExp, ast.Name, ast.Load, ast.Not, *_OPERATORS
_QUOTED = r"""('[^']*'|"[^"]*"|`[^`]*`)"""


@dataclass(frozen=True)
class Expression:
    text: str
    tree: ast.expr

    @property
    def names(self) -> list[str]:
        return names_in(self.tree)

    def __call__(self, values: Mapping[str, Any], xp: Any = np) -> Any:
        try:
            with np.errstate(all="ignore"):  # a row without a finite value gets a status instead
                return _value(self.tree, values, xp)
        except TypeError:
            raise InputError(
                f"'{self.text}' mixes text, numbers and conditions. Compare text only with == and !=, "
                "and join only comparisons with `and` and `or`."
            ) from None


def names_in(tree: ast.AST) -> list[str]:
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    found = [node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and id(node) not in called]
    return [name for name in dict.fromkeys(found) if name not in _CONSTANTS]


def parse(text: str) -> Expression:
    """`^` is a power, `=` a comparison, and `backticks` hold a header that is not a plain name."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"'{text[:40]}…' is longer than {MAX_LENGTH} characters. Use a Python function.")
    headers: dict[str, str] = {}
    parts = re.split(_QUOTED, text)
    for index, part in enumerate(parts):
        if part.startswith("`") and index % 2:
            parts[index] = f"_header_{index}"
            headers[parts[index]] = part[1:-1]
        elif not index % 2:
            if "#" in part:
                raise InputError(f"'{text}': # has no meaning here. Remove it, or put it in quotes.")
            part = re.sub(r"(?<![<>=!])=(?!=)", "==", part.replace("<>", "!=").replace("^", "**"))
            parts[index] = re.sub(r"\blambda\b", "λ", re.sub(r"\s", " ", part))
    # Python's parser gives up on deep brackets in words that would not name the limit.
    brackets = [(sign in "([") - (sign in ")]") for sign in "".join(parts[::2])]
    if max(accumulate(brackets), default=0) > MAX_DEPTH:
        raise _too_deep(text)
    try:
        tree = ast.parse("".join(parts).strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep(text) from None
    except (SyntaxError, ValueError):
        raise InputError(f"'{text}' cannot be read. Check its brackets, and write every * out.") from None
    _check(tree, text, 0)
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = headers.get(node.id, node.id)
    return Expression(text, tree)


def _too_deep(text: str) -> InputError:
    return InputError(f"'{text[:40]}…' is nested deeper than {MAX_DEPTH} levels. Use a Python function.")


def _check(node: ast.AST, text: str, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise _too_deep(text)
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        name = node.func.id
        if name.lower() not in FUNCTIONS:
            raise InputError(f"'{text}': there is no function '{name}'. {suggest(name, FUNCTIONS)}")
        wanted = FUNCTIONS[name.lower()][1]
        if len(node.args) != wanted and (wanted or len(node.args) < 2):
            raise InputError(f"'{text}': {name} takes {wanted or 'two or more'} argument(s).")
    elif isinstance(node, ast.Compare):
        children = [node.left]
        for comparison, right in zip(node.ops, node.comparators, strict=True):
            listed = isinstance(comparison, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple)
            children += right.elts if listed and len(node.ops) == 1 else [comparison, right]  # type: ignore[attr-defined]
        children = [c for c in children if not (isinstance(c, ast.Constant) and isinstance(c.value, str))]
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        if abs(node.value) > 1e300:
            raise InputError(f"'{text[:60]}': a number is too large. Correct it.")
    elif not isinstance(node, _PLAIN_NODES):
        raise InputError(f"'{text}': only arithmetic is allowed: + - * / ^, comparisons, and {', '.join(FUNCTIONS)}.")
    for child in children:
        _check(child, text, depth + 1)


def _value(node: ast.expr, values: Mapping[str, Any], xp: Any) -> Any:
    def of(child: ast.expr) -> Any:
        return _value(child, values, xp)

    def number(child: ast.expr) -> Any:
        """A condition counts as 1 or 0, and as NaN in a row that lacks what it reads."""
        if not isinstance(child, ast.Compare | ast.BoolOp) and not isinstance(getattr(child, "op", None), ast.Not):
            return 1.0 * of(child)
        known = [values[name] for name in names_in(child) if isinstance(values[name], np.ndarray)]
        gaps = reduce(operator.or_, (v == "" if v.dtype == object else v != v for v in known), np.False_)
        return xp.where(gaps, np.nan, 1.0 * of(child))

    def where(condition: ast.expr, then: ast.expr, otherwise: ast.expr) -> Any:
        holds = number(condition)
        return xp.where(xp.isnan(holds), np.nan, xp.where(holds, of(then), of(otherwise)))

    match node:
        case ast.Constant(value=int() | float() as literal):
            return np.float64(literal)  # never Python's unbounded integers: 9^9^9 must not hang
        case ast.Constant(value=word):
            return word
        case ast.Name(id=name):
            return _CONSTANTS[name] if name in _CONSTANTS else values[name]
        case ast.UnaryOp(op=ast.Not()):
            return ~of(node.operand)
        case ast.UnaryOp():
            return _OPERATORS[type(node.op)](of(node.operand))
        case ast.BinOp():
            return _OPERATORS[type(node.op)](number(node.left), number(node.right))
        case ast.BoolOp():
            return reduce(_OPERATORS[type(node.op)], map(of, node.values))
        case ast.IfExp():
            return where(node.test, node.body, node.orelse)
        case ast.Compare(
            ops=[ast.In() | ast.NotIn() as test], comparators=[ast.List(elts=items) | ast.Tuple(elts=items)]
        ):
            left = of(node.left)  # once, or each level of nesting would multiply the work
            inside = reduce(operator.or_, (left == of(item) for item in items), np.False_)
            return inside if isinstance(test, ast.In) else ~inside
        case ast.Compare():
            terms = [of(term) for term in (node.left, *node.comparators)]
            links = (_OPERATORS[type(op)](*terms[i : i + 2]) for i, op in enumerate(node.ops))
            return reduce(operator.and_, links, np.True_)
        case ast.Call(func=ast.Name(id=name), args=[condition, then, otherwise]) if name.lower() == "where":
            return where(condition, then, otherwise)
        case ast.Call(func=ast.Name(id=name)):
            function, arguments = FUNCTIONS[name.lower()]
            terms = [number(argument) for argument in node.args]
            return getattr(xp, function)(*terms) if arguments else reduce(getattr(xp, function), terms)
    raise AssertionError(f"unchecked node {node!r}")
