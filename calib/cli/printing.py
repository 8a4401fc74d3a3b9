"""What the commands print of their results."""

from pathlib import Path

from calib.cli.terminal import aside, emit, say, show, verbatim
from calib.errors import ComputationError, count
from calib.report import alloys, annex_a, calculation, modes, summary, tables, virtual
from calib.report.document import grid
from calib.study.results import Results, json_chunks, records

_MOST_FINDINGS = 5  # of each kind


def _write(results: Results, folder: Path | None) -> None:
    if folder:
        from calib.report import output

        for message in output.write(results, folder):
            aside(f"warning: {message}")


def verdict(results: Results, folder: Path | None, json: bool, with_tables: bool) -> None:
    _write(results, folder)
    _notes(results, ("data", "model", "variables", "target", "fit") if with_tables else ())
    if json:
        emit(json_chunks(results))
    else:
        for statement in summary.statements(results):
            say()
            say(statement.headline)
            for detail in statement.details:
                say(detail, "  - ")
        _tables(results, with_tables)
        say()
    if folder:
        aside(f"Report: {folder / 'report.html'}")
    for run in records(results["bayes"].query("status == 'not converged'")) if "bayes" in results else ():
        raise ComputationError(f"[bayes]: {run['note']}")  # only now, since the other analyses stand


def _tables(results: Results, with_tables: bool) -> None:
    if "alloys" in results:
        show(alloys.own_curves(results["alloys"]))
    if "annex_a" in results:
        show(annex_a.groups(results["annex_a"], results.provenance["load_unit"]))
    if "properties" in results:
        show(tables.properties(results["properties"]))
    if "further_tests" in results:
        show(tables.further_tests(results["further_tests"], results.provenance["load_unit"]))
    if with_tables:
        if "solver_error" in results:
            show(virtual.solver_error(results["solver_error"]))
        if "modes" in results:
            show(modes.by_mode(results["modes"]))
        show(tables.annex_d(results["annex_d"], "EN 1990:2002 Annex D"))
        show(tables.aisi(results["aisi"], "AISI S100-16 K2.1.1"))


def predictions(results: Results, folder: Path | None, json: bool) -> None:
    _write(results, folder)
    _notes(results, ("data", "model"))
    if json:
        emit(json_chunks(results))
    else:
        _predicted(results)
    if folder:
        aside(f"Report: {folder / 'report.html'}")


def _predicted(results: Results) -> None:
    units = f"{results.provenance['load_unit']}, MPa and mm"
    caption = f"{results['models']['model'][0]}: resistances at each row's own values, with no partial factor ({units})"
    show(grid(caption, results["predictions"].drop(columns=["model", "specimen"])))
    if "paths" in results:
        caption = "Load-deflection paths: the load in kN, and the deflection at midspan in mm, without the bow"
        if "shortening" in results["paths"]:
            caption = "Load-shortening paths: the load in kN, and the shortening between the ends in mm"
        show(grid(caption, results["paths"].drop(columns=["model", "specimen"])))


def explanation(results: Results, json: bool) -> None:
    if json:
        emit(json_chunks(results))
    else:
        for line in calculation.lines(results):
            verbatim(line)
    _notes(results, ("data", "model"))


def specimens(results: Results, json: bool) -> None:
    if json:
        emit(json_chunks(results))
        return
    table = results["specimens"].drop(columns=["source_file", "source_row"])
    for source in (source for source in results.provenance["data"] if not source.get("curves")):
        say(f"{source['source']}: {source['credit']}" if source["credit"] else source["source"])
    for note in summary.assumptions(results, "dataset", "data"):
        say(note, "  - ")
    part = "" if len(table) <= 20 else "; the first 20 are shown, and --json gives all"
    show(
        grid(
            f"{count(len(table), 'row')}, in {results.provenance['load_unit']}, MPa and mm{part}",
            table.head(20),
        )
    )
    if len(results["findings"]):
        show(tables.findings(results["findings"], most=25))
    else:
        say()
        say("The audit flags no row.")


def _notes(results: Results, topics: tuple[str, ...]) -> None:
    cautions = summary.cautions(results)
    for note in summary.assumptions(results, *topics):
        if note not in cautions:
            aside(f"note: {note}")
    findings = results["findings"].drop_duplicates(["check", "message", "source_file", "source_row"])
    for (severity, check), group in findings.groupby(["severity", "check"], sort=False):
        for row in records(group.head(_MOST_FINDINGS)):
            aside(f"{severity}: {row['source_file']}, row {row['source_row']} ({row['id']}): {row['message']}")
        if len(group) > _MOST_FINDINGS:
            aside(f"{severity}: and {len(group) - _MOST_FINDINGS:,} more of the kind '{check}'; --json lists all.")
    for caution in cautions:
        aside(f"warning: {caution}")
