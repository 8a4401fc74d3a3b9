"""Formulas as trees that HTML and PDF both typeset: from a rule's own notation, or from a user's formula."""

import ast
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from calib.data.expression import parse

# ["row", parts...], ["frac", above, below], ["sqrt", part], ["sup", base, power], ["sub", base, index],
# ["fence", opening, closing, part]; and the leaves ["name" | "number" | "sign" | "text", string].
Node = list[Any]
Line = list[Node]  # its "text" nodes are prose, which may wrap

_GREEK = {unicodedata.name(letter).split()[-1].lower(): letter for letter in "αβγδεηθκμνπρστφχψ"} | {"lambda": "λ"}
_NAME = r"(?:[A-Za-z][A-Za-z0-9]*|[α-ωΑ-Ω]\d?)(?:_[A-Za-z0-9α-ωΑ-Ω_]+(?:,[A-Za-z]+)?)?"
_TOKEN = re.compile(rf"\([a-z]+ [a-z]+ [^()]*\)|\d+(?:\.\d+)?|{_NAME}|\S")  # the first is words in brackets
_RELATIONS = {"=", "+", "−", "≤", "≥", "<", ">", "×"}
_PROSE = re.compile(r"[A-Za-z][A-Za-z'-]+[,:]?|[A-Za-z-]*\d*[a-z\d]-[\w:-]+,?|[a-z]+:\d+,?|m")
_SYMBOLS = {"fy": "f_y", "fu": "f_u"}
_SIGNS: dict[type, tuple[str, int]] = {
    **{ast.Or: ("or", 1), ast.And: ("and", 2), ast.Add: ("+", 5), ast.Sub: ("−", 5), ast.Mult: ("·", 6)},
    **{ast.Lt: ("<", 4), ast.LtE: ("≤", 4), ast.Gt: (">", 4), ast.GtE: ("≥", 4), ast.Eq: ("=", 4)},
    **{ast.NotEq: ("≠", 4), ast.In: ("∈", 4), ast.NotIn: ("∉", 4)},
}
_PIECE = 300  # letters of a tree's text: about a third of a line
_SUM, _PRODUCT, _POWER, _ATOM = 5, 6, 7, 8


def symbol(name: str) -> str:
    """alpha → α, lambda_0 → λ_0, fy → f_y."""
    base, gap, index = _SYMBOLS.get(name, name).partition("_")
    return _GREEK.get(base, base) + gap + index


def _name(text: str) -> Node:
    if short := re.fullmatch(r"([^\W\d_])(?:_(\S+)|(\d))", written := symbol(text)):
        index = (short[2] or short[3]).replace("_", ",")
        return ["sub", ["name", short[1]], ["number" if index.isdigit() else "name", index]]
    return ["name", written]


def _brackets(node: Node) -> Node:
    return ["fence", "(", ")", node]


def _bare(node: Node) -> Node:
    """Without the brackets that a bar or a raised position makes needless."""
    while node[0] == "row" and len(node) == 2:
        node = node[1]
    return node[3] if node[:2] == ["fence", "("] else node


def of_notation(text: str) -> list[Line]:
    """A rule's `formula`: statements parted by semicolons, in which words may stand between the mathematics."""
    return [_line(part) for part in re.split(r";\s+|(?<=\w)\.\s+(?=[A-Z])", text)]


def _line(text: str) -> Line:
    chunks: list[str] = []
    for word in text.split():  # a bracket holds its words together
        if chunks and chunks[-1].count("(") > chunks[-1].count(")"):
            chunks[-1] += f" {word}"
        else:
            chunks.append(word)
    runs: list[tuple[bool, str]] = []
    for before, chunk, after in zip(["", *chunks], chunks, [*chunks[1:], ""], strict=False):
        prose = bool(_PROSE.fullmatch(chunk)) and chunk.rstrip(",") not in _SYMBOLS and after not in _RELATIONS
        prose = prose and (before not in _RELATIONS or "-" in chunk or ":" in chunk)
        if runs and runs[-1][0] == prose:
            chunk = f"{runs.pop()[1]} {chunk}"
        runs.append((prose, chunk))
    return [["text", run] if prose else _row(_TOKEN.findall(run)[::-1], "") for prose, run in runs]


def _row(tokens: list[str], closing: str) -> Node:
    """`tokens` is a stack. A bar takes the product before it and the one factor after it."""
    done: list[Node] = []
    product: list[Node] = []
    while tokens and tokens[-1] != closing:
        if tokens[-1] == "/":
            tokens.pop()
            product = [["frac", _bare(["row", *product]), _bare(_factor(tokens))]]
        elif tokens[-1] in _RELATIONS or tokens[-1] in ",:":
            done += [*product, ["sign", tokens.pop()]]
            product = []
        else:
            product.append(_factor(tokens))
    return ["row", *done, *product]


def _factor(tokens: list[str]) -> Node:
    node = _atom(tokens)
    while tokens and tokens[-1] in "²^*":
        mark = tokens.pop()
        node = ["sup", node, {"²": ["number", "2"], "*": ["sign", "∗"]}.get(mark) or _bare(_atom(tokens))]
    return node


def _atom(tokens: list[str]) -> Node:
    token = tokens.pop()
    if " " in token:
        return ["text", token]
    if token in "(|":
        closing = ")" if token == "(" else token
        inside = _row(tokens, closing)
        tokens.pop()
        return ["fence", token, closing, inside]
    if token == "√":
        return ["sqrt", _bare(_atom(tokens))]
    if token == "Σ":
        return ["sign", "∑"]
    return ["number", token] if token[0].isdigit() else _name(token) if token[0].isalpha() else ["sign", token]


def of_formula(text: str, left: str) -> list[Line]:
    """A user's formula, from the tree that is also computed."""
    pieces: list[Node] = [["row", _name(left), ["sign", "="]]]
    for part in _opened(_typeset(parse(text).tree)[0]):
        if part[0] == "text" and part[1][0] != "“":  # if, else, and, or
            pieces += [["text", part[1].strip()], ["row"]]
        elif part in (["sign", "+"], ["sign", "−"]) and len(repr(pieces[-1])) > _PIECE:
            pieces.append(["row", ["name", ""], part])  # a line may break here
        else:
            pieces[-1].append(part)
    return [[piece for piece in pieces if piece != ["row"]]]


def _opened(node: Node) -> Iterator[Node]:
    """The brackets of a long part become mere signs, so that a line may break between them."""
    for part in _flattened(node):
        if part[0] == "fence" and len(repr(part)) > 3 * _PIECE:
            yield from (["number", part[1]], *_opened(part[3]), ["number", part[2]])
        else:
            yield part


def _flattened(node: Node) -> list[Node]:
    return [leaf for part in node[1:] for leaf in _flattened(part)] if node[0] == "row" else [node]


def _at_least(node: ast.expr, level: int) -> Node:
    tree, own = _typeset(node)
    return tree if own >= level else _brackets(tree)


def _joined(sign: str, parts: list[Node]) -> Node:
    between = ["text", f" {sign} "] if sign.isalpha() else ["sign", sign]
    return ["row", *[each for part in parts for each in (between, *_flattened(part))][1:]]


def _typeset(node: ast.expr) -> tuple[Node, int]:
    """With how tightly it binds."""
    match node:
        case ast.Constant(value=str() as word):
            return ["text", f"“{word}”"], _ATOM
        case ast.Constant(value=value):
            digits, _, power = repr(value).partition("e")
            if power:
                ten = ["sup", ["number", "10"], ["number", str(int(power)).replace("-", "−")]]
                return ["row", ["number", digits], ["sign", "·"], ten], _PRODUCT
            return ["number", digits], _ATOM
        case ast.Name(id=name):
            return _name("λ" if name == "slenderness" else name), _ATOM
        case ast.UnaryOp(op=ast.Not()):
            return ["row", ["text", "not "], _at_least(node.operand, _ATOM)], 3
        case ast.UnaryOp():
            sign = "−" if isinstance(node.op, ast.USub) else "+"
            return ["row", ["sign", sign], _at_least(node.operand, _PRODUCT)], _SUM
        case ast.BinOp(op=ast.Div()):
            return ["frac", _typeset(node.left)[0], _typeset(node.right)[0]], _POWER
        case ast.BinOp(op=ast.Pow()):
            return ["sup", _at_least(node.left, _ATOM), _typeset(node.right)[0]], _POWER
        case ast.BinOp():
            sign, level = _SIGNS[type(node.op)]
            return _joined(sign, [_at_least(node.left, level), _at_least(node.right, _PRODUCT)]), level
        case ast.BoolOp():
            sign, level = _SIGNS[type(node.op)]
            return _joined(sign, [_at_least(value, 3) for value in node.values]), level
        case ast.Compare():
            parts = [_at_least(node.left, _SUM)]
            for comparison, right in zip(node.ops, node.comparators, strict=True):
                parts += [["sign", _SIGNS[type(comparison)][0]], _at_least(right, _SUM)]
            return ["row", *parts], 4
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return ["fence", "{", "}", _joined(",", [_typeset(item)[0] for item in items])], _ATOM
        case ast.IfExp():
            return _choice(node.test, node.body, node.orelse), 0
        case ast.Call(func=ast.Name(id=name), args=arguments):
            if name.lower() == "where":
                return _choice(*arguments), 0
            inside = _joined(",", [_at_least(each, len(arguments) > 1) for each in arguments])
            special = {"sqrt": (["sqrt", inside], _POWER), "abs": (["fence", "|", "|", inside], _ATOM)}
            # To an engineer, log alone could be to base 10.
            call = ["row", ["name", "ln" if name.lower() == "log" else name.lower()], _brackets(inside)]
            return special.get(name.lower(), (call, _POWER))
    raise AssertionError(f"unchecked node {node!r}")


def _choice(condition: ast.expr, then: ast.expr, otherwise: ast.expr) -> Node:
    parts = [_at_least(then, 1), ["text", " if "], _at_least(condition, 1), ["text", ", else "]]
    return ["row", *parts, _typeset(otherwise)[0]]
