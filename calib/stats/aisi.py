"""AISI S100-16, K2.1.1: the resistance factor φ and the safety factor Ω."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.rules.constants import SECOND_HAND, UNVERIFIED, Constant
from calib.stats.annex_d import FeError, unit_slip

_CODE = "AISI S100-16, K2.1.1"
MEMBERS = Constant("M_m, V_M, F_m, V_F of members", (1.10, 0.10, 1.00, 0.05), f"{_CODE}, Table K2.1.1-1", UNVERIFIED)
CALIBRATION = Constant("C_φ", {"LRFD": 1.52, "LSD": 1.42}, _CODE, UNVERIFIED)
TARGETS = Constant("β_0 for LRFD, LSD", {"member": (2.5, 3.0), "connection": (3.5, 4.0)}, _CODE, UNVERIFIED)
LOAD_COV = Constant("V_Q", 0.21, _CODE, UNVERIFIED)
LEAST_V_P = Constant("least V_P", 0.065, _CODE, UNVERIFIED)
OMEGA_PHI = Constant("Ω·φ", 1.6, _CODE, UNVERIFIED)
LEAST_CORRELATION = Constant("least C_c", 0.80, _CODE, UNVERIFIED)
C_P_OF_THREE = Constant("C_P for n = 3", 5.7, _CODE, SECOND_HAND)
CONSTANTS: tuple[Constant[Any], ...] = (
    *(MEMBERS, CALIBRATION, TARGETS, LOAD_COV),
    *(LEAST_V_P, OMEGA_PHI, LEAST_CORRELATION, C_P_OF_THREE),
)
FEWEST = 3


@dataclass(frozen=True)
class Statistics:
    m_m: float = MEMBERS.value[0]
    v_m: float = MEMBERS.value[1]
    f_m: float = MEMBERS.value[2]
    v_f: float = MEMBERS.value[3]
    v_q: float = LOAD_COV.value
    component: str = "member"


def correction_factor(n: int) -> float:
    """C_P."""
    if n <= FEWEST:
        return C_P_OF_THREE.value if n == FEWEST else np.nan
    return (1 + 1 / n) * (n - 1) / (n - 3)


def resistance_factor(p_m: float, professional_variance: float, method: str, s: Statistics) -> float:
    """φ, eq. K2.1.1-2. `professional_variance` is C_P·V_P²."""
    beta = TARGETS.value[s.component][method == "LSD"]
    scatter = np.sqrt(s.v_m**2 + s.v_f**2 + professional_variance + s.v_q**2)
    return float(CALIBRATION.value[method] * s.m_m * s.f_m * p_m * np.exp(-beta * scatter))


def factor(p_m: float, v_sample: float, n: int, method: str, s: Statistics, fe: FeError | None) -> float:
    """φ from the mean and the CoV of n ratios."""
    variance = correction_factor(n) * float(np.maximum(v_sample, LEAST_V_P.value)) ** 2
    variance += correction_factor(fe.n) * fe.cov**2 if fe else 0.0
    return np.nan if unit_slip(p_m) else resistance_factor(p_m * (fe.bias if fe else 1), variance, method, s)


def assess(tested: Array, predicted: Array, s: Statistics, fe: FeError | None = None) -> dict[str, Any]:
    ratios, n = tested / predicted, len(tested)
    p_m = float(ratios.mean())
    v_sample = float(ratios.std(ddof=1) / p_m) if n > 1 else np.nan
    v_p = float(np.maximum(v_sample, LEAST_V_P.value))
    c_p = correction_factor(n)
    phi, phi_lsd = (factor(p_m, v_sample, n, method, s, fe) for method in ("LRFD", "LSD"))
    varied = n > 2 and np.ptp(tested) > 0 and np.ptp(predicted) > 1e-9 * predicted[0]
    c_c = float(np.corrcoef(tested, predicted)[0, 1]) if varied else np.nan
    notes = [
        unit_slip(p_m),
        f"K2.1.1 needs {FEWEST} results." * (n < FEWEST),
        f"V_P is raised from {v_sample:.3f} to its least value." * (v_sample < v_p),
        f"C_c is below {LEAST_CORRELATION.value:.2f}, so K2.1.1 does not accept the model."
        * (c_c < LEAST_CORRELATION.value),
    ]
    return {
        **{"n": n, "p_m": p_m, "v_p": v_p, "c_p": c_p, "c_c": c_c},
        **{"phi": phi, "omega": OMEGA_PHI.value / phi, "phi_lsd": phi_lsd},
        "note": " ".join(filter(None, notes)),
    }
