"""The signature curve with its marked loads, and the buckled cross-sections."""

from typing import Any

import numpy as np
import pandas as pd

from calib.data.table import Array
from calib.report.canvas import COLOURS, abreast, canvas
from calib.report.document import Figure
from calib.study.results import Results, records
from calib.study.signature_subject import Row

_STYLES = {  # colour, line and marker, so that they differ in grey too
    "local": (COLOURS[0], ":", "o"),
    "distortional": (COLOURS[1], "--", "s"),
    "global": (COLOURS[2], "-.", "^"),
    "unidentified": (COLOURS[6], "", "D"),
}
_MOST_SHAPES = 5
_DRAWN = 0.12  # the largest displacement, over the section's size


def number(value: float | None) -> str:
    """Four digits, or all before the point."""
    if value is None or not np.isfinite(value):
        return "–"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.3e}"
    return f"{value:.{max(3 - int(np.floor(np.log10(abs(value)))), 0)}f}"


def length_unit(results: Results) -> str:
    return "file's unit" if results["section"]["units"][0] == "file" else "mm"


def curves(results: Results) -> Figure:
    [about], own = records(results["section"]), results["signature"].sort_values("length")
    waves = results.tables.get("half_waves", own)
    members = own if "half_waves" in results else results.tables.get("member_curve")
    x_label = "Half-wavelength" + ", or length of the member" * (members is not None or "member" in results)
    of = {"file": "the file's stresses", "unit stress": "1 MPa"}.get(about["reference"], f"the {about['reference']}")
    with canvas(9.2, 4.6, f"{x_label} [{length_unit(results)}]", f"Load factor on {of}") as plot:
        axes = plot.axes
        axes.set_xscale("log")
        dots = "." if len(waves) < 30 else ""
        axes.plot(waves["length"], waves["load_factor"], color="black", lw=1.8, marker=dots, label="signature curve")
        for mode, (colour, line, _) in _STYLES.items():
            if mode in waves and waves[mode].notna().any():
                axes.plot(waves["length"], waves[mode], line, color=colour, linewidth=1.3, label=f"pure {mode}")
        if members is not None:
            label = f"members with {about['ends'] or members['ends'][0]} ends"
            axes.plot(members["length"], members["load_factor"], "x-", color=COLOURS[3], lw=1, ms=4, label=label)
        if "stored" in own and own["stored"].notna().any():
            axes.plot(own["length"], own["stored"], "+", color=COLOURS[6], ms=6, mew=0.7, label="stored in the file")
        top = _top(results, waves, members)
        _mark(axes, results, top)
        axes.set_ylim(0, top)
        axes.xaxis.set_major_formatter(lambda x, _: f"{x:g}")
        axes.xaxis.set_minor_formatter(lambda x, _: "")
        low, high = axes.get_xlim()
        if high < 20 * low:  # or the axis may have no number on it
            axes.set_xticks(np.geomspace(low, high, 7)[1:-1])
            axes.xaxis.set_major_formatter(lambda x, _: f"{x:.4g}")
        axes.figure.legend(loc="outside lower center", ncols=4)
        caption = (
            "The signature curve. A filled mark is a distinct minimum, and an open one is read at a chosen length."
        )
        return Figure(caption, plot.svg(), wide=True, name="signature-curve")


def _top(results: Results, waves: pd.DataFrame, members: pd.DataFrame | None) -> float:
    """Every curve soars at one end, so the marked loads set the scale. One far above the others is left out."""
    marked = [row["load_factor"] for row in records(results["minima"]) if row["governs"] and row["load_factor"]]
    marked += [] if members is None else list(members["load_factor"].dropna().nlargest(2)[-1:])
    marked += list(results["member"]["load_factor"].dropna()) if "member" in results else []
    of_walls = results["minima"].query("mode != 'global'")["load_factor"].dropna()
    typical = float(of_walls.min() if len(of_walls) else np.nan_to_num(waves["load_factor"].median(), nan=1.0))
    highest = max([typical, *(value for value in marked if value < 12 * typical)])
    return max(1.7 * highest, 2.5 * typical, 1.2 * np.nan_to_num(waves["load_factor"].min()))


def _mark(axes: Any, results: Results, top: float) -> None:
    for row in records(results["minima"]):
        if not row["load_factor"] or row["load_factor"] > top:
            continue
        (colour, _, marker), at = _STYLES[row["mode"]], (row["length"], row["load_factor"])
        axes.plot(*at, marker, color=colour, mfc=colour if row["distinct"] else "white", ms=7, mew=1.4, zorder=5)
        if row["governs"]:
            # The global curve falls to the right, and an angle's local load lies on top of it.
            offset, side = ((0, -15) if at[1] > 0.08 * top else (0, 10)), "center"
            if row["read_at"] == "buckling length":
                offset, side = ((7, 7), "left") if row["mode"] == "global" else ((-3, 12), "right")
            axes.annotate(
                f"{row['mode']} {number(at[1])}",
                at,
                offset,
                textcoords="offset points",
                ha=side,
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            )
    for row in records(results["member"].dropna(subset="load_factor")) if "member" in results else ():
        axes.plot(row["length"], row["load_factor"], "*", color="black", ms=8, zorder=6, label="this member")


def shapes(results: Results) -> Figure:
    rows = [row for row in records(results["minima"]) if row["mode_shape"]]
    rows = sorted(rows, key=lambda row: not row["governs"])[: _MOST_SHAPES - ("member" in results)]
    if "member" in results:
        rows += [row | {"mode": f"member, {row['ends']}"} for row in records(results["member"]) if row["mode_shape"]]
    nodes, unit = results["nodes"], " mm" * (length_unit(results) == "mm")
    points = (nodes["x"] + 1j * nodes["y"]).to_numpy()
    strips = (
        pd.Index(nodes["node"]).get_indexer(results["strips"][["first", "second"]].to_numpy().ravel()).reshape(-1, 2)
    )
    with abreast(len(rows) + 1, shared_y=False) as (plot, each):
        size = max(np.ptp(points.real), np.ptp(points.imag))
        for axes in each:
            # The same frame in each, so that the section keeps its size.
            frame = np.array([points.real.min() + 1j * points.imag.min(), points.real.max() + 1j * points.imag.max()])
            frame += 1.1 * _DRAWN * size * np.array([-1 - 1j, 1 + 1j])
            axes.set(xlim=frame.real, ylim=frame.imag, aspect="equal")
            axes.set_axis_off()
            _draw(axes, points[strips], color="#999999", linewidth=0.9)
        _stresses(each[0], points, nodes["stress"].to_numpy())
        for axes, row in zip(each[1:], rows, strict=True):
            moves = _moves(results["mode_shapes"], row, points, strips)
            along = points[strips] @ np.linspace([1, 0], [0, 1], moves.shape[1]).T
            _draw(axes, along + _DRAWN * size * moves / max(np.abs(moves).max(), 1e-6), color="black", linewidth=1.6)
            axes.set_title(f"{row['mode']}\n{number(row['load_factor'])} at {number(row['length'])}{unit}", fontsize=9)
        caption = "The nodes, and the buckled cross-sections at any scale, with their load factors and lengths."
        caption += " That of the member is its largest term." * ("member" in results)
        return Figure(caption, plot.svg(), wide=True, name="mode-shapes")


def _draw(axes: Any, lines: Array, **style: Any) -> None:
    joined = np.pad(lines, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    axes.plot(joined.real, joined.imag, solid_capstyle="round", **style)


def _stresses(axes: Any, points: Array, stress: Array) -> None:
    sizes = 3 + 22 * np.abs(stress) / np.abs(stress).max()
    axes.scatter(points.real, points.imag, sizes, np.where(stress > 0, "black", "white"), ec="black", lw=0.6, zorder=3)
    axes.set_title(
        "stress at the nodes\nfilled: compression" + ", open: tension" * bool((stress < 0).any()), fontsize=9
    )


def _moves(table: pd.DataFrame, row: Row, points: Array, strips: Array) -> Array:
    """[strip, point]. A strip stretches evenly and bends as a cubic."""
    own, s = table[table["mode_shape"] == row["mode_shape"]], np.linspace(0, 1, 7)
    spans = np.diff(points[strips])
    ends = (own["dx"] + 1j * own["dy"]).to_numpy()[strips] * np.abs(spans) / spans
    slopes = own["rotation"].to_numpy()[strips] * np.abs(spans)
    rise = s**2 * (3 - 2 * s)
    across = ends.imag @ [1 - rise, rise] + slopes @ [s * (1 - s) ** 2, s**2 * (s - 1)]
    return (ends.real @ [1 - s, s] + 1j * across) * spans / np.abs(spans)
