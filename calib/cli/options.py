"""The arguments that several commands share."""

from typing import Annotated, Any

from typer import Argument, Option

from calib.errors import InputError

Data = Annotated[list[str], Argument(metavar="DATA...", help="CSV, TSV, xlsx, xls or ods files, or a bundled dataset.")]
Model = Annotated[
    str | None,
    Option(
        "--model",
        metavar="M",
        help="A model's name, a formula in N and mm, or FILE.py:FUNCTION. Without it, the column `predicted`.",
    ),
]
Param = Annotated[list[str] | None, Option("--param", metavar="NAME=VALUE", help="A parameter of the model. Repeats.")]
Map = Annotated[
    list[str] | None,
    Option("--map", metavar="NAME=COLUMN", help="Read a column under calib's name. Repeats."),
]
Set = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Give every row this value. Repeats.")]
Unit = Annotated[list[str] | None, Option("--unit", metavar="COLUMN=UNIT", help="State a column's unit. Repeats.")]
Where = Annotated[
    list[str] | None,
    Option("--where", metavar="CONDITION", help="Keep the rows that meet it: \"fy >= 355 and axis == 'minor'\"."),
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook.")]
Decimal = Annotated[
    str | None, Option("--decimal", metavar=".|,", help="The decimal mark, where the file leaves it open.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The code page of text that is not UTF-8, such as gbk.")
]
Curves = Annotated[
    list[str] | None,
    Option("--curves", metavar="FOLDER", help="Take each id's resistance from its load-displacement curve. Repeats."),
]
CurveLoad = Annotated[
    list[str] | None,
    Option("--curve-load", metavar="COLUMN", help="The header or number of the curves' load. Repeats."),
]
CurveUnit = Annotated[
    str | None,
    Option(
        "--curve-unit",
        metavar="UNIT",
        help="The unit of that load, where a curve states none. 'N; t=1000*kgf' also explains a word.",
    ),
]
CurvePeak = Annotated[
    str | None, Option("--curve-peak", metavar="highest|first", help="Which of several peaks. Default: highest.")
]
Json = Annotated[bool, Option("--json", help="Print only the results, as JSON.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run campaigns on this Dask cluster.")]
AllowPython = Annotated[bool, Option("--allow-python", help="Let a study file run the Python code that it names.")]
Out = Annotated[str | None, Option("--out", metavar="DIR", help="Write report.html and results.json there.")]


def pairs(items: list[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(f"{option} {item}: write it as NAME=VALUE.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice. Keep one.")
    return found


def parameters(items: list[str] | None) -> dict[str, float]:
    found = {}
    for name, value in pairs(items, "--param").items():
        try:
            found[name] = float(value)
        except ValueError:
            raise InputError(f"--param {name}={value}: the value must be a number, such as 0.34.") from None
    return found


def reading(
    map_: Map, set_: Set, unit: Unit, where: Where, sheet: Sheet, decimal: Decimal, encoding: Encoding = None
) -> dict[str, Any]:
    conditions = where if not where or len(where) == 1 else [f"({condition})" for condition in where]
    return {
        "map": pairs(map_, "--map"),
        "set": pairs(set_, "--set"),
        "units": pairs(unit, "--unit"),
        "where": " and ".join(conditions) if conditions else None,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }


def curves(folders: Curves, load: CurveLoad, unit: CurveUnit, peak: CurvePeak) -> dict[str, Any]:
    return {"curves": folders or None, "curve_load": load or None, "curve_unit": unit, "curve_peak": peak}
