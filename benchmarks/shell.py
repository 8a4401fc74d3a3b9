"""The shell solver beside CalculiX, on a fixed lipped channel through its peak: python benchmarks/shell.py [fine]

Needs `ccx` (Debian's calculix-ccx), which takes a minute, or over three with `fine`. Each contestant runs once on one
thread. calib's time covers the mesh and the path, but not the imports or the loading of its compiled code.
"""

import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

E, NU, PROOF, EXPONENT = 200e3, 0.3, 250.0, 10  # Ramberg-Osgood
WEB, FLANGE, LIP, T, LENGTH = 72.0, 36.0, 15.0, 1.0, 1000.0  # on the centre line, with sharp corners
HALF_WAVES, WEB_BULGE, FLANGE_BULGE = 17, 0.1, 0.03  # the web bulges outwards where the flanges bulge inwards
# The fineness across the section, and the rows of elements to a half-wave.
DEFAULT, DOUBLED, CALCULIX = (1, 3), (2, 6), {"coarse": (1, 3), "fine": (2, 5)}
INCREMENT, SHORTENING, FALL, PATIENCE = 0.1, 3.0, 0.01, 1200  # of CalculiX: mm, mm, of the peak, and seconds
TARGET_RATIO, TARGET_MB = 15, 1000


def channel(fineness: int, rows: int, half: bool = False):
    """Both programs get their nodes from here. `rows` is per half-wave."""
    import numpy as np

    from solvers.shell import mesh, outline
    from solvers.strip.shapes import Shape

    line = outline.outline(Shape("lipped-channel", WEB + T, FLANGE + T, LIP + T / 2, T, T, 0.0, np.pi / 2), fineness)
    x, y = line.nodes.real - line.nodes.real.min(), line.nodes.imag - line.nodes.imag.min()
    moves = -WEB_BULGE * np.sin(np.pi * y / WEB) * np.isclose(x, 0)
    moves = moves + 1j * FLANGE_BULGE * np.sin(np.pi * x / FLANGE) * (1.0 * np.isclose(y, 0) - np.isclose(y, WEB))
    waves = [mesh.Wave(moves, 0 * x, HALF_WAVES)]
    return line, mesh.column(line, LENGTH, -(-HALF_WAVES * rows // (1 + half)), waves, mesh.Ends(), half)


def ours(fineness: int, rows: int, half: bool) -> tuple[int, float, float]:
    """The equations, the peak in kN, and the seconds."""
    from solvers.materials import RambergOsgood
    from solvers.shell import path, plasticity
    from solvers.shell.structure import Material, Structure

    start = time.perf_counter()
    line, mesh = channel(fineness, rows, half)
    structure = Structure(mesh, Material(E, NU, line.t, [plasticity.hardening(RambergOsgood(EXPONENT), E, PROOF)]))
    found = path.follow(structure, 0.7 * PROOF * line.areas.sum(), SHORTENING)
    if found is None or found.outcome != path.OK:
        sys.exit("calib did not pass the peak.")
    return structure.size, found.peak.load / 1000, time.perf_counter() - start


def deck(fineness: int, rows: int) -> str:
    """S8R shells, with the law as a table of 40 points. The step's time is the shortening in mm."""
    import numpy as np

    _, mesh = channel(fineness, rows)
    corners_first = mesh.elements[:, [0, 2, 7, 5, 1, 4, 6, 3]] + 1
    plastic = np.geomspace(1e-6, 0.1, 40)
    law = zip(PROOF * (plastic / 0.002) ** (1 / EXPONENT), [0, *plastic[1:]], strict=True)
    cards = {
        "NODE": [f"{n}, {x:.8f}, {y:.8f}, {z:.8f}" for n, (x, y, z) in enumerate(mesh.x[:-2], 1)],
        "ELEMENT, TYPE=S8R, ELSET=WALLS": [", ".join(map(str, [n, *own])) for n, own in enumerate(corners_first, 1)],
        "NSET, NSET=HELD": mesh.grid[0] + 1,
        "NSET, NSET=PUSHED": mesh.grid[-1] + 1,
        "MATERIAL, NAME=STEEL": [],
        "ELASTIC": [f"{E}, {NU}"],
        "PLASTIC": [f"{stress:.4f}, {strain:.6e}" for stress, strain in law],
        "SHELL SECTION, ELSET=WALLS, MATERIAL=STEEL": [T],
        "BOUNDARY": ["HELD, 1, 6", "PUSHED, 1, 2", "PUSHED, 4, 6"],
        "STEP, NLGEOM, INC=500": [],
        "STATIC": [f"{INCREMENT}, {SHORTENING}, 3e-5, {INCREMENT}"],
        "BOUNDARY, OP=MOD": [f"PUSHED, 3, 3, {-SHORTENING}"],
        "NODE PRINT, NSET=HELD, TOTALS=ONLY": ["RF"],
        "END STEP": [],
    }
    return "".join(f"{line}\n" for keyword, lines in cards.items() for line in [f"*{keyword}", *lines])


def reactions(results: Path) -> list[float]:
    """In kN, from the lines that are complete."""
    text = results.read_text() if results.exists() else ""
    return [abs(float(force)) / 1000 for force in re.findall(r"total force.*\s+\S+ +\S+ +(\S+)\n", text)]


def theirs(fineness: int, rows: int) -> tuple[int, float, float]:
    """As `ours`. CalculiX is stopped once its load is 1 % below the peak, while calib goes on to 2 %."""
    with tempfile.TemporaryDirectory() as folder:
        job, passed = Path(folder) / "channel", False
        job.with_suffix(".inp").write_text(deck(fineness, rows))
        unbuffered = os.environ | {"GFORTRAN_UNBUFFERED_ALL": "y"}
        with job.with_suffix(".log").open("w") as log:
            start = time.perf_counter()
            ccx = subprocess.Popen(["stdbuf", "-oL", "ccx", job.name], cwd=folder, env=unbuffered, stdout=log)
            try:
                while not passed and ccx.poll() is None and time.perf_counter() - start < PATIENCE:
                    time.sleep(0.1)
                    loads = reactions(job.with_suffix(".dat"))
                    passed = bool(loads) and loads[-1] < (1 - FALL) * max(loads)
                seconds = time.perf_counter() - start
            finally:
                ccx.kill()
                ccx.wait()
        printed = job.with_suffix(".log").read_text()
    if not passed:
        sys.exit(f"CalculiX did not pass the peak. Its last words:\n{printed[-1000:]}")
    return int(re.findall(r"number of equations\s+(\d+)", printed)[0]), max(loads), seconds


def megabytes() -> float:
    """The most that this process has held so far, with Python and its libraries."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def compare(theirs_named: str) -> None:
    ours(*DEFAULT, half=True)  # loads the compiled code
    half, whole, memory = ours(*DEFAULT, half=True), ours(*DEFAULT, half=False), megabytes()
    doubled, peer = ours(*DOUBLED, half=False), theirs(*CALCULIX[theirs_named])
    runs = {
        "calib, default mesh, half the length": half,
        "calib, default mesh, whole length": whole,
        "calib, twice as fine, whole length": doubled,
        f"CalculiX, {theirs_named} mesh, whole length": peer,
    }
    print("| lipped channel 72 × 36 × 15 × 1, 1 m | equations | peak, kN | s | times as fast |\n|---|---|---|---|---|")
    for name, (equations, peak, seconds) in runs.items():
        print(f"| {name} | {equations} | {peak:.2f} | {seconds:.2f} | {peer[2] / seconds:.1f} |")
    print(f"\nOn the whole length, calib is {peer[2] / whole[2]:.0f} times as fast (target {TARGET_RATIO}).", end=" ")
    print(f"Its peak is {whole[1] / doubled[1] - 1:+.2%} from that of a mesh twice as fine,", end=" ")
    print(f"and {whole[1] / peer[1] - 1:+.1%} from CalculiX's.")
    print(f"It holds {memory:.0f} MB at most (target {TARGET_MB}), and {megabytes():.0f} MB with the finer mesh.")


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["fine"]):
        sys.exit(__doc__)
    if not shutil.which("ccx"):
        sys.exit("ccx is not on the PATH. Install CalculiX.")
    os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBER_OF_CPUS"], "1")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n", flush=True)
    compare("fine" if sys.argv[1:] else "coarse")
