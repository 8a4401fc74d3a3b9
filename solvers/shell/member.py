"""One column, from its dimensions and imperfections to its peak load and its way of failing."""

import hashlib
from functools import cache
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solvers.fibre.mesh import Residual
from solvers.materials import Law
from solvers.open_sections import Points
from solvers.sections import Array
from solvers.shell import buckles, linear, mesh, path, plasticity, residual
from solvers.shell.buckles import Buckles
from solvers.shell.mesh import Ends, Mesh, Wave
from solvers.shell.outline import BEND, Outline, outline
from solvers.shell.structure import Material, Structure
from solvers.strip.modes import DISTORTIONAL, LOCAL
from solvers.strip.section import Indices
from solvers.strip.shapes import Shape

OK, NO_CONVERGENCE, NO_PEAK = path.OK, path.NO_CONVERGENCE, path.NO_PEAK
FIXED, KNIFE_EDGE, BALL = range(3)  # about how many axes an end plate may turn
_ROWS_A_WAVE, _LEAST_ROWS, _LONGEST = 2, 12, 0.75  # the last is an element's length over the section's size
_BUCKLES = 1.5  # a wall whose critical stress is within this factor of the load gets one more row to a half-wave
_SLENDER = 1.7  # the local slenderness beyond which the mesh is refined in proportion. Its error there is about 1 %
_MOST_STRAIN = 0.08  # the mean one. Beyond it, a law of small strains means little
_NAMED, _LATERAL = 0.25, 2e-4  # a mode's share of the sideways movement; that movement's share of the shortening


class Member(NamedTuple):
    """In N and mm. A positive bow or eccentricity adds compression at the free edges of an open section."""

    shape: Shape
    length: float
    E: float
    nu: float
    fy: float
    law: Law
    ends: int
    major: bool = False  # the axis of the bow, of the eccentricity and of a knife edge
    bow: float = 0.0
    eccentricity: float = 0.0
    local: float = 0.0
    distortional: float = 0.0
    corner: float = 1.0  # on the stresses of the law, in the bends
    residual: Residual = Residual()
    fineness: float = 1.0
    fewer_waves: bool = False  # two local half-waves fewer
    twisted: bool = False  # the bow has the shape of the lowest global mode, and is not flexural


class Result(NamedTuple):
    outcome: int
    load: float  # the peak. NaN unless the outcome is OK
    mode: str  # such as local, or local-global with the larger part first, or yield
    shortening: Array
    loads: Array
    nodes: Points  # of the outline
    edges: Indices
    moves: Array  # [station, node, 3] at the end of the path, at even stations from end to end


class Plan(NamedTuple):
    """What is known before any memory is taken."""

    line: Outline
    buckles: Buckles
    across: complex  # the direction in which a positive eccentricity moves the load
    local_stress: float  # the critical ones, in MPa. An angle's is that of its twist over this length
    global_stress: float  # the lowest
    sway_stress: float  # of flexure towards `across`
    sideways_stress: float  # and square to it
    twists: bool  # the lowest global mode does. An angle's twist is its local mode, and does not count
    mode: Array
    counts: dict[str, int]  # of half-waves
    rows: int
    half: bool

    @property
    def megabytes(self) -> float:
        """Of the tangent, which is most of the memory."""
        nodes = 2 * len(self.line.nodes) - len(self.line.edges)
        return 5.2 * nodes * self.rows * 5.2 * (nodes + 6) * 8e-6


def _across(m: Member, line: Outline) -> complex:
    arm = line.points - line.centroid
    deviator = (line.areas * arm**2).sum()
    # A square or round tube has no principal axes, and takes those of its walls.
    across = np.exp(0.5j * np.angle(deviator)) if abs(deviator) > 1e-6 * (line.areas * np.abs(arm) ** 2).sum() else 1j
    across *= 1 if m.major else 1j
    ends = np.bincount(line.edges[:, ::2].ravel(), minlength=len(line.nodes)) == 1
    return complex(
        -across if ends.any() and ((line.nodes[ends].mean() - line.centroid) / across).real < -1e-9 else across
    )


def _odd(value: float) -> int:
    return max(2 * round((value - 1) / 2) + 1, 1)


def plan(m: Member) -> Plan:
    welded = any(m.residual.flange.stresses + m.residual.web.stresses)
    line, found = outline(m.shape, m.fineness * (1.5 if welded else 1)), buckles.of_section(m.shape, m.nu)
    across = _across(m, line)
    lengths = m.length / (2 if m.ends == FIXED else 1), m.length / (1 if m.ends == BALL else 2), m.length / 2
    stresses, modes = buckles.overall(found, lengths, across)
    size = np.abs(line.nodes - line.centroid).max()
    directions = np.array([[across.real, across.imag], [-across.imag, across.real]])
    sways = np.diag(directions @ found.rigid[1, :2, :2] @ directions.T) / found.rigid[2, 0, 0]
    sway, sideways = sways * m.E * (np.pi / np.array(lengths[:2])) ** 2
    with_twist = np.abs(modes[:, 2]) * size > 1e-3 * np.abs(modes[:, :2]).max(axis=1)
    local = m.E * (found.local.stress if np.isfinite(found.local.length) else stresses[with_twist][0])
    twists = bool(with_twist[0] and np.isfinite(found.local.length))

    # Between end plates, and once they yield, buckles are shorter than the strips' free ones.
    most = 2 * ceil(m.length / found.local.length / 2) + 1
    counts, half = {LOCAL: max(most - 2 * m.fewer_waves, 1)}, True
    if found.distortional:
        waves = m.length / found.distortional.length
        harmless = found.distortional.stress * m.E > 4 * m.fy or waves > 8
        counts[DISTORTIONAL] = _odd(waves) if harmless else max(round(waves), 1)
        half = counts[DISTORTIONAL] % 2 == 1
    each = _ROWS_A_WAVE + (_BUCKLES * min(m.fy, stresses[0] * m.E) > local)
    # Far beyond its critical load, a wall works in narrow bands along its edges, and its buckles flatten.
    reached = min(m.fy, stresses[0] * m.E if np.isfinite(found.local.length) else min(sway, sideways))
    finer = float(np.clip(np.sqrt(reached / local) / _SLENDER, 1, 2))
    line = outline(m.shape, m.fineness * max(finer, 1.5 if welded else 1))
    rows = max(each * most, m.length / (_LONGEST * max(m.shape.h, m.shape.b)), _LEAST_ROWS)
    return Plan(
        *(line, found, across, local, stresses[0] * m.E, sway, sideways, twists),
        *(
            modes[0] if twists and m.twisted else np.array([-1.0, 0, 0]),
            counts,
            ceil(m.fineness * finer * rows / (1 + half)),
            half,
        ),
    )


def _waves(m: Member, p: Plan) -> list[Wave]:
    sizes = {LOCAL: m.local, DISTORTIONAL: m.distortional}
    waves = [
        buckles.of_walls(p.buckles, mode, m.shape, p.line, m.length, count, sizes[mode])
        for mode, count in p.counts.items()
        if sizes[mode]
    ]
    return [*waves, buckles.of_member(p.buckles, p.line, p.across, p.mode, m.bow, m.ends == FIXED)]


def _mesh(m: Member, p: Plan, waves: list[Wave]) -> Mesh:
    ends = Ends((1j * p.across, p.across)[: m.ends], p.across * m.eccentricity)
    return mesh.column(p.line, m.length, p.rows, waves, ends, p.half)


def solve(m: Member) -> Result:
    p, curve = plan(m), plasticity.hardening(m.law, m.E, m.fy)
    material = Material(
        *(m.E, m.nu, p.line.t, [curve, curve * [1, m.corner, m.corner, m.corner]], 1 * (p.line.wall == BEND)),
        *(residual.membrane(m.shape, p.line, m.residual), float(m.residual.bending or 0.0)),
    )
    structure, area = Structure(_mesh(m, p, _waves(m, p)), material), p.line.areas.sum()
    stress = 1 / np.hypot(1 / m.fy, 1 / p.global_stress)
    stress *= min(1, (p.local_stress / stress) ** 0.4)
    found = path.follow(structure, stress * area, _MOST_STRAIN * m.length / (1 + p.half))
    if found is None:
        return Result(
            NO_CONVERGENCE, np.nan, "", np.zeros(1), np.zeros(1), p.line.nodes, p.line.edges, np.zeros((0, 0, 3))
        )
    moves = (found.last.state.x - structure.mesh.x)[structure.mesh.grid[::2]]
    if p.half:
        moves = np.concatenate([moves[:0:-1] * [1, 1, -1], moves])
    shortening, ok = found.shortening * (1 + p.half), found.outcome == OK
    mode = _mode(p, moves, m.length, shortening[-1]) if ok else ""
    return Result(found.outcome, found.peak.load if ok else np.nan, mode, shortening, found.loads, *p.line[:2], moves)


def _mode(p: Plan, moves: Array, length: float, shortening: float) -> str:
    shares = buckles.shares(p.buckles, p.line, moves[..., 0] + 1j * moves[..., 1])
    total = sum(shares.values())
    if total / 2 * (len(moves) - 1) / length < _LATERAL * shortening:
        return "yield"
    return "-".join(mode for mode in sorted(shares, key=lambda mode: -shares[mode]) if shares[mode] > _NAMED * total)


def critical_load(m: Member) -> float:
    """The lowest elastic one of the perfect member, in N."""
    p = plan(m)
    p = p._replace(rows=p.rows * (1 + p.half), half=False)
    structure = Structure(_mesh(m, p, []), Material(m.E, m.nu, p.line.t))
    return linear.buckling(structure, -1.0 * (np.arange(structure.size) == structure.size - 1))[0]


@cache
def version() -> str:
    """A hash of the source, so that no change can forget to raise it."""
    solvers = Path(__file__).parent.parent
    files = [*sorted(solvers.glob("s[ht]*/*.py")), solvers / "materials.py", solvers / "open_sections.py"]
    return hashlib.sha256("".join(file.read_text(encoding="utf-8") for file in files).encode()).hexdigest()[:12]


def fingerprint(m: Member) -> bytes:
    """Of the inputs and the solver."""
    return hashlib.blake2b(f"shell {version()} {m!r}".encode(), digest_size=16).digest()
