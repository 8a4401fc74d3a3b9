"""The chain from a column's dimensions to its slenderness: A, I, A_eff, N_y, N_cr, λ."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from calib.data.table import Array
from calib.errors import listing
from calib.rules import chain
from calib.rules.chain import COMPUTED, first
from calib.rules.materials import MODULI, Moduli, assume_modulus, settle_material
from calib.rules.section import Geometry, geometry, gross, need_dimensions, settle_section
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import step
from solvers.buckling import euler_load

LINKS = ("A", "I", "A_eff", "N_y", "N_cr", "slenderness")
ON_GROSS_AREA = "_on_gross_area"  # with this column, λ is that of the gross area even where A_eff is less
EffectiveArea = Callable[[Columns, Geometry, Array], Array]  # (columns, geometry, A) → A_eff
Lowest = Callable[[Columns, Columns, Array], Array]  # (columns, the links so far, the flexural load) → N_cr


def settle(sheet: Sheet, wanted: Collection[str], material: str = "", moduli: Moduli = MODULI) -> None:
    """Fill the defaults, and refuse the rows that lack an input to one of the wanted links."""
    settle_material(sheet, material)
    settle_section(sheet)
    for name in (*LINKS, "L", "L_cr", "E", "fy"):
        sheet.numbers(name)
    c = sheet.columns
    every = np.ones(len(sheet.table), dtype=bool)
    chain.add_stand_ins(sheet)

    def computed(link: str, because: Array | bool = False) -> Array:
        return ((link in wanted) | because) & every & ~sheet.has(link)

    slenderness = computed("slenderness")
    N_cr = computed("N_cr", slenderness)
    N_y = computed("N_y", slenderness)
    I = computed("I", N_cr)
    A = computed("A", computed("A_eff", N_y))
    if given := [link for link in LINKS if sheet.has(link).any()]:
        sheet.notes.append(f"Taken from the table where given, and not computed: {listing(given)}.")

    need_dimensions(sheet, A | I)
    sheet.need("fy", N_y)
    assume_modulus(sheet, every, moduli)
    sheet.need("E", N_cr)
    _settle_length(sheet, N_cr | ("L_cr" in wanted))
    axis = sheet.text("axis")
    c["_major"] = axis == "major"
    sheet.refuse(I & (axis != "") & (axis != "minor") & ~c["_major"], "the axis is neither major nor minor")
    two_axes = c["_i"] | c["_open"] | (c["_rhs"] & (np.abs(c["h"] - c["b"]) > 0.02 * c["b"]))
    open_axis = two_axes & (axis == "") & (I | (c["_i"] & ("slenderness" in wanted)))  # it also picks the curve
    sheet.note(open_axis, "No axis is given: the minor axis governs")
    if sheet.has("axis").any():
        message = "Other rows give an axis; here it is taken as minor. If it was major, the ratio is too high."
        sheet.flag(open_axis & sheet.has("resistance"), "assumed axis", message)


def _settle_length(sheet: Sheet, needed: Array) -> None:
    c, ends = sheet.columns, sheet.text("ends")
    from_length = ~sheet.has("L_cr")
    sheet.need("L", needed & from_length)
    factor = np.select([ends == "fixed", (ends == "pinned") | (ends == "")], [0.5, 1.0], np.nan)
    sheet.refuse(needed & from_length & np.isnan(factor), "the ends are neither pinned nor fixed; give L_cr")
    sheet.note(needed & from_length & (ends == "fixed"), "No L_cr is given: L/2 between fixed ends")
    guessed = needed & from_length & (ends == "")
    sheet.note(guessed, "Neither ends nor L_cr is given: pinned ends")
    sheet.flag(
        guessed,
        "assumed ends",
        "Pinned ends are assumed. If they were fixed, the rule looks too safe. Give ends or L_cr.",
    )
    sheet.flag(needed & from_length & sheet.has("K"), "assumed ends", "The column K is not read. Give L_cr = K·L.")
    # A factor and not a length, so that L stays a basic variable.
    c["_length_factor"] = factor


def anchor(c: Columns, effective_area: EffectiveArea | None = None) -> Columns:
    return chain.anchored(c, with_drivers(c, effective_area), LINKS)


def links(c: Columns, effective_area: EffectiveArea | None = None) -> Columns:
    return {name: values for name, values in with_drivers(c, effective_area).items() if not name.startswith("_")}


def flag_given(sheet: Sheet, held: Columns) -> None:
    """A given value wins, but not in silence if the row's other values contradict it."""
    for name in LINKS:
        # Without a standard's classes there is nothing to compare A_eff with.
        if name in sheet.table and COMPUTED + name in held and (name != "A_eff" or "_class" in held):
            chain.flag_link(sheet, name, sheet.table[name], held[COMPUTED + name])


def with_drivers(c: Columns, effective_area: EffectiveArea | None = None, lowest: Lowest | None = None) -> Columns:
    """The links, and what `chain.anchored` needs of them."""
    found: Columns = {}
    link, known = partial(chain.link, c, found), partial(chain.known, c)
    with np.errstate(invalid="ignore", divide="ignore"):
        g = geometry(c)
        area, major, minor = gross(c, g)
        L_cr = found["L_cr"] = step("L_cr", first(c["L_cr"], c["_length_factor"] * c["L"]), "mm")
        A, A_trend = link("A", area, first(c["tf"], known("t")))
        I, I_trend = link("I", np.where(c["_major"], major, minor), A_trend)
        A_eff, A_eff_trend = link("A_eff", effective_area(c, g, A) if effective_area else A, A_trend)
        N_y, N_y_trend = link("N_y", A_eff * c["fy"], A_eff_trend * known("fy"))
        flexural, trend = euler_load(c["E"], I, L_cr), known("E") * I_trend / first(L_cr, 1.0) ** 2
        N_cr, N_cr_trend = link("N_cr", lowest(c, found, flexural) if lowest else flexural, trend)
        gain = first(A / A_eff, 1.0) if ON_GROSS_AREA in c else 1.0
        link("slenderness", np.sqrt(gain * N_y / N_cr), np.sqrt(gain * N_y_trend / N_cr_trend))
    return found
