"""A study from the arguments of one command or call."""

from collections.abc import Mapping
from typing import Any

from calib.errors import InputError, suggest
from calib.study.assembly import model_from_text
from calib.study.loading import validated
from calib.study.spec import FORMAT, AnnexDSpec, DataSpec, Study

_READING = [key for key in DataSpec.model_fields if key != "source"]


def study(
    data: Any,
    reading: Mapping[str, Any],
    model: Any = None,
    parameters: Mapping[str, float] | None = None,
    path: bool = False,
    **sections: Any,
) -> Study:
    content = {"format": FORMAT, "data": [{"source": data, **_stated(reading, _READING)}], **sections}
    if model is not None or parameters or path:
        definition = model_from_text(model or "predicted") if isinstance(model, str | None) else {"python": model}
        content["model"] = [{**definition, "parameters": dict(parameters or {}), "path": path}]
    return validated(content)


def prediction(
    data: Any, reading: Mapping[str, Any], model: Any, parameters: Any, path: bool, explain: Any, out: Any
) -> Study:
    if out and explain is not None:
        raise InputError("A calculation sheet has no report. Give either --explain or --out (`explain` or `out`).")
    titled: dict[str, Any] = {"title": "Predicted resistances"} if out else {}
    return study(data, reading, model, parameters, path, **titled)


def evaluation(
    data: Any,
    model: Any,
    parameters: Mapping[str, float] | None,
    variables: Any,
    fit: Any,
    seed: int,
    options: Mapping[str, Any],
) -> Study:
    stated = _stated(options, [*_READING, *AnnexDSpec.model_fields])
    reading = {key: stated.pop(key) for key in _READING if key in stated}
    sections = {"annex_d": stated, "aisi": {}, "variables": variables, "fit": {"free": fit} if fit else None}
    return study(data, reading, model, parameters, seed=seed, **sections)


def _stated(options: Mapping[str, Any], known: list[str]) -> dict[str, Any]:
    for key in options:
        if key not in known:
            raise InputError(f"There is no option '{key}'. {suggest(key, known)}")
    return {key: value for key, value in options.items() if value is not None}
