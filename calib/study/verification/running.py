"""`calib verify`: find the files, run the study again, and set the two runs side by side."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from calib.errors import InputError
from calib.study.results import Results
from calib.study.verification import locating, repeating, stored
from calib.study.verification.comparing import Difference, compare
from calib.study.verification.stored import Row, Stored
from calib.virtual.runner import resources


def verify(
    folder: str | Path,
    *,
    data: str | Path | None = None,
    allow_python: bool = False,
    store: str | Path | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Results:
    """Run the study of `folder`/results.json again. `verification["status"]` is `agrees` or `differs`.

    `data` is the folder of the study's files. Campaigns are solved anew, unless a `store` is named and so trusted.
    Nothing is written into `folder`.
    """
    file = Path(folder) if Path(folder).is_file() else Path(folder, stored.NAME)
    old = stored.read(file)
    plan = repeating.plan(old, str(file), allow_python)
    among = locating.folders(file.parent, None if data is None else Path(data), old.provenance.get("folder"))
    # The other commands read from the working folder.
    home = None if plan.command == "study" else Path.cwd()
    located = locating.locate(plan.references, old.hashes, among, data is not None, home)
    using = resources(store, None, scheduler, progress)
    with tempfile.TemporaryDirectory() as scratch:
        if using.store and using.store.resolve().is_relative_to(file.parent.resolve()):
            using = replace(using, store=_copied(using.store, Path(scratch)))
        results = plan.run(located, using)
    new = stored.parsed(located.as_recorded(results.to_json()), "the new run")
    # Only a file with all of this release's provenance can be held to this release's keys and wording.
    same_release = old.provenance["calib"] == new.provenance["calib"] and new.provenance.keys() <= old.provenance.keys()
    counts, differences = compare(old, new, same_release)
    misstated = list(_misstated(old.provenance, new.provenance | {"study": plan.study}))
    inputs = list(_inputs(old, new, located.paths))
    totals = {
        key: sum(row[key] for row in counts) for key in ("figures", "sampled", "skipped", "differences", "remarks")
    }
    totals["differences"] += len(misstated)
    totals["changed_inputs"] = sum(row["status"] not in ("same", "not recorded") for row in inputs)
    status = "differs" if totals["differences"] or totals["changed_inputs"] else "agrees"
    tables = {
        "verification": pd.DataFrame([{"status": status, **totals, "store_trusted": store is not None}]),
        "differences": pd.DataFrame([*misstated, *differences], columns=Difference._fields, dtype=object),
        "inputs": pd.DataFrame(inputs, columns=["source", "status", "stored", "found", "path"]),
        "versions": pd.DataFrame(_versions(old.provenance, new.provenance)),
        "compared": pd.DataFrame(counts),
    }
    tables["differences"] = tables["differences"].astype({"tolerance": float, "fails": bool})
    return Results(tables, new.provenance)


def _copied(store: Path, scratch: Path) -> Path:
    """A run adds to its store, and the folder under check must stay as it is."""
    try:
        return Path(shutil.copyfile(store, scratch / store.name))
    except OSError as error:
        raise InputError(
            f"--store {store}: cannot be read ({error.strerror}), and nothing is written into the folder under check. "
            "Name a store elsewhere."
        ) from None


def _misstated(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Difference]:
    """What the provenance shows a reader must be what was run."""
    for key in ("seed", "load_unit", "study"):
        if key in old:
            yield from _unlike(old[key], new.get(key), key)


def _unlike(old: Any, new: Any, key: str) -> Iterator[Difference]:
    """A key that only the new run has is a default of a later release."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            yield from _unlike(value, new.get(name), f"{key}.{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True), 1):
            yield from _unlike(*pair, f"{key}.{number}")
    elif old != new:
        yield Difference("provenance", None, key, "not as it was run", str(old), str(new))


def _inputs(old: Stored, new: Stored, paths: Mapping[str, Path]) -> Iterator[Row]:
    before, after = old.hashes, new.hashes
    # Results without `files` have the hashes of their tables only.
    unrecorded = () if "files" in old.provenance else [each["source"] for each in new.provenance.get("files", [])]
    for name in before | after:
        if name not in before:
            status = "not recorded" if name in unrecorded else "new"
        else:
            status = "missing" if name not in after else "same" if before[name] == after[name] else "changed"
        path = paths.get(name) or paths.get(name.rpartition(" [")[0])  # a sheet's name follows its file's
        hashes = {"stored": before.get(name), "found": after.get(name)}
        yield {"source": name, "status": status, **hashes, "path": path and str(path)}


def _versions(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Row]:
    before, after = ({"calib": each["calib"], "python": each["python"], **each["libraries"]} for each in (old, new))
    return [
        {
            "name": name,
            "stored": before.get(name),
            "found": after.get(name),
            "same": before.get(name) == after.get(name),
        }
        for name in before | after
    ]
