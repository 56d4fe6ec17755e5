"""Running tasks on several processes, and on a Dask cluster."""

import operator
import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import closing
from functools import partial
from importlib import import_module
from itertools import count, islice

import psutil
import pytest
from dask import config
from distributed import LocalCluster

from reshuffle.market.errors import InputError, SolverError
from reshuffle.runs.processes import cluster
from reshuffle.runs.processes.worker import in_own_process
from reshuffle.runs.processes.workers import finished

TASKS = """
import os, time, warnings
from pathlib import Path

def meet(task):
    '''The caller waits for a worker to take a task, so that both surely have one.'''
    caller, action = task
    if os.getpid() == caller:
        while not Path("met").exists():
            time.sleep(0.01)
        return caller
    Path("met").touch()
    exec(action)
    return os.getpid()
"""


@pytest.fixture
def meet(here, monkeypatch):
    (here / "meeting.py").write_text(TASKS, "utf-8")
    monkeypatch.syspath_prepend(here)
    function = import_module("meeting").meet
    return lambda action: dict(finished(function, [(os.getpid(), action)] * 6, cores=2))


def test_the_caller_and_a_worker_share_the_tasks(meet):
    answers = meet("print('this is no reply')")
    (worker,) = set(answers.values()) - {os.getpid()}
    assert sorted(answers) == list(range(6))
    assert not psutil.pid_exists(worker)


def test_a_workers_warnings_and_errors_reach_the_caller(meet, here):
    with pytest.warns(UserWarning, match="careful"):
        meet("warnings.warn('careful')")
    (here / "met").unlink()
    with pytest.raises(ZeroDivisionError):
        meet("1 / 0")


def test_a_worker_that_dies_is_explained(meet):
    with pytest.raises(SolverError, match="lack of memory"):
        meet("os._exit(9)")


def test_tasks_are_drawn_only_as_they_are_needed():
    tasks = count()
    with closing(finished(abs, tasks, cores=2)) as answers:
        assert all(number == answer for number, answer in islice(answers, 50))
    assert next(tasks) < 100


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_a_script_that_has_no_guard(meet, here, name):
    (here / "script.py").write_text(
        "import os, meeting\n"
        "from reshuffle.runs.processes.workers import finished\n"
        "task = os.getpid(), 'print(flush=True); time.sleep(60)'\n"
        "list(finished(meeting.meet, iter(lambda: task, None), cores=2))\n",
        "utf-8",
    )
    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.PIPE) as script:
        script.stderr.readline()
        assert len(psutil.Process(script.pid).children()) == 1
        script.send_signal(getattr(signal, name))
        assert script.communicate(timeout=20)[1] == b""  # the pipe closes when the worker has gone


@pytest.fixture
def dask():
    with (
        config.set({"distributed.comm.timeouts.connect": "1s"}),
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as local,
    ):
        yield local


def test_a_cluster_of_another_version_is_refused(dask, monkeypatch):
    monkeypatch.setattr(
        cluster.platform, "python_version_tuple", iter([("3", "11"), ("3", "12")]).__next__
    )
    with pytest.raises(InputError, match=r"versions differ.*worker at tcp"):
        next(finished(abs, [1], scheduler=dask.scheduler_address))


def test_a_scheduler_that_closes_is_named(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 1)
    answers = finished(time.sleep, [0.05] * 100, scheduler=dask.scheduler_address)
    next(answers)
    dask.sync(dask.scheduler.close)
    with pytest.raises(SolverError, match="has closed"):
        list(answers)


def test_a_cluster_that_loses_its_last_worker_says_so_and_waits(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_BETWEEN_LOOKS", 0.01)
    answers, said = finished(abs, range(-9, 0), scheduler=dask.scheduler_address), []

    def start_another(message, *_):
        said.append(str(message))
        dask.scale(1)

    with warnings.catch_warnings(action="ignore"):
        warnings.filterwarnings("always", "The Dask scheduler")
        warnings.showwarning = start_another
        first = next(answers)
        dask.scale(0)
        dask.sync(dask._correct_state)
        assert sorted(answer for _, answer in [first, *answers]) == list(range(1, 10))
    assert len(said) == 1 and "has no workers, so the run is waiting" in said[0]


def test_a_solver_gets_a_process_of_its_own_unless_it_is_in_a_worker_already():
    assert in_own_process(operator.call, os.getpid) != os.getpid()
    parent = in_own_process(partial(in_own_process, operator.call), os.getppid)
    assert parent == os.getpid()
