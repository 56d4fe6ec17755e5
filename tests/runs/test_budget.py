"""The search for ranges has a budget of work. Past it, results are saved and say what they lack."""

import json

import numpy as np
import pandas as pd
import pytest
from horizons import cloud, town

import reshuffle
from reshuffle.market.files.writer import scenario_text
from reshuffle.runs.analysis import marginal
from reshuffle.runs.analysis.sensitivity import Binding
from reshuffle.runs.central import search
from reshuffle.runs.central.budget import Budget, OverBudget
from reshuffle.runs.central.face import Face, Matrix
from reshuffle.runs.figures.network import network


def tied(periods=1):
    """Gas and coal tie at 30 $/MWh. With the work, the load ends exactly on their capacity."""
    plant = {"bus": "A", "capacity": 100, "c0": 30}
    plants = [
        plant | {"name": "Gas", "emission_rate": 400},
        plant | {"name": "Coal", "emission_rate": 1000},
        plant | {"name": "Oil", "emission_rate": 800, "c0": 50},
    ]
    return town([150] * periods, **cloud(50)) | {"generators": plants}


@pytest.fixture
def slow_searches(monkeypatch):
    """Even the smallest linear programme counts for more than the usual budget."""
    monkeypatch.setattr(search, "_LEAST_ENTRIES", 10**10)


def test_past_the_budget_results_are_saved_and_the_note_says_how_to_ask(
    command, here, slow_searches
):
    (here / "s.toml").write_text(scenario_text(reshuffle.load_scenario(tied())), "utf-8")
    status, output, _ = command("solve", "s.toml", "--out", "plain")
    assert status == 0 and "add --ranges" in " ".join(output.split())
    for label in "Nodal prices", "Attributed to the workload":
        assert "unknown" in next(line for line in output.splitlines() if line.startswith(label))
    assert "(range not worked out)" in " ".join(output.split("Caused by")[1].split())
    command("solve", "s.toml", "--ranges", "--out", "asked")
    plain, asked = (
        json.loads((here / x / "summary.json").read_bytes()) for x in ("plain", "asked")
    )
    assert plain["ranges_t"]["workload"] is plain["caused_range_t"] is None
    assert plain["ranges_t"]["system"] == pytest.approx([140, 140])  # this needs no search
    assert asked["ranges_t"]["workload"] == pytest.approx([20, 50]) and not asked["ranges_note"]
    ends = pd.read_csv("asked/buses.csv").loc[0, ["price_low", "price_high"]]
    assert ends.tolist() == pytest.approx([30, 50])

    assert "range not worked out" in command("accounts", "plain")[1]
    assert "20 to 50 t" in command("accounts", "plain", "--ranges")[1]


def test_in_python_the_note_comes_before_any_table_and_asking_works(slow_searches):
    result = reshuffle.solve(tied())
    assert "with_ranges()" in result.ranges_note
    assert result.buses["price_low"].isna().all() and np.isnan(result.caused_range_t).all()
    assert "ranges unknown" in network(result).axes[0].get_title("left")
    assert result.with_ranges().buses["price_high"].tolist() == pytest.approx([50])


def test_a_search_stops_at_the_pivot_that_its_budget_allows():
    """The most of Σx under random limits takes many more pivots than its size suggests."""
    limits = Matrix(np.random.default_rng(0).normal(size=(300, 60)))

    def most(pivots):
        budget = Budget(4 * search.work_of(limits.nnz, pivots))
        face = Face(np.zeros(60), limits[:0], limits, np.ones(300), np.ones(60, bool), budget)
        return face.ranges(Matrix(np.ones((1, 60))))[1, 0]

    assert 0 < most(1000) == most(np.inf)
    with pytest.raises(OverBudget):
        most(10)


def test_a_price_that_only_seems_open_is_not_solved_again(monkeypatch):
    rates = reshuffle.solve("rts24").rates["marginal_rate"]
    monkeypatch.setattr(Binding, "is_open", lambda _, prices: np.ones(prices.shape[0], bool))
    monkeypatch.delattr(marginal, "Kinks")
    assert reshuffle.solve("rts24").rates["marginal_rate"].tolist() == rates.tolist()


def test_the_kinks_that_the_budget_leaves_can_be_asked_for(monkeypatch):
    monkeypatch.setattr(marginal, "_KINK_BUDGET", 1000)
    data = tied(periods=2)
    data["generators"][0]["c0"] = 20
    result = reshuffle.solve(data)
    assert ["--ranges" in note for note in result.rates["marginal_note"]] == [False, True]
    assert result.with_ranges().rates["marginal_rate"].tolist() == pytest.approx([800, 800])
