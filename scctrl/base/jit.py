"""Compilation of hot loops. Import this only where it is first needed: numba is slow to load."""

import inspect
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

T = TypeVar("T")
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first call, and keep the result on disk if any cache folder is writable."""
    # numba's cache watches only the function's own file, but names its entries after this.
    function.__qualname__ += f"_{_foreign_inputs(function.__globals__):08x}"
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS, **options)(function)


def compiled_without_allocation(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array is spared the counting of references."""
    return compiled(function, _nrt=False)


def _foreign_inputs(names: dict[str, Any]) -> int:
    """A checksum of what a module's kernels can take from other files: constants and code."""
    parts = [repr(_OPTIONS)]
    for name, value in sorted(names.items()):
        if inspect.ismodule(value) and value.__name__.startswith("scctrl."):
            parts.append(str(_foreign_inputs(vars(value))))
        elif isinstance(value, int | float):
            parts.append(f"{name}={value}")
        elif hasattr(value, "py_func") and value.__module__ != names["__name__"]:
            parts += [
                inspect.getsource(sys.modules[value.__module__]),
                str(_foreign_inputs(value.py_func.__globals__)),
            ]
    return zlib.crc32(" ".join(parts).encode())


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a compiled function, at no cost for the call."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def called(function: Callable[..., Any]) -> Any:
    """A part that is tiny, rare, or long-running. It compiles faster than an inlined one."""
    return numba.njit(**_OPTIONS)(function)


def summing(function: Callable[..., Any]) -> Any:
    """A part whose sums may be taken in any order, so that they use vector instructions."""
    return numba.njit(fastmath={"reassoc", "nnan", "nsz"}, **_OPTIONS)(function)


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
