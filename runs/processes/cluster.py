"""Running tasks on a Dask cluster, with a message of its own for each way in which that fails."""

import hashlib
import logging
import platform
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

from reshuffle.market.errors import InputError, SolverError

_SECONDS_TO_CONNECT, _SECONDS_FOR_WORKERS, _SECONDS_BETWEEN_LOOKS = 5, 60, 2


def on_cluster(
    function: Callable[[Any], Any], tasks: Iterable[Any], address: str
) -> Iterator[tuple[int, Any]]:
    """Each task's number and answer, as it finishes. Only a few tasks are sent ahead."""
    with _connected(address) as client, _explained(client, address), _watched(client, address):
        from distributed import as_completed

        _require_workers(client, address)
        todo, running = enumerate(tasks), as_completed(loop=client.loop)
        numbers: dict[Any, int] = {}
        while True:
            wanted = 2 * sum(client.nthreads().values()) + 2 - len(numbers)
            for number, task in islice(todo, max(wanted, 0)):
                future = client.submit(function, task, pure=False)
                numbers[future] = number
                running.add(future)
            if not numbers:
                return
            for future in running.next_batch():
                yield numbers.pop(future), future.result()


def release() -> str:
    """What must be the same on every machine: reshuffle's version and code, and Python's."""
    digest = hashlib.sha256()
    for name in ("market", "agents", "coordination", "runs"):
        (folder,) = import_module(f"reshuffle.{name}").__path__
        for path in sorted(Path(folder).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text("utf-8").encode("utf-8"))
    version = import_module("reshuffle").__version__
    python = ".".join(platform.python_version_tuple()[:2])
    return f"reshuffle {version} (code {digest.hexdigest()[:7]}) on Python {python}"


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it: pip install "dask[distributed]".'
        ) from None
    log = logging.getLogger("distributed.client")
    level = log.level
    try:
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Start one with "
            "`dask scheduler`, and give its address, such as tcp://127.0.0.1:8786."
        ) from None
    log.setLevel(logging.CRITICAL)  # it would print tracebacks for what we explain in words
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)


@contextmanager
def _watched(client: Any, address: str) -> Iterator[None]:
    """Warn whenever the cluster is left without workers. The tasks wait, since more may come."""
    over = threading.Event()

    def watch() -> None:
        had_workers = True
        with suppress(Exception):  # the caller explains a lost connection
            while not over.wait(_SECONDS_BETWEEN_LOOKS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    warnings.warn(
                        f"The Dask scheduler at {address} has no workers, so the run is waiting. "
                        f"Start one with `dask worker {address}`, or press Ctrl-C to stop.",
                        RuntimeWarning,
                        stacklevel=1,
                    )
                had_workers = has_workers

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_WORKERS)
    except TimeoutError:
        raise InputError(
            f"--scheduler: {address} has no workers. Start some with `dask worker`."
        ) from None
    ours = release()
    for worker, theirs in client.run(release, on_error="return").items():
        if isinstance(theirs, Exception):
            theirs = f"another release of reshuffle, or none ({theirs})"
        if theirs != ours:
            raise InputError(
                f"--scheduler: the versions differ. This machine has {ours}, but the worker at "
                f"{worker} has {theirs}. Install the same version on every worker, and restart it."
            )


@contextmanager
def _explained(client: Any, address: str) -> Iterator[None]:
    """Turn the cluster's own failures into our errors. A task's error passes unchanged."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker:
        raise SolverError(
            "A task stopped every Dask worker that tried it. The usual cause is a lack of memory. "
            "Raise the workers' --memory-limit, then run the same command again."
        ) from None
    except Exception as error:
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise SolverError(
                f"The Dask scheduler at {address} has closed, or the connection to it was lost. "
                "Start it again, then run the same command."
            ) from None
        if "deserialization of the task graph" in str(error):
            raise InputError(
                f"--scheduler: the scheduler at {address} cannot read the tasks. Install the same "
                "versions of reshuffle and Dask there as on this machine, and restart it."
            ) from None
        raise
