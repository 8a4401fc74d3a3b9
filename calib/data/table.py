"""The specimen table: one row per test or FE run, in N and mm, that remembers where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib.data.schema import COLUMNS, FLAGS, MODEL_COLUMNS, column_for, spelt_out
from calib.data.units import FORCE, MOMENT, Dimension, Unit, shown_unit
from calib.errors import InputError, listing, suggest

Array = NDArray[Any]
FILE, ROW = "source_file", "source_row"
WRITTEN = "_written_"  # prefix of a category column in the file's own words, kept for filters


@dataclass(frozen=True)
class Origin:
    """One file, DataFrame or bundled dataset that was read, or a campaign."""

    name: str
    sha256: str
    headers: Mapping[str, str] = field(default_factory=dict)  # column → the header it had
    units: Mapping[str, tuple[str, bool]] = field(default_factory=dict)  # column → its unit, and if assumed
    credit: str = ""
    remarks: tuple[str, ...] = ()
    virtual: bool = False  # a campaign
    curves: bool = False  # a file of load curves, which gives loads and no rows


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # a missing number is NaN, missing text is ""
    dimensions: Mapping[str, Dimension]
    aliases: Mapping[str, tuple[str, Unit | None]]  # header → its column, and the unit it was written in
    origins: tuple[Origin, ...]
    notes: tuple[str, ...]
    folder: Path = Path()  # what a file name in a cell is relative to
    warnings: tuple[str, ...] = ()  # notes that can sway a result

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def __getitem__(self, name: str) -> Array:
        return self.frame[name].to_numpy()

    def numbers(self, name: str) -> Array:
        return self[name] if name in self else np.full(len(self), np.nan)

    def text(self, name: str) -> Array:
        return self[name] if name in self else np.full(len(self), "", dtype=object)

    def flag(self, name: str) -> Array:
        return self[name] if name in self else np.full(len(self), FLAGS[name])

    def take(self, rows: Array) -> "Table":
        """Some of the rows. They keep their index, which joins the results of different models."""
        return replace(self, frame=self.frame[rows])

    def renumbered(self) -> "Table":
        return replace(self, frame=self.frame.reset_index(drop=True))

    def resolve(self, word: str) -> str | None:
        """The column that a user means by a name, a header or a common spelling."""
        if word in self:
            return word
        name = self.aliases[word][0] if word in self.aliases else column_for(word)
        if name is None:  # Python's parser writes µ as μ, and a user may write it as mu
            greek = [name for name in self.names if not name.isascii() and spelt_out(name) == spelt_out(word)]
            name = greek[0] if len(greek) == 1 else None
        return name if name is not None and name in self else None

    def column(self, word: str, purpose: str) -> str:
        name = self.resolve(word)
        if name is None:
            raise InputError(f"{self.files}: no column '{word}' {purpose}. {suggest(word, self.names)}")
        return name

    @property
    def names(self) -> list[str]:
        return [name for name in self.frame.columns if name not in (FILE, ROW) and not name.startswith(WRITTEN)]

    @property
    def files(self) -> str:
        return listing([origin.name for origin in self.origins if not origin.curves], 3)

    @property
    def virtual(self) -> Array:
        """The rows that a campaign made."""
        return self.frame[FILE].isin([origin.name for origin in self.origins if origin.virtual]).to_numpy()

    @property
    def load_unit(self) -> Unit:
        return shown_unit(self.dimensions.get("resistance", self.dimensions.get("predicted", FORCE)))

    def place(self, position: int, name: str = "") -> str:
        """File, row and column, as the user sees them in a spreadsheet."""
        file, row = self.frame[FILE].iloc[position], self.frame[ROW].iloc[position]
        header = next((o.headers.get(name, name) for o in self.origins if o.name == file), name)
        return f"{file}, row {row}" + (f", column '{header}'" if name else "")

    def missing_column(self, name: str, file: str, needed_by: str) -> InputError:
        headers = next((o.headers for o in self.origins if o.name == file), {})
        spare = [header for column, header in headers.items() if column not in COLUMNS]
        meaning = f" ({known.meaning})" if (known := (COLUMNS | MODEL_COLUMNS).get(name)) else ""
        problem = f"{file}: no values for column '{name}'{meaning}, which {needed_by} needs."
        if any(o.virtual for o in self.origins if o.name == file):
            where = "the campaign's `set`, `grid` or `sample`" if file.startswith("campaign") else "`members`"
            return InputError(f"{problem} Give it in {where}.")
        return InputError(
            f"{problem} Name its header with --map {name}=HEADER or give one value with --set {name}=VALUE "
            "(`map` and `set` in a study)." + (f" Unused headers: {listing(spare, 12)}." if spare else "")
        )

    def shown(self) -> pd.DataFrame:
        """The table in kN, MPa and mm, in a form that reads back unchanged."""
        columns: dict[str, Any] = {}
        for name in [*self.names, FILE, ROW]:
            values = self.frame[name]
            if name in self.dimensions:
                unit = shown_unit(self.dimensions[name])
                columns[name if name in COLUMNS else f"{name} [{unit.symbol}]"] = values / unit.factor
                if name in COLUMNS and unit.dimension == MOMENT:
                    columns[f"{name}_units"] = unit.symbol
            else:
                columns[name] = values.where(values != "", None) if values.dtype == object else values
        return pd.DataFrame(columns).reset_index(drop=True)
