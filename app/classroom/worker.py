"""A second process for everything that solves a market, so that answers never wait for one."""

import asyncio
import multiprocessing
import signal
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from reshuffle.market.errors import InputError, ReshuffleError, ScenarioWarning, SolverError
from reshuffle.web.course.lesson import load_lesson
from reshuffle.web.library import Library
from reshuffle.web.payload import to_json

_own: dict[str, Any] = {}  # what the worker keeps between jobs


class Worker:
    """Runs one job at a time. It starts at once, so that it is ready by the first round."""

    def __init__(self, library: Library) -> None:
        self._library, self._busy = library, asyncio.Lock()
        self._is_closed = False
        self._start()

    async def run(self, job: Callable[[], Any]) -> Any:
        """The job's result. If the process has died, it is replaced, and the job tried again."""
        async with self._busy:
            for _ in range(2):
                try:
                    return await asyncio.to_thread(self._finish, job)
                except (EOFError, OSError):
                    if self._is_closed:
                        raise SolverError("The server is stopping.") from None
                    self._start()
        raise SolverError("The process that clears the market keeps stopping. Free some memory.")

    def close(self) -> None:
        self._is_closed = True
        self._process.kill()
        self._process.join()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs,), daemon=True)
        # Ctrl-C is for the server, so the worker is born ignoring it.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        self._process.start()
        signal.signal(signal.SIGINT, handler)
        theirs.close()
        self._is_equipped = False

    def _finish(self, job: Callable[[], Any]) -> Any:
        if not self._is_equipped:
            self._is_equipped = True
            self._finish(partial(equip, self._library))
        self._pipe.send(job)
        result = self._pipe.recv()
        if isinstance(result, ReshuffleError):
            raise result
        return result


def _work(pipe: Connection) -> None:
    """Answer jobs until the pipe closes, as it does even when the server is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", ScenarioWarning)
    threadpool_limits(1)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(_outcome(pipe.recv()))


def _outcome(job: Callable[[], Any]) -> Any:
    try:
        return job()
    except ReshuffleError as error:
        return error
    except Exception:
        traceback.print_exc()
        return SolverError("The market could not be cleared. The terminal says why.")


def equip(library: Library) -> None:
    _own["library"] = library


def explain(lesson: int, step: int, question: str) -> tuple[int, str]:
    return step, _library_with(lesson, step, question).explanation(lesson, step)


def scene(lesson: int, step: int, question: str) -> str:
    """A lesson step's trading, as the JSON that the page's own lesson view plays."""
    return to_json(_library_with(lesson, step, question).scene(lesson, step))


def _library_with(lesson: int, step: int, question: str) -> Library:
    """After a restart or an upgrade, ours may hold other lessons than the class began with."""

    def asks_it(library: Library) -> bool:
        steps = library.lessons[lesson].steps if lesson < len(library.lessons) else ()
        return step < len(steps) and steps[step].question == question

    if asks_it(_own["library"]):
        return _own["library"]
    if asks_it(_earlier_course()):
        return _earlier_course()
    raise InputError(
        "This lesson is no longer loaded. Start the server with the same --lesson files as"
        " before, or choose another activity."
    )


@cache
def _earlier_course() -> Library:
    """The course with each rewritten lesson as it was, under the number in its file's name."""
    library = Library()
    for path in Path(__file__).with_name("lessons").glob("*.toml"):
        library.lessons[int(path.name.partition("-")[0]) - 1] = load_lesson(path).completed(str)
    return library
