"""The text of a new study."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from calib.data.schema import COLUMNS, MODEL_COLUMNS
from calib.data.table import Table
from calib.data.units import MOMENT
from calib.errors import count, listing
from calib.study.spec import FORMAT
from calib.study.starter_guesses import spares
from calib.study.starter_notes import Note
from calib.study.starter_plan import Plan
from calib.study.starter_rules import Trial
from calib.study.toml_text import line, prose, ready

Block = list[str]
_SAID_ELSEWHERE = re.compile(r"^Units assumed|^No kind in| is set to .* in every row")
_IN_MODELS, _IN_ANNEX_D = ("model", "rows"), ("v_rt",)  # what a note is about, if it does not go in [[data]]


def text(path: Path, data: Mapping[str, Any], table: Table, notes: Sequence[Note], plan: Plan) -> str:
    blocks = [_head(path, table, notes), *_data(data, table, notes), *_models(plan, notes)]
    blocks += [*_statistics(plan, notes), *_further(plan)]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def summary(trial: Trial) -> str:
    """What became of a rule on these rows."""
    name, remark = trial.model.name, trial.remark.rstrip(".")
    if trial.needs:
        known = COLUMNS | MODEL_COLUMNS
        columns = listing(f"{each} ({known[each].meaning})" if each in known else each for each in trial.needs)
        return f"{name} needs {'' if trial.in_scope else 'at least '}{columns}."
    if not trial.predicted:
        return f"{name} predicts no row: {remark}."
    said = f"{name} ({trial.model.title}): {trial.in_scope:,} of {count(trial.rows, 'row')} tried in scope."
    if outside := trial.predicted - trial.in_scope:
        said += f" {outside:,} outside it would count too, with a warning."
    if refused := trial.rows - trial.predicted:
        said += f" No prediction for {refused:,}."
    return said + f" The commonest cause: {remark}." * bool(remark)


def _note(note: Note) -> Block:
    return [
        *prose(f"{note.kind.upper()}: {note.message}"),
        *(note.lines if note.kind == "guess" else ready(*note.lines)),
    ]


def _head(path: Path, table: Table, notes: Sequence[Note]) -> Block:
    block = prose(f"A first study, from `calib init`. Run it with: calib run {path.name}")
    block += prose("Look at each GUESS, SUPPLY and CHECK before you trust a verdict.")
    block += prose("A line with no space after its # is ready to use: remove the #, and correct the value.")
    block += [
        line("format", FORMAT),
        line("title", f"A first look at {listing((Path(o.name).name for o in table.origins), 3)}"),
    ]
    doubts = {"Guessed": "guess", "Not stated": "supply"}
    said = [
        f"{lead}: {listing(found, 20)}."
        for lead, kind in doubts.items()
        if (found := [n.about for n in notes if n.kind == kind])
    ]
    if said:
        block += prose("The report prints this. Rewrite it once these points are settled.")
        block.append(line("description", " ".join(["A draft.", *said])))
    return block


def _data(data: Mapping[str, Any], table: Table, notes: Sequence[Note]) -> Iterator[Block]:
    block = ["[[data]]"]
    for key, item in data.items():
        entries = {(key, name): each for name, each in item.items()} if isinstance(item, dict) else {(key,): item}
        block += [line(list(keys), each) for keys, each in entries.items()]
    block += [each for note in table.notes if not _SAID_ELSEWHERE.search(note) for each in prose(note)]
    if unread := [repr(spare.header) for spare in spares(table)]:
        block += prose(f"Kept for formulas, filters and groups, but unknown to the rules: {listing(unread, 20)}.")
    if any(origin.remarks for origin in table.origins):
        block += prose("Read the dataset's notes, which `calib data NAME` shows. Not every row may suit your purpose.")
    yield block
    yield from (_note(note) for note in notes if note.about not in (*_IN_MODELS, *_IN_ANNEX_D))


def _model(trial: Trial) -> Block:
    return ["[[model]]", line("rule", trial.model.name), *[line("where", trial.where)] * bool(trial.where)]


def _models(plan: Plan, notes: Sequence[Note]) -> Iterator[Block]:
    yield from (_note(note) for note in notes if note.about in _IN_MODELS)
    if plan.rules:
        yield prose(
            "Each rule for this metal was tried on the rows, and ranked by how many are in its scope. Whether it is "
            "meant for these members is for you to say: `calib models NAME` shows it. The first is the reference."
        )
    for trial in plan.chosen:
        yield [*prose(summary(trial)), *_model(trial)]
    if not plan.chosen:
        yield [
            *prose("A study needs a model. Replace this one by a rule, or by a formula in N and mm such as A * fy."),
            *["[[model]]", line("name", "placeholder, not a rule"), line("formula", "1")],
        ]
    for trial in plan.others:
        yield [*prose(f"Also fits: {summary(trial)}"), *ready(*_model(trial))]
    if plan.misses:
        block = prose("Near misses. Add a column to the table, or give it under [[data]] by map.NAME or set.NAME.")
        yield block + [each for trial in plan.misses for each in prose(f"- {summary(trial)}")]


def _statistics(plan: Plan, notes: Sequence[Note]) -> Iterator[Block]:
    if not plan.judges:
        yield prose(
            "With a rule and enough loads, [annex_d] and [aisi] judge it, and [fit], [bayes] and [reliability] can "
            "follow. Give `calib init` what is missing, by --map and --set, and it writes those sections too."
        )
        return
    block = [*prose("EN 1990 Annex D. γ_M is the standard's own unless you state gamma_m."), "[annex_d]"]
    if plan.rules == plan.chosen and all(_has_slenderness(trial) for trial in plan.chosen):
        block += prose("A mean over all rows can hide an unsafe range. This judges each band too.")
        block += ready(line("by", ["slenderness"]))
    yield block + [each for note in notes if note.about in _IN_ANNEX_D for each in _note(note)]
    yield [*prose("The resistance factor φ by AISI S100 chapter K."), "[aisi]"]


def _has_slenderness(trial: Trial) -> bool:
    assert trial.applied is not None
    return bool(np.isfinite(trial.applied.prepared.get("slenderness", np.nan)).any())


def _offer(what: str, section: str, **keys: Any) -> Block:
    return [*prose(what), *ready(section, *(line(key, item) for key, item in keys.items()))]


def _further(plan: Plan) -> Iterator[Block]:
    if not plan.chosen:
        return
    first = plan.chosen[0]
    name = first.model.name
    if plan.judges and plan.rules:
        free = list(first.model.parameters)[:1]
        yield _offer("The best fit, and the most economical value that is safe.", "[fit]", model=name, free=free)
        yield _offer("How sure that value is, and how much the series differ.", "[bayes]", model=name, free=free)
        yield _offer("β under real loads, for members designed to the rule.", "[reliability]", models=[name])
        yield from _campaign(plan)
    elif plan.judges:
        yield _offer("How sure the bias is, and how much the series differ.", "[bayes]", model=name)
        yield prose("[fit], [reliability] and [[virtual]] need a rule or a formula in place of ready predictions.")
    what = "The model that the summary proposes, the clause in your words, and the figures to leave out."
    yield _offer(what, "[report]", proposal=name, clause="The wording of the proposed clause.", omit=[])


def _campaign(plan: Plan) -> Iterator[Block]:
    assert plan.rules[0].applied is not None
    table = plan.rules[0].applied.table
    if table.load_unit.dimension == MOMENT or not (table.text("shape") != "").all():
        yield prose("[[virtual]] needs columns with their shape and dimensions.")
        return
    blank = [name for name in ("material", "forming") if (table.text(name) == "").any()]
    first = f" For the residual stresses, first supply the {' and the '.join(blank)}." * bool(blank)
    if np.isin(table.text("shape"), ["rhs", "chs", "i"]).all():
        what = "More rows from the fibre solver: these sections at other lengths."
        yield _offer(what + first, "[[virtual]]", model="fibre", samples=200)
    else:
        what = "More rows from the shell solver: these sections at other lengths. This can take minutes."
        yield _offer(what + first, "[[virtual]]", model="shell", samples=4)
