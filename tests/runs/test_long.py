"""Long runs, on markets small enough to set beside an ordinary run of all their periods."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from markets import renamed, three_bus

import reshuffle
from reshuffle.market.files.writer import scenario_text
from reshuffle.runs.long.chunk import Task
from reshuffle.runs.long.chunking import chunk_periods, cut, located
from reshuffle.runs.long.headlines import emission_rows
from reshuffle.web.year.report import year_page

PERIODS = 12
STAMPS = [f"2025-03-01T{hour:02}:00" for hour in range(PERIODS)]
HOSTILE = '=Wind, "</script>"'
BATTERY = {"name": "Store", "bus": "Town", "power": 20, "hours": 1}


def market(work=54.0, **tables):
    """Three chunks of four hours, in which the wind, the carbon price and the weight vary."""
    data = renamed(Wind=HOSTILE) | {"periods": PERIODS, "cycle": 2, "timestamps": STAMPS}
    data["weight"] = np.repeat([1, 2, 3, 1, 2, 3], 2)
    data["generators"][0]["availability"] = np.linspace(0.1, 1, PERIODS)
    data["batches"][0]["load"] = work
    data["policy"]["carbon_price"] = np.linspace(0, 11, PERIODS)
    return reshuffle.load_scenario(data | tables)


def saved(scenario, folder):
    (folder / "market.toml").write_text(scenario_text(scenario), "utf-8")
    return "market.toml"


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.long.chunking._MOST_PERIODS", 4)
    monkeypatch.setattr("reshuffle.runs.long.run.usable_cores", lambda: 1)


@pytest.fixture
def low_limit(monkeypatch):
    """Makes more than four periods of these markets too many to hold at once."""
    for module in "market.schema.limits", "runs.long.chunking":
        monkeypatch.setattr(f"reshuffle.{module}.MOST_AT_ONCE", 4 * 6)


@pytest.mark.parametrize("tables", [{}, {"batteries": [BATTERY]}], ids=["apart", "linked"])
def test_chunks_add_up_to_the_whole(tables):
    scenario = market(**tables).with_policy(delta=0.5)
    whole, long = reshuffle.solve(scenario), reshuffle.run_long(scenario, central=True)
    assert long.converged and len(long._summary["long"]["batches"]) == 3
    assert long.emissions_t == pytest.approx(whole.emissions_t, abs=1e-5)
    assert long.money == pytest.approx(whole.money, abs=1e-3)
    assert long.caused_t == pytest.approx(whole.caused_t, abs=1e-4)
    for name in "buses", "generators", "buyers", "batches":
        table = getattr(long, name)
        expected = getattr(whole, name)[table.columns]
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, atol=1e-4)
    assert long.periods["system_t"] @ long.periods["weight"] == pytest.approx(
        whole.emissions_t["system"]
    )
    output = whole.generators["mw"] * np.repeat(scenario.weight, 2)
    plants = long.totals[long.totals["kind"] == "generator"].set_index("name")["mwh"]
    assert plants.to_dict() == pytest.approx(dict(output.groupby(whole.generators.generator).sum()))


def test_only_the_datacenters_contracts_that_carry_power_are_kept():
    scenario = market().with_policy(delta=0.5)
    kept = reshuffle.run_long(scenario, central=True).contracts
    expected = reshuffle.solve(scenario).contracts.query("buyer == 'Cloud' and mw >= 0.001")
    assert PERIODS < len(expected) < 2 * PERIODS
    expected = expected[kept.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, expected, check_dtype=False, atol=1e-4)


def test_trading_goes_through_each_stage_and_a_period_can_be_replayed(command, here):
    ordinary = reshuffle.Market(market(), delta=1)
    before = ordinary.run()
    ordinary.change(delta=0.5)
    after = ordinary.run()
    flags = "--long", "--delta", 1, "--then", "delta=0.5", "--out", "run"
    status, printed, _ = command("run", saved(market(), here), *flags)
    assert status == 0 and "Then δ = 0.5" in printed and "Range over equilibria" in printed

    long = reshuffle.load_run("run")
    assert [stage.change for stage in long.stages] == [{}, {"delta": 0.5}]
    assert long.emissions_t == pytest.approx(after.emissions_t, abs=0.05)
    assert long.stages[0].emissions_t["system"] == pytest.approx(
        before.emissions_t["system"], abs=0.05
    )
    first = long.periods.query("stage == 1")
    spans = before.ranges.query("name == 'workload'")
    assert first["workload_high_t"].tolist() == pytest.approx(spans["high_t"].tolist(), abs=0.01)

    hour = long.replay("2025-03-01 07:00")
    assert hour.scenario.timestamps == (STAMPS[7],) and len(hour.stages) == 2
    assert hour.trajectory.rounds == tuple(range(1, hour.rounds + 1))
    assert hour.buses["price"].tolist() == pytest.approx(
        long.buses.query("period == 8")["price"].tolist(), abs=0.01
    )
    with pytest.raises(reshuffle.InputError, match="Use 1 to 12, or a time from 2025-03-01T00:00"):
        long.replay(13)
    for use in lambda: long.limits, lambda: reshuffle.Market(long), lambda: long.at_stage(0):
        with pytest.raises(reshuffle.InputError, match="is a long run"):
            use()


def test_a_linked_period_is_replayed_with_its_cycle():
    long = reshuffle.run_long(market(batteries=[BATTERY]), central=True)
    assert long.replay(8).scenario.timestamps == tuple(STAMPS[6:8])


def test_a_scenario_past_the_limit_goes_in_chunks_by_itself(low_limit, command, here):
    result = reshuffle.solve(market())
    assert isinstance(result, reshuffle.LongResult) and result.converged
    temporary = result.folder
    result.save("copy")
    assert reshuffle.load_run("copy").generators.equals(result.generators)
    del result
    assert not temporary.exists()
    assert command("check", saved(market(), here))[0] == 0
    with pytest.raises(reshuffle.InputError, match=r"at most 4 periods here.*run_long"):
        reshuffle.Market(market())
    with pytest.raises(reshuffle.InputError, match="your own agents"):
        reshuffle.solve(market(), agents={"Homes": type("Homes", (reshuffle.Consumer,), {})})


@pytest.mark.parametrize(
    ("tables", "flags", "words"),
    [
        ({"batteries": [BATTERY], "cycle": None}, [], "Set cycle to at most"),
        ({"batteries": [BATTERY | {"build_cost": 5e4}]}, [], "one size is chosen for Store"),
        ({}, ["--matching", "annual"], "--typical-days"),
        ({}, ["--then", "matching=annual"], "the matching rule counts certificates"),
    ],
)
def test_too_many_linked_periods_are_refused(low_limit, command, here, tables, flags, words):
    status, _, complaints = command("run", saved(market(weight=1, **tables), here), *flags)
    assert status == 2 and "12 periods must be cleared together" in complaints
    assert words in complaints and not (here / "results").exists()


@pytest.mark.parametrize("verb", ["run", "solve"])
def test_an_infeasible_chunk_is_named_and_leaves_no_totals(low_limit, command, here, verb):
    scenario = market(work=[54] * 6 + [900] + [54] * 5)
    status, printed, complaints = command(verb, saved(scenario, here), "--out", "run")
    assert status == 3 and "Emissions" not in printed
    assert "Periods 5 (2025-03-01T04:00) to 8 (2025-03-01T07:00)" in complaints
    assert "infeasible in period 7 (2025-03-01T06:00)" in complaints
    summary = json.loads((here / "run" / "summary.json").read_text("utf-8"))
    assert summary["status"] == "infeasible" and summary["emissions_t"]["system"] is None
    long = reshuffle.load_run("run")
    assert not long.converged and len(long.failures) == 1 and long.totals.empty
    assert long.periods.query("status != 'converged'")["period"].tolist() == [5, 6, 7, 8]
    assert long.periods["system_t"].isna().sum() == 4
    assert set(long.buses["period"]) == {1, 2, 3, 4, 9, 10, 11, 12}
    status, _, complaints = command("check", "market.toml")
    assert status == 3 and "period 7 (2025-03-01T06:00)" in complaints


def test_a_chunk_that_does_not_converge_gives_no_figures():
    long = reshuffle.run_long(market(), max_rounds=2)
    assert long.status == "not-converged" and np.isnan(long.emissions_t["system"])
    assert long.reason.startswith("3 of 3 chunks did not clear")
    assert "Periods 9 (2025-03-01T08:00) to 12" in long.failures[-1]
    assert long.periods["price"].isna().all()
    with pytest.raises(reshuffle.InputError, match="No chunk was cleared"):
        long.buses  # noqa: B018


def test_ctrl_c_keeps_what_is_done_and_the_same_command_resumes(command, here, monkeypatch):
    answer, asked = Task.answer, []

    def stop_once(task):
        asked.append(task.earlier)
        if len(asked) == 3:
            raise KeyboardInterrupt
        return answer(task)

    monkeypatch.setattr(Task, "answer", stop_once)
    words = "solve", saved(market(), here), "--long"
    status, _, complaints = command(*words)
    assert status == 4 and "2 of 3 chunks are saved in results/three-bus" in complaints
    with pytest.raises(reshuffle.InputError, match="not finished"):
        reshuffle.load_run("results/three-bus")
    status, _, complaints = command(*words, "--delta", 0.3, "--out", "results/three-bus")
    assert status == 2 and "unfinished run of another scenario" in complaints

    damaged = min((here / "results/three-bus/unfinished").glob("*.zip"))
    damaged.write_bytes(damaged.read_bytes().replace(b"Town", b"Gown"))
    status, printed, _ = command(*words)
    assert status == 0 and "Resuming, with 1 done" in printed and asked == [0, 4, 8, 0, 8]
    assert not (here / "results/three-bus/unfinished").exists()
    resumed = reshuffle.load_run("results/three-bus")
    assert resumed.generators.equals(reshuffle.run_long(market(), central=True).generators)
    assert command(*words, "--out", "results/three-bus")[0] == 2


def test_a_killed_run_is_resumed_by_several_processes(here):
    script = (
        "import os, reshuffle, reshuffle.runs.long.chunking as b; b._MOST_PERIODS = 4\n"
        "reshuffle.run_long('market.toml', 'run', jobs=1, on_batch=lambda *_: os._exit(9))"
    )
    saved(market(), here)
    assert subprocess.run([sys.executable, "-c", script], timeout=300).returncode == 9
    counts = []
    long = reshuffle.run_long("market.toml", "run", jobs=2, on_batch=lambda *x: counts.append(x))
    assert long.converged and counts == [(2, 3), (3, 3)]
    assert long.periods["timestamp"].tolist() == STAMPS


def test_chunks_run_on_a_dask_cluster():
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(processes=False, protocol="tcp", host="127.0.0.1", **options) as cluster:
        far = reshuffle.run_long(market(), central=True, scheduler=cluster.scheduler_address)
    assert far.generators.equals(reshuffle.run_long(market(), central=True).generators)


def test_a_price_that_is_open_in_one_chunk_is_told_once(small_chunks):
    plant = {"bus": 1, "capacity": 100, "emission_rate": 500}
    plants = [plant | {"name": "Coal", "c0": 20}, plant | {"name": "Peaker", "c0": 500}]
    town = {"name": "Town", "bus": 1, "load": [50, 60, 70, 80, 100, 150]}
    scenario = {"periods": 6, "generators": plants, "consumers": [town]}
    with pytest.warns(reshuffle.ScenarioWarning, match="at Town is not unique in some periods"):
        result = reshuffle.run_long(scenario, central=True, jobs=1)
    assert len(result.warnings) == 1


def test_chunks_hold_whole_cycles_and_a_cut_is_a_valid_scenario():
    scenario = market(cycle=3, weight=1)
    assert chunk_periods([scenario]) == [slice(start, start + 3) for start in (0, 3, 6, 9)]
    long_cycles = market(cycle=6, weight=1)
    assert len(chunk_periods([long_cycles])) == 3
    assert len(chunk_periods([market(cycle=6, weight=1, batteries=[BATTERY])])) == 2
    piece = cut(long_cycles, slice(4, 8))
    assert reshuffle.load_scenario(piece.to_dict()) == piece


def test_a_chunks_periods_are_renumbered_in_its_messages():
    chunk = reshuffle.load_scenario(three_bus(periods=30))
    message = "in periods 1, 2 and 15 more: 3 periods of 20 MW; in periods 4 to 9"
    assert located(message, chunk, 100) == (
        "Periods 101 to 130: in periods 101, 102 and 15 more: 3 periods of 20 MW; "
        "in periods 104 to 109"
    )


def test_large_tables_are_written_as_small_ones_are(here, monkeypatch):
    result = reshuffle.solve(market())
    result.save("small")
    for name in "MANY_ROWS", "_ROWS_AT_ONCE":
        monkeypatch.setattr(f"reshuffle.runs.storage.run_writer.{name}", 20)
    result.save("large")
    for name in "contracts", "generators", "buses", "buyers", "lines", "limits":
        small, large = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("small", "large"))
        pd.testing.assert_frame_equal(small, large, check_dtype=False, check_exact=True)
    assert f"'{HOSTILE}" in pd.read_csv("large/contracts.csv")["generator"].tolist()


def test_ties_between_plants_are_searched_for_on_request():
    twins = [
        {"name": name, "bus": "Town", "capacity": 500, "c0": 30, "emission_rate": rate}
        for name, rate in (("Gas", 400), ("Coal", 1000))
    ]
    scenario = market(generators=twins).with_policy(carbon_price=0)
    quick, searched = (reshuffle.run_long(scenario, central=True, ranges=x) for x in (False, True))
    assert quick.ranges_t["system"] is None and "--ranges" in quick.ranges_note
    low, high = searched.ranges_t["system"]
    assert high > 2 * low and not searched.ranges_note
    assert [low, high] == pytest.approx(reshuffle.solve(scenario).ranges_t["system"])


@pytest.mark.parametrize("disclosure", ["ex-post", "ex-ante"])
def test_ranges_by_sorting_match_those_of_the_central_programme(disclosure):
    long = reshuffle.run_long("rts24", central=True, disclosure=disclosure)
    whole = reshuffle.solve("rts24", disclosure=disclosure).ranges_t
    assert long.ranges_t["workload"] == pytest.approx(whole["workload"], abs=0.01)
    for name, span in whole["datacenters"].items():
        assert long.ranges_t["datacenters"][name] == pytest.approx(span, abs=0.01)


TIED = {
    "periods": 8,
    "generators": [
        {"name": "Gas", "bus": 1, "capacity": 600, "c0": 30, "emission_rate": 400},
        {"name": "Coal", "bus": 1, "capacity": 2000, "c0": 30, "emission_rate": 1000},
    ],
    "consumers": [{"name": "Town", "bus": 1, "load": 1000, "elasticity": 0}],
    "hyperscalers": [{"name": "Cloud", "bus": 1}],
    "batches": [{"name": "b", "load": 20}],
}


@pytest.mark.parametrize("flags", [["run"], ["run", "--ranges"], ["solve"]], ids=" ".join)
def test_what_ties_leave_open_is_not_told_as_caused(command, here, flags):
    """By hand: an hour emits 660 to 1,020 t with the datacenter, and 640 to 1,000 t without."""
    file = saved(reshuffle.load_scenario(TIED), here)
    printed = command(*flags, file, "--long", "--out", "run")[1]
    assert re.search(r"Caused by the datacenters +not determined +-2,720.00 to 3,040.00", printed)
    long = reshuffle.load_run("run")
    assert long.caused_range_t == pytest.approx((-340 * 8, 380 * 8), abs=0.01)
    np.testing.assert_allclose(long.periods[["caused_low_t", "caused_high_t"]], [[-340, 380]] * 8)
    assert long.periods["caused_t"].sum() == pytest.approx(long.caused_t, abs=0.01)
    assert "<td>-2,720 to 3,040</td>" in year_page(long, here / "run")


def test_a_large_run_searches_for_ties_in_what_is_caused_only_on_request(here, monkeypatch):
    monkeypatch.setattr("reshuffle.runs.analysis.accounts._QUICK_SIZE", 3 * 7)
    quick, searched = (reshuffle.run_long(TIED, central=True, ranges=x) for x in (False, True))
    assert np.isnan(quick.caused_range_t).all() and "--ranges" in quick._summary["caused_note"]
    assert emission_rows(quick)[3][1:] == ("not known", "add --ranges to work it out")
    assert "Caused by datacenters" not in year_page(quick, here)  # by month, or in the calendar
    for result, drawn in (quick, []), (searched, ["Really caused (range)"]):
        labels = reshuffle.figures.year(result).axes[-1].get_legend_handles_labels()[1]
        assert [label for label in labels if "caused" in label] == drawn
    assert searched.caused_range_t == pytest.approx((-340 * 8, 380 * 8), abs=0.01)


def test_a_long_runs_summary_has_the_keys_of_any_other():
    long, whole = reshuffle.run_long(market(), central=True), reshuffle.solve(market())
    assert list(long._summary) == [*whole._summary, "long"]
    assert long.caused_range_t == pytest.approx(whole.caused_range_t, abs=1e-4)
