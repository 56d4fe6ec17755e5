"""A very large folder is announced before the work begins."""

import pytest

import reshuffle
from benchmark.memory import market_of
from reshuffle.cli import long_runs
from reshuffle.runs.results.folder_size import folder_bytes


def test_the_estimate_is_near_what_is_written(here):
    scenario = reshuffle.load_scenario(market_of(generators=30, consumers=20, periods=10))
    written = sum(x.stat().st_size for x in reshuffle.solve(scenario).save("run").iterdir())
    assert folder_bytes(scenario, central=True) == pytest.approx(written, rel=0.35)


@pytest.mark.parametrize(("policy", "can_be_cut"), [({}, True), ({"carbon_cap": 1e9}, False)])
def test_long_is_named_only_where_the_periods_can_be_cut(capsys, policy, can_be_cut):
    large = reshuffle.load_scenario(market_of(generators=100, consumers=50, periods=700))
    long_runs.tell_size([large.with_policy(**policy)], central=True)
    said = capsys.readouterr().out
    assert "This will write about 2" in said and ("--long" in said) == can_be_cut


def test_the_size_comes_first_and_only_if_it_is_large(command, monkeypatch):
    assert "will write" not in command("solve", "three-bus")[1]
    monkeypatch.setattr(long_runs, "_LARGE_FOLDER", 1)
    assert command("run", "three-bus")[1].startswith("This will write about")
