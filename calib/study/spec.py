"""What a study may say. The study file, the command line and the Python verbs all arrive here."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    field_validator,
    model_validator,
)

from calib.errors import listing
from calib.stats.annex_d import FEWEST, TARGET
from calib.study.annex_a.spec import AnnexASpec
from calib.study.bayes.spec import BayesSpec
from calib.study.campaigns.spec import CampaignSpec
from calib.study.reliability.spec import ReliabilitySpec, ToleranceSpec
from calib.study.section import Fraction, MeanOverNominal, Names, Section, as_list

FORMAT = 1


def _source(value: Any) -> Any:
    if not isinstance(value, str | Path | pd.DataFrame):
        raise ValueError("must be a file name, a dataset's name or a DataFrame")
    return value


def _texts(value: Any) -> list[Any]:
    """A path, or a column's number, as text."""
    return [str(item) if isinstance(item, Path) or type(item) is int else item for item in as_list(value)]


def _described(value: Any) -> str:
    return "DataFrame" if isinstance(value, pd.DataFrame) else getattr(value, "__name__", str(value))


Source = Annotated[Any, BeforeValidator(_source), PlainSerializer(_described)]
PartialFactor = Annotated[float, Field(ge=0.5, le=5)]


class DataSpec(Section):
    source: Annotated[list[Source], BeforeValidator(as_list), Field(min_length=1)]
    map: dict[str, str] = {}
    set: dict[str, str | float | bool] = {}
    units: dict[str, str] = {}
    where: str | None = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    curves: Annotated[list[str], BeforeValidator(_texts), Field(min_length=1)] | None = None
    curve_load: Annotated[list[str], BeforeValidator(_texts), Field(min_length=1)] | None = None
    curve_unit: str | None = None
    curve_peak: Literal["highest", "first"] | None = None

    @model_validator(mode="after")
    def _curves_named(self) -> Self:
        if not self.curves and (self.curve_load or self.curve_unit or self.curve_peak):
            raise ValueError("says how to read curves, but names none. Give their folder with --curves (`curves`)")
        return self


class ModelSpec(Section):
    name: str | None = None
    description: str | None = None
    rule: str | None = None
    formula: str | None = None
    python: Annotated[str | Callable[..., Any], PlainSerializer(_described)] | None = None
    parameters: dict[str, float] = {}
    where: str | None = None
    gamma_m: PartialFactor | None = None
    path: bool = False

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        if sum(part is not None for part in (self.rule, self.formula, self.python)) != 1:
            raise ValueError("needs exactly one of rule, formula and python")
        return self

    @property
    def label(self) -> str:
        return self.name or self.rule or self.formula or _described(self.python)


class VariableSpec(Section):
    mean_over_nominal: MeanOverNominal
    cov: Fraction


class VariablesSpec(Section):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, VariableSpec] = Field(init=False)
    preset: str | None = None


class FeModelSpec(Section):
    bias: MeanOverNominal | None = None
    cov: Fraction | None = None
    n: Annotated[int, Field(ge=FEWEST)] | None = None
    column: str | None = None

    @model_validator(mode="after")
    def _figures_or_column(self) -> Self:
        if {part is None for part in (self.bias, self.cov, self.n)} != {self.column is not None}:
            raise ValueError("needs either bias, cov and n, or the column with the FE results for the tests")
        return self


class PropertySpec(Section):
    column: str
    distribution: Literal["lognormal", "normal"] = "lognormal"
    cov: Fraction | None = None
    eta_d: Annotated[float, Field(gt=0, le=2)] = 1.0
    gamma_m: PartialFactor | None = None


class AnnexDSpec(Section):
    gamma_m: PartialFactor | None = None
    beta: Annotated[float, Field(ge=1, le=6)] = TARGET.value[1]
    alpha_r: Annotated[float, Field(gt=0, le=1)] = TARGET.value[0]
    by: Names = []
    bands: Annotated[list[Annotated[float, Field(gt=0)]], BeforeValidator(as_list)] = []
    subsets: dict[str, str] = {}
    v_rt: Fraction | None = None
    overstrength: MeanOverNominal | None = None
    large_sample: bool = True
    whole_series_n: bool = False
    tail: Annotated[Fraction, Field(gt=0)] | None = None
    prior_v_r: Fraction | None = None
    fe_model: FeModelSpec | None = None
    property: list[PropertySpec] = []


class AisiSpec(Section):
    m_m: MeanOverNominal | None = None
    v_m: Fraction | None = None
    f_m: MeanOverNominal | None = None
    v_f: Fraction | None = None
    v_q: Fraction | None = None
    component: Literal["member", "connection"] = "member"


class FitSpec(Section):
    model: str | None = None
    free: Annotated[Names, Field(min_length=1, max_length=8)]
    bounds: dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]] = {}
    decimals: Annotated[int, Field(ge=0, le=8)] | None = None
    phi: Annotated[float, Field(ge=0.3, le=1.2)] | None = None


class AlloysSpec(Section):
    by: str = "grade"
    models: Names = []
    classes: Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(as_list)] = [2, 3, 4]


class ReportSpec(Section):
    clause: str | None = None
    proposal: str | None = None
    omit: Names = []


class Study(Section):
    format: Literal[1]
    title: str = "Evaluation of a design rule"
    description: str = ""
    seed: Annotated[int, Field(ge=0)] = 1
    data: list[DataSpec] = []
    virtual: list[CampaignSpec] = []
    model: list[ModelSpec] = []
    variables: Annotated[
        VariablesSpec | None,
        BeforeValidator(lambda value: {"preset": value} if isinstance(value, str) else value),
    ] = None
    annex_d: AnnexDSpec | None = None
    annex_a: AnnexASpec | None = None
    aisi: AisiSpec | None = None
    fit: FitSpec | None = None
    bayes: BayesSpec | None = None
    alloys: AlloysSpec | None = None
    reliability: ReliabilitySpec | None = None
    tolerance: ToleranceSpec | None = None
    report: ReportSpec | None = None

    @field_validator("report")
    @classmethod
    def _proposal_is_a_model(cls, report: ReportSpec | None, info: ValidationInfo) -> ReportSpec | None:
        names = [spec.label for spec in info.data.get("model", [])] or ["predicted"]
        if report and report.proposal is not None and report.proposal not in names:
            raise ValueError(
                f"names the proposal '{report.proposal}', which is no model. Choose from {listing(names, 20)}"
            )
        return report

    @property
    def calibrates(self) -> bool:
        """Then it runs Annex D too."""
        by_annex_d = self.reliability and "annex-d" in self.reliability.resistances
        return bool(self.fit or self.bayes or self.alloys or by_annex_d)

    @property
    def designs(self) -> dict[str, ReliabilitySpec | ToleranceSpec]:
        """The sections that design members to a rule."""
        found: dict[str, Any] = {"reliability": self.reliability}
        found["tolerance"] = self.tolerance and self.tolerance.after(self.reliability)
        return {name: spec for name, spec in found.items() if spec}
