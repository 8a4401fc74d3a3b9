"""`calib verify`, and what it prints."""

from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from calib.cli import options as o
from calib.cli.terminal import emit, say
from calib.errors import count, listing

if TYPE_CHECKING:
    from calib.study.results import Results

_MOST_OF_A_TABLE, _MOST_INPUTS = 5, 10
_INPUTS = {
    "same": "has the recorded hash",
    "changed": "has CHANGED",
    "missing": "is MISSING",
    "new": "is NEW: the author did not read it",
    "not recorded": "has no recorded hash",
}


def verify(
    folder: Annotated[str, Argument(metavar="DIR", help="A folder with a results.json. Nothing is written there.")],
    data: Annotated[
        str | None,
        Option("--data", metavar="FOLDER", help="Where the study's files are. Default: in and above DIR, and here."),
    ] = None,
    allow_python: o.AllowPython = False,
    store: Annotated[
        str | None,
        Option("--store", metavar="FILE", help="Trust this store of campaigns. Default: solve them all again."),
    ] = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
) -> None:
    """Run a study again from its results, and report what differs. Exit status 1 if anything does."""
    from calib.study import verification
    from calib.study.results import json_chunks

    results = verification.verify(
        folder, data=data, allow_python=allow_python, store=store, scheduler=scheduler, progress=True
    )
    if json:
        emit(json_chunks(results))
    else:
        _print(results)
    if results["verification"]["status"].item() != "agrees":
        raise typer.Exit(1)


def _print(results: "Results") -> None:
    from calib.study.results import records

    [total], differences = records(results["verification"]), records(results["differences"])
    inputs = sorted(records(results["inputs"]), key=lambda row: row["status"] == "same")
    for row in inputs[:_MOST_INPUTS]:
        say(f"{row['source']} {_INPUTS[row['status']]}" + (f" ({row['path']})." if row["path"] else "."))
    if len(inputs) > _MOST_INPUTS:
        say(f"There are {count(len(inputs), 'file')}; --json lists all.")
    changed = [row for row in records(results["versions"]) if not row["same"]]
    others = [f"{row['name']} {row['stored'] or 'none'} → {row['found'] or 'none'}" for row in changed]
    say(f"Other versions: {listing(others, 20)}." if others else "The versions are the same.")
    if total["store_trusted"]:
        say("Loads that the store holds were taken on trust, and not solved again.")
    counts = {row["table"]: row for row in records(results["compared"])}
    for fails, noun in ((False, "remark"), (True, "difference")):
        for table in dict.fromkeys(row["table"] for row in differences if row["fails"] == fails):
            rows = [row for row in differences if (row["table"], row["fails"]) == (table, fails)]
            n = counts[table][f"{noun}s"] if table in counts else len(rows)
            say()
            say(f"{table}: {count(n, noun)}" + "; --json lists more" * (n > _MOST_OF_A_TABLE))
            for row in rows[:_MOST_OF_A_TABLE]:
                say(_line(row), "  - ")
    say()
    say(_conclusion(total))


def _line(row: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        return "nothing" if value is None else f"{value:.8g}" if isinstance(value, float) else repr(value)

    place = ": ".join(part for part in (row["row"], row["key"]) if part)
    if not place and not row["fails"] and " only in " not in row["change"]:
        return str(row["change"])
    if " only in " in row["change"]:
        return f"{row['change']}: {place or row['stored'] or row['found']}"
    limit = "" if row["tolerance"] is None else f" (tolerance {row['tolerance']:.2g})"
    why = "" if row["change"] in ("figure", "text", "wording") else f" ({row['change']})"
    return f"{place} is {shown(row['stored'])} in results.json, and {shown(row['found'])} now{limit}{why}"


def _conclusion(total: dict[str, Any]) -> str:
    compared = f"{count(total['figures'], 'figure')} compared"
    compared += f", {total['sampled']:,} of them within their sampling error only" * bool(total["sampled"])
    compared += f"; {total['skipped']:,} more describe only the draws or steps, and were not" * bool(total["skipped"])
    if total["status"] == "agrees":
        return f"The results agree with a new run ({compared})."
    faults = [count(total["differences"], "difference")] + [count(total["changed_inputs"], "changed file")] * bool(
        total["changed_inputs"]
    )
    return f"The results are NOT confirmed: {' and '.join(faults)} ({compared})."
