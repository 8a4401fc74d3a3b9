"""The Bayesian verdict in plain words."""

from collections.abc import Iterator
from typing import Any

from calib.errors import count, listing
from calib.report import wording
from calib.report.document import Statement, factor
from calib.report.tables import KINDS, rows_of
from calib.stats.bayes.problem import SCATTER, SERIES_SCATTER, SUFFIX
from calib.study.bayes.setup import FEWEST_SERIES
from calib.study.results import Results, records

Row = dict[str, Any]
_MOST_GROUPS = 4


def chance(probability: float) -> str:
    """Some thousand draws cannot tell a very small chance from none."""
    return "under 1 %" if probability < 0.01 else "over 99 %" if probability > 0.99 else f"{100 * probability:.0f} %"


def statements(results: Results, model: str) -> Iterator[Statement]:
    for run in records(rows_of(results, "bayes", model)):
        none = f"“{model}” gets no Bayesian verdict."
        if run["status"] != "converged":
            yield Statement("undetermined", none, [run["note"]])
            continue
        rows = records(rows_of(results, "bayes_verdict", model))
        whole = next(row for row in rows if row["kind"] == run["kind"] and row["subset"] == "all")
        parts = [row | {"subset": _label(row, run)} for row in rows if row is not whole]
        after = [
            *_estimates(results, model),
            *_disagreement(results, run),
            *_design(results, model),
            *_ranking(results),
            *_next_test(results),
        ]
        if whole["verdict"] == "undetermined":
            yield Statement("undetermined", none, [whole["note"], *after])
        else:
            data = count(whole["n"], KINDS[whole["kind"]].removesuffix("s"))
            tone, verdict = wording.verdict(whole, parts, data)
            if withheld := sum(row["verdict"] == "undetermined" for row in parts):
                tone = tone.replace("meets", "undetermined")
                verdict += f"; in {count(withheld, 'subset')} there is no verdict"
            details = [*_needs(whole), *wording.subsets(parts), *_doubts(rows), *after]
            yield Statement(tone, f"By the Bayesian analysis, “{model}” {verdict}.", details, wording.gist(whole, []))


def _label(row: Row, run: Row) -> str:
    return str(row["subset"] + " (FE)" * (row["kind"] != run["kind"]))


def _needs(whole: Row) -> Iterator[str]:
    target = whole["gamma_m"]
    yield (
        f"For a new series it needs γ_M* = {wording.apart(whole['gamma_m_star'], target)}, where Annex D gives "
        f"{whole['annex_d_gamma_m_star']:.3f}. It has γ_M = {factor(target)}."
    )
    yield (
        f"The probability that it meets the target is {chance(whole['probability'])}: were the unknowns known, γ_M* "
        f"would lie between {whole['lower']:.3f} and {whole['upper']:.3f} (90 %)."
    )
    if whole["same_series"]:
        yield f"Within the series at hand, which is not enough for design, γ_M* is {whole['same_series']:.3f}."
    if whole["conditional"]:
        yield "This is conditional on an FE model that has no scatter against tests."
    if any(
        abs(whole["gamma_m_star"] - limit) < 2 * whole["sampling_error"] for limit in (target, whole["f_a"] * target)
    ):
        yield "γ_M* lies within its sampling error of a limit. Raise `draws` to settle the verdict."


def _doubts(rows: list[Row]) -> Iterator[str]:
    if doubted := [row["subset"] for row in rows if row["note"] and row["gamma_m_star"]]:
        yield f"The statistical model is too hopeful in {listing(dict.fromkeys(doubted), 4)}: see the subsets' notes."
    if stricter := [
        r["subset"] for r in rows if r["annex_d_verdict"] == "fails" and r["verdict"] in ("meets", "tolerable")
    ]:
        yield f"Annex D, which takes each subset alone, fails {listing(dict.fromkeys(stricter), 4)}."
    if unlike := [r["subset"] for r in rows if r["conditional"] and not rows[0]["conditional"]]:
        yield f"These hold FE results that are like no test, and so are conditional: {listing(unlike, 4)}."


def _estimates(results: Results, model: str) -> Iterator[str]:
    rows = rows_of(results, "posterior", model)
    rows = rows[~rows["parameter"].str.match(r"(series_)?scatter|.*_spread$") & rows["group"].isna()]
    each = (
        f"{wording.symbol(r['parameter'])} = {r['median']:#.3g} ({r['lower']:#.3g} to {r['upper']:#.3g})"
        for r in records(rows)
    )
    yield f"The fit, which is not for design, has {', '.join(each)}."


def _disagreement(results: Results, run: Row) -> Iterator[str]:
    effects = rows_of(results, "series_effects", run["model"])
    if len(effects) and len(effects := effects[effects["kind"] == run["kind"]]) >= FEWEST_SERIES:
        scales = results["posterior"].set_index("parameter")["median"]
        between, within = (100 * scales[name + SUFFIX[run["kind"]]] for name in (SERIES_SCATTER, SCATTER))
        low, high = records(effects.sort_values("median").iloc[[0, -1]])
        yield (
            f"The {len(effects)} series differ by {between:.1f} % (sd), and the results within one by {within:.1f} %. "
            f"They lie from {low['median']:.2f} (“{low['series']}”) to {high['median']:.2f} (“{high['series']}”) "
            "times the fit."
        )


def _design(results: Results, model: str) -> Iterator[str]:
    rows = rows_of(results, "bayes_design", model)
    groups = list(rows.groupby(rows["group"].fillna(""), sort=False)) if len(rows) else []
    for group, part in groups[:_MOST_GROUPS]:
        status, low, high, subset = part[["status", "slenderness_min", "slenderness_max", "governing"]].iloc[0]
        where = f"It is set by {'the data as a whole' if subset == 'all' else subset}."
        whose, span = f" for {group}" * bool(group), f", from λ = {low:.2f} to {high:.2f}" * bool(low < high)
        values = wording.values(part, ".9g") if status == "found" else ""
        yield {
            "found": f"The Bayesian design curve{whose} has {values}{span}. {where}",
            "none is safe": f"No curve of this family is safe{whose}{span}.",
            "not limited": f"There is no design curve{whose}: on these rows even the family's highest would pass.",
        }[status]
    if len(groups) > _MOST_GROUPS:
        yield "The report gives the design curves of the other groups."


def _ranking(results: Results) -> Iterator[str]:
    for method, part in (
        results["cross_validation"].groupby("left_out", sort=False) if "cross_validation" in results else ()
    ):
        rows = [row for row in records(part) if row["elpd"] is not None]
        lead = f"Leaving out one {method} at a time"
        if len(rows) < 2:
            yield f"{lead} gives no ranking: see the table's notes."
            continue
        # Within two standard errors, or four units, a difference may be chance (Sivula and others 2020).
        close = [f"“{row['model']}”" for row in rows[1:] if -row["difference"] < max(2 * row["difference_error"], 4)]
        how = f"but not clearly better than {listing(close)}" if close else "clearly so"
        how += " (not all could be scored)" * (len(rows) < len(part))
        yield f"{lead}, “{rows[0]['model']}” with {rows[0]['free']} fitted predicts best, {how}."


def _next_test(results: Results) -> Iterator[str]:
    for row in records(results["next_tests"].head(1)) if "next_tests" in results else ():
        imagined = results["bayes_curve"]["over"].iloc[0] == "section"
        where = f"at λ = {row['slenderness']:.1f}" if imagined else f"of a specimen like {row['id']}"
        group = f", in the group {row['group']}" * bool(row["group"])
        gain = f"it would narrow the interval of the design value by {100 * row['narrowing']:.1f} %"
        yield f"The most useful next result is one {where}{group}: {gain}."
