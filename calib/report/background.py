"""The parts of a dossier around its results: scope, data, limits, references and provenance."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from calib.report import clause, summary, tables, virtual
from calib.report.document import Block, Bullets, Grid, Heading, Paragraph, Statement, grid
from calib.report.tables import KINDS, Layout, rows_of
from calib.study.results import Results, records

_WORDS = ("shape", "material", "grade", "forming", "ends", "axis")
_SIZES = {"fy": "MPa", "h": "mm", "b": "mm", "d": "mm", "t": "mm", "tf": "mm", "L": "mm", "L_cr": "mm"}
_MOST_WORDS = 8
_STATISTICS = ("variables", "loads", "production")
_METHODS = {
    "annex_d": "EN 1990:2002, Eurocode: Basis of structural design, Annex D",
    "properties": "EN 1990:2002, Eurocode: Basis of structural design, Annex D",
    "aisi": "AISI S100-16, North American specification for the design of cold-formed steel structural members, K2.1.1",
    "annex_a": "EN 1993-1-3:2006, Supplementary rules for cold-formed members and sheeting, A.6",
}


def scope(results: Results) -> Iterator[Block]:
    if description := results.provenance["study"]["description"]:
        yield Paragraph(description)
    if (covered := _coverage(results["specimens"])).rows:
        yield covered
    for model in summary.model_names(results):
        [about] = records(rows_of(results, "models", model))
        yield Heading(f"Rule “{model}”", 3)
        yield Paragraph(f"{about['title']}. Source: {about['source']}. {about['description'] or ''}".strip())
        yield from clause.formulas(results, about)
        facts = [f"Parameters: {about['parameters']}."] if about["parameters"] else []
        facts += [f"Applied to the rows where {about['where']}."] if about["where"] else []
        yield Bullets([*facts, f"Scope: {about['scope']}"])


def _coverage(specimens: pd.DataFrame) -> Grid:
    kinds = dict(iter(specimens.groupby("kind", sort=False)))
    rows = [
        (name + f" [{_SIZES.get(name)}]" * (name in _SIZES), *(_span(part[name]) for part in kinds.values()))
        for name in (*_WORDS, *_SIZES)
        if name in specimens and specimens[name].notna().any()
    ]
    head = ["Quantity", *(f"{KINDS[kind]} ({len(part):,})" for kind, part in kinds.items())]
    return Grid("What the data cover. The results say nothing beyond it", head, rows, [False] * len(head))


def _span(values: pd.Series) -> str:
    if (values := values.dropna()).empty:
        return "–"
    if pd.api.types.is_numeric_dtype(values):
        return " to ".join(dict.fromkeys(f"{end:,.5g}" for end in (values.min(), values.max())))
    words = [str(word) for word in values.value_counts().index if word != ""]
    return ", ".join(words[:_MOST_WORDS]) + f" and {len(words) - _MOST_WORDS} more" * (len(words) > _MOST_WORDS)


def data(results: Results) -> Iterator[Block]:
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
    if reading := summary.assumptions(results, "data"):
        yield from (Heading("How they were read", 3), Bullets(reading))
    yield Heading("Audit", 3)
    if len(results["findings"]):
        yield Paragraph("The audit only flags. Unless a finding says otherwise, its row is counted as it stands.")
        yield tables.findings(results["findings"], most=25)
    else:
        yield Paragraph("The audit flags no row.")
    yield from virtual.campaign_blocks(results)


def limits(results: Results, left_out: list[str]) -> Iterator[Block]:
    if cautions := summary.cautions(results):
        yield Statement("caution", "Before you rely on this", cautions)
    assumed = summary.assumptions(results, "model", "variables", "target", "fit")
    if items := [item for item in assumed if item not in cautions]:
        yield from (Heading("Assumptions of the rules", 3), Bullets(items))
    if len(results["constants"]):
        yield Heading("Constants from standards", 3)
        yield Paragraph(
            "None has been compared with an official copy of its standard. A second-hand one was seen in a public "
            "implementation, manual or thesis. For an unverified one, no such source was opened."
        )
        yield tables.constants(results["constants"])
    if left_out:
        yield from (Heading("What is left out", 3), Bullets(left_out))


def references(results: Results) -> Iterator[Block]:
    groups = {
        "Data": [source["credit"] for source in results.provenance["data"] if source["credit"]],
        "Rules": list(results["models"]["source"]) if "models" in results else [],
        "Methods": [text for table, text in _METHODS.items() if table in results],
        "Basic variables and loads": [
            source for table in _STATISTICS if table in results for source in results[table]["source"]
        ],
    }
    for title, items in groups.items():
        if cited := [
            item for item in dict.fromkeys(items) if item and not item.lower().startswith(("the user", "the study"))
        ]:
            yield from (Heading(title, 3), Bullets(cited))
    if len(results["constants"]):
        yield Paragraph("The table of constants names the clause of each.")


def made_by(provenance: Mapping[str, Any]) -> str:
    libraries = ", ".join(f"{name} {version}" for name, version in provenance["libraries"].items())
    return (
        f"Made by calib {provenance['calib']} with seed {provenance['seed']}, on Python {provenance['python']} with "
        f"{libraries}."
    )


def provenance(results: Results) -> Iterator[Block]:
    p = results.provenance
    yield Paragraph(f"{made_by(p)} results.json holds every number, and `calib verify` computes them again.")
    if hashes := {source["source"]: source["sha256"] for source in (*p["data"], *p["files"]) if source["sha256"]}:
        yield Grid("The data's hashes", ["Source", "SHA-256"], list(hashes.items()), [False, False], len(hashes) > 20)
    settings = [pair for pair in _flat("", p["study"]) if pair[0] != "description"]
    yield Grid("The study as it ran, with its defaults", ["Key", "Setting"], settings, [False, False], folded=True)


def _flat(key: str, value: Any) -> Iterator[tuple[str, str]]:
    """A row for each section of the study."""
    if isinstance(value, dict) and not key:
        for name, part in value.items():
            yield from _flat(name, part)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, part in enumerate(value, 1):
            yield from _flat(f"{key} {number}", part)
    elif isinstance(value, dict):
        stated = {name: part for name, part in value.items() if part not in ([], {})}
        yield key, ", ".join(f"{name} = {json.dumps(part, ensure_ascii=False)}" for name, part in stated.items())
    elif value != []:
        yield key, str(value)
