"""Start a local Dask cluster, or reach an existing one."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from scctrl.base.checks import check_whole
from scctrl.base.errors import ParameterError, ScctrlError
from scctrl.catalogue.workers import ANSWER_SECONDS, import_distributed

_CONNECT_SECONDS = 10


@contextmanager
def cluster(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of a new local cluster, or of an existing one; None if neither is asked for."""
    if workers is None and scheduler is None:
        yield None
        return
    if workers is not None and scheduler is not None:
        raise ParameterError("Give --workers or --scheduler, not both.")
    distributed = import_distributed()
    for name in ("distributed", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    stack = ExitStack()
    try:
        target = scheduler
        if target is None:
            with _interrupts_held():
                target = stack.enter_context(_local_cluster(distributed, workers))
        try:
            client = distributed.Client(target, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise ScctrlError(f"No Dask scheduler answers at {target}: {error}") from None
        stack.callback(_close, client)
        yield client
    finally:
        with _interrupts_held(), suppress(Exception):
            stack.close()


def _local_cluster(distributed: Any, workers: int | None) -> Any:
    return distributed.LocalCluster(
        n_workers=check_whole("--workers", workers, 1, 256),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


def _close(client: Any) -> None:
    with suppress(Exception):  # its scheduler may be gone
        client.close(timeout=ANSWER_SECONDS)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Processes that it starts never see one.

    A terminal sends Ctrl-C to the workers too, which would each print a traceback.
    """
    if (
        not hasattr(signal, "pthread_sigmask")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would lift the mask
    received: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if received:
        raise KeyboardInterrupt
