"""The values of the steps that the results do not hold, for viewers that show a formula's stored value."""

from typing import Any

import numpy as np

from calib.data.table import Array
from calib.report.workbook.contents import Row
from calib.stats import annex_d
from calib.study.spec import AnnexDSpec


def stored(subset: Row) -> Row:
    """A row of `annex_d` in the workbook's words."""
    return subset | {"conditional": _word(subset["conditional"])}


def values(subset: Row, r_e: Array, r_t: Array, spec: AnnexDSpec) -> Row:
    """Every step of one subset, from its own rows."""
    s: dict[str, Any] = {key: np.nan if value is None else value for key, value in stored(subset).items()}
    target = annex_d.Target(s["gamma_m"], spec.alpha_r * spec.beta, spec.large_sample)
    large, has_fe = annex_d.is_large(s["n_k"], spec.large_sample), subset["fe_n"] is not None
    determined, fe_cov = s["verdict"] != "undetermined", s["fe_cov"] if has_fe else 0.0
    s["s_delta"], s["v_model"] = annex_d.log_sd(s["v_delta_whole"]), np.hypot(s["v_delta"], fe_cov)
    s["slope"] = annex_d.log_sd(s["v_delta"]) if subset["n_tail"] else np.nan
    s["intercept"] = np.log(s["b"]) - s["slope"] ** 2 / 2
    s |= {"large": _word(large), "determined": _word(determined), "b_total": s["b"] * (s["fe_bias"] if has_fe else 1)}
    for design, own, of_fe, term in ((False, "k_n", "k_fe", "w_k"), (True, "k_dn", "k_dfe", "w_d")):
        k_infinite = target.alpha_r_beta if design else annex_d.K_INFINITE.value
        s[of_fe] = annex_d.factor(int(s["fe_n"]), target, design) if has_fe else np.nan
        weighted = 0.0 if large else s[own] * annex_d.log_sd(s["v_delta"]) ** 2
        weighted += (s[of_fe] - k_infinite * large) * annex_d.log_sd(fe_cov) ** 2 if has_fe else 0.0
        s[term] = weighted if determined else np.nan
    s["deviation"] = np.abs(r_e / s["mean"] - 1).max()
    s["spread"] = np.nan if subset["mean"] is None else np.ptp(r_t) / r_t.mean()
    return s


def _word(answer: bool) -> str:
    return "yes" if answer else "no"
