"""`[reliability]` with the Bayesian predictive as the resistance."""

import numpy as np
import pytest
from scipy import stats

FIXED_LOAD = """[reliability]
resistance = "bayes"
slenderness = [0.6, 1.4]
action = "imposed"
load_ratio = 0
factors.gamma_g = 1.3
loads = { preset = "american", permanent = { mean_over_characteristic = 1, cov = 0 } }
"""


@pytest.mark.slow
def test_beta_is_that_of_the_draws_own_mixture(fit, series, chi):
    """Under a fixed load, P_f is the mean over the draws of a normal tail. The predictive is tabulated: 0.01 in β."""
    import xarray

    more = f"[annex_d]\nv_rt = 0.0\noverstrength = 1.0\n{FIXED_LOAD}"
    rows = fit(series(), 'free = ["alpha"]', more=more, out="out").reliability
    draws = xarray.open_dataset("out/posterior.nc", group="posterior").load()
    alpha, sd = draws["alpha"].values.ravel(), np.hypot(draws["scatter"], draws["series_scatter"]).values.ravel()
    for row in rows.itertuples():
        load = chi(row.slenderness, 0.34) / row.gamma_m / 1.3
        pf = stats.norm.cdf(np.log(load / chi(row.slenderness, alpha)) / sd).mean()
        assert row.beta == pytest.approx(stats.norm.isf(pf), abs=0.01)
    assert len(rows) == 2
