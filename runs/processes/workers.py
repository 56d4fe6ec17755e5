"""Running many tasks at once: on this machine's cores, or on a Dask cluster.

The calling process is itself one of the workers, and starts on the first task at once. The others
join in when they have loaded their libraries, so a short list of tasks never waits for them. They
are plain subprocesses that never import the caller's script, which therefore needs no
``__main__`` guard.
"""

import os
import queue
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from contextlib import suppress
from math import ceil
from pathlib import Path
from typing import Any

from reshuffle.runs.processes.cluster import on_cluster
from reshuffle.runs.processes.interrupts import no_interrupt_lost
from reshuffle.runs.processes.worker import Answer, Task, Worker

_WAITING_PER_WORKER = 32  # answers that may wait for the caller before a worker pauses


def finished(
    function: Callable[[Task], Answer],
    tasks: Iterable[Task],
    cores: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, Answer], None, None]:
    """Each task's number and ``function(task)``, in the order in which they finish.

    The function, tasks and answers must be picklable. The function goes to each local worker only
    once, so put what the tasks share in a ``functools.partial``. Tasks are drawn as they are
    needed, and answers are not kept. Closing the generator stops the workers.
    """
    cores = cores or usable_cores()
    if isinstance(tasks, Sized):
        cores = min(cores, len(tasks))
    with no_interrupt_lost():
        if cores and scheduler:
            yield from on_cluster(function, tasks, scheduler)
        elif cores <= 1:
            yield from enumerate(map(function, tasks))
        else:
            yield from _Team(function, tasks).work(cores)


def usable_cores() -> int:
    """The cores that this process may run on, within a container's quota if it has one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, interval = map(int, Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split())
        return min(cores or 1, ceil(quota / interval))
    return cores or 1


class _Team:
    """This process and some workers, who all draw from one list of tasks."""

    def __init__(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> None:
        self._function, self._tasks = function, enumerate(tasks)
        self._drawing = threading.Lock()
        self._answers: queue.SimpleQueue[tuple[int, Any] | Exception] = queue.SimpleQueue()
        self._room = threading.Semaphore(0)
        self._drawn = self._handed_over = 0
        self._over = False

    def work(self, cores: int) -> Iterator[tuple[int, Any]]:
        workers: list[Worker] = []
        self._room.release(_WAITING_PER_WORKER * (cores - 1))
        try:
            for _ in range(cores - 1):
                workers.append(Worker())
                threading.Thread(target=self._feed, args=workers[-1:], daemon=True).start()
            for number, task in iter(self._draw, None):
                answer = self._function(task)
                self._handed_over += 1
                yield number, answer
                yield from self._waiting()
            while self._handed_over < self._drawn:
                with suppress(queue.Empty):  # a wait without end would hide Ctrl-C on Windows
                    yield self._accepted(self._answers.get(timeout=0.5))
        except KeyboardInterrupt:
            yield from self._waiting()  # what is done is worth keeping
            raise
        finally:
            self._over = True
            self._room.release(cores)
            for worker in workers:
                worker.stop()

    def _draw(self) -> tuple[int, Any] | None:
        with self._drawing:
            drawn = None if self._over else next(self._tasks, None)
            self._drawn += drawn is not None
            return drawn

    def _waiting(self) -> Iterator[tuple[int, Any]]:
        for _ in range(self._answers.qsize()):
            yield self._accepted(self._answers.get())

    def _accepted(self, answer: tuple[int, Any] | Exception) -> tuple[int, Any]:
        if isinstance(answer, Exception):
            raise answer
        self._handed_over += 1
        self._room.release()
        return answer

    def _feed(self, worker: Worker) -> None:
        """Keep one worker busy. This runs in a thread of its own."""
        try:
            worker.do(self._function)
        except Exception as error:
            if not self._over:
                message = f"A worker could not start, so fewer cores are used: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=1)
            return
        try:
            self._room.acquire()
            for number, task in iter(self._draw, None):
                self._answers.put((number, worker.do(task)))
                self._room.acquire()
        except Exception as error:
            with self._drawing:
                self._over = True
                self._drawn += 1  # so that the caller waits for this news
                self._answers.put(error)
