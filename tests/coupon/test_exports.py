"""One record in the forms that test machines write. Each must give the law that it was made from."""

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

AREA, GAUGE = 40.0, 50.0
KSI, LBF = 6.894757, 4.448222


@pytest.fixture
def record(lab):
    return lab.record("duplex", step=5e-5)


def text(head, *columns, sep=",", decimal="."):
    rows = (sep.join(f"{value:.8g}".replace(".", decimal) for value in row) for row in zip(*columns, strict=True))
    return "\n".join([head, *rows, ""])


def is_duplex(done):
    assert done.status == 0, done.err
    row = done.json["coupon"][0]
    # As for a clean record: the files have eight digits.
    assert [row[key] for key in ("E", "fy", "fu", "n")] == approx([205e3, 540, 760, 8], rel=1e-3)
    return row


@pytest.mark.slow
@pytest.mark.parametrize(
    ("head", "factors", "form", "options"),
    [
        ("strain,stress", (1, 1), {}, ""),
        ("Strain [%],Stress [MPa]", (100, 1), {}, ""),
        ("strain_pct,stress_ksi", (100, 1 / KSI), {}, ""),
        ("Strain (µε)\tStress (N/mm²)", (1e6, 1), {"sep": "\t"}, ""),
        ("Dehnung;Spannung\n%;MPa", (100, 1), {"sep": ";", "decimal": ","}, ""),
        ("Strain %,Stress", (100, 1), {}, ""),
        ("strain (in/in) stress (psi)", (1, 1000 / KSI), {"sep": " "}, ""),
        ("# strain stress", (1, 1), {"sep": "   ", "decimal": ","}, ""),
        ("strain,stress", (100, 1), {}, "--unit strain=%"),
        ("", (1, 1), {}, "--map strain=1 --map stress=2"),
        ("a,b", (GAUGE, AREA), {}, "--map extension=a --map load=b --unit b=N --area 40 --gauge-length 50"),
        ("Extension (in),Load (lbf)", (GAUGE / 25.4, AREA / LBF), {}, "--area 0.4cm2 --gauge-length 50"),
        ("Area: 40 mm2\nGauge length (mm),50\nExtension,Force\nmm,kN", (GAUGE, AREA / 1e3), {}, ""),
    ],
)
def test_two_columns(cli, write, record, head, factors, form, options):
    write(text(head, record[0] * factors[0], record[1] * factors[1], **form))
    is_duplex(cli("coupon", "tests.csv", "--json", *options.split()))


def test_metadata_a_row_of_units_and_an_area_that_disagrees(cli, write, record):
    strain, stress = record
    head = (
        "Coupon : Number,1,,,\nCoupon : Width,8,mm,,\nCoupon : Area,39.6,mm^2,,\nCoupon : Final area,20,mm^2,,\n,,,,\n"
    )
    head += "Time,Extension,Load,Axial strain (Strain 1),Axial stress\n(s),(mm),(N),(mm/mm),(MPa)"
    body = text(head, np.arange(len(strain)), 80 * strain + stress / 400, AREA * stress, strain, stress)
    write(body + "End of test\nMaximum load,30400,N\n")
    done = cli("coupon", "tests.csv", "--json")
    is_duplex(done)
    assert "over 40 mm², but the file states an area of 39.6" in done.err and "'Extension' is not used" in done.err
    assert cli("coupon", "tests.csv", "--json", "--area", "39.6").json["coupon"][0]["fu"] == approx(760 * 40 / 39.6)


def test_a_windows_code_page(cli, write, record):
    write(text("Probe,Träger 1\nS0,40,mm²\nDehnung,Kraft [N]", record[0], AREA * record[1]), encoding="cp1252")
    is_duplex(cli("coupon", "tests.csv", "--json"))


def test_a_workbook_with_three_header_rows_and_the_area_on_another_sheet(cli, record):
    strain, stress = record
    results = [["", "Name", "a0", "S0", "L0"], ["", "", "mm", "mm²", "mm"], ["", "T1", 5, AREA, ""]]
    values = [["T1"] * 3, ["Standard force", "Nominal strain", "Standard travel"], ["N", "mm", "mm"]]
    values += np.c_[AREA * stress, 80 * strain + stress / 4e4, GAUGE * strain].tolist()
    with xlsxwriter.Workbook("t.XLSX") as book:
        for name, rows in {"Results": results, "Values": values}.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    asked = cli("coupon", "t.XLSX")
    assert asked.status == 2 and "--gauge-length" in asked.err
    assert is_duplex(cli("coupon", "t.XLSX", "--json", "--gauge-length", "50"))["area"] == AREA
    # This crosshead is so stiff that its slope is plausible. It is still no E.
    crosshead = cli("coupon", "t.XLSX", "--json", "--gauge-length", "80", "--map", "strain=Nominal strain")
    assert crosshead.json["coupon"][0]["E"] is None and "it is crosshead travel" in crosshead.err


@pytest.mark.parametrize(
    ("head", "factors", "options", "message"),
    [
        ("strain,stress", (100, 1), "", "--unit strain=UNIT"),
        ("strain,load", (1, AREA), "", "--area"),
        ("strain,load", (1, AREA), "--area 40", "--unit load=UNIT"),
        ("strain,stress", (-1, -1), "", "mostly negative"),
        ("strain [V],stress", (1, 1), "", "'V' is no unit of strain"),
        ("True strain,True stress", (1, 1), "", "engineering stress"),
        ("", (1, 1), "", "--map 'stress=COLUMN'"),
        ("strain [%],stress\nmm/mm,MPa", (1, 1), "", "Remove the wrong one"),
        ("Area,40,mm2\nArea,41,mm2\nstrain,load [N]", (1, AREA), "", "several values (40, 41)"),
        ("strain,stress", (1, 1), "--area 40", "--area has no use"),
        ("strain,stress", (1, 1), "--gauge-length 50", "--gauge-length has no use"),
        ("strain,stress", (1, 1), "--area 35,7", "decimal point"),
        ("strain,stress", (1, 1), "--map strain=strian", "Did you mean 'strain'"),
        ("strain,stress", (1, 1), "--map force=stress", "has no 'force'"),
        ("strain,stress", (1, 1), "--set E=200", "Give it in MPa"),
        ("strain,stress", (1, 1), "--set fu=500", "760.0 MPa"),
        ("strain,stress", (1, 1), "--set area=40", "--area"),
        ("strain,stress", (1, 1), "--set material=wood", "no such family"),
    ],
)
def test_bad_input_names_the_cure(cli, write, record, head, factors, options, message):
    write(text(head, record[0] * factors[0], record[1] * factors[1]))
    done = cli("coupon", "tests.csv", *options.split())
    assert done.status == 2 and message in done.err


def test_files_that_hold_no_single_test(cli, write, record):
    strain, stress = record
    once = text("strain,stress", strain, stress)
    for content, message in [
        ("", "has no record of a test"),
        (text("Strain 1,Strain 2,Stress", strain, strain, stress), "each of 'Strain 1', 'Strain 2'"),
        (once.replace("\n0,0\n", "\n0,0\n0,ERR\n"), "row 3, column 'stress'"),
        (once + once, f"row {len(strain) + 2}, column 'stress'"),
        (once + text("", strain, 1.01 * stress), "Give each test its own file"),
        (text("strain,stress", strain, stress, decimal=","), "but the header has 2"),
    ]:
        done = cli("coupon", write(content))
        assert done.status == 2 and message in done.err
    assert cli("coupon", "missing.csv").status == 2
