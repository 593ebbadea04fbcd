"""Run tasks here, or on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import Any

from scctrl.base.checks import check_whole
from scctrl.base.errors import ParameterError, ScctrlError

_CONNECT_SECONDS = 10


def each(task: Callable[..., Any], parts: Sequence[Any], client: Any) -> Iterator[tuple[int, Any]]:
    """Each part's number and result, once, in the order in which they finish."""
    if client is None:
        yield from enumerate(map(task, parts))
        return
    distributed = _distributed()
    if not isinstance(client, distributed.Client):
        raise ParameterError(f"client must be a dask.distributed.Client; got {client!r}.")
    waiting = enumerate(parts)
    running: dict[Any, int] = {}
    try:
        while True:
            # A short queue keeps the results that wait in memory few.
            room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for number, part in islice(waiting, max(room, 0)):
                running[client.submit(_apply, task, _Opaque(part), pure=False)] = number
            if not running:
                return
            for future in distributed.wait(list(running), return_when="FIRST_COMPLETED").done:
                yield running.pop(future), future.result()
    except (distributed.KilledWorker, distributed.CancelledError) as error:
        raise ScctrlError(
            f"The cluster lost a chunk for good ({type(error).__name__}). If its workers ran out "
            "of memory, lower --chunk-rows; then run the same command to resume."
        ) from None
    finally:
        with suppress(Exception):
            client.cancel(list(running))


@contextmanager
def cluster(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of a new local cluster, or of an existing one; None if neither is asked for."""
    if workers is None and scheduler is None:
        yield None
        return
    if workers is not None and scheduler is not None:
        raise ParameterError("Give --workers or --scheduler, not both.")
    distributed = _distributed()
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        target = scheduler or stack.enter_context(
            distributed.LocalCluster(
                n_workers=check_whole("--workers", workers, 1, 256),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            client = stack.enter_context(distributed.Client(target, timeout=_CONNECT_SECONDS))
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise ScctrlError(
                f"No Dask scheduler with workers answers at {target}: {error}"
            ) from None
        yield client


class _Opaque:
    """Keeps Dask from looking into an argument for tasks of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _apply(task: Callable[..., Any], part: _Opaque) -> Any:
    return task(part.value)


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise ScctrlError('Workers need Dask: pip install "scctrl[dask]".') from None
    return distributed
