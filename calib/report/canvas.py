"""A matplotlib figure as inline SVG whose points name their specimens."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.report.prose import writable

# Okabe and Ito's colours, with a marker each, so that a plot reads in grey too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31")
MARKERS = "os^vDP<>"
DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 3)), (0, (8, 2, 2, 2)))
MOST_POINTS = 1500  # beyond this the points become one image, and only the extremes have names
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "calib",
    "text.parse_math": False,  # a user's $ stays a $
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 8,
}


@dataclass
class Canvas:
    axes: Any
    spots: list[tuple[float, float, str]] = field(default_factory=list)

    def name_points(self, x: Array, y: Array, names: Sequence[str]) -> None:
        self.spots += [spot for spot in zip(x, y, names, strict=True) if np.isfinite(spot[0] + spot[1])]

    def svg(self) -> str:
        figure, text = self.axes.figure, io.StringIO()
        _lay_out(figure)
        figure.savefig(text, format="svg", dpi=130, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
        width, height = 72 * figure.get_size_inches()
        places = (self.axes.transData + figure.transFigure.inverted()).transform
        spots = []
        for x, y, name in self.spots:
            left, up = places((x, y))
            spots.append(
                f'<circle class="spot" cx="{left * width:.1f}" cy="{(1 - up) * height:.1f}" r="4">'
                f"<title>{escape(name)}</title></circle>"
            )
        svg = text.getvalue()
        # Group ids would repeat between the figures of a page, and nothing refers to them.
        svg = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") : svg.rindex("</svg>")])
        return writable(re.sub(r"<style.*?</style>", "", svg, count=1, flags=re.S) + "".join(spots) + "</svg>")


def without_names(svg: str) -> str:
    """For print, where nothing hovers."""
    return svg.partition('<circle class="spot"')[0].removesuffix("</svg>") + "</svg>"


def _lay_out(figure: Any) -> None:
    """Left to `savefig`, the layout would cost a whole drawing of its own."""
    if engine := figure.get_layout_engine():
        for axes in figure.axes:
            axes.spines[:].set_in_layout(False)  # slow to measure, and the tick labels reach further
        engine.execute(figure)
        figure.set_layout_engine(None)


@contextmanager
def _figure(width: float, height: float, layout: str | None) -> Iterator[Any]:
    """Sizes in inches. The user's own matplotlib settings are neither read nor changed."""
    import warnings

    import matplotlib.style
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        figure = Figure(figsize=(width, height), dpi=72, layout=layout)  # type: ignore[arg-type]
        FigureCanvasSVG(figure)  # so that the layout measures text as it is drawn, in points
        yield figure


@contextmanager
def canvas(width: float, height: float, x_label: str, y_label: str) -> Iterator[Canvas]:
    with _figure(width, height, "constrained") as figure:
        axes = figure.subplots()
        axes.set(xlabel=x_label, ylabel=y_label)
        yield Canvas(axes)


@contextmanager
def panels(n: int, legend_rows: int) -> Iterator[tuple[Canvas, list[Any]]]:
    """Small plots, four abreast, with room for a legend below. Placed by hand, which is several times faster."""
    rows, below = -(-n // 4), 0.35 + 0.22 * legend_rows
    height = 1.7 * rows + below - 0.3
    with _figure(9.2, height, None) as figure:
        margins = {"left": 0.04, "right": 0.98, "top": 1 - 0.3 / height, "bottom": below / height, "hspace": 0.6}
        places = figure.add_gridspec(rows, min(max(n, 3), 4), **margins)
        each = [figure.add_subplot(places[index]) for index in range(n)]
        yield Canvas(each[0]), each


@contextmanager
def abreast(n: int, shared_y: bool = True) -> Iterator[tuple[Canvas, list[Any]]]:
    """Up to three plots in a row, across the page."""
    rows = -(-n // 3)
    with _figure(9.2, 2.7 * rows + 0.5, "constrained") as figure:
        each = list(figure.subplots(rows, min(n, 3), sharey=shared_y, squeeze=False).ravel())
        for spare in each[n:]:
            spare.remove()
        yield Canvas(each[0]), each[:n]


def legend_below(each: Sequence[Any]) -> None:
    """One legend for all of these plots."""
    found = {label: handle for axes in each for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    each[0].figure.legend(found.values(), found, loc="outside lower center", ncols=min(len(found), 4) or 1)
