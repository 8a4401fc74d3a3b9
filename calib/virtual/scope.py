"""The failures that a fibre model cannot see. A row in which one of them would govern gets no load."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules import strips
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.csm import STOCKY
from calib.rules.curves import IMPERFECTION_FACTORS, PLATEAU, ayrton_perry
from calib.rules.dsm import curve
from calib.rules.materials import POISSON
from calib.rules.section import Geometry, chains, extreme_fibre, geometry, gross
from calib.rules.sheet import Columns, Sheet
from calib.rules.working import unrecorded
from solvers import buckling, open_sections, sections
from solvers.materials import PROOF_STRAIN

OUTSIDE = "outside the solver's scope"
_DSM, _CSM = "AISI S100-16, E3.2 and E4", "the Continuous Strength Method"
SHARP_LIMIT = Constant("local buckling lowers the load N above this √(N/N_crl)", 0.776, _DSM, SECOND_HAND)
ROUNDED_LIMITS = Constant("that limit for a rounded law, and for a round tube", (0.68, 0.3), _CSM, UNVERIFIED)
STRAIN_LIMITS = Constant(
    "strain at local buckling over fy/E, x/λ^y ≤ 15: x, y",
    STOCKY.value,
    _CSM,
    UNVERIFIED,
)
CONSTANTS: tuple[Constant[Any], ...] = (SHARP_LIMIT, ROUNDED_LIMITS, STRAIN_LIMITS, curve.AISI_COLUMN)
_MARGIN = 0.99  # another mode governs if it costs more than this leaves
_ESTIMATE = 0.7  # the strips give at least this share of the distortional stress by hand
_USUAL_BOW = 1e-3  # of the buckling length: the limits come from tests of columns that had about this


def review(sheet: Sheet, c: Columns, found: Columns) -> None:
    """`found` has the solver's `chi` and `_strain`, and the links from A to the slenderness."""
    nu, g = np.where(sheet.has("nu"), sheet.numbers("nu"), POISSON.value), geometry(c)
    with np.errstate(invalid="ignore", divide="ignore"):
        found = found | {"stress": _stress(c, g, found)}
        _twist(sheet, c, g, nu, found)
        _local(sheet, c, g, nu, found)
        _distortional(sheet, c, g, nu, found)


def _stress(c: Columns, g: Geometry, found: Columns) -> Array:
    """The elastic stress over fy at the extreme fibre, from the load and any more bending than a usual bow gives."""
    reach = extreme_fibre(c, g)
    chi, slenderness, radius = found["chi"], found["slenderness"], np.sqrt(found["I"] / found["A"])
    usual = _USUAL_BOW * np.pi * slenderness * radius * np.sqrt(c["E"] / c["fy"])
    bow, eccentricity = np.where(c["_fixed"], c["bow"] / 2, c["bow"]), c["eccentricity"] * ~c["_fixed"]
    amplified = np.maximum(np.abs(bow + eccentricity) - usual, 0) / np.maximum(1 - chi * slenderness**2, 0.01)
    return chi * (1 + np.maximum(amplified, np.abs(eccentricity) - usual) * reach / radius**2)


def _given(sheet: Sheet, name: str, computed: Array) -> Array:
    return np.where(sheet.has(name), sheet.numbers(name), computed)


def _wall_stress(c: Columns, g: Geometry, nu: Array) -> Array:
    """The critical stress of the weakest wall, with no restraint from its neighbours."""
    E = c["E"]
    web = np.where(c["_i"], g.h - 2 * g.tf - 2 * g.r_in, g.h - g.t)
    flange = np.where(c["_i"], (g.b - g.tw) / 2 - g.r_in, g.b - g.t)
    stress = np.minimum(
        buckling.plate_stress(4.0, E, nu, web, np.where(c["_i"], g.tw, g.t)),
        buckling.plate_stress(np.where(c["_i"], 0.425, 4.0), E, nu, flange, np.where(c["_i"], g.tf, g.t)),
    )
    stress = np.where(c["_chs"], buckling.tube_stress(E, nu, g.d, g.t), stress)
    for _, rows, walls in chains(c, g):
        beside = np.pad(walls.widths, ((0, 0), (1, 1))) > 0
        k = np.where(beside[:, :-2] & beside[:, 2:], 4.0, 0.425)
        t = walls.thickness[:, :: open_sections.CHORDS + 1]
        stress[rows] = buckling.plate_stress(k, E[rows, None], nu[rows, None], walls.widths, t).min(axis=1)
    return stress


def _local(sheet: Sheet, c: Columns, g: Geometry, nu: Array, found: Columns) -> None:
    why = f"{OUTSIDE}: local buckling would govern"
    sheet.refuse((sheet.numbers("section_class") == 4) | (sheet.table.numbers("A_eff") < _MARGIN * found["A"]), why)
    checked, tube, stress = ~sheet.has("section_class"), c["_chs"], found["stress"]
    sheet.note(~checked, "The class is taken from the table, so the walls are taken to reach fy")
    at_yield = np.sqrt(found["N_y"] / _given(sheet, "N_crl", _wall_stress(c, g, nu) * found["A"]))
    limit = np.select([tube, c["_rounded"]], ROUNDED_LIMITS.value[::-1], SHARP_LIMIT.value)
    sheet.use(checked & ~tube & ~c["_rounded"], SHARP_LIMIT)
    sheet.use(checked & (tube | c["_rounded"]), ROUNDED_LIMITS)
    # A tube's wall buckles at the extreme fibre, and has no strength beyond that.
    sheet.refuse(checked & (at_yield * np.sqrt(np.where(tube, 1, np.minimum(stress, 1))) > limit), why)

    yielded = _MARGIN * stress > 1
    sheet.use(yielded, STRAIN_LIMITS)
    x, y = (np.where(tube, *pair[::-1]) for pair in zip(*STRAIN_LIMITS.value.values(), strict=True))
    most = np.minimum(x / at_yield**y, 15) * c["fy"] / c["E"] + PROOF_STRAIN * c["_rounded"]
    strained, beyond = yielded & (found["_strain"] > most), "the walls would buckle before they are strained so far"
    sheet.refuse((checked & strained) | (yielded & (c["section_class"] == 3)), f"{OUTSIDE}: {beyond}")
    sheet.flag(strained, "scope", f"By their dimensions, {beyond}. The load rests on the given class.")
    message = "The walls would buckle before they yield. They carry this load, but a rule may count them as class 4."
    sheet.flag(checked & (at_yield > limit), "slender walls", message, "note")


def _twist(sheet: Sheet, c: Columns, g: Geometry, nu: Array, found: Columns) -> None:
    """Curve c compares the modes, so that twist does not rule out a stub that fails by yielding."""
    A, I_major, I_minor = gross(c, g)
    J, I_w = sections.i_torsion(g.h, g.b, g.tw, g.tf)
    offset = np.zeros(len(A), dtype=complex)
    for _, rows, walls in chains(c, g):
        offset[rows], J[rows], I_w[rows] = open_sections.properties(walls)[5:]
    polar = (I_major + I_minor) / A + np.abs(offset) ** 2
    offset /= np.sqrt(polar)
    # What holds a column to its major axis holds it against twist too, unless bending itself twists it.
    braced = c["_major"] & (np.abs(offset.real) < 1e-6)
    sheet.note(
        braced & (c["_i"] | c["_open"]), "For the major axis, sway about the minor one and twist are taken as braced"
    )
    rows = (c["_i"] | c["_open"]) & ~braced & sheet.ok
    per_inertia = found["N_y"] / found["slenderness"] ** 2 / np.where(c["_major"], I_major, I_minor)  # π²E/L²
    N_twist = (c["E"] / (2 + 2 * nu) * J + per_inertia * I_w) / polar
    loads = per_inertia * I_major, np.where(c["_major"], np.inf, per_inertia * I_minor), N_twist
    lowest = np.full(len(A), np.nan)
    lowest[rows] = buckling.coupled_load(*(values[rows] for values in (*loads, offset.real, offset.imag)))
    twisting, bending = (
        ayrton_perry(slenderness, IMPERFECTION_FACTORS.value["c"], PLATEAU.value)
        for slenderness in (np.sqrt(found["N_y"] / lowest), found["slenderness"])
    )
    sheet.refuse(twisting < _MARGIN * bending, f"{OUTSIDE}: torsional or flexural-torsional buckling would govern")
    message = "Twist is checked for a central load only. With this much bending it may come sooner."
    sheet.flag(rows & c["_open"] & (found["stress"] > 1.1 * found["chi"]), "scope", message)
    skew = c["_z"] | (c["_angle"] & (np.abs(g.h - g.b) > 0.02 * g.h))
    message = (
        "Yielding would turn this section's neutral axis. It is held to the principal one, so the load may be high."
    )
    sheet.flag(skew, "scope", message)


def _distortional(sheet: Sheet, c: Columns, g: Geometry, nu: Array, found: Columns) -> None:
    stress = np.full(len(nu), np.nan)
    for shape, rows, walls in chains(c, g):
        if shape not in ("channel", "angle"):
            lip, flange, web = walls.widths.T[:3]
            estimate = buckling.distortional_stress(c["E"][rows], nu[rows], web, flange, lip, g.tf[rows])
            stress[rows] = np.where(lip > 0, estimate, np.nan)

    def governs(stress: Array) -> Array:
        slenderness = np.sqrt(found["N_y"] / _given(sheet, "N_crd", stress * found["A"]))
        with unrecorded():
            reduction = curve.reduction(slenderness, list(curve.AISI_COLUMN.value))
        # On its plateau the curve sets no limit, not even to a stub that hardens. Rounding leaves that just under 1.
        return reduction < np.minimum(_MARGIN * found["stress"], 1 - 1e-12)

    # The strips take a hundred times as long as a column, so they decide only where the estimate is too close.
    # A hat's curve seldom has a distortional minimum to read.
    close = sheet.ok & ~c["_hat"] & governs(_ESTIMATE * stress) & ~governs(stress)
    critical = strips.critical(c, close, nu, np.zeros(len(nu)), np.full(len(nu), np.nan))
    sheet.use(np.isfinite(stress) | sheet.has("N_crd"), curve.AISI_COLUMN)
    stress = np.fmin(stress, critical.distortional / critical.size)
    sheet.refuse(governs(stress), f"{OUTSIDE}: distortional buckling would govern")
