"""CUFSM's files, against plate theory (Timoshenko and Gere) and the values of cufsm-rs-py."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import calib
from calib.data import cufsm

EULER = np.pi**2 * 2e5 / (12 * (1 - 0.3**2)) / 100**2  # of the plate, × k
EXACT = EULER * np.array([6.25, 4, 6.25])  # k = (b/L + L/b)²
MESH = 1e-3  # eight cubic strips are well within this


def cells(*items):
    found = np.empty(len(items), dtype=object)
    found[:] = [np.array(item, dtype=float) for item in items]
    return found


def warnings(results):
    return " ".join(results.assumptions.query("severity == 'warning'")["message"])


def test_a_plate_at_its_own_lengths_and_in_its_own_units(cli, mat, plate):
    stored = np.stack([np.c_[[50, 100, 200], factor * EXACT] for factor in (1, 3)], axis=2)  # as CUFSM 3 has it
    result = cli("signature", mat(plate, curve=stored), "--json")
    assert [row["load_factor"] for row in result.json["signature"]] == pytest.approx(EXACT, rel=MESH)
    [minimum], [section] = result.json["minima"], result.json["section"]
    assert (minimum["mode"], minimum["load"], section["units"]) == ("local", None, "file")
    assert section["stored_difference"] < MESH and "has supports" in result.err
    report = Path("results/model/report.html").read_text(encoding="utf-8")
    assert "stored in the file" in report and not re.search(r"\b(mm|MPa|kN)\b", report + result.err)


def test_an_outstand(mat, plate):
    """k = 0.425 + (b/L)², which is rounded to three digits."""
    plate["node"][-1, 4] = 1
    plate["node"][0, 3] = 0  # or it would buckle in its own plane
    results = calib.signature(mat(plate, lengths=[[3000.0]]), out="out")
    assert results.signature.load_factor[0] == pytest.approx((0.425 + 1 / 900) * EULER, rel=0.003)


def test_the_last_flag_holds_the_rotation(mat, plate):
    """k = 6.97 with clamped edges, to three digits."""
    plate["node"][[0, -1], 6] = 0
    assert calib.signature(mat(plate)).minima.load_factor[0] == pytest.approx(6.97 * EULER, rel=0.002)


def test_an_orthotropic_plate_with_numbers_of_its_own(mat, plate):
    """σ·t = π²·(D_y/L² + 2·H/b² + D_x·L²/b⁴), with y along the member."""
    Ex, Ey, nu_x, nu_y, G = 5e4, 2e5, 0.075, 0.3, 3e4
    plate["prop"] = np.r_[plate["prop"], [[7, Ex, Ey, nu_x, nu_y, G]]]
    plate["elem"][:, 4] = 7
    plate["elem"][:, 1:3] *= 10
    plate["node"] = plate["node"][::-1] * [10, 1, 1, 1, 1, 1, 1, 1]
    D_x, D_y, L = *(np.array([Ex, Ey]) / 12 / (1 - nu_x * nu_y)), plate["lengths"][0]
    exact = np.pi**2 * (D_y / L**2 + 2 * (nu_x * D_y + G / 6) / 100**2 + D_x * L**2 / 100**4)
    results = calib.signature(mat(plate))
    assert results.signature.load_factor.to_numpy() == pytest.approx(exact, rel=MESH)
    assert "CUFSM counts rows" in warnings(results) and results.nodes.node[0] == 90


def test_the_layout_of_cufsm_5(mat, channel_model):
    """Values by cufsm-rs-py on the same mesh, printed to four digits or more."""
    stored = cells([[57, 189.25], [57, 400]], [[462, 300], [462, 400], [462, 500]])
    results = calib.signature(mat(channel_model, BC="S-S", m_all=cells([1], [1]), curve=stored, springs=[], mass=1))
    assert results.signature.load_factor.tolist() == pytest.approx([189.25, 366.3], rel=1e-3)
    assert results.minima["mode"].tolist() == ["local", "distortional"]
    assert "at most 22 %, at the length 462" in warnings(results) and "not read: mass" in warnings(results)


def test_clamped_ends_use_the_files_terms(mat, channel_model):
    """189.96 by cufsm-rs-py, within the 0.5 % that the choice of terms can move it. One term is far too stiff."""
    file = mat(channel_model, BC="C-C", lengths=[[1000, 1000]], m_all=cells(range(25), [1]))
    results = calib.signature(file, out="out")
    many, one = results.signature.load_factor
    assert [many, *results.signature.all_terms] == pytest.approx([189.96] * 3, rel=0.005) and one > 2 * many
    assert "miss a lower load at 1 length" in warnings(results) and results.section.ends[0] == "fixed"


def test_several_terms_between_simple_supports(mat, plate):
    results = calib.signature(mat(plate, BC="S-S", m_all=cells([1], [2, 3], [1, 2, 3])))
    assert results.signature.load_factor.to_numpy() == pytest.approx(EXACT[[0, 0, 1]], rel=MESH)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"springs": [[1, 2, 0.5, 0]]}, "it has springs"),
        ({"springs": [[1, 3, 0, 0, 0, 5.0, 0, 0, 0, 0]]}, "it has springs"),
        ({"Springs": [[1, 2, 0.5, 0]]}, "'Springs'"),
        ({"constraints": [[2, 1, 1, 3, 1]]}, "it has constraints"),
        ({"GBTcon": {"glob": 0, "dist": [0, 1], "local": 0, "other": 0}}, "GBTcon selects modes (dist)"),
        ({"GBTcon": {"D": 1}}, "'GBTcon' must be"),
        ({"BC": "C-F"}, "BC is 'C-F'"),
        ({"BC": 2}, "'BC' must be text"),
        ({"m_all": cells([1], [1, 2])}, "each of the 3 lengths"),
        ({"m_all": cells([1], [1.5], [1])}, "entry 2 of 'm_all'"),
        ({"node": None}, "no variable 'node'"),
        ({"lengths": None}, "no variable 'lengths'"),
        ({"lengths": [[10, -1]]}, "'lengths' must be"),
        ({"lengths": [[1e300]]}, "out of range"),
        ({"prop": [[100, 2e5, 0.3]]}, "'prop' must be rows of 6"),
        ({"elem": "none"}, "'elem' must be rows of 5"),
    ],
)
def test_features_and_faults_are_refused_by_name(mat, plate, changes, words):
    with pytest.raises(calib.InputError, match=rf"^model\.mat.*{re.escape(words)}"):
        calib.signature(mat(plate, **changes))


@pytest.mark.parametrize(
    ("name", "place", "value", "words"),
    [
        ("elem", (2, 2), 99, "strip 3 names node 99"),
        ("elem", (2, 4), 5, "strip 3 names material 5"),
        ("elem", (2, 3), 0, "strip 3 has no positive thickness"),
        ("elem", (1, slice(1, 3)), [3, 5], "strip 1 is disconnected"),
        ("node", (1, 1), 0, "strip 1 has zero width"),
        ("node", (1, 0), 1, "more than one node has the number 1"),
        ("node", (1, 5), 2, "node 2 has a freedom"),
        ("node", (1, 2), np.nan, "row 2 of 'node'"),
        ("node", (slice(None), 7), -1, "no compression"),
    ],
)
def test_a_faulty_section(mat, plate, name, place, value, words):
    plate[name][place] = value
    with pytest.raises(calib.InputError, match=rf"^model\.mat: .*{re.escape(words)}"):
        calib.signature(mat(plate))


@pytest.mark.parametrize("option", ["--id=1", "--load=compression", "--ends=fixed", "--lengths=5", "--unit=t=in"])
def test_an_option_for_tables_is_an_error(cli, mat, plate, option):
    result = cli("signature", mat(plate), option)
    assert (result.status, result.out) == (2, "") and f"Leave out {option.split('=')[0]}." in result.err


@pytest.mark.parametrize(
    ("content", "words"), [(b"MATLAB 7.3 MAT-file", "HDF5"), (b"", "damaged"), (b"h,b\n1,2\n", "damaged")]
)
def test_files_of_other_kinds(content, words):
    Path("x.MAT").write_bytes(content)
    with pytest.raises(calib.InputError, match=words):
        calib.signature("x.MAT")


def test_no_damage_crashes_the_reader(mat, plate):
    """Left to SciPy, about one in forty of these ends the process."""
    path, rng = Path(mat(plate, BC="S-S", m_all=cells([1], [1], [1, 2]))), np.random.default_rng(0)
    whole = np.frombuffer(path.read_bytes(), dtype=np.uint8)
    for _ in range(400):
        damaged = whole.copy()
        damaged[rng.integers(len(whole), size=2)] = rng.integers(256, size=2)
        path.write_bytes(damaged.tobytes())
        with suppress(calib.InputError):
            cufsm.read(path, "model.mat")
