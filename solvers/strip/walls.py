"""The flat walls of a section, and the same section with sharp corners in place of its bends."""

from itertools import pairwise

import numpy as np

from solvers.strip.section import Section

_STRAIGHT = np.radians(2.5)  # coordinates that were rounded kink a flat wall by less
_CHORD_TURN, _WIDEST_BEND, _BEND_TURN = np.radians(46), 25.0, np.radians(140)  # the second is radius over t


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
    chords = {frozenset(wall) for wall in flats if len(wall) == 2 and _is_chord(section, beside, *wall)}
    merged, stress, held = np.arange(len(nodes)), section.stress.copy(), section.held.copy()
    for before, *bend, after in _bends(section, beside, chords):
        into, out = nodes[bend[0]] - section.nodes[before], section.nodes[after] - nodes[bend[-1]]
        nodes[bend[0]] += into * ((nodes[bend[-1]] - nodes[bend[0]]) / out).imag / (into / out).imag
        merged[bend], stress[bend[0]], held[bend[0]] = bend[0], stress[bend].mean(), held[bend].any(axis=0)
    for wall in flats:
        start, end = nodes[merged[[wall[0], wall[-1]]]]
        if inner := wall[1:-1]:
            nodes[inner] = start + (end - start) * ((nodes[inner] - start) / (end - start)).real
    kept, renumbered = np.unique(merged, return_inverse=True)
    strips = renumbered[section.strips]
    left = strips[:, 0] != strips[:, 1]
    sharp = Section(nodes[kept], strips[left], section.t[left], section.material[left], stress[kept], held[kept])
    return None if _is_curved(sharp) else sharp


def _bulges(section: Section, wall: list[int]) -> bool:
    """A finely cut arc passes for straight at each of its nodes."""
    points = section.nodes[wall] - section.nodes[wall[0]]
    return wall[0] == wall[-1] or np.abs((points / points[-1]).imag).max() > _STRAIGHT / 2


def _is_chord(section: Section, beside: list[list[int]], first: int, second: int) -> bool:
    """It turns gently and the same way at both ends, on a small radius, and is no flat between two bends."""
    if len(beside[first]) != 2 or len(beside[second]) != 2:
        return False
    points = section.nodes[[sum(beside[first]) - second, first, second, sum(beside[second]) - first]]
    (before, width, after), turns = np.abs(np.diff(points)), np.array([_turn(*points[:3]), _turn(*points[1:])])
    gentle = turns.prod() > 0 and np.abs(turns).max() < _CHORD_TURN
    return bool(
        gentle and width < 2 * min(before, after) and width < _WIDEST_BEND * section.t.max() * abs(turns.mean())
    )


def _bends(section: Section, beside: list[list[int]], chords: set[frozenset[int]]) -> list[list[int]]:
    """The nodes of each bend, between the far ends of its two walls. One that turns right round counts as two."""
    runs = []
    for start, others in enumerate(beside):
        if sum(onward := [frozenset((start, other)) in chords for other in others]) == 1:
            run = [others[onward.index(False)], start, others[onward.index(True)]]
            while frozenset(run[-2:]) in chords:
                run.append(sum(beside[run[-1]]) - run[-2])
            runs += [run] * (run[1] < run[-2])
    found = []
    while runs:
        run = runs.pop()
        if abs(sum(np.angle(b / a) for a, b in pairwise(np.diff(section.nodes[run])))) > _BEND_TURN:
            runs += [run[: len(run) // 2 + 1], run[len(run) // 2 - 1 :]]
        elif len(run) > 3:
            found.append(run)
    return found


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
