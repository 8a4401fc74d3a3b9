"""Finding a study's files on another machine, where the author's paths may mean nothing."""

import glob
import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from calib.data import bundled
from calib.errors import InputError, listing
from calib.study.provenance import ROLES, Reference, digest, files_of, is_free_text


class Place(NamedTuple):
    folder: Path
    name: str  # the reference, or its last parts
    files: dict[str, Path]
    known: int  # how many of them have a recorded hash


@dataclass(frozen=True)
class Located:
    folder: Path  # what the study's paths start from
    moved: dict[str, str]  # a reference that does not hold from there → one that does
    recorded: dict[str, str]  # a name that the new run will use → the author's
    paths: dict[str, Path]  # by the author's names

    def study(self, part: Any, key: str = "") -> Any:
        """With the references that have moved."""
        if isinstance(part, Mapping):
            found = {k: value if is_free_text(key, k) else self.study(value, k) for k, value in part.items()}
            # A rule without a name is called by its file, and other sections use that.
            return {"name": part["python"], **found} if key == "model" and "python" in part else found
        if isinstance(part, list):
            return [self.study(value, key) for value in part]
        if key == "python" and isinstance(part, str):
            file, colon, function = part.rpartition(":")
            return self.moved.get(file, file) + colon + function
        return self.moved.get(part, part) if key in ROLES else part

    def as_recorded(self, text: str) -> str:
        """A results.json of the new run, with the files called as the author called them."""
        if not self.recorded:
            return text
        for only_ascii in (False, True):  # the tables and the provenance are written differently
            names = {_quoted(new, only_ascii): _quoted(old, only_ascii) for new, old in self.recorded.items()}
            text = _replaced(text, names)
        return text


def _quoted(text: str, only_ascii: bool) -> str:
    return json.dumps(text, ensure_ascii=only_ascii)[1:-1]


def _replaced(text: str, names: dict[str, str]) -> str:
    return re.sub("|".join(map(re.escape, sorted(names, key=len, reverse=True))), lambda found: names[found[0]], text)


def folders(results: Path, data: Path | None, recorded: str | None) -> list[Path]:
    """Where to look. By default results are written two folders below the working one."""
    if data is not None and not data.is_dir():
        raise InputError(f"--data {data}: is no folder. Give the folder that holds the study's files.")
    here = results.resolve()
    roots = [data.resolve()] if data else [here, here / "data", *here.parents[:2], Path.cwd()]
    return list(dict.fromkeys(folder for root in roots for folder in (root / (recorded or ""), root)))


def locate(
    references: list[Reference], hashes: Mapping[str, str | None], among: list[Path], only: bool, home: Path | None
) -> Located:
    """A file with a recorded hash wins over one that merely has the name.

    With `only`, no absolute path is followed. `home` is what the run's paths start from, if that cannot be chosen.
    """
    wanted, hashed = set(hashes.values()), cache(digest)
    places: dict[str, list[Place]] = {}
    for each in references:
        found = [
            Place(folder, name, files, sum(hashed(path) in wanted for path in files.values()))
            for name in _endings(each.name, only)
            for folder in among
            if (files := files_of(name, folder)) and (each.role == "curves" or not (folder / name).is_dir())
        ]
        best = max((place.known for place in found), default=0)
        if each.name in bundled.datasets() and not best:
            continue
        if found:
            places[each.name] = [place for place in found if place.known == best]
        elif each.role != "law":  # only a solver reads a law, and it says so if one is missing
            raise InputError(
                f"{each.name}: the study reads this, and it is not in {listing(among, 8)}. "
                "Ask the author for it, and give its folder with --data."
            )

    def as_written(name: str, folder: Path) -> Place | None:
        return next((place for place in places[name] if place[:2] == (folder, name)), None)

    # A law that a cell names cannot be pointed elsewhere, so it has the first say.
    laws = [each.name for each in references if each.role == "law" and each.name in places]
    home = home or max(
        among, key=lambda each: [sum(bool(as_written(n, each)) for n in some) for some in (laws, places)]
    )
    located = Located(home, {}, {}, {})
    for name, found in places.items():
        _add(located, name, as_written(name, home) or found[0], hashes)
    return located


def _endings(name: str, only: bool) -> Iterator[str]:
    """The path as written, and then without its first folders, one by one."""
    path = PureWindowsPath(name)  # it takes both kinds of slash
    if not (only and path.anchor):
        yield name
    parts = path.parts[bool(path.anchor) :]
    yield from ("/".join(parts[start:]) for start in range(len(parts)))


def _add(located: Located, name: str, place: Place, recorded: Collection[str]) -> None:
    if place[:2] == (located.folder, name):
        located.paths.update(place.files)
        return
    path = place.folder / place.name
    moved = path if path.exists() else Path(glob.escape(str(place.folder)), place.name)
    located.moved[name] = moved.as_posix()
    located.recorded[moved.as_posix()] = name
    written = name.replace("\\", "/").rstrip("/")
    start = written.removesuffix(place.name) if written.endswith(place.name) else ""
    for each, file in place.files.items():
        old = name if each == place.name else start + Path(each).as_posix()
        old = windows if (windows := old.replace("/", "\\")) in recorded else old
        located.recorded.update(dict.fromkeys((str(file), file.as_posix()), old))
        located.paths[old] = file
