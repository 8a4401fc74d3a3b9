"""Plane-stress von Mises plasticity with isotropic hardening, in layers through the wall (Simo and Taylor, 1986).

The law relates Green's strain to the second Piola-Kirchhoff stress, as suits small strains and large rotations.
"""

import numpy as np

from solvers.materials import Law, Multilinear, pieces
from solvers.sections import Array
from solvers.shell.compiling import compiled
from solvers.strip.section import Indices

_FIRST_YIELD = 1e-7  # a rounded law is elastic below this plastic strain
_SHARES = np.array([0, 1, 2]) / 3  # of each piece of a rounded law


def hardening(law: Law, E: float, fy: float) -> Array:
    """[point, (plastic strain, stress, the slope onwards, the work so far)], straight between the points."""
    start, *cubic = pieces(law, np.array([E]), np.array([fy]))[0].T
    beyond = np.outer(np.diff(start), [0] if isinstance(law, Multilinear) else _SHARES)
    stress = np.r_[np.ravel(sum(c[:-1, None] * beyond**power for power, c in enumerate(cubic))), cubic[0][-1]]
    plastic = (np.r_[(start[:-1, None] + beyond).ravel(), start[-1]] - stress) * fy / E
    first = max(int(np.argmax(np.r_[plastic, 1] > _FIRST_YIELD)) - 1, 1)
    plastic, stress = np.r_[0, plastic[first + 1 :]], fy * stress[first:]
    rising = np.r_[np.diff(plastic) > 1e-12, True]
    plastic, stress = plastic[rising], stress[rising]
    slopes = np.r_[np.diff(stress) / np.diff(plastic), E * cubic[1][-1] / (1 - cubic[1][-1])]
    return np.column_stack(
        [plastic, stress, slopes, np.r_[0, np.cumsum(np.diff(plastic) * (stress[1:] + stress[:-1]) / 2)]]
    )


def layers(count: int) -> Array:
    """[layer, (its height over t, its share of t)] by Simpson's rule. With 5 or 9, the plastic moment is exact."""
    shares = np.r_[1, np.tile([4, 2], count // 2)[:-1], 1]
    return np.column_stack([np.linspace(-0.5, 0.5, count), shares / shares.sum()])


@compiled
def _piece(curve: Array, plastic: float) -> int:
    low, high = 0, len(curve)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if curve[middle, 0] <= plastic else (low, middle)
    return low


@compiled
def _flow(curve: Array, before: float, mean: float, rest: float, a: float, b: float) -> tuple[float, int]:
    """μ, the plastic strain's growth over the stress, and the piece of the curve.

    The trial stress has σ_eq² = mean + rest. Those parts shrink with 1 + a·μ and 1 + b·μ, squared.
    """
    mu, low, high, k = 0.0, 0.0, np.inf, _piece(curve, before)
    for _ in range(60):
        first, second = 1 / (1 + a * mu), 1 / (1 + b * mu)
        stress = np.sqrt(mean * first**2 + rest * second**2)
        plastic = before + mu * stress
        if plastic < curve[k, 0] or (k + 1 < len(curve) and plastic >= curve[k + 1, 0]):
            k = _piece(curve, plastic)
        strength = curve[k, 1] + curve[k, 2] * (plastic - curve[k, 0])
        if abs(strength - stress) <= 1e-12 * strength or (mu == 0 and stress < strength):
            break
        low, high = (mu, high) if stress > strength else (low, mu)
        fall = (a * mean * first**3 + b * rest * second**3) / stress
        # Strength over stress is nearly straight in μ.
        mu += (stress - strength) / (curve[k, 2] * (stress - mu * fall) + strength * fall / stress)
        if not low < mu < high:
            mu = (low + high) / 2
    return mu, k


@compiled
def respond(
    strains: Array,
    areas: Array,
    thickness: Array,
    curves: Array,
    curve_of: Indices,
    E: float,
    nu: float,
    through: Array,
    before: Array,
    elastic: float,
    after: Array,
    resultants: Array,
    moduli: Array,
) -> float:
    """The stresses and the consistent tangent, times each point's area. Returns the stored and dissipated energy.

    Transverse shear stays elastic. `before` and `after` are [element, point, layer, (three plastic strains, and their
    accumulated size)]. `elastic` is the share of the elastic moduli in `moduli`.
    """
    bulk, G, energy = E / (2 - 2 * nu), E / (2 + 2 * nu), 0.0
    C = np.empty((3, 3))
    for e in range(len(strains)):
        t, curve = thickness[e], curves[curve_of[e]]
        for g in range(4):
            own, s, D = strains[e, g], resultants[e, g], moduli[e, g]
            s[:], D[:] = 0.0, 0.0
            for r in range(6, 8):
                D[r, r] = 5 / 6 * G * t * areas[e, g]
                s[r] = D[r, r] * own[r]
                energy += s[r] * own[r] / 2
            for layer in range(len(through)):
                z, volume, old, new = (
                    through[layer, 0] * t,
                    through[layer, 1] * t * areas[e, g],
                    before[e, g, layer],
                    after[e, g, layer],
                )
                e1, e2, e3 = own[0] + z * own[3] - old[0], own[1] + z * own[4] - old[1], own[2] + z * own[5] - old[2]
                p, q, tau = bulk * (e1 + e2), G * (e1 - e2), G * e3  # the mean stress, half the difference, the shear
                mu, k = _flow(curve, old[3], p * p, 3 * (q * q + tau * tau), bulk, 3 * G)
                first, second = 1 / (1 + bulk * mu), 1 / (1 + 3 * G * mu)
                p, q, tau = p * first, q * second, tau * second
                square = p * p + 3 * (q * q + tau * tau)
                new[0], new[1] = old[0] + mu * (p + 3 * q) / 2, old[1] + mu * (p - 3 * q) / 2
                new[2], new[3] = old[2] + 3 * mu * tau, old[3] + mu * np.sqrt(square)
                beyond, slope = new[3] - curve[k, 0], curve[k, 2]
                work = curve[k, 3] + beyond * (curve[k, 1] + slope * beyond / 2)
                energy += volume * (work + p * p / (2 * bulk) + (q * q + tau * tau) / (2 * G))

                in_bulk, in_shear = bulk * first, G * second
                n = in_bulk * p + 3 * in_shear * q, in_bulk * p - 3 * in_shear * q, 3 * in_shear * tau
                loss = 0.0
                if mu > 0:
                    normal = in_bulk * p * p + 9 * in_shear * (q * q + tau * tau)
                    loss = (1 - elastic) * (1 - slope * mu) / (normal * (1 - slope * mu) + slope * square)
                in_bulk, in_shear = in_bulk + elastic * (bulk - in_bulk), in_shear + elastic * (G - in_shear)
                C[0, 0] = C[1, 1] = in_bulk + in_shear
                C[0, 1] = C[1, 0] = in_bulk - in_shear
                C[0, 2] = C[2, 0] = C[1, 2] = C[2, 1] = 0.0
                C[2, 2] = in_shear
                stress = p + q, p - q, tau
                for r in range(3):
                    s[r] += volume * stress[r]
                    s[3 + r] += volume * z * stress[r]
                    for c in range(3):
                        value = volume * (C[r, c] - loss * n[r] * n[c])
                        D[r, c] += value
                        D[r, 3 + c] += value * z
                        D[3 + r, c] += value * z
                        D[3 + r, 3 + c] += value * z * z
    return energy
