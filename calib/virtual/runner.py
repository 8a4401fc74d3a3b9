"""Solving a campaign's columns: those that the store lacks, in chunks, here or on a cluster."""

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from calib.data.table import Array
from calib.errors import ComputationError, InputError
from calib.virtual.store import Store
from solvers.fibre import columns
from solvers.fibre.columns import Batch, Peaks

STORE_NAME = "virtual.sqlite"
_CHUNK = 1000  # columns: what a kill can cost a worker
_WAIT_FOR_WORKERS = 120  # s
T = TypeVar("T")


@dataclass(frozen=True)
class Resources:
    """Where campaigns run and are kept. None of it changes a result."""

    store: Path | None = None
    scheduler: str | None = None
    progress: bool = False


def resources(store: str | Path | None, out: str | Path | None, scheduler: str | None, progress: bool) -> Resources:
    if store and Path(store).suffix != ".sqlite":  # a file that is not a store would be set aside as damaged
        raise InputError(f"{store}: a store's name ends in .sqlite. Give one such as {STORE_NAME}.")
    return Resources(Path(store) if store else Path(out, STORE_NAME) if out else None, scheduler, progress)


def is_watched() -> bool:
    """A Python call shows its progress only on a terminal or in a notebook."""
    return bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules


def solve(work: list[Batch], label: str, store: Store | None, using: Resources) -> list[Peaks]:
    results = [np.full((len(batch.E), len(Peaks._fields)), np.nan, dtype="<f8") for batch in work]
    keys = [np.array(columns.fingerprints(batch), dtype=object) for batch in work] if store else []
    chunks = []
    for index, found in enumerate(results):
        if store:
            known = store.get(keys[index].tolist())
            rows = np.flatnonzero([key in known for key in keys[index]])
            found[rows] = np.frombuffer(b"".join(map(known.__getitem__, keys[index][rows])), "<f8").reshape(
                found[rows].shape
            )
        missing = np.flatnonzero(np.isnan(found[:, 0]))
        chunks += [(index, missing[start : start + _CHUNK]) for start in range(0, len(missing), _CHUNK)]
    tasks = [
        partial(_task, number, columns.take(work[index], rows), columns.version())
        for number, (index, rows) in enumerate(chunks)
    ]
    total = sum(map(len, results))
    # The solver releases the interpreter's lock, so threads do, and nothing is compiled or copied twice.
    finished = finishing(tasks, using.scheduler)
    with (
        progress_bar(label, total, total - sum(len(rows) for _, rows in chunks), using.progress) as advance,
        closing(finished),
    ):
        for number, values in finished if tasks else ():
            index, rows = chunks[number]
            results[index][rows] = values
            if store:
                store.put(keys[index][rows].tolist(), [row.tobytes() for row in results[index][rows]])
            advance(len(rows))
    return [Peaks(found[:, 0].astype(np.int64), *found.T[1:]) for found in results]


def _task(number: int, batch: Batch, version: str) -> tuple[int, Array]:
    require_version(version, columns.version())
    return number, np.column_stack(columns.solve(batch, threads=1))


def require_version(wanted: str, own: str) -> None:
    """On a worker."""
    if wanted != own:
        raise ComputationError(f"a worker has solver version {own}, and this calib has {wanted}")


def finishing(
    tasks: Sequence[Callable[[], T]], scheduler: str | None, prefer: str = "threads"
) -> Generator[T, None, None]:
    """Each task's result, as it comes."""
    return _on_cluster(tasks, scheduler) if scheduler else _on_cores(tasks, prefer)


def _on_cores(tasks: Sequence[Callable[[], T]], prefer: str) -> Generator[T, None, None]:
    from joblib import Parallel, delayed

    parallel = Parallel(columns.default_threads(), prefer=prefer, batch_size=1, return_as="generator_unordered")
    yield from parallel(delayed(task)() for task in tasks)


def _on_cluster(tasks: Sequence[Callable[[], T]], address: str) -> Generator[T, None, None]:
    try:
        from distributed import Client, as_completed
        from distributed.comm import get_address_host
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install ".[cluster]"') from None
    try:
        get_address_host(address)  # a client with a malformed address hangs as it closes
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
            for future in as_completed([client.submit(task, pure=False) for task in tasks], loop=client.loop):
                yield future.result()
        except Exception as error:  # whatever a remote machine may raise
            raise ComputationError(
                f"The cluster at {address} failed: {error}. It needs workers with the same release of calib. "
                "Finished columns are in the store."
            ) from None


@contextmanager
def progress_bar(label: str, total: int, stored: int, shown: bool) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda done: None
        return
    from rich import progress
    from rich.console import Console

    parts = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(14),
        progress.MofNCompleteColumn(),
    )
    tail = (
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn(f"({stored:,} stored)" * bool(stored)),
    )
    with progress.Progress(*parts, *tail, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("".join(filter(str.isprintable, label))[:44], total=total, completed=stored)
        yield partial(bar.advance, task)
