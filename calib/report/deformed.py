"""A deformed shell model as flat polygons, seen from one side and a little from its end."""

from typing import Any, NamedTuple, cast

import numpy as np

from calib.data.table import Array
from calib.study.pictures import Picture

_YAW, _TILT = np.radians(28), np.radians(40)  # of the member's axis from the page; of its movement from the vertical
_LONG, _STRETCH = 9.0, 4.0  # lengths, over the section's size: one that hides its waves, and one that shows them
_FACTORS = np.array([1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 500])
_UNCHANGED = 0.002  # a change of the section, over its size, that is not worth a second view
_MOST_STATIONS, _SHADES = 240, 12


class View(NamedTuple):
    """Points of a section are complex, as in the solver."""

    outline: Array  # [edge, point]
    along: Array  # [station], in mm
    moves: Array  # [station, edge, point], sideways
    factor: int  # the magnification

    @property
    def worst(self) -> int:
        """The station that moves most."""
        return int(np.abs(self.moves).max(axis=(1, 2)).argmax())


def views(picture: Picture) -> list[View]:
    """The whole member; and, if it is long, the stretch whose section changes most, without its sway and twist."""
    from scipy.interpolate import CubicSpline

    result, length = picture.result, picture.length
    s = np.linspace(-1, 1, 5)
    across = np.array([s * (s - 1) / 2, 1 - s**2, s * (s + 1) / 2])
    outline, stations = result.nodes[result.edges] @ across, np.linspace(0, length, len(result.moves))
    sideways = (result.moves[..., 0] + 1j * result.moves[..., 1])[:, result.edges] @ across
    size = max(np.ptp(outline.real), np.ptp(outline.imag))

    def view(moves: Array, start: float, end: float, reach: float) -> View:
        along = np.linspace(start, end, int(np.clip(4 * len(stations) * (end - start) / length, 48, _MOST_STATIONS)))
        moves = CubicSpline(stations, moves)(along)
        fitting = _FACTORS[np.abs(moves).max() * _FACTORS <= reach]
        return View(outline, along, moves, int(fitting.max(initial=1)))

    whole = view(sideways, 0, length, max(0.2 * size, 0.03 * length))
    own = _without_rigid(outline, sideways)
    if length < _LONG * size or np.abs(own).max() < _UNCHANGED * size:
        return [whole]
    half = _STRETCH * size / 2
    middle = np.clip(stations[np.abs(own).max(axis=(1, 2)).argmax()], half, length - half)
    return [whole, view(own, middle - half, middle + half, 0.12 * size)]


def _without_rigid(outline: Array, moves: Array) -> Array:
    """Each section is put back, by the shift and the turn that fit it best."""
    weights = np.broadcast_to(np.abs(outline[:, -1:] - outline[:, :1]), outline.shape)
    weights = weights / weights.sum()
    before = outline - (weights * outline).sum()
    after = outline + moves - (weights * (outline + moves)).sum(axis=(1, 2), keepdims=True)
    turn = np.angle((weights * after * before.conj()).sum(axis=(1, 2), keepdims=True))
    return after * np.exp(-1j * turn) - before


def facing(view: View) -> complex:
    """The turn of the section that shows its largest movement from the front, and half in profile."""
    moves, outline = view.moves[view.worst].ravel(), view.outline.ravel()
    most = np.abs(moves).argmax()
    turns = 1j * np.exp(1j * _TILT * np.array([1, -1])) * np.exp(-1j * np.angle(moves[most]))
    turns = np.concatenate([turns, -turns])
    return complex(turns[((outline[most] - outline.mean()) * turns).real.argmax()])


def draw(axes: Any, view: View, turn: complex) -> None:
    """The farthest polygons first. The darker, the more movement; a light from above adds the relief."""
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    section = (view.outline - view.outline.mean() + view.factor * view.moves) * turn
    along = view.along[:, None, None]
    right = along * np.cos(_YAW) + section.real * np.sin(_YAW)
    near = section.real * np.cos(_YAW) - along * np.sin(_YAW)
    points = np.stack([right, section.imag, near, np.abs(view.moves)], axis=-1)
    quads = np.stack([points[:-1, :, :-1], points[:-1, :, 1:], points[1:, :, 1:], points[1:, :, :-1]], axis=-2)
    quads = quads.reshape(-1, 4, 4)
    normals = np.cross(quads[:, 2, :3] - quads[:, 0, :3], quads[:, 3, :3] - quads[:, 1, :3])
    normals *= np.sign(normals[:, 2:]) / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    light = 0.86 + 0.14 * np.round(4 * normals @ [0.3, 0.85, 0.43]) / 4
    share = np.round(_SHADES * quads[..., 3].mean(axis=1) / max(points[..., 3].max(), 1e-30)) / _SHADES
    colours = colormaps["YlOrBr"](0.08 + 0.8 * share)[:, :3] * light[:, None]

    edge, point = np.nonzero(_creases(view.outline))
    lines = [(points[:-1, edge, point], points[1:, edge, point]), (points[[0, -1], :, :-1], points[[0, -1], :, 1:])]
    strokes = np.concatenate([np.stack([a, b, b, a], axis=-2).reshape(-1, 4, 4) for a, b in lines])
    strokes[..., 2] += np.abs(quads[:, 2, 2] - quads[:, 0, 2]).max()  # in front of the polygons that they border
    polygons = np.concatenate([quads, strokes])
    colours = np.concatenate([colours, np.full((len(strokes), 3), 0.1)])
    order = np.argsort(polygons[..., 2].mean(axis=1), kind="stable")
    look: dict[str, Any] = {"linewidths": 0.5, "antialiaseds": False, "rasterized": True}
    look |= {"facecolors": colours[order], "edgecolors": colours[order]}
    axes.add_collection(PolyCollection(cast(Any, polygons[order, :, :2]), **look))
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.02)
    axes.autoscale_view()
    axes.set_axis_off()


def _creases(outline: Array) -> Array:
    """[edge, point]: the free edges, the folds, and the middle of each bend that is short beside the flats."""
    chords = outline[:, -1] - outline[:, 0]
    ends, directions = outline[:, [0, -1]].ravel(), np.repeat(chords / np.abs(chords), 2)
    meet = np.abs(ends[:, None] - ends) < 1e-6
    bulge = np.abs(((outline[:, 2] - outline[:, 0]) / chords).imag) > 1e-4
    flat = np.repeat(~bulge, 2)
    folded = (meet & flat & flat[:, None] & (np.abs((directions / directions[:, None]).imag) > 0.1)).any(axis=1)
    found = np.zeros(outline.shape, dtype=bool)
    found[:, [0, -1]] = (folded | (meet.sum(axis=1) == 1)).reshape(-1, 2)
    found[:, 2] = bulge & ~bulge.all()
    return found
