"""What every model is: a way from a table and some named parameters to resistances in N or Nmm."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from calib.data.table import Array
from calib.data.units import Dimension
from calib.rules.constants import Constant
from calib.rules.sheet import Columns, Sheet

Values = Mapping[str, float]


@dataclass(frozen=True)
class Parameter:
    meaning: str
    bounds: tuple[float, float] | None = None  # where it has a meaning, and where a fit searches
    start: float = 1.0  # where a fit starts if there is no value
    decimals: int | None = None  # as a standard would print it
    prior_sd: float | None = None  # of a weak prior about the standard's value; by default that value's size


class Mode(NamedTuple):
    """One of the ways to fail of a rule that takes the least of several."""

    slenderness: Array  # NaN in a row that is not checked for it
    reference: Array  # the load that its curve reduces
    limit: Array  # the slenderness up to which the curve is 1; NaN if it has none
    curve: Callable[[int, Array], Array]  # (a row, slendernesses) → that row's reduction factors


def _unchanged(columns: Columns) -> Columns:
    return columns


def _no_review(sheet: Sheet, prepared: Columns) -> None:
    pass


def _no_details(prepared: Columns, parameters: Values) -> Columns:
    return {}


@dataclass(frozen=True)
class Model:
    """The steps run in the order of the fields. Each works on all rows at once.

    They are apart because Annex D moves strengths and dimensions while the discrete choices
    stay, and because a fit repeats only the last step.
    """

    name: str
    title: str
    formula: str
    scope: str
    source: str
    # Once: fill defaults, choose the curve, refuse and flag rows. Gets the parameters that have a value.
    settle: Callable[[Sheet, Values], None]
    # At the row's own values and again at its nominal ones: choices such as the class.
    hold: Callable[[Columns], Columns] = _unchanged
    # All that is continuous and free of parameters: areas, critical loads, slenderness.
    prepare: Callable[[Columns], Columns] = _unchanged
    # Once, at the rows' own values: refuse and flag rows by what `prepare` found.
    review: Callable[[Sheet, Columns], None] = _no_review
    # (prepared, parameters, array namespace) → resistance, with no partial factor.
    resistance: Callable[[Columns, Values, Any], Array] = field(kw_only=True)
    details: Callable[[Columns, Values], Columns] = _no_details  # more intermediate values to show
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    curves: Mapping[str, Values] = field(default_factory=dict)  # a standard's own, by name
    curve_constants: tuple[Constant[Any], ...] = ()  # where `curves` come from
    # If χ is a function of the slenderness and of these keys of `prepared` alone: each with its symbol, for plotting.
    curve_keys: Mapping[str, str] = field(default_factory=dict)
    gives: Dimension | None = None  # a force or a moment; None if it may be either
    gamma_m: Constant[float] | None = None  # the recommended partial factor
    material: str = ""  # what a row is taken to be if it does not say
    constants: tuple[Constant[Any], ...] = ()  # all that it may use
    has_derivatives: bool = True
    no_gradient: Collection[str] = ()  # parameters that `resistance` takes only as NumPy values, or that make it jump
    holds_choices: bool = True  # false if `resistance` may hide a discrete choice
    reads: Collection[str] | None = None  # the only columns that it reads, if that is known
    step: float = 1e-4  # relative, for derivatives. Those of a formula are then good to about 1e-8
    # Of a rule that takes the least over modes. Its `details` then name the one that `governs`.
    modes: Callable[[Columns, Values], Mapping[str, Mode]] | None = None
    alone: Callable[[Columns, Values], Columns] | None = None  # each mode's resistance. The least is the rule's
    shortfalls: Callable[[Columns, Values], Array] | None = None  # each is at most 1 for a curve of the proper shape
    for_beams: "Model | None" = None  # takes its place where the loads are moments
    # A solver's alone: from the held columns and the rows wanted, each row with its loads in N and deflections in mm.
    paths: Callable[[Columns, Array], Iterator[tuple[int, Array, Array]]] | None = None
    travel: str = "deflection"  # what those deflections are: this, at midspan, or the ends' "shortening"

    @property
    def is_solver(self) -> bool:
        return self.paths is not None
