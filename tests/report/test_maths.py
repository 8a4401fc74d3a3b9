"""A typeset formula must say what the text says. Python's own arithmetic is the reference."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.report.maths import of_formula, of_notation
from calib.study.catalogue import MODELS

VALUES = {"a": 1.3, "b": 0.7, "c": 2.1, "sqrt": math.sqrt}


def read(node):
    """As a reader would: only a bar, a root and a raised position group without brackets."""
    kind, *parts = node
    if kind in ("name", "number", "sign", "text"):
        return parts[0].replace("−", "-").replace("·", "*")
    if kind == "fence":
        return f"({read(parts[2])})"
    pattern = {"frac": "(({})/({}))", "sqrt": "sqrt({})", "sup": "{}**({})", "sub": "{}_{}"}.get(kind)
    return pattern.format(*map(read, parts)) if pattern else "".join(map(read, parts))


def value(text):
    try:
        found = eval(text, dict(VALUES))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan
    return math.nan if isinstance(found, complex) else found


def grown(part):
    pair = st.builds("{}{}{}".format, part, st.sampled_from(["+", "-", "*", "/", "**"]), part)
    return pair | pair.map("({})".format) | part.map("sqrt({})".format) | part.map("(-{})".format)


@given(st.recursive(st.sampled_from(["a", "b", "c", "2.0", "1e-07"]), grown, max_leaves=10))
def test_a_users_formula_reads_as_it_computes(text):
    tree = ["row", *of_formula(text, "N")[0]]
    # Only the order of sums and products may differ.
    assert value(read(tree).removeprefix("N=")) == pytest.approx(value(text), rel=1e-6, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize("text", ["a·b/c·a", "1/(a + √(a² − b²))", "a/b^c − b/c²", "(a/b)^(c − 1)", "a − b/c/a + 1"])
def test_the_notation_of_the_rules(text):
    [[tree]] = of_notation(text)
    python = text.translate(str.maketrans({"·": "*", "−": "-", "√": "sqrt", "²": "**2", "^": "**"}))
    assert value(read(tree)) == pytest.approx(eval(python, dict(VALUES)), rel=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_no_word_or_digit_of_a_rule_is_lost(name):
    text = MODELS[name].formula
    typeset = "".join(read(node) for line in of_notation(text) for node in line).replace("sqrt(", "")
    assert re.findall(r"[^\W_]", typeset) == re.findall(r"[^\W_]", text.replace("²", "2"))
    assert not re.search(r"/[\w.]+\(", text)  # a/b(c) could be read either way
