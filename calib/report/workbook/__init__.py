"""The audit workbook: Annex D as live spreadsheet formulas, from each specimen's load down to the verdict."""

import io

from calib.report.workbook.contents import contents, omissions
from calib.study.results import Results

__all__ = ["build", "omissions"]


def build(results: Results) -> bytes | None:
    """The xlsx file. None if there is no Annex D to show, and then `omissions` says why."""
    found = contents(results)
    if found is None:
        return None
    from calib.report.workbook import front, inputs, model
    from calib.report.workbook.cells import Book

    file = io.BytesIO()
    book = Book(file)
    summary = book.sheet("Summary")
    inputs.write(book, found)
    placed = [model.write(book, found, each) for each in found.models]
    front.summary(summary, results, found, placed)
    front.provenance(book.sheet("Provenance"), results.provenance)
    book.close()
    return file.getvalue()
