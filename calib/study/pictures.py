"""The shell models that a report draws. Their meshes are too large for the result tables, and travel beside them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calib.data.table import Array
from calib.rules.applied import Applied
from calib.study.results import Results
from calib.virtual import shell
from calib.virtual.shell_members import members

if TYPE_CHECKING:
    from solvers.shell.member import Result

MOST = 12  # of each rule or campaign


class Picture(NamedTuple):
    id: str
    length: float  # as analysed
    result: "Result"


class Gallery(NamedTuple):
    owner: tuple[str, str]  # "model" or "campaign", and its name
    modes: dict[str, int]  # how many of all its members fail in each
    pictures: list[Picture]


@dataclass(frozen=True, repr=False, eq=False)
class Pictured(Results):
    galleries: Sequence[Gallery] = ()


def gallery(applied: Applied, kind: str, name: str) -> Gallery | None:
    """None unless the shell solver gave a load."""
    if shell.RESULTS not in applied.prepared or not applied.sheet.ok.any():
        return None
    results = shell.results_of(applied.prepared)
    modes = np.array([result.mode if result else "" for result in results], dtype=object)
    order = np.argsort(applied.prepared["slenderness"], kind="stable")
    order = order[applied.sheet.ok[order]]
    groups = {mode: order[modes[order] == mode] for mode in dict.fromkeys(modes[order])}
    wanted = np.isin(np.arange(len(results)), _spread(list(groups.values())))
    pictures = [
        Picture(applied.table["id"][row], member.length, result)
        for row, member in members(applied.columns | {"_ok": wanted})
        if (result := results[row])
    ]
    return Gallery((kind, name), {mode: len(rows) for mode, rows in groups.items()}, pictures)


def _spread(groups: list[Array]) -> Array:
    """The groups take a place each in turn, and each fills its places evenly from its rows."""
    turns = sorted((turn, -len(rows), index) for index, rows in enumerate(groups) for turn in range(len(rows[:MOST])))
    places = np.bincount([index for *_, index in turns[:MOST]], minlength=len(groups))
    return np.concatenate(
        [rows[((np.arange(n) + 0.5) * len(rows) / n).astype(int)] for rows, n in zip(groups, places, strict=True) if n]
    )


def attached(results: Results, models: Iterable[Applied], of_campaigns: Iterable[Gallery | None]) -> Results:
    found = [*(gallery(applied, "model", applied.name) for applied in models), *of_campaigns]
    galleries = [each for each in found if each]
    return Pictured(results.tables, results.provenance, results.draws, galleries) if galleries else results
