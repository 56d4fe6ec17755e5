"""No wait is silent, and Ctrl-C ends one even while a compiled solver runs."""

import signal
import sys
import threading
import time

import pytest

from reshuffle.cli import status
from reshuffle.market import progress
from reshuffle.market.progress import Work, interruptibly, working


@pytest.mark.parametrize("on_terminal", [False, True])
def test_a_wait_is_named_on_standard_error(command, monkeypatch, on_terminal):
    show, shown = status.Status._show, threading.Event()

    def watched(self, works):
        show(self, works)
        if works[-1].text == "Counting sheep":
            shown.set()

    def slow(*_, **__):
        with working("Counting sheep", 3, done=1):
            assert shown.wait(60)

    monkeypatch.setattr(status.Status, "_show", watched)
    monkeypatch.setattr(status, "_ON_TERMINAL" if on_terminal else "_IN_LOG", (0, 0))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    monkeypatch.setattr("reshuffle.runs.solve.require_memory", slow)
    code, output, errors = command("solve", "three-bus")
    assert code == 0 and "] Solving: counting sheep, 1 of 3" in errors and "sheep" not in output
    assert errors.endswith(" \r" if on_terminal else "\n") and ("\r" in errors) == on_terminal
    assert not progress.UNDER_WAY


def test_the_time_left_comes_from_the_steps_since_the_work_was_resumed(monkeypatch):
    work = Work("Trading", 10, done=4, _began=0)
    assert status.words([work], 3) == "[0:03] Trading, 4 of 10"
    monkeypatch.setattr(progress, "monotonic", lambda: 30)
    work.advance()
    assert status.words([work], 3725) == "[1:02:05] Trading, 5 of 10, about 2:30 left"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_does_not_wait_for_a_solver():
    released, finished = threading.Event(), []

    def solver():
        time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        finished.append(released.wait(60))

    with pytest.raises(KeyboardInterrupt):
        interruptibly(solver, 10**6)
    assert progress.is_solver_running() and not finished
    released.set()


def test_a_solvers_answer_and_its_error_come_back():
    assert interruptibly(threading.current_thread, 10**6) is not threading.current_thread()
    with pytest.raises(ZeroDivisionError):
        interruptibly(lambda: 1 / 0, 10**6)
