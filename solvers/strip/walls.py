"""The flat walls of a section, and the same section with sharp corners in place of its bends."""

import numpy as np

from solvers.open_sections import Points
from solvers.strip.section import Section

_STRAIGHT = np.radians(2.5)  # coordinates that were rounded kink a flat wall by less
_CHORD_TURN, _BEND_TURN = np.radians(46), np.radians(140)
_WIDEST_BEND, _NARROW = 25.0, 1.5  # × t: a radius, and a wall whose direction may be mostly rounding


def walls(section: Section) -> list[list[int]]:
    """The nodes of each flat wall, from one fold, junction or free edge to the next."""
    nodes, beside = section.nodes.tolist(), _neighbours(len(section.nodes), section.strips.tolist())
    inner = {
        node
        for node, others in enumerate(beside)
        if len(others) == 2 and abs(_turn(nodes[others[0]], nodes[node], nodes[others[1]])) < _STRAIGHT
    }
    found = []
    for start in sorted(set(range(len(nodes))) - inner):
        for node in beside[start]:
            wall = [start, node]
            while wall[-1] in inner:
                wall.append(sum(beside[wall[-1]]) - wall[-2])
            if wall < wall[::-1]:
                found.append(wall)
    return found


def _neighbours(n: int, pairs: list[list[int]]) -> list[list[int]]:
    beside: list[list[int]] = [[] for _ in range(n)]
    for first, second in pairs:
        beside[first].append(second)
        beside[second].append(first)
    return beside


def _turn(before: complex, at: complex, after: complex) -> float:
    return float(np.angle((after - at) / (at - before)))


def sharpened(section: Section) -> Section | None:
    """Each bend becomes one node where its walls would meet. None if the section is curved rather than folded."""
    flats, nodes = walls(section), section.nodes.copy()
    if not flats or any(_bulges(section, wall) for wall in flats):
        return None
    beside = _neighbours(len(nodes), [[wall[0], wall[-1]] for wall in flats])
    chords = {frozenset((wall[0], wall[-1])) for wall in flats if _is_chord(section, beside, wall)}
    merged, stress, held = np.arange(len(nodes)), section.stress.copy(), section.held.copy()
    for bend, corner in _bends(section, beside, chords):
        bend = bend + [node for wall in flats if {wall[0], wall[-1]} <= set(bend) for node in wall[1:-1]]
        merged[bend], nodes[bend[0]] = bend[0], corner
        stress[bend[0]], held[bend[0]] = stress[bend].mean(), held[bend].any(axis=0)
    for wall in flats:
        start, end = nodes[merged[[wall[0], wall[-1]]]]
        if start != end and (inner := wall[1:-1]):
            nodes[inner] = start + (end - start) * ((nodes[inner] - start) / (end - start)).real
    kept, renumbered = np.unique(merged, return_inverse=True)
    strips = renumbered[section.strips]
    left = strips[:, 0] != strips[:, 1]
    sharp = Section(nodes[kept], strips[left], section.t[left], section.material[left], stress[kept], held[kept])
    return None if _is_curved(sharp) else sharp


def _bulges(section: Section, wall: list[int]) -> bool:
    """A finely cut arc passes for straight at each of its nodes."""
    points = section.nodes[wall] - section.nodes[wall[0]]
    if wall[0] == wall[-1]:
        return True
    allowed = max(_STRAIGHT / 2, section.t.min() / 4 / abs(points[-1]))
    return bool(np.abs((points / points[-1]).imag).max() > allowed)


def _is_chord(section: Section, beside: list[list[int]], wall: list[int]) -> bool:
    """It is narrow, or one strip that turns gently and the same way at both ends, and is no flat between two bends."""
    first, last = wall[0], wall[-1]
    if len(beside[first]) != 2 or len(beside[last]) != 2:
        return False
    points = section.nodes[[sum(beside[first]) - last, first, last, sum(beside[last]) - first]]
    (before, width, after), turns = np.abs(np.diff(points)), np.array([_turn(*points[:3]), _turn(*points[1:])])
    turn = abs(turns.mean())
    gentle = len(wall) == 2 and turns.prod() > 0 and turn < _CHORD_TURN and width < 2 * max(before, after)
    return bool(width < _NARROW * section.t.min() or (gentle and width < _WIDEST_BEND * section.t.max() * turn))


def _bends(section: Section, beside: list[list[int]], chords: set[frozenset[int]]) -> list[tuple[list[int], complex]]:
    """The nodes and the corner of each bend. One that turns right round, or turns back, counts as several."""
    runs = []  # of chords, between the far ends of two walls
    for start, others in enumerate(beside):
        if sum(onward := [frozenset((start, other)) in chords for other in others]) == 1:
            run = [others[onward.index(False)], start, others[onward.index(True)]]
            while frozenset(run[-2:]) in chords:
                run.append(sum(beside[run[-1]]) - run[-2])
            runs += [run] * (run[1] < run[-2])
    found = []
    while runs:
        if len(run := runs.pop()) <= 3:
            continue
        if (corner := _corner(section.nodes[run], section.t.min())) is not None:
            found.append((run[1:-1], corner))
        else:  # a wide chord near the middle becomes a wall
            widths, place = np.abs(np.diff(section.nodes[run])), np.arange(len(run) - 1)
            middle = int(np.argmax(widths * np.minimum(place, place[::-1])))
            runs += [run[: middle + 2], run[middle:]]
    return found


def _corner(points: Points, t: float) -> complex | None:
    """Where the first and the last segment would meet, if that is near those between them."""
    into, out, across = points[1] - points[0], points[-1] - points[-2], points[-2] - points[1]
    arc, turn = np.abs(np.diff(points[1:-1])).sum(), abs(np.angle(out / into))
    if turn > _BEND_TURN:
        return None
    if turn > _STRAIGHT:
        corner = points[1] + into * (across / out).imag / (into / out).imag
        setbacks = np.array([(corner - points[1]) * abs(into) / into, (points[-2] - corner) * abs(out) / out]).real
        if setbacks.min() > 0 and setbacks.max() < 1.5 * arc:
            return complex(corner)
    return complex(points[1:-1].mean()) if arc < _NARROW * t else None


def _is_curved(sharp: Section) -> bool:
    """Three gentle folds in a row, with single strips between them, are an arc."""
    flats = walls(sharp)
    beside = _neighbours(len(sharp.nodes), [[wall[0], wall[-1]] for wall in flats])
    gentle = {
        node
        for node, others in enumerate(beside)
        if len(others) == 2 and abs(_turn(*sharp.nodes[[others[0], node, others[1]]])) < _CHORD_TURN / 1.5
    }
    ends = [node for wall in flats if len(wall) == 2 and gentle.issuperset(wall) for node in wall]
    return len(ends) > len(set(ends))
