"""A beam's yield moment and its three elastic critical moments."""

from functools import partial

import numpy as np

from calib.data.table import Array
from calib.errors import listing
from calib.rules import bending_side, chain, local_buckling, model_columns, strips
from calib.rules.chain import COMPUTED, first
from calib.rules.dsm import walls
from calib.rules.materials import Moduli, assume_modulus, settle_material
from calib.rules.section import about_y_and_z, geometry, is_wide, settle_section
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import heading, step, unrecorded

SHOWN = ("W", "M_y", "M_cr", "M_crl", "M_crd")
_LINKS = (*SHOWN, "slenderness")


def settle(sheet: Sheet, material: str, moduli: Moduli) -> None:
    c = sheet.columns
    settle_material(sheet, material)
    settle_section(sheet)
    for name in ("slenderness", "L", "L_cr", "E", "fy"):
        sheet.numbers(name)
    for name in SHOWN:
        model_columns.read(sheet, name)
    model_columns.read(sheet, "C_b", most=5.0)
    chain.add_stand_ins(sheet)
    assume_modulus(sheet, sheet.ok, moduli)
    walls.refuse_other_action(sheet, "N", "a rule for columns")
    walls.settle(sheet, "M")
    sheet.refuse(c["_angle"] & c["_sized"], "an angle is not covered; leave shape empty, and give the moments")
    sheet.need("fy", ~sheet.has("M_y"))
    sheet.need("W", ~sheet.has("M_y") & ~c["_sized"])
    computed = ~sheet.has("M_cr") & ~sheet.has("slenderness")
    sheet.need("M_cr", computed & ~c["_sized"])
    sheet.need("L_cr", computed & ~sheet.has("L"))
    sheet.note(computed, "M_cr is that of a beam on forks, loaded at its shear centre, with no other restraint")
    message = "No L_cr is given, so the beam is unbraced over L. If it was braced, the rule looks too safe."
    sheet.flag(computed & ~sheet.has("L_cr"), "assumed ends", message)
    sheet.note(computed & ~sheet.has("C_b"), "No C_b is given: a uniform moment")
    twist = np.abs(model_columns.read(sheet, "L_cr_T") / first(c["L_cr"], c["L"]) - 1) > 0.01
    sheet.refuse(computed & twist, "M_cr is computed with one length for sway and twist; give M_cr")
    sheet.flag(~computed & sheet.has("C_b"), "unread column", "C_b is not applied to a given M_cr or slenderness.")
    if unread := [name for name in ("I", "J", "I_w", "eccentricity", "ends") if name in sheet.table]:
        sheet.notes.append(f"Not read for a beam: {listing(unread)}.")
    if given := [name for name in (*SHOWN[:3], "slenderness") if sheet.has(name).any()]:
        sheet.notes.append(f"Taken from the table where given, and not computed: {listing(given)}.")
    c["_side"] = _settle_side(sheet)
    c["_sized"] &= sheet.ok


def _settle_side(sheet: Sheet) -> Array:
    c, axis, compressed = sheet.columns, sheet.text("axis"), model_columns.words(sheet, "compressed")
    sheet.refuse(~np.isin(axis, ["", "major", "minor"]), "the axis is neither major nor minor")
    sheet.refuse(~np.isin(compressed, ["", "EDGES", "WEB"]), "compressed is neither edges nor web")
    sized, symmetric = c["_sized"], c["_open"] & ~c["_z"]
    sheet.refuse(sized & ~symmetric & (compressed != ""), "compressed is for channels and hats; give the axis")
    g = geometry(c)
    _, I_y, I_z = about_y_and_z(c, g)
    upright = np.where(c["_open"], ~is_wide(c, g), I_y >= I_z)  # the major axis is parallel to b
    side = bending_side.side(upright, axis == "minor", compressed == "EDGES", compressed == "WEB")
    why = "it bends in its plane of symmetry; say in the column compressed whether the edges or the web is"
    sheet.refuse(sized & symmetric & (side != bending_side.TOP) & (compressed == ""), why)
    sheet.refuse(sized & c["_hat"] & (axis == "") & (compressed == ""), "give the axis of a hat, or what is compressed")
    crossed = (compressed != "") & (axis != "") & (upright != (axis == "minor"))
    sheet.refuse(sized & crossed, "the axis is not the one that the column compressed implies; give one of them")
    sheet.note(sized & (axis == "") & (compressed == ""), "No axis is given: bending about the major one")
    sheet.note(sized & c["_z"], "A Z is held so that its neutral axis stays parallel to a wall")
    return side


def hold(c: Columns) -> Columns:
    return chain.anchored(c, prepare(c), _LINKS)


def prepare(c: Columns) -> Columns:
    found: Columns = {}
    link, known = partial(chain.link, c, found), partial(chain.known, c)
    with np.errstate(all="ignore"):
        length = first(c["L_cr"], c["L"])
        with unrecorded():
            plain = {name: np.asarray(values) for name, values in c.items()}
            critical = strips.critical(plain, c["_sized"], c["_nu"], c["_side"], np.asarray(length))
            found["A"] = about_y_and_z(plain, geometry(plain))[0]
        heading("Yield and critical moments")
        W, W_trend = link("W", critical.size, first(c["tf"], known("t")))
        M_y, M_y_trend = link("M_y", W * c["fy"], W_trend * known("fy"))
        uniform, local, distortional = (
            step(f"M_{name}", moment, "Nmm", "finite strips")
            for name, moment in [("uniform", critical.overall), ("l", critical.local), ("d", critical.distortional)]
        )
        # A moment that cannot twist the beam has no critical value.
        lateral = first(c["C_b"], 1.0) * np.where(np.isinf(uniform), 1e12 * first(M_y, 1.0), uniform)
        M_cr, M_cr_trend = link("M_cr", lateral, local_buckling.trend(c, 2))
        link("slenderness", np.sqrt(M_y / M_cr), np.sqrt(M_y_trend / M_cr_trend))
        walls.link(c, found, "M_crl", local, local_buckling.trend(c, walls.LOCAL_POWER))
        distortional = np.where(c["_lipped"], distortional, np.nan)
        walls.link(c, found, "M_crd", distortional, local_buckling.trend(c, walls.DISTORTIONAL_POWER))
    return found | walls.lengths(c, critical) | {"N_y": M_y}


def review(sheet: Sheet, p: Columns) -> None:
    for name in ("W", "M_y"):
        chain.flag_link(sheet, name, sheet.columns[name], p[COMPUTED + name])
    sheet.flag(
        sheet.has("M_cr") & (p["slenderness"] > 10),
        "unit slip",
        "M_cr is far below the yield moment. Check its unit; without one it is in kNm.",
    )
    walls.review(sheet, p, "M")
