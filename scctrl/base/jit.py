"""Compilation of hot loops. Import this only where it is first needed: numba is slow to load."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

T = TypeVar("T")
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first call, and keep the result on disk if any cache folder is writable."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a compiled function, at no cost for the call."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def thread_count() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_threads(task: Callable[[Any], T], parts: Sequence[Any]) -> Iterator[T]:
    """Each part's result, in order.

    Python's threads around kernels that release the GIL compile faster than numba's own
    parallel loops, survive a fork, and can be interrupted.
    """
    if len(parts) == 1:
        yield task(parts[0])
        return
    with ThreadPoolExecutor(thread_count()) as pool:
        yield from pool.map(task, parts)
