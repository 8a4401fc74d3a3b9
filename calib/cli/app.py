"""The commands. Each imports what it needs when it runs, so that --help is instant."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import calib
from calib.cli import options as o
from calib.cli.init import init
from calib.cli.verify import verify
from calib.errors import ComputationError, InputError

app = typer.Typer(
    help="Calibrate buckling rules against tests and FE results. To see it work: calib run hollow-sections",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"calib {calib.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    study: Annotated[str, Argument(metavar="STUDY", help="A study file, or a bundled study's name.")],
    out: Annotated[str | None, Option("--out", metavar="DIR", help="Where to write. Default: results/STUDY.")] = None,
    allow_python: o.AllowPython = False,
    store: Annotated[
        str | None, Option("--store", metavar="FILE", help="Where campaigns are kept. Default: DIR/virtual.sqlite.")
    ] = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
) -> None:
    """Run a study, and write its dossier, audit workbook and results.json."""
    from calib.cli import printing
    from calib.study import loading, running
    from calib.virtual.runner import resources

    folder = Path(out or Path("results", Path(study).stem))
    using = resources(store, folder, scheduler, progress=True)
    printing.verdict(
        running.run_study(*loading.load(study, allow_python), True, using), folder, json, with_tables=False
    )


@app.command()
def evaluate(
    data: o.Data,
    model: o.Model = None,
    param: o.Param = None,
    by: Annotated[
        list[str] | None,
        Option("--by", metavar="COLUMN", help="Judge each group too; `slenderness` gives bands. Repeats."),
    ] = None,
    v_rt: Annotated[
        float | None, Option("--v-rt", metavar="X", help="CoV of the resistance from the basic variables.")
    ] = None,
    overstrength: Annotated[
        float | None,
        Option("--overstrength", metavar="X", help="Resistance at mean over that at nominal values."),
    ] = None,
    gamma_m: Annotated[
        float | None,
        Option("--gamma-m", metavar="X", help="The rule's partial factor. Default: its standard's, else 1.0."),
    ] = None,
    prior_v_r: Annotated[
        float | None,
        Option("--prior-v-r", metavar="X", help="V_r from earlier tests, for one to three new ones (D.8.4)."),
    ] = None,
    fit: Annotated[list[str] | None, Option("--fit", metavar="NAME", help="Calibrate this parameter. Repeats.")] = None,
    out: o.Out = None,
    map_: o.Map = None,
    set_: o.Set = None,
    unit: o.Unit = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    curves: o.Curves = None,
    curve_load: o.CurveLoad = None,
    curve_unit: o.CurveUnit = None,
    curve_peak: o.CurvePeak = None,
    json: o.Json = False,
) -> None:
    """Judge a rule by EN 1990 Annex D and AISI S100 chapter K."""
    from calib.cli import printing
    from calib.study import brief, running
    from calib.virtual.runner import Resources

    options = o.reading(map_, set_, unit, where, sheet, decimal, encoding)
    options |= o.curves(curves, curve_load, curve_unit, curve_peak)
    options |= {
        "by": by,
        "v_rt": v_rt,
        "overstrength": overstrength,
        "gamma_m": gamma_m,
        "prior_v_r": prior_v_r,
    }
    study = brief.evaluation(data, model, o.parameters(param), None, fit, 1, options)
    results = running.run_study(study, Path(), bool(out), Resources(progress=True))
    printing.verdict(results, Path(out) if out else None, json, with_tables=True)


@app.command()
def predict(
    data: o.Data,
    model: o.Model = None,
    param: o.Param = None,
    path: Annotated[bool, Option("--path", help="Give a solver's load paths too.")] = False,
    explain: Annotated[
        str | None, Option("--explain", metavar="ID", help="Give this specimen's calculation sheet.")
    ] = None,
    out: o.Out = None,
    map_: o.Map = None,
    set_: o.Set = None,
    unit: o.Unit = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    curves: o.Curves = None,
    curve_load: o.CurveLoad = None,
    curve_unit: o.CurveUnit = None,
    curve_peak: o.CurvePeak = None,
    json: o.Json = False,
) -> None:
    """Give each row's resistance, with its intermediate values."""
    from calib.cli import printing
    from calib.study import brief, running
    from calib.virtual.runner import Resources

    reading = o.reading(map_, set_, unit, where, sheet, decimal, encoding)
    reading |= o.curves(curves, curve_load, curve_unit, curve_peak)
    study = brief.prediction(data, reading, model, o.parameters(param), path, explain, out)
    if explain is None:
        results = running.run_study(study, Path(), False, Resources(progress=True))
        printing.predictions(results, Path(out) if out else None, json)
    else:
        from calib.study.explaining import explained

        printing.explanation(explained(study, explain, Path()), json)


@app.command("data")
def show_data(
    data: Annotated[list[str] | None, Argument(metavar="[DATA]...", help="Files, or a bundled dataset.")] = None,
    map_: o.Map = None,
    set_: o.Set = None,
    unit: o.Unit = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    curves: o.Curves = None,
    curve_load: o.CurveLoad = None,
    curve_unit: o.CurveUnit = None,
    curve_peak: o.CurvePeak = None,
    json: o.Json = False,
) -> None:
    """List the bundled datasets, or show and audit a table."""
    from calib.cli import listings, printing
    from calib.study import brief, running

    if data:
        reading = o.reading(map_, set_, unit, where, sheet, decimal, encoding)
        reading |= o.curves(curves, curve_load, curve_unit, curve_peak)
        printing.specimens(running.audit_only(brief.study(data, reading), Path()), json)
    elif curves:
        raise InputError("--curves needs a table with a column id: calib data TABLE --curves FOLDER.")
    else:
        listings.datasets(json)


@app.command()
def models(
    model: Annotated[str | None, Argument(metavar="[M]", help="A model's name.")] = None, json: o.Json = False
) -> None:
    """List the models, or show one in full."""
    from calib.cli import listings

    listings.models(model, json)


@app.command()
def coupon(
    file: Annotated[str, Argument(metavar="FILE", help="A tensile test, as the machine exported it.")],
    area: Annotated[str | None, Option("--area", metavar="MM2", help="The original area, for a load.")] = None,
    gauge_length: Annotated[
        str | None, Option("--gauge-length", metavar="MM", help="The gauge length, for an extension.")
    ] = None,
    out: Annotated[str | None, Option("--out", metavar="DIR", help="Where to write. Default: results/FILE.")] = None,
    map_: Annotated[
        list[str] | None,
        Option("--map", metavar="NAME=COLUMN", help="The column of stress, load, strain or extension. Repeats."),
    ] = None,
    set_: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="State E, fu, eps_u or material. Repeats.")
    ] = None,
    unit: o.Unit = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    json: o.Json = False,
) -> None:
    """Give E, the proof stresses, fu and a material law from a tensile test."""
    from calib.cli.coupon import deliver
    from calib.data.reading import Options
    from calib.study.coupon import analyse

    options = Options(o.pairs(map_, "--map"), o.pairs(set_, "--set"), o.pairs(unit, "--unit"), sheet, decimal)
    deliver(analyse(file, options, area, gauge_length), Path(out or Path("results", Path(file).stem)), Path(file), json)


@app.command()
def signature(
    section: Annotated[
        str, Argument(metavar="SECTION", help="A table of sections, a bundled dataset, or a CUFSM .mat model.")
    ],
    id_: Annotated[str | None, Option("--id", metavar="ID", help="The row, if the table has several.")] = None,
    load: Annotated[
        str | None,
        Option(
            "--load",
            metavar="LOAD",
            help="compression (the default); bending about the major or minor axis; or, in the plane of symmetry of "
            "a channel, hat or angle, bending that compresses its edges or web.",
        ),
    ] = None,
    ends: Annotated[
        str | None, Option("--ends", metavar="pinned|fixed", help="Add the curve of whole members with these ends.")
    ] = None,
    lengths: Annotated[
        list[str] | None, Option("--lengths", metavar="MM,MM,...", help="Your own lengths for the curves. Repeats.")
    ] = None,
    out: Annotated[str | None, Option("--out", metavar="DIR", help="Where to write. Default: results/SECTION.")] = None,
    map_: o.Map = None,
    set_: o.Set = None,
    unit: o.Unit = None,
    where: o.Where = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    json: o.Json = False,
) -> None:
    """Give a section's finite strip curve and its elastic critical loads."""
    from calib.cli.signature import deliver
    from calib.study.signature import analyse

    own = {"id": id_, "load": load, "ends": ends, "lengths": ",".join(lengths) if lengths else None}
    results = analyse(section, o.reading(map_, set_, unit, where, sheet, decimal, encoding), own)
    deliver(results, Path(out or Path("results", Path(section).stem)), Path(section), json, bool(lengths))


app.command()(init)
app.command()(verify)


def main() -> None:
    gc.set_threshold(100_000)  # the default rescans a large table's cells over and over
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console without Greek must not end the run
    try:
        app(prog_name="calib")
    except (InputError, ComputationError) as error:
        from calib.cli.terminal import aside

        aside(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # or the interpreter spends a second on garbage as it ends
