"""Reading a study file, and saying what is wrong with a study in the user's own terms."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from calib.data import bundled, files, limits
from calib.errors import InputError, listing, suggest
from calib.study.campaigns.spec import LIST, TABLE
from calib.study.spec import FORMAT, Study

Location = tuple[int | str, ...]


def load(reference: str | Path, allow_python: bool) -> tuple[Study, Path]:
    """The study, and the folder that its paths are relative to."""
    name = str(reference)
    path = Path(reference) if Path(reference).is_file() else bundled.studies().get(name)
    if path is None:
        raise InputError(
            f"{name}: no such study file. Check the path, or name a bundled study: {listing(bundled.studies(), 20)}."
        )
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods"):
        raise InputError(f"{name}: is a table, not a study file. Use `calib evaluate {name}`.")
    cure = "A study only names its data: put the rows in a table, and name that in [[data]]."
    text, _ = files.decode(files.read_bytes(path, name, limits.STUDY_BYTES, cure), name)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: is not valid TOML: {error}. Correct that line; text needs quotes.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: has brackets nested too deeply, or a number too long to read. Correct it.") from None
    version = content.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{name}: has format {version}, and this calib reads up to {FORMAT}. Upgrade calib.")
    study = validated(content, name, text)
    code = [spec.python for spec in study.model if spec.python]
    if code and not allow_python:
        raise InputError(f"{name}: runs the Python code in {listing(code)}. If you trust it, add --allow-python.")
    return study, path.parent


def validated(content: Mapping[str, Any], name: str = "", text: str = "") -> Study:
    """Without a file's `name`, errors speak of options and not of keys."""
    try:
        study = Study.model_validate(dict(content))
        if study.data or study.virtual:
            return study
        if study.designs and not study.annex_a and all(spec.members for spec in study.designs.values()):
            if not (study.calibrates or study.annex_d or study.aisi):
                return study
            raise InputError(
                f"{name}: there are no results to find a model's error from. Add [[data]] or [[virtual]]; or, in "
                '[reliability], state `model_error` or resistance = "fibre".'
            )
        raise InputError(f"{name}: the key 'data' is missing. Add [[data]] with a source, or a [[virtual]] campaign.")
    except ValidationError as failure:
        # A misspelt key also leaves one missing. The misspelling is the news.
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
    location = tuple(part for part in error["loc"] if part not in (LIST, TABLE, "float", "str", "bool"))
    keys = [part for part in location if isinstance(part, str)]
    if error["type"] == "extra_forbidden":
        problem = f"unknown key '{keys[-1]}'. {suggest(keys[-1], _keys(keys[:-1]))}"
    elif error["type"] == "missing":
        problem = f"the key '{keys[-1]}' is missing. Add it" + f": format = {FORMAT}" * (keys == ["format"]) + "."
    elif error["type"] == "list_type" and len(keys) == 1:
        problem = f"write [[{keys[0]}]], with two brackets."
    elif error["type"] == "model_type" and keys[0] == "variables" and len(keys) == 2:
        problem = f'write preset = "NAME", or {keys[1]} = {{ mean_over_nominal = 1.2, cov = 0.05 }}.'
    else:
        demand = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
        given = "" if isinstance(error["input"], dict) else f" It is {error['input']!r:.60}."
        problem = f"'{'.'.join(keys if name else keys[-1:])}' {demand[0].lower()}{demand[1:]}.{given}"
    line = _line(text, location)
    raise InputError(f"{name}{f', line {line}' if line else ''}: {problem}" if name else problem)


def _keys(path: list[str]) -> list[str]:
    """Those of the section at this path."""
    section: Any = Study
    steps = iter(path)
    for key in steps:
        field = section.model_fields.get(key)
        options = [field.annotation] if field else [section.__annotations__["__pydantic_extra__"]]
        if field and get_origin(field.annotation) is dict:
            next(steps)  # the user's own name
        while not (isinstance(options[0], type) and issubclass(options[0], BaseModel)):
            options += get_args(options.pop(0))
        section = options[0]
    return [field.alias or name for name, field in section.model_fields.items()]


def _line(text: str, location: Location) -> int:
    """Follow the keys down the text. TOML readers do not keep line numbers."""
    position, found = 0, False
    for key, following in zip(location, [*location[1:], 0], strict=True):
        if isinstance(key, str):
            name = re.escape(key)
            pattern = rf"^[^#\n]*?(?:[\[.]\s*{name}\s*[\].]|(?<![\w-])\"?{name}\"?\s*=)"
            start = text.rfind("\n", 0, position) + 1
            matches = list(re.compile(pattern, re.MULTILINE).finditer(text, start))
            if matches:
                index = following if isinstance(following, int) and following < len(matches) else 0
                position, found = matches[index].end(), True
    return text.count("\n", 0, position) + 1 if found else 0
