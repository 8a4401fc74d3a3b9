"""The dossier's part on the method: the formulas of each analysis that ran, and every choice made."""

from collections.abc import Iterator

from calib.report import summary
from calib.report.document import Block, Bullets, Formulas, Heading, Paragraph
from calib.report.maths import of_notation
from calib.study.results import Results

_ANNEX_D = (
    "b = (Σr_e·r_t)/(Σr_t²);  Δ = ln(r_e/(b·r_t));  V_δ = √(exp(s_Δ²) − 1);  V_r = √(V_δ² + V_rt²);  "
    "Q = √(ln(1 + V_r²));  r_d = b·g(X_m)·exp(−(α_R·β·Q_rt² + k_d,n·Q_δ²)/Q − Q²/2);  γ_M* = g(X_nom)/r_d"
)
AISI = "φ = C_φ·M_m·F_m·P_m·exp(−β_0·√(V_M² + V_F² + C_P·V_P² + V_Q²))"
_CHOICES = {
    "method": "Choices",
    "virtual": "The campaigns",
    "annex_a": "Resistance from tests",
    "bayes": "The Bayesian calibration",
    "reliability": "Reliability",
    "tolerance": "Tolerances",
}


def blocks(results: Results) -> Iterator[Block]:
    if "annex_d" in results:
        yield Heading("EN 1990 Annex D", 3)
        yield Paragraph(
            "Each result r_e is set against the rule's prediction r_t at the specimen's own values. b is the rule's "
            "bias and V_δ its scatter; V_rt is the scatter that real strengths and dimensions add. g is the rule, at "
            "mean or at nominal values. Q_δ and Q_rt follow from their V as Q does."
        )
        yield Formulas(of_notation(_ANNEX_D))
        yield Paragraph(
            "γ_M*, the mean over the specimens, is the partial factor that the rule needs. The rule meets the target "
            "if that is at most its γ_M, is tolerable up to f_a·γ_M, and else fails. Tests and FE results are judged "
            "apart. A large sample and an FE model's error change r_d, as each rule's table of steps shows."
        )
    if "aisi" in results:
        yield Heading("AISI S100, K2.1.1", 3)
        yield Paragraph(
            "P_m and V_P are the mean and CoV of result over prediction, and C_P allows for their number. M, F and Q "
            "stand for material, fabrication and load."
        )
        yield Formulas(of_notation(AISI))
    for topic, title in _CHOICES.items():
        if items := summary.assumptions(results, topic):
            yield from (Heading(title, 3), Bullets(items))
