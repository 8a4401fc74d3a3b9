"""What must hold for every built-in rule, on seeded random members."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import calib
from calib.rules.cold_formed.effective import distortional_factor, k_internal
from calib.study.catalogue import MODELS

TUBE = {"shape": "rhs", "h": 120, "b": 80, "t": 5, "forming": "hot-finished"}
LIPPED = {"shape": "lipped-channel", "h": 150, "b": 55, "c": 18, "t": 1.6, "r_in": 2, "forming": "cold-formed"}
ANGLE = LIPPED | {"shape": "angle", "h": 60, "b": 60, "c": np.nan, "t": 3, "r_in": 4, "angle": 110}
OPEN = [LIPPED, ANGLE, LIPPED | {"shape": "z"}, LIPPED | {"shape": "hat"}, LIPPED | {"shape": "channel", "c": np.nan}]
OPEN += [LIPPED | {"eccentricity": e} for e in (-15, 12)]
STEEL, STAINLESS = (
    {"material": "carbon", "fy": 355},
    {"material": "austenitic", "fy": 300, "fu": 600, "n": 7, "E": 200e3},
)
ALUMINIUM = {"material": "aluminium", "grade": "6082-T6", "forming": "extruded", "fy": 250, "n": 25}
FORCES = {"N_Ed": 30, "M_y_Ed": 1}
MEMBERS = {
    **dict.fromkeys(["en1993-1-1:2005", "aisc-360:2016"], (STEEL, [TUBE])),
    **dict.fromkeys(["ayrton-perry", "perry-robertson"], (STEEL | {"bow": 4, "alpha": 0.3, "lambda_0": 0.2}, [TUBE])),
    **dict.fromkeys(["en1993-1-3:2006", "env1993-1-3:1996"], (STEEL, OPEN)),
    **dict.fromkeys(["en1993-1-4:2006", "en1993-1-4:2015", "csm"], (STAINLESS, [TUBE, *OPEN[:5]])),
    "talja-salmi:1994": (STAINLESS, OPEN),
    **dict.fromkeys(["aisc-370:2021", "as-nzs-4673:2001"], (STAINLESS, [TUBE])),
    **{name: (STAINLESS | {"alpha": 0.3, "lambda_0": 0.2}, [TUBE]) for name in MODELS if name.startswith("tangent")},
    **dict.fromkeys(
        ["en1999-1-1:2007", "en1999-1-1:2007-bow", "adm:2015"], (ALUMINIUM | {"bow": 8}, [TUBE | {"t": 8}])
    ),
    **dict.fromkeys(["dolezal:2014", "dolezal:2014-gross"], (STEEL, [ANGLE])),
    **{f"jakab:2009-{name}": (STEEL, [LIPPED, *OPEN[5:]]) for name in ("eq26", "eq27", "eq28", "hat", "brace")},
    "jakab:2009-chord": (STEEL, [LIPPED | FORCES]),
    "jakab:2009-built-up": (STEEL, [OPEN[5] | {"arrangement": kind} for kind in ("CC", "DoubleC", "IC Brace")]),
}
MEMBERS |= dict.fromkeys(["dsm", "aisi-s100:2016"], (STEEL, [TUBE, *OPEN[:5]]))
MEMBERS |= dict.fromkeys(["young:2004", "silvestre:2013"], (STEEL, [ANGLE]))
MEMBERS |= {
    name: (STAINLESS, [TUBE, LIPPED])
    for name in MODELS
    if name.startswith(("becque", "johnson", "bezkorovainy", "rossi"))
}
MEMBERS["aisi-s100:2016-beam"] = STEEL, [LIPPED, OPEN[2], OPEN[3] | {"compressed": "web"}]
MEMBERS["jakab:2009-brace"] = STEEL | {"N_Ed": 30}, MEMBERS["jakab:2009-brace"][1]
BEAMS = [name for name in MODELS if "ltb" in name]
LENGTHS = np.geomspace(20, 12_000, 500)


def members(model, sweep, seed):
    """Each of the rule's sections at random proportions, along one column."""
    rng, (material, sections), frames = np.random.default_rng(seed), MEMBERS[model], []
    for section in sections:
        own = {"ends": "pinned", "L": 1200} | section | material
        scale = rng.uniform(0.85, 1.2)
        own |= {"t": own["t"] * rng.uniform(0.9, 1.5), "fy": own["fy"] * rng.uniform(0.8, 1.2)}
        frames.append(pd.DataFrame(own | {name: own[name] * scale for name in ("h", "b")} | sweep))
    return pd.concat(frames, ignore_index=True), len(sections)


def along(model, sweep, seed):
    table, n = members(model, sweep, seed)
    found = calib.predict(table, model)
    assert (found["status"] == "ok").all()
    return {name: found[name].to_numpy(dtype=float).reshape(n, -1) for name in found.select_dtypes("number")}


def test_every_rule_is_here():
    assert {*MEMBERS, *BEAMS, "fibre", "shell", "predicted"} == set(MODELS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", MEMBERS)
def test_along_the_length(model, seed):
    """No load rises, and none falls faster than Euler's, twice over: so the branches meet."""
    change = np.diff(np.log(along(model, {"L": LENGTHS}, seed)["predicted"]))
    assert change.max() < 1e-9 and change.min() > -4 * np.log(LENGTHS[1] / LENGTHS[0])


@pytest.mark.parametrize("model", BEAMS)
def test_along_a_beams_slenderness(model):
    table = pd.DataFrame({"M_y": 100.0, "M_cr": 100 / np.geomspace(0.01, 3, 500) ** 2, "curve": "b", "k_c": 1.0})
    change = np.diff(np.log(calib.predict(table, model)["predicted"]))
    assert change.max() < 1e-9 and change.min() > -0.05


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("model", ["en1993-1-3:2006", "en1993-1-4:2006", "en1993-1-4:2015", "talja-salmi:1994", "csm"])
def test_along_the_plate_slenderness(model, seed):
    """From stocky to very slender, by the strength. No reduction turns down again, and none jumps."""
    fy = np.geomspace(1, 1500, 900)
    found = along(model, {"fy": fy, "fu": np.full(900, np.nan) if model != "csm" else fy}, seed)
    share = found["f_csm"] / fy if model == "csm" else found["A_eff"] / found["A"]
    assert share[:, 0] == pytest.approx(1) and share.max() < 1 + 1e-12
    assert np.diff(share).max() < 1e-3 and np.diff(np.log(share)).min() > -0.02
    assert np.abs(np.diff(np.log(found["predicted"]))).max() < 0.03


def test_the_branches_of_the_plate_and_stiffener_formulas_meet():
    chi = distortional_factor(np.linspace(0.01, 3, 30_000))
    assert chi[0] == 1 and np.diff(chi).max() <= 0 and np.diff(chi).min() > -1e-4
    assert np.abs(np.diff(np.log(k_internal(np.linspace(-3, 0, 30_000))))).max() < 0.002  # the tables' own rounding


def evaluated(numbers):
    """A sheet's arithmetic, read as a person would read it."""
    text = numbers.translate(str.maketrans({"·": "*", "−": "-", "^": "**", "²": "**2", "³": "**3", "⁴": "**4"}))
    text = re.sub(r"([\d.]+)°", r"radians(\1)", text.replace("√", "sqrt").replace("∛", "cbrt").replace("π", "pi"))
    return eval(compile(ast.parse(text, mode="eval"), "", "eval"), vars(np) | {"min": min, "max": max, "ln": np.log})


@pytest.mark.slow
@pytest.mark.parametrize("model", MEMBERS)
def test_a_calculation_sheet_adds_up(model):
    """It ends in the prediction, and each line follows from its numbers. Those have five digits, and may cancel."""
    table, _ = members(model, {"id": ["x"]}, seed=0)
    table["id"] = [f"m{i}" for i in table.index]
    for specimen, load in calib.predict(table, model).set_index("id")["predicted"].items():
        sheet = calib.predict(table, model, explain=specimen)
        load *= 1e3 if model.endswith("beam") else 1
        assert sheet["value"].iloc[-1] == pytest.approx(1e3 * load, rel=1e-12) and sheet["value"].notna().all()
        worked = sheet[sheet["numbers"].fillna("") != ""]
        assert len(worked)
        for step in worked.itertuples():
            assert evaluated(step.numbers) == pytest.approx(step.value, rel=3e-3, abs=0.02), step
