"""Replications on several threads. Each owns its random numbers, so the count changes no result."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from threading import Event
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_on_threads(
    work: Callable[[Item, Event], Result], items: Sequence[Item], threads: int | None
) -> list[Result]:
    """`work(item, stop)` for each item, in order. `stop` is set on Ctrl-C or on a failure."""
    stop = Event()
    workers = min(threads or available_cores(), len(items))
    if workers <= 1:
        return [work(item, stop) for item in items]
    pool = ThreadPoolExecutor(workers)
    try:
        # Each thread gets a copy of the context, which holds the time limit.
        started = [pool.submit(copy_context().run, work, item, stop) for item in items]
        return [each.result() for each in started]
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
