"""A market that cannot fit is refused before anything is built."""

import sys
import tracemalloc

import psutil
import pytest

import reshuffle
from benchmark.memory import market_of
from reshuffle.market.grid.network import Network
from reshuffle.runs.trading import memory


@pytest.fixture(scope="module")
def large():
    """A million contracts, which need about 1.7 GB to trade."""
    return reshuffle.load_scenario(market_of(generators=1_000, consumers=998))


@pytest.fixture(autouse=True)
def roomy_machine(monkeypatch, tmp_path):
    monkeypatch.delenv(memory.OVERRIDE, raising=False)
    monkeypatch.setattr(memory, "_machine_room", lambda: 64e9)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")


def test_the_refusal_gives_the_figure_the_cause_and_the_remedies(large, monkeypatch):
    monkeypatch.setattr(memory, "_machine_room", lambda: 1e9)
    monkeypatch.setattr(Network, "__init__", lambda *_: pytest.fail("something was built"))
    words = r"about 1\.\d GB .* 1,000,000 contracts, but only 1\.0 GB .* machine.*use solve.*to 2\."
    with pytest.raises(reshuffle.InputError, match=words):
        reshuffle.Market(large)
    monkeypatch.setenv(memory.OVERRIDE, "2")
    memory.require_memory(large)
    monkeypatch.setenv(memory.OVERRIDE, "plenty")
    with pytest.raises(reshuffle.InputError, match="Make it a number"):
        memory.require_memory(large)


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [({"buses": 5_000}, "5,000 buses"), ({"batches": 1_000, "mdcs": 10}, "10,000 batch–MDC pairs")],
)
def test_the_stated_limits_fit_in_4_gb_and_are_refused_in_less(sizes, cause, monkeypatch):
    scenario = reshuffle.load_scenario(market_of(**sizes))
    assert all(sum(memory.needs(scenario, central).values()) < 3e9 for central in (False, True))
    monkeypatch.setenv(memory.OVERRIDE, "0.05")
    for start in reshuffle.Market, reshuffle.solve:
        with pytest.raises(reshuffle.InputError, match=f"mostly for its {cause}"):
            start(scenario)


@pytest.mark.parametrize(("root", "limit", "use"), memory._CGROUP_FILES)
def test_a_limit_on_an_enclosing_control_group_counts(large, tmp_path, root, limit, use):
    (tmp_path / "own").write_text("0::/job/step\n", "ascii")
    for group, most in ("job", 2 * 10**9), ("job/step", "max"):
        folder = tmp_path / root / group
        folder.mkdir(parents=True)
        stat = "anon 5\nactive_file 100000000\ninactive_file 300000000"
        for name, text in (limit, most), (use, 9 * 10**8), ("memory.stat", stat):
            (folder / name).write_text(f"{text}\n", "ascii")
    with pytest.raises(reshuffle.InputError, match=r"only 1\.5 GB is free under this container"):
        memory.require_memory(large)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_counts(large):
    process = psutil.Process()
    soft, hard = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 1_500_000_000, hard))
    try:
        with pytest.raises(reshuffle.InputError, match=r"only 1\.5 GB is free .* ulimit"):
            memory.require_memory(large)
    finally:
        process.rlimit(psutil.RLIMIT_AS, (soft, hard))


def test_a_linked_year_is_refused_at_once_unless_it_fits(monkeypatch):
    year = reshuffle.load_scenario(market_of(generators=26, consumers=2, batteries=2, periods=8784))
    monkeypatch.setattr(Network, "__init__", lambda *_: pytest.fail("something was built"))
    monkeypatch.setenv(memory.OVERRIDE, "0.8")
    for start in reshuffle.Market, reshuffle.solve:
        with pytest.raises(reshuffle.InputError, match="8,784 periods"):
            start(year)
    monkeypatch.setenv(memory.OVERRIDE, "4")
    memory.require_memory(year)


def test_flow_factors_take_little_more_than_their_own_size():
    network = Network(reshuffle.load_scenario(market_of(buses=1_200)))
    tracemalloc.start()
    try:
        size = network.ptdf.nbytes
        assert tracemalloc.get_traced_memory()[1] < 1.5 * size
    finally:
        tracemalloc.stop()


def test_running_out_all_the_same_gives_no_traceback(command, monkeypatch):
    def exhausted(*_):
        raise MemoryError("Unable to allocate 7.45 GiB")

    monkeypatch.setattr(Network, "__init__", exhausted)
    status, _, complaint = command("run", "three-bus")
    assert (status, "7.45 GiB" in " ".join(complaint.split())) == (2, True)


@pytest.mark.parametrize(("gigabytes", "processes"), [(0.01, 1), (0.3, 2), (64, 8)])
def test_a_study_starts_no_more_processes_than_fit(command, monkeypatch, gigabytes, processes):
    asked = []

    def in_this_process(function, tasks, cores, scheduler):
        asked.append(cores)
        yield from enumerate(map(function, tasks))

    monkeypatch.setattr("reshuffle.runs.processes.workers.finished", in_this_process)
    monkeypatch.setattr("reshuffle.runs.processes.workers.usable_cores", lambda: 8)
    monkeypatch.setenv(memory.OVERRIDE, str(gigabytes))
    assert command("sweep", "three-bus", "--delta", "0.5,1")[0] == 0 and asked == [processes]
