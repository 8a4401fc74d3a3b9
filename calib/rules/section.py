"""From a table's dimensions to gross section properties."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib.data.table import Array
from calib.rules.constants import SECOND_HAND, Constant
from calib.rules.sheet import Columns, Sheet, nominal
from solvers import open_sections, sections

DIMENSIONS = {"rhs": ("h", "b", "t"), "chs": ("d", "t"), "i": ("h", "b", "tw", "tf")}
HOT_RADII = Constant("hot-finished corner radii over t: outer, inner", (1.5, 1.0), "EN 10210-2:2006", SECOND_HAND)
COLD_RADII = Constant(
    "cold-formed outer radius over t, for t up to 6 mm, up to 10 mm, above",
    (2.0, 2.5, 3.0),
    "EN 10219-2:2006",
    SECOND_HAND,
)


class Geometry(NamedTuple):
    """Outer dimensions, in mm."""

    h: Array
    b: Array
    d: Array
    t: Array
    tw: Array
    tf: Array
    r_in: Array
    r_out: Array
    c: Array
    angle: Array  # degrees


def settle_section(sheet: Sheet) -> None:
    for name in Geometry._fields:
        sheet.numbers(name)
    c = sheet.columns
    shape, forming = sheet.text("shape"), sheet.text("forming")
    c |= {f"_{name}": shape == name for name in (*DIMENSIONS, *open_sections.SHAPES)}
    c["_open"] = np.logical_or.reduce([c[f"_{name}"] for name in open_sections.SHAPES])
    c["_sharp"] = c["_open"] & np.isin(forming, ["rolled", "hot-finished", "welded", "extruded"])
    c["_centreline"] = sheet.table.flag("centreline")
    for side in ("b", "h"):
        round_enough = c["_chs"] & ~(np.abs(c["h"] - c["b"]) > 0.05 * c["b"])
        if f"{side}_nom" in c:
            sheet.assume("d_nom", round_enough & ~sheet.has("d"), c[f"{side}_nom"], "")
        sheet.assume("d", round_enough, c[side], f"A round tube has no d: its diameter is taken from {side}")
    sheet.assume("r_in", c["_i"], 0.0, "An I section has no root radius r_in: no fillets")

    # Assumed radii are kept as multiples of t, so that they follow the thickness.
    bare = c["_rhs"] & sheet.has("t") & ~sheet.has("r_in") & ~sheet.has("r_out")
    hot, cold = (
        bare & ((forming == "hot-finished") | (forming == "rolled")),
        bare & (forming == "cold-formed"),
    )
    # A wall that measures 6.1 mm is a nominal 6 mm one; the next size is 6.3.
    t = np.where(sheet.has("t_nom"), nominal(c, "t"), c["t"] / 1.025)
    cold_outer = np.select([t <= 6, t <= 10], COLD_RADII.value[:2], COLD_RADII.value[2])
    c["_outer"] = np.select([hot, cold], [HOT_RADII.value[0], cold_outer], 0.0)
    c["_inner"] = np.select([hot, cold], [HOT_RADII.value[1], cold_outer - 1], 0.0)
    sheet.use(hot, HOT_RADII)
    sheet.use(cold, COLD_RADII)
    sheet.note(hot, "No corner radii are given: 1.5 t outside and t inside, as EN 10210-2 calculates")
    sheet.note(cold, "No corner radii are given: 2 t, 2.5 t or 3 t outside, as EN 10219-2 calculates")
    sheet.note(bare & ~hot & ~cold, "No corner radii are given: sharp corners")
    one = c["_rhs"] & (sheet.has("r_in") != sheet.has("r_out"))
    sheet.note(one, "Only one corner radius is given: the other is concentric")
    g = geometry(c)
    sheet.refuse(c["_rhs"] & (2 * g.r_out > np.fmin(g.h, g.b)), "the corner radius does not fit; give r_in and r_out")


def need_dimensions(sheet: Sheet, rows: Array) -> None:
    c = sheet.columns
    sheet.need("shape", rows)
    known = np.logical_or.reduce([c[f"_{shape}"] for shape in DIMENSIONS]) | c["_open"]
    sheet.refuse(rows & ~known, "the shape is none that calib knows, and A and I are not given")
    for shape, names in DIMENSIONS.items():
        for name in names:
            sheet.need(name, rows & c[f"_{shape}"])
    if (rows := rows & c["_open"]).any():
        _need_open(sheet, rows)


def _need_open(sheet: Sheet, rows: Array) -> None:
    c = sheet.columns
    g = geometry(c)
    sheet.refuse(rows & np.isnan(g.h + g.b + g.tw + g.tf), "an open section needs h, b and t, or else A and I")
    sheet.refuse(rows & (c["_lipped-channel"] | c["_hat"]) & ~(g.c > 0), "no value for the lip c")
    sheet.refuse(rows & c["_channel"] & (g.c > 0), "a channel with a lip c has the shape lipped-channel")
    sheet.refuse(rows & c["_angle"] & (g.tw != g.tf), "an angle's legs have one thickness; give only t")
    sheet.refuse(rows & ~c["_angle"] & (g.angle != 90), "only an angle may have folds other than 90°")
    sheet.refuse(rows & ~((g.angle > 0) & (g.angle < 180)), "the angle between the legs must be between 0 and 180°")
    sheet.refuse(rows & np.isnan(gross(c, g)[0]), "the bends or the walls do not fit; check r_in, t and c")
    radius = sheet.has("r_in") | sheet.has("r_out")
    sheet.note(rows & c["_sharp"], "An open section that is not cold-formed has sharp corners and no fillets")
    sheet.note(rows & ~c["_sharp"] & ~radius, "No corner radii are given: sharp corners")
    sheet.note(rows & c["_angle"] & ~sheet.has("angle"), "No angle is given: 90° between the legs")
    sheet.note(rows & c["_angle"] & (sheet.has("h") != sheet.has("b")), "Only one leg is given: the legs are equal")
    sheet.note(rows & c["_z"] & ~sheet.has("c"), "No lip c is given: a plain Z")


def geometry(c: Columns) -> Geometry:
    t, r_in, r_out, centreline = c["t"], c["r_in"], c["r_out"], c["_centreline"]
    wall = np.where(centreline, t, 0.0)
    outer = np.where(np.isnan(r_out), np.where(np.isnan(r_in), c["_outer"] * t, r_in + t), r_out)
    inner = np.where(np.isnan(r_in), np.where(np.isnan(r_out), c["_inner"] * t, np.maximum(r_out - t, 0)), r_in)
    h = c["h"] + np.where(c["_i"] & centreline, c["tf"], wall)
    b = c["b"] + np.where(c["_i"], 0.0, wall)
    closed = Geometry(h, b, c["d"] + wall, t, c["tw"], c["tf"], inner, outer, c["c"], c["angle"])
    if not c["_open"].any():
        return closed
    return Geometry(*(np.where(c["_open"], *pair) for pair in zip(_open_geometry(c), closed, strict=True)))


def _open_geometry(c: Columns) -> Geometry:
    def given(name: str, otherwise: Array | float) -> Array:
        return np.where(np.isnan(c[name]), otherwise, c[name])

    tw, tf, lip, angle, legs = (
        given("tw", c["t"]),
        given("tf", c["t"]),
        given("c", 0.0),
        given("angle", 90.0),
        c["_angle"],
    )
    h, b = given("h", np.where(legs, c["b"], np.nan)), given("b", np.where(legs, c["h"], np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):
        heel = tf / 2 / np.tan(np.radians(angle) / 2)
    outside = np.where(legs, heel, tf), np.where(legs, heel, tw / 2 + (lip > 0) * tf / 2), (lip > 0) * tf / 2
    h, b, lip = (size + np.where(c["_centreline"], more, 0.0) for size, more in zip((h, b, lip), outside, strict=True))
    r_in, r_out = given("r_in", np.maximum(c["r_out"] - tf, 0)), given("r_out", c["r_in"] + tf)
    r_in, r_out = (np.where(c["_sharp"], 0.0, np.nan_to_num(radius)) for radius in (r_in, r_out))
    return Geometry(h, b, c["d"], c["t"], tw, tf, r_in, r_out, lip, angle)


def chains(c: Columns, g: Geometry) -> Iterator[tuple[str, Array, open_sections.Chain]]:
    """Each open shape that occurs, its rows, and their walls."""
    for shape in open_sections.SHAPES:
        if (rows := c[f"_{shape}"]).any():
            sizes = g.h, g.b, g.c, g.tw, g.tf, (g.r_in + g.r_out) / 2, np.radians(g.angle)
            yield shape, rows, open_sections.chain(shape, *(values[rows] for values in sizes))


def gross(c: Columns, g: Geometry) -> tuple[Array, Array, Array]:
    """A, and I about the major and the minor axis. NaN where the dimensions do not give them."""
    A, I_y, I_z = about_y_and_z(c, g)
    return A, np.maximum(I_y, I_z), np.minimum(I_y, I_z)


def buckles_about_y(c: Columns, g: Geometry) -> Array:
    _, I_y, I_z = about_y_and_z(c, g)
    return c["_major"] == (I_y >= I_z)


def is_wide(c: Columns, g: Geometry) -> Array:
    """The open sections that deflect along b when they bend about their major axis."""
    wide = np.zeros(len(g.t), dtype=bool)
    with np.errstate(all="ignore"):
        for _, rows, walls in chains(c, g):
            across = open_sections.properties(walls).across_major
            wide[rows] = np.abs(across.real) > np.abs(across.imag)
    return wide


def extreme_fibre(c: Columns, g: Geometry) -> Array:
    """From the buckling axis to the farthest fibre, which in an open section lies on the centre line of a wall."""
    reach = np.where(c["_chs"], g.d, np.where(buckles_about_y(c, g), g.h, g.b)) / 2
    for _, rows, walls in chains(c, g):
        own = open_sections.properties(walls)
        across = (own.across_major * np.where(c["_major"][rows], 1, 1j))[:, None]
        reach[rows] = np.abs(((np.hstack([walls.start, walls.end]) - own.centroid[:, None]) / across).real).max(axis=1)
    return reach


def elastic_modulus(c: Columns, I: Array) -> Array:
    """W_el about the buckling axis of rhs, chs and i. An open section has one for each side, and gets NaN.

    So does a row whose given I is that of the other axis, since the extreme fibre would be the wrong one.
    """
    g = geometry(c)
    _, major, minor = gross(c, g)
    with np.errstate(invalid="ignore", divide="ignore"):
        other_axis = (major > 1.05 * minor) & ((major * minor < I**2) != c["_major"])
        return np.where(np.isfinite(major) & ~c["_open"] & ~other_axis, I / extreme_fibre(c, g), np.nan)


def about_y_and_z(c: Columns, g: Geometry) -> tuple[Array, Array, Array]:
    """A, I_y and I_z. The y axis is parallel to `b` or, in an open section, the major one."""
    A, I_y, I_z = np.full((3, len(g.t)), np.nan)
    rhs, chs, i = (Geometry(*(values[c[f"_{shape}"]] for values in g)) for shape in DIMENSIONS)
    for rows, found in [
        (c["_rhs"], sections.rectangular_hollow(rhs.h, rhs.b, rhs.t, rhs.r_out, rhs.r_in)),
        (c["_chs"], sections.circular_hollow(chs.d, chs.t)),
        (c["_i"], sections.i_section(i.h, i.b, i.tw, i.tf, i.r_in)),
    ]:
        A[rows], I_y[rows], I_z[rows] = found.A, found.I_y, found.I_z
    with np.errstate(divide="ignore", invalid="ignore"):
        for _, rows, walls in chains(c, g):
            A[rows], I_y[rows], I_z[rows] = np.where(walls.fits, open_sections.properties(walls)[:3], np.nan)
    return A, I_y, I_z
