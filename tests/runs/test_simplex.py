"""The quick ways to a central solution: warm-started simplex, and sharing by sorting."""

from dataclasses import replace

import numpy as np
import pytest
from markets import by, edited, three_bus

import reshuffle
from benchmark.random_horizons import random_horizon
from reshuffle.market.errors import SolverError
from reshuffle.market.rts_gmlc.importer import RtsOptions, import_rts
from reshuffle.runs.central.feasibility import unmet_periods
from reshuffle.runs.central.programme import programmes
from reshuffle.runs.central.setup import Setup
from reshuffle.runs.central.sharing import tonnes_range


@pytest.mark.parametrize("seed", range(8))
def test_corners_meet_the_optimality_conditions_exactly_where_a_solution_exists(seed):
    data = random_horizon(seed, most_periods=8).to_dict()
    for row in data["consumers"]:
        row["price"] = 40 if "load" in row else None
    if seed % 2:  # periods that nothing links
        data["generators"] = [row for row in data["generators"] if "build_cost" not in row]
        data["batteries"] = []
        data["batches"] = [row | {"max_delay": 0} for row in data["batches"]]
    horizon = Setup.of(reshuffle.load_scenario(data).with_policy(forward=0)).horizon
    (programme,) = programmes(horizon, {})
    linear = replace(programme.qp, P=0 * programme.qp.P)
    x, z, found = programme.corners(linear)
    for has_optimum, (columns, rows) in zip(found, programme.parts(), strict=True):
        part = linear.part(columns, rows)
        if has_optimum:
            assert part.error(x[columns], z[rows]) < 1e-6 * np.abs(part.q).max()
        else:
            with pytest.raises(SolverError):
                part.solve_exactly()


def test_a_period_of_another_shape_gets_its_own_model():
    """Homes has a most load only in the second period, which adds a row to its plan."""
    data = three_bus(periods=3) | {"generators": [x | {"c1": 0} for x in three_bus()["generators"]]}
    data["consumers"] = [{"name": "Homes", "bus": "Town", "b0": 90, "b1": 0}]
    horizon = Setup.of(reshuffle.load_scenario(data)).horizon
    (programme,) = programmes(horizon.changed(max_load=np.array([[np.inf], [70], [np.inf]])), {})
    x, z, found = programme.corners(programme.qp)
    first, second, third = programme.state(x, z).sold[..., 0].sum(axis=1)
    assert found.all() and programme.qp.error(x, z) < 1e-7
    assert second == pytest.approx(70) and first == pytest.approx(third) and first > 100


def test_only_the_periods_that_cannot_be_met_are_named():
    data = edited("batches", 0, load=[54, 600, 54, 54, 700]) | {"periods": 5}
    horizon = Setup.of(reshuffle.load_scenario(data)).horizon
    assert list(unmet_periods(horizon, {})) == [slice(1, 2), slice(4, 5)]


def test_a_day_of_rts_gmlc_is_solved_by_pivots_alone(monkeypatch):
    monkeypatch.delattr("reshuffle.agents.matrices.qp.Qp.solve_exactly")
    result = reshuffle.solve(import_rts(RtsOptions(start="2020-04-10", days=1)).scenario())
    monkeypatch.undo()  # the ranges behind ``money`` take an interior point
    assert result.residual < 1e-7
    assert result.money["generation_cost"] == pytest.approx(1_014_615.91, rel=1e-8)
    assert result.emissions_t["system"] == pytest.approx(40_157.99, rel=1e-6)


def test_indifferent_buyers_get_the_same_mix():
    rates = by(reshuffle.solve("three-bus", delta=1).buyers, "buyer", "kg_per_mwh_bought")
    assert rates["Cloud"] == pytest.approx(rates["Homes"])


@pytest.mark.parametrize(
    ("name", "delta", "span"),
    [("rts24", 0.1, (34.83, 44.33)), ("three-bus", 1, (0, 45)), ("three-bus", 0.5, (0, 0))],
)
def test_sorting_finds_the_range_of_the_workloads_emissions(name, delta, span):
    result = reshuffle.solve(name, delta=delta)
    horizon = result._setup.horizon
    workload = np.isin(horizon.roster.buyer_kinds, ["hyperscaler", "mdc"])
    found = tonnes_range(horizon, result._state, workload)
    assert found.ravel() == pytest.approx(span, abs=0.011)
