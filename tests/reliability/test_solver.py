"""`[reliability]` with the solver in the loop, against sampling that goes through `calib.predict` alone."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.reliability import Gumbel, HalfNormal, Lognormal, Normal, form, importance_sampling

RADIUS = np.hypot(200, 180) / 4
SITUATION = 'members = [TUBE]\nresistance = "fibre"\naction = "imposed"\nload_ratio = 0.4\nloads = "jcss"'


@pytest.mark.slow
@pytest.mark.parametrize("slenderness", [0.6, 1.2])
def test_form_and_sampling_agree(study, chi, slenderness):
    """0.1 is the agreement asked of FORM. The two searches differ by the traced path and the solver's noise, 0.01."""
    length = slenderness * np.pi * RADIUS * np.sqrt(210e3 / 355)
    design = chi(slenderness, 0.21) * np.pi * 1900 * 355 / 1e3 / (1.35 * 0.6 + 1.5 * 0.4)

    def g(fy, E, d, t, bow, error, effect, G, Q):
        sizes = {"fy": fy, "E": E, "d": d, "t": t, "bow": np.maximum(bow, length / 30_000)}
        table = pd.DataFrame(sizes).assign(shape="chs", L=length, ends="pinned", material="carbon", residual="none")
        load = calib.predict(table.assign(section_class=1), "fibre")["predicted"].to_numpy()
        return error * load / design - effect * (0.6 * G + 0.4 * Q)

    figures = {"fy": (426, 0.05), "E": (210e3, 0.03), "d": (200, 0.005), "t": (9.9, 0.025)}
    figures |= {"error": (1.02, 0.04), "effect": (1, 0.1)}
    variables = {name: Lognormal(mean=mean, cov=cov) for name, (mean, cov) in figures.items()}
    variables |= {"bow": HalfNormal(mean=length / 1200), "G": Normal(mean=1, cov=0.1), "Q": Gumbel(mean=0.6, cov=0.35)}
    [row] = study(f"""[reliability]\n{SITUATION}
        slenderness = {slenderness}
        solver_error = {{ bias = 1.02, cov = 0.04 }}
        bow = {{ distribution = "half-normal", mean = "L/1200" }}""").reliability.itertuples()
    sampled = importance_sampling(g, variables, samples=5000)
    assert row.beta == pytest.approx(form(g, variables).beta, abs=0.01)
    assert row.beta == pytest.approx(sampled.beta, abs=0.1)
    assert abs(row.beta_sampled - sampled.beta) < 4 * np.hypot(row.beta_sampled_error, sampled.beta_error) < 0.08


def test_a_perfect_solver_is_said_to_be_one(study):
    results = study(f"[reliability]\n{SITUATION}\nslenderness = 1")
    assert results.reliability["conditional"].all()
    assert results.assumptions["message"].str.contains("takes the solver for perfect").any()


def test_tests_give_the_solvers_error(study, columns):
    """Loads at 0.9 of the solver's must lower β as a stated bias of 0.9 does."""
    table = columns(12, span=(0.6, 1.6), residual="none").drop(columns="resistance")
    table["bow"] = table["L"] / 1000
    factors = 0.9 * np.exp(0.03 * np.tile([1, -1], 6))
    table.assign(resistance=factors * calib.predict(table, "fibre")["predicted"]).to_csv("t.csv", index=False)
    text = f"[reliability]\n{SITUATION}\nslenderness = 1\n"
    [found] = study(f'[[data]]\nsource = "t.csv"\n{text}').reliability.itertuples()
    assert (found.bias, found.cov, found.n) == pytest.approx((0.9, 0.031, 12), abs=0.002) and not found.conditional
    stated = study(f"{text}solver_error = {{ bias = {found.bias}, cov = {found.cov}, n = 12 }}").reliability
    assert stated["beta"].item() == pytest.approx(found.beta, abs=1e-6)


def test_a_member_that_would_buckle_locally_has_no_beta(study):
    thin = '{ shape = "rhs", h = 300, b = 300, t = 4, grade = "S355", forming = "hot-finished" }'
    results = study(f"[reliability]\n{SITUATION.replace('TUBE', thin)}\nslenderness = 0.5", out="out")
    assert results.reliability["beta"].isna().all() and "local buckling" in results.reliability["status"].item()
    assert results.reliability_summary["gamma_m_best"].isna().all()
