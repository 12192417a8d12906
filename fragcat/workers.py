"""Tasks on all cores, or on a Dask cluster. Results come back in order, so no sum depends on who did the work."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from fragcat.errors import FragcatError, InvalidInput, needs_extra, warn, within
from fragcat.schema.notes import Note

T = TypeVar("T")
R = TypeVar("R")
WINDOWS_PROCESSES = 61  # the most that Python's pool takes there


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Any]
    ahead: int  # tasks in flight, which bounds the memory

    def map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        waiting: deque[Any] = deque()
        for task in tasks:
            waiting.append(self.submit(function, task))
            if len(waiting) >= self.ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    with needs_extra("cluster", "A scheduler"):
        from distributed import Client, KilledWorker
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError):
        raise InvalidInput(
            f"No Dask scheduler answers at {address}; start one, or correct the address.", "scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            threads = sum(client.nthreads().values())
            # Each task carries its own data, so the scheduler can hand it on when a worker is lost.
            yield Workers(partial(client.submit, pure=False), ahead=max(8, 3 * threads))
        except (TimeoutError, KilledWorker):
            raise FragcatError(
                f"The cluster at {address} has no worker that can do the job; start some, with fragcat installed."
            ) from None


def _processes(count: int) -> Executor:
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    return ProcessPoolExecutor(count, get_context("spawn"))


@contextmanager
def working(count: int | None = None, scheduler: str | None = None, processes: bool = False) -> Iterator[Workers]:
    """Threads suit numpy; `processes` is for work that holds Python's lock or has global state."""
    if count is not None:
        within(count, "workers", 1, 1024)
    if scheduler:
        with _cluster(scheduler) as workers:
            yield workers
        return
    if processes and sys.platform == "win32":
        if count and count > WINDOWS_PROCESSES:
            warn(
                Note(
                    "workers_limited",
                    f"Windows allows {WINDOWS_PROCESSES} worker processes, so that many are used in place of {count}.",
                )
            )
        count = min(count or cores(), WINDOWS_PROCESSES)
    count = count or cores()
    pool = _processes(count) if processes else ThreadPoolExecutor(count)
    try:
        yield Workers(pool.submit, ahead=4 * count)
    except BrokenExecutor:
        raise FragcatError(
            'A worker process died. In a script, put the call under `if __name__ == "__main__":`.'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
