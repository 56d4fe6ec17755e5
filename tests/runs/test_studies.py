"""Sweeps, the paper's study and the demo."""

import json

import pandas as pd
import pytest
from distributed import LocalCluster

from reshuffle.runs.studies.job import Job
from reshuffle.runs.studies.paper import study

GRID = "sweep", "three-bus", "--delta", "0.5,1", "--carbon-price", "0:50:25"
SYSTEM = pytest.approx([180, 139.5, 99] * 2, abs=0.02)


def test_a_sweep_on_several_processes(command, here):
    assert command(*GRID, "--jobs", 2, "--out", "s")[0] == 0
    table = pd.read_csv("s/sweep.csv")
    assert table["delta"].tolist() == [0.5] * 3 + [1] * 3
    assert table["system_t"].tolist() == SYSTEM
    assert table["workload_high_t"][3] == pytest.approx(45, abs=0.02)
    assert (here / "s/sweep.png").exists()


def test_a_sweep_on_a_dask_cluster(command):
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        assert command(*GRID, "--scheduler", cluster.scheduler_address, "--out", "s")[0] == 0
        assert cluster.scheduler.n_tasks == 6
    assert pd.read_csv("s/sweep.csv")["system_t"].tolist() == SYSTEM


def test_points_without_an_equilibrium_are_rows_without_figures(command):
    assert (
        command(
            "sweep", "rts24", "--forward", "0,0.9", "--max-rounds", 3, "--jobs", 1, "--out", "s"
        )[0]
        == 0
    )
    table = pd.read_csv("s/sweep.csv")
    assert table["status"].tolist() == ["not-converged", "infeasible"]
    assert table["system_t"].isna().all()


def test_an_interrupted_sweep_resumes(command, here, monkeypatch):
    traded, row = [], Job.row

    def counted(job):
        traded.append(job.policy)
        if len(traded) == 3:
            raise KeyboardInterrupt
        return row(job)

    monkeypatch.setattr(Job, "row", counted)
    status, _, errors = command(*GRID, "--jobs", 1)
    (folder,) = (here / "results").iterdir()
    assert (status, len(pd.read_csv(folder / "sweep.csv"))) == (4, 2)
    assert "resume" in errors
    assert command(*GRID, "--jobs", 1)[0] == 0
    assert len(traded) == 7
    assert pd.read_csv(folder / "sweep.csv")["system_t"].tolist() == SYSTEM
    assert command(*GRID[:4], "--out", folder)[0] == 2  # another sweep is not mixed in


def test_the_papers_tables_and_figures(command, here, monkeypatch):
    monkeypatch.setattr(study, "DELTAS", (0.1, 0.9))
    monkeypatch.setattr(study, "FORWARDS", (0.9,))
    status, output, _ = command("paper", "--out", "p")
    emissions = pd.read_csv("p/table-emissions.csv").set_index(["quantity", "disclosure", "delta"])
    mdcs, system = (
        emissions.loc["MDCs (t)", "ex-post", 0.1],
        emissions.loc["System (t)", "ex-ante", 0.1],
    )
    assert status == 0
    assert "fitted" in output
    assert (mdcs["paper"], mdcs["rts24_low"], mdcs["rts24_high"]) == pytest.approx(
        (10.64, 2.32, 11.82), abs=0.011
    )
    assert (system["rts24_low"], system["rts24_high"]) == pytest.approx(
        (1339.42, 1348.71), abs=0.011
    )
    assert len(list(here.glob("p/table-*.csv"))) == 3
    assert len(list(here.glob("p/figure-*.png"))) == len(list(here.glob("p/figure-*.svg"))) == 4


def test_the_demo_tells_the_story_of_its_own_run(command, here):
    status, output, _ = command("demo")
    folder = here / "results" / "demo"
    cheap, aware, tight = (
        stage["emissions_t"]
        for stage in json.loads((folder / "summary.json").read_text("utf-8"))["stages"]
    )
    assert status == 0
    assert f"fell by {cheap['workload'] - aware['workload']:,.2f} t" in output
    assert tight["system"] / aware["system"] - 1 == pytest.approx(-0.028, abs=0.001)
    assert (folder / "report.html").stat().st_size < 10_000_000
    assert len(list(folder.glob("figures/*.png"))) == 6
