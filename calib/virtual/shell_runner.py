"""Solving shell models, each once: from memory, from the store, or else on this machine's cores or a cluster."""

import io
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.virtual import runner
from calib.virtual.runner import Resources
from calib.virtual.store import Store

if TYPE_CHECKING:
    from solvers.shell.member import Member, Result

_WORTH_A_BAR, _WORTH_PROCESSES = 4, 16  # analyses
_lock = threading.Lock()
_limits: list[Any] = []  # an entry for each `one_thread` that is open. The first restores the setting


@dataclass(frozen=True, eq=False)
class Boxed:
    result: "Result"


class Analyses:
    """Those of one run. Its campaigns, its rules and its check against the tests share them."""

    def __init__(self, using: Resources | None = None, warn: Callable[[str], None] = lambda message: None) -> None:
        self.using, self._warn = using or Resources(), warn
        self._known: dict[bytes, Result] = {}

    def solve(self, members: list["Member"], label: str = "") -> list["Result"]:
        """A campaign gives its `label`, and gets a progress bar however short it is."""
        from solvers.shell.member import fingerprint

        keys = [fingerprint(member) for member in members]
        if new := {key: member for key, member in zip(keys, members, strict=True) if key not in self._known}:
            with closing(Store(self.using.store, self._warn)) if self.using.store else nullcontext() as store:
                self._fetch(new, label, store)
        return [self._known[key] for key in keys]

    def tell(self, message: str) -> None:
        """Where progress is shown."""
        if self.using.progress:
            print("".join(filter(str.isprintable, message)), file=sys.stderr)

    def _fetch(self, new: dict[bytes, "Member"], label: str, store: Store | None) -> None:
        from solvers.shell.member import version

        stored = store.get(list(new)) if store else {}
        missing = [key for key in new if key not in stored]
        tasks = [partial(_task, key, new[key], version()) for key in missing]
        # SciPy's band solver holds the interpreter's lock, so threads wait. But a process takes seconds to start.
        prefer = "processes" if len(tasks) >= _WORTH_PROCESSES else "threads"
        finished = runner.finishing(tasks, self.using.scheduler, prefer)
        shown = self.using.progress and (bool(label) or len(tasks) >= _WORTH_A_BAR)
        label = label or "shell" + f", after {len(self._known):,} analyses" * bool(self._known)
        self._known |= {key: _unpacked(packed) for key, packed in stored.items()}
        with one_thread(), runner.progress_bar(label, len(new), len(stored), shown) as advance, closing(finished):
            for key, packed in finished if tasks else ():
                if store:
                    store.put([key], [packed])
                self._known[key] = _unpacked(packed)
                advance(1)


def in_process(members: list["Member"]) -> list["Result"]:
    """For a model that is applied outside a run. It remembers nothing."""
    return Analyses().solve(members)


@contextmanager
def one_thread() -> Iterator[None]:
    """The threads of BLAS change the last bits, and on busy cores they slow a narrow band many times over."""
    import scipy.linalg  # noqa: F401  only a library that is loaded can be limited
    from threadpoolctl import threadpool_limits

    with _lock:  # the limit is the whole process's, so only the last to leave lifts it
        _limits.append(None if _limits else threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()


def _task(key: bytes, member: "Member", version: str) -> tuple[bytes, bytes]:
    from solvers.shell import member as solver

    runner.require_version(version, solver.version())
    with one_thread():
        return key, _packed(solver.solve(member))


def _packed(result: "Result") -> bytes:
    """An .npz file of the fields. The movements are only drawn, so single precision does for them."""
    file = io.BytesIO()
    np.savez_compressed(file, **result._replace(moves=result.moves.astype("<f4"))._asdict())
    return file.getvalue()


def _unpacked(packed: bytes) -> "Result":
    from solvers.shell.member import Result

    with np.load(io.BytesIO(packed), allow_pickle=False) as fields:
        return Result._make(value if value.ndim else value.item() for value in map(fields.get, Result._fields))
