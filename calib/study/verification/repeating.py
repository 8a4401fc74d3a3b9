"""The command that wrote a results.json, run again from its provenance."""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from calib.data.reading import Options
from calib.errors import InputError, listing
from calib.study import coupon, explaining, loading, running
from calib.study.provenance import FRAME, Reference, references
from calib.study.results import Results
from calib.study.spec import Study
from calib.study.verification.locating import Located
from calib.study.verification.stored import Stored
from calib.virtual.runner import Resources


class Plan(NamedTuple):
    command: str
    references: list[Reference]
    run: Callable[[Located, Resources], Results]
    study: dict[str, Any]  # with every default, as the provenance should show it


def plan(stored: Stored, name: str, allow_python: bool) -> Plan:
    recorded = stored.provenance
    if any(re.fullmatch(rf"{FRAME}( \d+)?", source) for source in stored.hashes):
        raise InputError(
            f"{name}: its data were a DataFrame, which is not kept, so it cannot be run again. "
            "Its author can save the table as a file, and run calib on that."
        )
    if "study" not in recorded:
        return _of_one_file(stored, name)
    study = loading.validated(recorded.get("stated") or _without_defaults(recorded["study"], name), name)
    _require_leave(study, name, allow_python)
    stated = study.model_dump(mode="json", exclude_none=True, exclude_unset=True, by_alias=True)
    whole = study.model_dump(mode="json", exclude_none=True, by_alias=True)
    named = references(stated, (str(row.get("law")) for row in stored.tables.get("specimens", [])))

    def run(located: Located, using: Resources) -> Results:
        again = loading.validated(located.study(stated), name)
        if "signature" in recorded:
            return _signature_of_row(again, recorded["signature"], name)
        if steps := stored.tables.get("explanation"):
            return explaining.explained(again, steps[0].get("id"), located.folder)
        return running.run_study(again, located.folder, True, using)

    return Plan("signature" if "signature" in recorded else "study", named, run, whole)


def _without_defaults(whole: dict[str, Any], name: str) -> dict[str, Any]:
    """For results that do not record what their study stated. It is taken to have stated no default."""
    content = loading.validated(whole, name).model_dump(
        mode="json", exclude_none=True, exclude_defaults=True, by_alias=True
    )
    for section in content.keys() & {"reliability", "tolerance"}:
        for key in ("factors", "loads", "weights"):
            if content[section].get(key) == {}:
                del content[section][key]
    return content


def _require_leave(study: Study, name: str, allow_python: bool) -> None:
    code = [str(spec.python) for spec in study.model if spec.python]
    if lost := [each for each in code if ":" not in each]:
        raise InputError(
            f"{name}: its rule was the Python function {lost[0]}, which is not kept, so it cannot be run again. "
            "Its author can put the function in a file, and name it as FILE.py:FUNCTION."
        )
    if code and not allow_python:
        raise InputError(f"{name}: runs the Python code in {listing(code)}. If you trust it, add --allow-python.")


def _signature_of_row(study: Study, own: dict[str, Any], name: str) -> Results:
    from calib.study.signature import analyse  # it loads numba

    if len(study.data) != 1:
        raise InputError(f"{name}: `provenance.study` is damaged. Ask for the file as calib wrote it.")
    reading = study.data[0].model_dump(exclude_unset=True)
    options = {key: own.get(key) for key in ("id", "load", "ends", "lengths")}
    return analyse(reading.pop("source"), reading, options)


def _of_one_file(stored: Stored, name: str) -> Plan:
    """A tensile test or a CUFSM model."""
    options, sources = stored.provenance.get("coupon"), list(stored.hashes)
    if len(sources) != 1 or (options is None and not sources[0].lower().endswith(".mat")):
        raise InputError(f"{name}: its provenance has no study to run. Ask for the file as calib wrote it.")
    file = re.sub(r" \[[^\[\]]*\]$", "", sources[0])  # without its sheet

    def run(located: Located, using: Resources) -> Results:
        path = located.moved.get(file, file)
        if options is None:
            from calib.study.signature import analyse

            return analyse(path, {}, {})
        reading = Options(**{each.name: options[each.name] for each in fields(Options) if each.name in options})
        return coupon.analyse(path, reading, options.get("area"), options.get("gauge_length"))

    return Plan("signature" if options is None else "coupon", [Reference(file, "data")], run, {})
