"""Which of the built-in rules fit a table, found by trying each on its rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from calib.data.findings import gather
from calib.data.schema import STAINLESS
from calib.data.table import FILE, Array, Table
from calib.errors import InputError
from calib.rules.applied import Applied, apply
from calib.rules.model import Model
from calib.study import catalogue

FAMILIES = {"carbon": ("carbon",), "stainless": STAINLESS, "aluminium": ("aluminium",)}
_MOST_ROWS = 200  # for the ranking: finite strips take their time
_MOST_MISSING = 3
_OUT_OF_SCOPE = ("scope", "mode not checked")
_STANDARD = re.compile(r"en\d|ais[ci]-|adm:|as-nzs-")
_MISSING = re.compile(r"no values for column '(\w+)'")
_GRADES = {
    "carbon": r"(?i)S ?\d{3}(?!\d)",
    "stainless": r"(?i)(EN ?)?1\.4\d{3}|(AISI ?)?(30[14]|31[06]|321|409|430|2[1235]0\d)L?$",
    "aluminium": r"(?i)(EN[ -]?)?(AW|AA)?[ -]?[5-7]\d{3}(?!\d)",
}


@dataclass(frozen=True, eq=False)
class Trial:
    model: Model
    rows: int  # that it was tried on
    predicted: int = 0
    in_scope: int = 0
    needs: tuple[str, ...] = ()  # columns. The counts are then those with stand-ins for them
    remark: str = ""  # the commonest reason for a row to be refused or out of scope
    applied: Applied | None = None
    where: str | None = None

    @property
    def fits(self) -> bool:
        return self.in_scope > 0 and not self.needs

    @property
    def is_standard(self) -> bool:
        return bool(_STANDARD.match(self.model.name))


def family_of(model: Model) -> str:
    return next((family for family in ("stainless", "aluminium") if family in model.title.lower()), "carbon")


def stated_families(table: Table) -> dict[str, Array]:
    """Their rows, the commonest family first."""
    rows = {family: np.isin(table.text("material"), names) for family, names in FAMILIES.items()}
    return dict(sorted(((f, r) for f, r in rows.items() if r.any()), key=lambda pair: -pair[1].sum()))


def likely_family(table: Table) -> tuple[str, str]:
    """And the evidence for it, if there is any. It orders the rules, and is never written as the material."""
    if stated := stated_families(table):
        return next(iter(stated)), "the column material"
    materials = pd.Series(table.text("material"), dtype=object)
    for family, word in (("stainless", "stainless"), ("aluminium", "alu")):
        if materials.str.contains(word, case=False).mean() > 0.5:
            return family, "the column material"
    grades = pd.Series(table.text("grade"), dtype=object)
    for family, pattern in _GRADES.items():
        if grades.str.match(pattern).mean() > 0.5:
            return family, "the grade"
    if (np.abs(table.numbers("E") - 70_000) < 15_000).mean() > 0.5:
        return "aluminium", "E"
    return "carbon", ""


def ranked(table: Table, family: str) -> list[Trial]:
    """The design rules for this metal and this kind of load: those that fit, then those that lack a column."""
    some = _sample(table)
    rules = [m for m in catalogue.MODELS.values() if m.gamma_m and m.gives == table.load_unit.dimension]
    trials = [_with_stand_ins(model, some) for model in rules if family_of(model) == family]
    return sorted(trials, key=lambda t: (not t.fits, -t.in_scope, len(t.needs), not t.is_standard))


def tried(model: Model, table: Table) -> Trial:
    try:
        with np.errstate(all="ignore"):
            applied = apply(model, table, {}, model.name)
    except InputError as error:
        missing = _MISSING.search(str(error))
        return Trial(model, len(table), needs=(missing[1],) if missing else (), remark="" if missing else str(error))
    ok, findings = applied.sheet.ok, gather(applied.sheet.findings)
    outside = findings[findings["check"].isin(_OUT_OF_SCOPE) & (findings["severity"] != "note")]
    inside = ok & ~table.frame.index.isin(outside.index)
    reasons = Counter([*applied.sheet.status[~ok], *outside["message"][outside.index.isin(table.frame.index[ok])]])
    remark = reasons.most_common(1)[0][0] if reasons else ""
    return Trial(model, len(table), int(ok.sum()), int(inside.sum()), (), remark, applied)


def _sample(table: Table) -> Table:
    """With a row of each file, since a rule stops at a file that lacks a column."""
    if len(table) <= _MOST_ROWS:
        return table
    rows = ~table.frame[FILE].duplicated().to_numpy()
    others = np.random.default_rng(0).permutation(np.flatnonzero(~rows))
    rows[others[: max(_MOST_ROWS - int(rows.sum()), 0)]] = True
    return table.take(rows)


def _with_stand_ins(model: Model, table: Table) -> Trial:
    """A rule names only the first column that it lacks. With a stand-in for that, it names the next."""
    trial, needs = tried(model, table), list[str]()
    while trial.needs and trial.needs[0] not in needs:
        needs.append(name := trial.needs[0])
        if len(needs) > _MOST_MISSING or (value := stand_in(name, table)) is None:
            break
        own = table.text(name) if isinstance(value, str) else table.numbers(name)
        filled = np.where(own == "" if isinstance(value, str) else np.isnan(own), value, own)
        table = replace(table, frame=table.frame.assign(**{name: pd.Series(filled, table.frame.index, own.dtype)}))
        trial = tried(model, table)
    return replace(trial, needs=tuple(needs), remark="", applied=None) if needs else trial


def stand_in(name: str, table: Table) -> str | float | None:
    """A value that lets a trial go on. A study shows it only as an example, in a comment."""
    shapes = {"tf": "i", "c": "lipped-channel", "d": "chs"}
    words = {
        "shape": next((s for column, s in shapes.items() if np.isfinite(table.numbers(column)).any()), "rhs"),
        "forming": "welded" if (table.text("shape") == "i").any() or "tf" in table else "cold-formed",
    }
    sizes = {"h": 100.0, "b": 100.0, "d": 100.0, "t": 5.0, "tw": 6.0, "tf": 10.0, "L": 2000.0}
    return (words | sizes | {"fy": 300.0, "fu": 900.0, "E": 2e5, "n": 7.0}).get(name)
