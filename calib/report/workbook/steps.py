"""The steps of Annex D for one subset, as spreadsheet formulas.

In a formula, `[key]` is the cell of that step and `[in]` the subset's column of ones. `r_e`, `r_t`, `g_nom`, `g_m`,
`V_rt` and `ln_ratio` are the columns of the model's rows, and the other names are on the sheet Settings. Only functions
that Excel had in 2007 are used, since every spreadsheet reads those.
"""

from typing import NamedTuple

from calib.report.workbook.cells import FIGURE, LOAD, NONE, WHOLE
from calib.report.workbook.contents import Contents
from calib.stats.annex_d import FEWEST

TINY = "1E-300"  # keeps 0/0 away from results without any scatter
_Q = "SQRT(LN(1+[v_model]^2+V_rt^2))"
_B, _V = "Σ r_e·r_t / Σ r_t²", "√(exp(s_Δ²) − 1)"


class Step(NamedTuple):
    key: str  # of the table `annex_d`, where that has the value
    clause: str
    label: str
    words: str
    formula: str
    digits: str = FIGURE


def steps(found: Contents) -> list[Step]:
    tail, fe = bool(found.spec.tail), bool(found.fe_subsets)
    return [
        *_model_error(tail),
        *_variables(fe),
        *_factors(tail, fe),
        *_design(fe),
        *_verdict(tail, fe),
        *(_further_tests(found.unit) if found.spec.prior_v_r is not None else ()),
    ]


def _if(condition: str, value: str) -> str:
    return f'IF({condition},{value},"{NONE}")'


def _mean(of: str) -> str:
    """Over the subset. It needs an array formula."""
    return f"AVERAGE(IF([in]=1,{of}))"


def _model_error(tail: bool) -> list[Step]:
    b, v = ("b_whole", "v_delta_whole") if tail else ("b", "v_delta")
    every = ", all points" * tail
    whole = [
        Step("n", "D.8.2.2.2", "Results n", "the ones in the subset's column", "SUM([in])", WHOLE),
        Step(
            b, "D.8.2.2.3", f"Mean value correction b{every}", _B, "SUMPRODUCT([in],r_e,r_t)/SUMPRODUCT([in],r_t,r_t)"
        ),
        Step("b_mean", "", "For comparison: the mean ratio", "Σ (r_e/r_t) / n", _mean("r_e/r_t")),
        Step(
            "s_delta",
            "D.8.2.2.4",
            "Scatter of the logarithms s_Δ",
            "standard deviation of ln(r_e/r_t); dividing by b would not change it",
            _if("[n]>1", "STDEV(IF([in]=1,ln_ratio))"),
        ),
        Step(v, "D.8.2.2.4", f"Scatter of the model V_δ{every}", _V, _if("[n]>1", "SQRT(EXP([s_delta]^2)-1)")),
    ]
    if not tail:
        return whole
    fitted, line = "ISNUMBER([n_tail])", "([logs],[scores])"
    return [
        *whole,
        Step("n_tail", "tail fit", "Points in the tail", f"share × n, if {FEWEST} or more", _tail_size("[n]"), WHOLE),
        Step(
            "slope",
            "tail fit",
            "Slope s of their line",
            "least squares of ln(r_e/r_t) on the normal score",
            _if(fitted, "IF(COUNT([logs])=[n_tail],SLOPE" + line + ",NA())"),
        ),
        Step("intercept", "tail fit", "Its intercept m", "", _if(fitted, "INTERCEPT" + line)),
        Step(
            "b",
            "tail fit",
            "Mean value correction b",
            "exp(m + s²/2), or that of all points",
            f"IF({fitted},EXP([intercept]+[slope]^2/2),[b_whole])",
        ),
        Step(
            "v_delta",
            "tail fit",
            "Scatter of the model V_δ",
            "√(exp(s²) − 1), or that of all points",
            f"IF({fitted},SQRT(EXP([slope]^2)-1),[v_delta_whole])",
        ),
    ]


def _tail_size(n: str) -> str:
    return _if(f"tail_share*{n}+1E-9>={FEWEST}", f"INT(tail_share*{n}+1E-9)")


def _known(*columns: str) -> str:
    return f"SUMPRODUCT([in]*{'*'.join(f'ISNUMBER({name})' for name in columns)})=[n]"


def _variables(fe: bool) -> list[Step]:
    applies, stated = '[kind]="fe"', "COUNT(b_FE,V_FE,n_FE)=3"
    of_fe = [
        Step("fe_bias", "FE model", "Its bias b_FE", "for FE results", _if(f"AND({applies},{stated})", "b_FE")),
        Step("fe_cov", "FE model", "Its scatter V_FE", "", _if("ISNUMBER([fe_bias])", "V_FE")),
    ]
    return [
        *of_fe * fe,
        Step(
            "v_model",
            "D.8.2.2.7",
            "Scatter apart from the basic variables",
            "√(V_δ² + V_FE²)" if fe else "V_δ",
            _if("[n]>1", "SQRT([v_delta]^2+N([fe_cov])^2)" if fe else "[v_delta]"),
        ),
        Step("v_rt", "D.8.2.2.6", "Scatter from the basic variables V_rt †", "", _if(_known("V_rt"), _mean("V_rt"))),
        Step(
            "overstrength",
            "",
            "Overstrength †",
            "g(X_m) / g(X_nom)",
            _if(_known("g_m", "g_nom"), _mean("g_m/g_nom")),
        ),
        Step(
            "v_r",
            "D.8.2.2.7",
            "Total scatter V_r †",
            f"√(V_δ² + V_rt²{' + V_FE²' * fe})",
            _if("COUNT([v_model],[v_rt])=2", _mean("SQRT([v_model]^2+V_rt^2)")),
        ),
    ]


def _student(probability: str, n: str, infinite: str) -> str:
    return f"IF(AND(large_sample=1,{n}>=n_large),{infinite},TINV(2*{probability},{n}-1)*SQRT(1+1/{n}))"


def _factors(tail: bool, fe: bool) -> list[Step]:
    n = "IF(whole_series_n=1,[n_whole],[n])"
    has_fe = "ISNUMBER([fe_bias])"
    of_fe = [
        Step(
            "k_fe", "Table D1", "k_n of the FE model", "from its tests", _if(has_fe, _student("p_k", "n_FE", "k_inf"))
        ),
        Step("k_dfe", "Table D2", "k_d,n of the FE model", "", _if(has_fe, _student("p_d", "n_FE", "k_d_inf"))),
    ]
    return [
        Step(
            "n_k",
            "D.8.2.2.5",
            "The n behind the fractile factors",
            "the subset's own, or the whole series'" + ", in the tail" * tail,
            f"IF(ISNUMBER([n_tail]),INT(tail_share*{n}+1E-9),{n})" if tail else n,
            WHOLE,
        ),
        Step(
            "large",
            "D.8.2.2.7",
            "Is the sample large?",
            "n ≥ 100, unless switched off",
            'IF(AND(large_sample=1,[n_k]>=n_large),"yes","no")',
        ),
        Step(
            "k_n",
            "Table D1",
            "Fractile factor k_n",
            "t(1 − p_k; n − 1)·√(1 + 1/n); k_∞ if large",
            _if("[n_k]>=3", _student("p_k", "[n_k]", "k_inf")),
        ),
        Step(
            "k_dn",
            "Table D2",
            "Fractile factor k_d,n",
            "t(1 − p_d; n − 1)·√(1 + 1/n); α_R·β if large",
            _if(f"[n_k]>={FEWEST}", _student("p_d", "[n_k]", "k_d_inf")),
        ),
        *of_fe * fe,
    ]


def share(q: str, v_rt: str, k_infinite: str, weighted: str, large: str) -> str:
    """r_d over b·g(X_m), or r_k. One form serves every n: for a large sample the whole of Q takes k_∞."""
    return f'EXP(-({k_infinite}*IF({large}="yes",{q}^2,LN(1+{v_rt}^2))+{weighted})/({q}+{TINY})-{q}^2/2)'


def _design(fe: bool) -> list[Step]:
    def weighted(k: str, k_fe: str, k_infinite: str) -> str:
        own = f'IF([large]="yes",0,{k}*LN(1+[v_delta]^2))'
        of_fe = f'+IF(ISNUMBER([fe_bias]),({k_fe}-IF([large]="yes",{k_infinite},0))*LN(1+[fe_cov]^2),0)'
        return _if(known, own + of_fe * fe)

    def fractile(k_infinite: str, key: str) -> str:
        return share(_Q, "V_rt", k_infinite, key, "[large]")

    def words(k: str, k_infinite: str) -> str:
        if fe:
            return f"{k}·Q_δ² + k_FE·Q_FE²; if large, (k_FE − {k_infinite})·Q_FE²"
        return f"{k}·Q_δ², where Q = √ln(1 + V²) for each V; 0 if large"

    known, b = '[determined]="yes"', "b·b_FE" if fe else "b"
    return [
        Step(
            "determined",
            "",
            "Is there a design value?",
            f"n ≥ {FEWEST}, 0.1 < b < 10, and V_rt and the overstrength known",
            f'IF(AND([n]>={FEWEST},[b]>0.1,[b]<10,COUNT([v_rt],[overstrength])=2),"yes","no")',
        ),
        *[Step("b_total", "FE model", "Total bias", b, "[b]*IF(ISNUMBER([fe_bias]),[fe_bias],1)")] * fe,
        Step("w_k", "D.8.2.2.7", "Term W_k", words("k_n", "k_∞"), weighted("[k_n]", "[k_fe]", "k_inf")),
        Step(
            "r_k_over_mean",
            "D.8.2.2.7",
            "Characteristic value r_k / g(X_m) †",
            f"{b}·exp(−(k_∞·Q_rt² + W_k)/Q − Q²/2); if large, Q for Q_rt",
            _if(known, "[b_total]*" + _mean(fractile("k_inf", "[w_k]"))),
        ),
        Step("w_d", "D.8.3", "Term W_d", words("k_d,n", "α_R·β"), weighted("[k_dn]", "[k_dfe]", "k_d_inf")),
        Step(
            "r_d_over_mean",
            "D.8.3",
            "Design value r_d / g(X_m) †",
            f"{b}·exp(−(α_R·β·Q_rt² + W_d)/Q − Q²/2); if large, Q for Q_rt",
            _if(known, "[b_total]*" + _mean(fractile("k_d_inf", "[w_d]"))),
        ),
        Step(
            "gamma_m_star",
            "D.8.3",
            "Partial factor needed γ_M* †",
            "g(X_nom) / r_d",
            _if(known, _mean(f"g_nom/([b_total]*g_m*{fractile('k_d_inf', '[w_d]')})")),
        ),
    ]


def _verdict(tail: bool, fe: bool) -> list[Step]:
    known = '[determined]="yes"'
    line = "f_a_low+(f_a_high-f_a_low)*([v_r]-V_r_low)/(V_r_high-V_r_low)"
    conditional = 'IF(AND([kind]="fe",NOT(ISNUMBER([fe_bias]))),"yes","no")'
    return [
        Step(
            "gamma_m_star_b_mean",
            "",
            "For comparison: γ_M* by the mean ratio",
            "γ_M* · b / mean ratio",
            _if(f"AND({known},NOT(ISNUMBER([n_tail])))" if tail else known, "[gamma_m_star]*[b]/[b_mean]"),
        ),
        Step("gamma_m", "", "Partial factor of the rule γ_M", "", "[gamma_m_name]"),
        Step(
            "f_a",
            "no clause",
            "Acceptance limit f_a",
            "linear in V_r, between its two limits",
            _if("ISNUMBER([v_r])", f"MEDIAN(f_a_low,f_a_high,{line})"),
        ),
        Step(
            "verdict",
            "",
            "Verdict",
            "meets if γ_M* ≤ γ_M; tolerable if γ_M* ≤ f_a·γ_M",
            f'IF({known},IF([gamma_m_star]<=[gamma_m],"meets",'
            'IF([gamma_m_star]<=[f_a]*[gamma_m],"tolerable","fails")),"undetermined")',
        ),
        *[Step("conditional", "FE model", "Only if the FE model is perfect?", "", conditional)] * fe,
    ]


def _further_tests(unit: str) -> list[Step]:
    few = "ISNUMBER([mean])"
    return [
        Step(
            "mean",
            "D.8.4",
            f"Mean of one to three tests [{unit}]",
            "",
            _if(f'AND([kind]="test",[n]<{FEWEST})', _mean("r_e")),
            LOAD,
        ),
        Step(
            "deviation",
            "D.8.4",
            "Their largest deviation from it",
            "at most 0.10",
            _if(few, "MAX(IF([in]=1,ABS(r_e/[mean]-1)))"),
        ),
        Step(
            "spread",
            "D.8.4",
            "Range of their predictions",
            "over the mean prediction; at most 0.05 for like specimens",
            _if(few, f"(MAX(IF([in]=1,r_t))-MIN(IF([in]=1,r_t)))/{_mean('r_t')}"),
        ),
        Step(
            "eta_k",
            "D.8.4",
            "Reduction factor η_k",
            "x·exp(−k·V_r − V_r²/2), with the V_r of earlier tests",
            _if(
                f"AND({few},N([deviation])<=0.1+1E-12,N([spread])<=0.05)",
                "IF([n]=1,x_one,1)*EXP(-IF([n]=1,k_one,k_few)*V_r_prior-V_r_prior^2/2)",
            ),
        ),
        Step(
            "r_k",
            "D.8.4",
            f"Characteristic value r_k [{unit}]",
            "η_k × the mean",
            _if("ISNUMBER([eta_k])", "[eta_k]*[mean]"),
            LOAD,
        ),
    ]
