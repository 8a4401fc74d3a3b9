"""One specimen's calculation sheet as a result table."""

from pathlib import Path

import numpy as np

from calib.data.cells import text_of
from calib.errors import InputError, suggest
from calib.rules import explanation
from calib.study import assembly, shell_cost
from calib.study.ledger import Ledger
from calib.study.results import Results
from calib.study.spec import Study
from calib.virtual.shell_runner import Analyses


def explained(study: Study, specimen: object, folder: Path) -> Results:
    ledger, name, shells = Ledger(), text_of(specimen), Analyses()
    table, findings = assembly.audited_table(study, folder, ledger)
    rows = np.flatnonzero(table["id"] == name)
    if not len(rows):
        raise InputError(f"{table.files}: no specimen has the id '{name}'. {suggest(name, table['id'])}")
    if len(rows) > 1:
        raise InputError(f"{table.place(rows[1])}: '{name}' is the id of {len(rows)} rows. Pick one with --where.")
    [spec] = assembly.model_specs(study, table).values()
    # All rows first, so that a gap in this one is not taken for a missing column.
    among = table.take(table["id"] == name) if shell_cost.is_shell(spec) else table  # but not at seconds each
    [status] = assembly.applied_model(spec, among, findings, folder, [], shells)[0].sheet.status[among["id"] == name]
    if status != "ok":
        raise InputError(f"{table.place(rows[0])}: {spec.label} gives no prediction for {name}: {status}.")
    applied, _ = assembly.applied_model(spec, table.take(table["id"] == name), findings, folder, [], shells)
    ledger.findings.append(findings[findings.index.isin(applied.table.frame.index)])
    assembly.record_model(applied, spec, ledger)
    ledger.add_frame("predictions", applied.rows())
    ledger.add("explanation", *({"model": applied.name, "id": name} | row for row in explanation.sheet(applied)))
    return ledger.results(study, table)
