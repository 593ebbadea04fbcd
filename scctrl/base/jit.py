"""Compilation of hot loops. Import this only where it is first needed: numba is slow to load."""

import inspect
import pickle
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import caching, serialize, sigutils, types
from numba.core.base import BaseContext
from numba.core.codegen import Codegen
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

T = TypeVar("T")
# No kernel is passed as a value, and the wrapper for that would compile each one a second time.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_Arguments = tuple[types.Type, ...]


class _CheckedCode(caching.CompileResultCacheImpl):
    """Machine code with a checksum, since LLVM aborts the process on damaged code."""

    def reduce(self, result: CompileResult) -> tuple[int, bytes]:
        code = serialize.dumps(super().reduce(result))
        return zlib.crc32(code), code

    def rebuild(self, context: BaseContext, payload: tuple[int, bytes]) -> CompileResult | None:
        checksum, code = payload
        if zlib.crc32(code) != checksum:
            return None
        return super().rebuild(context, pickle.loads(code))


class _Cache(caching.FunctionCache):
    """Whatever cannot be read or written is compiled again."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: _Arguments, context: BaseContext) -> CompileResult | None:
        try:
            # numba's own method first imports all that its compiler knows. Finished code needs
            # only the runtime, and a compilation imports the rest itself.
            rtsys.initialize(context)
            result = self._load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            try:
                self.flush()  # saving would read the same index
            except OSError:
                self.disable()
            return None
        # A save that was cut short leaves the index pointing at the code for other types.
        wanted = tuple(sigutils.normalize_signature(signature)[0])
        return result if result and result.signature.args == wanted else None

    def save_overload(self, signature: _Arguments, result: CompileResult) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)

    def _index_key(self, signature: _Arguments, codegen: Codegen) -> tuple[object, ...]:
        # numba tells a NamedTuple argument by its class alone, but compiles in its fields' places.
        arguments = sigutils.normalize_signature(signature)[0]
        return *super()._index_key(signature, codegen), *_field_names(arguments)


class _Kernel(CPUDispatcher):
    def enable_caching(self) -> None:
        self._cache = _Cache(self.py_func)


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first call, and keep the result on disk if any cache folder is writable."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    # numba's cache watches only the function's own file, but names its entries after this.
    function.__qualname__ += f"_{_foreign_inputs(function.__globals__):08x}"
    kernel = _Kernel(function, targetoptions={"nopython": True, **_OPTIONS, **options})
    with suppress(RuntimeError):
        kernel.enable_caching()
    return kernel


def compiled_without_allocation(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array is spared the counting of references."""
    return compiled(function, _nrt=False)


def _foreign_inputs(names: dict[str, Any]) -> int:
    """A checksum of what a module's kernels can take from other files: constants and code."""
    parts = [repr(_OPTIONS)]
    for name, value in sorted(names.items()):
        if inspect.ismodule(value) and value.__name__.startswith("scctrl."):
            parts.append(str(_foreign_inputs(vars(value))))
            if any(hasattr(each, "py_func") for each in vars(value).values()):
                parts.append(inspect.getsource(value))
        elif not name.startswith("__") and (constant := _constant(value)):
            parts.append(f"{name}={constant}")
        elif hasattr(value, "py_func") and value.__module__ != names["__name__"]:
            parts += [
                inspect.getsource(sys.modules[value.__module__]),
                str(_foreign_inputs(value.py_func.__globals__)),
            ]
    return zlib.crc32(" ".join(parts).encode())


def _constant(value: object) -> str:
    """All that numba would freeze of a global, in words that are the same in every process."""
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape}{zlib.crc32(value.tobytes())}"
    if value is None or isinstance(value, int | float | complex | str | bytes):
        return repr(value)
    if isinstance(value, tuple):
        return f"{_constant(type(value))}({', '.join(map(_constant, value))})"
    if isinstance(value, type) and issubclass(value, tuple):
        return str(getattr(value, "_fields", ""))
    return ""


def _field_names(arguments: Iterable[types.Type]) -> Iterator[str]:
    for argument in arguments:
        if isinstance(argument, types.BaseTuple):
            yield from getattr(argument, "fields", ())
            yield from _field_names(getattr(argument, "types", ()))


def called(function: Callable[..., Any]) -> Any:
    """A part that is tiny, rare, or long-running."""
    return numba.njit(**_OPTIONS)(function)


def internal(function: Callable[..., Any], **options: Any) -> Any:
    """A part that only kernels call, and that makes no array. Without a wrapper for Python and
    without counting references, one that takes NamedTuples compiles in a third of the time."""
    unwrapped: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "_nrt": False,
        "forceinline": True,  # a call would copy the fields of every NamedTuple
    }
    return numba.njit(**unwrapped | _OPTIONS | options)(function)


def apart(function: Callable[..., Any]) -> Any:
    """Likewise, for a part that is too large to copy into each caller."""
    return internal(function, forceinline=False)


def summing(function: Callable[..., Any]) -> Any:
    """Likewise, and its sums may be taken in any order, so that they use vector instructions."""
    return internal(function, fastmath={"reassoc", "nnan", "nsz"})


def thread_count() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_threads(
    task: Callable[[Any], T], parts: Iterable[Any], most: int | None = None
) -> Iterator[T]:
    """Each part's result, in order. With `most`, no more parts than that are held at a time.

    Python's threads around kernels that release the GIL compile faster than numba's own
    parallel loops, survive a fork, and can be interrupted.
    """
    remaining = iter(parts)
    while taken := list(islice(remaining, most)):
        if len(taken) == 1 or thread_count() == 1:
            yield from map(task, taken)
            continue
        with ThreadPoolExecutor(thread_count()) as pool:
            yield from pool.map(task, taken)
