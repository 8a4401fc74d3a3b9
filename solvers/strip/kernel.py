"""The lowest positive λ of (K − λ·G)·x = 0, for banded K and G, compiled.

K − σ·G has a Cholesky factor only if σ lies below λ, and a Rayleigh quotient lies above it. So each result is
bracketed, and a start from the last length's mode can save time but never hide a lower mode.
A band is [row, distance to the right of the diagonal].
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from solvers.sections import Array

_BRACKET = 1e-6  # its relative width. The quotient within it is far more exact
_MOST_ROUNDING = 1e-3  # of λ. It grows with the fourth power of the length over the narrowest strip
_ROUNDS = 200


def _compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder that the cache could be written to
        return numba.njit(**options)(function)


@_compiled
def _factorise(K: Array, G: Array, shift: float, factor: Array) -> bool:
    """As Uᵀ·D·U, with 1/D on the diagonal. False unless K − shift·G is positive definite."""
    n, width = K.shape
    for i in range(n):
        for j in range(width):
            factor[i, j] = K[i, j] - shift * G[i, j]
    for i in range(n):
        if not factor[i, 0] > 0:
            return False
        inverse, reach = 1 / factor[i, 0], min(width, n - i)
        for j in range(1, reach):
            ratio = factor[i, j] * inverse
            for k in range(reach - j):
                factor[i + j, k] -= ratio * factor[i, j + k]
            factor[i, j] = ratio
        factor[i, 0] = inverse
    return True


@_compiled
def _solve(factor: Array, right: Array, x: Array) -> None:
    n, width = factor.shape
    for i in range(n):
        x[i] = right[i]
    for i in range(n):
        value = x[i]
        for j in range(1, min(width, n - i)):
            x[i + j] -= factor[i, j] * value
    for i in range(n - 1, -1, -1):
        value = x[i] * factor[i, 0]
        for j in range(min(width, n - i) - 1, 0, -1):
            value -= factor[i, j] * x[i + j]
        x[i] = value


@_compiled
def _times(band: Array, x: Array, product: Array) -> float:
    """Returns xᵀ·band·x."""
    n, width = band.shape
    for i in range(n):
        product[i] = 0.0
    energy = 0.0
    for i in range(n):
        own = x[i]
        total = product[i] + band[i, 0] * own
        for j in range(1, min(width, n - i)):
            total += band[i, j] * x[i + j]
            product[i + j] += band[i, j] * own
        product[i] = total
        energy += total * own
    return energy


@_compiled
def _lowest(K: Array, G: Array, x: Array, factor: Array, push: Array, stirring: Array) -> float:
    """x holds a guess, or zeros, and then the mode. NaN if there is no trustworthy value."""
    n = len(x)
    low, high, gap, quotient, rounding = 0.0, np.inf, 0.03, np.inf, 0.0
    energy, work = _times(K, x, push), _times(G, x, push)
    if work > 0 and energy > 0:
        high = quotient = energy / work
    else:
        for i in range(n):
            if G[i, 0] != 0:
                high = min(high, 1.01 * K[i, 0] / abs(G[i, 0]))
        while high < 1e100 and _factorise(K, G, high, factor):
            low, high = high, 10 * high
        if not high < 1e100:
            return np.nan
        gap = 0.9
    stir = quotient == np.inf
    for _ in range(_ROUNDS):
        shift = max(high * (1 - gap), np.sqrt(low * high)) if high > low * (1 + _BRACKET) else high * (1 - 2 * _BRACKET)
        if not _factorise(K, G, shift, factor):
            high, gap, stir = shift, min(max(8 * gap, 0.01), 0.9), True
            if high < 1e-100:
                break
            continue
        low, before = shift, quotient
        if stir:  # the mode that is sought may be absent from x, by symmetry
            for i in range(n):
                x[i] = stirring[i] / np.sqrt(K[i, 0])
            _times(G, x, push)
        for _ in range(3 if stir else 2):
            _solve(factor, push, x)
            energy, size = 0.0, 0.0
            for i in range(n):
                energy += x[i] * push[i]
                size += K[i, 0] * x[i] ** 2
            scale = 1 / np.sqrt(size)
            for i in range(n):
                x[i] *= scale
            work, before = _times(G, x, push), quotient
            quotient = shift + energy / size / work if work > 0 else np.inf
        stir, rounding = False, 2e-16 / (quotient * work) if work > 0 else 0.0
        tolerance = max(_BRACKET, min(rounding, _MOST_ROUNDING))
        if quotient - low <= 4 * tolerance * low:
            return quotient if rounding < _MOST_ROUNDING else np.nan
        if quotient <= high * (1 + _BRACKET):
            high, gap = quotient, min(max(2 * abs(before - quotient) / quotient, tolerance), 0.5)
        else:
            gap, stir = 0.9, high - low < tolerance * low
    return np.nan


@_compiled
def sweep(K: Array, G: Array, of_K: Array, of_G: Array, stirring: Array, values: Array, modes: Array) -> None:
    """For each case, its weights `of_K` and `of_G` combine the bands in K and G. It starts from the case before."""
    _, n, width = K.shape
    stiffness, geometric, factor = np.empty((n, width)), np.empty((n, width)), np.empty((n, width))
    x, push = np.zeros(n), np.zeros(n)
    for case in range(len(values)):
        _combine(K, of_K[case], stiffness)
        _combine(G, of_G[case], geometric)
        values[case] = _lowest(stiffness, geometric, x, factor, push, stirring)
        for i in range(n):
            modes[case, i] = x[i] if values[case] > 0 else np.nan
            x[i] = x[i] if values[case] > 0 else 0.0


@_compiled
def _combine(bands: Array, weights: Array, total: Array) -> None:
    parts, flat = bands.reshape(len(bands), -1), total.reshape(-1)
    for i in range(len(flat)):
        flat[i] = 0.0
    for part in range(len(parts)):
        weight = weights[part]
        for i in range(len(flat)):
            flat[i] += weight * parts[part, i]
