"""The files of a run, written so that a failure leaves the earlier ones whole."""

import csv
import hashlib
import io
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path

from calib.errors import ComputationError, InputError
from calib.report import html, pdf, workbook
from calib.report.bayes import DRAWS
from calib.report.canvas import without_names
from calib.report.compose import compose
from calib.report.document import Document
from calib.report.omitting import label, slug
from calib.report.table_files import csv_of, latex_of
from calib.study.results import Results, json_chunks

INDEX = "files.csv"


def write(results: Results, folder: Path) -> list[str]:
    """Returns what the user should be told of the files."""
    try:
        made, told = _files(results)
    except Exception as error:
        rescue = folder / "unreported-results.json"  # not over results.json, whose report is still there
        write_files(folder, {rescue.name: json_chunks(results)})
        raise ComputationError(f"The report could not be made ({error!r}). The results are in {rescue}.") from error
    stale = [path for path in _unedited(folder) if path.relative_to(folder).as_posix() not in made]
    write_files(folder, {"results.json": json_chunks(results)} | {name: [data] for name, data in made.items()}, stale)
    return told


def _files(results: Results) -> tuple[dict[str, bytes], list[str]]:
    document = compose(results, workbook.omissions(results))
    stamp = json.dumps(results.provenance)
    made = {"report.html": html.render(document).encode(errors="replace")}
    captions, told = {}, list(document.unmet)
    figures = [f"figures/{n:02}-{label(figure)}" for n, figure in enumerate(document.figures, 1)]
    tables = [f"tables/{n:02}-{slug(grid.caption)}".rstrip("-") for n, grid in enumerate(document.grids, 1)]
    for number, (name, figure) in enumerate(zip(figures, document.figures, strict=True), 1):
        svg = without_names(figure.svg).removesuffix("</svg>") + f"<metadata>{escape(stamp)}</metadata></svg>"
        made[f"{name}.svg"], captions[name] = svg.encode(), f"Figure {number}. {figure.caption}"
    for number, (name, grid) in enumerate(zip(tables, document.grids, strict=True), 1):
        made |= {f"{name}.csv": csv_of([grid.head, *grid.rows]), f"{name}.tex": latex_of(grid, f"Provenance: {stamp}")}
        captions[name] = f"Table {number}. {grid.caption}"
    with ThreadPoolExecutor(1) as beside:  # typst releases the interpreter's lock
        printed = beside.submit(_printed, document, figures, tables)
        made |= _workbook_and_draws(results, stamp)
        try:
            made |= printed.result()
        except ComputationError as error:  # hours of results must not go down with their print
            told.append(f"{error} The other files are written.")
    index = [(name, captions.get(name.rpartition(".")[0], ""), _hash(made[name])) for name in sorted(made)]
    made[INDEX] = csv_of([("file", "caption", "sha256"), *index])
    return made, told


def _workbook_and_draws(results: Results, stamp: str) -> dict[str, bytes]:
    made = {} if (book := workbook.build(results)) is None else {"audit.xlsx": book}
    if results.draws is not None:
        file, draws = io.BytesIO(), results.draws.copy()
        draws.attrs["provenance"] = stamp
        draws.to_netcdf(file, engine="h5netcdf")
        made[DRAWS] = file.getvalue()
    return made


def _printed(document: Document, figures: list[str], tables: list[str]) -> dict[str, bytes]:
    whole, each = pdf.render(document, [f"{name}.csv" for name in tables])
    return {"report.pdf": whole} | {f"{name}.pdf": data for name, data in zip(figures, each, strict=True)}


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _unedited(folder: Path) -> list[Path]:
    """The files of an earlier run that still are as it wrote them. Only these may be removed."""
    try:
        with open(folder / INDEX, encoding="utf-8-sig", newline="") as file:
            hashes = {row[0]: row[-1] for row in csv.reader(file) if row}
        present = [path for part in ("", "figures", "tables") for path in (folder / part).glob("*") if path.is_file()]
        listed = {path: hashes.get(path.relative_to(folder).as_posix()) for path in present}
        return [path for path, wanted in listed.items() if wanted and _hash(path.read_bytes()) == wanted]
    except (OSError, UnicodeDecodeError, csv.Error):
        return []


def write_files(folder: Path, contents: Mapping[str, Iterable[bytes]], stale: Iterable[Path] = ()) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if taken := [name for name in contents if (folder / name).is_dir()]:
            raise InputError(f"{folder / taken[0]}: is a folder. Move it, or choose another --out.")
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for number, chunks in enumerate(contents.values()):
                with open(Path(staging, str(number)), "wb") as file:
                    file.writelines(chunks)
            for name in contents:
                (folder / name).parent.mkdir(exist_ok=True)
                if (folder / name).exists():  # Windows locks a file that Excel or a viewer has open
                    open(folder / name, "ab").close()
            for number, name in enumerate(contents):
                os.replace(Path(staging, str(number)), folder / name)
        for path in stale:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Close its files in other programs, or choose another "
            "folder with --out."
        ) from None
