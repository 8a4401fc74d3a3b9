"""The dossier's part on what could change the verdict."""

from collections.abc import Iterator

from calib.report import summary, tables, virtual
from calib.report.document import Block, Heading, grid
from calib.report.tables import Layout, rows_of
from calib.study.results import Results


def blocks(results: Results) -> Iterator[Block]:
    if "annex_d" in results and results["annex_d"]["gamma_m_star"].notna().any():
        yield from _of_the_sample(results)
    for model in summary.model_names(results):
        if len(left_out := rows_of(results, "leave_one_out", model)):
            yield from (Heading(f"The design curve of “{model}”", 3), tables.leave_one_out(left_out))
        yield from virtual.sensitivity_blocks(results, model)
    yield from virtual.load_sensitivity_blocks(results)


def _of_the_sample(results: Results) -> Iterator[Block]:
    rows = results["annex_d"].dropna(subset="gamma_m_star")
    worst = rows.groupby(["model", "kind"])["gamma_m_star"].transform("max")
    layout: Layout = {"model": ("Rule", ""), "kind": tables.SUBSET["kind"], "gamma_m": ("γ_M", "γ")}
    layout |= {"gamma_m_star": ("γ_M*", ".3f"), "gamma_m_lower": ("Other specimens, 90 %", tables.interval)}
    layout |= {"gamma_m_star_b_mean": ("With the mean ratio for b", ".3f"), "worst": ("In the worst subset", ".3f")}
    yield Heading("The choice of specimens", 3)
    caption = "How far γ_M* moves with the specimens drawn, their weights and their grouping"
    yield grid(caption, rows.assign(worst=worst)[rows["subset"] == "all"], layout)
