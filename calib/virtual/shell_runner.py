"""Solving shell models, each once."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solvers.shell.member import Member, Result


@dataclass(frozen=True, eq=False)
class Boxed:
    result: "Result"


@lru_cache(maxsize=500)
def _solved(member: "Member") -> "Result":
    from solvers.shell.member import solve

    return solve(member)


def in_process(members: list["Member"]) -> list["Result"]:
    return [_solved(member) for member in members]
