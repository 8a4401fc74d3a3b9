"""The sheets that frame the calculation: every verdict at a glance, and where it all came from."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

from calib.report.workbook.cells import FIGURE, HEAD, WHOLE, Sheet
from calib.report.workbook.contents import Contents, omissions
from calib.report.workbook.model import KINDS, Placed
from calib.study.results import Results

_GUIDE = (
    "Yellow cells are inputs, black figures are formulas, and grey italic ones are from results.json and never move.",
    "Change a load on the sheet Specimens, or the target on the sheet Settings, and every result follows.",
    "Each model has a sheet of steps, with a column for each subset, and a sheet of rows, with its predictions.",
)
_LINE = 110  # characters in a line of the provenance


def summary(sheet: Sheet, results: Results, found: Contents, placed: list[Placed]) -> None:
    title = results.provenance["study"]["title"]
    sheet.begin(title, "Audit workbook: EN 1990:2002 Annex D", [24, 7, 24, 7, *[11] * 5, 14, 14, 13, 13])
    notes = [*_GUIDE, *omissions(results)]
    for row, note in enumerate(notes, HEAD - 1):
        sheet.raw.merge_range(row, 0, row, 12, "", sheet.book.format("wrap", ""))
        sheet.text(row, 0, note, "wrap")
        sheet.raw.set_row(row, 15 * math.ceil(len(note) / 170))
    first = HEAD + len(notes) + 1
    labels = ["Model", "Kind", "Subset", "n", "b", "V_δ", "γ_M", "γ_M*", "γ_M* in results.json", "Verdict"]
    labels += ["Verdict in results.json", "All steps as in results.json?"]
    sheet.head(labels + ["Only if the FE model is perfect?"] * bool(found.fe_subsets), 3, 48, first - 1)
    row = first
    for model, where in zip(found.models, placed, strict=True):
        for index, subset in enumerate(model.subsets):
            for column, text in enumerate((model.name, KINDS[subset["kind"]], subset["subset"])):
                sheet.text(row, column, text)
            values = subset | {"agrees": "yes", "conditional": "yes" if subset["conditional"] else "no"}
            live = {3: "n", 4: "b", 5: "v_delta", 6: "gamma_m", 7: "gamma_m_star", 9: "verdict", 11: "agrees"}
            for column, key in (live | ({12: "conditional"} if found.fe_subsets else {})).items():
                digits = {"n": WHOLE, "gamma_m": "0.00#"}.get(key, FIGURE)
                style = "result" if column in (7, 9) else "live"
                sheet.formula(row, column, f"={where.outside(key, index)}", values[key], digits, style)
            sheet.value(row, 8, subset["gamma_m_star"], "stored", FIGURE)
            sheet.value(row, 10, subset["verdict"], "stored")
            row += 1
    sheet.highlight((first, 11), (row - 1, 11), f'=L{first + 1}<>"yes"')


def provenance(sheet: Sheet, recorded: Mapping[str, Any]) -> None:
    note = "results.json holds the same. The command calib verify runs the study again from it."
    sheet.begin("Provenance", note, [16, 32, _LINE + 10])
    sheet.head(["What", "Name", "Value"], texts=3, height=18)
    for row, line in enumerate(_lines(recorded), HEAD):
        for column, text in enumerate(line):
            sheet.text(row, column, text, "wrap")
        sheet.raw.set_row(row, min(15 * max(math.ceil(len(line[2]) / _LINE), math.ceil(len(line[1]) / 30), 1), 400))


def _lines(recorded: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    versions = {"calib": recorded["calib"], "python": recorded["python"], **recorded["libraries"]}
    yield from (("Version", name, version) for name, version in versions.items())
    yield "Seed", "", str(recorded["seed"])
    for source in [*recorded["data"], *recorded.get("files", [])]:
        yield "SHA-256", source["source"], source["sha256"]
        if source.get("credit"):
            yield "Credit", source["source"], source["credit"]
    for key, value in recorded["study"].items():
        for part in value if isinstance(value, list) else [value]:
            text = part if isinstance(part, str) else json.dumps(part, ensure_ascii=False)
            # In pieces, since a row's height and a cell's length are both limited.
            yield from (("Study", key, text[start : start + 20 * _LINE]) for start in range(0, len(text), 20 * _LINE))
