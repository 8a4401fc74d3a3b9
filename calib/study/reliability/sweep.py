"""The tables of `[reliability]`: β in every design situation, its check, its causes, and the factor it asks for."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from calib.data.table import Array
from calib.errors import count
from calib.reliability import design
from calib.reliability.design import Indices
from calib.reliability.loads import Loading
from calib.study.case import Case
from calib.study.ledger import Ledger
from calib.study.reliability.members import Members
from calib.study.reliability.response import Real

_SAMPLES, _CHECKS = 2500, 3  # which give β to about 0.01; and the cases checked under each action
AGREEMENT = 0.1  # in β


class Design(NamedTuple):
    rule: Case  # on the members
    real: Real

    @property
    def status(self) -> Array:
        sheet = self.rule.applied.sheet
        return np.where(sheet.ok, self.real.status, sheet.status)


class Checks(NamedTuple):
    """By importance sampling, [member, action, ratio]. NaN where no check was made."""

    beta: Array
    error: Array
    failed: int


def record(
    designs: Sequence[Design],
    current: str,
    members: Members,
    loading: Loading,
    target: float,
    names: Mapping[str, str],
    rng: np.random.Generator,
    ledger: Ledger,
) -> None:
    """The rules are summed up over the members that all of them have, so that their figures can be compared."""
    usable = [(each.status == "ok") & ~np.asarray(each.real.extrapolated) for each in designs]
    counted = np.logical_and.reduce([rows for rows in usable if rows.any()] or usable) & (members.weight > 0)
    against = np.nan
    for each in sorted(designs, key=lambda each: each.rule.name != current):
        rule, gamma_m = each.rule, each.rule.judge.target.gamma_m
        own = {"model": rule.name, **names}
        weights = (members.weight * counted * (each.status == "ok"))[:, None, None] * loading.weights
        weights = weights / (weights.sum() or 1.0)
        found = indices(each.real, each.status, rule.applied.predicted / gamma_m, loading)
        checks = cross_check(each.real, rule.applied.predicted / gamma_m, found.beta, loading, rng)
        frame = _cases(each, members, loading, found, weights, checks)
        ledger.add_frame("reliability", frame.assign(**own)[[*own, *frame]])
        what = f"β (resistance: {names['resistance']})"
        _warn(frame, what, rule.name, ledger)
        warn_of_checks(found.beta, checks, "reliability", what, rule.name, ledger)
        summary = _summary(each, found, frame, loading, target, weights, np.nan if rule.name == current else against)
        against = summary["beta_mean"] if rule.name == current else against
        compared = {"against": None if rule.name == current or np.isnan(against) else current}
        ledger.add("reliability_summary", own | summary | compared)
        ledger.add("reliability_factors", *(own | row for row in _factors(found, members, loading, weights)))


def indices(real: Real, status: Array, resistance: Array, loading: Loading) -> Indices:
    """For the members whose status is `ok`."""
    rows, shape = np.flatnonzero(status == "ok"), (len(status), *loading.weights.shape)
    found = Indices(
        np.full(shape, np.nan), np.broadcast_to(status[:, None, None], shape).astype(object), np.full(shape, np.nan), {}
    )
    if len(rows):
        some = design.indices(real.resistance.take(rows), resistance[rows], loading)
        found.beta[rows], found.status[rows], found.slope[rows] = some[:3]
        for name, values in some.alpha.items():
            found.alpha.setdefault(name, np.full(shape, np.nan))[rows] = values
    return found


def cross_check(
    real: Real, resistance: Array, beta: Array, loading: Loading, rng: np.random.Generator, most: int = _CHECKS
) -> Checks:
    """In the worst, middle and best case of each action."""
    found, failed = np.full((2, *beta.shape), np.nan), 0
    for index, action in enumerate(loading.actions):
        order = np.argsort(beta[:, index], axis=None, kind="stable")[: np.isfinite(beta[:, index]).sum()]
        if len(order):
            picked = order[np.unique(np.linspace(0, len(order) - 1, most).astype(int))]
            rows, ratios = np.unravel_index(picked, beta[:, index].shape)
            some = real.resistance.take(rows), resistance[rows], loading, action, loading.ratios[ratios]
            found[:, rows, index, ratios] = design.sampled(*some, _SAMPLES, rng)
            failed += int(np.isnan(found[0, rows, index, ratios]).sum())
    return Checks(found[0], found[1], failed)


def _cases(
    each: Design, members: Members, loading: Loading, found: Indices, weights: Array, checks: Checks
) -> pd.DataFrame:
    rows, actions, ratios = np.indices(found.beta.shape).reshape(3, -1)

    def by_member(values: Any) -> Array:
        return np.broadcast_to(values, len(members.name))[rows]

    error = {"error_from": None, "bias": np.nan, "cov": np.nan, "n": np.nan} | dict(each.real.error)
    return pd.DataFrame(
        {
            **{"member": members.name[rows], "slenderness": members.slenderness[rows]},
            **{"action": np.array(loading.actions)[actions], "load_ratio": loading.ratios[ratios]},
            **{"beta": found.beta.ravel(), "pf": ndtr(-found.beta.ravel()), "status": found.status.ravel()},
            **{"beta_sampled": checks.beta.ravel(), "beta_sampled_error": checks.error.ravel()},
            **{"weight": weights.ravel(), "gamma_m": each.rule.judge.target.gamma_m},
            **{key: by_member(np.nan if key == "n" and values is None else values) for key, values in error.items()},
            **{key: by_member(getattr(each.real, key)) for key in ("conditional", "extrapolated")},
        }
    )


def _warn(frame: pd.DataFrame, what: str, model: str, ledger: Ledger) -> None:
    for why, part in frame[frame["status"] != "ok"].groupby("status", sort=False):
        cases = f"{len(part):,} of {count(len(frame), 'case')}{span(part['slenderness'])}"
        ledger.warn("reliability", f"No {what} in {cases}: {str(why).removesuffix('.')}.", model)
    if len(beyond := frame[frame["extrapolated"] & (frame["status"] == "ok")]):
        values = ", ".join(f"{value:g}" for value in beyond["slenderness"].unique())
        ledger.warn(
            "reliability", f"No result is near λ = {values}, so the {what} there takes no part in any mean.", model
        )


def warn_of_checks(beta: Array, checks: Checks, section: str, what: str, model: str, ledger: Ledger) -> None:
    sampled = checks.beta
    if checks.failed:
        ledger.warn(section, f"Sampling could not check the {what} in {count(checks.failed, 'case')}.", model)
    if (gap := np.nan_to_num(beta - sampled)).max() > AGREEMENT:
        worst = np.unravel_index(gap.argmax(), gap.shape)
        ledger.warn(
            section,
            f"The {what} is {gap.max():.2f} too high in one of the {np.isfinite(sampled).sum()} cases checked: "
            f"{beta[worst]:.2f}, where sampling gives {sampled[worst]:.2f}. FORM takes the limit state for flat. That "
            "errs alike for every rule, so compare them, and allow for it against the target.",
            model,
        )


def span(slenderness: Any) -> str:
    low, high = np.min(slenderness), np.max(slenderness)
    return "" if np.isnan(low) else f" (λ = {low:.3g}" + f" to {high:.3g}" * bool(high > low) + ")"


def _summary(
    each: Design, now: Indices, frame: pd.DataFrame, loading: Loading, target: float, weights: Array, against: float
) -> dict[str, Any]:
    """A counted case without a β might be the worst, so it leaves no mean."""
    counted, gamma_m = frame[frame["weight"] > 0], each.rule.judge.target.gamma_m
    found: dict[str, Any] = {"n": len(counted), "target": target, "gamma_m": gamma_m}
    found |= dict.fromkeys(["beta_mean", "beta_min", "beta_max", "gamma_m_best", "phi_best"], np.nan)
    found |= dict.fromkeys(["gamma_m_all", "gamma_m_equal", "sampling_gap"], np.nan)
    found |= {"n_left_out": int((frame["status"] != "ok").sum() - counted["beta"].isna().sum())}
    found |= {"slenderness_min": counted["slenderness"].min(), "slenderness_max": counted["slenderness"].max()}
    found |= {"conditional": bool(counted["conditional"].any()), "note": ""}
    if counted.empty or counted["beta"].isna().any():
        reasons = (frame if counted.empty else counted).query("status != 'ok'")["status"]
        return found | {"note": next(iter(reasons), "no result is near these members")}
    rows = np.flatnonzero(weights.any(axis=(1, 2)))
    w, real, nominal = weights[rows], each.real.resistance.take(rows), each.rule.applied.predicted[rows]
    start = Indices(now.beta[rows], now.status[rows], now.slope[rows], {})

    def factor(step: Callable[[Array, Array], float]) -> float:
        return design.partial_factor(
            real, nominal, loading, gamma_m, start, lambda at: step(at.beta[w > 0], at.slope[w > 0])
        )

    share, gaps = w[w > 0], (frame["beta"] - frame["beta_sampled"]).dropna().to_numpy()
    best = factor(lambda beta, slope: share @ (slope * (target - beta)) / (share @ slope**2))
    found |= {"beta_mean": counted["beta"] @ counted["weight"], "gamma_m_best": best, "phi_best": 1 / best}
    found |= {"beta_min": counted["beta"].min(), "beta_max": counted["beta"].max()}
    found["gamma_m_all"] = factor(lambda beta, slope: np.max((target - beta) / slope))
    if np.isfinite(against):
        found["gamma_m_equal"] = factor(lambda beta, slope: (against - share @ beta) / (share @ slope))
    return found | {"sampling_gap": gaps[np.abs(gaps).argmax()] if len(gaps) else np.nan}


def _factors(found: Indices, members: Members, loading: Loading, weights: Array) -> list[dict[str, Any]]:
    """Over the members and load ratios, at each slenderness. The shares, α², have a sum of 1."""
    rows = []
    for slenderness, at in pd.Series(members.slenderness).groupby(members.slenderness, dropna=False).indices.items():
        for index, action in enumerate(loading.actions):
            w = weights[at, index] * np.isfinite(found.beta[at, index])
            for name, values in found.alpha.items() if w.any() else ():
                if (alpha := np.nan_to_num(values[at, index])).any():
                    figures = {"alpha": np.average(alpha, weights=w), "share": np.average(alpha**2, weights=w)}
                    rows.append(
                        {"slenderness": slenderness, "action": action, "variable": name, "weight": w.sum(), **figures}
                    )
    return rows
