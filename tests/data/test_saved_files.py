"""Tables with the quirks that real ones have."""

import pytest

import calib


def notes(table):
    return " ".join(table.attrs["assumptions"])


@pytest.mark.parametrize(
    ("encoding", "name", "header"),
    [
        ("gbk", "试件1", "σ0.2"),
        ("gbk", "C1", "σ0.2"),
        ("cp932", "試験体1", "σ0.2"),
        ("cp932", "はり", "fy"),
        ("cp949", "시험체 기둥", "fy"),
        ("cp1251", "Образец 1", "fy"),
        ("cp1253", "Δοκίμιο", "σ0.2"),
        ("cp1252", "Größe Ø20", "fy [N/mm²]"),
        ("cp1252", "Liège", "fy"),
    ],
)
def test_code_pages_are_guessed_and_the_guess_is_told(write, encoding, name, header):
    table = calib.read(write(f"id,{header}\n{name},355\n", encoding=encoding))
    assert table.loc[0, ["id", "fy"]].tolist() == [name, 355]
    assert f"read as {encoding}" in notes(table) and "--encoding" in notes(table)


def test_a_stated_code_page(write, cli):
    file = write("id,t\nPříhoda,4\n", encoding="cp1250")
    assert cli("data", file, "--encoding", "cp1250", "--json").json["specimens"][0]["id"] == "Příhoda"
    for encoding, message in (("ascii", "row 2: is not ascii"), ("hex", "no encoding 'hex'")):
        with pytest.raises(calib.InputError, match=message):
            calib.read(file, encoding=encoding)


def test_a_stray_byte_in_utf8(tmp_path):
    (tmp_path / "t.csv").write_bytes("id,t\nMüller-Lüdenscheidt-Köln,4\n".encode() + b"Li\xe8ge,5\n")
    assert list(calib.read("t.csv")["id"]) == ["Müller-Lüdenscheidt-Köln", "Liège"]


def test_units_beside_the_numbers(write):
    text = "id;t;L [m];Pu;size;gap [mm]\n1 m;4,5 mm;2;9 tonne;10 mm;1 cm\n2 m;0,5in;1200 mm;８００ N;12 mm;3\n"
    table = calib.read(write(text), units={"tonne": "1000*kgf"})
    assert table[["t", "L", "gap [mm]"]].to_numpy().tolist() == [[4.5, 2000, 10], [12.7, 1200, 3]]
    assert list(table["resistance"]) == pytest.approx([9 * 9.80665, 0.8])
    assert table.loc[0, ["id", "size"]].tolist() == ["1 m", "10 mm"]


ODD = "id,D,D_units,L,L_units,fy,fy_units,P,P_units\nA,4,in,6,ratio_D,3000,kgscm,50,longton\nB,90,mm,2,m,355,MPa,7,kN\n"


def test_all_odd_units_are_named_at_once_and_each_has_a_cure(write):
    with pytest.raises(calib.InputError, match=r"'ratio_D' \(L; 1 row\), 'kgscm'.*'longton'.*2240\*lbf.*times\("):
        calib.read(write(ODD))
    table = calib.read(write(ODD), units={"ratio_D": "times(D)", "kgscm": "kgf/cm2", "longton": "2240*lbf"})
    # NIST SP 811: kgf/cm² is 98.0665 kPa, and lbf 4.448222 N.
    assert table.loc[0, ["L", "fy", "P [kN]"]].tolist() == pytest.approx([609.6, 294.1995, 498.2009], rel=1e-6)
    assert table.loc[1, ["L", "fy", "P [kN]"]].tolist() == [2000, 355, 7]


def test_mixed_or_overridden_units_are_warned_of(write, caplog):
    calib.read(write(ODD), units={"L": "mm", "kgscm": "kgf/cm2"})
    assert "Every row of 'L' is read in mm" in caplog.text and "'P' stays as written, in mixed units" in caplog.text


def test_headers_in_several_rows_repeated_names_and_stray_rows(write, caplog):
    text = (
        ",,,,by FE,,by formula,,\nid,,,,,,,,\n"
        "id,t,h,b,c,V,c,V,r\nA,2,9,5,7,30,7,31,1\nB,2,9,5,8,40,8,41,#VALUE!\n,3,9,5,8,50,8,51,1\n"
        ",,,,,40,,#NAME?,\n,,,,,,,Mean,0.2\nNote: loads as printed\n"
    )
    table = calib.read(write(text), map={"resistance": "column F", "predicted": "column 8"})
    assert table[["c", "resistance", "predicted"]].to_numpy().tolist() == [[7, 30, 31], [8, 40, 41], [8, 50, 51]]
    assert "Skipped 3 rows below the table as remarks or sums: 7, 8, 9" in caplog.text
    with pytest.raises(calib.InputError, match=r"'V' \(column F\), 'V' \(column H\).*--map 'NAME=column F'"):
        calib.read(write(text), map={"resistance": "V"})


def test_a_last_specimen_with_only_a_name_stays(write):
    assert list(calib.read(write("id,t,h,b,fy\nA,2,9,5,355\nB,2,9,5,355\nC 3,,,,\n"))["id"]) == ["A", "B", "C 3"]


def test_a_header_merged_over_two_rows(write):
    table = calib.read(write("Specimen,Section,,,Pu [N]\n,h,b,t,\nA,90,50,2,7000\n"))
    assert table.loc[0, ["id", "t", "resistance"]].tolist() == ["A", 2, 7]


def test_greek_and_other_headers(write):
    file = write("id,σ₀.₂（GPa）,λc,µ,L/cm,Pu / MN,h/t\nA,0.3,0.9,2,50,2,8\nB,0.3,1.1,3,50,2,8\n")
    table = calib.read(file, map={"slenderness": "lambda_c"}, where="µ > 2")
    assert table[["fy", "slenderness", "L", "resistance", "h/t"]].to_numpy().tolist() == [[300, 1.1, 500, 2000, 8]]
    assert "A letter seems lost from '?c'" in notes(calib.read(write("id,?c\nA,1\n")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,resistance\nA,"1,114"\nB,980\n', r"row 2, column 'resistance'.*1114 or 1.114.*--decimal"),
        ('id,resistance\nA,"1,114 kN"\n', r"1114 or 1.114.*--decimal"),
        ("id,t\nA,0.5 in\nB,0.6\n", r"row 3, column 't': the unit is missing.*--unit 't=UNIT'"),
        ("id,t\nA,5 kN\n", r"row 2, column 't': 'kN' is no unit for the wall"),
        ("id,t,t_units\nA,5 mm,in\n", r"the cell says mm, but the column of units says in"),
        ("id,t,t\nA,4,5\n", r"--map 't=column B'"),
    ],
)
def test_what_is_ambiguous_names_its_cure(write, text, message):
    with pytest.raises(calib.InputError, match=message):
        calib.read(write(text))


def test_units_in_a_row_of_groups_are_not_passed_over_in_silence(write, caplog):
    calib.read(write(",Geometry [m],,Load [N]\nid,L,t,Pu\nA,1.2,0.002,100000\nB,1.3,0.002,90000\n"))
    assert "'Geometry [m]', 'Load [N]', above the header, are not read" in caplog.text
