"""One worker process: ``Worker`` is the caller's end of it, and ``serve`` is the process itself.

They exchange pickles over a pair of pipes. However the caller ends, even by SIGKILL, the system
closes its end of the pipe, and the worker takes that as its signal to stop.
"""

import ctypes
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

from reshuffle.market.errors import SolverError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# There is a worker for each core already, so the numerical libraries need no threads of their own.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_LARGE_MESSAGE = 2**24  # bytes


def release_memory() -> None:
    """The C library on Linux keeps freed memory for later, where no other process can use it."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            # Ctrl-C is for the caller alone, who then stops its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def do(self, task: Any) -> Any:
        """The task's answer, with its warnings and its error. The first task is the function."""
        assert self._process.stdin and self._process.stdout
        message = pickle.dumps(task)
        try:
            _send(self._process.stdin, message)
            if len(message) > _LARGE_MESSAGE:
                del message
                release_memory()
            reply = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SolverError(
                f"A worker process was stopped from outside (exit status {self._process.wait()}). "
                "The usual cause is a lack of memory. Run the same command again with fewer "
                "processes, such as --jobs 1."
            ) from None
        answer, error, warned = pickle.loads(reply)
        for warning in warned:
            warnings.warn(warning, stacklevel=1)
        if error is not None:
            raise error
        return answer

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # this closes the pipes, and waits for the end
            pass


def in_own_process(function: Callable[[Task], Answer], task: Task) -> Answer:
    """``function(task)``, for a solver that lets no Python thread run until it is done.

    This process stays free to show progress and to answer Ctrl-C. A worker has neither to do.
    """
    if sys.argv[:1] == [__file__]:
        return function(task)
    worker = Worker()
    try:
        worker.do(function)
        return worker.do(task)
    finally:
        worker.stop()


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a task prints must not end up among the replies
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    learnt: list[Callable[[Any], Any]] = []
    with suppress(BrokenPipeError):
        _send(replies, _reply(learnt.append, inbox.get()))
        while learnt:
            _send(replies, _reply(learnt[0], inbox.get()))
    os._exit(0)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    """Read on while a task runs, so that the end of the caller is noticed at once."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _reply(function: Callable[[Any], Any], request: bytes) -> bytes:
    try:
        task = pickle.loads(request)
        del request
        with warnings.catch_warnings(record=True) as warned:
            answer = function(task)
        return pickle.dumps((answer, None, [each.message for each in warned]))
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        return pickle.dumps((None, error, []))


def _send(pipe: IO[bytes], message: bytes) -> None:
    """A message is itself a pickle, so that a task can be read before its libraries are loaded."""
    pickle.dump(message, pipe)
    pipe.flush()


if __name__ == "__main__":
    serve()
