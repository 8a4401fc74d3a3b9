"""The fibre solver against the curves that Rasmussen and Rondal (1997) fitted to columns with a bow of L/1500."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import calib

E = 200_000.0
TUBE = {"shape": "rhs", "h": 100.0, "b": 100.0, "t": 8.0}
RADIUS = np.sqrt((100**2 + 84**2) / 12)
EXPONENTS, STRAINS = (3, 4, 5, 7, 10, 15, 25, 50, 100), (0.001, 0.002, 0.004, 0.008)
SLENDERNESS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0)


@pytest.fixture(scope="module")
def grid():
    found = pd.DataFrame(product(EXPONENTS, STRAINS, SLENDERNESS), columns=["n", "e", "at"])
    usual = {"material": "austenitic", "law": "ramberg-osgood", "residual": "none", "bow": "L/1500", "ends": "pinned"}
    sizes = {"n": found.n, "E": E, "fy": found.e * E, "L": found["at"] * np.pi * RADIUS / np.sqrt(found.e)}
    members = pd.DataFrame(TUBE | usual | sizes)
    solved, curve = calib.predict(members, "fibre"), calib.predict(members, "as-nzs-4673:2001")
    return found.assign(chi=solved.chi, status=solved.status, excess=solved.predicted / curve.predicted - 1)


def test_five_percent_holds_except_where_the_manual_says(grid):
    solved = grid[grid.status == "ok"]
    hardened = solved.chi > 1  # the curve stops at the proof stress, and a stocky column does not
    missed = solved[~hardened & (solved.excess.abs() >= 0.05)]
    knee = [[n, 0.001, slenderness] for n in (7, 10) for slenderness in (1.25, 1.5)]
    assert missed[["n", "e", "at"]].to_numpy().tolist() == [[4, 0.008, 0.75], *knee]
    assert solved.excess.min() > -0.05  # where they differ by more, the curve is the lower one
    assert solved["at"][hardened & (solved.excess >= 0.05)].max() <= 0.5
    assert grid["at"][grid.status != "ok"].max() <= 0.5


def peak_by_shooting(n, e, slenderness):
    """χ of the same tube by another method: integrate u″ = −κ(N·u) − bow from midspan, with no unloading.

    For each load, the column is long enough if some deflection at midspan has not fallen to zero at its end.
    """
    length, y = slenderness * np.pi * RADIUS / np.sqrt(e), np.arange(-49.75, 50, 0.5)
    area = np.where(np.abs(y) > 42, 100, 16) * 0.5
    stress = np.linspace(-2, 2, 8001)
    strain = e * stress + 0.002 * np.sign(stress) * np.abs(stress) ** n
    curvature = np.linspace(0, 4 * e / 50, 400)

    def carries(chi):
        low, high = np.full(400, -0.05), np.full(400, 0.05)
        for _ in range(40):
            centre = (low + high) / 2
            stresses = np.interp(centre[:, None] + curvature[:, None] * y, strain, stress)
            more = stresses @ area < chi * area.sum()
            low, high = np.where(more, centre, low), np.where(more, high, centre)
        arm, step = stresses @ (area * y) / (chi * area.sum()), length / 400
        u, slope = np.linspace(0, arm[-1], 400), 0.0
        for i in range(200):
            bow = np.pi**2 / (1500 * length) * np.cos(np.pi * i / 400)
            slope -= (np.interp(u, arm, curvature) + bow) * step * (0.5 if i == 0 else 1)
            u = u + slope * step
        return u.max() >= 0

    low, high = 0.1, 1.0
    for _ in range(14):
        low, high = (middle, high) if carries(middle := (low + high) / 2) else (low, middle)
    return low


@pytest.mark.slow
@pytest.mark.parametrize(("n", "e", "slenderness"), list(product([7, 10], [0.001], [1.25, 1.5])))
def test_at_the_knee_the_difference_is_the_curves(grid, n, e, slenderness):
    # 0.3 % is the accuracy that the solver promises, and a twentieth of the difference in question.
    [chi] = grid.query("n == @n and e == @e and at == @slenderness").chi
    assert chi == pytest.approx(peak_by_shooting(n, e, slenderness), rel=3e-3)
