"""Results as Jupyter shows them: the verdict, the tables and the plots, without the rest of the dossier."""

from pathlib import Path

from calib.report import compose, coupon, html, sensitivity, summary, virtual
from calib.report.document import Block, Document, Statement, grid
from calib.study.results import Results

_MOST_ROWS = 50


def shown(results: Results) -> str:
    return html.render(Document("", _blocks(results)), fragment=True)


def _blocks(results: Results) -> list[Block]:
    if "coupon" in results:
        return list(coupon.compose(results, Path("DIR")).blocks)
    if "signature" in results:
        from calib.report import signature  # it loads numba

        return list(signature.compose(results).blocks)
    if "specimens" not in results:
        return [
            grid(f"{name}: {min(len(table), _MOST_ROWS)} of {len(table):,} rows", table.head(_MOST_ROWS))
            for name, table in results.tables.items()
            if len(table)
        ]
    blocks: list[Block] = [*summary.statements(results)]
    if cautions := summary.cautions(results):
        blocks.append(Statement("caution", "Before you rely on this", cautions))
    return [*blocks, *compose.findings(results), *virtual.campaign_blocks(results), *sensitivity.blocks(results)]
