"""All that is needed to run a study again: the study, the files that it reads, the seed and the versions."""

import glob
import hashlib
import platform
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import calib
from calib.data import bundled
from calib.data.table import Table
from calib.study.spec import Study
from calib.virtual import points

ROLES = {"source": "measurements", "curves": "curves", "law": "law", "python": "python"}  # by the key that names one
FRAME = "DataFrame"


class Reference(NamedTuple):
    """A file, a folder or a pattern, as the study or a cell writes it."""

    name: str
    role: str


def record(study: Study, table: Table) -> dict[str, Any]:
    libraries = ["numpy", "scipy", "pandas", "statsmodels", "numba", *["pymc", "nutpie", "arviz"] * bool(study.bayes)]
    whole = study.model_dump(mode="json", exclude_none=True, by_alias=True)
    named = references(whole, table.text("law") if "law" in table else ())
    own = any(each.name != FRAME and each.name not in bundled.datasets() for each in named)
    return {
        "calib": calib.__version__,
        "python": platform.python_version(),
        "libraries": {name: version(name) for name in libraries},
        "seed": study.seed,
        "load_unit": table.load_unit.symbol,
        "data": [
            {"source": o.name, "sha256": o.sha256, "credit": o.credit or None}
            | {key: True for key in ("virtual", "curves") if getattr(o, key)}
            for o in table.origins
        ],
        "files": [
            {"source": name, "role": each.role, "sha256": digest(path)}
            for each in named
            if each.role not in ("data", "curves")  # those are under `data`
            for name, path in (files_of(each.name, table.folder) or _dataset(each.name)).items()
        ],
        "folder": _relative(table.folder) if own else None,
        "study": whole,
        # A default that is written out can mean something else: [tolerance] then no longer follows [reliability].
        "stated": study.model_dump(mode="json", exclude_none=True, exclude_unset=True, by_alias=True),
    }


def references(study: Mapping[str, Any], laws: Iterable[Any]) -> list[Reference]:
    """`laws` are the cells of the column `law`."""
    found = [Reference(name, "data") for spec in study.get("data", []) for name in spec["source"]]
    data = {each.name for each in found}
    for key, text in [*_named(study), *(("law", law) for law in dict.fromkeys(laws) if isinstance(law, str))]:
        if key == "python":
            found += [Reference(file, "python")] if (file := text.rpartition(":")[0]) else []
        elif key == "law":
            found += [Reference(text, "law")] * (points.is_curve(text) and not text.lower().startswith("points:"))
        elif key == "curves" or text not in data:
            found.append(Reference(text, ROLES[key]))
    return list(dict.fromkeys(found))


def _named(part: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(part, Mapping):
        for name, value in part.items():
            if is_free_text(key, name):
                continue
            yield from _named(value, name)
    elif isinstance(part, list):
        for value in part:
            yield from _named(value, key)
    elif isinstance(part, str) and key in ROLES:
        yield key, part


def is_free_text(section: str, key: str) -> bool:
    """In these tables the keys are the user's own words, and a column may well be called `source`."""
    columns = section in ("set", "grid", "sample", "members") and key != "law"
    return columns or section in ("map", "units", "subsets", "formulas")


def files_of(name: str, folder: Path) -> dict[str, Path]:
    """By their names from `folder`."""
    path = folder / name
    try:
        if path.is_file():
            return {name: path}
        if path.is_dir():
            names = [Path(name, each.name).as_posix() for each in path.iterdir()]
        else:
            names = glob.glob(name, root_dir=folder)
        return {each: folder / each for each in sorted(names) if (folder / each).is_file()}
    except OSError:  # a name that this system cannot have, or a folder that may not be read
        return {}


def _dataset(name: str) -> dict[str, Path]:
    return {name: path} if (path := bundled.datasets().get(name)) else {}


def digest(path: Path) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _relative(folder: Path) -> str | None:
    """From the working folder. One outside it is not named, since its path tells of the author's machine."""
    here, there = Path.cwd().resolve(), folder.resolve()
    return there.relative_to(here).as_posix() if there.is_relative_to(here) else None
