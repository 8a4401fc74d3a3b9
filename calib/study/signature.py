"""The finite strip curve of one section, and its modes, as result tables."""

import platform
import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import calib
from calib.data import cufsm
from calib.data.reading import Source
from calib.data.schema import category
from calib.data.table import Array
from calib.errors import ComputationError, InputError, count, listing, suggest
from calib.study import assembly, brief, signature_row
from calib.study.ledger import Ledger
from calib.study.results import Results
from calib.study.signature_modes import Found, minima, pure_global
from calib.study.signature_subject import Row, Subject
from solvers.strip import curve
from solvers.strip.modes import DISTORTIONAL, LOCAL, Modes

_SECTION = (
    *("source", "id", "shape", "loading", "reference", "reference_stress", "reference_load", "load_unit"),
    *("E", "nu", "A", "W", "units", "ends", "stored_difference"),
)
_POINTS, _MEMBERS = 120, 24  # on a curve, by default
_AGREES, _CONVERGED = 0.005, 0.02  # with a stored curve; a file's terms with all that matter

Tables = dict[str, pd.DataFrame]


def analyse(source: Source, reading: Mapping[str, Any], own: Mapping[str, Any]) -> Results:
    """`own` has id, load, ends and lengths. An option that is not given is None."""
    try:
        if isinstance(source, str | Path) and Path(source).suffix.lower() == ".mat":
            return _of_file(Path(source), str(source), {**own, **reading})
        return _of_row(source, reading, **own)
    except np.linalg.LinAlgError:
        raise ComputationError("The section's matrices are singular. Check its dimensions and their units.") from None


def _of_row(
    source: Source, reading: Mapping[str, Any], id: object, load: str | None, ends: str | None, lengths: Any
) -> Results:
    load = _word("--load", "compression" if load is None else category("axis", str(load)), list(signature_row.LOADS))
    ends = None if ends is None else _word("--ends", category("ends", str(ends)), ["pinned", "fixed"])
    asked = None if lengths is None else _stated_lengths(lengths)
    study, ledger = brief.study(source, reading), Ledger()
    table = signature_row.chosen(*assembly.audited_table(study, Path(), ledger), id, ledger)
    subject, about = signature_row.subject(table, load, ends, ledger)
    if asked is not None:
        subject.check_lengths(asked, "--lengths")
    section, found = subject.modes.section, minima(subject)
    waves = _default_lengths(subject, found) if asked is None else asked
    tables, members = {"signature": _half_waves(subject, waves)}, []
    if subject.L > 0:
        [factor], [shape] = curve.member(section, np.array([subject.L]), subject.ends == "fixed")
        members.append(Found({"length": subject.L, "ends": subject.ends, **subject.values(factor)}, shape))
    if ends:
        spans = np.geomspace(subject.modes.widest, waves[-1], _MEMBERS) if asked is None else asked
        factors = curve.member(section, spans, ends == "fixed").factors
        tables["member_curve"] = pd.DataFrame({"length": spans, "ends": ends, **subject.values(factors)})
    numbers = np.arange(1, len(section.nodes) + 1), np.arange(1, len(section.strips) + 1)
    tables |= _with_shapes(subject, found, members, *numbers)
    read = ledger.results(study, table)
    options = {"id": None if id is None else table["id"][0], "load": load, "ends": ends}
    options["lengths"] = None if asked is None else asked.tolist()
    provenance = {**read.provenance, "load_unit": about["load_unit"], "signature": options}
    about |= {"source": table.frame["source_file"].iloc[0], "units": "mm, MPa"}
    return _results(subject, about, tables | dict(read.tables), provenance)


def _of_file(path: Path, name: str, options: Mapping[str, Any]) -> Results:
    given = [key for key, value in options.items() if not (value is None or (isinstance(value, Mapping) and not value))]
    if given:
        flags = listing(["--unit" if key == "units" else f"--{key}" for key in given], 10)
        raise InputError(f"{name}: a CUFSM model has its own section, stresses, ends and lengths. Leave out {flags}.")
    model = cufsm.read(path, name)
    subject = Subject(Modes(model.section), 1.0, float(model.section.stress.max()), warnings=list(model.warnings))
    subject.check_lengths(model.lengths, f"{name}, 'lengths'")
    subject.notes.append("All values are in the file's own units. The stress is that of the most compressed node.")
    found = minima(subject)
    about: Row = {"source": name, "loading": "file", "reference": "file", "units": "file"}
    if model.is_signature:
        tables = {"signature": _half_waves(subject, model.lengths)}
        if any(not model.lengths.min() <= each.row["length"] <= model.lengths.max() for each in found):
            subject.notes.append("A mode lies outside the file's lengths. It is listed all the same.")
    else:
        about["ends"] = "fixed" if model.clamped else "pinned"
        tables = {"signature": _file_members(subject, model)}
        tables["half_waves"] = _half_waves(subject, _default_lengths(subject, found))
    tables["signature"]["stored"] = model.stored
    about["stored_difference"] = _compare(subject, tables["signature"])
    tables |= _with_shapes(subject, found, [], model.node_numbers, model.strip_numbers)
    provenance = {
        "calib": calib.__version__,
        "python": platform.python_version(),
        "libraries": {library: version(library) for library in ("numpy", "scipy", "pandas", "numba")},
        "load_unit": None,
        "data": [{"source": name, "sha256": model.sha256, "credit": None}],
    }
    return _results(subject, about, tables, provenance)


def _word(option: str, word: str, choices: list[str]) -> str:
    if word.lower() not in choices:
        raise InputError(f"{option} {word}: is not known. {suggest(word, choices)}")
    return word.lower()


def _stated_lengths(lengths: Any) -> Array:
    items = re.split(r"\s*,\s*|\s+", lengths.strip()) if isinstance(lengths, str) else lengths
    try:
        values = np.unique(np.asarray(items, dtype=float))
    except (TypeError, ValueError):
        values = np.zeros(0)
    if not len(values):
        raise InputError("--lengths: give numbers in mm with commas between them, such as 50,100,200.5.")
    return values


def _default_lengths(subject: Subject, found: list[Found]) -> Array:
    """From before the first minimum to well down the global branch, and through every marked point."""
    marked = np.array([each.row["length"] for each in found])
    shortest = min([subject.modes.shortest, *marked / 3])
    longest = np.nanmax([80 * subject.modes.widest, 1.5 * subject.L, *3 * marked])
    return np.union1d(np.geomspace(shortest, longest, _POINTS), marked)


def _half_waves(subject: Subject, lengths: Array) -> pd.DataFrame:
    modes, columns = subject.modes, {"length": lengths, **subject.values(subject.modes.curve.factors(lengths))}
    for mode in (LOCAL, DISTORTIONAL):
        columns[mode] = modes.pure[mode].factors(lengths) / subject.reference if mode in modes.pure else np.nan
    return pd.DataFrame(columns | {"global": pure_global(modes.section, lengths) / subject.reference})


def _file_members(subject: Subject, model: cufsm.Model) -> pd.DataFrame:
    """The file's own analysis, which with too few terms is only an upper bound."""
    factors = lowest = curve.member(model.section, model.lengths, model.clamped).factors
    terms = "all the terms that can matter, as it has no m_all"
    if model.terms:
        factors = curve.member(model.section, model.lengths, model.clamped, model.terms).factors
        terms = "its own terms m_all"
    subject.warnings.append(
        f"The file's lengths are those of whole members with {'fixed' if model.clamped else 'pinned'} ends, so its "
        f"curve is no signature curve. It is computed with {terms}. The minima are those of a single half-wave."
    )
    if (excess := np.nan_to_num(factors / lowest - 1)).max() > _CONVERGED:
        worst = int(excess.argmax())
        subject.warnings.append(
            f"The file's terms m_all miss a lower load at {count(int((excess > _CONVERGED).sum()), 'length')}. At "
            f"{model.lengths[worst]:g} they give {factors[worst]:.4g}, and more terms give {lowest[worst]:.4g}."
        )
    return pd.DataFrame({"length": model.lengths, **subject.values(factors), "all_terms": lowest})


def _compare(subject: Subject, table: pd.DataFrame) -> float:
    differences = (table["load_factor"] / table["stored"] - 1).abs().dropna()
    if differences.empty:
        return np.nan
    worst = float(differences.max())
    text = (
        f"The curve differs from the one stored in the file by at most {100 * worst:.2g} %, at the length "
        f"{table['length'][differences.idxmax()]:g}. {len(differences)} of {count(len(table), 'length')} are compared."
    )
    if worst > _AGREES:
        subject.warnings.append(f"{text} Was the model changed after its analysis?")
    else:
        subject.notes.append(text)
    return worst


def _with_shapes(subject: Subject, found: list[Found], members: list[Found], nodes: Array, strips: Array) -> Tables:
    section, shapes = subject.modes.section, list[Array]()
    for row, shape in (*found, *members):
        drawn = shape is not None and row["load_factor"] > 0
        row["mode_shape"] = len(shapes) + 1 if drawn else None
        if shape is not None and drawn:
            shapes.append(shape)
    keys = ["mode", "length", "load_factor", "stress", "load", "governs", "distinct", "read_at", "note"]
    listed = pd.DataFrame(
        [each.row for each in found], columns=[*keys, "pure_length", "pure_load_factor", "mode_shape"]
    )
    tables = {"minima": listed} | ({"member": pd.DataFrame([each.row for each in members])} if members else {})
    moves = dict(zip(("dx", "dy", "warping", "rotation"), np.reshape(shapes, (-1, 4)).T, strict=True))
    owner = {"mode_shape": np.repeat(np.arange(1, len(shapes) + 1), len(nodes)), "node": np.tile(nodes, len(shapes))}
    place, (first, second) = section.nodes, nodes[section.strips].T
    stress = section.stress * subject.reference
    return {name: table.astype({"mode_shape": "Int64"}) for name, table in tables.items()} | {
        "mode_shapes": pd.DataFrame(owner | moves),
        "nodes": pd.DataFrame({"node": nodes, "x": place.real, "y": place.imag, "stress": stress}),
        "strips": pd.DataFrame({"strip": strips, "first": first, "second": second, "t": section.t}),
    }


def _results(subject: Subject, about: Row, tables: Tables, provenance: Mapping[str, Any]) -> Results:
    loads = pd.concat(
        [table[["length", "load_factor"]] for table in tables.values() if "load_factor" in table and len(table)]
    )
    if len(lost := loads.loc[loads["load_factor"].isna(), "length"].unique()):
        subject.warnings.append(
            f"There is no load factor at {count(len(lost), 'length')}, from {min(lost):.4g} to {max(lost):.4g}: "
            "rounding would spoil it, as it does at very long half-waves, or nothing there can buckle."
        )
    about |= {"reference_stress": subject.stress, "reference_load": subject.load}
    said = [("signature", None, text, "note") for text in subject.notes]
    said += [("signature", None, text, "warning") for text in dict.fromkeys(subject.warnings)]
    earlier = list(tables["assumptions"].itertuples(index=False, name=None)) if "assumptions" in tables else []
    assumptions = pd.DataFrame(earlier + said, columns=["topic", "model", "message", "severity"])
    section = pd.DataFrame([{key: about.get(key) for key in _SECTION}])
    return Results({"section": section} | tables | {"assumptions": assumptions}, provenance)
