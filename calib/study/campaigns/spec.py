"""What a `[[virtual]]` section may say."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from calib.study.section import Fraction, MeanOverNominal, Section

Cell = str | float | bool
Quantity = float | str  # a number, a number with its unit, or a share of the length
LIST, TABLE = "<list>", "<table>"  # they appear in the place of an error, but are no keys


class Steps(Section):
    start: Quantity = Field(alias="from")
    to: Quantity
    steps: Annotated[int, Field(ge=2)]


class Draw(Section):
    distribution: Literal["uniform", "normal", "lognormal", "half-normal"] = "uniform"
    start: Quantity | None = Field(None, alias="from")
    to: Quantity | None = None
    mean: Quantity | None = None
    mean_over_nominal: MeanOverNominal | None = None
    sd: Quantity | None = None
    cov: Fraction | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        pairs = (self.start, self.to), (self.mean, self.mean_over_nominal), (self.sd, self.cov)
        given = tuple(sum(value is not None for value in pair) for pair in pairs)
        if self.distribution == "uniform" and given != (2, 0, 0):
            raise ValueError("needs `from` and `to`, or a `distribution`: normal, lognormal or half-normal")
        if self.distribution == "half-normal" and given != (0, 1, 0):
            raise ValueError("is half-normal, and so needs its `mean` and nothing else")
        if self.distribution in ("normal", "lognormal") and given != (0, 1, 1):
            raise ValueError("needs `mean` or `mean_over_nominal`, and `sd` or `cov`, and nothing else")
        return self


def _cells(values: Any) -> Any:
    if not isinstance(values, list) or not values:
        raise ValueError(
            "must be a list of values, or a table such as { from = 0.2, to = 2.5 }. One value goes in `set`"
        )
    tables = [isinstance(value, dict) for value in values]
    if any(tables) != all(tables):
        raise ValueError("mixes tables and plain values. Use one kind")
    if not all(
        isinstance(cell, Cell | int) for value in values for cell in (value.values() if all(tables) else [value])
    ):
        raise ValueError("may hold only numbers and text, or tables of them")
    return values


Choices = Annotated[list[Any], BeforeValidator(_cells), Tag(LIST)]
_KIND = Discriminator(lambda value: TABLE if isinstance(value, dict | Section) else LIST)


class Sensitivity(Section):
    """Only what no rule reads, so that the predictions stay as they are."""

    residual: list[str] = []
    law: list[str] = []
    bow: list[Quantity] = []
    eccentricity: list[Quantity] = []
    local: list[Quantity] = []
    distortional: list[Quantity] = []
    imperfections: list[str] = []


class CampaignSpec(Section):
    name: Annotated[str, Field(min_length=1)] | None = None
    description: str | None = None
    model: Literal["fibre", "shell"]
    set: dict[str, Cell] = {}
    grid: dict[str, Annotated[Choices | Annotated[Steps, Tag(TABLE)], _KIND]] = {}
    sample: dict[str, Annotated[Choices | Annotated[Draw, Tag(TABLE)], _KIND]] = {}
    formulas: dict[str, str] = {}
    scatter: str | None = None
    samples: Annotated[int, Field(ge=1)] | None = None
    design: Literal["latin-hypercube", "lhs", "sobol"] = "latin-hypercube"
    seed: Annotated[int, Field(ge=0)] | None = None
    sensitivity: Sensitivity = Sensitivity()

    @model_validator(mode="after")
    def _counted(self) -> Self:
        if (self.sample or self.scatter) and self.samples is None:
            raise ValueError("draws values, and so needs `samples`: how many, at each point of the grid")
        for name in ("local", "distortional", "imperfections"):
            if self.model != "shell" and getattr(self.sensitivity, name):
                raise ValueError(f'has a sensitivity to `{name}`, which only model = "shell" reads')
        return self
