"""The curves in a folder, with the hash of each file and the reason for each one that is passed over."""

import glob
import hashlib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from calib.data import files, limits
from calib.data.curves.naming import Curve, curves, key
from calib.data.curves.records import FEWEST, records
from calib.data.table import Origin
from calib.errors import InputError, listing

# Not .dat: Abaqus writes one that is no curve beside each job. A wildcard takes any ending.
SUFFIXES = (".rpt", ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def names_in(sources: Sequence[str], folder: Path) -> tuple[list[str], list[str]]:
    """The files to read, and the other entries of the folders. Names are relative to `folder`."""
    found, others = [], []
    for source in sources:
        if (folder / source).is_dir():
            inside = [Path(source, path.name) for path in sorted((folder / source).iterdir())]
            inside = [path for path in inside if not path.name.startswith((".", "~$"))]
            matches = [path for path in inside if path.suffix.lower() in SUFFIXES and (folder / path).is_file()]
            others += sorted(set(inside) - set(matches))
            cure = f"Curves end in {listing(SUFFIXES, 8)}. Name others by a wildcard, such as {Path(source, '*.dat')}."
        else:
            paths = [source] if (folder / source).is_file() else sorted(glob.glob(source, root_dir=folder))
            matches = [Path(path) for path in paths if (folder / path).is_file()]
            cure = "Check the path; in a study, it starts from the study's folder."
        if not matches:
            raise InputError(f"{source}: no files of curves are there. {cure}")
        found += matches
    limits.require(len(found), limits.CURVE_FILES, "files", listing(sources), "Split them between several [[data]].")
    return list(dict.fromkeys(path.as_posix() for path in found)), [path.as_posix() for path in others]


def read(
    names: Sequence[str], folder: Path, keys: Collection[str], tables: Collection[str], encoding: str | None
) -> Iterator[tuple[Origin, list[Curve], str]]:
    """Each file, its curves, and why it has none. `tables` names the files and sheets that the rows came from."""
    own = {(folder / name).resolve() for name in tables}
    for name in names:
        if (folder / name).resolve() in own:
            continue
        content = files.read_bytes(folder / name, name)
        origin = Origin(name, hashlib.sha256(content).hexdigest(), curves=True)
        try:
            found = records(content, name, encoding)
            if not found:
                raise InputError(f"{name}: holds no curve. That needs {FEWEST} or more rows of plain numbers.")
        except InputError as error:
            if key(Path(name).stem) in keys:
                raise
            yield origin, [], str(error)
            continue
        found = [record for record in found if (folder / record.name).resolve() not in own]
        yield origin, [curve for record in found for curve in curves(record, keys, len(found) == 1)], ""
