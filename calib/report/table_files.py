"""A table of the dossier as CSV and as LaTeX. In both, a user's text stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence

from calib.report.document import Grid
from calib.report.prose import runs, writable

_NUMBERS = re.compile(r"[+-]\d[\d.,]*(?:e[+-]?\d+)?%?")
_SPECIAL = {sign: rf"\{sign}" for sign in "#$%&_{}"} | {"[": "{[}", "]": "{]}", "*": "{*}", "-": "-{}", "`": r"\`{}"}
_SPECIAL |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_SPECIAL |= {"<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}", "\ufffd": "?"}
_MATHS = {"≤": r"\leq", "≥": r"\geq", "−": "-", "·": r"\cdot", "√": r"\surd", "×": r"\times", "±": r"\pm", "²": "^2"}
_MATHS |= {"³": "^3", "⁴": "^4", "∂": r"\partial", "†": r"\dagger", "∞": r"\infty", "≈": r"\approx", "→": r"\to"}
_MATHS |= {"φ": r"\varphi", "ε": r"\varepsilon", "≠": r"\neq", "λ": r"\lambda", "Λ": r"\Lambda", "₀": "_0", "₁": "_1"}
_MATHS |= {small: "\\" + unicodedata.name(small).split()[-1].lower() for small in "αβγδζηθικμνξπρστυχψω"}
_MATHS |= {large: "\\" + unicodedata.name(large).split()[-1].title() for large in "ΓΔΘΞΠΣΦΨΩ"}
_ESCAPES = str.maketrans(_SPECIAL | {sign: f"${code}$" for sign, code in _MATHS.items()})
_COMMENT = 20_000  # letters. TeX cannot read a line of ten times as many
_LONG, _LINE = 30, 85  # letters: a column that wraps, and the text's width


def csv_of(rows: Iterable[Sequence[str]]) -> bytes:
    """With the mark by which Excel knows UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _inert(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, quoted or not."""
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBERS.fullmatch(cell)
    return "'" * risky + cell


def _escaped(text: str) -> str:
    return " ".join(writable(text).splitlines()).translate(_ESCAPES).replace("R\u0302", r"$\hat R$")


def _prose(text: str) -> str:
    return "".join(
        rf"\textsubscript{{{_escaped(run)}}}" if i % 2 else _escaped(run) for i, run in enumerate(runs(text))
    )


def latex_of(grid: Grid, remark: str) -> bytes:
    lengths = [max(map(len, column)) for column in zip(*grid.rows, strict=True)]
    short = sum(length + 3 for length in lengths if length <= _LONG)
    long = sum(length for length in lengths if length > _LONG)
    columns = [
        rf"p{{{max(0.92 - short / _LINE, 0.4) * length / long:.2f}\linewidth}}" if length > _LONG else "lr"[numeric]
        for length, numeric in zip(lengths, grid.numeric, strict=False)
    ]
    verbatim = grid.verbatim
    rows = ([(_escaped if own else _prose)(cell) for cell, own in zip(row, verbatim, strict=True)] for row in grid.rows)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}.",
        *(f"% {remark[start : start + _COMMENT]}" for start in range(0, len(remark), _COMMENT)),
        rf"\begin{{longtable}}{{{''.join(columns) or 'l' * len(grid.head)}}}",
        rf"\caption{{{_prose(grid.caption)}}} \\ \toprule",
        " & ".join(map(_prose, grid.head)) + r" \\ \midrule \endhead",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule \end{longtable}",
    ]
    return "".join(f"{line}\n" for line in lines).encode()
