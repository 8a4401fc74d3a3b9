"""What FE results may be trusted for: the FE model's error against tests, and a verdict's sensitivity to it."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from calib.data.findings import gather
from calib.data.schema import squash
from calib.data.table import FILE, ROW, Array, Table
from calib.errors import InputError, count, listing
from calib.rules.applied import Applied, apply
from calib.rules.bare_member import bare_links, may_be_flexural
from calib.rules.model import Model
from calib.stats import solver_error, subsets
from calib.stats.annex_d import FEWEST, FeError
from calib.study.campaigns.running import Campaign
from calib.study.case import Case
from calib.study.ledger import Ledger
from calib.study.spec import AnnexDSpec
from calib.virtual import fibre, imperfections, shell
from calib.virtual.shell_runner import Analyses

NEAR = 0.2  # in slenderness


def fe_error(
    table: Table, spec: AnnexDSpec, ledger: Ledger, shells: Analyses | None = None, campaigns: Sequence[Campaign] = ()
) -> FeError | None:
    """As stated; or from a column of FE results on the test rows; or from the campaigns' solver, run on the tests.

    Without `shells`, the error is wanted for the fibre solver.
    """
    fe, virtual = spec.fe_model, table.virtual
    tests = _tests(table)
    solvers = {name for name in ("fibre", "shell") if ledger.has("campaigns", model=name)}
    if shells is None and "shell" in solvers:
        raise InputError(
            "fe_model is the error of a campaign's shell solver, and [reliability] and [tolerance] run the fibre "
            "solver. State its `solver_error` there."
        )
    foreign = virtual.any() and ((table["kind"] == "fe") & ~virtual).any()
    if mixed := foreign or len(solvers) > 1:
        what = "The one fe_model is applied to all" if fe else "No one error against tests holds for them all"
        origins = "calib's solver and from another model" if foreign else "the fibre solver and from the shell solver"
        ledger.warn("virtual", f"The FE rows come from {origins}. {what}; read their subsets.")
    if fe is None:
        members = table.take(virtual & np.isfinite(table["resistance"]))
        solver = shell.solved_by(shells.solve) if shells and "shell" in solvers else fibre.MODEL
        own = {name for campaign in campaigns for name in campaign.amplitudes}
        return of_solver(table, members, ledger, solver=solver, own=own) if virtual.any() and not mixed else None
    if fe.column is None:
        assert fe.bias is not None and fe.cov is not None and fe.n is not None
        return FeError(fe.bias, fe.cov, fe.n)
    if (tests & ~table.flag("measured")).any():
        message = "Some tests have only nominal properties. Unless their FE results are at mean values, the bias"
        ledger.warn("model", f"{message} of fe_model holds their overstrength, which then counts twice.")
    return _of_column(table, fe.column, tests, ledger)


def _tests(table: Table) -> Array:
    return (table["kind"] == "test") & np.isfinite(table.numbers("resistance")) & ~table.flag("censored")


def _of_column(table: Table, column: str, tests: Array, ledger: Ledger) -> FeError:
    name = table.column(column, "for fe_model")
    if table.dimensions.get(name) != table.load_unit.dimension:
        raise InputError(
            f"{table.files}, column '{column}': fe_model needs loads there, with their unit. "
            "Put the unit in the header, or state it with `units`."
        )
    rows = tests & (table[name] > 0)
    if rows.sum() < FEWEST:
        raise InputError(
            f"{table.files}, column '{column}': only {count(int(rows.sum()), 'test')} with an FE result, and "
            f"fe_model needs {FEWEST}. Add some, or remove fe_model for a verdict conditional on the FE model."
        )
    error = solver_error.measured(table["resistance"][rows] / table[name][rows])
    if not 0.5 <= error.bias <= 2:
        raise InputError(
            f"{table.files}, column '{column}': the tests are {error.bias:.3g} times these FE results. "
            "Check the column and its unit."
        )
    _record_tests(table.take(rows), table[name][rows], np.nan, ledger)
    return error


def _record_tests(tests: Table, loads: Array, bias_limit: float, ledger: Ledger) -> None:
    """What the FE model's error was measured on, so that the workbook can follow a change of a test's load."""
    if not ledger.has("fe_tests"):
        for name, position, load in zip(tests["id"], tests.frame.index, loads / tests.load_unit.factor, strict=True):
            ledger.add("fe_tests", {"id": name, "specimen": position, "fe_result": load, "bias_limit": bias_limit})


def of_solver(
    table: Table,
    members: Table,
    ledger: Ledger,
    key: str = "fe_model",
    solver: Model = fibre.MODEL,
    own: Collection[str] = (),
) -> FeError | None:
    """The solver's error on the table's tests, as far as it holds for these members.

    `own` names the imperfections that they take from no preset.
    """
    tests = _tests(table)
    for rows, why in [
        (~table.flag("measured"), "have only nominal properties"),  # their overstrength would pass for a bias
        (~may_be_flexural(table) & (solver.name == "fibre"), "failed in another mode"),
    ]:
        if n := int((tests & rows).sum()):
            ledger.warn("virtual", f"The solver is not checked against tests that {why} ({n}).")
        tests = tests & ~rows
    if not tests.any():
        return None
    try:
        applied = apply(solver, table.take(tests), {}, solver.name)
    except InputError as refusal:
        ledger.warn("virtual", f"The solver cannot be checked against the tests. {refusal}")
        return None
    sheet, tested = applied.sheet, applied.table
    ratios = tested["resistance"] / applied.predicted
    error = solver_error.measured(ratios[sheet.ok]) if sheet.ok.sum() >= FEWEST else None
    if error is None or not 0.5 <= error.bias <= 2:
        why = f"The tests are {error.bias:.3g} times its loads" if error else f"It covers fewer than {FEWEST} of them"
        ledger.warn("virtual", f"The solver cannot be checked against the tests. {why}.")
        return None
    if not ledger.has("solver_error", model=applied.name):
        record_solver_error(applied.name, tested, ratios, sheet.ok, {}, ledger)
    ledger.use(sheet.constants)
    ledger.assume("virtual", *(f"The solver on the tests: {note}" for note in sheet.notes))
    findings = gather(sheet.findings)
    ledger.warn_by("virtual", findings[findings["severity"] == "warning"], ["check"], "The solver on", "test")
    unlike = _differences(members, applied, own)
    if key == "fe_model":
        _record_tests(tested.take(sheet.ok), applied.predicted[sheet.ok], 1.0 if unlike else np.nan, ledger)
    if unlike:
        bias = f"a bias of 1 in place of their {error.bias:.3f}" if error.bias > 1 else "their bias"
        ledger.warn(
            "virtual",
            f"The solver's error comes from tests unlike the virtual members: {'; '.join(unlike)}. FE verdicts take "
            f"their scatter, and {bias}. To decide otherwise, state {key}.",
        )
        return error._replace(bias=min(error.bias, 1.0))
    return error


def _differences(members: Table, tests: Applied, own: Collection[str]) -> list[str]:
    """Why strength that the tests show beyond the solver's might not be there in the members."""
    ok = tests.sheet.ok
    found = [
        f"none has the {name} {listing(sorted(untested))}"
        for name in ("shape", "material", "forming", "law", "residual")
        if (untested := set(members.text(name)) - set(tests.sheet.text(name)[ok]) - {""})
    ]
    tested, wanted = tests.prepared["slenderness"][ok], bare_links(members)["slenderness"]
    if wanted.min() < tested.min() - NEAR or wanted.max() > tested.max() + NEAR:
        found.append(f"they cover only λ = {tested.min():.2f} to {tested.max():.2f}")
    if tests.model.name == "shell":
        return [*found, *_shell_differences(members, tests, own)]
    straighter = np.abs(members["bow"]) < 0.99 * members["L"] / fibre.BOW.value
    if straighter.any() and np.isnan(tests.table.numbers("bow")[ok]).any():
        found.append(f"their bow is taken as L/{fibre.BOW.value:g}, so the gain from a smaller one would count twice")
    return found


def _shell_differences(members: Table, tests: Applied, own: Collection[str]) -> Iterator[str]:
    """The tests' bias holds whatever their model assumed or left out. It carries over only if the members' does too."""
    ok, c = tests.sheet.ok, tests.sheet.columns
    tested = {part for mode in tests.model.details(tests.prepared, {})["governs"][ok] for part in mode.split("-")}
    if untested := {mode.split("-")[0] for mode in members.text("mode")} - tested:
        yield f"none has the failure mode {listing(sorted(untested))}"
    theirs = {squash(preset or imperfections.USUAL) for preset in members.text("imperfections")}
    for name in imperfections.NAMES:
        assumed = ok & np.isnan(tests.table.numbers(name)) & (c[name] != 0)
        presets = {squash(preset or imperfections.USUAL) for preset in c["_preset"][assumed]}
        if presets and (name in own or presets != theirs):
            yield f"their {name} imperfection is assumed, and not as the members' is"
    if np.isfinite(members.numbers("fy_corner")).any() and np.isnan(c["fy_corner"][ok]).any():
        yield "they have no fy_corner, so the gain from stronger bends would count twice"


def record_solver_error(
    model: str, table: Table, ratios: Array, usable: Array, groups: dict[str, Array], ledger: Ledger
) -> None:
    """Each series is shown too, since laboratories differ by more than their specimens do."""
    series = dict(subsets.by_value("series", table["series"]))
    groups = groups | (series if len(series) > 1 else {})
    for subset in subsets.split(table["kind"], usable & ~table.flag("censored"), groups):
        error = solver_error.measured(ratios[subset.rows])
        k_n, gamma_fe = solver_error.model_factor(error) if subset.kind == "test" else (np.nan, np.nan)
        row = {"model": model, "kind": subset.kind, "subset": subset.label, "n": error.n, "bias": error.bias}
        extremes = {"ratio_min": ratios[subset.rows].min(), "ratio_max": ratios[subset.rows].max()}
        ledger.add("solver_error", row | {"cov": error.cov} | extremes | {"k_n": k_n, "gamma_fe": gamma_fe})
        ledger.use([solver_error.GAMMA_FE] * bool(np.isfinite(gamma_fe)))


def _rows_of(campaign: Campaign, case: Case) -> tuple[Array, Array]:
    """Which of the model's rows are the campaign's, and their positions in it."""
    inside = case.table[FILE] == campaign.table.origins[0].name
    return inside, case.table[ROW][inside] - 1


def check_variables(case: Case, campaigns: Sequence[Campaign], spec: AnnexDSpec, ledger: Ledger) -> None:
    """The rule sees a drawn strength or dimension, so its scatter drops out of V_δ. V_rt must hold it."""
    for campaign in campaigns:
        inside, positions = _rows_of(campaign, case)
        drawn = {name: np.array(figures)[:, positions] for name, figures in campaign.random.items()}
        if seen := [name for name in drawn if inside.any()]:
            message = f"“{campaign.name}” draws {listing(seen, 12)}. What a rule sees of them counts once, in V_rt."
            ledger.assume("virtual", message)
        differing = [
            name
            for name in seen
            if (np.abs(drawn[name] - np.array(case.variables.of(name))[:, inside]) > 1e-3).any() and spec.v_rt is None
        ]
        if differing:
            message = (
                f"“{campaign.name}” draws {listing(differing)} with other statistics than the basic variables have."
            )
            ledger.warn("variables", f"{message} V_rt and the mean follow [variables], not the campaign.", case.name)


def sensitivity(case: Case, campaigns: Sequence[Campaign], ledger: Ledger) -> None:
    """Annex D again on a campaign's own rows, with each variant's loads in place of theirs."""
    for campaign in campaigns:
        inside, positions = _rows_of(campaign, case)
        for variant in campaign.variants:
            loads = np.full(len(inside), np.nan)
            loads[inside] = variant.loads[positions]
            for subset in case.subsets(np.isfinite(loads)):
                if subset.label == f"series={campaign.name}":
                    continue
                base, found = (
                    case.judge.assess(case.sample._replace(r_e=r_e), subset) for r_e in (case.sample.r_e, loads)
                )
                ledger.add(
                    "sensitivity",
                    {"model": case.name, "campaign": campaign.name, "setting": variant.setting, "value": variant.value}
                    | {key: found[key] for key in ("subset", "n", "b", "v_delta", "gamma_m_star", "verdict")}
                    | {f"base_{key}": base[key] for key in ("gamma_m_star", "verdict")},
                )
