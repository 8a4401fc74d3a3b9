"""What `calib signature` writes and prints."""

from pathlib import Path

from calib.cli.terminal import aside, emit, say, show
from calib.report import signature
from calib.study.results import Results, json_chunks


def deliver(results: Results, folder: Path, source: Path, json: bool, with_curve: bool) -> None:
    signature.write(results, folder, source)
    for severity in ("note", "warning"):
        for message in signature.messages(results, severity):
            aside(f"{severity}: {message}")
    if json:
        emit(json_chunks(results))
    else:
        say()
        say(signature.title(results))
        say(signature.reference(results))
        grids = signature.loads(results)
        grids += [signature.half_waves(results)] if with_curve or not grids else []
        for grid in (*grids, *signature.member_curves(results)):
            show(grid)
        say()
    aside(f"Report: {folder / 'report.html'}")
