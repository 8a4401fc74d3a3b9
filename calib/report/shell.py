"""What the report shows of shell models: each one's load-shortening curve, its deformed shape and its section."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib.report import deformed
from calib.report.canvas import COLOURS, canvas
from calib.report.deformed import View
from calib.report.document import Block, Figure, Figures, Heading, Paragraph
from calib.study.pictures import Picture, Pictured
from calib.study.results import Results

_KEY = (
    "Each is drawn at the end of its curve, just past the peak, which is marked. The darker a wall, the further it "
    "has moved sideways. That movement is magnified as stated; the shortening and the initial imperfections are not "
    "drawn. On the right is the section that moves most, over its unloaded shape."
)


def blocks(results: Results, kind: str, name: str) -> Iterator[Block]:
    """Those of a "model" or of a "campaign"."""
    for gallery in results.galleries if isinstance(results, Pictured) else ():
        if gallery.owner == (kind, name):
            total, shown = sum(gallery.modes.values()), len(gallery.pictures)
            modes = ", ".join(f"{mode} ({n:,})" for mode, n in sorted(gallery.modes.items(), key=lambda m: -m[1]))
            some = f"These are {shown} of the {total:,} members with a load, spread over the modes. " * (shown < total)
            yield Heading(f"How the members of “{name}” fail" if kind == "campaign" else "How the members fail", 3)
            yield Paragraph(f"The solver's failure modes: {modes}. {some}{_KEY}")
            yield Figures([_figure(picture) for picture in gallery.pictures])


def _figure(picture: Picture) -> Figure:
    result, views = picture.result, deformed.views(picture)
    with canvas(9.2, 2.3, "End shortening [mm]", "Load [kN]") as plot:
        figure = plot.axes.figure
        figure.set_layout_engine(None)
        plot.axes.set_position([0.065, 0.19, 0.19, 0.76])
        peak = {"marker": "o", "ms": 4, "markevery": [int(result.loads.argmax())]}
        plot.axes.plot(result.shortening, result.loads / 1e3, color=COLOURS[0], **peak)
        plot.axes.set(xlim=(0, None), ylim=(0, None))
        plot.axes.locator_params(nbins=4)
        places = [(0.02, 0.96)] if len(views) == 1 else [(0.68, 0.31), (0.01, 0.61)]
        for view, (bottom, height) in zip(views, places, strict=True):
            deformed.draw(figure.add_axes([0.28, bottom, 0.55, height]), view, deformed.facing(view))
        _section(figure.add_axes([0.845, 0.1, 0.15, 0.8]), views[0])
        svg = plot.svg()
    whole, *parts = views
    caption = (
        f"{picture.id}: {result.load / 1e3:.4g} kN, {result.mode}. It is {picture.length:,.0f} mm long and has moved "
        f"up to {_size(whole)}, drawn ×{whole.factor}."
    )
    for part in parts:
        caption += (
            f" Below it, the stretch from {part.along[0]:,.0f} to {part.along[-1]:,.0f} mm without its sway and twist: "
            f"up to {_size(part)}, drawn ×{part.factor}."
        )
    return Figure(caption, svg, wide=True, name="deformed", of=picture.id)


def _size(view: View) -> str:
    return f"{float(f'{np.abs(view.moves).max():.2g}'):g} mm"


def _section(axes: Any, view: View) -> None:
    moved = view.outline + view.factor * view.moves[view.worst]
    for outline, colour, width in ((view.outline, "#aaaaaa", 0.8), (moved, "black", 1.2)):
        line = np.column_stack([outline, np.full(len(outline), complex(np.nan, np.nan))]).ravel()
        axes.plot(line.real, line.imag, color=colour, lw=width, solid_capstyle="round")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
