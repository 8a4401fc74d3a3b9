"""The document as one HTML file that needs no network and runs no script."""

import re
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from calib.report.document import Document

_SYMBOLS = (
    "γ_M γ_M1 γ_m α_R β_0 λ_0 λ_p η_k σ_i V_δ V_rt V_r V_FE V_M V_F V_P V_Q Q_δ Q_rt Q_FE k_d,n k_n k_FE b_FE "
    "r_e r_t r_k r_d X_m X_nom X_i P_m M_m F_m C_P C_c C_φ f_a N_y N_cr A_eff M_y M_cr k_c λ_1 λ_t B_c D_c "
    "θ_R θ_E G_k Q_k ψ_0 R_obs R_adj R_m R_k R_d μ_R η_sys f_yb,obs f_yb t_obs b_p k_σ σ_com,Ed "
    "λ_l λ_d λ_lim N_ne N_nl N_nd N_crl N_crd M_ne M_nl M_nd M_crl M_crd"
)
_SYMBOL = re.compile(rf"(?<![\w-])(?:{'|'.join(_SYMBOLS.split())})(?![^\W²])")


def _prose(text: str) -> Markup:
    """Escaped, with the subscripts of the field's symbols set low."""
    return Markup(_SYMBOL.sub(lambda match: match[0].replace("_", "<sub>") + "</sub>", str(escape(text))))


def render(document: Document) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"prose": _prose, "kind": lambda block: type(block).__name__}
    template = files("calib.report").joinpath("template.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(document=document)
