"""Running each campaign and its variants, and recording what came of them."""

import copy
import hashlib
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.data.audit import audit, refuse_errors
from calib.data.cells import text_of
from calib.data.findings import gather
from calib.data.table import Array, Table
from calib.errors import ComputationError, InputError, listing
from calib.rules.applied import Applied, apply
from calib.study.campaigns.draft import PRESET, Draft
from calib.study.campaigns.members import Members, members, require_total
from calib.study.campaigns.spec import CampaignSpec
from calib.study.ledger import Ledger
from calib.study.pictures import Gallery, gallery
from calib.study.spec import Study
from calib.virtual import fibre, imperfections, runner, scope, shell
from calib.virtual.shell_runner import Analyses
from calib.virtual.store import Store
from solvers.fibre.version import version as fibre_version

_SETTLED = ("material", "E", "fy", "n", "law", "residual", "bow", "eccentricity")
_OF_WALLS = ("local", "distortional")


@dataclass(frozen=True)
class Variant:
    """The same members with one setting changed."""

    setting: str
    value: str
    loads: Array  # N


@dataclass(frozen=True)
class Campaign:
    name: str
    table: Table
    random: dict[str, tuple[Array, Array]]  # basic variable → its mean over nominal and CoV, row by row
    imperfections: str  # what the statistics may make of them, as a sentence
    variants: list[Variant]
    amplitudes: list[str]  # the imperfections that it gives itself, and so takes from no preset
    gallery: Gallery | None


def run_campaigns(study: Study, data: Table | None, folder: Path, shells: Analyses, ledger: Ledger) -> list[Campaign]:
    names = [spec.name or "virtual" + f"-{i + 1}" * (len(study.virtual) > 1) for i, spec in enumerate(study.virtual)]
    taken = [*names, *(set(data["series"]) if data is not None else ())]
    if twice := [name for name in names if taken.count(name) > 1]:
        raise InputError(f"Two campaigns or series are called '{twice[0]}'. Give each campaign a `name` of its own.")
    require_total(study.virtual)
    # All are planned before any is run, so that a slip in the last one does not cost the wait for the first.
    planned = [
        members(spec, name, [study.seed, index] if spec.seed is None else [spec.seed], data, folder)
        for index, (spec, name) in enumerate(zip(study.virtual, names, strict=True))
    ]
    using = shells.using
    with closing(Store(using.store, partial(ledger.warn, "virtual"))) if using.store else nullcontext() as store:
        return [_run(*each, store, shells, ledger) for each in zip(study.virtual, names, planned, strict=True)]


def _run(
    spec: CampaignSpec, name: str, plan: Members, store: Store | None, shells: Analyses, ledger: Ledger
) -> Campaign:
    def solve(draft: Draft, label: str) -> Applied:
        table = draft.with_amplitudes().table()
        refuse_errors(table, findings := audit(table), None, cure="Correct the campaign, or narrow its scatter.")
        doubts = findings[findings["check"].isin(["unit slip", "unknown word", "impossible"])]
        ledger.warn_by("virtual", doubts, ["check", "column"], f"“{name}”,", "member")
        if spec.model == "shell":
            model = shell.solved_by(partial(shells.solve, label=label))
        else:
            model = fibre.solved_by(partial(runner.solve, label=label, store=store, using=shells.using))
        applied = apply(model, table, {}, spec.model)
        if not applied.sheet.ok.any():
            why, hint = applied.sheet.status[0], next(iter(doubts["message"]), "Correct the campaign.")
            error = ComputationError if why.startswith(fibre.NOT_CONVERGED) else InputError
            raise error(f"{table.place(0)}: no load, nor for any other member of {label}: {why}. {hint}")
        ledger.use(applied.sheet.constants)
        return applied

    draft = plan.draft
    applied = solve(draft, name)
    variants = []
    own = [key for key in imperfections.NAMES if key in draft.columns]
    if spec.sensitivity.imperfections and own:
        message = f"“{name}” gives its own {listing(own)}, which no preset of its sensitivity changes."
        ledger.warn("virtual", message)
    for setting, values in spec.sensitivity:
        for value in values:
            other = copy.copy(draft)
            other.columns = {key: column for key, column in draft.columns.items() if key != setting}
            other.stated = set()
            other.put_choices(setting, [value], np.zeros(draft.size, dtype=int))
            label = f"{name}, {setting} = {text_of(value)}"
            found = solve(other, label)
            _record_caveats(label, found, applied.sheet.ok, ledger, known=applied)
            variants.append(Variant(setting, text_of(value), found.predicted))
            change, names = found.predicted / applied.predicted - 1, {"setting": setting, "value": text_of(value)}
            ledger.add_frame("load_sensitivity", _by_slenderness(applied, "change", change, campaign=name, **names))

    # The table shows what the solver used, its defaults included, and the rules read the same.
    for key in _SETTLED + _OF_WALLS * (spec.model == "shell"):
        values = applied.sheet.columns[key]
        if (values != "").any() if values.dtype == object else np.isfinite(values).any():
            draft.columns[key] = values
    draft.columns |= {"resistance": applied.predicted, "solver_status": applied.sheet.status}
    if spec.model == "shell":
        modes = applied.model.details(applied.prepared, {})["governs"]
        draft.columns |= {"fineness": applied.sheet.columns["_fineness"], "mode": np.where(applied.sheet.ok, modes, "")}
    table = draft.table()
    digest = hashlib.sha256(pd.util.hash_pandas_object(table.frame, index=False).to_numpy().tobytes()).hexdigest()
    table = replace(table, origins=(replace(table.origins[0], sha256=digest),))
    kind, meaning = _imperfections(name, plan, applied)
    ledger.assume("virtual", *(f"“{name}”: {note}" for note in [*plan.notes, *applied.sheet.notes]))
    _record_caveats(name, applied, np.ones(draft.size, dtype=bool), ledger)
    ledger.add("campaigns", _summary(spec, name, plan, applied) | {"imperfections": kind, "meaning": meaning})
    chi = applied.predicted / applied.prepared["N_y"]
    ledger.add_frame("campaign_curves", _by_slenderness(applied, "chi", chi, campaign=name))
    return Campaign(name, table, plan.random, meaning, variants, own, gallery(applied, "campaign", name))


def _record_caveats(label: str, applied: Applied, rows: Array, ledger: Ledger, known: Applied | None = None) -> None:
    """Counted, and not row by row: a campaign may have a hundred thousand."""
    if (lost := rows & ~applied.sheet.ok).any():
        reasons = pd.Series(applied.sheet.status[lost]).value_counts()
        ledger.warn(
            "virtual",
            f"“{label}”: {lost.sum():,} of {rows.sum():,} members have no load, and take no part: "
            + "; ".join(f"{why} ({n:,})" for why, n in reasons.items())
            + ".",
        )
    findings = gather(applied.sheet.findings)
    said = {"no prediction", *(gather(known.sheet.findings)["check"] if known else ())}
    ledger.warn_by("virtual", findings[~findings["check"].isin(said)], ["check"], f"“{label}”,", "member")


def _by_slenderness(applied: Applied, key: str, values: Array, **names: str) -> pd.DataFrame:
    """The mean and the extremes in bands 0.1 wide, each at the mean slenderness of its members."""
    frame = pd.DataFrame({"slenderness": applied.prepared["slenderness"], key: values}).dropna()
    found = frame.groupby(frame["slenderness"].round(1)).agg(
        **{"slenderness": ("slenderness", "mean"), "n": (key, "count"), key: (key, "mean")},
        **{f"{key}_{end}": (key, end) for end in ("min", "max")},
    )
    return found.assign(**names)[[*names, *found.columns]]


def _imperfections(name: str, plan: Members, applied: Applied) -> tuple[str, str]:
    ok, c = applied.sheet.ok, applied.sheet.columns
    bows = np.abs(c["bow"] / c["L"])[ok]
    fixed_bow = np.ptp(bows) <= 1e-6 * bows.max()
    bow = "The bow varies" if not fixed_bow else f"The bow is L/{1 / bows[0]:.0f}" if bows[0] else "There is no bow"
    walls = [key for key in _OF_WALLS if applied.name == "shell" and c[key][ok].any()]
    if drawn := [key for key in plan.random_imperfections if len(pd.unique(c[key][ok])) > 1]:
        rest = f" {bow} in every member, so its scatter is missing." * bool(fixed_bow)
        for key in walls if PRESET not in drawn else ():
            rest += f" The {key} imperfection is not drawn, so its scatter is missing." * (key not in drawn)
        return "random", (
            f"“{name}” has random imperfections ({listing(drawn)}). Their scatter is part of V_δ, and the verdict "
            f"holds only as far as their distributions describe real members.{rest}"
        )
    for key in walls:
        low, high = (f"{end(np.abs(c[key][ok])):.3g}" for end in (np.min, np.max))
        bow += f". The {key} imperfection is {low if low == high else f'from {low} to {high}'} mm"
    return "fixed", (
        f"“{name}” has fixed design imperfections. {bow}. Annex D takes these for average members, "
        "and V_δ holds no random scatter from them."
    )


def _version(solver: str) -> str:
    if solver == "fibre":
        return fibre_version()
    from solvers.shell.member import version  # it loads numba

    return version()


def _summary(spec: CampaignSpec, name: str, plan: Members, applied: Applied) -> dict[str, Any]:
    sheet = applied.sheet
    status, slenderness = pd.Series(sheet.status), applied.prepared["slenderness"][sheet.ok]
    outside, failed = (int(status.str.startswith(start).sum()) for start in (scope.OUTSIDE, fibre.NOT_CONVERGED))
    sampled = "sobol" if spec.design == "sobol" else "latin-hypercube"
    return {
        **{"campaign": name, "model": spec.model, "solver_version": _version(spec.model)},
        "description": spec.description,
        "design": " and ".join(["grid"] * bool(spec.grid) + [sampled] * bool(spec.samples)) or "one member",
        **{"n": len(status), "n_ok": int(sheet.ok.sum()), "n_outside_scope": outside, "n_not_converged": failed},
        "n_invalid": int((~sheet.ok).sum()) - outside - failed,
        **{"slenderness_min": slenderness.min(), "slenderness_max": slenderness.max()},
        **{key: listing(dict.fromkeys(sheet.columns[key][sheet.ok])) for key in ("law", "residual")},
        "random_variables": listing(plan.random, 12) or None,
    }
