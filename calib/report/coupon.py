"""A coupon's results in words, tables and plots, and the files that hold them."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.errors import InputError
from calib.report import html
from calib.report.canvas import COLOURS, canvas
from calib.report.document import Block, Bullets, Document, Figure, Figures, Grid, Heading, Paragraph, Statement
from calib.report.output import write_files
from calib.study.coupon import OFFSETS
from calib.study.results import Results, json_chunks, records
from calib.virtual import points

LAW = "law.csv"
BASIS = "Measured values of one coupon, in engineering stress and strain. They are not nominal or characteristic."
_LINES = [
    ("E", ",.0f", "MPa", "Young's modulus"),
    *((key, ".1f", "MPa", f"{100 * offset:g} % proof stress") for key, offset in OFFSETS.items()),
    ("f_upper", ".1f", "MPa", "upper yield point"),
    ("fu", ".1f", "MPa", "tensile strength"),
    ("eps_u", ".2f", "%", "total strain at fu"),
    ("n", ".2f", "", "first exponent, by least squares up to fy"),
    ("n_0.01", ".2f", "", "the same from two points: ln 20 / ln(fy/f_0.01)"),
    ("n_0.05", ".2f", "", "the same from two points: ln 4 / ln(fy/f_0.05)"),
    ("n_2", ".2f", "", "second exponent, by least squares from fy to fu"),
    ("misfit", ".1f", "%", "the law's largest miss in stress up to fy, over fy"),
    ("misfit_2", ".1f", "%", "the same from fy to fu"),
]
_ALWAYS = ("E", "fy", "fu", "n")  # shown also when missing
_METHOD = (
    "The slope is a least-squares line over the range given, after removing the plastic strain that n implies there.",
    "A proof stress is where the record meets a line parallel to that one, at the given plastic strain.",
    "Up to fy the law is ε = σ/E + 0.002 (σ/fy)^n. Beyond it, ε grows by (σ − fy)/E_y + ε_u ((σ − fy)/(fu − fy))^n_2, "
    "with E_y the tangent modulus at fy. Its ε_u is a little below the total strain at fu, so that it passes there.",
)


def messages(results: Results, severity: str) -> list[str]:
    table = results["assumptions"]
    return list(table.loc[table["severity"] == severity, "message"])


def values(results: Results) -> Grid:
    [row] = records(results["coupon"])
    lines = []
    for key, spec, unit, meaning in _LINES:
        if row[key] is not None:
            meaning += f", {row['E_source']}" * (key == "E")
            lines.append((key, format(row[key] * (100 if unit == "%" else 1), spec), unit, meaning))
        elif key in _ALWAYS:
            lines.append((key, "none", "", f"{meaning}: see the warnings"))
    return Grid(BASIS, ("Name", "Value", "Unit", "Meaning"), lines, (False, True, False, False))


def slope(results: Results) -> str:
    [row] = records(results["coupon"])
    if row["slope"] is None:
        return "No elastic line could be fitted."
    lead = "E is fitted" if row["E_source"] == "measured" else f"The slope of {row['slope']:,.0f} MPa is not E. It is"
    return (
        f"{lead} from {row['slope_from']:.0f} to {row['slope_to']:.0f} MPa, on {row['slope_readings']:,} readings: "
        f"standard error {100 * row['slope_error']:.2f} %, R² {row['r_squared']:.5f}, and "
        f"{100 * abs(row['slope_bend']):.1f} % between the two halves."
    )


def material(results: Results, folder: Path) -> list[tuple[str, str]]:
    """What each line for a campaign means, and the line."""
    [row] = records(results["coupon"])
    if not row["material"]:
        return []
    path = json.dumps((folder / LAW).as_posix(), ensure_ascii=False)
    lines = [("The measured curve, with the path from the study's folder:", f"set = {{ law = {path} }}")]
    if row["n_2"] is not None:
        numbers = ", ".join(f"{key} = {row[key]:.4g}" for key in ("fy", "n", "fu", "n_2"))
        line = f'set = {{ law = "two-stage", E = {row["E"]:.0f}, {numbers}, eps_u = {row["eps_u_law"]:.4g} }}'
        lines.append(("Or the fitted law, whose eps_u is its own parameter:", line))
    return lines


def write(results: Results, folder: Path, source: Path | None) -> None:
    """An earlier law is moved aside when this record gives none, so that no campaign takes it for the new one."""
    contents = {"results.json": json_chunks(results), "report.html": [html.render(compose(results, folder)).encode()]}
    law, old = folder / LAW, folder / f"{LAW}.old"
    for path in (law, old, *(folder / name for name in contents)):
        if source and path.is_file() and path.samefile(source):
            raise InputError(f"{path}: is the input, and would be overwritten. Choose another folder with --out.")
    if law.is_file() and points.format_of(law) is None:
        raise InputError(f"{law}: was not written by calib, and would be replaced. Move it, or choose another --out.")
    [row] = records(results["coupon"])
    if row["material"]:
        origin = f"From {row['source']} (SHA-256 {results.provenance['data'][0]['sha256'][:16]}). {BASIS}"
        remarks = [origin, f"E is {row['E_source']}."]
        contents[LAW] = [
            points.file_text(
                *_curve(results["coupon_points"], "material"), remarks, messages(results, "warning")
            ).encode()
        ]
    write_files(folder, contents)
    if not row["material"] and law.is_file():
        try:
            os.replace(law, old)
        except OSError as error:
            raise InputError(f"{law}: is out of date, and cannot be moved ({error.strerror}). Delete it.") from None


def compose(results: Results, folder: Path) -> Document:
    [row] = records(results["coupon"])
    found = [
        f"{key} = {row[key]:{spec}} {unit}".strip() + " (stated)" * (key == "E" and row["E_source"] == "stated")
        for key, spec, unit, _ in _LINES
        if key in _ALWAYS and row[key] is not None
    ]
    blocks: list[Block] = [Heading("Result")]
    if row["E"] is None:
        blocks.append(Statement("fails", "This record gives no E, and so no proof stress or material.", found))
    else:
        blocks.append(Statement("info", ", ".join(found)))
    if warnings := messages(results, "warning"):
        blocks.append(Statement("caution", "Before you rely on this", warnings))
    blocks.append(Figures([_plot(row, results["coupon_points"], initial) for initial in (False, True)]))
    blocks += [values(results), Paragraph(slope(results))]
    if lines := material(results, folder):
        blocks += [Heading("As a campaign's material"), Bullets([" ".join(line) for line in lines])]
    blocks += [Heading("Assumptions"), Bullets(messages(results, "note")), Heading("Method"), Bullets(_METHOD)]
    p = results.provenance
    made = f"Made by calib {p['calib']} from a file whose SHA-256 begins {p['data'][0]['sha256'][:16]}."
    return Document(f"Tensile test {Path(row['source']).name}", [*blocks, Paragraph(made)])


def _curve(table: pd.DataFrame, name: str) -> tuple[Any, Any]:
    rows = table[table["curve"] == name]
    return rows["strain"].to_numpy(), rows["stress"].to_numpy()


def _plot(row: dict[str, Any], table: pd.DataFrame, initial: bool) -> Figure:
    strain, stress = _curve(table, "record")
    how = {None: "as read", "measured": "from the elastic line's origin", "stated": "corrected to the stated E"}
    with canvas(4.8, 3.9, f"Strain [%], {how[row['E_source']]}", "Stress [MPa]") as plot:
        axes = plot.axes
        dots = {"marker": ".", "markersize": 3, "linewidth": 0.5} if initial else {"linewidth": 1.2}
        axes.plot(100 * strain, stress, color=COLOURS[0], label="record", **dots)
        for name, label, colour, style in [("material", LAW, 2, "-"), ("fit", "fitted law", 1, "--")]:
            x, y = _curve(table, name)
            if len(x):
                axes.plot(100 * x, y, style, color=COLOURS[colour], linewidth=1, label=label)
        if initial:
            _initial(axes, row, strain, stress)
        elif row["fu"] and row["eps_u"]:
            axes.plot(100 * row["eps_u"], row["fu"], "o", color="black", markersize=4, label="fu")
        axes.set_ylim(bottom=0)
        axes.legend(loc="lower right" if initial else "lower center")
        caption = "The initial part" + ", with the offset lines" * bool(row["E"]) if initial else "The whole record"
        return Figure(f"{caption}.", plot.svg(), name="stress-strain")


def _initial(axes: Any, row: dict[str, Any], strain: Any, stress: Any) -> None:
    start, modulus = 0.0 if row["E"] else strain[0], row["E"] or row["slope"]
    rising = strain[: np.argmax(stress) + 1]
    width = (row["fy"] or row["stress_max"]) / modulus + 0.004 if modulus else np.ptp(strain) / 10 + 1e-4
    top = 1.1 * max(stress[: len(rising)][rising <= start + width].max(initial=1), row["fy"] or 0)
    axes.set(xlim=(100 * start, 100 * (start + width)), ylim=(0, top))
    if row["slope"]:
        axes.axhspan(row["slope_from"], row["slope_to"], color="#eef5fa", zorder=0, label="range of the slope")
    if row["E"]:
        axes.plot([0, 100 * top / modulus], [0, top], color="black", linewidth=0.7, label="E")
    for key, offset in OFFSETS.items():
        if row[key] and offset < width:
            x = 100 * (offset + row[key] / modulus)
            axes.plot([100 * offset, x], [0, row[key]], "o:", color=COLOURS[6], linewidth=0.8, markevery=[1], ms=3.5)
            axes.annotate(f"{100 * offset:g} %", (x, row[key]), (4, -10), textcoords="offset points", fontsize=7.5)
