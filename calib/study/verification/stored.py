"""A results.json, read as somebody else's file: nothing in it is taken to be well formed."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from calib.errors import InputError
from calib.study.results import FORMAT

NAME = "results.json"
Row = dict[str, Any]


class _Hashed(BaseModel):
    source: str
    sha256: str | None


class _Provenance(BaseModel):
    model_config = ConfigDict(strict=True)
    calib: str
    python: str
    libraries: dict[str, str]
    data: list[_Hashed]
    files: list[_Hashed] = []
    folder: str | None = None
    study: dict[str, Any] = {}
    stated: dict[str, Any] = {}
    coupon: dict[str, Any] = {}
    signature: dict[str, Any] = {}


@dataclass(frozen=True)
class Stored:
    provenance: dict[str, Any]
    tables: dict[str, list[Row]]

    @property
    def hashes(self) -> dict[str, str | None]:
        """Of what was read. A campaign's hash is that of its loads, whose last bits differ between machines."""
        made = {f"campaign “{row.get('campaign')}”" for row in self.tables.get("campaigns", [])}
        sources = [*self.provenance["data"], *self.provenance.get("files", [])]
        return {s["source"]: s["sha256"] for s in sources if not s.get("virtual") and s["source"] not in made}


def read(path: Path) -> Stored:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Give the folder that calib wrote its results to (--out).") from None
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Ask for the file as calib wrote it.") from None
    return parsed(text, str(path))


def parsed(text: str, name: str) -> Stored:
    cure = "Ask for the file as calib wrote it."
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not valid JSON: {error}. {cure}") from None
    if not isinstance(content, dict) or type(content.get("format")) is not int or "provenance" not in content:
        raise InputError(f"{name}: has no `format` and `provenance`, so it holds no results of calib's. {cure}")
    if (version := content.pop("format")) > FORMAT:
        raise InputError(f"{name}: has format {version}, and this calib reads up to {FORMAT}. Upgrade calib.")
    provenance = content.pop("provenance")
    try:
        _Provenance.model_validate(provenance)
    except ValidationError as failure:
        key = ".".join(map(str, ("provenance", *failure.errors()[0]["loc"])))
        raise InputError(f"{name}: `{key}` is missing or damaged. {cure}") from None
    for table, rows in content.items():
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise InputError(f"{name}: `{table}` is not a list of rows. {cure}")
    return Stored(provenance, content)
