"""Work on a few parts at once. numpy and our kernels release the GIL."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

Part = TypeVar("Part")
Answer = TypeVar("Answer")
_MOST_THREADS = 2  # each holds a part in memory; further cores are for Dask's workers


def threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def side_by_side(task: Callable[[Part], Answer], parts: Iterable[Part]) -> Iterator[Answer]:
    """Each part's answer, in order. A part is taken only when a thread is free for it."""
    remaining = iter(parts)
    while len(taken := list(islice(remaining, threads()))) > 1:
        with ThreadPoolExecutor(len(taken)) as pool:
            yield from pool.map(task, taken)
    yield from map(task, taken)
    yield from map(task, remaining)
