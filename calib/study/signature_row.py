"""One row of a table as a loaded strip model, with all that is assumed on the way."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib.data.audit import refuse_errors
from calib.data.cells import text_of
from calib.data.schema import CATEGORIES
from calib.data.table import Table
from calib.data.units import MOMENT
from calib.errors import InputError, listing, suggest
from calib.rules import bending_side, model_columns, strips
from calib.rules.materials import assume_modulus, settle_material, settle_poisson
from calib.rules.section import Geometry, geometry, gross, need_dimensions, settle_section
from calib.rules.sheet import Sheet
from calib.study.ledger import Ledger
from calib.study.signature_subject import Row, Subject
from solvers.strip import shapes
from solvers.strip.section import BadSection, Section, check
from solvers.strip.shapes import Shape

LOADS = {
    "compression": "uniform compression",
    "major": "bending about the major axis",
    "minor": "bending about the minor axis",
    "edges": "bending that compresses the free edges",
    "web": "bending that puts the free edges in tension",
}
_SECTION = ("shape", *Geometry._fields, "t_nom", "centreline", "forming", "material", "grade", "E", "nu", "fy", "parts")
_MEMBER = ("L", "L_cr", "ends")
_NOT_READ = (
    *("A", "I", "I_major", "J", "I_w", "W", "N_y", "M_y", "N_cr", "N_crl", "N_crd", "M_cr", "M_crl", "M_crd"),
    *("slenderness", "L_cr_T", "C_b", "eccentricity"),
)
_ONE_PLANE = ("channel", "lipped-channel", "hat", "angle")  # of symmetry, which is horizontal
_ROW = np.ones(1, dtype=bool)


def chosen(table: Table, findings: pd.DataFrame, specimen: object, ledger: Ledger) -> Table:
    """The one row. Rows that differ only as members stand for their section."""
    if specimen is not None:
        name = text_of(specimen)
        if name not in table["id"]:
            raise InputError(f"{table.files}: no row has the id '{name}'. {suggest(name, table['id'])}")
        table = table.take(table["id"] == name)

    def differ(names: tuple[str, ...]) -> bool:
        return any(table.frame[name].nunique(dropna=False) > 1 for name in names if name in table)

    if differ(_SECTION):
        if specimen is not None:
            raise InputError(f"{table.place(1)}: '{name}' is the id of {len(table)} rows. Pick one with --where.")
        raise InputError(
            f"{table.files}: its {len(table):,} rows differ in section or material. Pick one with --id: "
            f"{listing(table['id'], 25)}."
        )
    row = table.take(np.arange(len(table)) == 0)
    if len(table) > 1:
        ledger.assume("signature", f"All {len(table):,} rows have one section and material, and the first is shown.")
    if differ(_MEMBER):
        row = replace(row, frame=row.frame.drop(columns=[name for name in _MEMBER if name in row]))
        ledger.warn("signature", "The rows differ in length or ends, so no global load is given. Pick one with --id.")
    read = findings["column"].isin([name for name in (*_SECTION, *_MEMBER) if name in row])
    own = findings[findings.index.isin(row.frame.index) & read]
    refuse_errors(row, own, None, "Correct it.")
    ledger.findings.append(own)
    return row


def subject(table: Table, load: str, ends: str | None, ledger: Ledger) -> tuple[Subject, Row]:
    """And the row that describes it."""
    sheet = _settled(table)
    c, [shape] = sheet.columns, strips.shapes(sheet.columns, _ROW)
    E, nu, fy = (float(sheet.numbers(name)[0]) for name in ("E", "_nu", "fy"))
    try:
        check(unloaded := shapes.cut(shape, E, nu))
    except BadSection as error:
        raise InputError(f"{table.place(0)}: the section cannot be cut into strips: {error}") from None
    side = _side(shape, unloaded, load, table.place(0))
    modes, stress = strips.modes(shape, E, nu, side), fy if fy > 0 else 1.0
    size = shapes.elastic_modulus(modes.section, side) if side else 1 / float(modes.section.stress[0])
    found = Subject(modes, size * stress, stress, size * stress / (1e6 if side else 1e3), shape.name == "angle")
    ledger.use(sheet.constants)
    found.notes += [note.replace(" (1 row).", ".") for note in sheet.notes]
    found.notes.append(f"The material is elastic, with E = {E:,.0f} MPa and ν = {nu:g}.")
    _note_model(found, sheet, shape, side)
    _settle_member(found, sheet, ends, bool(side))
    if not side and (table.load_unit.dimension == MOMENT or model_columns.words(sheet, "compressed")[0]):
        found.warnings.append("The row seems to be a beam, but the load is compression. Choose another with --load.")
    if unread := [name for name in _NOT_READ if name in table and sheet.has(name)[0] and c[name][0] != 0]:
        found.notes.append(f"All values come from the dimensions. These columns are not read: {listing(unread, 20)}.")
    of_fy = "first-yield moment" if side else "squash load"
    return found, {
        "id": table["id"][0],
        "shape": shape.name,
        "loading": load,
        "reference": of_fy if fy > 0 else "unit stress",
        "load_unit": "kNm" if side else "kN",
        "E": E,
        "nu": nu,
        "W" if side else "A": size,
    }


def _settled(table: Table) -> Sheet:
    sheet = Sheet(table, "calib signature")
    settle_material(sheet, "")
    settle_section(sheet)
    c = sheet.columns
    assume_modulus(sheet, _ROW)
    settle_poisson(sheet, _ROW)
    sheet.note(~sheet.has("nu"), f"No ν is given: {c['_nu'][0]:g}")
    if (name := sheet.text("shape")[0]) and name not in CATEGORIES["shape"]:
        raise InputError(f"{table.place(0, 'shape')}: '{name}' is no known shape. {suggest(name, CATEGORIES['shape'])}")
    need_dimensions(sheet, _ROW)
    sheet.refuse(model_columns.read(sheet, "parts") > 1, "it is built up of parts; give it as a CUFSM model")
    sheet.refuse(c["_angle"] & (geometry(c).c > 0), "an angle has no lips here; give it as a CUFSM model")
    sheet.refuse(~sheet.has("E"), "there is no E; give it with --set E=VALUE, or the metal with --set material=carbon")
    if not sheet.ok[0]:
        # A rule could do with A and I in place of the walls.
        why = sheet.status[0].replace(", or else A and I", "")
        raise InputError(f"{table.place(0)}: no signature curve, since {why}.")
    return sheet


def _side(shape: Shape, section: Section, load: str, place: str) -> complex:
    if load == "compression":
        return shapes.COMPRESSION
    if shape.name == "angle" and abs(shape.h - shape.b) > 0.05 * shape.b:
        raise InputError(f"{place}: an unequal angle has no axis of symmetry to bend about. Give it as a CUFSM model.")
    named = load in ("edges", "web")
    if named and shape.name not in _ONE_PLANE:
        raise InputError(f"{place}: --load {load} is for channels, hats and angles. Use major or minor.")
    up, across = (shapes.loaded(section, side).stress for side in (shapes.TOP, shapes.RIGHT))
    upright = section.integral(up, up) <= section.integral(across, across)  # under a moment of 1, ∫σ² dA is 1/I
    side = complex(bending_side.side(upright, load == "minor", load == "edges", load == "web"))
    if side != bending_side.TOP and not named and shape.name in _ONE_PLANE:
        raise InputError(
            f"{place}: about its {load} axis, this {shape.name} buckles differently in the two directions. Say what is "
            f"compressed: --load edges, or --load web{' for the heel' * (shape.name == 'angle')}."
        )
    return side


def _note_model(found: Subject, sheet: Sheet, shape: Shape, side: complex) -> None:
    section, notes, g = found.modes.section, found.notes, geometry(sheet.columns)
    where = "on the centre line" if sheet.columns["_centreline"][0] else "outer ones"
    notes.append(f"The dimensions are {where}. The centre line is cut into {len(section.strips)} flat strips.")
    if shape.name == "i":
        notes.append("The strips of an I section leave out its fillets and welds.")
    if shape.name == "rhs" and g.r_out[0] > 0 and abs(g.r_out[0] - g.r_in[0] - shape.tf) > 0.01 * shape.tf:
        notes.append(f"The corners keep the wall's thickness, on the mean of the two radii: {shape.radius:.3g} mm.")
    ones = np.ones(len(section.nodes))
    area = float(gross(sheet.columns, g)[0][0])
    if abs(more := area / section.integral(ones, ones) - 1) > 0.001:
        (found.warnings if abs(more) > 0.02 else notes).append(
            f"The section's own area is {area:.5g} mm², {100 * more:+.1f} % on that of the strips. The loads here are "
            "those of the strips. A rule for columns takes the local and distortional stresses times the own area."
        )
    if shape.name == "chs":
        found.warnings.append("The wall of a real round tube buckles far below these loads of a perfect one.")
    if not side:
        return
    share = section.stress.max() * found.reference / found.stress
    notes.append(
        "The stress is that of the outer fibre farthest from the neutral axis, on either side. "
        f"The largest compression on the centre line of a wall is {share:.3f} times that."
    )
    if shape.name == "z":
        notes.append(
            f"The Z bends with its neutral axis held parallel to the {'flanges' if side == shapes.TOP else 'web'}, "
            "and not about a principal axis. That sets its stresses only: nothing holds it as it buckles."
        )
    if shape.name == "angle" and shape.h != shape.b:
        leg = ", and the leg h is compressed" * (side == shapes.TOP)
        notes.append(f"The legs differ a little. The neutral axis is held where equal legs would have it{leg}.")


def _settle_member(found: Subject, sheet: Sheet, asked: str | None, bent: bool) -> None:
    L, L_cr, ends = float(sheet.numbers("L")[0]), float(sheet.numbers("L_cr")[0]), str(sheet.text("ends")[0])
    if not (L > 0 or L_cr > 0):
        return
    found.check_lengths(np.array([length for length in (L, L_cr) if length > 0]), sheet.table.place(0))
    if asked and ends and ends != asked:
        found.notes.append(f"The row's own member keeps its ends, {ends}. Only the curve of members is {asked}.")
    ends = ends or asked or ""
    if not ends and not L_cr > 0:
        ends = "pinned"
        found.warnings.append("Neither ends nor L_cr is given, so the ends are taken as pinned.")
    if ends in ("pinned", "fixed") and L > 0:
        found.L, found.ends, own = L, ends, L / 2 if ends == "fixed" else L
        if L_cr > 0 and abs(L_cr / own - 1) > 1e-6:
            found.notes.append(f"The global load is at L_cr, but the member's own load is for L and {ends} ends.")
        elif not L_cr > 0 and ends == "fixed":
            found.notes.append("No L_cr is given: L/2 between fixed ends.")
            if bent:
                found.warnings.append(
                    "Fixed ends hold the beam against warping and against turning in plan. If they are forks, as the "
                    "rules for beams assume, the global moment is too high: give ends = pinned."
                )
        L_cr = L_cr if L_cr > 0 else own
    elif L > 0:
        lost = "the member's own load is not given" if L_cr > 0 else "no global load is given. Give L_cr"
        found.warnings.append(f"The ends are not stated as pinned or fixed, so {lost}.")
    found.L_cr = L_cr
    if L_cr > 0:
        text = (
            "The member is free to sway either way and to twist: no bracing is applied, whatever the column axis says."
        )
        (found.warnings if sheet.text("axis")[0] == "major" and not bent else found.notes).append(text)
    if L_cr > 0 and bent:
        found.notes.append("The moment is uniform along the member.")
    if sheet.has("K")[0] and not sheet.has("L_cr")[0]:
        found.warnings.append("The column K is not read. Give L_cr = K·L.")
