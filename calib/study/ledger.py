"""Collects a run's rows, assumptions and constants until they become Results."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from calib.data.findings import gather
from calib.data.table import Table
from calib.errors import count
from calib.rules.constants import Constant
from calib.study import provenance
from calib.study.results import Results
from calib.study.spec import Study


class Ledger:
    def __init__(self) -> None:
        self._rows: dict[str, list[Mapping[str, Any]]] = {}
        self._frames: dict[str, list[pd.DataFrame]] = {}
        self._assumptions: dict[tuple[str, str | None, str], str] = {}
        self._constants: dict[tuple[str, str], Constant[Any]] = {}
        self.findings: list[pd.DataFrame | None] = []
        self.draws: Any = None

    def add(self, table: str, *rows: Mapping[str, Any]) -> None:
        self._rows.setdefault(table, []).extend(rows)

    def has(self, table: str, **keys: Any) -> bool:
        return any(keys.items() <= row.items() for row in self._rows.get(table, []))

    def add_frame(self, table: str, frame: pd.DataFrame) -> None:
        self._frames.setdefault(table, []).append(frame)

    def assume(self, topic: str, *messages: str, model: str | None = None) -> None:
        self._assumptions |= {(topic, model, message): "note" for message in messages}

    def warn(self, topic: str, message: str, model: str | None = None) -> None:
        """An assumption that can sway the verdict, and so is shown beside it."""
        self._assumptions[topic, model, message] = "warning"

    def warn_by(self, topic: str, findings: pd.DataFrame, keys: list[str], lead: str, noun: str) -> None:
        """One warning for each group of findings: their number, and the first one's message."""
        for _, group in findings.groupby(keys, sort=False):
            self.warn(topic, f"{lead} {count(len(group), noun)}: {group['message'].iloc[0]}")

    def use(self, constants: Iterable[Constant[Any]]) -> None:
        self._constants |= {(constant.source, constant.name): constant for constant in constants}

    def results(self, study: Study, table: Table) -> Results:
        tables = {"specimens": table.shown(), "findings": gather(self.findings).reset_index(drop=True)}
        tables |= {name: pd.concat(frames, ignore_index=True) for name, frames in self._frames.items()}
        tables |= {name: pd.DataFrame(rows) for name, rows in self._rows.items() if rows}
        tables["assumptions"] = pd.DataFrame(
            [(*key, severity) for key, severity in self._assumptions.items()],
            columns=["topic", "model", "message", "severity"],
        )
        tables["constants"] = pd.DataFrame(
            [constant.row() for constant in self._constants.values()],
            columns=["constant", "value", "source", "status"],
        )
        return Results(tables, provenance.record(study, table), self.draws)
