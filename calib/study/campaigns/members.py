"""The members of a campaign: every point of its grid, with its samples, lengths and random values."""

from collections.abc import Collection
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.data.audit import audit, refuse_errors
from calib.data.expression import Expression, parse
from calib.data.schema import AMPLITUDES, COLUMNS, column_for
from calib.data.table import Array, Table
from calib.errors import InputError, count, listing, suggest
from calib.rules import member
from calib.rules.materials import grade_strength, named_strength
from calib.rules.sheet import Sheet, nominal
from calib.study.campaigns import scatter
from calib.study.campaigns.draft import INPUTS, PRESET, SHELL_INPUTS, Draft
from calib.study.campaigns.sampling import unit_points
from calib.study.campaigns.spec import CampaignSpec, Draw, Steps
from calib.virtual import laws

MOST_MEMBERS = 2_000_000
MOST_ANALYSES = 20_000_000  # of one study
USUAL_SLENDERNESS = (0.2, 2.5)
TARGET = "nominal_slenderness"  # not `slenderness`, which would win over the one that each rule computes
_LENGTHS = ("L", "L_cr", "slenderness")
_UNSEEN = (*AMPLITUDES, PRESET, "residual", "residual_factor")  # by a rule, so their scatter ends up in V_δ


@dataclass(frozen=True)
class Members:
    draft: Draft
    random: dict[str, scatter.Figures]
    random_imperfections: list[str]
    notes: list[str]


def _grid_sizes(spec: CampaignSpec) -> list[int]:
    return [each.steps if isinstance(each, Steps) else len(each) for each in spec.grid.values()]


def require_total(specs: list[CampaignSpec]) -> None:
    """Each value of a sensitivity solves its campaign again. One that is too large by itself gets its own message."""
    sizes = [prod(_grid_sizes(spec)) * (spec.samples or 1) for spec in specs]
    runs = [1 + sum(len(values) for _, values in spec.sensitivity) for spec in specs]
    total = sum(size * times for size, times in zip(sizes, runs, strict=True) if size <= MOST_MEMBERS)
    if total > MOST_ANALYSES:
        raise InputError(
            f"[[virtual]]: the campaigns and their sensitivities need {total:,} analyses, and the most is "
            f"{MOST_ANALYSES:,}. Thin the grids or the samples, or split the study."
        )


def members(
    spec: CampaignSpec,
    name: str,
    seed: list[int],
    data: Table | None,
    folder: Path,
    label: str = "",
    also: Collection[str] = (),
) -> Members:
    """`also` names further numbers that a member may have."""
    label = label or f"campaign “{name}”"
    try:
        formulas = {word: parse(text) for word, text in spec.formulas.items()}
    except InputError as error:
        raise InputError(f"{label}, formulas: {error}") from None
    sizes = _grid_sizes(spec)
    samples, notes = spec.samples or 1, list[str]()
    helpers = {word for formula in formulas.values() for word in formula.names}
    also = (*also, *SHELL_INPUTS) if spec.model == "shell" else also
    draft = Draft(label, prod(sizes) * samples, helpers, folder, also)
    if draft.size > MOST_MEMBERS:
        raise draft.error(
            f"it has {draft.size:,} members, and the most is {MOST_MEMBERS:,}. Thin the grid or the samples."
        )
    ids = np.char.add(f"{name}-", np.arange(1, draft.size + 1).astype(str)).astype(object)
    draft.columns = {
        "id": ids,
        "series": np.full(draft.size, name, dtype=object),
        "kind": np.full(draft.size, "fe", dtype=object),
    }
    for word, value in spec.set.items():
        draft.put_choices(word, [value], np.zeros(draft.size, dtype=int))
    places = np.unravel_index(np.arange(draft.size) // samples, sizes) if sizes else ()
    for (word, values), picks in zip(spec.grid.items(), places, strict=True):
        if isinstance(values, Steps):
            _put_range(draft, word, values, picks / (values.steps - 1))
        else:
            draft.put_choices(word, values, picks)

    sample = dict(spec.sample) | _usual_samples(spec, draft, data, notes)
    words = [*sample, *(f"scatter {name}" for name in scatter.VARIABLES if spec.scatter)]
    if samples > 1 and not words:
        raise draft.error("`samples` would only repeat each member. Remove it, or add `sample` or `scatter`.")
    points = unit_points(spec.design, prod(sizes), samples, len(words), np.random.default_rng(seed))
    shares, about_nominal = dict(zip(words, points.T, strict=True)), {}
    for word, draw in sample.items():
        if not isinstance(draw, Draw):
            draft.put_choices(word, draw, (shares[word] * len(draw)).astype(int))
        elif draw.distribution == "uniform":
            _put_range(draft, word, draw, shares[word])
        elif f"{draft.name(word)}_nom" in COLUMNS or draw.mean_over_nominal:
            about_nominal[draft.name(word)] = draw, shares[word]
        else:
            scatter.put_draw(draft, draft.name(word), draw, shares[word])
    if "fy" not in map(column_for, formulas) and draft.fill("fy", named_strength(Sheet(draft.table(), ""))).any():
        notes.append("fy is the number in the grade's name, with no reduction for thick walls.")
    for word, formula in formulas.items():
        known = {key: _column(draft, key, formula.text) for key in formula.names}
        draft.put_numbers(draft.name(word), _finite(draft, formula.text, formula(known)))
    if "fy" in about_nominal and "fy" not in draft.columns:
        raise draft.error(
            "fy scatters about a nominal value, and has none. Give it, or a grade, in `set` or `grid` too."
        )
    read = {*COLUMNS, *also}
    if labels := [key for key, values in draft.columns.items() if key not in read and values.dtype == object]:
        notes.append(f"Only labels, which the solver does not read: {listing(labels)}.")
    sheet = _settle_nominal(draft, notes)
    random = {name: scatter.about_nominal(draft, sheet, name, *drawn) for name, drawn in about_nominal.items()}
    if spec.scatter:
        left = {name: shares[f"scatter {name}"] for name in scatter.VARIABLES if name not in random}
        random |= scatter.by_preset(draft, sheet, spec.scatter, left, notes)
    if "fy" in random and "fy_corner" in also and "fy_corner" in draft.columns:
        draft.columns["fy_corner"] = draft.columns["fy_corner"] * draft.columns["fy"] / draft.columns["fy_nom"]
        notes.append("fy_corner goes with the nominal fy, and follows the drawn one in proportion.")
    return Members(draft, random, _random_imperfections(sample, formulas), notes)


def _random_imperfections(sample: dict[str, Any], formulas: dict[str, Expression]) -> list[str]:
    """One that comes with its section, in a table, or follows from the dimensions, is not random."""
    chance: set[str] = set()
    for word, draw in sample.items():
        keys = {column_for(key) or key for key in _keys(word, draw)}
        chance |= set() if keys & set(INPUTS) - set(_UNSEEN) else keys
    for word, formula in formulas.items():
        if (name := column_for(word) or word) in _UNSEEN or name not in INPUTS:
            chance |= {name} if chance & {column_for(key) or key for key in formula.names} else set()
    return [name for name in _UNSEEN if name in chance]


def _keys(word: str, values: Any) -> list[str]:
    return (
        [key for value in values for key in value]
        if isinstance(values, list) and isinstance(values[0], dict)
        else [word]
    )


def _usual_samples(spec: CampaignSpec, draft: Draft, data: Table | None, notes: list[str]) -> dict[str, Any]:
    """What a campaign with `samples` may leave out: its sections, which are then the data's, and its lengths."""
    words = [*spec.formulas, *(key for word, draw in spec.sample.items() for key in _keys(word, draw))]
    stated, usual = draft.stated | {column_for(word) or word for word in words}, dict[str, Any]()
    if spec.samples and not stated & {"shape", "h", "b", "d"} and data is not None and "shape" in data:
        # A stated grade or strength replaces the data's whole material.
        replaced = {"grade", "fy", "fu"} if stated & {"grade", "fy"} else set()
        own = {*_LENGTHS, *AMPLITUDES, "ends", *stated, *replaced}
        frame = _nominal_inputs(data).drop(columns=list(own), errors="ignore").drop_duplicates()
        usual["member"] = [
            {key: value for key, value in row.items() if value != "" and value == value}
            for row in frame.to_dict("records")
        ]
        notes.append(
            f"No section is given: each is drawn from the {count(len(frame), 'member')} of the data, "
            "at their nominal values where these are known."
        )
    if not stated & set(_LENGTHS):
        if not spec.samples:
            raise draft.error("it has no length. Give slenderness, L or L_cr in `set`, `grid` or `sample`.")
        low, high = USUAL_SLENDERNESS
        usual["slenderness"] = Draw.model_validate({"from": low, "to": high})
        notes.append(f"No length is given: the slenderness is drawn evenly from {low} to {high}.")
    return usual


def _nominal_inputs(data: Table) -> pd.DataFrame:
    """A measured strength holds its overstrength already, and must not get it again."""
    sheet = Sheet(data, "")
    inputs = {name: data[name] for name in INPUTS if name in data}
    inputs |= {name: nominal(sheet.columns, name) for name in inputs if f"{name}_nom" in data}
    if "fy" in data:
        inputs["fy"] = np.where(sheet.has("fy_nom"), inputs["fy"], grade_strength(sheet))
        if "fu" in data:
            in_proportion = data["fu"] * np.nan_to_num(inputs["fy"] / data["fy"], nan=1.0)
            inputs["fu"] = np.where(sheet.has("fu_nom"), inputs["fu"], in_proportion)
    return pd.DataFrame(inputs)


def _put_range(draft: Draft, word: str, span: Steps | Draw, shares: Array) -> None:
    name = draft.name(word)
    (low, high), length = draft.quantities(name, span.start, span.to)
    values = low + shares * (high - low)
    draft.put_numbers(name, np.round(values, 12) if isinstance(span, Steps) else values, length)


def _column(draft: Draft, word: str, formula: str) -> Array:
    name = column_for(word) or word
    if name not in draft.columns:
        raise draft.error(f"'{word}' in '{formula}' has no value yet. {suggest(word, list(draft.columns)[3:])}")
    return draft.columns[name]


def _finite(draft: Draft, formula: str, values: Any) -> Array:
    values = np.broadcast_to(values, draft.size)
    if values.dtype.kind != "f" or not np.isfinite(values).all():
        raise draft.error(f"'{formula}' does not give a number for every member. Correct it.")
    return values.copy()


def _settle_nominal(draft: Draft, notes: list[str]) -> Sheet:
    """The nominal modulus and length. The slenderness is that of the nominal gross section."""
    if "ends" not in draft.columns:
        draft.columns["ends"] = np.full(draft.size, "pinned", dtype=object)
        notes.append("No ends are given: pinned.")
    table = draft.table()
    refuse_errors(table, findings := audit(table), None, cure="Correct the campaign.")
    if len(odd := findings[findings["check"] == "unknown word"].query("column == 'material'")):
        raise draft.error(f"{odd['message'].iloc[0]} Choose one, or leave it out and give E and law.")
    sheet = Sheet(draft.table(without=["slenderness"]), "fibre")
    laws.settle_curves(sheet)
    member.settle(sheet, wanted=("A", "I", "N_y"))
    if "slenderness" in draft.columns:
        draft.columns[TARGET] = target = draft.columns.pop("slenderness")
        if (np.isfinite(target) & (sheet.has("L") | sheet.has("L_cr"))).any():
            raise draft.error("it gives both a slenderness and a length. Keep one.")
        sheet.need("E")
        per_mm = member.links(sheet.columns | {"L_cr": np.ones(draft.size)})["slenderness"]
        draft.fill("L", target / per_mm / sheet.columns["_length_factor"])
        if not sheet.ok.any() or np.isnan(draft.numbers("L")).all():
            why = sheet.status[0] if not sheet.ok[0] else "the ends are neither pinned nor fixed"
            raise InputError(f"{table.place(0)}: no length follows from the slenderness: {why}. Correct the campaign.")
    draft.fill("L", draft.numbers("L_cr") / sheet.columns["_length_factor"])
    return sheet
