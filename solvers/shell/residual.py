"""The fibre solver's patterns of membrane residual stress, at the Gauss points of an outline."""

import numpy as np

from solvers.fibre.mesh import Residual
from solvers.sections import Array
from solvers.shell.outline import FLANGE, WEB, Outline, pieces_of
from solvers.strip.shapes import Shape

_SAMPLES = 16  # in each half of an element, whose mean stands at its Gauss point


def membrane(shape: Shape, line: Outline, residual: Residual) -> Array:
    """[edge, point] in MPa, tension positive, with no force and no moment."""
    if not any(residual.flange.stresses + residual.web.stresses):
        return np.zeros(line.areas.shape)
    r = (np.arange(2 * _SAMPLES) + 0.5).reshape(2, _SAMPLES) / _SAMPLES - 1
    first, middle, last = line.nodes[line.edges].T[..., None, None]
    points = middle + r * (last - first) / 2 + r**2 * ((first + last) / 2 - middle)
    flats = [piece for piece in pieces_of(shape) if piece.wall in (WEB, FLANGE)]
    start, end, web = (
        np.array(values) for values in zip(*((p.start, p.end, p.wall == WEB) for p in flats), strict=True)
    )
    along = np.clip(((points[..., None] - start) / (end - start)).real, 0, 1)
    distance = np.abs(points[..., None] - start - along * (end - start))
    # A bend or a lip has the stress of the end that it adjoins. In an open section, that is the flange's.
    elsewhere = web != (line.wall == WEB)[:, None, None, None]
    near = (distance + 1e9 * elsewhere * (shape.name != "rhs")).argmin(axis=-1)
    along, web = np.take_along_axis(along, near[..., None], -1)[..., 0], web[near]
    from_fold = np.where((near == 0) & (shape.name != "i"), 1 - along, along)
    position, stress = np.where(web | (shape.name == "rhs"), np.abs(2 * along - 1), from_fold), np.zeros(points.shape)
    for profile, own in (residual.web, web), (residual.flange, ~web):
        knots, area = np.array(profile.positions, dtype=float), line.areas[..., None] * own
        values, balancing = (np.interp(position, knots, each) for each in (profile.stresses, profile.balancing))
        if (area * balancing).any():
            values = values - balancing * (area * values).sum() / (area * balancing).sum()
        stress += own * values
    found, arm = residual.membrane * stress.mean(axis=-1).ravel(), (line.points - line.centroid).ravel()
    plane, weight = np.column_stack([np.ones(len(arm)), arm.real, arm.imag]), np.sqrt(line.areas.ravel())
    return (found - plane @ np.linalg.lstsq(plane * weight[:, None], found * weight, rcond=None)[0]).reshape(-1, 2)
