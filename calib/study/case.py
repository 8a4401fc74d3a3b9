"""One model made ready for the statistics: its usable rows, subsets, basic variables and target."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from calib.data.schema import column_for
from calib.data.table import FILE, Array, Table
from calib.data.units import NUMBER, shown_unit
from calib.errors import InputError, count, suggest
from calib.rules.applied import Applied
from calib.rules.bare_member import bare_links, matches
from calib.rules.sheet import Columns
from calib.stats import subsets
from calib.stats.annex_d import FEWEST, FeError, Sample, Target
from calib.stats.assessment import Judge
from calib.stats.states import States, states
from calib.stats.subsets import Subset
from calib.stats.variables import GEOMETRY, Variables, variables_for
from calib.study.spec import AnnexDSpec, Study, VariablesSpec

CHOICES = ("curve", "section_class")  # a rule makes them, and rows may be grouped by them
GOVERNS = "governs"  # the mode that a rule finds weakest. It hangs on the parameters, so a fit keeps the rule's own


@dataclass(frozen=True)
class Case:
    applied: Applied
    variables: Variables
    states: States
    sample: Sample  # at the model's own parameters
    member: Columns  # N_y (a beam's M_y), slenderness and A: the model's own, else the gross section's
    usable: Array  # rows with a load and a prediction, censored ones included
    groups: Mapping[str, Array]
    judge: Judge

    @property
    def name(self) -> str:
        return self.applied.name

    @property
    def table(self) -> Table:
        return self.applied.table

    def subsets(self, rows: Array | bool = True, groups: Mapping[str, Array] | None = None) -> list[Subset]:
        usable = self.usable & ~self.table.flag("censored") & rows
        return subsets.split(self.table["kind"], usable, self.groups if groups is None else groups)


def build(applied: Applied, study: Study, gamma_m: float, fe: FeError | None) -> Case:
    spec, table = study.annex_d or AnnexDSpec(), applied.table
    variables = basic_variables(applied, study.variables)
    found = states(applied, variables, spec.v_rt, spec.overstrength)
    member = applied.prepared if "slenderness" in applied.prepared else bare_links(table)
    usable = applied.sheet.ok & np.isfinite(table.numbers("resistance"))
    target = Target(gamma_m, spec.alpha_r * spec.beta, spec.large_sample, spec.tail)
    return Case(
        applied,
        variables,
        found,
        found.sample(applied.parameters),
        {name: member[name] for name in ("N_y", "slenderness", "A")},
        usable,
        _groups(applied, spec, member["slenderness"]),
        Judge(target, fe, spec.whole_series_n),
    )


def require_loads(table: Table) -> None:
    loaded = set(table[FILE][np.isfinite(table.numbers("resistance"))])
    for file in dict.fromkeys(table[FILE]):
        if file not in loaded:
            raise table.missing_column("resistance", file, "the evaluation")


def require_rows(case: Case, spec: AnnexDSpec) -> None:
    most = max((subset.n_whole for subset in case.subsets()), default=0)
    if most < (1 if spec.prior_v_r is not None else FEWEST - 1):
        raise InputError(
            f"{case.table.files}: too few rows. {count(most, 'row')} can be evaluated by {case.name}; Annex D needs "
            f"{FEWEST} and AISI needs 3. Add results or, if V_r is known from earlier tests, use D.8.4 with "
            "--prior-v-r (`prior_v_r` in a study)."
        )


def basic_variables(applied: Applied, spec: VariablesSpec | None) -> Variables:
    stated = {}
    for word, variable in ((spec and spec.model_extra) or {}).items():
        name = word if word == GEOMETRY else applied.table.resolve(word) or column_for(word)
        if name is None or name == "resistance" or applied.table.numbers(name).dtype.kind != "f":
            hint = suggest(word, [*applied.table.names, "E", GEOMETRY])
            raise InputError(f"[variables]: '{word}' is no column of numbers that a model could read. {hint}")
        stated[name] = variable.mean_over_nominal, variable.cov
    preset = spec.preset if spec and (spec.preset or stated) else "by-material"
    return variables_for(applied.sheet, preset, stated)


def require_modes(cases: Iterable[Case], spec: AnnexDSpec) -> None:
    if GOVERNS in spec.by and not any(
        label.lower().startswith(f"{GOVERNS}=") for case in cases for label in case.groups
    ):
        raise InputError(
            f"No rule here names the mode that governs, and there is no column '{GOVERNS}' to split by. "
            "Split by the observed `mode`, or use a rule such as aisi-s100:2016."
        )


def _groups(applied: Applied, spec: AnnexDSpec, slenderness: Array) -> dict[str, Array]:
    table = applied.table
    groups: dict[str, Array] = {}
    edges = spec.bands or (subsets.USUAL_BANDS if "slenderness" in map(column_for, spec.by) else ())
    for word in spec.by:
        if word in CHOICES and word in applied.prepared:
            groups |= dict(subsets.by_value(word, applied.prepared[word]))
        elif word == GOVERNS and not table.resolve(word):
            modes = applied.model.details(applied.prepared, applied.parameters).get(GOVERNS)
            named = () if modes is None else subsets.by_value(word, modes)
            groups |= {label: rows for label, rows in named if applied.sheet.ok[rows].any()}
        elif column_for(word) != "slenderness":
            name = table.column(word, "to split by")
            factor = shown_unit(table.dimensions.get(name, NUMBER)).factor
            groups |= dict(subsets.by_value(name, table[name] / factor if factor != 1 else table[name]))
    if edges:
        if np.isnan(slenderness).all():
            raise table.missing_column("slenderness", table[FILE][0], "a split into bands")
        groups |= dict(subsets.by_band(slenderness, edges))
    fe = table["kind"] == "fe"
    if table.virtual.any() and len(set(table["series"][fe])) > 1:  # each campaign means something of its own
        groups |= {label: rows for label, rows in subsets.by_value("series", table["series"]) if fe[rows].any()}
    for label, condition in spec.subsets.items():
        if label == subsets.WHOLE or label in groups:
            raise InputError(f"[annex_d]: the subset name '{label}' is taken. Choose another.")
        groups[label] = np.flatnonzero(matches(table, condition))
    return groups
