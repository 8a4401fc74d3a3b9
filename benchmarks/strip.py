"""Finite strips beside cufsm-rs-py, and a table of sections: python benchmarks/strip.py [signature] [sections]

Needs the extra `benchmark`. The contestants take turns on one thread, and the ratio is the median of the rounds'.
"""

import os
import platform
import statistics
import sys
import time
from importlib.metadata import version
from itertools import pairwise

ROUNDS, SECTIONS = 9, 1000
E, NU = 200e3, 0.3
CORNERS, STRIPS = [36 + 15j, 36, 0, 72j, 36 + 72j, 36 + 57j], (2, 4, 8, 4, 2)  # a lipped channel, 1 mm thick


def signature() -> None:
    """Both go from the nodes to the lowest load and its mode at each length. Only calib checks the section."""
    import cufsm_rs
    import numpy as np

    from solvers.strip import curve, section

    sides = [np.linspace(*ends, n, endpoint=False) for ends, n in zip(pairwise(CORNERS), STRIPS, strict=True)]
    nodes, lengths = np.concatenate([*sides, CORNERS[-1:]]), np.geomspace(10, 3000, 100)
    strips = list(pairwise(range(len(nodes))))

    def ours():
        model = section.isotropic(nodes, np.array(strips), 1.0, E, NU)
        section.check(model)
        return curve.signature(model, lengths).factors

    def theirs():
        model = cufsm_rs.Model(
            prop=[[1, E, E, NU, NU, E / (2 + 2 * NU)]],
            node=[[i + 1, node.real, node.imag, 1, 1, 1, 1, 1.0] for i, node in enumerate(nodes)],
            elem=[[k + 1, i + 1, j + 1, 1.0, 1] for k, (i, j) in enumerate(strips)],
        )
        return cufsm_rs.strip(model, lengths, neigs=1).curve

    gap = np.abs(ours() / theirs() - 1).max()  # this also loads the compiled code
    seconds = {"calib": [], "cufsm-rs-py": []}
    for _ in range(ROUNDS):
        for times, solve in zip(seconds.values(), (ours, theirs), strict=True):
            start = time.perf_counter()
            solve()
            times.append(time.perf_counter() - start)
    print(f"| signature curve of {len(nodes)} nodes at {len(lengths)} lengths | ms |\n|---|---|")
    for name, times in seconds.items():
        print(f"| {name} | {1000 * statistics.median(times):.1f} |")
    ratio = statistics.median(slow / fast for fast, slow in zip(*seconds.values(), strict=True))
    print(f"\n{ratio:.0f} times as fast as cufsm-rs-py {version('cufsm-rs-py')}.", end=" ")
    print(f"The loads differ by {gap:.1e} of their value at most.\n", flush=True)


def table(rows: int, seed: int):
    """Pinned columns with rounded corners, no two of them alike."""
    import numpy as np
    import pandas as pd

    uniform = np.random.default_rng(seed).uniform
    h, t = uniform(100, 300, rows), uniform(1, 3, rows)
    b = h * uniform(0.3, 0.6, rows) + 15
    sizes = {"h": h, "b": b, "c": b * uniform(0.25, 0.35, rows), "t": t, "r_in": t * uniform(1, 2, rows)}
    steel = {"material": "carbon", "forming": "cold-formed", "fy": 350.0, "E": E}
    member = {"shape": np.resize(["lipped-channel", "z"], rows), "L": uniform(1000, 4000, rows), "ends": "pinned"}
    return pd.DataFrame(sizes | steel | member)


def sections() -> None:
    import calib

    calib.predict(table(2, seed=1), "aisi-s100:2016")  # loads the compiled code
    columns = table(SECTIONS, seed=0)
    wall, cpu = time.perf_counter(), time.process_time()
    found = calib.predict(columns, "aisi-s100:2016")
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    solved = found[["N_crl", "N_crd", "N_cr"]].lt(float("inf")).all(axis=1).sum()
    print(f"| `predict` of {SECTIONS} lipped channels and Z sections | s |\n|---|---|")
    print(f"| elapsed | {wall:.1f} |\n| processor | {cpu:.1f} |")
    print(f"\n{solved} of them have a local, a distortional and a global critical load.\n", flush=True)


if __name__ == "__main__":
    os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"], "1")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    for name, part in ("signature", signature), ("sections", sections):
        if name in sys.argv[1:] or not sys.argv[1:]:
            part()
