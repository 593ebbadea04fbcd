"""Keep BLAS on one thread while we work on many small matrices."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def single_threaded(function: Callable[P, T]) -> Callable[P, T]:
    """Threads gain nothing at these sizes, and cost up to thirtyfold on a busy machine."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with _controller().limit(limits=1, user_api="blas"):
            return function(*args, **kwargs)

    return wrapper


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (scipy's own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def without_openmp() -> AbstractContextManager[Any]:
    """Parallel sums would round differently for each number of threads."""
    return _openmp_controller().limit(limits=1, user_api="openmp")


@functools.cache
def _openmp_controller() -> Any:
    import sklearn.ensemble  # noqa: F401  (it must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
