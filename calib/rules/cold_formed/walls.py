"""The gross section: its walls, its constants and its elastic critical loads.

Positions y run along the axis of symmetry, from the centre line of the web, or from where those of an angle's legs
meet, towards the free edges. A shift of the centroid or an eccentricity lies on that axis too.
"""

from typing import NamedTuple

import numpy as np

from calib.data.table import Array
from calib.rules.chain import first
from calib.rules.cold_formed.given import Work
from calib.rules.section import geometry
from calib.rules.sheet import Columns
from calib.rules.working import heading, step, unrecorded
from solvers import buckling, folded, open_sections

CODE = "EN 1993-1-3"
_EXACT = "integrated over the rounded section"


class Walls(NamedTuple):
    """In mm. An angle's legs are the walls h and b, and it has one of each."""

    t: Array
    h: Array  # between the points where the centre lines meet
    b: Array
    h_p: Array  # the notional flat widths
    b_p: Array
    c_p: Array
    g_r: Array  # what a corner takes from a notional width
    slope: Array  # dy along the wall b
    back: Array  # y of the extreme fibre at the web or heel
    rim: Array  # from the centre line at a free edge to the extreme fibre there
    angle: Array
    lipped: Array  # the lips count as stiffeners
    A: Array
    y_g: Array
    I_z: Array  # about the axis across y


def walls(work: Work) -> Walls:
    c = work.c
    g, legs, half = geometry(c), c["_angle"], step("θ", np.radians(first(c["angle"], 90.0)) / 2, "rad")
    t, lips = g.tf, np.asarray(g.c > 0) & ~legs
    heading("Gross section")
    r = step("r_m", (g.r_in + g.r_out) / 2, "mm", "radius of the centre line", like=lambda: c["r_in"] + t / 2)
    heel = t / 2 / np.tan(half)
    h = step("h_w", g.h - np.where(legs, heel, t), "mm", "on the centre line", like=lambda: c["h"])
    b = step("b_w", g.b - np.where(legs, heel, np.where(lips, t, t / 2)), "mm", "on the centre line", lambda: c["b"])
    lip = step("c_w", np.where(lips, g.c - t / 2, 0.0), "mm", "on the centre line", like=lambda: c["c"])
    notional = f"{CODE}, Figure 5.1"
    g_r = step("g_r", r * np.where(legs, 1 / np.tan(half) - np.cos(half), 1 - np.sqrt(0.5)), "mm", notional)
    h_p = step("h_p", h - np.where(legs, g_r, 2 * g_r), "mm", notional)
    b_p = step("b_p", b - np.where(lips, 2 * g_r, g_r), "mm", notional)
    c_p = step("c_p", np.where(lips, lip - g_r, 0.0), "mm", notional)

    exact = constants(c)
    A, I_z = put_constants(work, exact)
    # The chain of walls starts at a free edge.
    y_g = work.put("y_g", exact.centroid.real + np.asarray(np.where(legs, h * np.cos(half), b)), _EXACT)
    back = np.where(legs, np.where(r > 0, r / np.sin(half) - r - t / 2, -t / 2 / np.sin(half)), 0.0)
    return Walls(
        *(t, h, b, h_p, b_p, c_p, g_r, np.where(legs, np.cos(half), 1.0), step("y_back", back, "mm", "extreme fibre")),
        *(np.where(legs, t / 2 * np.sin(half), 0.0), legs, c["_stiffened"], A, y_g, I_z),
    )


def put_constants(work: Work, exact: open_sections.OpenProperties) -> tuple[Array, Array]:
    """All that `critical_loads` reads. Returns A, and I about the axis across y."""
    c = work.c
    A, major = work.put("A", exact.A, _EXACT), c["_major"]
    I = work.put("I", np.where(major, exact.I_major, exact.I_minor), f"about the buckling axis, {_EXACT}")
    I_major = work.put("I_major", np.where(major, I, exact.I_major), _EXACT)
    I_minor = work.found["I_minor"] = step("I_minor", np.where(major, exact.I_minor, I), "mm⁴", _EXACT)
    work.put("J", exact.J, _EXACT)
    work.put("I_w", exact.I_w, _EXACT)
    y_0 = work.put("y_0", np.abs(exact.shear_centre), _EXACT)
    work.put("i_0", np.sqrt((I_major + I_minor) / A + y_0**2), f"{CODE}, eq. (6.33b)")
    work.found["_offset"] = exact.shear_centre / np.maximum(np.abs(exact.shear_centre), 1e-9)
    wide = np.abs(exact.across_major.real) > np.abs(exact.across_major.imag)
    work.found["_wide"] = c.get("_held_wide", wide & ~c["_z"])
    return A, np.where(wide, I_major, I_minor)


def constants(c: Columns) -> open_sections.OpenProperties:
    with unrecorded():
        g = geometry({name: np.asarray(values) for name, values in c.items()})
    found = np.full((len(open_sections.OpenProperties._fields), len(g.t)), np.nan, dtype=complex)
    for shape in open_sections.SHAPES:
        if (rows := c[f"_{shape}"] & c["_folded"]).any():
            sizes = g.h, g.b, g.c, g.tf, (g.r_in + g.r_out) / 2, np.radians(g.angle)
            found[:, rows] = folded.constants(shape, *(values[rows] for values in sizes))
    A, I_major, I_minor, _, _, _, J, I_w = found.real
    return open_sections.OpenProperties(A, I_major, I_minor, found[3], found[4], found[5], J, I_w)


def critical_loads(work: Work) -> tuple[Array, Array]:
    """Of flexural buckling, and the lowest with twist. Holding a column to its major axis does not stop its twist."""
    c, f = work.c, work.found
    heading("Elastic critical loads")
    L_cr = work.put("L_cr", first(c["L_cr"], c["_length_factor"] * c["L"]))
    G = f["_G"] = step("G", c["E"] / (2 * (1 + c["_nu"])), "MPa")
    N_major, N_minor = (
        step(f"N_cr,{axis}", buckling.euler_load(c["E"], f[f"I_{axis}"], L_cr), "N") for axis in ("major", "minor")
    )
    N_F = work.put("N_cr_F", np.where(c["_major"], N_major, N_minor), "flexural")
    twist = buckling.torsional_load(c["E"], G, f["J"], f["I_w"], f["i_0"], work.put("L_cr_T", L_cr))
    N_T = work.put("N_cr_T", twist, f"{CODE}, eq. (6.33a)")
    along, across = np.abs(f["_offset"].real), np.abs(f.pop("_offset").imag)
    N, beta = np.where(across > along, N_minor, N_major), step("β", 1 - (f["y_0"] / f["i_0"]) ** 2)
    # The lower root, in a form that loses no digits when one load is far below the other.
    N_TF = 2 * N * N_T / (N + N_T + np.sqrt((N + N_T) ** 2 - 4 * beta * N * N_T))
    if (skew := (np.minimum(along, across) > 1e-6) & ~c["_major"] & c["_angle"] & np.isfinite(N_TF)).any():
        share, N_TF = f["y_0"] / f["i_0"], np.array(N_TF)
        N_TF[skew] = buckling.coupled_load(*(v[skew] for v in (N_major, N_minor, N_T, share * along, share * across)))
    printed = step(
        "N_cr_TF",
        N_TF,
        "N",
        f"{CODE}, eq. (6.35)",
        like=lambda: (N + N_T - np.sqrt((N + N_T) ** 2 - 4 * beta * N * N_T)) / (2 * beta),
    )
    N_TF = work.put("N_cr_TF", np.where(c["_z"], N_T, printed))  # a Z twists about its centroid
    return N_F, np.where(c["_major"] & f["_wide"], N_T, N_TF)
