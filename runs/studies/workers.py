"""Trading many policies at once: on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from reshuffle.coordination.settings import DEFAULT_MAX_ROUNDS
from reshuffle.market.conditions.residuals import DEFAULT_TOLERANCE
from reshuffle.market.errors import (
    InfeasibleError,
    InputError,
    ReshuffleError,
    ScenarioWarning,
    SolverError,
)
from reshuffle.market.schema.scenario import Scenario
from reshuffle.runs.market import Market
from reshuffle.runs.result import Result

Row = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """One policy, traded from a cold start. ``measure`` turns an equilibrium into figures."""

    scenario: Scenario
    policy: dict[str, Any]
    measure: Callable[[Result], Row]
    scheme: str = "gauss-seidel"
    tolerance: float = DEFAULT_TOLERANCE
    max_rounds: int = DEFAULT_MAX_ROUNDS

    def row(self) -> Row:
        try:
            with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
                scenario = self.scenario.with_policy(**self.policy)
                result = Market(scenario, scheme=self.scheme, tolerance=self.tolerance).run(
                    self.max_rounds
                )
            figures = self.measure(result) if result.converged else {}
        except (InfeasibleError, SolverError) as error:
            status = "infeasible" if isinstance(error, InfeasibleError) else "not-converged"
            return self.policy | {"status": status, "reason": str(error)}
        outcome = {
            key: getattr(result, key)
            for key in ("status", "rounds", "residual", "seconds", "reason")
        }
        return self.policy | outcome | figures


def finished(
    jobs: Sequence[Job], cores: int | None = None, scheduler: str | None = None
) -> Generator[tuple[int, Row], None, None]:
    """Each job's number and row, as it finishes."""
    cores = min(cores or _cores(), len(jobs))
    if cores <= 1 and not (scheduler and jobs):
        yield from ((number, job.row()) for number, job in enumerate(jobs))
        return
    with _cluster(scheduler) if scheduler else _processes(cores) as executor:
        futures = {executor.submit(Job.row, job): number for number, job in enumerate(jobs)}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except ReshuffleError:
                raise
            except Exception as error:
                if not (scheduler or isinstance(error, BrokenExecutor)):
                    raise
                raise SolverError(
                    f"A worker failed ({error!r}). Check that it has this release of reshuffle and "
                    "enough memory, then run the same command again."
                ) from None


def _cores() -> int:
    return (
        len(os.sched_getaffinity(0))
        if hasattr(os, "sched_getaffinity")
        else min(os.cpu_count() or 1, 61)
    )


@contextmanager
def _processes(cores: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    # Workers ignore Ctrl-C: this process stops them. Where they can, they do so from birth.
    ignore = signal.SIGINT, signal.SIG_IGN
    pool = ProcessPoolExecutor(cores, multiprocessing.get_context("spawn"), signal.signal, ignore)
    if threading.current_thread() is threading.main_thread():
        handler = signal.signal(*ignore)
        for _ in range(cores):
            pool.submit(int)
        signal.signal(signal.SIGINT, handler)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it: pip install "dask[distributed]".'
        ) from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Start one with "
            "`dask scheduler`, and give its address, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"--scheduler: {address} has no workers. Start some with `dask worker`."
            ) from None
        yield client.get_executor(pure=False)
