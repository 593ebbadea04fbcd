"""Keep BLAS on one thread while we work on many small matrices."""

import functools
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class _SharedLimit:
    """The limit holds for the whole process, so the first caller sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limit = _controller().limit(limits=1)
                _let_other_threads_set_limits()
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limit.restore_original_limits()
                _let_other_threads_set_limits()


def _let_other_threads_set_limits() -> None:
    """threadpoolctl 3.8 reserves OpenBLAS for the thread that set it, until a `with` ends."""
    with _no_libraries().limit():
        pass


@functools.cache
def _no_libraries() -> Any:
    return _controller().select(user_api="none")


_ONE_THREAD = _SharedLimit()


def single_threaded(function: Callable[P, T]) -> Callable[P, T]:
    """Threads gain nothing at these sizes, and cost up to thirtyfold on a busy machine."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with _ONE_THREAD:
            return function(*args, **kwargs)

    return wrapper


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (scipy's own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
