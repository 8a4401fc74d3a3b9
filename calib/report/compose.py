"""The report: which blocks it has, and in which order."""

from collections.abc import Iterator

from calib.report import alloys, annex_a, bayes, figures, modes, reliability, summary, tables, tolerance, virtual
from calib.report.document import Block, Bullets, Document, Figures, Heading, Paragraph, Statement, grid
from calib.report.steps import steps
from calib.report.tables import KINDS, Layout, rows_of
from calib.study.results import Results, records

_MOST_SPECIMENS = 1000


def compose(results: Results) -> Document:
    study = results.provenance["study"]
    blocks: list[Block] = [Heading("Verdict")]
    blocks += summary.statements(results) or [Statement("info", "This study asks for no verdict on a rule.")]
    if cautions := summary.cautions(results):
        blocks.append(Statement("caution", "Before you rely on this", cautions))
    if study["description"]:
        blocks += [Heading("The question"), Paragraph(study["description"])]
    blocks += [*alloys.blocks(results), *reliability.blocks(results), *tolerance.blocks(results)]
    blocks += annex_a.blocks(results)
    for model in summary.model_names(results):
        blocks += _model(results, model)
    blocks += virtual.campaign_blocks(results)
    if "properties" in results:
        blocks += [Heading("Properties"), tables.properties(results["properties"])]
    return Document(study["title"], [*blocks, *_data(results), *_assumptions(results)])


def _model(results: Results, model: str) -> Iterator[Block]:
    [about] = records(rows_of(results, "models", model))
    unit = results.provenance["load_unit"]
    yield Heading(f"Rule “{model}”")
    facts = [f"{about['title']}. Source: {about['source']}.", about["formula"]]
    facts += [f"Parameters: {about['parameters']}."] if about["parameters"] else []
    facts += [f"Applied to the rows where {about['where']}."] if about["where"] else []
    yield Bullets([*facts, f"Scope: {about['scope']}"])

    annex_d = rows_of(results, "annex_d", model)
    if len(curves := rows_of(results, "curve_points", model)) and not len(rows_of(results, "mode_curves", model)):
        yield Figures([figures.buckling_curves(figures.points_of(results, model), curves, model)])
    yield from modes.blocks(results, model)
    yield from virtual.solver_blocks(results, model)
    if len(annex_d):
        yield from _annex_d(results, model)
        yield from virtual.sensitivity_blocks(results, model)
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
        yield tables.aisi(aisi, "φ = C_φ·M_m·F_m·P_m·exp(−β_0·√(V_M² + V_F² + C_P·V_P² + V_Q²))")
    if len(rows_of(results, "fit", model)):
        yield from _calibration(results, model)
    yield from bayes.blocks(results, model)
    yield _specimens(results, model)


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
    if len(left_out := rows_of(results, "leave_one_out", model)):
        yield tables.leave_one_out(left_out)


def _specimens(results: Results, model: str) -> Block:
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
    return grid(f"{part}, in {results.provenance['load_unit']}", rows, layout, folded=True)


def _data(results: Results) -> Iterator[Block]:
    yield Heading("Data and audit")
    specimens = results["specimens"]
    sizes = specimens.groupby(["source_file", "kind"], sort=False).size()
    for source in {source["source"]: source for source in results.provenance["data"]}.values():
        rows = ", ".join(f"{n:,} {KINDS[kind]}" for (file, kind), n in sizes.items() if file == source["source"])
        if source["credit"]:
            yield Paragraph(f"{source['source']} ({rows or 'no rows'}): {source['credit']}")
    if remarks := summary.assumptions(results, "dataset"):
        yield Bullets(remarks)
    hashes = {source["source"]: source["sha256"][:16] for source in results.provenance["data"]}
    files = sizes.rename("n").reset_index()
    layout: Layout = {
        "source_file": ("Source", ""),
        "kind": ("Data", lambda row: KINDS[row["kind"]]),
        "n": ("Rows used", ""),
    }
    yield grid("Sources", files, layout | {"hash": ("SHA-256 begins", lambda row: hashes[row["source_file"]])})
    if len(results["findings"]):
        yield Paragraph("The audit only flags. Unless a finding says otherwise, its row is counted as it stands.")
        yield tables.findings(results["findings"], most=25)
    else:
        yield Paragraph("The audit flags no row.")


def _assumptions(results: Results) -> Iterator[Block]:
    yield Heading("Assumptions")
    for title, topics in [
        ("Reading the data", ["data"]),
        ("The campaigns", ["virtual"]),
        ("The rules", ["model", "variables", "target", "fit"]),
        ("The method", ["method"]),
        ("Resistance from tests", ["annex_a"]),
        ("The Bayesian calibration", ["bayes"]),
        ("Reliability", ["reliability"]),
        ("Tolerances", ["tolerance"]),
    ]:
        if items := summary.assumptions(results, *topics):
            yield from (Heading(title, 3), Bullets(items))
    if len(results["constants"]):
        yield Heading("Constants from standards", 3)
        yield Paragraph(
            "None has been compared with an official copy of its standard. A second-hand one was seen in a public "
            "implementation, manual or thesis. For an unverified one, no such source was opened."
        )
        yield tables.constants(results["constants"])
    p = results.provenance
    libraries = ", ".join(f"{name} {version}" for name, version in p["libraries"].items())
    yield Paragraph(
        f"Made by calib {p['calib']} with seed {p['seed']}, on Python {p['python']} with {libraries}. "
        "results.json holds every number."
    )
