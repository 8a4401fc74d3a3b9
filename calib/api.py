"""The Python verbs. Tables go in and come out in kN, MPa and mm."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from calib.data.reading import Options, Source
from calib.report import coupon as coupon_report
from calib.report import notebook, output, summary
from calib.study import brief, loading, running
from calib.study.coupon import analyse
from calib.study.explaining import explained
from calib.study.results import Results
from calib.study.spec import Study
from calib.virtual.runner import Resources, is_watched, resources

__all__ = ["Results", "coupon", "evaluate", "init", "predict", "read", "run", "signature", "verify"]

Data: TypeAlias = Source | Sequence[Source]
ModelLike = str | Callable[..., Any]
_log = logging.getLogger("calib")
Results._repr_html_ = notebook.shown  # type: ignore[attr-defined]  # here, since a study cannot import the report


def read(data: Data, **reading: Any) -> pd.DataFrame:
    """Files, a bundled dataset or DataFrames as one specimen table.

    `reading` takes the keys of a study's `[[data]]`: map, set, units, where, sheet, decimal, encoding, and
    curves with curve_load, curve_unit and curve_peak.
    `attrs["assumptions"]` lists every mapping and unit. The audit's findings are logged; no row is refused.
    """
    return _with_notes(running.audit_only(brief.study(data, reading), Path()), "specimens")


def predict(
    data: Data,
    model: ModelLike | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    path: bool = False,
    explain: str | None = None,
    out: str | Path | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Each row's resistance with no partial factor, its intermediate values and its `status`.

    `model` is a model's name, a formula, or a function of columns and parameters in N and mm.
    With `path`, a solver gives the points of each row's path instead: `fibre` its deflection, `shell` its shortening.
    With `explain`, a specimen's id, the rows are the steps of its calculation sheet.
    With `out`, the report and results.json are written to that folder.
    """
    study = brief.prediction(data, reading, model, parameters, path, explain, out)
    if explain is not None:
        return _with_notes(explained(study, explain, Path()), "explanation")
    results = running.run_study(study, Path(), False, Resources(progress=is_watched()))
    _write(results, out)
    return _with_notes(results, "paths" if path else "predictions")


def evaluate(
    data: Data,
    model: ModelLike | None = None,
    *,
    parameters: Mapping[str, float] | None = None,
    variables: str | Mapping[str, Any] | None = None,
    fit: str | Sequence[str] | None = None,
    seed: int = 1,
    out: str | Path | None = None,
    **options: Any,
) -> Results:
    """Annex D and AISI chapter K for one model, and a calibration of the parameters named in `fit`.

    `options` takes the keys of a study's `[[data]]` and `[annex_d]`, such as map, where, by, v_rt,
    overstrength and gamma_m. With `out`, the report and results.json are written to that folder.
    """
    return _finish(brief.evaluation(data, model, parameters, variables, fit, seed, options), Path(), out, bool(out))


def run(
    study: str | Path,
    out: str | Path | None = None,
    *,
    allow_python: bool = False,
    store: str | Path | None = None,
    scheduler: str | None = None,
) -> Results:
    """A study file or a bundled study. With `out`, the report and results.json are written to that folder.

    Campaigns are kept in the file `store`, or else in `out`. `scheduler` is the address of a Dask cluster for them.
    """
    using = resources(store, out, scheduler, progress=is_watched())
    return _finish(*loading.load(study, allow_python), out, True, using)


def init(data: str | Path | Sequence[str | Path], out: str | Path | None = None, **reading: Any) -> Results:
    """Writes a commented study for these files, and never over another. The tables are `study`, `notes` and `rules`."""
    from calib.study import starter

    made = starter.draft(data, reading, out)
    starter.write(made)
    return made.results()


def verify(
    folder: str | Path,
    *,
    data: str | Path | None = None,
    allow_python: bool = False,
    store: str | Path | None = None,
    scheduler: str | None = None,
) -> Results:
    """Runs the study in a folder's results.json again. The `status` of the table `verification` says if it `agrees`."""
    from calib.study import verification

    return verification.verify(
        folder, data=data, allow_python=allow_python, store=store, scheduler=scheduler, progress=is_watched()
    )


def coupon(
    data: Source,
    *,
    area: float | str | None = None,
    gauge_length: float | str | None = None,
    map: Mapping[str, str] | None = None,
    set: Mapping[str, str | float] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    out: str | Path | None = None,
) -> Results:
    """E, the proof stresses, fu and the Ramberg-Osgood exponents of one tensile test, in the table `coupon`.

    A value that the record cannot support is NaN, and a warning says why. `set` may state E, fu, eps_u and material.
    With `out`, the report, results.json and the material law.csv are written to that folder.
    """
    options = Options(dict(map or {}), dict(set or {}), dict(units or {}), sheet, decimal)
    results = analyse(data, options, area, gauge_length)
    if out:
        coupon_report.write(results, Path(out), None if isinstance(data, pd.DataFrame) else Path(data))
    for warning in coupon_report.messages(results, "warning"):
        _log.warning(warning)
    return results


def signature(
    section: Source,
    *,
    id: str | int | None = None,
    load: str | None = None,
    ends: str | None = None,
    lengths: Sequence[float] | None = None,
    out: str | Path | None = None,
    **reading: Any,
) -> Results:
    """The finite strip curve of a table's row or a CUFSM .mat model, in the tables `signature` and `minima`.

    `load` is compression (the default), major, minor, edges or web. `ends`, pinned or fixed, adds the curve of whole
    members. `lengths` are in mm. A .mat model takes none of these, and keeps its own units.
    With `out`, the report and results.json are written to that folder.
    """
    from calib.report import signature as report  # these load numba
    from calib.study.signature import analyse

    results = analyse(section, reading, {"id": id, "load": load, "ends": ends, "lengths": lengths})
    if out:
        report.write(results, Path(out), Path(section) if isinstance(section, str | Path) else None)
    for warning in report.messages(results, "warning"):
        _log.warning(warning)
    return results


def _finish(
    study: Study, folder: Path, out: str | Path | None, for_report: bool, using: Resources | None = None
) -> Results:
    results = running.run_study(study, folder, for_report, using or Resources(progress=is_watched()))
    _write(results, out)
    _warn(results)
    return results


def _write(results: Results, out: str | Path | None) -> None:
    for message in output.write(results, Path(out)) if out else ():
        _log.warning(message)


def _with_notes(results: Results, table: str) -> pd.DataFrame:
    _warn(results)
    frame = results[table]
    frame.attrs["assumptions"] = list(results["assumptions"]["message"])
    return frame


def _warn(results: Results) -> None:
    for caution in summary.cautions(results):
        _log.warning(caution)
