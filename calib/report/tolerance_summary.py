"""What the summary says of `[tolerance]`. One limit and one curve must serve all members, so the worst counts."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from calib.report import wording
from calib.report.document import Statement, factor
from calib.study.results import Results, records
from calib.study.tolerance.quantity import written

Row = dict[str, Any]
_POLICIES = {"at-limit": "With every member at the limit", "inspected": "Inspected", "uninspected": "Uninspected"}
_EVEN_AT_ZERO = "policy == 'at-limit' and criterion == 'gamma_m_star' and status == 'none holds'"


def rows_for(results: Results, table: str, quantity: str) -> pd.DataFrame:
    return results[table].query("quantity == @quantity") if table in results else pd.DataFrame()


def name_of(quantity: str) -> str:
    return "depth and width together" if quantity == "section" else quantity


def share(value: float | None) -> str:
    return "–" if value is None or value != value else "< 0.01 %" if 0 < value < 1e-4 else f"{100 * value:.3g} %"


def criterion(row: Row) -> str:
    return f"β ≥ {row['target']:.3g}" if row["criterion"] == "beta" else f"γ_M* ≤ {row['target']:.2f}"


def loosest(row: Row) -> str:
    if row["status"] == "holds throughout":
        return f"any up to {written(row['searched_to'], row['limit_unit'], safe=True)}"
    return "none, not even 0" if row["status"] == "none holds" else row["limit_text"] or "0"


def statements(results: Results) -> Iterator[Statement]:
    for quantity, rows in results["tolerance"].groupby("quantity", sort=False) if "tolerance" in results else ():
        model, known = rows["model"].iloc[0], rows.dropna(subset="beta")
        if known.empty:
            headline = f"The limits on {name_of(quantity)} cannot be judged for “{model}”."
            yield Statement("undetermined", headline, [f"There is no result: {rows['status'].iloc[0]}."])
            continue
        shown = known[known["is_reference"].astype(bool)]
        if shown.empty:  # with no limit in force, the loosest stands for them all
            shown = known.sort_values("limit").groupby(["member", "policy"]).tail(1)
        worst = {
            policy: _worst(shown[shown["policy"] == policy]) for policy in _POLICIES if policy in set(shown["policy"])
        }
        limits, lacking = rows_for(results, "loosest_limits", quantity), rows[~rows["member"].isin(known["member"])]
        tone, headline = _headline(worst, quantity, _label(shown))
        if len(limits.query(_EVEN_AT_ZERO)):
            headline += " It falls short even without this deviation."
        if len(lacking):
            tone = "fails" if tone == "fails" else "undetermined"
            headline += f" There is no result for: {'; '.join(dict.fromkeys(lacking['member']))}."
        details = [_policy(row, shown[shown["policy"] == policy]) for policy, row in worst.items()]
        details += [_costs(known), *_loosest(limits), *_earned(rows_for(results, "justified_curves", quantity))]
        yield Statement(tone, headline, [*details, *_doubts(known)])


def _worst(rows: pd.DataFrame) -> Row:
    return records(rows.sort_values("gamma_m_star").tail(1))[0]


def _label(rows: pd.DataFrame) -> str:
    """A preset or a percentage may give each member a limit of its own."""
    return str(rows["limit_text" if rows["limit_text"].nunique() == 1 else "limit_stated"].iloc[0])


def _by_limit(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(_label(some), some) for _, some in rows.sort_values("limit").groupby("limit_stated", sort=False)][:8]


def _headline(worst: dict[str, Row], quantity: str, limit: str) -> tuple[str, str]:
    row = worst["at-limit"]
    holds = {policy: (each["gamma_m_star"] or float("inf")) <= each["gamma_m"] for policy, each in worst.items()}
    lead = f"{'If the solver is perfect, the' if row['conditional'] else 'The'} limit {limit} on {name_of(quantity)}"
    rule = f"“{row['model']}” with γ_M = {factor(row['gamma_m'])}"
    if holds["at-limit"]:
        return "meets", f"{lead} is covered by {rule}, even with every member at the limit."
    if holds.get("inspected"):
        return "tolerable", f"{lead} is covered by {rule} for inspected production, but not for members at the limit."
    return "fails", f"{lead} is not covered by {rule}{', even for inspected production' * ('inspected' in holds)}."


def _policy(row: Row, rows: pd.DataFrame) -> str:
    gamma = "not known" if row["gamma_m_star"] is None else wording.apart(row["gamma_m_star"], row["gamma_m"])
    text = f"{_POLICIES[row['policy']]}, γ_M* is {gamma} ({row['member']}, λ = {row['gamma_m_star_slenderness']:.3g})"
    text += f", and β is {rows['beta'].min():.2f} at the least."
    if row["policy"] == "inspected":
        ends = dict.fromkeys(share(value) for value in (rows["rejected"].min(), rows["rejected"].max()))
        text += f" {' to '.join(ends)} of production is rejected."
    return text


def _costs(rows: pd.DataFrame) -> str:
    each = [
        f"{100 * some['capacity_lost'].max():.1f} % and {some['gamma_m_star'].max():.3f} at {label}"
        for label, some in _by_limit(rows.query("policy == 'at-limit'"))
    ]
    return f"The most load lost against a member with no such deviation, and γ_M*, at-limit: {'; '.join(each)}."


def _loosest(rows: pd.DataFrame) -> Iterator[str]:
    def reach(row: Row) -> float:
        return row["searched_to"] if row["status"] == "holds throughout" else row["limit"] or -1.0

    for _, part in rows.groupby("criterion", sort=False):
        each = []
        for policy, some in part.groupby("policy", sort=False):
            row = min(records(some), key=reach)
            where = f" ({row['member']}, λ = {row['slenderness']:.3g})" * (row["status"] != "holds throughout")
            how = "inspected, if production stays as it is" if policy == "inspected" else policy
            each.append(f"{how}: {loosest(row)}{where}")
        yield f"The loosest limit with {criterion(row)}, {'; '.join(each)}."


def _earned(rows: pd.DataFrame) -> Iterator[str]:
    for key, policy in [("_as_safe", "at-limit"), ("", "at-limit"), ("", "inspected")] if len(rows) else ():
        part = rows[rows["policy"] == policy]
        if key:
            part = part[part["reference"].notna() & (part["limit_stated"] != part["reference"])]
        if each := [_for_all(some, key, label) for label, some in _by_limit(part)]:
            why = f"keeps the safety of {part['reference'].iloc[0]}" if key else "meets γ_M"
            symbol = wording.symbol(part["parameter"].iloc[0])
            if all(text.startswith("none") for text in each):
                yield f"No {symbol} {why}, {policy}, at any of these limits."
            else:
                yield f"The {symbol} that {why}, {policy}, with its mean gain: {', '.join(each)}."


def _for_all(rows: pd.DataFrame, key: str, limit: str) -> str:
    if rows[f"value{key}"].isna().any():
        return f"none for {limit}"
    row = records(rows.sort_values([f"value{key}"], ascending=bool(rows["rises"].iloc[0])))[0]
    return f"{row[f'value{key}']:g} for {limit} ({100 * row[f'gain{key}']:+z.1f} %)"


def _doubts(rows: pd.DataFrame) -> Iterator[str]:
    spans, row = rows.groupby("member", sort=False)[["slenderness_min", "slenderness_max"]].first(), _worst(rows)
    each = [
        f"{member}, λ = {low:.3g}" + f" to {high:.3g}" * bool(high > low) for member, low, high in spans.itertuples()
    ]
    yield f"This covers: {'; '.join(each)}."
    if row["slenderness_min"] < row["slenderness_max"] == row["gamma_m_star_slenderness"]:
        yield "The most slender member governs, so one beyond this range may need more."
    if not row["conditional"]:
        tests = f", from {row['n']:.0f} tests" if row["n"] else ""
        error = f"a mean of {row['bias']:.3f} and a CoV of {row['cov'] or 0:.3f}"
        yield f"These figures hold the solver's own error: {error}{tests}."
