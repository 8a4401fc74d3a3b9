"""A section's critical loads in words and tables, and the files that hold them."""

from functools import partial
from pathlib import Path

from calib.errors import InputError
from calib.report import html, signature_figures
from calib.report.document import Block, Bullets, Document, Figures, Grid, Heading, Paragraph, Statement, grid
from calib.report.output import write_files
from calib.report.signature_figures import length_unit, number
from calib.study.results import Results, json_chunks, records
from calib.study.signature_row import LOADS
from calib.study.signature_subject import Row

BASIS = "Elastic critical loads of a perfect member. They are not resistances."
_METHOD = (
    "The signature curve is the lowest load at which the section buckles in one sine half-wave of each length, by the "
    "finite strip method.",
    "A pure mode allows one kind of deformation only. The local and distortional ones are those of the section with "
    "sharp corners. They name the minima, and give the half-wavelength where the curve has no minimum.",
    "A member may buckle in any number of half-waves. Pinned ends keep the section's shape and let it warp. Fixed ends "
    "also hold its warping and the slope of every wall.",
)


def messages(results: Results, severity: str) -> list[str]:
    """The remarks on a bundled dataset concern its tests, and are left to `calib data`."""
    rows = [row for row in records(results["assumptions"]) if row["topic"] != "dataset"]
    rows += records(results["findings"]) if "findings" in results else []
    return [row["message"] for row in rows if row["severity"] == severity]


def title(results: Results) -> str:
    [row] = records(results["section"])
    name = Path(row["source"]).name
    if row["units"] == "file":
        return f"Buckling of the CUFSM model {name}"
    return f"Buckling of {row['id']} ({row['shape']}, from {name}) under {LOADS[row['loading']]}"


def reference(results: Results) -> str:
    [row] = records(results["section"])
    stress = f"{row['reference_stress']:.5g}"
    if row["units"] == "file":
        return f"A load factor multiplies the file's stresses, whose largest compression is {stress} in its own units."
    load = f"{number(row['reference_load'])} {row['load_unit']}"
    size = f"W = {number(row['W'])} mm³" if row["W"] else f"A = {number(row['A'])} mm²"
    if row["reference"] == "unit stress":
        return f"There is no fy, so a load factor of 1 is a stress of 1 MPa: {load}, with {size} of the strips."
    return f"A load factor of 1 is the {row['reference']} of {load}, with fy = {stress} MPa and {size} of the strips."


def _loads(results: Results, length: str) -> dict[str, str]:
    """The columns that every table of loads has."""
    [row] = records(results["section"])
    own = row["units"] == "file"
    return {
        "length": f"{length} [{length_unit(results)}]",
        "load_factor": "Load factor",
        "stress": "Stress [file's unit]" if own else "Stress [MPa]",
        "load": f"{'Moment' if row['W'] else 'Load'} [{row['load_unit']}]",
    }


def _grid(caption: str, results: Results, name: str, columns: dict[str, str], folded: bool = False) -> Grid:
    def cell(key: str, row: Row) -> str:
        return row[key] if isinstance(row.get(key), str) else number(row.get(key))

    return grid(caption, results[name], {key: (head, partial(cell, key)) for key, head in columns.items()}, folded)


def loads(results: Results) -> list[Grid]:
    found = []
    if len(results["minima"]):
        pure = {"pure_length": "Pure: length", "pure_load_factor": "Pure: factor"}
        columns = {"mode": "Mode", **_loads(results, "Half-wavelength"), "read_at": "Read at", **pure}
        found.append(_grid(BASIS, results, "minima", columns))
    if "member" in results:
        columns = {"ends": "Ends", **_loads(results, "Length")}
        found.append(_grid("The member's lowest critical load, in any mode.", results, "member", columns))
    return found


def member_curves(results: Results) -> list[Grid]:
    if "member_curve" in results:
        name, ends = "member_curve", results["member_curve"]["ends"][0]
    elif "half_waves" in results:
        name, ends = "signature", results["section"]["ends"][0]
    else:
        return []
    columns = _loads(results, "Length") | {"stored": "Stored", "all_terms": "With all terms"}
    return [_grid(f"The lowest critical load of members with {ends} ends.", results, name, columns, True)]


def half_waves(results: Results) -> Grid:
    pure = {mode: f"Pure {mode}" for mode in ("local", "distortional", "global")}
    columns = _loads(results, "Half-wavelength") | pure | {"stored": "Stored"}
    return _grid(
        "The signature curve.", results, "half_waves" if "half_waves" in results else "signature", columns, True
    )


def write(results: Results, folder: Path, source: Path | None) -> None:
    contents = {"results.json": json_chunks(results), "report.html": [html.render(compose(results)).encode()]}
    for path in (folder / name for name in contents):
        if source and source.is_file() and path.is_file() and path.samefile(source):
            raise InputError(f"{path}: is the input, and would be overwritten. Choose another folder with --out.")
    write_files(folder, contents)


def _headline(results: Results) -> str:
    governing = [row for row in records(results["minima"]) if row["governs"]]
    parts = [f"{row['mode']} {number(row['load_factor'])}" for row in governing]
    return f"Load factors: {', '.join(parts)}." if parts else "The curve has no minimum."


def compose(results: Results) -> Document:
    blocks: list[Block] = [Heading("Result"), Statement("info", _headline(results), [reference(results), BASIS])]
    if warnings := messages(results, "warning"):
        blocks.append(Statement("caution", "Before you rely on this", warnings))
    blocks += [*loads(results), Figures([signature_figures.curves(results), signature_figures.shapes(results)])]
    blocks += [half_waves(results), *member_curves(results)]
    blocks += [Heading("Assumptions"), Bullets(messages(results, "note")), Heading("Method"), Bullets(_METHOD)]
    version, sources = results.provenance["calib"], results.provenance["data"]
    made = f"Made by calib {version} from data whose SHA-256 begins {', '.join(s['sha256'][:16] for s in sources)}."
    credits = [Paragraph(source["credit"]) for source in sources if source["credit"]]
    return Document(title(results), [*blocks, Paragraph(made), *credits])
