"""The shell solver as a model, on a few small members. benchmarks/shell_validation.py has the full comparisons."""

import numpy as np
import pandas as pd
import pytest

import calib
from solvers.materials import Multilinear
from solvers.shell import member, path
from solvers.strip.shapes import Shape

STEEL = {"E": 210e3, "fy": 355, "material": "carbon", "law": "elastic-plastic", "residual": "none", "ends": "pinned"}
ANGLE = STEEL | {"shape": "angle", "h": 60, "b": 60, "t": 4, "r_in": 6, "L": 600, "ends": "fixed"}
CHANNEL = STEEL | {"shape": "channel", "h": 100, "b": 40, "t": 6, "r_in": 6, "L": 1000, "axis": "minor", "local": 0}
LIPPED = STEEL | {"shape": "lipped-channel", "h": 80, "b": 40, "c": 15, "t": 1, "L": 180, "ends": "fixed"}


def shell(*rows):
    return calib.predict(pd.DataFrame(rows), "shell")


@pytest.mark.slow
@pytest.mark.parametrize(
    "column",
    [
        CHANNEL | {"bow": "L/1000"},
        CHANNEL | {"bow": "-L/1000", "eccentricity": -5},
        CHANNEL
        | {"shape": "i", "h": 200, "b": 200, "t": None, "tw": 9, "tf": 15, "r_in": 0, "L": 4000}
        | {"bow": 4, "residual": "rolled"},
    ],
)
def test_stocky_walls_give_the_fibre_solvers_load(column):
    """That solver matches OpenSees within 0.3 %. A shell also shears and distorts a little."""
    found = shell(column).iloc[0]
    assert found["predicted"] == pytest.approx(calib.predict(pd.DataFrame([column]), "fibre")["predicted"][0], rel=0.02)
    assert found["governs"] == "global"


@pytest.mark.slow
def test_an_assumed_bow_goes_the_worse_way():
    either = shell(CHANNEL, CHANNEL | {"bow": 1.0}, CHANNEL | {"bow": -1.0})["predicted"]
    assert either[0] == either[1:].min() < 0.99 * either[1:].max()


@pytest.mark.slow
def test_a_short_tube_gets_enough_half_waves():
    """EN 1993-1-5 gives it ρ = 0.77. With one half-wave, which hardly touches its mode, it would reach 0.95."""
    tube = STEEL | {"shape": "rhs", "h": 100, "b": 100, "t": 2.2, "r_in": 2, "L": 190, "ends": "fixed"}
    assert shell(tube)["chi"].item() == pytest.approx(0.77, rel=0.06)


@pytest.mark.slow
def test_an_unequal_angle_gets_the_worst_of_both_directions():
    angle = ANGLE | {"h": 100, "b": 50, "r_in": 4, "L": 1200, "ends": "pinned"}
    found = shell(angle).iloc[0]
    pairs = [{"bow": i * found["bow"], "local": j * found["local"]} for i in (1, -1) for j in (1, -1)]
    assert found["predicted"] == shell(*(angle | pair for pair in pairs))["predicted"].min()


@pytest.mark.slow
def test_a_column_that_may_twist_keeps_its_flexural_bow():
    column = CHANNEL | {"h": 60, "b": 60, "t": 5, "r_in": 5, "L": 600, "bow": 3}
    central, all_but = shell(column, column | {"eccentricity": 1e-3})["predicted"]
    assert central == pytest.approx(all_but, rel=0.005)


def test_dolezal_and_podgayskyys_tests():
    """The bounds that their own Abaqus model meets, with 1.03 and 0.04. Both models are at nominal strength."""
    settings = {"imperfections": "dolezal-en", "law": "points: 0.003095238 650, 0.0723 860"}
    ratio = calib.predict("dolezal-2014", "shell", where="kind == 'test'", set=settings)["ratio"]
    assert len(ratio) == 13 and 0.97 < ratio.mean() < 1.10 and ratio.std() / ratio.mean() < 0.06


@pytest.mark.slow
@pytest.mark.parametrize("name", ["en", "mesacasa", "silvestre", "variation-1", "variation-2"])
def test_their_five_sets_of_imperfections(name):
    """Their Attachment 15 prints the amplitudes to 0.01 mm, for a profile that twists and one that bends."""
    theirs = calib.read("dolezal-2014", where=f"imperfection_set == '{name}' and ends == 'fixed' and t == 4")
    theirs = theirs[theirs["profile"].isin(["P1-4", "P5-4"])]
    ours = calib.predict(theirs.drop(columns=["bow", "local"]).assign(imperfections=f"dolezal-{name}"), "shell")
    assert ours[["bow", "local"]].abs().to_numpy() == pytest.approx(theirs[["bow", "local"]].to_numpy(), abs=0.011)


@pytest.mark.slow
def test_the_presets_for_plates(caplog):
    """Table C.2 on the centre line, and Dawson and Walker's formula with the 189.25 MPa of cufsm-rs-py."""
    stub = LIPPED | {"centreline": True, "h": 72, "b": 36, "E": 200e3, "fy": 250, "bow": 0}
    found = shell(stub | {"distortional": 0, "imperfections": "Dawson-Walker"}, stub)
    assert found["local"].abs().to_numpy() == pytest.approx([0.023 * 250 / 189.25, 72 / 200], rel=0.005)
    assert abs(found["distortional"][1]) == pytest.approx(36 / 50) and found["governs"][0] == "local"
    assert "assumed local (1 row)" in caplog.text


@pytest.mark.slow
def test_a_wide_flange_with_a_short_lip_distorts():
    found = shell(LIPPED | {"b": 70, "c": 8, "t": 2, "L": 500, "bow": 0.3, "local": 0.05, "distortional": 1.0})
    assert found["governs"].item().startswith("distortional")


@pytest.mark.slow
def test_a_stub_gains_the_strength_of_its_corners():
    """The squash load of both parts. Yield strains of 0.3 % cost as much, by Green's measure, and the bow a little."""
    stub = STEEL | {
        "shape": "rhs",
        "h": 50,
        "b": 50,
        "t": 4,
        "r_in": 6,
        "L": 100,
        "ends": "fixed",
        "bow": 0.01,
        "local": 0.01,
    }
    bends, flats = 2 * np.pi * 8 * 4, 4 * 30 * 4
    found = shell(stub | {"fy_corner": 500})["predicted"].item()
    assert found == pytest.approx((flats * 355 + bends * 500) / 1e3, rel=0.015)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"local": 30}, "check its unit"),
        ({"imperfections": "eurocode"}, "no preset of imperfections"),
        ({"residual": "bending 2 fy"}, "exceed the strength"),
        ({"fy_corner": 50}, "fy_corner must be"),
    ],
)
def test_refusals(change, why):
    with pytest.raises(calib.InputError, match=why):
        shell(ANGLE | change)


def test_what_is_outside_the_scope_gets_a_status():
    found = shell(ANGLE | {"L": 500_000}, ANGLE | {"t": 20}, ANGLE | {"ends": "pinned", "axis": "major", "b": 20})
    for why, status in zip(["over 400 MB", "too thick", "sway about its minor axis"], found["status"], strict=True):
        assert status.startswith("outside the solver's scope") and why in status
    assert found["predicted"].isna().all()


@pytest.mark.parametrize(("module", "name", "value"), [(path, "_STEPS", 3), (member, "_MOST_STRAIN", 2e-4)])
def test_a_run_that_stops_before_its_peak_has_no_load(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    found = shell(ANGLE | {"bow": 0.6, "local": 0.3}).iloc[0]
    assert found["status"].startswith("the solver did not converge") and np.isnan(found["predicted"])


def test_the_path_passes_its_peak():
    shape = Shape("angle", 60, 60, 0, 4, 4, 8, np.pi / 2)
    found = member.solve(member.Member(shape, 600, 210e3, 0.3, 355, Multilinear(), member.FIXED, local=0.3))
    assert found.loads[-1] < 0.98 * found.load and found.load == found.loads.max()
    # Hooke's law, for the whole length. The first step is small, and the plates stiffen the ends by under 1 %.
    assert found.loads[1] / found.shortening[1] == pytest.approx(210e3 * 4 * (100 + 4 * np.pi) / 600, rel=0.01)


@pytest.mark.slow
def test_the_virtual_dataset_is_this_solvers():
    """Two short members again. The peak is found to 0.2 %, and the table holds six digits."""
    table = calib.read("ferritic-channels")
    assert len(table) >= 150 and (table["kind"] == "fe").all()
    assert {mode.split("-")[0] for mode in table["mode"]} == {"local", "distortional", "global"}
    some = table.loc[(table["L"] / table["h"]).nsmallest(2).index]
    assert calib.predict(some, "shell")["ratio"].to_numpy() == pytest.approx(1, abs=0.005)


@pytest.mark.slow
def test_the_default_mesh_of_very_slender_walls_has_converged():
    """Flanges with a slenderness of 3, which a mesh for stockier walls makes 7 % too strong. The aim is about 1 %."""
    shape = Shape("channel", 162, 70, 0, 1.39, 1.39, 2.78, np.pi / 2)
    own = member.Member(shape, 700, 200e3, 0.3, 460, Multilinear(), member.FIXED, bow=-0.7, local=0.4)
    assert member.solve(own).load == pytest.approx(member.solve(own._replace(fineness=1.5)).load, rel=0.015)
