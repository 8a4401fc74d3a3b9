import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.data.cells import numbers

CLEAN = "id,t,L [m],fy,resistance\nMüller,4.5,1.25,355,1200.5\nB2,6,2.5,420.5,980\n"
ROWS = [["id", "t", "L [m]", "fy", "resistance"], ["Müller", 4.5, 1.25, 355, 1200.5], ["B2", 6, 2.5, 420.5, 980]]


def assert_is_clean(table):
    assert list(table["id"]) == ["Müller", "B2"]
    assert table[["t", "L", "fy", "resistance"]].to_numpy().tolist() == [
        [4.5, 1250, 355, 1200.5],
        [6, 2500, 420.5, 980],
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(write, encoding):
    assert_is_clean(calib.read(write(CLEAN, encoding=encoding)))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace("\n", ",,\r\n") + ",,,,,,\r\n",
        CLEAN.replace(",", " , "),
        "Column tests\n# made in 2019, by two laboratories\n\n" + CLEAN + "# the end\n",
        CLEAN.replace("L [m],fy,resistance\n", "L,fy,resistance\n,mm,m,N/mm²,[kN]\n"),
        CLEAN.replace("id,t,L [m],fy,resistance", "Specimen,Thickness,Length (m),f0.2,Nu_kN"),
        "id,t,L,L_units,fy,resistance\nMüller,4.5,1.25,m,355,1200.5\nB2,6,250,cm,420.5,980\n",
    ],
)
def test_the_same_table_saved_in_other_ways(write, text):
    assert_is_clean(calib.read(write(text)))


@pytest.mark.parametrize(("name", "engine"), [("t.xlsx", "xlsxwriter"), ("t.ods", "odf")])
def test_workbooks_and_their_sheets(name, engine):
    with pd.ExcelWriter(name, engine=engine) as book:
        pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(book, sheet_name="tests", index=False, startrow=2)
        pd.DataFrame({"t": [1], "fy": [2]}).to_excel(book, sheet_name="fe", index=False)
    table = calib.read(name, sheet="tests")
    assert_is_clean(table)
    assert list(table["source_row"]) == [4, 5]
    with pytest.raises(calib.InputError, match=r"tests, fe.*--sheet"):
        calib.read(name)


def test_old_excel():
    book = xlwt.Workbook()
    sheet = book.add_sheet("one")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save("t.xls")
    assert_is_clean(calib.read("t.xls"))


def test_an_ambiguous_number_is_refused_until_the_mark_is_stated(write):
    file = write("id;resistance\nA;1,114\nB;980\n")
    with pytest.raises(calib.InputError, match=r"row 2, column 'resistance'.*1114 or 1.114.*--decimal"):
        calib.read(file)
    assert [calib.read(file, decimal=mark)["resistance"][0] for mark in ".,"] == [1114, 1.114]


@given(st.floats(0.01, 1e7), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]))
def test_any_number_in_any_notation(value, marks):
    text = f"{value:,.2f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))
    assert numbers([text], "", ";")[0] == round(value, 2)


def test_case_keeps_different_quantities_apart(write):
    table = calib.read(write("N,e,E,Fu [kN],nu,r_in\n500,2,210000,400,0.3,8\n"))
    assert "n" not in table and "fu" not in table
    assert table.loc[0, ["N", "e", "E", "Fu [kN]", "nu", "r_in"]].tolist() == [500, 2, 210000, 400, 0.3, 8]


def test_words_are_spelled_one_way_and_names_stay_as_written(write):
    table = calib.read(write("id,shape,ends,axis,grade,batch\n007,SHS,pin-pin,-,1.4301,1_1\n"))
    assert table.loc[0, ["id", "shape", "ends", "grade", "batch"]].tolist() == ["007", "rhs", "pinned", "1.4301", "1_1"]
    assert table["axis"].isna().all()


def test_map_set_and_units(write):
    file = write("name,load,h,b,L,bow\nA,100,50,80,2000,L/1000\nB,10,50,80,2000,-0.5\n")
    mapping = {"resistance": "load", "id": "name", "h": "b", "b": "h"}
    table = calib.read(file, map=mapping, set={"E": "200 GPa"}, units={"load": "kips"})
    assert table.loc[0, ["id", "h", "b", "E"]].tolist() == ["A", 80, 50, 200_000]
    assert table["resistance"][0] == pytest.approx(444.8222)  # NIST SP 811
    assert list(table["bow"]) == [2, -0.5]
    notes = " ".join(table.attrs["assumptions"])
    assert "'load' → resistance" in notes and "resistance [kips]" in notes and "Units assumed" in notes


def test_several_files_become_series(write):
    write("id,Pu [N],t\nA,5000,2\n", "north.csv")
    write("resistance,fy\n7,355\n", "south.csv")
    table = calib.read("*.csv")
    assert table[["id", "series", "resistance"]].to_numpy().tolist() == [["A", "north", 5], ["south:2", "south", 7]]
    assert np.isnan(table["fy"][0]) and np.isnan(table["t"][1])


def test_a_filter_may_use_the_files_own_words(write):
    file = write("id,section_type\nA,SHS\nB,RHS\n")
    kept = {word: "".join(calib.read(file, where=f"section_type == '{word}'")["id"]) for word in ("SHS", "RHS", "rhs")}
    assert kept == {"SHS": "A", "RHS": "B", "rhs": "AB"}


def test_a_filter_that_removes_nothing_says_so(write, caplog):
    calib.read(write(CLEAN), where="L > 2")
    assert "removes no row" in caplog.text


def test_what_read_returns_reads_back_unchanged(write):
    first = calib.read(write("id,M_kip_in,Me_kNm,censored\nA,100,3,yes\n"), map={"resistance": "M_kip_in"})
    origin = ["source_file", "source_row"]
    pd.testing.assert_frame_equal(calib.read(first).drop(columns=origin), first.drop(columns=origin))
    assert first.loc[0, ["resistance_units", "Me [kNm]"]].tolist() == ["kNm", 3]


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("resistance > 500", "B"),
        ("Pu_kips > 150", "B"),
        ("0.5 * 1000 < resistance < N_y", "B"),
        ("resistance > 0.5 * A * fy", "B"),
        ("shape = 'SHS' and not fy < 300", "B"),
        ("grade in [304, 'x']", "A"),
        ("200 < fy <= 235", "A"),
        ("slenderness > 1", "A"),
    ],
)
def test_filters(write, condition, kept):
    file = write(
        "id,Pu_kips,A,I,L,E,fy,shape,grade\nA,50,3000,4e6,9000,2e5,235,chs,304\nB,200,3000,4e6,900,2e5,355,rhs,316\n"
    )
    assert list(calib.read(file, where=condition)["id"]) == [kept]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,t\nA,4\nB,thick\n", r"tests.csv, row 3, column 't': 'thick' is not a number"),
        ("id,L [furlong]\nA,4\n", r"row 1, column 'L \[furlong\]': unknown unit 'furlong'"),
        ("id,Pu_tonnes\nA,4\n", r"unknown unit 'tonnes'"),
        ("id,L [kN]\nA,4\n", r"'kN' is no unit for the length"),
        ("id,fy,fy_units\nA,4,ksi\nB,5,kgscm\n", r"row 3, column 'fy': unknown unit 'kgscm'"),
        ("id,t,fy\nA,4,5,355\n", r"row 2: has 4 cells"),
        ('id,t,fy\n"A,4,355\nB,5,355\n', r"row 2: a quote is not closed"),
        ("id,Pu,Nu\nA,4,5\n", r"could each be resistance"),
        ("id,t,kind\nA,4,guess\n", r"row 2, column 'kind'"),
        ("id,t,censored\nA,4,maybe\n", r"row 2, column 'censored'"),
        ("resistance [kN],predicted [kNm]\n1,2\n", r"one is a force"),
        ("id,t\n", r"no rows"),
        ("PK\x03\x04 broken", r"damaged"),
    ],
)
def test_bad_files_name_the_place(write, text, message):
    with pytest.raises(calib.InputError, match=message):
        calib.read(write(text))


def test_a_load_in_kilonewtons_is_no_moment(write):
    assert calib.read(write("id,Pu in N\nA,5000\n"))["resistance"][0] == 5


@pytest.mark.parametrize("header", ["Pu in kips", "Pu (in kips)", "Pu_in_kips"])
def test_in_kips_may_be_a_force_or_a_moment(write, header):
    file = write(f"id,{header}\nA,100\n")
    with pytest.raises(calib.InputError, match=r"--unit.*kip-in"):
        calib.read(file)
    assert calib.read(file, units={header: "kip"})["resistance"][0] == pytest.approx(444.8222)


@pytest.mark.parametrize("cells", ["1200 mm,rhs", ",rhs", ","])
def test_a_specimen_may_be_named_with_a_hash(write, cells):
    table = calib.read(write(f"id,L,shape\n#1,{cells}\n# a remark,,\n# one, more\nC,900 mm,rhs\n"))
    assert list(table["id"]) == ["#1", "C"]


@pytest.mark.parametrize("header", ["series", "batch"])
def test_a_unit_stands_over_numbers_and_is_noted(write, header):
    assert list(calib.read(write(f"id,{header},grade,Pu\nA,N,S355,-\nB,N,S355,100\n"))["id"]) == ["A", "B"]
    table = calib.read(write(f"id,{header},Pu\nname,,N\nB,N,100\n"))
    assert table["resistance"][0] == 0.1 and "Row 2 is read as the columns' units." in table.attrs["assumptions"]
