"""The verdict in plain words. The report opens with it, and the terminal prints it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from calib.errors import count, listing
from calib.report import alloys, annex_a, bayes_summary, reliability, tolerance_summary, virtual, wording
from calib.report.document import Statement, factor
from calib.report.tables import KINDS, rows_of
from calib.stats.subsets import is_band
from calib.study.results import Results, records

Row = dict[str, Any]


def model_names(results: Results) -> list[str]:
    """Proposals first: they are what the reader asks about."""
    names = list(results["models"]["model"]) if "models" in results else []
    compared = set(results["comparison"]["model"]) if "comparison" in results else set()
    calibrated = {name for table in ("fit", "bayes") if table in results for name in results[table]["model"]}
    stated = results.provenance.get("study", {}).get("report", {}).get("proposal")
    return sorted(names, key=lambda name: (name != stated, name not in calibrated, name not in compared))


def at_best_fit(results: Results, model: str) -> bool:
    """Whether it is judged there, since a parameter has no value."""
    return any("judged at the best fit" in text for text in rows_of(results, "assumptions", model)["message"])


def statements(results: Results) -> list[Statement]:
    found = [*alloys.statements(results), *annex_a.statements(results)]
    for model in model_names(results):
        found += virtual.solver_statements(results, model)
        rows = rows_of(results, "annex_d", model)
        found += [_verdict(results, model, records(part)) for _, part in rows.groupby("kind", sort=False)]
        if rows.empty:
            found += [Statement("info", f"{model}: {_phi(row)}") for row in _wholes(results, "aisi", model)]
        found += [_calibration(results, row) for row in records(rows_of(results, "design_curve", model))]
        found += bayes_summary.statements(results, model)
    found += [*reliability.statements(results), *tolerance_summary.statements(results)]
    return found + virtual.campaign_statements(results)


def _wholes(results: Results, table: str, model: str) -> list[Row]:
    return [row for row in records(rows_of(results, table, model)) if row.get("subset", "all") == "all"]


def _verdict(results: Results, model: str, rows: list[Row]) -> Statement:
    whole, *parts = rows
    data = count(whole["n"], KINDS[whole["kind"]].removesuffix("s"))
    ratio = f"The results are b = {whole['b']:.3f} times the predictions"
    ratio += "." if whole["v_delta"] is None else f", with a scatter V_δ of {100 * whole['v_delta']:.1f} %."
    if whole["v_rt"] is not None and whole["overstrength"] is not None:
        ratio += (
            f" Real strengths and dimensions add a scatter V_rt of {100 * whole['v_rt']:.1f} %, "
            f"and put the mean resistance at {whole['overstrength']:.3f} times the nominal."
        )
    [described] = records(rows_of(results, "models", model))
    about = [described["description"]] if described["description"] else []
    phi = [_phi(row) for row in _wholes(results, "aisi", model) if row["kind"] == whole["kind"] and row["phi"]]
    if whole["verdict"] == "undetermined":
        return Statement(
            "undetermined", f"“{model}” gets no verdict from {data}.", [*about, whole["note"], ratio, *phi]
        )

    tone, words = wording.verdict(whole, parts, data)
    target = whole["gamma_m"]
    needs = (
        f"It needs a partial factor γ_M* = {wording.apart(whole['gamma_m_star'], target)} (90 % interval "
        f"{whole['gamma_m_lower']:.3f} to {whole['gamma_m_upper']:.3f}), and has γ_M = {factor(target)}. "
        f"Up to {whole['f_a'] * target:.3f} is tolerable."
    )
    gist = "This judges its best fit. " * at_best_fit(results, model) + wording.gist(whole, parts)
    compared = _comparison([r for r in records(rows_of(results, "comparison", model)) if r["kind"] == whole["kind"]])
    doubts = [
        *_doubts(whole),
        *_trend(whole, parts),
        *wording.subsets(parts),
        *(virtual.sensitivity_lines(results, model) if whole["kind"] == "fe" else ()),
    ]
    return Statement(tone, f"“{model}” {words}.", [*about, needs, ratio, *doubts, *compared, *phi], gist)


def _doubts(whole: Row) -> Iterator[str]:
    gamma, target, by_mean = whole["gamma_m_star"], whole["gamma_m"], whole["gamma_m_star_b_mean"]
    if whole["conditional"]:
        yield "This is conditional on a perfect FE model: neither γ_M* nor its interval holds that model's error."
    if any(whole["gamma_m_lower"] < limit < whole["gamma_m_upper"] for limit in (target, whole["f_a"] * target)):
        yield "The interval crosses a limit, so other specimens could change this verdict."
    if by_mean and any((by_mean > limit) != (gamma > limit) for limit in (target, whole["f_a"] * target)):
        yield f"The verdict leans on the largest specimens: with the mean ratio for b, γ_M* is {by_mean:.3f}."


def _trend(whole: Row, parts: list[Row]) -> Iterator[str]:
    bands = [row["gamma_m_star"] for row in parts if is_band(row["subset"])]
    if len(bands) > 1 and all(bands) and max(bands) < whole["gamma_m_star"] - 0.005:
        yield f"No band needs more than {max(bands):.3f}: the whole also counts the trend with λ as scatter."


def _phi(row: Row) -> str:
    if row["phi"] is None:
        return str(row["note"])
    text = f"AISI S100 gives φ = {row['phi']:.3f} (LRFD), Ω = {row['omega']:.2f} and φ = {row['phi_lsd']:.3f} (LSD)"
    return f"{text}{', for a perfect FE model' * row['conditional']}. {row['note']}".strip()


def _gain(row: Row) -> str:
    mean, low, high = (100 * row[key] for key in ("gain", "gain_min", "gain_max"))
    against = "the rule as it stands" if row["against"] == row["model"] else f"“{row['against']}”"
    return (
        f"Against {against}, the design resistance changes by {mean:+.1f} % on average ({low:+.1f} to {high:+.1f} %)."
    )


def _comparison(rows: list[Row]) -> Iterator[str]:
    """The whole, and the subsets in which the two rules get different verdicts."""
    differing = [row for row in rows[1:] if row["verdict"] != row["against_verdict"]]
    for row in rows[:1] + differing[:3]:
        if row["subset"] == "all":
            yield _gain(row)
        if row["gamma_m_star"] and row["against_gamma_m_star"]:
            where = "On the same rows" if row["subset"] == "all" else f"In {row['subset']}"
            yield (
                f"{where}, “{row['against']}” needs γ_M* = {row['against_gamma_m_star']:.3f} "
                f"({row['against_verdict']}), and this rule {row['gamma_m_star']:.3f} ({row['verdict']})."
            )


def _calibration(results: Results, curve: Row) -> Statement:
    model, fits = curve["model"], rows_of(results, "fit", curve["model"])
    best = [
        f"The best fit through the {KINDS[kind]}, which is not for design, has {wording.values(rows, '.3g')}."
        for kind, rows in fits[fits["criterion"] == "best-fit"].groupby("kind")
    ]
    best += _by_aisi(results, model, fits)
    if curve["status"] == "undetermined":
        return Statement("undetermined", f"No design curve can be given for “{model}”.", [curve["note"], *best])
    where = "in the data as a whole" if curve["governing"] == "all" else f"in {curve['governing']}"
    target, largest = f"γ_M = {factor(curve['gamma_m'])}", f"γ_M* = {curve['gamma_m_star']:.3f}, {where}"
    if curve["status"] != "found":
        details = [
            f"The search covered {curve['searched']}. The closest curve needs {largest}.",
            *["Each curve must also reach 1, and hold alone."] * bool(len(rows_of(results, "modes", model))),
            *_bands(results, model),
            *_standard(results),
        ]
        return Statement("fails", f"No curve of the family “{model}” is safe with {target}.", details + best)
    design = fits[fits["criterion"] == "design"]
    details = [
        f"It is the most economical one, rounded to the safe side, that meets {target} in every subset large "
        f"enough to check{', if the FE model is perfect' * curve['conditional']}. It needs at most {largest}.",
        *_limits(results, curve, design),
        *_standard(results),
    ]
    return Statement("info", f"The design curve for “{model}” has {wording.values(design, '.9g')}.", details + best)


def _by_aisi(results: Results, model: str, fits: pd.DataFrame) -> Iterator[str]:
    if len(own := fits[fits["criterion"] == "aisi"]):
        target = f"φ = {results.provenance['study']['fit']['phi']:g} (LRFD) in every subset"
        if own["value"].isna().any():
            yield f"By AISI S100 K2.1.1, no curve of this family has {target}."
        else:
            yield f"By AISI S100 K2.1.1, the most economical curve with {target} has {wording.values(own, '.9g')}."


def _bands(results: Results, model: str) -> Iterator[str]:
    if len(rows := rows_of(results, "design_by_band", model)):
        mixed, each = rows["kind"].nunique() > 1, []
        for (kind, band, status), part in rows.groupby(["kind", "subset", "status"], sort=False):
            values = f"needs {wording.values(part, '.9g')}" if status == "found" else "has no safe curve"
            each.append(band + f" ({KINDS[kind]})" * mixed + f" {values}")
        yield f"Taken alone, {'; '.join(each)}."
        yield "A lower curve does not cure this if it parts from the shape of the data: Annex D counts that as scatter."


def _limits(results: Results, curve: Row, design: pd.DataFrame) -> Iterator[str]:
    if curve["gain"] is not None:
        yield _gain(curve)
    if curve["slenderness_min"] is not None:
        yield f"The data support it from λ = {curve['slenderness_min']:.2f} to {curve['slenderness_max']:.2f}."
    for row in records(rows_of(results, "modes", curve["model"])):
        if row["role"] == "design" and row["lambda_lim"] and row["n"]:
            span = f"{row['slenderness_min']:.2f} to {row['slenderness_max']:.2f}"
            yield (
                f"Its {row['mode']} curve has λ_lim = {row['lambda_lim']:.3f}. It rests on {KINDS[row['kind']]} with "
                f"λ_{row['mode'][0]} from {span}, and is not to be used beyond."
            )
    for row in records(design[design["note"] != ""]):
        yield f"{wording.symbol(row['parameter'])} lies on the edge of the range searched ({curve['searched']})."
    if "leave_one_out" in results and len(found := results["leave_one_out"].dropna(subset="value")):
        spans = found.groupby("parameter", sort=False)["value"]
        ranges = (f"{wording.symbol(name)} from {values.min():g} to {values.max():g}" for name, values in spans)
        yield f"Leaving out each series in turn gives {', '.join(ranges)}."


def _standard(results: Results) -> Iterator[str]:
    if "standard_curves" in results:
        curves = records(results["standard_curves"])
        highest = next((row["curve"] for row in curves if row["highest"]), None)
        text = f"The highest standard curve that meets the target is {highest}."
        text = text if highest else "No standard curve meets the target."
        first = next((row for row in curves if row["verdict"] != "fails"), None)
        yield text + (f" Curve {first['curve']} is tolerable." if first and first["verdict"] == "tolerable" else "")


def cautions(results: Results) -> list[str]:
    """What a reader must know before relying on the verdict."""
    assumptions, findings = results["assumptions"], results["findings"]
    found = [_attributed(row, results) for row in records(assumptions[assumptions["severity"] == "warning"])]
    if "diagnostics" in results:
        doubtful = results["diagnostics"][results["diagnostics"]["outcome"] == "doubtful"]
        # Thousands of computed members make the slightest trend significant, so these would drown the rest.
        chosen = (doubtful["kind"] == "fe") & ("campaigns" in results)
        found += [_attributed(row, results) for row in records(doubtful[~chosen])]
        if names := [f"“{name}”" for name in doubtful.loc[chosen, "model"].unique()]:
            found.append(
                f"On the FE results, the error of {listing(names)} is not the trendless lognormal that Annex D "
                "assumes. The whole then depends on which members were chosen, so read the subsets too."
            )
    flagged = findings[findings["severity"] != "note"].drop_duplicates(["check", "source_file", "source_row"])
    if len(flagged):
        kinds = ", ".join(
            f"{check} ({count(n, 'row')})" for check, n in flagged["check"].value_counts(sort=False).items()
        )
        found.append(f"The audit flags: {kinds}.")
    if unverified := int((results["constants"]["status"] == "unverified").sum()):
        found.append(
            f"This rests on {count(unverified, 'unverified constant')}. Check each against its printed source."
        )
    return found


def assumptions(results: Results, *topics: str) -> list[str]:
    table = results["assumptions"]
    return [_attributed(row, results) for row in records(table[table["topic"].isin(topics)])]


def _attributed(row: Row, results: Results) -> str:
    several = "models" in results and len(results["models"]) > 1
    return f"“{row['model']}”: {row['message']}" if several and row["model"] else str(row["message"])
