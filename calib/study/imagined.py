"""Imagined members: specimens at their nominal values, cut to other lengths."""

from dataclasses import replace

import numpy as np

from calib.data.schema import AMPLITUDES, COLUMNS
from calib.data.table import Array, Table
from calib.data.units import FORCE
from calib.rules.applied import apply
from calib.rules.member import LINKS
from calib.study.case import Case, build
from calib.study.spec import Study

# How each column grows with the length.
_POWERS = {**dict.fromkeys(["L", "L_cr", "slenderness", *AMPLITUDES[:2]], 1), "N_cr": -2, "M_cr": -2}


def cut(case: Case, rows: Array, stretch: Array) -> Table:
    """Each of these rows, which may repeat, at its nominal values and `stretch` times its length."""
    table, nominal = case.table, case.states.nominal
    frame = table.frame.iloc[rows].reset_index(drop=True).assign(measured=True)
    for name in (*LINKS, "N_crl", "N_crd"):  # a given one holds at the measured strength and thickness
        if name in table and name in nominal:
            frame[name] = np.where(np.isfinite(table[name] + nominal[name]), nominal[name], table[name])[rows]
    for name in table.names:
        if f"{name}_nom" in table and table[name].dtype.kind == table[f"{name}_nom"].dtype.kind == "f":
            frame[name] = frame.pop(f"{name}_nom").where(frame[name].notna()).fillna(frame[name])
        if name in _POWERS and table[name].dtype.kind == "f":
            frame[name] = frame[name] * stretch ** _POWERS[name]
    return replace(table, frame=frame)


def along_slenderness(case: Case, rows: Array, grid: Array, study: Study) -> Case | None:
    """Each of these rows at its nominal values, cut to every slenderness of the grid.

    None if the model's resistance would not follow the length, as when it reads a column of the user's own.
    """
    table, prepared = case.table, case.applied.prepared
    own = [name for name in prepared if name in table and name not in COLUMNS and prepared[name].dtype.kind == "f"]
    slenderness = case.states.nominal.get("slenderness", np.zeros(len(table)))[rows]
    eccentric = not case.applied.model.is_solver and np.any(prepared.get("eccentricity", np.zeros(len(table)))[rows])
    other_load = table.load_unit.dimension != (case.applied.model.gives or FORCE)
    if own or eccentric or other_load or not (slenderness > 0).all() or not np.isfinite(case.member["N_y"][rows]).all():
        return None
    members = cut(case, np.repeat(rows, len(grid)), (grid / slenderness[:, None]).ravel())
    applied = apply(case.applied.model, members, case.applied.parameters, case.name)
    reached = applied.prepared.get("slenderness", np.full(len(members), np.nan))
    if (np.abs(reached / np.tile(grid, len(rows)) - 1) > 0.02).any():  # as when the member twists
        return None
    plain = study.model_copy(update={"annex_d": study.annex_d and study.annex_d.model_copy(update={"subsets": {}})})
    found = build(applied, plain, case.judge.target.gamma_m, case.judge.fe)
    curves = [chi[np.isfinite(chi)] for chi in (applied.predicted / found.member["N_y"]).reshape(len(rows), -1)]
    return found if all(len(chi) and chi[-1] < 0.9 * chi[0] for chi in curves) else None
