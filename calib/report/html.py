"""The document as one HTML file that needs no network and runs no script."""

import json
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from calib.report.document import Document
from calib.report.maths import Line, Node
from calib.report.prose import runs

_TAGS = {"name": "mi", "number": "mn", "sign": "mo", "text": "mtext"}


def _prose(text: str) -> Markup:
    return Markup("".join(f"<sub>{escape(run)}</sub>" if i % 2 else escape(run) for i, run in enumerate(runs(text))))


def _mathml(node: Node) -> str:
    kind, *parts = node
    if kind in _TAGS:
        return f"<{_TAGS[kind]}>{escape(parts[0].replace(' ', chr(0xA0)))}</{_TAGS[kind]}>"
    if kind == "fence":
        inside = _mathml(parts[2])
        sign = "<mo>" if "<mfrac>" in inside else '<mo stretchy="false">'
        return f"<mrow>{sign}{parts[0]}</mo>{inside}{sign}{parts[1]}</mo></mrow>"
    return f"<m{kind}>{''.join(map(_mathml, parts))}</m{kind}>"


def _formula(line: Line) -> Markup:
    return Markup(" ").join(
        node[1] if node[0] == "text" else Markup(f'<math displaystyle="true">{_mathml(node)}</math>') for node in line
    )


def render(document: Document, fragment: bool = False) -> str:
    """A `fragment` is for a page of someone else's, such as a notebook."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"prose": _prose, "formula": _formula, "kind": lambda block: type(block).__name__}
    template = files("calib.report").joinpath("template.html").read_text(encoding="utf-8")
    provenance = json.dumps(document.provenance) if document.provenance else ""
    return environment.from_string(template).render(document=document, fragment=fragment, provenance=provenance)
