"""The shell solver as a study's rule, where each analysis takes seconds: what is refused, and what the rest costs."""

from collections.abc import Mapping

from calib.data.table import Table
from calib.errors import InputError, count
from calib.rules.bare_member import matches
from calib.rules.materials import settle_material
from calib.rules.sheet import Sheet
from calib.stats.variables import variables_for
from calib.study import catalogue
from calib.study.spec import ModelSpec, Study
from calib.virtual import shell
from calib.virtual.shell_runner import Analyses


def is_shell(spec: ModelSpec) -> bool:
    return bool(spec.rule) and catalogue.named(spec.rule or "") is shell.MODEL


def refuse_sweeps(study: Study) -> None:
    """These sections run their rule on members of every length, some at hundreds of values each."""
    for label in (spec.label for spec in study.model if is_shell(spec)):
        fitted = study.bayes and (study.bayes.model == label or len(study.model) == 1)
        for section in [*study.designs, *["bayes"] * bool(fitted)]:
            raise InputError(
                f"[{section}] needs a design rule, and “{label}” is the shell solver, which is too slow for it. "
                'Remove that [[model]]. To judge a rule by the solver, add a [[virtual]] campaign with model = "shell".'
            )


def announce(study: Study, specs: Mapping[str, ModelSpec], table: Table, shells: Analyses) -> None:
    """The statistics move each basic variable up and down from its mean."""
    if not (study.annex_d or study.aisi or study.calibrates):
        return
    for label, spec in specs.items():
        if is_shell(spec):
            sheet = Sheet(table.take(matches(table, spec.where)) if spec.where else table, label)
            settle_material(sheet, "")
            stated = study.variables
            own = dict.fromkeys((stated and stated.model_extra) or {}, (1.0, 1.0))
            variables = variables_for(sheet, stated.preset if stated and (stated.preset or own) else "by-material", own)
            moved = sum(int((sheet.has(name) & (variables.of(name)[1] > 0)).sum()) for name in variables.names)
            rows = len(sheet.ok)
            signs = sum(int((~sheet.has(name)).sum()) for name in ("bow", "distortional"))
            least = rows * (1 + bool(moved)) + 2 * moved
            shells.tell(
                f"“{label}” needs roughly {least:,} to {least + signs + rows:,} analyses for {count(rows, 'row')}, "
                "at their own, nominal and mean values and for V_rt. Each takes up to some seconds."
            )
