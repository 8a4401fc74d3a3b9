"""PyMC, nutpie and ArviZ. They are slow to load and differ between versions, so only this module imports them."""

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from calib.data.table import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # ArviZ 0.23 announces its successor
    import arviz as az
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    import xarray as xr
    from nutpie.compiled_pyfunc import from_pyfunc
    from pytensor.graph import Op

    from calib.stats.bayes import graphs

CHAINS = 4
Density = Callable[[Any, Any, Any], Any]  # (blocks of coordinates, the rows' counts, an array namespace) → log density
Gradient = Callable[[Array, Array], tuple[Any, Array]]  # (coordinates, counts) → log density and its gradient


class Chains(NamedTuple):
    x: Array  # [chain, draw, coordinate]
    diverging: Array  # [chain, draw]


@contextmanager
def _quiet() -> Iterator[None]:
    """calib judges the chains itself, and says so in its own words."""
    loggers = [logging.getLogger(name) for name in ("pymc", "pytensor", "arviz")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            for logger in loggers:
                logger.setLevel(logging.CRITICAL)
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def gradient(density: Density, sizes: list[int], rows: int) -> Gradient:
    """Built once for any `counts`, so that a fit without some rows costs only its sampling."""
    with _quiet(), pm.Model() as model:
        counts = pt.tensor("counts", shape=(rows,))
        blocks = [pm.Flat(f"x{i}", shape=size) for i, size in enumerate(sizes)]
        pm.Potential("posterior", density(blocks, counts, graphs.Tensors()))
        log, inputs = model.logp(), model.value_vars
        run = graphs.program([counts, *inputs], [log, *pytensor.grad(log, inputs)])

    def function(x: Array, counts: Array) -> tuple[float, Array]:
        with np.errstate(all="ignore"):
            found = run(np.concatenate([counts, x]))
        return float(found[0]), found[1:]

    return function


def nuts(
    function: Gradient, counts: Array, starts: Callable[[int], Array], draws: int, accept: float, seed: int
) -> Chains:
    size = len(starts(0))
    model = from_pyfunc(
        size,
        lambda: lambda x: function(x, counts),
        lambda *_: lambda x: {"x": x},
        [np.dtype(float)],
        [(size,)],
        ["x"],
        make_initial_point_fn=starts,
    )
    settings = {"low_rank_modified_mass_matrix": True, "mass_matrix_eigval_cutoff": 2.0, "target_accept": accept}
    with _quiet():
        trace = nutpie.sample(
            model,
            draws=draws,
            tune=max(min(draws, 2000) // 2, 500),
            chains=CHAINS,
            cores=1,  # the density holds the interpreter's lock
            seed=seed,
            maxdepth=8,  # a posterior that needs more is a ridge, and the user should hear of it soon
            save_warmup=False,
            progress_bar=False,
            **settings,
        )
    return Chains(trace.posterior["x"].values, trace.sample_stats["diverging"].values)


class _BlackBox(Op):
    itypes, otypes = [pt.dvector], [pt.dscalar]

    def __init__(self, function: Callable[[Array], float]) -> None:
        # Each step asks again for the point that the chain stands on.
        self.function = lru_cache(maxsize=4)(lambda x: function(np.frombuffer(x)))

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = np.array(self.function(np.asarray(inputs[0], dtype=float).tobytes()))


def metropolis(density: Callable[[Array], float], starts: Callable[[int], Array], draws: int, seed: int) -> Chains:
    """Differential evolution, which needs no gradient. A step moves little, so most are not kept."""
    size = len(starts(0))
    thin = max(4, 3 * size // 2)

    def log_density(x: Array) -> float:
        return float(log) if np.isfinite(log := density(x)) else -np.inf

    with _quiet(), pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""), pm.Model():
        pm.Potential("posterior", _BlackBox(log_density)(pm.Flat("x", shape=size)))
        trace = pm.sample(
            draws * thin,
            tune=draws * thin // 2,
            step=pm.DEMetropolisZ(tune="scaling", tune_drop_fraction=0.5, scaling=0.1),
            initvals=[{"x": starts(seed + chain)} for chain in range(CHAINS)],
            chains=CHAINS,
            cores=1,
            random_seed=seed,
            progressbar=False,
            compute_convergence_checks=False,
            return_inferencedata=False,
        )
    x = np.array(trace.get_values("x", combine=False))[:, ::thin]
    return Chains(x, np.zeros(x.shape[:2], dtype=bool))


def diagnostics(draws: Array) -> tuple[float, float]:
    """The rank-normalised R-hat and the bulk effective sample size of [chain, draw]."""
    with _quiet():
        return float(az.rhat(draws)), float(az.ess(draws, method="bulk"))


def tree(groups: Mapping[str, Mapping[str, Any]], coordinates: Mapping[str, Any]) -> Any:
    """ArviZ's layout. Each variable is a pair of dimensions and values."""
    sets = {name: xr.Dataset(variables) for name, variables in groups.items()}
    for name, each in sets.items():
        sets[name] = each.assign_coords({d: coordinates.get(str(d), np.arange(n)) for d, n in each.sizes.items()})
    return xr.DataTree.from_dict(sets)


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """From [chain, draw, unit]: each unit's log predictive density by Pareto-smoothed importance sampling, and k."""
    dimensions = "chain", "draw", "unit"
    total = dimensions[:2], log_likelihood.sum(axis=-1)  # ArviZ takes the chains' efficiency from this
    data = tree({"posterior": {"total": total}, "log_likelihood": {"y": (dimensions, log_likelihood)}}, {})
    with _quiet():
        old = az.__version__.startswith("0.")
        found = az.loo(az.InferenceData.from_datatree(data) if old else data, pointwise=True)
    return np.array(found.loo_i if old else found.elpd_i), np.array(found.pareto_k)
