"""How far a figure may be from the new run's. Every error is taken from the new run, never from the file in doubt."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeGuard

from calib.stats.annex_d import verdict
from calib.study.verification.stored import Row, Stored

RELATIVE, OF_COLUMN = 1e-6, 1e-9  # of a figure, and of the largest in its column, for those that are near zero
# A solver stops within a tolerance of its peak, and a last bit can move the step at which it does.
# The strips lose digits in very long half-waves.
SOLVERS = {"fibre": 1e-4, "shell": 4e-3, "strip": 1e-4}
_TRAVELS, _AT_PEAK = ("deflection", "shortening"), 0.02  # the path is flat there
# These can be small without being differences.
_TINY = {"pf", "limit", "bow_perry", "bow_solver", "load_factor", "pure_load_factor", "all_terms", "stress", "load"}
_TINY |= {"local", "distortional", "global", "stored"}
ERRORS = 5 * math.sqrt(2)  # standard errors of one run: five of the difference between two
ANY = math.inf  # the figure describes the draws themselves, and is not compared
_SD_OF_WIDTH = 1 / 3.29  # of a 90 % interval
_LEAST_ESS, _MOST_ESS = (
    400,
    2000,
)  # no figure comes from fewer; and many come from thinned draws, however many there are
_CHECKED_IN_FULL = 5000  # rows. The predictive check of more takes fewer draws

Error = Callable[[Row], float]  # a figure's standard error, from its row


def _width(row: Row, lower: str = "lower", upper: str = "upper") -> float:
    return float((row[upper] - row[lower]) * _SD_OF_WIDTH)


def _any(row: Row) -> float:
    return ANY


def _fixed(error: float) -> Error:
    return lambda row: error


def _share(key: str, share: float) -> Error:
    return lambda row: share * abs(row[key])


def _times(error: Error, factor: float) -> Error:
    return lambda row: factor * error(row)


def _chance(key: str) -> Error:
    return lambda row: math.sqrt(row[key] * (1 - row[key]) + 0.01)


def _end(key: str) -> Error:
    """A 5 % quantile has 2.1 times the error of a mean, and more in the long tail of a skewed distribution."""
    return lambda row: 3 * max(_width(row), abs(row[key] - row["median"]) / 1.645)


def _of_test(row: Row) -> float:
    return _width(row, "test_lower", "test_upper")


def _bootstrap(row: Row) -> float:
    return 3 * _width(row, "gamma_m_lower", "gamma_m_upper") / math.sqrt(1000)


# Seeded draws, which another release of NumPy or a tie in an order can change.
_SEEDED: dict[str, dict[str, Error]] = {
    "annex_d": dict.fromkeys(["gamma_m_lower", "gamma_m_upper"], _bootstrap),
    "reliability": {"beta_sampled": _share("beta_sampled_error", 1), "beta_sampled_error": _any},
    "reliability_summary": {"sampling_gap": _fixed(0.015)},
    "tolerance": {"sampling_gap": _fixed(0.015)},
}

# Each of these is still to be divided by the root of the effective sample size. Where a row has no interval to scale
# its error by, the figure is from the scatter between chains with other seeds.
_UNKNOWN: dict[str, Error] = {"mean": _share("sd", 1), "median": _share("sd", 1.25), "sd": _share("sd", 2)}
_UNKNOWN |= {key: _end(key) for key in ("lower", "upper")}
_CHAINS: dict[str, dict[str, Error]] = {
    "bayes": dict.fromkeys(["draws", "r_hat", "ess", "divergences"], _any),
    "posterior": _UNKNOWN | dict.fromkeys(["r_hat", "ess"], _any),
    "series_effects": _UNKNOWN,
    "densities": dict.fromkeys(["value", "posterior", "prior"], _any),
    "bayes_verdict": {
        **dict.fromkeys(["gamma_m_star", "same_series"], _times(_width, 2)),
        **dict.fromkeys(["lower", "upper"], _times(_width, 4)),
        **{"probability": _times(_chance("probability"), 1.5), "f_a": _fixed(0.03), "sampling_error": _any},
    },
    "bayes_design": {"value": _share("value", 1), "gamma_m_star": _share("gamma_m_star", 0.15)},
    "bayes_curve": {
        **{"median": _times(_width, 1.25), "lower": _end("lower"), "upper": _end("upper")},
        **{"test_lower": _of_test, "test_upper": _of_test, "design": _times(_of_test, 3)},
        "design_curve": lambda row: 2 * _of_test(row) + 0.2 * row["design_curve"],  # its parameters are rounded
    },
    "predictive_check": {
        **{"ratio": _share("ratio", 0.05), "curve_ratio": _share("curve_ratio", 0.1), "spread": _share("spread", 0.4)},
        **{key: _times(_chance(key), 2) for key in ("p_ratio", "p_curve_ratio", "p_spread")},
    },
    "predictive_quantiles": {
        "observed": lambda row: 2 * _width(row) + 0.05 * row["observed"],
        "lower": _times(_width, 8),
        "upper": _times(_width, 8),
    },
    "cross_validation": {
        **dict.fromkeys(["elpd", "elpd_error", "difference", "difference_error"], _fixed(8)),
        "refits": _any,
    },
    "next_tests": {"narrowing": _fixed(0.4), "rank": _any},
}
_BETA = 0.7
_BY_BAYES: dict[str, dict[str, Error]] = {
    "reliability": {
        **dict.fromkeys(["beta", "beta_sampled"], _fixed(_BETA)),
        "pf": lambda row: _BETA * (abs(row["beta"]) + 1) * row["pf"],
    },
    "reliability_summary": {
        **dict.fromkeys(["beta_mean", "beta_min", "beta_max"], _fixed(_BETA)),
        **{key: _share(key, 0.2) for key in ("gamma_m_best", "phi_best", "gamma_m_all", "gamma_m_equal")},
    },
    "reliability_factors": dict.fromkeys(["alpha", "share"], _fixed(0.5)),
}
# Errors of the chains that are not to be divided.
_BESIDES: dict[str, dict[str, Error]] = {
    "bayes_verdict": {"gamma_m_star": _share("sampling_error", 1)},
    "bayes_design": {"value": _fixed(0.01 / ERRORS)},  # a step of its rounding
}


@dataclass(frozen=True)
class Tolerances:
    solver: float  # the share by which a solver's loads may differ; 0 if none ran
    ess: float | None = None  # the lower of the two runs', if their chains differ
    free: int = 0  # the parameters of a Bayesian design curve
    rows: int = 0  # of the Bayesian fit

    def rounding(self, key: str, value: float, largest: float) -> float:
        """A fraction such as a gain or a scatter is a difference of loads, and so has their error in full."""
        scale = abs(value) * 10 if key in _TINY else max(abs(value), 1)
        solver = self.solver and max(self.solver * scale, _AT_PEAK * abs(value) * (key in _TRAVELS))
        return RELATIVE * abs(value) + OF_COLUMN * largest + solver

    def redrawn(self, table: str, row: Row) -> bool:
        """Whether the row follows from chains that differ between the runs."""
        if self.ess is None:
            return False
        if table == "assumptions":
            return row.get("topic") in ("bayes", "reliability")
        return table in _CHAINS or (table in _BY_BAYES and row.get("resistance") == "bayes")

    def sampling(self, table: str, key: str, row: Row) -> float:
        """The allowance for Monte Carlo error. 0 for a figure that has none."""
        errors = [_error(_SEEDED, table, key, row)]
        if self.ess and self.redrawn(table, row):
            fewer = max(self.rows / _CHECKED_IN_FULL, 1) if table.startswith("predictive_") else 1
            errors += [_error(each, table, key, row) / math.sqrt(self.ess / fewer) for each in (_CHAINS, _BY_BAYES)]
            errors.append(_error(_BESIDES, table, key, row))
        return ERRORS * math.hypot(*errors)

    def may_tip(self, table: str, key: str, old: Row, new: Row) -> bool:
        """Whether other chains alone can turn the one value into the other."""
        if not self.redrawn(table, new):
            return False
        if table == "bayes_design":
            # Several subsets lie at the limit together, and many sets of coefficients give nearly one curve.
            return key in ("governing", "kind") or (key == "value" and self.free > 1 and is_number(new[key]))
        if table != "bayes_verdict" or key not in ("verdict", "probability") or not is_number(new["gamma_m_star"]):
            return False
        if key == "probability" and None not in (old.get(key), new[key]):
            return False
        if old.get("verdict") == "undetermined":  # withheld on a predictive check, which has its own chance
            return True
        margin = self.sampling(table, "gamma_m_star", new)
        near = {verdict(new["gamma_m_star"] + step * margin, new["gamma_m"], new["f_a"]) for step in (-1, 0, 1)}
        return len(near) > 1 and old.get("verdict") in near


def is_optional(table: str, key: str, old: Any, new: Any) -> bool:
    """Sampling checks the worst, middle and best case, and which those are can hang on a last digit."""
    return table == "reliability" and key == "beta_sampled" and None in (old, new)


def _error(errors: dict[str, dict[str, Error]], table: str, key: str, row: Row) -> float:
    error = errors.get(table, {}).get(key)
    try:
        return error(row) if error else 0.0
    except TypeError:  # the row lacks what the error comes from
        return 0.0


def is_number(value: Any) -> TypeGuard[float]:
    return type(value) in (int, float)


def _loads(results: Stored) -> list[Any]:
    places = {"specimens": "resistance", "predictions": "predicted"}
    return [row.get(key) for table, key in places.items() for row in results.tables.get(table, [])]


def _solver(stored: Stored, found: Stored) -> float:
    places = {"campaigns": "model", "models": "rule", "reliability_summary": "resistance"}
    used = {row[key] for table, key in places.items() for row in found.tables.get(table, [])}
    used |= {name for name, table in (("fibre", "tolerance"), ("strip", "signature")) if table in found.tables}
    if _loads(stored) == _loads(found):  # to the last bit, so the shells took the same steps
        used.discard("shell")
    return max((share for name, share in SOLVERS.items() if name in used), default=0.0)


def between(stored: Stored, found: Stored) -> Tolerances:
    """If the chains are the very same, as on the author's machine, their figures get no allowance at all."""
    old, new = ([row.get("ess") for row in each.tables.get("posterior", [])] for each in (stored, found))
    pairs = [(a, b) for a, b in zip(old, new, strict=False) if is_number(a) and is_number(b)]
    if not new or any(math.isclose(a, b, rel_tol=1e-9) for a, b in pairs):
        return Tolerances(_solver(stored, found))
    lowest = min((min(pair) for pair in pairs), default=0)
    [fit] = found.tables["bayes"]
    free = {row["parameter"] for row in found.tables.get("bayes_design", [])}
    return Tolerances(
        _solver(stored, found), min(max(lowest, _LEAST_ESS), _MOST_ESS), len(free), fit["n_test"] + fit["n_fe"]
    )
