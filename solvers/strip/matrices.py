"""The stiffness of a section, as a polynomial in the wave number (Cheung's strips, as in CUFSM).

Across a strip, its in-plane displacements U and V are linear and its deflection W is cubic. Along the member, U and W
follow a function Y that is zero at both ends, and V follows Y'. Every energy is then a matrix of the section times
∫Y², ∫Y'² or ∫Y''². For Y = sin(k·x) these are as 1 to k² to k⁴.
"""

from typing import Any

import numpy as np

from solvers.sections import Array
from solvers.strip.section import Section

K0, K2, K4, G2, G4 = range(5)  # elastic and geometric, by their power of k


def _templates() -> Array:
    """Integrals over a strip of unit width. Each node has U, W, V and the slope of W."""
    points, weights = np.polynomial.legendre.leggauss(4)
    s, weights = (points + 1) / 2, weights / 2
    u, w, v = np.zeros((3, 8, 4))  # [freedom, power of s]
    u[[0, 4], :2] = v[[2, 6], :2] = [[1, -1], [0, 1]]
    w[[1, 3, 5, 7]] = [[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]
    poly = np.polynomial.polynomial
    U, dU, V, dV, W, dW, ddW = (
        poly.polyval(s, poly.polyder(f.T, order))
        for f, order in [(u, 0), (u, 1), (v, 0), (v, 1), (w, 0), (w, 1), (w, 2)]
    )

    def square(f: Any, weight: Any = 1.0) -> Array:
        return (f * weights * weight) @ f.T

    def both(f: Any, g: Any) -> Array:
        return square(f + g) - square(f) - square(g)

    elastic = [square(dU), square(ddW), square(U), both(U, dV), square(dV), both(dU, V), square(dW), both(ddW, W)]
    geometric = [square(U, end) + square(W, end) for end in (1 - s, s)] + [square(V, end) for end in (1 - s, s)]
    return np.array([*elastic, square(V), square(W), *geometric])


_TEMPLATES = _templates().reshape(-1, 64)
_MATRIX_OF = np.array([K0, K0, *[K2] * 6, K4, K4, G2, G2, G4, G4])


def assemble(section: Section, uniaxial: bool = False) -> Array:
    """[K0 to G4, freedom, freedom], with the supports not applied.

    `uniaxial` lets the walls contract freely as they stretch or bend, for a basis that cannot show that itself.
    """
    b, t, (across, along, nu, nu_along, G) = np.abs(section.spans), section.t, section.material.T
    across, stiff = across / (1 - nu * nu_along), along / (1 - nu * nu_along)
    stretch, poisson = (along, 0 * nu) if uniaxial else (stiff, nu * stiff)
    inertia, (first, second) = t**3 / 12, section.stress[section.strips.T] * t * b
    factors = np.array(
        [
            *(across * t / b, across * inertia / b**3),
            *(G * t * b, G * t, G * t / b, -poisson * t, 4 * G * inertia / b, -nu * stiff * inertia / b),
            *(stretch * t * b, stretch * inertia * b),
            *(first, second, first, second),
        ]
    )
    own = (factors.T * (np.arange(5)[:, None, None] == _MATRIX_OF)) @ _TEMPLATES
    turn, direction = np.zeros((len(b), 8, 8)), section.spans / b
    for at in (0, 4):
        turn[:, at, at] = turn[:, at + 1, at + 1] = direction.real
        turn[:, at, at + 1], turn[:, at + 1, at] = direction.imag, -direction.imag
        turn[:, at + 2, at + 2], turn[:, at + 3, at + 3] = 1, b
    strips = turn.transpose(0, 2, 1) @ own.reshape(5, -1, 8, 8) @ turn
    n, freedoms = 4 * len(section.nodes), (4 * section.strips[:, :, None] + np.arange(4)).reshape(-1, 8)
    places = n * n * np.arange(5)[:, None, None, None] + n * freedoms[:, :, None] + freedoms[:, None, :]
    return np.bincount(places.ravel(), strips.ravel(), 5 * n * n).astype(float, copy=False).reshape(5, n, n)
