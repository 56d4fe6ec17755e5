"""SIGTERM does what Ctrl-C does, and neither is ever lost."""

import json
import os
import signal
import subprocess
import sys
import time
import weakref
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from markets import three_bus

import reshuffle
from reshuffle.coordination.coordinator import Coordinator
from reshuffle.market.files.writer import scenario_text
from reshuffle.runs.central.face import Face
from reshuffle.runs.long.chunk import Task

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_sigterm_lets_the_round_end_and_keeps_it(command, monkeypatch):
    trade, rounds = Coordinator.begin_round, []

    def stopped(coordinator):
        rounds.append(coordinator)
        if len(rounds) == 5:
            signal.raise_signal(signal.SIGTERM)
        return trade(coordinator)

    monkeypatch.setattr(Coordinator, "begin_round", stopped)
    usual = signal.getsignal(signal.SIGTERM)
    status, _, said = command("run", "three-bus", "--out", "run")
    saved = reshuffle.load_run("run")
    assert (status, saved.status, saved.rounds) == (4, "interrupted", 5) and "Interrupted" in said
    assert signal.getsignal(signal.SIGTERM) is usual


def test_a_signal_during_the_ranges_saves_the_equilibrium_without_them(command, here, monkeypatch):
    usual = Face.ranges

    def stopped(*_):
        monkeypatch.setattr(Face, "ranges", usual)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(Face, "ranges", stopped)
    status, output, _ = command("solve", "three-bus", "--ranges", "--out", "run")
    saved = json.loads((here / "run" / "summary.json").read_text("utf-8"))
    assert (status, saved["status"], saved["ranges_t"]["workload"]) == (0, "converged", None)
    assert "stopped the search" in saved["ranges_note"] and "stopped the search" in output


def test_a_command_with_nothing_to_keep_says_that_it_was_stopped(command, here, monkeypatch):
    monkeypatch.setattr(
        "reshuffle.runs.solve.require_memory", lambda *_, **__: signal.raise_signal(signal.SIGTERM)
    )
    status, _, said = command("solve", "three-bus")
    assert status == 130 and "Interrupted" in said and not list(here.iterdir())


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_weak_references_callback_still_stops_the_run(command, monkeypatch, how):
    answer = Task.answer

    def stopped(task):
        if task.earlier:
            dying = set()
            _reference = weakref.ref(dying, lambda _: signal.raise_signal(how))
            del dying
            for _ in range(3000):  # the rest of the chunk's work
                time.sleep(0.01)
        return answer(task)

    monkeypatch.setattr("reshuffle.runs.long.chunking._MOST_PERIODS", 12)
    monkeypatch.setattr(Task, "answer", stopped)
    Path("day.toml").write_text(
        scenario_text(reshuffle.load_scenario(three_bus(periods=24))), "utf-8"
    )
    status, _, said = command("solve", "day.toml", "--jobs", 1)
    assert status == 4 and "1 of 2 chunks are saved" in said and "Traceback" not in said


@pytest.mark.parametrize("verb", ["serve", "class"])
def test_sigterm_stops_a_server_quietly(here, verb):
    words = sys.executable, "-u", "-m", "reshuffle", verb, "--port", "0"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, **pipes) as server:
        try:
            address = next(x for x in server.stdout.readline().split() if x.startswith("http"))
            build_opener(ProxyHandler({})).open(address, timeout=60).close()
            server.terminate()
            assert server.communicate(timeout=60)[1] == "" and server.returncode == 0
        finally:
            server.kill()
