"""The results of one rule."""

from collections.abc import Iterator
from dataclasses import replace

from calib.report import bayes, figures, gains, method, modes, tables, virtual
from calib.report.document import Block, Figures, Heading, Paragraph, grid
from calib.report.steps import steps
from calib.report.tables import KINDS, Layout, rows_of
from calib.study.results import Results, records

_MOST_SPECIMENS = 1000


def blocks(results: Results, model: str) -> Iterator[Block]:
    unit = results.provenance["load_unit"]
    annex_d = rows_of(results, "annex_d", model)
    if len(curves := rows_of(results, "curve_points", model)) and not len(rows_of(results, "mode_curves", model)):
        yield Figures([figures.buckling_curves(figures.points_of(results, model), curves, model)])
    yield from modes.blocks(results, model)
    yield from virtual.solver_blocks(results, model)
    if len(annex_d):
        yield from _annex_d(results, model)
        yield from gains.blocks(results, model)
    if len(further := rows_of(results, "further_tests", model)):
        yield tables.further_tests(further, unit)
    if len(checks := rows_of(results, "diagnostics", model)):
        yield Heading("Is the error what Annex D assumes?", 3)
        layout: Layout = {
            "kind": ("Data", lambda row: KINDS[row["kind"]]),
            "check": ("Check", ""),
            "method": ("Method", ""),
        }
        layout |= {
            "p_value": ("p", lambda row: _p(row["p_value"])),
            "outcome": ("Outcome", ""),
            "message": ("Meaning", ""),
        }
        yield grid("Tests on ln(r_e/r_t), at the 5 % level", checks, layout)
    if len(aisi := rows_of(results, "aisi", model)):
        yield Heading("AISI S100, K2.1.1", 3)
        yield tables.aisi(aisi, method.AISI)
    if len(rows_of(results, "fit", model)):
        yield from _calibration(results, model)
    yield from bayes.blocks(results, model)


def _p(value: float | None) -> str:
    return "–" if value is None else "< 0.001" if value < 0.001 else f"{value:.3f}"


def _annex_d(results: Results, model: str) -> Iterator[Block]:
    rows, unit = rows_of(results, "annex_d", model), results.provenance["load_unit"]
    wholes, points = rows[rows["subset"] == "all"], figures.points_of(results, model)
    yield Heading("EN 1990 Annex D", 3)
    plots = [
        figures.against_prediction(points, wholes, unit),
        figures.probability(points, wholes),
        figures.drift(points, wholes, unit),
        figures.partial_factors(rows),
    ]
    checks = rows_of(results, "diagnostics", model)
    if len(checks) and (checks["outcome"] == "doubtful").any():
        plots[1:3] = [replace(plot, failed=True) for plot in plots[1:3] if plot]
    yield Figures([plot for plot in plots if plot])
    yield tables.annex_d(rows, "The partial factor that each subset needs (step 5)")
    if len(compared := rows_of(results, "comparison", model)):
        yield tables.comparison(compared)
    for row in records(wholes):
        yield steps(row, results.provenance["study"].get("annex_d", {}).get("large_sample", True))
    if len(variables := rows_of(results, "variables", model)):
        layout: Layout = {"variable": ("Variable", ""), "applies_to": ("For", ""), "n": ("Rows", "")}
        layout |= {"mean_over_nominal": ("Mean over nominal", ".2f"), "cov": ("CoV", ".3f")}
        yield grid(
            "Basic variables",
            variables,
            layout | {"v_rt_share": ("Mean part in V_rt", ".4f"), "source": ("Source", "")},
        )


def _calibration(results: Results, model: str) -> Iterator[Block]:
    yield Heading("Calibration", 3)
    yield Paragraph(
        "The best-fit curve passes through the data, so about half of the results lie below it. Only the design "
        "curve is meant for a standard: with nominal values and γ_M it meets the target in every subset checked."
    )
    yield tables.fit(rows_of(results, "fit", model))
    if len(check := rows_of(results, "design_check", model)):
        yield tables.annex_d(check, "The design curve, checked after rounding")
    if len(by_aisi := rows_of(results, "aisi_check", model)):
        yield tables.aisi(by_aisi, "AISI S100 K2.1.1 for each fitted curve")
    if "standard_curves" in results:
        yield tables.standard_curves(results["standard_curves"])


def specimens(results: Results, model: str) -> Block:
    every = rows_of(results, "predictions", model)
    rows = every.head(_MOST_SPECIMENS)
    if "resistance" in results["specimens"]:
        rows = rows.assign(r_e=results["specimens"]["resistance"].to_numpy()[rows["specimen"]])
    loads = {
        "r_e": "r_e",
        "r_t" if "r_t" in rows else "predicted": "r_t",
        "r_nominal": "g(X_nom)",
        "r_mean": "g(X_m)",
    }
    layout: Layout = {"id": ("Specimen", ""), "slenderness": ("λ", ".3f"), "section_class": ("Class", ".0f")}
    layout |= {key: (title, ".5g") for key, title in loads.items()} | {"v_rt": ("V_rt", ".4f")}
    layout |= {"r_k": ("r_k", ".5g"), "r_d": ("r_d", ".5g"), "gamma_m_star": ("γ_M*", ".3f")}
    layout["status"] = "No value because", lambda row: "" if row["status"] == "ok" else row["status"]
    part = f"The first {len(rows):,} of {len(every):,} specimens" if len(rows) < len(every) else "Every specimen"
    return grid(f"{part} under “{model}”, in {results.provenance['load_unit']}", rows, layout, folded=True)
