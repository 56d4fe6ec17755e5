"""Sweeps over policies and cells, and the resuming of sweeps and of the paper's study."""

import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest
from distributed import LocalCluster
from markets import renamed
from matplotlib.text import Text

import reshuffle
from reshuffle.market.schema.cells import value_at, with_cells
from reshuffle.market.schema.policy import KEYS
from reshuffle.runs.figures import style
from reshuffle.runs.figures.sweep import sweep as sweep_figure
from reshuffle.runs.processes import workers
from reshuffle.runs.studies.grid import checked_grid
from reshuffle.runs.studies.job import Job
from reshuffle.runs.studies.paper import folder as paper_folder
from reshuffle.runs.studies.paper import study

GRID = "sweep", "three-bus", "--delta", "0.5,1", "--carbon-price", "0:50:25"
SYSTEM = pytest.approx([180, 139.5, 99] * 2, abs=0.02)
STORED = Path(__file__).parents[1] / "promises" / "format-1" / "sweeps"


@pytest.fixture
def traded(monkeypatch):
    """The points traded, all in this process, with no time spent on drawing."""
    points, row = [], Job.row
    monkeypatch.setattr(Job, "row", lambda job: points.append(job.policy) or row(job))
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    monkeypatch.setattr(style.Picture, "rendered", lambda *_: b"")
    return points


def stop_after(count, traded, monkeypatch, how=signal.SIGINT):
    row = Job.row

    def stopping(job):
        if len(traded) == count:
            monkeypatch.setattr(Job, "row", row)
            signal.raise_signal(how)
        return row(job)

    monkeypatch.setattr(Job, "row", stopping)


def test_a_sweep_on_several_processes(command, here):
    assert command(*GRID, "--jobs", 2, "--out", "s")[0] == 0
    table = pd.read_csv("s/sweep.csv")
    assert table["delta"].tolist() == [0.5] * 3 + [1] * 3
    assert table["system_t"].tolist() == SYSTEM
    assert table["workload_high_t"][3] == pytest.approx(45, abs=0.02)
    assert (here / "s/sweep.png").exists()


def test_a_sweep_on_a_dask_cluster(command, monkeypatch):
    monkeypatch.setattr(style.Picture, "rendered", lambda *_: b"")
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        assert command(*GRID, "--scheduler", cluster.scheduler_address, "--out", "s")[0] == 0
        assert cluster.scheduler.n_tasks == 6
    assert pd.read_csv("s/sweep.csv")["system_t"].tolist() == SYSTEM


def test_points_without_an_equilibrium_are_rows_without_figures(command, traded):
    assert (
        command(
            "sweep", "rts24", "--forward", "0,0.9", "--max-rounds", 3, "--jobs", 1, "--out", "s"
        )[0]
        == 0
    )
    table = pd.read_csv("s/sweep.csv")
    assert table["status"].tolist() == ["not-converged", "infeasible"]
    assert table["system_t"].isna().all()


def test_a_varied_cell_gives_what_the_edited_scenario_gives(command, traded):
    data = reshuffle.load_scenario("three-bus").to_dict()
    data["generators"][0]["capacity"] = 40
    assert command(*GRID[:2], "--vary", "generators.Wind.capacity=40,100", "--out", "s")[0] == 0
    less, usual = pd.read_csv("s/sweep.csv").set_index("generators.Wind.capacity")["system_t"]
    assert less == pytest.approx(reshuffle.solve(data).emissions_t["system"], abs=0.02)
    assert less > usual + 1


def test_a_sweep_from_python_returns_a_table_and_writes_nothing(here, traded):
    cells = {
        "generators.Wind.capacity": [50, 200],
        "generators.Wind.min_output": range(0, 151, 150),
    }
    table = reshuffle.sweep("three-bus", cells, delta=0.5)
    assert list(table)[:4] == ["delta", *cells, "status"]
    assert table["status"].tolist()[:3] == ["converged", "invalid", "converged"]
    assert "min_output" in table["reason"][1]
    assert not list(here.iterdir())


@pytest.mark.parametrize(
    ("path", "given", "held"),
    [
        ("generators.St. Mary no.2.capacity", "12.5", 12.5),
        ("weight", 2, 2.0),
        ("policy.new-only", "true", True),
        ("lines.North-Town.limit", "none", None),
        ("buses.Town.zone", 2, "2"),
        ("hyperscalers.Cloud.matching", "none", "none"),
    ],
)
def test_any_cell_can_be_set(path, given, held):
    scenario = reshuffle.load_scenario(renamed(Wind="St. Mary no.2"))
    changed = with_cells(scenario, {path: given})
    assert value_at(changed, path) == held
    assert changed.bus_ids == scenario.bus_ids


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("generators.Wnd.capacity=1", "Did you mean 'Wind'?"),
        ("generators.Wind.capacty=1", "Did you mean 'capacity'?"),
        ("generator.Wind.capacity=1", "Did you mean 'generators'?"),
        ("generators.capacity=1", "TABLE.NAME.KEY"),
        ("generators.Wind.capacity", "cannot read"),
        ("generators.Wind.capacity=1,-1", "capacity is -1"),
        ("generators.Wind.name=A,B", "only a name"),
        ("policy.delta=1 --delta 0.5", "twice"),
    ],
)
def test_a_bad_cell_is_refused_before_any_work(command, here, flags, words):
    status, _, errors = command(*GRID[:2], "--vary", *flags.split())
    assert (status, list(here.iterdir())) == (2, [])
    assert words in errors


def test_every_policy_key_can_be_swept():
    data = reshuffle.load_scenario("border").to_dict()
    data["generators"][0]["owner"] = "Alder"  # market power needs a firm
    scenario = reshuffle.load_scenario(data)
    by_check = {"Flag": [False, True], "Zone": ["everywhere", "home"]}
    for name, key in KEYS.items():
        wanted = list(key.choices) or by_check.get(key.check, [0.5, 1.0])
        assert checked_grid(scenario, [(name, map(str, wanted))]) == {name: wanted}


def test_the_figure_names_cells_words_and_flags():
    keys = ["generators.Wind.capacity", "matching", "new_only"]
    grid = pd.MultiIndex.from_product([[1.0, 2.0], ["none", "hourly"], [False, True]], names=keys)
    figures = dict.fromkeys(["workload_t", "system_t", "workload_bill", "congestion_rent"], 1.0)
    table = grid.to_frame(index=False).assign(status="converged", **figures)

    def words(keys):
        return {text.get_text() for text in sweep_figure(table, keys, "m").findobj(Text)}

    assert {"Wind capacity (MW)", "hourly matching, new plants only: yes"} <= words(keys)
    assert {"New plants only", "no", "yes"} <= words(["new_only"])


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_sweep_resumes(command, here, traded, monkeypatch, how):
    stop_after(2, traded, monkeypatch, how)
    status, _, errors = command(*GRID, "--overwrite")
    (folder,) = (here / "results").iterdir()
    assert (status, len(pd.read_csv(folder / "sweep.csv"))) == (4, 2)
    assert "resume" in errors
    assert command(*GRID, "--overwrite")[0] == 0
    assert len(traded) == 6
    assert pd.read_csv(folder / "sweep.csv")["system_t"].tolist() == SYSTEM
    assert command(*GRID[:4], "--out", folder)[0] == 2  # another sweep is not mixed in


@pytest.mark.parametrize(("stored", "left"), [("unfinished", 2), ("complete", 0)])
@pytest.mark.parametrize("named", [False, True])
def test_a_format_1_sweep_resumes(command, here, traded, stored, left, named):
    folder = shutil.copytree(STORED / stored, here / "results" / "three-bus-sweep-aaecde")
    flags = ["--delta", "0.5,1", "--disclosure", "ex-post", "--carbon-price", "0:50:50"]
    flags += ["--out", folder] * named
    for _ in range(2):
        assert command(*GRID[:2], *flags)[0] == 0
    assert (len(traded), list(folder.parent.iterdir())) == (left, [folder])
    table, before = pd.read_csv(folder / "sweep.csv"), pd.read_csv(STORED / stored / "sweep.csv")
    assert table["system_t"].tolist() == pytest.approx([180, 99] * 2, abs=0.02)
    pd.testing.assert_frame_equal(table.loc[before.index, before.columns], before)


def test_a_format_1_sweep_of_another_scenario_is_not_taken_up(here):
    shutil.copytree(STORED / "complete", "s")
    other = with_cells(reshuffle.load_scenario("three-bus"), {"generators.Wind.capacity": 7})
    with pytest.raises(reshuffle.InputError, match="earlier results"):
        reshuffle.sweep(other, delta=[0.5, 1], disclosure="ex-post", carbon_price=[0, 50], out="s")


def test_a_table_held_open_does_not_stop_a_sweep(command, here, traded, monkeypatch):
    replace = Path.replace

    def locked(source, target):
        if traded and target == Path("s/sweep.csv"):
            raise PermissionError(13, "The file is in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    status, _, errors = command(*GRID, "--out", "s")
    assert (status, pd.read_csv("s-2/sweep.csv")["system_t"].tolist()) == (0, SYSTEM)
    assert "saved in s-2 instead" in errors


def test_an_interrupted_paper_says_so_and_resumes(command, here, traded, monkeypatch):
    scenario = reshuffle.load_scenario("three-bus")
    jobs = [Job(scenario, {"carbon_price": x}, lambda r: r.emissions_t) for x in (0, 25, 50)]
    monkeypatch.setattr(study, "jobs", lambda: jobs)
    monkeypatch.setattr(
        paper_folder, "write_study", lambda table, folder: table.to_csv(folder / "points.csv") or {}
    )
    stop_after(2, traded, monkeypatch)
    status, _, errors = command("paper")
    assert status == 4
    assert "2 of 3 points are saved" in errors
    assert (command("paper")[0], len(traded)) == (0, 3)
    assert pd.read_csv("results/paper/points.csv")["system"].tolist() * 2 == SYSTEM
    assert not (here / "results/paper/unfinished.json").exists()
