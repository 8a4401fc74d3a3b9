"""What `calib signature` analyses: a loaded strip model, wherever it came from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calib.data.table import Array
from calib.errors import InputError
from solvers.strip.modes import Modes

Row = dict[str, Any]
_MOST_LENGTHS = 2000
_LENGTH_RANGE = 1e-2, 1e9  # × t


@dataclass
class Subject:
    modes: Modes
    reference: float  # the solver's factor at a load factor of 1
    stress: float  # at a load factor of 1
    load: float = np.nan  # the same, in kN or kNm
    is_angle: bool = False
    L: float = np.nan  # of the member, if its ends are known
    ends: str = ""
    L_cr: float = np.nan
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def values(self, factor: Any) -> Row:
        """A factor of the solver's, or an array of them, as the keys of a result."""
        ratio = factor / self.reference
        return {"load_factor": ratio, "stress": ratio * self.stress, "load": ratio * self.load}

    def check_lengths(self, lengths: Array, place: str) -> None:
        """Far beyond these, the powers of the wave number overflow."""
        least, most = self.modes.section.t.min() * np.array(_LENGTH_RANGE)
        if len(lengths) > _MOST_LENGTHS:
            raise InputError(f"{place}: there are {len(lengths):,} lengths. Give at most {_MOST_LENGTHS:,}.")
        if (wrong := ~((lengths >= least) & (lengths <= most))).any():
            raise InputError(
                f"{place}: {lengths[wrong][0]:g} is out of range. Give lengths from {least:g} to {most:g}."
            )
