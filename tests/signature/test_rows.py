"""A table's row, against closed forms and the values of cufsm-rs-py."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib

E, G = 2e5, 2e5 / 2.6
PLATE = np.pi**2 * E / (12 * (1 - 0.3**2))  # × k·(t/b)²
I_SECTION = {"shape": "i", "h": 300, "b": 150, "c": None, "t": None, "tw": 6, "tf": 8}
ANGLE = {"shape": "angle", "h": 60, "b": 60, "c": None}


def first(results, mode):
    return results.minima[results.minima["mode"] == mode].iloc[0]


def said(results, severity=None):
    table = results.assumptions
    return " ".join(table["message"] if severity is None else table.loc[table["severity"] == severity, "message"])


def test_the_lipped_channel_of_cufsm_rs(channel):
    """Values by cufsm-rs-py. Its own distortional load moves by 0.5 % with the mesh, and a minimum is flat."""
    results = calib.signature(channel(fy=350, L=1000, ends="fixed"), ends="clamped", lengths=[1000, 57])
    local, distortional = first(results, "local"), first(results, "distortional")
    assert [local.stress, distortional.stress] == pytest.approx([189.25, 364.5], rel=0.005)
    assert [local.length, distortional.length, distortional.pure_length] == pytest.approx([57, 462, 465], rel=0.02)
    assert 350 * distortional.pure_load_factor == pytest.approx(408.8, rel=0.01)
    assert [results.member.stress[0], results.member_curve.stress[1]] == pytest.approx([189.96] * 2, rel=0.005)
    assert [local.load_factor, local.load] == pytest.approx([local.stress / 350, local.stress * 0.174])  # A = 174 mm²
    assert results.signature.length.tolist() == [57, 1000] and results.section.reference[0] == "squash load"
    assert results.signature.stress[0] == pytest.approx(189.25, rel=0.005)
    assert local.distinct and distortional.distinct and first(results, "global").length == 500


def test_without_fy_the_factor_is_a_stress(channel):
    results = calib.signature(channel(E=None, material="austenitic"))
    assert first(results, "local").load_factor == pytest.approx(189.25, rel=0.005)  # as above
    assert results.section.reference[0] == "unit stress" and "member" not in results
    assert results.minima["mode"].tolist() == ["local", "distortional"] and results.signature.load_factor.notna().all()
    assert [word for word in ("No E is given", "No ν is given", "sharp corners") if word not in said(results)] == []


@pytest.mark.parametrize(("member", "L_cr"), [({"L": 8000}, 8000), ({"L": 16000, "ends": "fixed"}, 8000)])
def test_euler_load_of_an_i_section(channel, member, L_cr):
    """The closed form leaves out the web's own inertia, 0.1 %. Few terms stiffen a clamped member by up to 0.5 %."""
    results = calib.signature(channel(**I_SECTION, **member, axis="major"))
    euler = np.pi**2 * E * (2 * 8 * 150**3 / 12) / L_cr**2 / 1e3
    assert first(results, "global").load == pytest.approx(euler, rel=0.002)
    assert results.member.load[0] == pytest.approx(euler, rel=0.005)
    assert "no bracing is applied" in said(results, "warning") and "fillets" in said(results)


def test_lateral_torsional_moment_of_an_i_section(channel):
    """Timoshenko and Gere's uniform moment on forks. The closed forms leave out the walls' own inertia."""
    results = calib.signature(channel(**I_SECTION, L=6000, ends="pinned", fy=300), load="major")
    I_z, J = 2 * 8 * 150**3 / 12, (2 * 150 * 8**3 + 300 * 6**3) / 3
    M_cr = np.pi / 6000 * np.sqrt(E * I_z * (G * J + np.pi**2 * E * I_z * 300**2 / 4 / 6000**2))
    W = (2 * 150 * 8 * 150**2 + 6 * 300**3 / 12) / 154
    found = first(results, "global")
    assert [found.load, found.load_factor, found.stress] == pytest.approx([M_cr / 1e6, M_cr / W / 300, M_cr / W], 0.003)
    assert results.provenance["load_unit"] == "kNm"


def test_a_square_box_is_four_simply_supported_plates(channel):
    """k = 4. The corners give a little in the plane of the walls."""
    local = first(calib.signature(channel(shape="rhs", h=100, b=100, c=None)), "local")
    assert [local.stress, local.length] == pytest.approx([4 * PLATE / 100**2, 100], rel=0.005)


def test_a_reading_on_the_global_branch_says_so(channel):
    results = calib.signature(channel(shape="rhs", h=200, b=100, t=4, c=None))
    found = first(results, "distortional")
    assert not found.distinct and found.length == found.pure_length and found.note in said(results, "warning")
    assert "pure mode's half-wavelength" in found.note and "global branch" in found.note


def test_an_angle_twists(channel):
    """An outstand, k = 6(1 − ν)/π² + (b/L)², which takes the leg as straight across."""
    assert "Give L or L_cr" in said(calib.signature(channel(**ANGLE)), "warning")
    found = first(calib.signature(channel(**ANGLE, L_cr=600)), "local")
    assert found.stress == pytest.approx((4.2 / np.pi**2 + 0.01) * PLATE / 60**2, rel=0.005) and not found.distinct


def test_a_round_tube_has_no_named_modes(channel):
    """Long waves with two lobes reach 3/5 of the classical stress (Timoshenko and Gere), for a thin wall."""
    results = calib.signature(channel(shape="chs", d=200, h=None, b=None, c=None), lengths=[100])
    assert set(results.minima["mode"]) == {"unidentified"} and "curved" in said(results, "warning")
    assert results.minima.stress[0] == pytest.approx(0.6 * E / 100 / np.sqrt(3 * 0.91), rel=0.02)
    assert results.minima.governs.tolist() == [True] + [False] * (len(results.minima) - 1)
    assert results.minima.load_factor.is_monotonic_increasing


@pytest.mark.parametrize(("load", "edge"), [("edges", 1), ("web", -1)])
def test_the_side_that_is_compressed(channel, load, edge):
    nodes = calib.signature(channel(), load=load, lengths=[50]).nodes
    assert np.corrcoef(nodes.x, nodes.stress)[0, 1] == pytest.approx(edge)


def test_major_follows_the_section_and_not_the_letters(channel):
    tall = calib.signature(channel(shape="rhs", h=200, b=100, c=None), load="minor")
    wide = calib.signature(channel(shape="rhs", h=100, b=200, c=None), load="minor")
    assert [tall.section.W[0], wide.section.W[0]] == pytest.approx([(2 * 200 * 50**2 + 2 * 100**3 / 12) / 50.5] * 2)
    assert first(tall, "local").load == pytest.approx(first(wide, "local").load, rel=1e-5)


def test_the_global_shape_is_the_members_own(channel):
    """A long member hardly distorts, so the rigid movement must match the unconstrained one."""
    results = calib.signature(channel(shape="z", L=6000), load="major")
    rigid, free = (
        results.mode_shapes.query(f"mode_shape == {number}")[["dx", "dy"]].to_numpy()
        for number in (first(results, "global").mode_shape, results.member.mode_shape[0])
    )
    assert rigid == pytest.approx(free, abs=0.01) and "neutral axis held" in said(results)


def test_a_load_that_rounding_would_spoil_is_null(channel):
    results = calib.signature(channel(), lengths=[57, 1e8])
    assert [row["load_factor"] is None for row in json.loads(results.to_json())["signature"]] == [False, True]
    assert "rounding" in said(results, "warning")


def test_rows_of_one_section_need_no_id(channel):
    table = pd.concat([channel(id="a", L=1000), channel(id="b", L=2000)])
    assert "global" not in set((results := calib.signature(table)).minima["mode"])
    assert "differ in length" in said(results, "warning")
    assert first(calib.signature(table, id="b"), "global").length == 2000
    with pytest.raises(calib.InputError, match="--id: a, b, c"):
        calib.signature(pd.concat([table, channel(id="c", t=2)]))
    with pytest.raises(calib.InputError, match="--where"):
        calib.signature(pd.concat([table, channel(id="a", t=2)]), id="a")


def test_a_fault_elsewhere_in_the_table_does_not_matter(channel):
    table = pd.concat([channel(id=1, resistance=-3), channel(id=2, t=-1)])
    assert calib.signature(table, id=1).section.id[0] == "1"


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        ({}, {"load": "minor"}, "--load edges, or --load web"),
        ({"shape": "hat", "h": 30, "b": 100}, {"load": "major"}, "--load edges, or --load web"),
        (I_SECTION, {"load": "web"}, "Use major or minor"),
        (ANGLE | {"h": 90}, {"load": "major"}, "unequal angle"),
        (ANGLE | {"c": 10}, {}, "no lips"),
        ({}, {"load": "majr"}, "Did you mean 'major'"),
        ({}, {"ends": "free"}, "--ends free"),
        ({}, {"id": "X"}, "no row has the id 'X'"),
        ({}, {"lengths": [10, -1]}, "-1 is out of range"),
        ({}, {"lengths": [np.nan]}, "out of range"),
        ({}, {"lengths": "10;20"}, "commas"),
        ({}, {"colour": 1}, "no option 'colour'"),
        ({"E": None}, {}, "--set E="),
        ({"c": None}, {}, "lip c"),
        ({"t": -1}, {}, "must be positive"),
        ({"shape": None}, {}, "--set shape="),
        ({"shape": "sigma"}, {}, "'sigma' is no known shape"),
        ({"parts": 2}, {}, "built up"),
        ({"r_in": 30}, {}, "fit"),
        ({"nu": 3}, {}, "exceeds 0.5"),
    ],
)
def test_bad_input(channel, row, options, words):
    with pytest.raises(calib.InputError, match=re.escape(words)):
        calib.signature(channel(**row), **options)


def test_the_command_and_its_report(cli, channel):
    channel(id="<b>$x$", fy=350, L=1000).rename(columns={"t": "wall"}).to_csv("s.csv", index=False)
    result = cli("signature", "s.csv", "--map", "t=wall", "--ends", "pinned", "--lengths", "57,100", "--lengths", "462")
    assert result.status == 0 and "squash load of 60.90 kN" in result.out and "189.3" in result.out
    assert "taken as pinned" not in result.err and "Report: " in result.err
    report = Path("results/s/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$" in report and "<b>" not in report and report.count("<svg") == 2
    saved = json.loads(Path("results/s/results.json").read_text(encoding="utf-8"))
    assert saved["format"] == 1 and [row["length"] for row in saved["signature"]] == [57, 100, 462]


def test_every_result_key_is_documented(channel, mat, plate):
    manual = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")
    for results in calib.signature(channel(L=1000), ends="pinned"), calib.signature(mat(plate, BC="C-C")):
        keys = [key for name, table in results.tables.items() if name != "specimens" for key in (name, *table.columns)]
        assert [key for key in keys if f"`{key}`" not in manual] == []


def test_a_stocky_box_is_beyond_thin_strips(channel):
    """EN 10210-2's area is 4t(b − t) − (4 − π)(r_out² − r_in²)."""
    box = channel(shape="rhs", h=50, b=50, t=10, c=None, centreline=False, forming="hot-finished")
    warnings = said(calib.signature(box, lengths=[50]), "warning")
    assert f"own area is {1600 - (4 - np.pi) * 125:.5g} mm²" in warnings and "shear through the wall" in warnings
