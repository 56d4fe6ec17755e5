"""Work that may take long says what it is, and stays open to Ctrl-C while a solver runs.

Nothing is printed here. The command line looks at ``UNDER_WAY`` from time to time, and shows it.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from time import monotonic
from typing import Any, TypeVar

Answer = TypeVar("Answer")

_QUICK = 20_000  # a solver is done with a matrix of fewer entries in well under a second


@dataclass(eq=False)
class Work:
    text: str
    total: int | None = None  # its steps, if they can be counted
    done: int = 0
    _steps: int = 0  # those done since it began, from which its pace is judged
    _began: float = field(default_factory=monotonic)
    _stepped: float = 0.0

    def advance(self, text: str | None = None) -> None:
        self.text, self._stepped = text or self.text, monotonic()
        self.done, self._steps = self.done + 1, self._steps + 1

    @property
    def seconds_left(self) -> float | None:
        if not (self.total and self._steps):
            return None
        return (self.total - self.done) * (self._stepped - self._began) / self._steps


UNDER_WAY: list[Work] = []  # what the main thread is doing, with the innermost work last


@contextmanager
def working(text: str, total: int | None = None, done: int = 0) -> Iterator[Callable[..., None]]:
    """Name the work of a block or, as a decorator, of a function. It yields ``Work.advance``."""
    work = Work(text, total, done)
    if threading.current_thread() is threading.main_thread():
        UNDER_WAY.append(work)
    try:
        yield work.advance
    finally:
        with suppress(ValueError):
            UNDER_WAY.remove(work)


def interruptibly(solve: Callable[[], Answer], entries: int) -> Answer:
    """Call a compiled solver whose matrix has this many entries, and let Ctrl-C end the wait.

    Python notices a signal only between its own instructions. So a long solve goes to another
    thread, while this one waits for it. After Ctrl-C that thread runs on, and its answer is
    dropped. Whatever ``solve`` changes must not be used again.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if entries < _QUICK or not in_main or not interrupting_signals():
        return solve()
    if not (_SOLVERS and _SOLVERS[-1].is_alive() and _SOLVERS[-1].answer.done()):
        _SOLVERS.append(_SolverThread())
    return _SOLVERS[-1].wait_for(solve)


class _SolverThread(threading.Thread):
    """It serves one solve after another, because HiGHS sets itself up anew in every thread."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self._calls: SimpleQueue[Callable[[], Any]] = SimpleQueue()
        self.answer: Future[Any] = Future()
        self.start()

    def run(self) -> None:
        while True:
            try:
                found = [self._calls.get()()]
                self.answer.set_result(found)
            except BaseException as error:
                self.answer.set_exception(error)

    def wait_for(self, solve: Callable[[], Answer]) -> Answer:
        self.answer = Future()
        self._calls.put(solve)
        while not wait([self.answer], 0.2).done:  # a wait without end would hide Ctrl-C on Windows
            continue
        return self.answer.result().pop()  # so that a large answer is not kept here


_SOLVERS: list[_SolverThread] = []


def is_solver_running() -> bool:
    return any(not thread.answer.done() for thread in _SOLVERS)


def interrupting_signals() -> list[signal.Signals]:
    """The signals that now raise KeyboardInterrupt. A program may have handlers of its own."""
    stops = signal.SIGINT, signal.SIGTERM
    return [x for x in stops if signal.getsignal(x) is signal.default_int_handler]
