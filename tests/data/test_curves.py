"""The expected loads are the ones written into each file."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.data.curves.peak import peak

RIKS = "i,LPF,U2,RF1,RF2,RF3\n1,0,0,-0,0,0\n2,0.1,1,1e-05,4000,0\n3,0.2,2,-0.02,5200,0\n4,0.3,3,0.001,4900,0\n"
REPORT = """
                  X                 {}

                0.                 0.
               47.5732E-06         1.5E+03
              142.714E-06          {}
                1.2E-03            2.E+03



"""
WRAPPED = """
                                                      RF:RF2 PI: PAR
                  X            U:U2 PI: P N: 1           T-1 N: 12

                0.                 0.                 0.
              500.E-03            -1.              -800.
              750.E-03       NoValue               -900.
                1.                -2.              -850.

  MINIMUM                         -2.              -900.
     AT X =                        1.               750.E-03
  TOTAL                           -3.             -2550.
"""


def curve(*loads, header="u [mm],F [kN]"):
    return header + "".join(f"\n{step},{load}" for step, load in enumerate(loads)) + "\n"


@pytest.fixture
def study(write, tmp_path):
    """Reads a table of ids with a folder of the given files."""
    (tmp_path / "runs").mkdir()

    def read(files, table="id,t\nC1,4\n", **options):
        for name, text in files.items():
            write(text, f"runs/{name}")
        return calib.read(write(table), curves="runs", **options)

    return read


@pytest.mark.parametrize(
    ("name", "text", "options", "load"),
    [
        ("C1.csv", RIKS, {"curve_unit": "N"}, 5.2),
        ("c1.CSV", RIKS, {"curve_unit": "4*N", "curve_load": "rf2"}, 20.8),
        ("C1.csv", curve(0, -7, -9.5, -8, header=""), {"curve_unit": "kN", "curve_load": 2}, 9.5),
        ("C1.csv", curve(0, 7, 9, 8, header="Run 5\nArea,12\nu,Force\nmm,kN"), {"curve_unit": "N"}, 9),
        ("C1.csv", "u;Kraft [kN]\n0;0\n0,5;1,114\n1;1,05\n", {}, 1.114),
        ("C1.txt", "# u  load\n0 0\n1 30\nStep 2\n2 40\n3 35\n", {"curve_unit": "kN"}, 40),
        ("C1.rpt", REPORT.format("RF2", "2.5E+03") * 3, {"curve_unit": "N"}, 2.5),
        ("C1.rpt", REPORT.format("U2", "9.E+03") + REPORT.format("RF2", "2.5E+03"), {"curve_unit": "N"}, 2.5),
        ("all.rpt", REPORT.format("C2", "9.E+03") + REPORT.format("C1", "2.5E+03"), {"curve_unit": "N"}, 2.5),
        ("C1.csv", "u,F [kN]\n0,0\n1,5\n****,9\n3,8\n", {}, 9),
        ("C1.rpt", WRAPPED, {"curve_unit": "N"}, 0.9),
        ("C1.rpt", WRAPPED, {"curve_unit": "N", "curve_load": "RF:RF2 PI: PART-1 N: 12"}, 0.9),
        ("all.csv", "C2,,C1,\nu,P,u,P\n0,0,0,0\n1,9,20,6\n2,8,30,5\n3,7,,\n", {"curve_unit": "kN"}, 6),
        ("all.csv", "C1_U2,C1_RF2,C2_U2,C2_RF2\n0,0,0,0\n20,6,1,9\n30,5,2,8\n", {"curve_unit": "kN"}, 6),
    ],
)
def test_layouts(study, name, text, options, load):
    row = study({name: text}, **options).iloc[0]
    assert (row["resistance"], row["censored"], row["kind"]) == (pytest.approx(load), False, "fe")


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"C1.csv": RIKS}, {}, r"runs/C1.csv, 'RF2': the load has no unit.*--curve-unit"),
        ({"C1.csv": curve(0, -7, -6, header="")}, {}, r"column 2 from -7 to 0.*--curve-load.*--curve-unit"),
        ({"C1.csv": curve(0, 7, 6, header="U2,LPF")}, {"curve_unit": "N"}, r"column is unclear"),
        ({"C1.csv": "RF1,RF2\n0,0\n3,7\n2,6\n"}, {"curve_unit": "N"}, r"column is unclear"),
        ({"C1.csv": "RF2,RM1\n0,0\n3,7e6\n2,6e6\n"}, {"curve_unit": "N"}, r"column is unclear"),
        ({"all.csv": "C1,Load\n0,0\n3,7\n2,6\n"}, {"curve_unit": "N"}, r"column is unclear"),
        ({"C1.csv": RIKS}, {"curve_unit": "N", "curve_load": 3}, r"column 3 is 'U2', which is no load"),
        ({"C1.csv": RIKS}, {"curve_unit": "N", "curve_load": "RF3"}, r"only zeros"),
        ({"C1.csv": RIKS}, {"curve_unit": "mm"}, r"no unit of a force or a moment"),
        ({"C1.csv": curve(0, 7, "****", 6)}, {}, r"row 4, 'F \[kN\]': '\*\*\*\*' is not a number"),
        ({"C1.csv": "u;F [N]\n0;0\n1;1,114\n2;980\n"}, {}, r"1114 or 1.114.*--decimal"),
        ({"C1.csv": ""}, {}, r"runs/C1.csv: holds no curve"),
        ({"C1.csv": curve(0, 7, 6), "C1.txt": curve(0, 8, 6)}, {}, r"two curves, which reach 7 kN.*8 kN"),
        (
            {"C1.rpt": REPORT.format("RF2", "2.5E+03") + REPORT.format("RF2", "2.6E+03")},
            {"curve_unit": "N"},
            r"two curves, which reach 2.5 kN.*2.6 kN",
        ),
        ({"C.1.csv": curve(0, 7, 6)}, {}, r"no curve is named for an id.*called C.1, and the ids are C1"),
        ({"C1.odb": "x"}, {}, r"runs: no files of curves"),
    ],
)
def test_what_is_unclear_is_asked(study, files, options, message):
    with pytest.raises(calib.InputError, match=message):
        study(files, **options)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,t\nC1,4\n", r"no column id.*--map id=HEADER"),
        ("id,t\nC1,4\nc1,5\n", r"several rows have the id"),
        ("id,Pu\nC1,9\n", r"row 2, column 'Pu': the table has 9 kN, but the curve peaks at 7 kN.*stated=Pu"),
        ("id,predicted [kNm]\nC1,9\n", r"some are forces and some moments"),
    ],
)
def test_a_table_that_does_not_fit(study, table, message):
    with pytest.raises(calib.InputError, match=message):
        study({"C1.csv": curve(0, 7, 6)}, table)


def test_sheets_of_the_tables_own_workbook():
    with pd.ExcelWriter("all.xlsx", engine="xlsxwriter") as book:
        pd.DataFrame({"id": list("ABC"), "t": [1, 2, 3]}).to_excel(book, sheet_name="runs", index=False)
        for name, top in (("A", 7), ("B", 8)):
            pd.DataFrame({"u": [0, 1, 2], "M [kNm]": [0, top, 5]}).to_excel(book, sheet_name=name, index=False)
    table = calib.read("all.xlsx", sheet="runs", curves=Path("all.xlsx"))
    assert table[["resistance", "resistance_units"]][:2].to_numpy().tolist() == [[7, "kNm"], [8, "kNm"]]


def test_two_peaks_say_which_is_taken(study, caplog):
    files = {"C1.csv": curve(0, 70, 60, 90, 80)}
    assert study(files)["resistance"][0] == 90
    assert "The highest is taken, 90 kN in row 5 of runs/C1.csv, and not 70 kN in row 3" in caplog.text
    assert study(files, curve_peak="first")["resistance"][0] == 70


def test_numbers_that_are_left_out_and_a_load_factor_are_warned_of(study, caplog):
    study({"C1.csv": curve(0, 7, 6) + curve(8, 9, 5, header="second,step")})
    assert "The numbers from row 6 of runs/C1.csv have other headers" in caplog.text
    study({"C1.csv": RIKS}, curve_load="LPF", curve_unit="kN")
    assert "'LPF' is a factor" in caplog.text


def test_nothing_is_lost_and_each_file_is_hashed(study, cli, write):
    files = {"A.csv": curve(0, 7, 6), "B.csv": curve(0, 7, 8), "Z.csv": curve(0, 3, 2), "notes.txt": "Mesh 5 mm"}
    study(files, "id,t,kind\nX,0.5,\nA,4,\nB,4,test\nD,4,\n")
    write("id,t,resistance\nT,4,5\n", "first.csv")
    text = (
        'format = 1\n[[data]]\nsource = "first.csv"\n[[data]]\nsource = "tests.csv"\ncurves = "runs"\nwhere = "t > 1"'
    )
    results = calib.run(write(text + '\n[[model]]\nformula = "1000 * t"\n', "study.toml"))
    rows = results["specimens"].fillna({"resistance": 0})[["id", "kind", "resistance", "censored"]]
    assert rows.to_numpy().tolist()[1:] == [["A", "fe", 7, False], ["B", "test", 8, True], ["D", "test", 0, False]]
    statuses = ["no curve", "peak", "censored", "no curve", "no row", "not read"]
    assert list(results["load_curves"]["status"]) == statuses
    flagged = results["findings"].query("check in ['no curve', 'no peak']")
    assert dict(zip(flagged["id"], flagged["check"], strict=True)) == {"D": "no curve", "B": "no peak"}
    warnings = " ".join(results["assumptions"].query("severity == 'warning'")["message"])
    assert "Z (Z.csv)" in warnings and "notes.txt" in warnings and "No curve: D." in warnings
    hashes = {source["source"]: source["sha256"] for source in results.provenance["data"]}
    assert all(hashes[f"runs/{name}"] == hashlib.sha256(text.encode()).hexdigest() for name, text in files.items())
    shown = cli("data", "tests.csv", "--curves", "runs", "--curve-load", "F", "--curve-peak", "first", "--json")
    assert shown.json["specimens"][1]["resistance"] == 7


@pytest.mark.parametrize(
    ("loads", "position", "censored"),
    [
        ([0, 50, 100, 100, 100], 2, True),  # a plateau
        ([0, 50, 100, 99.7], 2, False),
        ([0, 50, 99, 98.5, 100, 99.7], 4, True),  # the same fall, within the noise
        ([0, 50, 100, 0], 2, True),
        ([0, 80, 60, 100], 3, True),
        ([1, -50, -100, -90], 2, False),
    ],
)
def test_when_a_curve_has_peaked(loads, position, censored):
    found = peak(np.array(loads, dtype=float))
    assert (found.position, found.censored) == (position, censored)


@given(st.floats(0.2, 3).filter(lambda end: not 0.99 < end < 1.1), st.floats(1e-3, 1e9), st.sampled_from([1, -1]))
def test_a_smooth_curve_is_censored_if_it_stops_before_its_peak(end, top, sign):
    x = np.linspace(0, end, 400)
    loads = sign * top * x * np.exp(1 - x)  # its maximum is `top`, at x = 1
    found = peak(loads)
    assert (found.censored, found.others) == (end < 1, [])
    assert abs(loads[found.position]) == pytest.approx(top * min(end, 1) * np.exp(1 - min(end, 1)), rel=1e-4)


@pytest.mark.parametrize(
    ("header", "unit", "load"),
    [
        ("Load [daN]", "N", 1),
        ("Load [daN]", "10*N", 1),
        ("Load (kN) ch1", "N", 100),
        ("Force [kN] (filtered)", "N", 100),
        ("Load [kN, cell 1]", "N", 100),
        ("Load_kN_1", "N", 100),
        ("kN Load", "N", 100),
        ("Kraft in kN", None, 100),
        ("Force (filtered)", "N", 0.1),
        ("Load_N_1", "N", 0.1),
        ("SHS 100 x 100 [kN]", "N", 100),
        ("Load [t]", "1000*kgf", 980.665),
        ("Load [x1000 N]", "kN", 100),
    ],
)
def test_a_unit_anywhere_in_the_header(study, header, unit, load):
    row = study({"C1.csv": curve(0, 60, 100, 90, header=f'u,"{header}"')}, curve_unit=unit).iloc[0]
    assert row["resistance"] == pytest.approx(load)


@pytest.mark.parametrize(
    ("header", "word"),
    [
        ("Load [t]", "t"),
        ("Load (kg) ch1", "kg"),
        ("Load_tonf", "tonf"),
        ("Load [x1000 N]", "x1000 N"),
        ("Load [N] x1000", "x1000 N"),
        ("Load in kips", "in kips"),
        ("Load_MN_1", "MN"),
        ("Load (klbf)", "klbf"),
        ("Load cell 500 kN (ch1)", "kN"),
        ("Load\nmm,t", "t"),
    ],
)
def test_the_stated_unit_does_not_override_an_unknown_one(study, header, word):
    files = {"C1.csv": curve(0, 7, 6, header=f"u,{header}")}
    with pytest.raises(calib.InputError, match=f"--curve-unit 'N; {word}=UNIT'"):
        study(files, curve_unit="N")
    assert study(files, curve_unit=f"N; {word}=2*kN")["resistance"][0] == 14


@pytest.mark.parametrize(
    ("loads", "censored"),
    [
        ([0, 40, 80, 100, 0, 0], True),
        ([0, 40, 80, 100, 100, 0], True),
        ([0, 40e3, 80e3, 100e3, -9999], True),
        ([0, 40, 80, 100, 90, 0, 0], False),
        ([*np.cumsum([1, 9, 2, 7, 3] * 6), 131.5], False),  # uneven steps are no noise
    ],
)
def test_only_a_true_fall_makes_a_peak(loads, censored):
    assert peak(np.array(loads, dtype=float)).censored == censored


@pytest.mark.parametrize(("size", "filtered"), [(0.003, 1), (0.005, 1), (0.005, 8)])
def test_noise_is_no_peak_and_hides_none(size, filtered):
    x, generator = np.linspace(0, 2, 2000), np.random.default_rng(0)
    for _ in range(10):
        noise = size * np.convolve(generator.normal(size=2000), np.ones(filtered) / filtered**0.5, "same")
        rising, falling = peak(np.tanh(x) + noise), peak(x * np.exp(1 - x) + noise)
        assert (rising.censored, rising.others, falling.censored, falling.others) == (True, [], False, [])


PAGE = "\n ***** ANSYS POST26 VARIABLE LISTING *****\n\n    TIME          3 FY\n                  FY\n"


def page(*points):
    return PAGE + "".join(f"  {time:8.5f}   {load:10.2f}\n" for time, load in points)


@pytest.mark.parametrize(
    ("name", "text", "load", "censored"),
    [
        ("all.csv", "C2,P [kN],C1,P [kN]\n0,0,0,0\n1,9,20,5\n2,8,30,6\n,,40,4\n", 6, False),
        ("all.csv", "C1,F,C2,F\n0,0,0,0\n20,6,1,9\n30,5,2,8\n", 6, False),
        ("all.csv", "C2,C1\n0,0\n9,5\n8,6\n,4\n", 6, False),
        ("C1.csv", "Time,Force,Disp\nsec,N,mm\n0,0,0\n1,7000,1\n2,6000,2\n", 7, False),
        ("C1.csv", "Time,Force,Strain\nclock,N,ue\n0,0,0\n1,7000,1\n2,6000,2\n", 7, False),
        ("C1.csv", curve(0, 40, 80, 100, 90) + ",310\n", 100, False),
        ("C1.csv", "u,t,F\n0,0,0\n1,1,40\n2,2,80\nMean value,1,40\n", 80, True),
        ("C1.csv", "u,t,F\n0,0,0\n1,1,40\n2,2,80\nMittel,1,40\n,1,40\n", 80, True),
        ("C1.txt", page((1, 10), (2, 20), (3, 30)) + page((4, 35), (5, 33)) + page((6, 31)), 35, False),
    ],
)
def test_what_belongs_to_a_curve(study, name, text, load, censored):
    row = study({name: text}, curve_unit="kN").iloc[0]
    assert (row["resistance"], row["censored"]) == (load, censored)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("C1.csv", curve(0, 600, 950, "1,250.7"), r"row 5: has 3 cells, but the header has 2"),
        ("C1.csv", "u,F\n0,0,0,0\n0,5,40,2\n1,2,80,1\n", r"row 2: has 4 cells"),
        ("C1.csv", curve(0, 7, 6, header="u,Load [N]\nmm,kN"), r"header says N, but the row of units says kN"),
        ("all.csv", "C1,P [kN]\n0,0\n3,7\n4,6\n", r"may be 'C1' or 'P \[kN\]'"),
        ("C1.csv", curve(0, 40, 80, 100, 90, -9999, -9999), r"row 7.*-9999, is one jump"),
        ("C1.csv", curve(0, 40, 80, 100, 90, 310, 70), r"row 7.*310, is one jump"),
        ("C1.txt", page((1, 10), (2, 20), (3, 15)) + page((1, 10), (2, 30), (3, 15)), r"two curves"),
    ],
)
def test_what_would_give_a_wrong_peak_is_refused(study, name, text, message):
    with pytest.raises(calib.InputError, match=message):
        study({name: text}, curve_unit="kN")
