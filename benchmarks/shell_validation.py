"""The shell solver against tests, other FE models and calib's other solvers: python benchmarks/shell_validation.py

It writes docs/shell-validation.md, and takes most of an hour on two cores. With the argument `quick` it takes three
minutes, and leaves out the long members.
"""

import logging
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from solvers.materials import Multilinear
from solvers.shell import member
from solvers.strip import curve, shapes

PAGE = Path(__file__).parent.parent / "docs" / "shell-validation.md"
S650 = "points: 0.003095238 650, 0.0723 860"  # the law of Doležal and Podgayskyy's own models
STOCKY = {"E": 210e3, "fy": 355, "material": "carbon", "law": "elastic-plastic", "residual": "none", "bow": "L/1000"}
STOCKY |= {"ends": "pinned", "axis": "minor", "local": 0, "distortional": 0}
TUBE = {"shape": "rhs", "h": 120, "b": 80, "t": 6, "r_out": 12, "r_in": 6, "L": 2500}
H = {"shape": "i", "h": 200, "b": 200, "tw": 9, "tf": 15, "L": 4000}
CHANNEL = {"shape": "channel", "h": 100, "b": 40, "t": 6, "r_in": 6, "L": 1000}
COLUMNS = [
    *(TUBE, TUBE | {"L": 1200, "residual": "hot-finished"}, TUBE | {"residual": "bending", "axis": "major"}),
    TUBE | {"ends": "fixed", "L": 3000, "material": "austenitic", "law": "two-stage", "fu": 620, "n": 7},
    {"shape": "rhs", "h": 120, "b": 120, "t": 6, "L": 2500, "residual": "welded"},
    *(H | {"residual": "rolled"}, H | {"residual": "welded", "eccentricity": 20}),
    *(CHANNEL, CHANNEL | {"bow": "-L/1000", "eccentricity": -5}, {"shape": "chs", "d": 100, "t": 5, "L": 2500}),
    {"shape": "angle", "h": 50, "b": 50, "t": 6, "r_in": 6, "L": 900},
    {"shape": "hat", "h": 60, "b": 30, "c": 20, "t": 4, "r_in": 4, "L": 1500},
    {"shape": "z", "h": 80, "b": 40, "c": 15, "t": 4, "r_in": 4, "L": 1200},
]
THIN = [  # shape, h, b, c, t, radius, length
    *(("lipped-channel", 73, 37, 15.5, 1, radius, 1000) for radius in (0, 3)),
    *(("lipped-channel", 100, 80, 9, 1.5, 3, 900), ("lipped-channel", 73, 25, 12, 1.5, 3, 3000)),
    *(("z", 150, 55, 15, 1.5, 3, 1200), ("hat", 80, 60, 20, 1, 2, 800), ("channel", 100, 50, 0, 1.5, 3, 800)),
    *(("angle", 70, 70, 0, 1.5, 3, 1000), ("rhs", 100, 60, 0, 1.5, 3, 800), ("i", 200, 150, 0, 3, 0, 1500)),
]


def random_members(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    shape = rng.choice(["lipped-channel", "lipped-channel", "z", "hat", "channel", "angle", "rhs", "i"], n)
    h, outstands = rng.uniform(60, 200, n), np.isin(shape, ["channel", "angle", "i"])
    t, fixed = h / 15 / np.where(outstands, 3.3, 8) ** rng.random(n), rng.random(n) < 0.4
    b, fy = h * np.where(shape == "angle", 1, rng.uniform(0.35, 1, n)), rng.uniform(235, 600, n)
    lips = np.where(
        np.isin(shape, ["lipped-channel", "z", "hat"]), np.maximum(b * rng.uniform(0.12, 0.35, n), 4 * t), 0
    )
    table = pd.DataFrame(
        {"shape": shape, "h": h, "b": b, "c": lips, "t": t, "tw": t, "tf": t, "fy": fy, "fu": 1.5 * fy}
    )
    L, sign = 3 * h * 7 ** rng.random(n), rng.choice([-1, 1], (2, n))
    return table.assign(
        **{"r_in": t * rng.uniform(0.5, 1.7, n), "L": L, "ends": np.where(fixed, "fixed", "pinned"), "E": 200e3},
        **{"material": "ferritic", "law": rng.choice(["elastic-plastic", "ramberg-osgood", "two-stage"], n)},
        **{"n": rng.uniform(5, 20, n), "residual": "none", "bow": sign[0] * L / 1000},
        eccentricity=np.where(rng.random(n) < 0.3, rng.normal(0, h / 20), 0),
        **{"local": t * rng.choice([0.02, 0.1, 0.34], n), "distortional": sign[1] * t * rng.choice([0.1, 0.94], n)},
    )


def line(what: str, ratios: pd.Series | np.ndarray) -> str:
    r = pd.Series(ratios)
    counted = f"{r.count()}" + f" of {len(r)}" * bool(r.count() < len(r))
    print(row := f"| {what} | {counted} | {r.mean():.3f} | {r.std() / r.mean():.3f} | {r.min():.3f} to {r.max():.3f} |")
    return row


def results(dataset: str, where: str | None = None, **settings) -> pd.Series:
    return calib.predict(dataset, "shell", where=where, set=settings)["ratio"]


def over_the_strips(name, h, b, c, t, radius, length) -> float:
    shape = shapes.Shape(name, h, b, c, t, t, radius, np.pi / 2)
    own = member.Member(shape, length, 200e3, 0.3, 350.0, Multilinear(), member.FIXED)
    stress = member.critical_load(own) / member.plan(own).line.areas.sum()
    return stress / curve.member(shapes.cut(shape, 200e3, 0.3), [length], True).factors[0]


def quick_rows() -> list[str]:
    angles, tests = {"law": S650, "imperfections": "dolezal-en"}, "kind == 'test'"
    stocky = pd.DataFrame([STOCKY | own for own in COLUMNS])
    nominal, mean = (results("dolezal-2014", tests, **angles, fy=fy) for fy in (650, 715))
    abaqus = results("dolezal-2014", "imperfection_set == 'en' and t <= 6")
    eccentric = results("jakab-2009", f"{tests} and arrangement == 'SimpleC'", bow=-6, local=3, distortional=0)
    fibres, shells = (calib.predict(stocky, model)["predicted"] for model in ("fibre", "shell"))
    return [
        line("Doležal and Podgayskyy's tests, with their law and their set en", nominal),
        line("the same at a mean strength of 1.1 × 650 MPa", mean),
        line("their Abaqus loads for t ≤ 6 mm and the set en, fixed and pinned", abaqus),
        line("Jakab's SimpleC tests as pinned, eccentric members with his imperfections, and no screws", eccentric),
        line("the fibre solver, on stocky columns of seven shapes", fibres / shells),
        line("the strips' critical loads of clamped members", 1 / np.array([over_the_strips(*own) for own in THIN])),
    ]


def slow_rows() -> tuple[list[str], str]:
    random = random_members(200)
    loads, some = calib.predict(random, "shell"), random[random["L"] < 7 * random["h"]].head(20)
    finer = calib.predict(some.assign(fineness=1.5), "shell")["predicted"] / loads["predicted"][some.index].to_numpy()
    rows = [line("the solver itself with `fineness = 1.5`, on short random members", finer)]
    rows += [line("Hradil and Talja's Abaqus loads, with their preset", results("hradil-2013", imperfections="hradil"))]
    passed = (loads["status"] == "ok").sum()
    return (
        rows,
        f"Of {len(loads)} random members of seven shapes, three laws and both kinds of ends, {passed} pass their peak.",
    )


if __name__ == "__main__":
    logging.disable()
    quick = sys.argv[1:] == ["quick"]
    rows = quick_rows()
    more, last = (
        ([], "Hradil and Talja's loads and the random members are left out: they need the run without `quick`.")
        if quick
        else slow_rows()
    )
    PAGE.write_text(
        "# The shell solver against outside values\n\n"
        f"`python benchmarks/shell_validation.py{' quick' * quick}` writes this page.\n"
        "Each ratio is the reference over the [shell solver](shell.md), with its default mesh. "
        "Nothing is tuned to these values.\n\n"
        "| reference | n | mean | CoV | range |\n|---|---|---|---|---|\n" + "\n".join(rows + more) + f"\n\n{last}\n",
        encoding="utf-8",
    )
