"""Which rows get their local and distortional loads from the dimensions, and what is said of those loads."""

import numpy as np

from calib.data.table import Array, Table
from calib.rules import chain, model_columns
from calib.rules.materials import settle_poisson
from calib.rules.section import DIMENSIONS, geometry, need_dimensions
from calib.rules.sheet import Columns, Sheet
from calib.rules.strips import Critical

LOCAL_POWER, DISTORTIONAL_POWER = 3.0, 2.2  # of the thickness, in a critical load. The second is typical


def settle(sheet: Sheet, load: str) -> None:
    """`load` is N or M. `_sized` marks the rows with all their dimensions, and `_lipped` those that can distort."""
    c, local, distortional = sheet.columns, f"{load}_crl", f"{load}_crd"
    shaped = np.logical_or.reduce([c["_open"], *(c[f"_{shape}"] for shape in DIMENSIONS)])
    why = "calib has the walls of a single section only; leave shape empty, and give the yield and critical loads"
    sheet.refuse(shaped & (model_columns.read(sheet, "parts") > 1), why)
    sheet.refuse(c["_chs"] & ~sheet.has(local), "the method is for flat walls, and not for a round tube")
    g = geometry(c)
    thick = np.where(c["_rhs"], g.t, g.tw + g.tf)
    lips = c["_lipped-channel"] | c["_hat"]
    c["_sized"] = shaped & ~c["_chs"] & np.isfinite(g.h + g.b + thick) & ((g.c > 0) | ~lips)
    need_dimensions(sheet, shaped & (c["_sized"] | ~sheet.has(local)))
    sheet.refuse(c["_angle"] & (g.c > 0), f"a lipped angle is not covered; leave shape empty, and give {local}")
    sheet.need("E", c["_sized"] & ~sheet.has(local))
    c["_sized"] &= sheet.ok & sheet.has("E")
    c["_lipped"] = c["_sized"] & c["_open"] & (g.c > 0)
    settle_poisson(sheet, c["_sized"])
    if given := [name for name in (local, distortional) if sheet.has(name).any()]:
        sheet.notes.append(f"Taken from the table where given, and not computed: {' and '.join(given)}.")
    message = "{} buckling is not checked. Give {}, or the shape and its dimensions."
    sheet.flag(~c["_sized"] & ~sheet.has(local), "mode not checked", message.format("Local", local))
    plain = c["_rhs"] | c["_chs"] | c["_i"] | c["_channel"] | c["_angle"]
    unknown = ~c["_sized"] & ~plain & ~sheet.has(distortional)
    sheet.flag(unknown, "mode not checked", message.format("Distortional", distortional))


def gives(table: Table, load: str) -> bool:
    """Whether it has a local or distortional critical force (N) or moment (M)."""
    return any(name in table for mode in "ld" for name in (f"{load}_cr{mode}", f"{load}cr{mode}"))


def refuse_other_action(sheet: Sheet, other: str, cure: str) -> None:
    if gives(sheet.table, other) and not gives(sheet.table, "N" if other == "M" else "M"):
        why = (
            f"the critical loads {other}_crl and {other}_crd are {'moments' if other == 'M' else 'forces'}; use {cure}"
        )
        sheet.refuse(sheet.ok, why)


def link(c: Columns, found: Columns, name: str, computed: Array, trend: Array) -> None:
    """A mode that the section lacks has no load."""
    chain.link(c, found, name, chain.first(computed, np.nan), np.where(c["_sized"], np.nan, trend))


def lengths(c: Columns, critical: Critical) -> Columns:
    """And what `review` needs."""
    lipped = c["_lipped"]
    return {
        "L_crl": critical.local_length,
        "L_crd": np.where(lipped, critical.distortional_length, np.nan),
        "_read_l": critical.local_distinct == 0,
        "_read_d": lipped & (critical.distortional_distinct == 0),
        "_lost_d": lipped & np.isnan(critical.distortional),
    }


def review(sheet: Sheet, p: Columns, load: str) -> None:
    c = sheet.columns
    for mode, name in ("local", f"{load}_crl"), ("distortional", f"{load}_crd"):
        chain.flag_link(sheet, name, c[name], p[chain.COMPUTED + name])
        own = c["_sized"] & ~sheet.has(name)
        # Only a moment can leave the lips in tension, with no distortional mode.
        lost = np.isnan(p[name]) & (True if mode == "local" else c["_lipped"] if load == "N" else p["_lost_d"])
        sheet.refuse(own & lost & c["_angle"], f"an angle's local load hangs on its length; give L, or {name}")
        sheet.refuse(own & lost, f"no {mode} critical load was found; give {name}")
        solved = own & np.isfinite(p[f"L_cr{mode[0]}"])
        sheet.note(solved & ~p[f"_read_{mode[0]}"], f"{name} is the {mode} minimum of the finite strip curve")
        sheet.note(solved & c["_angle"], "An angle's local mode is its twist, which is taken over the buckling length")
        message = f"The finite strip curve has no {mode} minimum, so {name} is read at the pure mode's half-wavelength."
        sheet.flag(solved & p[f"_read_{mode[0]}"] & ~c["_angle"], "no minimum", message, "note")
        with np.errstate(invalid="ignore"):
            slenderness = np.sqrt(p["N_y"] / p[name])
        odd = sheet.has(name) & ((slenderness > 12) | (slenderness < 0.05))
        sheet.flag(odd, "unit slip", f"{name} is far from the yield load. Check its unit, and that it is no stress.")
    sheet.note(c["_sized"] & c["_i"] & np.isfinite(p["L_crl"]), "The strips of an I section leave out its fillets")
