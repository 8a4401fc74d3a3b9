"""Which models a new study runs, which it only offers, and whether it can judge them."""

from dataclasses import dataclass, replace

import numpy as np

from calib.data.table import FILE, Table
from calib.errors import count, listing
from calib.rules import ready
from calib.stats.annex_d import FEWEST
from calib.study import toml_text as toml
from calib.study.starter_notes import Note
from calib.study.starter_rules import FAMILIES, Trial, likely_family, ranked, stated_families, tried

_MOST_OFFERS = 4


@dataclass(frozen=True)
class Plan:
    chosen: list[Trial]
    others: list[Trial]  # they fit too
    misses: list[Trial]
    judges: bool  # or it only predicts
    notes: list[Note]

    @property
    def rules(self) -> list[Trial]:
        return [trial for trial in self.chosen if trial.model is not ready.MODEL]


def plan(table: Table) -> Plan:
    chosen, rest = _choice(table) if len(table) else ([], [])
    loaded = set(table[FILE][np.isfinite(table.numbers("resistance"))]) == set(table[FILE])
    enough = [trial for trial in chosen if _usable(trial) >= FEWEST - 1] if loaded else []
    others = [trial for trial in rest if trial.fits and (not enough or _usable(trial) >= FEWEST - 1)]
    # With stand-ins, a near miss has rows in scope. Any other is worth a line only if nothing fits.
    misses = [trial for trial in rest if trial.needs and trial.in_scope]
    if not misses and all(trial.model is ready.MODEL for trial in chosen):
        misses = [trial for trial in rest if trial.is_standard and (trial.needs or trial.remark)]
    found = Plan(enough or chosen, others[:_MOST_OFFERS], misses[:_MOST_OFFERS], bool(enough), [])
    return replace(found, notes=_notes(found, chosen, loaded))


def _choice(table: Table) -> tuple[list[Trial], list[Trial]]:
    """The models for the study, and the other trials. A table of several metals gets a rule for each."""
    chosen: list[Trial] = []
    rest: list[Trial] = []
    families = stated_families(table)
    if len(families) < 2:
        families = {likely_family(table)[0]: np.ones(len(table), dtype=bool)}
    for family, rows in families.items():
        where = f"material in {list(FAMILIES[family])}" if len(families) > 1 else None
        trials = ranked(table.take(rows), family)
        fitting = [trial for trial in trials if trial.fits]
        # A proposal from the literature may cover more rows, but it is read beside a standard.
        best = [*[trial for trial in fitting if trial.is_standard][:1], *fitting[:1]]
        for trial in trials:
            full = tried(trial.model, table.take(rows)) if trial in best and trial.rows < rows.sum() else trial
            (chosen if trial in best and full.fits else rest).append(replace(full, where=where))
    chosen.sort(key=lambda trial: not trial.is_standard)
    if (rows := np.isfinite(table.numbers("predicted"))).any():
        chosen.append(replace(tried(ready.MODEL, table.take(rows)), where="predicted > 0"))
    return chosen, rest


def _usable(trial: Trial) -> int:
    """Tests and FE results are judged apart, so this counts the commoner kind."""
    assert trial.applied is not None
    table = trial.applied.table
    rows = trial.applied.sheet.ok & np.isfinite(table.numbers("resistance")) & ~table.flag("censored")
    return max(int((rows & (table["kind"] == kind)).sum()) for kind in ("test", "fe"))


def _notes(found: Plan, wanted: list[Trial], loaded: bool) -> list[Note]:
    notes = []
    if not found.chosen:
        message = (
            "No built-in rule fits these rows, so the study only reads and audits them. Give the columns that a rule "
            "needs, a column of predictions (map.predicted), or your own formula."
        )
        notes.append(Note("supply", "model", message))
    elif loaded and (few := [trial.model.name for trial in wanted if not found.judges or trial not in found.chosen]):
        message = f"Not judged, with fewer than {count(FEWEST - 1, 'usable result')}: {listing(few)}. Add results."
        notes.append(Note("supply", "rows", message))
    if found.judges and not found.rules:
        message = (
            "Ready predictions get b and V_δ, but no verdict until you state the CoV of the resistance from the "
            "basic variables, and its mean over nominal. These figures are only examples."
        )
        notes.append(Note("supply", "v_rt", message, (toml.line("v_rt", 0.07), toml.line("overstrength", 1.0))))
    return notes
