"""Plain text, cut where the field's symbols have subscripts."""

import re

_SYMBOLS = (
    "γ_M γ_M1 γ_m γ_FE α_R β_0 λ_0 λ_p η_k σ_i V_δ V_rt V_r V_FE V_M V_F V_P V_Q Q_δ Q_rt Q_FE k_d,n k_n k_FE b_FE "
    "r_e r_t r_k r_d X_m X_nom X_i P_m M_m F_m C_P C_c C_φ f_a N_y N_cr A_eff M_y M_cr k_c λ_1 λ_t B_c D_c "
    "θ_R θ_E G_k Q_k ψ_0 R_obs R_adj R_m R_k R_d μ_R η_sys f_yb,obs f_yb t_obs b_p k_σ σ_com,Ed "
    "λ_l λ_d λ_lim N_ne N_nl N_nd N_crl N_crd M_ne M_nl M_nd M_crl M_crd"
)
_SYMBOL = re.compile(rf"(?<![\w-])(?:{'|'.join(_SYMBOLS.split())})(?![^\W²])")
_UNWRITABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def writable(text: str) -> str:
    """XML and LaTeX have no way to hold a control character."""
    return _UNWRITABLE.sub("\ufffd", text)


def runs(text: str) -> list[str]:
    """Text and subscripts in turn, starting with text."""
    text, found, start = writable(text), [], 0
    for match in _SYMBOL.finditer(text) if "_" in text else ():
        gap = text.index("_", match.start())
        found += [text[start:gap], text[gap + 1 : match.end()]]
        start = match.end()
    return [*found, text[start:]]
