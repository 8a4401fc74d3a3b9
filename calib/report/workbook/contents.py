"""What of a run's results goes into the workbook, and what does not."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.errors import count, listing
from calib.study.results import Results, records
from calib.study.spec import AnnexDSpec

MOST_ROWS, MOST_SUBSETS = 10_000, 100  # of one model. Beyond them a spreadsheet is slow to write and to work in

Row = dict[str, Any]


@dataclass(frozen=True)
class Model:
    number: int
    name: str
    subsets: list[Row]  # its rows of `annex_d`, with those of `further_tests` joined
    rows: pd.DataFrame  # its rows of `predictions` that count in any of them


@dataclass(frozen=True)
class Contents:
    spec: AnnexDSpec
    unit: str
    models: list[Model]
    specimens: pd.DataFrame  # indexed by `specimen`
    fe_tests: pd.DataFrame  # the tests that the FE model's error is measured on, if it is

    @property
    def fe_subsets(self) -> list[Row]:
        return [row for model in self.models for row in model.subsets if row["kind"] == "fe"]


def contents(results: Results) -> Contents | None:
    names = [name for name, why in _reasons(results).items() if not why]
    if not names:
        return None
    models = [_model(results, number, name) for number, name in enumerate(names, 1)]
    measured = "fe_tests" in results and any(row["fe_n"] for model in models for row in model.subsets)
    fe_tests = results["fe_tests"] if measured else pd.DataFrame({"specimen": pd.Series(dtype=int)})
    specimens = results["specimens"]
    # A row that a model could not use is listed too, so that nothing seems to have vanished.
    seen = results["predictions"].loc[results["predictions"]["model"].isin(names), "specimen"]
    wanted = specimens.index.isin(pd.concat([fe_tests["specimen"], *(model.rows["specimen"] for model in models)]))
    if (idle := specimens.index.isin(seen) & ~wanted).sum() <= MOST_ROWS:
        wanted |= idle
    return Contents(_spec(results), results.provenance["load_unit"], models, specimens[wanted], fe_tests)


def _spec(results: Results) -> AnnexDSpec:
    return AnnexDSpec.model_validate(results.provenance["study"].get("annex_d", {}))


def _model(results: Results, number: int, name: str) -> Model:
    def own(table: str) -> pd.DataFrame:
        return results[table][results[table]["model"] == name]

    further = {row["subset"]: row for row in records(own("further_tests"))} if "further_tests" in results else {}
    subsets = records(own("annex_d"))
    for row in subsets:
        found = further.get(row["subset"], {}) if row["kind"] == "test" else {}
        row |= {key: found.get(key) for key in ("mean", "eta_k", "r_k")}
    rows = own("predictions")
    return Model(number, name, subsets, rows[rows["subsets"].notna()])


def _reasons(results: Results) -> dict[str, str]:
    """For each model of Annex D, why it is left out, or ""."""
    reasons = {}
    for name, rows in results["annex_d"].groupby("model", sort=False) if "annex_d" in results else ():
        size = int(rows.loc[rows["subset"] == "all", "n"].sum())
        if size > MOST_ROWS:
            reasons[name] = f"it has {size:,} rows, and the workbook takes up to {MOST_ROWS:,} for each model"
        elif len(rows) > MOST_SUBSETS:
            reasons[name] = f"it has {len(rows):,} subsets, and the workbook takes up to {MOST_SUBSETS} for each model"
        else:
            reasons[name] = ""
    return reasons


def omissions(results: Results) -> list[str]:
    """What the workbook leaves out, or why there is none."""
    reasons = _reasons(results)
    if not reasons:
        return ["There is no audit workbook, since no model is judged by Annex D."]
    left_out = [f"The audit workbook leaves out “{name}”: {why}." for name, why in reasons.items() if why]
    if all(reasons.values()):
        return [*left_out, "That leaves no model, so there is no workbook."]
    said = [
        *left_out,
        "The workbook holds no design rule: each specimen's r_t, g(X_nom), g(X_m) and V_rt, and the subsets that it "
        "belongs to, are inputs as calib found them. The bootstrap interval of γ_M* is not worked out there.",
    ]
    measured = results["annex_d"]["fe_n"].notna().any() and not ((fe := _spec(results).fe_model) and fe.n)
    if measured and "fe_tests" not in results:
        said.append("The FE model's error is an input in the workbook, and does not follow a change of a test's load.")
    others = {
        "properties": "D.7",
        "annex_a": "EN 1993-1-3 Annex A",
        "aisi": "AISI chapter K",
        "fit": "the fitted curves",
        "alloys": "the alloys' curves",
        "bayes": "the Bayesian fit",
        "reliability": "the reliability indices",
        "tolerance": "the tolerances",
    }
    if rest := [words for table, words in others.items() if table in results]:
        said.append(f"The workbook has no formulas for {listing(rest, len(rest))}.")
    specimens = results["specimens"]
    if "censored" in specimens and (n := int(specimens["censored"].sum())):
        said.append(f"Annex D leaves out {count(n, 'censored row')}, and so does the workbook.")
    return said
