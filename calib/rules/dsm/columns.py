"""A column's yield load and its three elastic critical loads."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import chain, flexural, local_buckling, member, model_columns, strips
from calib.rules.chain import ANCHOR, COMPUTED, first
from calib.rules.cold_formed import effective, given, inputs
from calib.rules.cold_formed import walls as folded
from calib.rules.dsm import walls
from calib.rules.materials import Moduli
from calib.rules.section import geometry, gross
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import heading, step, unrecorded
from solvers import sections
from solvers.open_sections import OpenProperties

SHOWN = ("N_cr_F", "N_cr_TF")
_LINKS = (*member.LINKS, "N_crl", "N_crd")
_GIVEN = ("I", "I_major", "J", "I_w", "y_0", "i_0", "L_cr_T", "N_cr_F", "N_cr_T", "N_cr_TF")
_CENTRAL = 1 / 500  # of the buckling length: an eccentricity that is one of a test's imperfections


def settle(sheet: Sheet, material: str, moduli: Moduli, by_hand: bool, flexure_only: bool) -> None:
    c = sheet.columns
    sheet.note(sheet.has("A_eff"), "A_eff is not read: the method takes the gross section")
    c["A_eff"] = np.full(len(sheet.table), np.nan)
    if np.isfinite(aisi := model_columns.read(sheet, "N_cre")).any():
        sheet.assume("N_cr", sheet.ok, aisi, "N_cre is read as N_cr, the lowest global load")
    walls.refuse_other_action(sheet, "M", "aisi-s100:2016-beam, or give the results in kNm")
    member.settle(sheet, flexural.NEEDED, material, moduli)
    for name in ("N_crl", "N_crd"):
        sheet.numbers(name)
    walls.settle(sheet, "N")
    c["_hand"] = c["_sized"] & by_hand
    if by_hand:
        local_buckling.settle(sheet)
        message = "N_crd is that of the whole flange and lip by EN 1993-1-3, eq. (5.15), which can be 25 % too high"
        sheet.note(c["_lipped"] & ~sheet.has("N_crd"), message)
    else:
        sheet.note(sheet.has("plate_buckling"), "plate_buckling is not read without the parameter hand = 1")
    g, length = geometry(c), first(c["L_cr"], c["_length_factor"] * c["L"])
    c["_twists"] = c["_sized"] & ~c["_rhs"] & np.isfinite(length)
    c["_folded"] = c["_twists"] & c["_open"]
    c["_flexure_only"] = np.full(len(length), flexure_only)
    sheet.refuse(c["_folded"] & (g.tw != g.tf), "a folded section has one thickness; give only t")
    given.read(sheet, _GIVEN, c["_twists"])
    stated = sheet.has("N_cr") | sheet.has("slenderness")
    twisting = sheet.has("N_cr_T") | sheet.has("N_cr_TF")
    sheet.refuse(~c["_twists"] & ~stated & twisting, "the walls are not known; give the lowest global load as N_cr")
    message = "Torsional buckling is not checked. Give the lowest global load as N_cr, or the dimensions."
    sheet.flag(~c["_twists"] & ~stated & ~c["_rhs"] & ~c["_chs"], "mode not checked", message)
    sheet.note(c["_twists"] & ~sheet.has("L_cr_T"), "No L_cr_T is given: twist has the buckling length of bending")
    sheet.note(c["_twists"] & c["_major"], "For the major axis, sway about the minor one is braced. Twist is not")
    off_centre = np.abs(sheet.numbers("eccentricity"))
    sheet.refuse(off_centre > _CENTRAL * first(length, 0.0), "the method is for a central load")
    sheet.note(off_centre > 0, "An eccentricity of up to L_cr/500 counts as an imperfection, and is not read")


def hold(c: Columns) -> Columns:
    found = _with_drivers(c)
    held = chain.anchored(given.anchored(c, found), found, _LINKS)
    return held | {"_held_wide": found["_wide"]} if c["_major"].any() else held


def prepare(c: Columns) -> Columns:
    found = _with_drivers(c)
    flexure, twist = found["N_cr_F"], np.where(c["_flexure_only"], np.nan, found.pop("_N_twist"))
    # A given critical load or slenderness stands for the governing mode, and the other keeps its distance.
    with np.errstate(invalid="ignore"):
        for mode, load, otherwise in ("F", flexure, 1.0), ("TF", twist, 0.0):
            value = found["slenderness"] * first(np.sqrt(np.fmin(flexure, twist) / load), otherwise)
            found[f"_lambda_{mode}"] = step(f"λ_{mode}", value, like=lambda N=load: np.sqrt(found["N_y"] / N))  # type: ignore[misc]
    dropped = {"A_eff", *(prefix + name for prefix in (ANCHOR, COMPUTED) for name in member.LINKS)}
    return {name: values for name, values in found.items() if name not in dropped}


def review(sheet: Sheet, p: Columns) -> None:
    c = sheet.columns
    sheet.refuse(c["_twists"] & np.isnan(p["N_cr_TF"]), "the bends or the walls do not fit; check r_in, t and c")
    given.flag_contradictions(sheet, {k: v for k, v in p.items() if k != f"{ANCHOR}{given.GIVEN}I"}, c["_twists"])
    inputs.refuse_flexural_load(sheet, p, c["_twists"] & ~c["_flexure_only"] & (p["slenderness"] > 0))
    walls.review(sheet, p, "N")


def _with_drivers(c: Columns) -> Columns:
    with np.errstate(all="ignore"):
        found = member.with_drivers(c, lowest=_lowest)
        heading("Local and distortional buckling")
        solved = c["_sized"] & ~c["_hand"]
        with unrecorded():
            critical = strips.critical(c, solved, c["_nu"], np.zeros(len(solved)), np.asarray(found["L_cr"]))
        local, distortional = (
            step(f"σ_cr,{mode}", load / critical.size, "MPa", "finite strips")
            for mode, load in (("l", critical.local), ("d", critical.distortional))
        )
        if c["_hand"].any():
            local, distortional = np.where(c["_hand"], local_buckling.stress(c), np.nan), _stiffener_stress(c)
        local = local * found["A"]
        if c["_flexure_only"].any():  # the rules for angles count flexural-torsional buckling as local
            local = np.where(c["_hand"], local, np.fmin(local, found["N_cr_TF"]))
        distortional = np.where(c["_lipped"], distortional * found["A"], np.nan)
        walls.link(c, found, "N_crl", local, local_buckling.trend(c, walls.LOCAL_POWER))
        walls.link(c, found, "N_crd", distortional, local_buckling.trend(c, walls.DISTORTIONAL_POWER))
    return found | walls.lengths(c, critical)


def _stiffener_stress(c: Columns) -> Array:
    """Hradil and Talja (2013), eq. (30) and Appendix C."""
    g = geometry(c)
    h, b, lip = (
        step(n, v, "mm", "on the centre line")
        for n, v in [("h_w", g.h - g.tf), ("b_w", g.b - g.tf), ("c_w", g.c - g.tf / 2)]
    )
    return effective.stiffener_stress(h, b, g.tf, b, lip, c["E"], c["_nu"], k_f=1.0)


def _lowest(c: Columns, found: Columns, flexure: Array) -> Array:
    """The closed forms, which the pure global mode of the strips equals."""
    exact: Any = folded.constants(c)
    with unrecorded():
        plain = {name: np.asarray(values) for name, values in c.items()}
        g, rows = geometry(plain), c["_twists"] & c["_i"]
        of_i: Any = *gross(plain, g), 0.0, 1j, 0.0, *sections.i_torsion(g.h, g.b, g.tw, g.tf)
    work = given.Work(c)
    folded.put_constants(work, OpenProperties(*(np.where(rows, *pair) for pair in zip(of_i, exact, strict=True))))
    N_F, N_twist = folded.critical_loads(work)
    found |= {key: values for key, values in work.found.items() if key.startswith(("N_cr_", "_wide", ANCHOR))}
    found["N_cr_F"], found["_N_twist"] = first(N_F, flexure), N_twist
    return np.where(c["_twists"] & ~c["_flexure_only"], np.minimum(N_F, N_twist), found["N_cr_F"])
