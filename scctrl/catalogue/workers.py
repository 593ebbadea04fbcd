"""Run tasks here, or on a Dask cluster that is watched while they run."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from scctrl.base.errors import ParameterError, ScctrlError
from scctrl.catalogue.run_options import RunOptions
from scctrl.catalogue.versions import differences, versions

ANSWER_SECONDS = 5
_POLL_SECONDS = 1
_RESUME = "With --output, the same command then resumes."


def each(
    task: Callable[..., Any], parts: Sequence[Any], options: RunOptions
) -> Iterator[tuple[int, Any]]:
    """Each part's number and result, once, in the order in which they finish."""
    if (client := options.client) is None:
        yield from enumerate(map(task, parts))
        return
    distributed = import_distributed()
    if not isinstance(client, distributed.Client):
        raise ParameterError(f"client must be a dask.distributed.Client; got {client!r}.")
    ours = versions()
    watch, guarded = _Watch(client, options.worker_timeout, ours), _guarded_task()
    waiting, left, dumps = enumerate(parts), len(parts), distributed.protocol.pickle.dumps
    running: dict[Any, int] = {}
    pickled, task_failed = dumps(task), False
    try:
        while left:
            # A short queue keeps the results that wait in memory few.
            for number, part in islice(waiting, max(2 * watch.threads() - len(running), 0)):
                arguments = ours, pickled, dumps(part)
                running[client.submit(guarded, *arguments, pure=False)] = number
            for future in _finished(distributed, list(running)):
                try:
                    worker, theirs, result = future.result(timeout=options.worker_timeout)
                except Exception as error:
                    # A task on a network disk can raise the very errors of a lost cluster.
                    task_failed = future.status == "error"
                    if isinstance(error, TimeoutError) and not task_failed:
                        continue  # its worker went before the result was fetched
                    raise
                _check_versions(worker, theirs, ours)
                left -= 1
                yield running.pop(future), result
    except distributed.KilledWorker:
        raise ScctrlError(
            "A chunk has killed every worker that took it. If they ran out of memory, lower "
            "--chunk-rows."
        ) from None
    except (
        distributed.CancelledError,
        getattr(distributed.client, "ClosedClientError", ConnectionError),  # not in 2025.1
        ConnectionError,
        distributed.comm.CommClosedError,
    ):
        if task_failed:
            raise
        raise ScctrlError(
            f"The cluster's scheduler was lost, or cancelled the work. Start it again. {_RESUME}"
        ) from None
    finally:
        for future in running:
            with suppress(Exception):
                future.release()  # unlike cancelling, it needs no answer


def import_distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise ScctrlError('Workers need Dask: pip install "scctrl[dask]".') from None
    return distributed


class _Watch:
    """Checks each worker that joins, and gives up when none has answered for too long."""

    def __init__(self, client: Any, timeout: float, ours: dict[str, str]) -> None:
        self._client, self._timeout, self._ours = client, timeout, ours
        self._checked: set[str] = set()
        self._idle_since: float | None = None

    def threads(self) -> int:
        asked = time.monotonic()
        threads = self._ask(lambda: self._client.scheduler.ncores())
        if fresh := sorted(set(threads or ()) - self._checked):
            probe = _guarded_task()
            answers = self._ask(
                lambda: self._client.run(
                    probe, self._ours, workers=fresh, on_error="ignore", asynchronous=True
                )
            )
            for worker, theirs, _ in (answers or {}).values():
                _check_versions(worker, theirs, self._ours)
            self._checked.update(fresh)  # one that was too busy to answer is checked by its tasks
        if threads:
            self._idle_since = None
            return sum(threads.values())
        lack = (
            "The cluster's scheduler does not answer"
            if threads is None
            else "The cluster has no worker"
        )
        if self._idle_since is None:
            self._idle_since = asked
            warnings.warn(f"{lack}. Waiting up to {self._timeout:g} seconds.", stacklevel=2)
        if time.monotonic() - self._idle_since >= self._timeout:
            raise ScctrlError(
                f"{lack}, after {self._timeout:g} seconds. Start it again, or wait longer with "
                f"--worker-timeout. {_RESUME}"
            )
        return 0

    def _ask(self, question: Callable[[], Any]) -> Any:
        """None if there is no answer in time."""

        async def answer() -> Any:
            return await question()

        try:
            return self._client.sync(answer, callback_timeout=ANSWER_SECONDS)
        except Exception:  # a lost connection shows in many ways
            return None


def _finished(distributed: Any, futures: list[Any]) -> list[Any]:
    if not futures:
        time.sleep(_POLL_SECONDS / 4)
        return []
    with suppress(TimeoutError):
        distributed.wait(futures, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
    return [future for future in futures if future.done()]


def _guarded_task() -> Callable[..., tuple[str, dict[str, str], Any]]:
    """A local function travels whole, so it runs where our modules differ or are absent."""

    def guarded(
        expected: dict[str, str], task: bytes = b"", part: bytes = b"", dask_worker: Any = None
    ) -> Any:
        import pickle

        import distributed

        worker = dask_worker or distributed.get_worker()
        name = " at ".join(dict.fromkeys([str(worker.name), worker.address]))
        try:
            from scctrl import __version__ as version
        except ImportError:
            version = ""
        if version != expected["scctrl"]:
            return name, {"scctrl": version}, None
        from scctrl.catalogue.versions import versions

        found = versions()
        if found != expected or not task:
            return name, found, None
        return name, found, pickle.loads(task)(pickle.loads(part))

    return guarded


def _check_versions(worker: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    if differing := differences(theirs, ours):
        there, here = differing
        raise ScctrlError(
            f"Worker {worker} has {there}, but this process has {here}, and their results "
            "could differ. Install the same versions on every worker."
        )
