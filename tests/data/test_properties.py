"""Seeded property tests of the reader, the units and the formula parser."""

import contextlib
import csv
import io
import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from calib import InputError
from calib.data import reading
from calib.data.cells import CellError, numbers
from calib.data.expression import parse
from calib.data.units import Dimension, parse_unit, split_header

# Exact by definition (NIST SP 811, Appendix B).
LENGTHS = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "ft": 304.8}
FORCES = {"N": 1, "kN": 1e3, "MN": 1e6, "kgf": 9.80665, "lbf": 4.4482216152605, "kip": 4448.2216152605}
lengths, forces = st.sampled_from(list(LENGTHS)), st.sampled_from(list(FORCES))


def read(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.csv").write_bytes(content)
        return reading.read(["t.csv"], reading.Options(**options), Path(folder))[0]


@given(
    rows=st.lists(
        st.tuples(
            st.text("aZ09 ,;|\"'=<éλ试", max_size=6).map("S{}x".format), st.integers(1, 10**8), st.integers(1, 999)
        ),
        min_size=1,
        max_size=5,
    ),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\xa0", ",")]),
    unit=forces,
    place=st.sampled_from(["header", "row", "column", "cell"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    above=st.sampled_from([[], [["Column tests"], []], [["# from the 2019 report"]]]),
    order=st.permutations(range(4)),
)
def test_any_way_of_saving_gives_the_same_table(rows, delimiter, marks, unit, place, encoding, above, order):
    def written(cents):
        return f"{cents / 100:,.2f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))

    table = [["id", f"Pu [{unit}]" if place == "header" else "Pu", "L", "Pu_units" if place == "column" else "x"]]
    table += [["", unit, "mm", ""]] * (place == "row")
    table += [[name, written(load) + f" {unit}" * (place == "cell"), L, unit] for name, load, L in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*above, *([row[i] for i in order] for row in table)])
    found = read(text.getvalue().encode(encoding))
    assert list(found["id"]) == [row[0] for row in rows]
    assert list(found["resistance"]) == pytest.approx([row[1] / 100 * FORCES[unit] for row in rows], rel=1e-12)
    assert list(found["L"]) == [row[2] for row in rows]


_PIECES = [*b'id t L bow _units [m] mm 1 2.5 L/9 , , ; " # - \xe9 \x83 \x00 \xff\xfe sep='.split(), *[b"\n"] * 4, b" "]


@given(st.lists(st.sampled_from(_PIECES), max_size=30))
def test_any_bytes_give_a_table_or_an_input_error(pieces):
    with contextlib.suppress(InputError):
        assert len(read(b"".join(pieces))) > 0


@given(st.integers(1, 999), st.integers(0, 999), st.sampled_from(["", ",", ";"]))
def test_one_comma_before_three_digits_is_never_guessed(whole, part, delimiter):
    cell = f"{whole},{part:03}"
    with pytest.raises(CellError):
        numbers([cell], "", delimiter)
    assert [numbers([cell], mark)[0] for mark in ".,"] == pytest.approx([1000 * whole + part, whole + part / 1000])


@given(forces, lengths, st.integers(1, 4), st.sampled_from(["/", "*", " ", "·", "-"]), st.sampled_from(["", "^", "**"]))
def test_compound_units(force, length, power, sign, caret):
    unit, exponent = (
        parse_unit(f"{force}{sign}{length}" + f"{caret}{power}" * (power > 1)),
        -power if sign == "/" else power,
    )
    assert unit.dimension == Dimension(1, exponent)
    assert unit.factor == pytest.approx(FORCES[force] * LENGTHS[length] ** exponent, rel=1e-12)


@given(st.sampled_from(["Pu", "N_test", "λ c"]), forces, st.sampled_from(["{} [{}]", "{}({})", "{}_{}", "{}, {}"]))
def test_a_header_comes_apart_as_it_was_put_together(name, unit, form):
    assert split_header(form.format(name, unit)) == (name, unit)


@given(st.lists(st.sampled_from([*LENGTHS, *FORCES, *"/*^-. ()0129²°e"]), max_size=7))
def test_any_text_is_a_finite_unit_or_none(pieces):
    unit = parse_unit("".join(pieces))
    assert unit is None or 0 < unit.factor < math.inf


def _joined(parts):
    """Pairs of a formula and its value, worked out with the standard library."""
    return st.one_of(
        st.builds(lambda a, b: (f"({a[0]} + {b[0]})", a[1] + b[1]), parts, parts),
        st.builds(lambda a, b: (f"({a[0]} - {b[0]} * 3)", a[1] - b[1] * 3), parts, parts),
        st.builds(lambda a, b: (f"({a[0]} / (1 + {b[0]}^2))", a[1] / (1 + b[1] ** 2)), parts, parts),
        st.builds(lambda a: (f"(-{a[0]}^2)", -(a[1] ** 2)), parts),
        st.builds(lambda a: (f"sqrt(abs({a[0]}))", math.sqrt(abs(a[1]))), parts),
        st.builds(lambda a, b: (f"MIN({a[0]}, {b[0]}, 2)", min(a[1], b[1], 2)), parts, parts),
        st.builds(lambda a, b: (f"where({a[0]} <= {b[0]}, {b[0]}, 1)", b[1] if a[1] <= b[1] else 1), parts, parts),
    )


@given(
    st.recursive(st.sampled_from([("x", 1.5), ("`P (a)`", -4.0), ("lambda", 0.25), ("2", 2.0)]), _joined, max_leaves=8)
)
def test_formulas_agree_with_plain_arithmetic(pair):
    text, value = pair
    assume(len(text) <= 2000)
    values = {"x": np.array([1.5]), "P (a)": np.array([-4.0]), "λ": np.array([0.25])}
    assert parse(text)(values) == pytest.approx(value, rel=1e-9, abs=1e-9)
