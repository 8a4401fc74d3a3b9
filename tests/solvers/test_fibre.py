"""The fibre solver's numerics: meshes, batches, and what it does when it fails."""

import numpy as np
import pytest

from solvers import materials
from solvers.fibre import columns, kernel, outcome
from solvers.fibre.mesh import Profile, Residual, Section


def tubes(slenderness, bow, law=None, stress=100.0):
    one = np.ones(len(slenderness))
    section = Section("rhs", 200 * one, 100 * one, 10 * one, 10 * one, 10 * one, 15 * one, 0 * one, 0 * one)
    wall = Profile(stresses=(-0.5, 1.0), balancing=(1.0, 1.0))
    residual = Residual(wall, wall, stress * one) if stress else Residual()
    given = {"E": 210e3 * one, "fy": 355 * one, "slenderness": np.array(slenderness), "radius": 69.65 * one}
    law = law or materials.Multilinear()
    return columns.Batch(section, True, law, residual, **given, fixed=False, bow=bow * one, eccentricity=0 * one)


def test_neither_the_order_nor_the_threads_change_a_bit():
    rng = np.random.default_rng(1)
    batch = tubes(rng.uniform(0.2, 2.5, 2500), rng.normal(0, 5, 2500))
    alone, order = columns.solve(batch, threads=1), rng.permutation(2500)
    assert (alone.outcome == outcome.OK).all()
    np.testing.assert_array_equal(columns.solve(columns.take(batch, order), threads=3), np.array(alone)[:, order])
    np.testing.assert_array_equal(columns.solve(columns.take(batch, np.array([7]))), np.array(alone)[:, [7]])


def test_the_error_along_the_column_falls_with_the_fourth_power():
    # Numerov's rule is of order four. An elastic column of two fibres has the exact deflection v_0·N/(N_cr − N).
    curve = materials.pieces(materials.Multilinear(), np.array([1e15]), np.array([1.0]))
    y, area, residual = np.array([[[1.0, -1.0]], [[0.5, 0.5]], [[0.0, 0.0]]])
    errors = []
    for intervals in (2, 4, 8):
        settings = False, intervals, 0.01, np.array([False]), 2000
        path = kernel.analyse(y, area, residual, curve, np.array([[2, 0, 0.1, 0]]), *settings)[2][0]
        chi, deflection = path[np.argmax(path[:, 0] > 0.23)]
        errors.append(abs(deflection / (0.1 * 4 * chi / (1 - 4 * chi)) - 1))
    orders = np.log2(np.divide(errors[:-1], errors[1:]))
    assert list(orders) == pytest.approx([4, 4], abs=0.2)  # the next term is of order six


@pytest.mark.slow
@pytest.mark.parametrize("law", [materials.Multilinear(), materials.RambergOsgood(8.0)])
def test_the_error_of_the_peak_falls_with_the_square_of_the_mesh(law):
    # Fibres follow the midpoint rule, of order two. The peak's own tolerance, 2e-5, is reached at a fineness of 4.
    slenderness = np.linspace(0.3, 2.2, 40)
    batch = tubes(slenderness, 5.3 * slenderness, law)
    *coarse, finest = (columns.solve(batch._replace(fineness=n)).chi for n in (1, 2, 4, 12))
    errors = [np.sqrt(np.mean((chi / finest - 1) ** 2)) for chi in coarse]
    assert errors[0] < 1e-3 and np.log2(errors[0] / errors[1]) > 1.5 and errors[2] < errors[1]


def test_the_strain_is_that_of_the_extreme_fibre_just_short_of_the_peak():
    # Two flanges stay elastic up to Perry's first yield, so their strain is χ(1 + η/(1 − χλ²))·fy/E.
    curve = materials.pieces(materials.Multilinear(), np.array([1e6]), np.array([1.0]))
    y, area, residual = np.array([[[1.0, -1.0]], [[0.5, 0.5]], [[0.0, 0.0]]])
    settings = False, 8, 0.01, np.array([False]), 1
    [[peak, _, strain]] = kernel.analyse(y, area, residual, curve, np.array([[1, 1e-6, 0.2, 0]]), *settings)[1]
    chi = 0.99 * peak
    assert strain == pytest.approx(1e-6 * chi * (1 + 0.2 / (1 - chi)), rel=1e-4)  # a chord across a step of 1 %


def test_a_load_that_never_stops_rising_is_no_peak():
    found = columns.solve(tubes([0.02], 0.1, materials.Multilinear(last_slope_over_E=0.2), stress=0))
    assert found.outcome[0] == outcome.NO_PEAK and np.isnan(found[1:]).all()


def test_a_column_that_cannot_converge_has_no_load_and_harms_no_other():
    batch = tubes([1.0, np.nan, 1.0], 5.0)
    found = columns.solve(batch)
    assert list(found.outcome) == [outcome.OK, outcome.NO_CONVERGENCE, outcome.OK]
    assert np.isnan(found.chi[1]) and found.chi[0] == found.chi[2]
    assert [len(path) > 0 for path in columns.paths(batch)] == [True, False, True]


def test_a_fingerprint_follows_every_input_and_the_version(monkeypatch):
    batch = tubes([1.0], 5.0)
    others = [
        *(batch._replace(**{name: getattr(batch, name) + 1e-9}) for name in ("E", "fy", "slenderness", "radius")),
        *(batch._replace(**{name: getattr(batch, name) + 1e-9}) for name in ("bow", "eccentricity")),
        *(batch._replace(**change) for change in ({"about_y": False}, {"fixed": True}, {"fineness": 2})),
        *(tubes([1.0], 5.0, law) for law in (materials.RambergOsgood(8.0), materials.RambergOsgood(9.0))),
        batch._replace(section=batch.section._replace(r_in=np.array([9.0]))),
        batch._replace(residual=batch.residual._replace(web=Profile())),
        tubes([1.0], 5.0, stress=99.0),
    ]
    keys = {columns.fingerprints(each)[0] for each in [batch, *others]}
    assert len(keys) == 1 + len(others) and columns.fingerprints(tubes([0.5, 1.0], 5.0))[1] in keys
    monkeypatch.setattr(columns, "version", lambda: "another")
    assert columns.fingerprints(batch)[0] not in keys
