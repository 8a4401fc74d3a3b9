"""The dossier: which parts it has, and in which order."""

from collections.abc import Iterable, Iterator, Sequence

from calib.errors import listing
from calib.report import (
    alloys,
    annex_a,
    background,
    clause,
    method,
    omitting,
    reliability,
    rule,
    sensitivity,
    summary,
    tables,
    tolerance,
)
from calib.report.document import Block, Document, Grid, Heading
from calib.study.results import Results


def compose(results: Results, absent: Sequence[str] = ()) -> Document:
    """`absent` says what the files beside the dossier leave out."""
    study = results.provenance["study"]
    blocks = [
        *_part("Scope", background.scope(results)),
        *_part("Data", background.data(results)),
        *_part("Method", method.blocks(results)),
        *_part("Results", summary.statements(results)),
        *findings(results),
        *_part("Sensitivity", sensitivity.blocks(results)),
    ]
    blocks, gone, unmet = omitting.without(blocks, study.get("report", {}).get("omit", []))
    left_out = [f"At the study's wish, these figures are left out: {listing(gone, len(gone))}."] if gone else []
    blocks += [
        *_part("Limits", background.limits(results, [*left_out, *unmet, *absent])),
        *_part("References", background.references(results)),
        *_part("Specimens", [rule.specimens(results, model) for model in summary.model_names(results)]),
        *_part("Provenance", background.provenance(results)),
    ]
    blocks = [block for block in blocks if not isinstance(block, Grid) or block.rows]
    return Document(study["title"], blocks, list(clause.first_page(results)), results.provenance, unmet)


def findings(results: Results) -> Iterator[Block]:
    """The tables and figures of every analysis."""
    for model in summary.model_names(results):
        yield from _part(f"Results for “{model}”", omitting.owned(rule.blocks(results, model), model))
    for analysis in (annex_a, alloys, reliability, tolerance):
        yield from analysis.blocks(results)
    if "properties" in results:
        yield from _part("Properties", [tables.properties(results["properties"])])


def _part(title: str, blocks: Iterable[Block]) -> list[Block]:
    """Nothing, if it would be empty."""
    inside = list(blocks)
    return [Heading(title), *inside] if inside else []
