"""The effective section by EN 1993-1-3:2006, 5.5: the gross one, less the strips that buckling takes from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calib.data.table import Array
from calib.rules.cold_formed.walls import CODE, Walls
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.rules.plates import BUCKLING_FACTORS, PLATE_SLENDERNESS, reduction_factor
from calib.rules.working import has_formula, solved, step, unrecorded, untraced

LIP = Constant(
    "k_σ of a lip: x up to c/b = y, then x + z·∛((c/b − y)²): x, y, z",
    (0.5, 0.35, 0.83),
    f"{CODE}:2006, 5.5.3.2",
    UNVERIFIED,
)
DISTORTIONAL = Constant(
    "χ_d = 1 up to λ_d = w, then x − y·λ_d up to 1.38, then z/λ_d: w, x, y, z",
    (0.65, 1.47, 0.723, 0.66),
    f"{CODE}:2006, eq. (5.12)",
    SECOND_HAND,
)
GRADIENTS = Constant(
    "k_σ and effective widths under a gradient", "by ψ", "EN 1993-1-5:2006, Tables 4.1, 4.2", UNVERIFIED
)
CONSTANTS = (PLATE_SLENDERNESS, BUCKLING_FACTORS, LIP, DISTORTIONAL, GRADIENTS)
_PLATES, _STIFFENER = "EN 1993-1-5, 4.4", f"{CODE}, 5.5.3.2"
_PASSES, _SETTLED = 60, 1e-11


class Steel(NamedTuple):
    fy: Array
    E: Array
    nu: Array
    epsilon: Array  # at the stress for which the widths are found
    internal: tuple[Array | float, float]  # C1 and C2 of ρ = C1/λ_p − C2/λ_p²
    outstand: tuple[float, float]
    graded: bool  # C2 of an internal plate falls with ψ
    k_lip: Array
    clause: str


class Strip(NamedTuple):
    """What is lost of some equal walls."""

    area: Array
    y: Array
    extent: Array | float = 0.0  # in y


class Effective(NamedTuple):
    A: Array
    y: Array
    I: Array
    edge: Array  # y of the last effective fibre towards the free edges
    chi_d: Array
    slenderness: Array  # the largest λ_e/λ_e0 of its parts


def lip_factor(w: Walls) -> Array:
    least, edge, rise = LIP.value
    ratio = w.c_p / w.b_p
    return np.where(ratio > edge, least + rise * np.cbrt((ratio - edge) ** 2), least)


def slenderness(name: str, width: Array, k: Array | float, w: Walls, steel: Steel) -> Array:
    return step(f"λ_p,{name}", width / w.t / (PLATE_SLENDERNESS.value * steel.epsilon * np.sqrt(k)), "", _PLATES)


def rho(name: str, lambda_p: Array, steel: Steel, outstand: Array | bool, psi: Array | None = None) -> Array:
    c1, c2 = steel.internal
    inner = reduction_factor(lambda_p, c1, c2 / 4 * (3 + psi) if psi is not None and steel.graded else c2)
    return step(f"ρ_{name}", np.where(outstand, reduction_factor(lambda_p, *steel.outstand), inner), "", steel.clause)


def k_internal(psi: Array) -> Array:
    """For ψ from −3 to 0. The two branches differ by 0.2 % at −1."""
    return np.where(psi > -1, 7.81 - 6.29 * psi + 9.78 * psi**2, 5.98 * (1 - psi) ** 2)


def distortional_factor(lambda_d: Array) -> Array:
    """The standard steps up by 1.3 % at 1.38. Here it stays level until its last branch is reached."""
    _, start, slope, last = DISTORTIONAL.value
    line, tail = np.minimum(start - slope * lambda_d, 1.0), np.minimum(last / lambda_d, start - slope * 1.38)
    return np.where(lambda_d < 1.38, line, tail)


class Stiffener(NamedTuple):
    b_e: Array  # of the flange, beside the lip
    c_eff: Array
    lambda_d: Array
    chi_d: Array


def stiffener_stress(h: Array, b: Array, t: Array, b_e: Array, c: Array, E: Array, nu: Array, k_f: float) -> Array:
    """Of the lip c and the part b_e of its flange, as a strut on an elastic foundation."""
    A_s = step("A_s", t * (b_e + c), "mm²", f"{CODE}, eq. (5.14a)")
    I_s = step("I_s", b_e * t**3 / 12 + t * c**3 / 3 - (t * c**2 / 2) ** 2 / A_s, "mm⁴", _STIFFENER)
    arm = step("b_s", b - t * b_e**2 / (2 * A_s), "mm", "from the web to the stiffener's centroid")
    lever = arm**2 * h + arm**3 + 0.5 * k_f * arm**2 * h
    K = step("K", E * t**3 / (4 * (1 - nu**2) * lever), "MPa", f"{CODE}, eq. (5.10b)")
    return step("σ_cr,s", 2 * np.sqrt(K * E * I_s) / A_s, "MPa", f"{CODE}, eq. (5.15)")


def stiffener(w: Walls, steel: Steel, lambda_b: Array, beside: Array, psi: Array | None, k_f: float) -> Stiffener:
    """`beside` is the flange's share of it at ρ = 1. k_f is 1 if the other stiffener is in compression too."""
    lambda_c, t = slenderness("c", w.c_p, steel.k_lip, w, steel), w.t

    def one_pass(chi: Array) -> Stiffener:
        b_e = step("b_e2", rho("b,red", lambda_b * np.sqrt(chi), steel, False, psi) * beside, "mm", _STIFFENER)
        c = step("c_eff", rho("c,red", lambda_c * np.sqrt(chi), steel, True) * w.c_p, "mm", f"{CODE}, eq. (5.13a)")
        critical = stiffener_stress(w.h, w.b, t, b_e, c, steel.E, steel.nu, k_f)
        lambda_d = step("λ_d", np.sqrt(steel.fy / critical), "", f"{CODE}, eq. (5.12d)")
        return Stiffener(b_e, c, lambda_d, distortional_factor(lambda_d))

    with unrecorded():
        chi, moving = np.ones(np.shape(lambda_b)), np.asarray(w.lipped)
        for _ in range(_PASSES):
            found = np.where(w.lipped, untraced(one_pass(chi).chi_d), 1.0)
            chi, moving = found, np.abs(found - chi) > _SETTLED
            if not moving.any():
                break
    last: list[Stiffener] = []
    chi = np.where(moving, np.nan, chi)

    def again(chi: Array) -> Array:
        last.append(one_pass(chi))
        return last[0].chi_d

    chi = solved("χ_d", chi, "", f"{CODE}, eq. (5.12), iterated by 5.5.3.2(10)", "χ_d, next pass", again)
    return (last[0] if last else one_pass(chi))._replace(chi_d=chi)


def stiffener_strips(w: Walls, s: Stiffener) -> list[Strip]:
    """Of both lips, and of the flanges beside them. A lip that is too short to stiffen is ignored."""
    lips = np.where(w.lipped, 2 * w.t * (w.c_p - s.chi_d * s.c_eff), 2 * w.t * w.c_p)
    thinned = np.where(w.lipped, 2 * w.t * (1 - s.chi_d) * s.b_e, 0.0)
    b_e = np.where(w.lipped, s.b_e, 0.0)
    return [
        Strip(_area("c", lips, "of both lips"), w.b),
        Strip(
            _area("s", thinned, "of the flanges, by the stiffeners' reduced thickness"), w.g_r + w.b_p - b_e / 2, b_e
        ),
    ]


def _area(name: str, area: Array, where: str) -> Array:
    """A wall that is absent stays out of a calculation sheet's sums."""
    named = step(f"ΔA_{name}", area, "mm²", f"lost {where}")
    return named if has_formula(area) else area


def gap(name: str, w: Walls, number: Array | int, start: Array, end: Array) -> Strip:
    """Of a wall that runs from the web or heel, between two points of its notional width."""
    start = np.where(np.abs(untraced(end - start)) < 1e-9, end, start)  # rounding must not leave a gap
    start, end = step(f"s_1,{name}", start, "mm", "where the gap starts"), step(f"s_2,{name}", end, "mm", "and ends")
    area = _area(name, number * w.t * (end - start), f"of the walls {name}")
    return Strip(area, step(f"y_{name}", w.slope * (w.g_r + (start + end) / 2), "mm"), w.slope * (end - start))


def remainder(w: Walls, strips: Sequence[Strip], name: str) -> tuple[Array, Array, Array]:
    """Area, centroid and second moment."""
    A = step(f"A_{name}", w.A - sum(strip.area for strip in strips), "mm²")
    y = step(f"y_{name}", (w.A * w.y_g - sum(strip.area * strip.y for strip in strips)) / A, "mm", "the centroid")
    across = np.where(w.angle, w.t**2 * (1 - w.slope**2), 0.0)  # an inclined leg's own thickness
    lost = sum(s.area * ((s.y - y) ** 2 + (s.extent**2 + across) / 12) for s in strips)
    return A, y, step(f"I_{name}", w.I_z + w.A * (w.y_g - y) ** 2 - lost, "mm⁴")


def in_compression(w: Walls, steel: Steel) -> Effective:
    internal, outstand = BUCKLING_FACTORS.value
    lambda_h = slenderness("h", w.h_p, step("k_σ,h", np.where(w.angle, outstand, internal)), w, steel)
    rho_h = rho("h", lambda_h, steel, w.angle)
    leg, web = gap("h", w, 1, rho_h * w.h_p, w.h_p), _area("h", (1 - rho_h) * w.h_p * w.t, "of the web")
    strips = [Strip(*(np.where(w.angle, *pair) for pair in zip(leg, Strip(web, 0 * w.lipped), strict=True)))]
    lambda_b = slenderness("b", w.b_p, step("k_σ,b", np.where(w.lipped, internal, outstand)), w, steel)
    rho_b = rho("b", lambda_b, steel, ~w.lipped)
    s = stiffener(w, steel, lambda_b, w.b_p / 2, None, k_f=1.0)
    start = np.where(w.lipped, rho_b * w.b_p / 2, rho_b * w.b_p)
    strips += stiffener_strips(w, s)
    strips.append(gap("b", w, np.where(w.angle, 1, 2), start, np.where(w.lipped, w.b_p - s.b_e, w.b_p)))
    edge = np.where(w.lipped, w.b, w.slope * (w.g_r + rho_b * w.b_p) + w.rim)
    lambda_c = slenderness("c", w.c_p, steel.k_lip, w, steel)
    plates = np.maximum(np.maximum(lambda_h, lambda_b), np.where(w.lipped, lambda_c, 0.0)) / 0.673
    most = np.maximum(plates, np.where(w.lipped, s.lambda_d / DISTORTIONAL.value[0], 0.0))
    return Effective(*remainder(w, strips, "N"), edge, np.where(w.lipped, s.chi_d, np.nan), most)
