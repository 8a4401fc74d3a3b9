"""The report's section on the Bayesian calibration."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from calib.report import bayes_figures as figures
from calib.report.bayes_summary import chance
from calib.report.document import Block, Bullets, Figures, Grid, Heading, Paragraph, grid, written
from calib.report.tables import KINDS, SUBSET, Layout, rows_of, verdict
from calib.study.results import Results, records

DRAWS = "posterior.nc"


def _between(lower: str, upper: str, spec: str) -> Callable[[dict[str, Any]], str]:
    return lambda row: "–" if row[lower] is None else f"{row[lower]:{spec}} to {row[upper]:{spec}}"


def blocks(results: Results, model: str) -> Iterator[Block]:
    for run in records(rows_of(results, "bayes", model)):
        yield Heading("Bayesian calibration", 3)
        pooling = f" The parameters are pooled partly over {run['pool']}." * bool(run["pool"])
        yield Paragraph(
            f"{run['equation']}.{pooling} {run['sampler']} made {run['draws']:,} draws in four chains: the largest "
            f"R-hat is {written(run['r_hat'], '.3f')}, the least ESS {written(run['ess'], ',.0f')}, and "
            f"{run['divergences']} diverged. ArviZ opens the draws in {DRAWS}. {run['note']}"
        )
        yield posterior(results["posterior"])
        if "densities" in results:
            yield Figures([figures.against_priors(results["densities"], results["posterior"])])
        if run["status"] == "converged":
            yield from _findings(results, model, run["pool"])


def posterior(rows: pd.DataFrame) -> Grid:
    layout: Layout = {
        "parameter": ("Unknown", ""),
        "meaning": ("Meaning", lambda r: "" if r["group"] else r["meaning"]),
    }
    layout |= {
        "prior": ("Prior", ""),
        "median": ("Median", "#.3g"),
        "lower": ("90 % interval", _between("lower", "upper", "#.3g")),
    }
    layout |= {"r_hat": ("R̂", ".3f"), "ess": ("ESS", ",.0f"), "note": ("Note", "")}
    return grid("The posterior. These values describe the results, and are not for design", rows, layout)


def _findings(results: Results, model: str, pool: str | None) -> Iterator[Block]:
    yield Figures(figures.curves(results, model, pool))
    yield _verdicts(results["bayes_verdict"])
    noted = [row for row in records(results["bayes_verdict"]) if row["note"]]
    if notes := [f"{KINDS[row['kind']]}, {row['subset']}: {row['note']}" for row in noted]:
        yield Bullets(notes)
    if "bayes_design" in results:
        yield _design(results, model)
    doubted = bool((results["predictive_check"][["p_ratio", "p_curve_ratio", "p_spread"]] < 0.05).any(axis=None))
    plots = [replace(figures.predictive_check(results["predictive_quantiles"]), failed=doubted)]
    plots += [figures.series_effects(results["series_effects"])] if "series_effects" in results else []
    plots += [figures.next_tests(results["next_tests"], results["bayes_curve"])] if "next_tests" in results else []
    yield Figures(plots)
    layout: Layout = {**SUBSET, "ratio": ("Result over fit", ".3f"), "p_ratio": ("p, as low", ".3f")}
    layout |= {"curve_ratio": ("Without series effects", ".3f"), "p_curve_ratio": ("p, as low", ".3f")}
    layout |= {"spread": ("Scatter over fit", ".2f"), "p_spread": ("p, as wide", ".3f")}
    caption = "Predictive check by subset: the chance p that tables drawn from the fit lie as low, or scatter as much"
    yield grid(caption, results["predictive_check"], layout)
    if "cross_validation" in results:
        layout = {"left_out": ("Left out", ""), "model": ("Candidate", ""), "free": ("Free", ""), "n": ("n", ".0f")}
        layout |= {"elpd": ("elpd", ".1f"), "difference": ("Behind the best", ".1f")}
        layout |= {"difference_error": ("Its standard error", ".1f"), "refits": ("New fits", ""), "note": ("Note", "")}
        caption = "Candidates by their expected log predictive density, elpd. It rewards prediction, not safety"
        yield grid(caption, results["cross_validation"], layout)
    if "next_tests" in results:
        layout = {"rank": ("Rank", ""), "group": ("Group", ""), "slenderness": ("λ", ".2f"), "id": ("Section as", "")}
        layout["narrowing"] = "Narrows the design curve by", ".1%"
        yield grid("Which test next? The best candidates, each in a new series", results["next_tests"].head(8), layout)


def _verdicts(rows: pd.DataFrame) -> Grid:
    layout: Layout = {
        **SUBSET,
        **{"gamma_m_star": ("γ_M*, Bayes", ".3f"), "verdict": ("Verdict", verdict)},
        "lower": ("Its 90 % range", _between("lower", "upper", ".3f")),
        "probability": (
            "Chance that it meets",
            lambda r: "–" if r["probability"] is None else chance(r["probability"]),
        ),
        **{
            "annex_d_gamma_m_star": ("γ_M*, Annex D", ".3f"),
            "annex_d_verdict": ("Verdict", ""),
        },
    }
    caption = "The partial factor that the rule needs. Annex D takes each subset alone; here they share one fit. "
    caption += "The range is that of the factor needed if all were known, and γ_M* allows for not knowing"
    return grid(caption, rows, layout)


def _design(results: Results, model: str) -> Grid:
    rows, fits = results["bayes_design"], rows_of(results, "fit", model)
    theirs = {row["parameter"]: row["value"] for row in records(fits) if row["criterion"] == "design"}
    layout: Layout = {"group": ("Group", ""), "parameter": ("Parameter", ""), "value": ("Bayes", ".4g")}
    layout |= {"theirs": ("Annex D, all groups" if rows["group"].notna().any() else "Annex D", ".4g")}
    layout |= {
        "gamma_m_star": ("Largest Bayesian γ_M*", ".3f"),
        "governing": ("In subset", ""),
        "status": ("Curve", ""),
    }
    layout["slenderness_min"] = "For λ", _between("slenderness_min", "slenderness_max", ".2f")
    caption = "The design curve: the most economical values that meet the target in every subset, rounded safely"
    return grid(caption, rows.assign(theirs=rows["parameter"].map(theirs)), layout)
