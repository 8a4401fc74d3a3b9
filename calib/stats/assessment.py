"""Annex D for one subset: every step's number, and the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.stats import annex_d, bootstrap
from calib.stats.annex_d import FEWEST, FeError, ModelError, Sample, Target
from calib.stats.subsets import Batch, Subset


@dataclass(frozen=True)
class Judge:
    target: Target
    fe: FeError | None = None
    whole_series_n: bool = False  # D.8.2.2.5(4): a subset may take the fractile factor of the whole series

    def fe_for(self, subset: Subset) -> FeError | None:
        return self.fe if subset.kind == "fe" else None

    def n_for(self, subset: Subset, error: ModelError) -> int:
        """The n behind the fractile factor."""
        if not self.whole_series_n:
            return error.n
        from_tail = error.n < len(subset.rows)
        return annex_d.tail_size(subset.n_whole, self.target.tail or 1.0) if from_tail else subset.n_whole

    def gamma(self, sample: Sample, subset: Subset) -> float:
        """γ_M* alone, for a search."""
        part = sample.take(subset.rows)
        error = annex_d.model_error(part.r_e, part.r_t, self.target.tail)
        n = self.n_for(subset, error)
        return annex_d.partial_factor(part, error.b, error.v_delta, n, self.target, self.fe_for(subset))

    def gammas(self, subsets: Sequence[Subset]) -> Callable[[Sample], Array]:
        """`gamma` of each of these subsets, for a search that asks many thousand times."""
        if self.target.tail is not None:
            return lambda sample: np.array([self.gamma(sample, subset) for subset in subsets])
        alike: dict[tuple[int, FeError | None], list[int]] = {}  # in their fractile factors
        for index, subset in enumerate(subsets):
            n = subset.n_whole if self.whole_series_n else len(subset.rows)
            alike.setdefault((n, self.fe_for(subset)), []).append(index)
        batches = [(own, Batch.of([subsets[index] for index in own]), *key) for key, own in alike.items()]

        def gammas(sample: Sample) -> Array:
            found = np.empty(len(subsets))
            for own, batch, n, fe in batches:
                part = sample.take(batch.rows)
                b = batch.means(part.r_e * part.r_t) / batch.means(part.r_t**2)
                v_delta = np.sqrt(np.expm1(batch.variances(np.log(part.r_e / part.r_t))))
                share = annex_d.fractile(v_delta.repeat(batch.sizes), part.v_rt, n, self.target, fe)
                found[own] = batch.means(part.nominal / (part.mean * share)) / b
            return found

        return gammas

    def assess(
        self,
        sample: Sample,
        subset: Subset,
        series: Array | None = None,
        rng: np.random.Generator | None = None,
    ) -> dict[str, Any]:
        """A row of the `annex_d` table. With `series` and `rng` it has an interval."""
        part, target, fe = sample.take(subset.rows), self.target, self.fe_for(subset)
        whole = annex_d.model_error(part.r_e, part.r_t)
        error = annex_d.model_error(part.r_e, part.r_t, target.tail)
        n, size = self.n_for(subset, error), len(subset.rows)
        v_rt = float(part.v_rt.mean())
        v_r = float(annex_d.total_cov(error.v_delta, part.v_rt, fe).mean())
        b_mean = float(np.mean(part.r_e / part.r_t))
        why = _why_undetermined(size, error.b, part)

        def gamma(b: float, v_delta: float = error.v_delta) -> float:
            return np.nan if why else annex_d.partial_factor(part, b, v_delta, n, target, fe)

        def fractile(design: bool) -> float:
            shares = np.nan if why else annex_d.fractile(error.v_delta, part.v_rt, n, target, fe, design)
            return error.b * float(np.mean(shares))

        lower, upper, resampled = np.nan, np.nan, None
        if not why and series is not None and rng is not None:
            lower, upper, resampled = bootstrap.interval(
                part.r_e, part.r_t, series[subset.rows], lambda v: gamma(1.0, v), target.tail, rng, fe
            )
        gamma_m_star, f_a = gamma(error.b), annex_d.acceptance_limit(v_r)
        return {
            **{
                "kind": subset.kind,
                "subset": subset.label,
                "n": size,
                "b": error.b,
                "v_delta": error.v_delta,
            },
            **{"v_rt": v_rt, "v_r": v_r, "overstrength": float(np.mean(part.mean / part.nominal)), "n_k": n},
            "k_n": annex_d.factor(n, target, design=False) if n >= 3 else np.nan,
            "k_dn": annex_d.factor(n, target) if n >= FEWEST else np.nan,
            **{"r_k_over_mean": fractile(design=False), "r_d_over_mean": fractile(design=True)},
            **{
                "gamma_m_star": gamma_m_star,
                "gamma_m_lower": lower,
                "gamma_m_upper": upper,
                "resampled": resampled,
            },
            **{
                "gamma_m": target.gamma_m,
                "f_a": f_a,
                "verdict": annex_d.verdict(gamma_m_star, target.gamma_m, f_a),
            },
            "conditional": subset.kind == "fe" and fe is None,
            **{
                "b_mean": b_mean,
                "gamma_m_star_b_mean": gamma(b_mean, whole.v_delta) if error.n == size else np.nan,
            },
            **{
                "n_tail": error.n if error.n < size else None,
                "b_whole": whole.b,
                "v_delta_whole": whole.v_delta,
            },
            "note": why,
        }


def _why_undetermined(n: int, b: float, part: Sample) -> str:
    if n < FEWEST:
        return (
            f"Table D2 gives no design value below {FEWEST} results. If V_r is known from earlier tests, "
            "D.8.4 gives a characteristic value: state --prior-v-r (`prior_v_r` in a study)."
        )
    if slip := annex_d.unit_slip(b):
        return slip
    if not np.isfinite(part.v_rt + part.mean + part.nominal).all():
        return annex_d.NO_VARIABLES
    return ""
