"""Many linked hours: memory in proportion to them, and the same answers by the quicker route."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from horizons import battery, clean, cloud, everything, town
from scipy import sparse

import reshuffle
from benchmark.random_horizons import random_horizon
from reshuffle.agents.matrices.qp import Qp
from reshuffle.market.arrays import grouped
from reshuffle.market.errors import InfeasibleError, SolverError
from reshuffle.market.netting import moves
from reshuffle.runs.analysis import sensitivity
from reshuffle.runs.central import face, large
from reshuffle.runs.central.optimum import Optimum
from reshuffle.runs.central.presolve import presolved
from reshuffle.runs.central.programme import Programme
from reshuffle.runs.central.setup import Setup

WIND_TO_SPARE = {"homes_mw": 1, "battery_cost": 20_000}  # then the battery may waste some


def wind_and_battery(hours, homes_mw=150, battery_cost=90_000):
    """A hyperscaler that matches its hours with a wind farm and a battery, both to be built."""
    rng, hour = np.random.default_rng(0), np.arange(hours)
    wind = np.clip(0.4 + 0.3 * np.sin(hour / 9) + rng.normal(0, 0.15, hours), 0, 1)
    homes = homes_mw * (1 + 0.25 * np.sin(hour * np.pi / 12) + rng.normal(0, 0.03, hours))
    data = town(homes.tolist(), clean("Wind", wind.tolist(), build_cost=170_000), **cloud(20))
    data["batteries"] = battery(owner="Cloud", efficiency=0.85, build_cost=battery_cost)
    rule = {"matching": "hourly", "clean_share": 0.98, "new_only": True}
    return reshuffle.load_scenario(data | {"policy": rule})


def test_memory_grows_in_proportion_to_the_linked_hours():
    def peak(hours):
        horizon = Setup.of(wind_and_battery(hours)).horizon
        tracemalloc.start()
        programme = Programme(horizon, {})
        programme.state(np.zeros(programme.qp.q.size), np.zeros(programme.qp.b.size))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(24)  # this compiles the plans
    assert peak(1600) < 5 * peak(400)


@pytest.fixture
def all_large(monkeypatch):
    """Every programme takes the route of a large one, and has its rows and columns cut up."""
    monkeypatch.setattr(large, "LARGE", 0)
    monkeypatch.setattr(large, "_PIECE", 3)


def cost(qp, x):
    return qp.q @ x + x @ qp.P @ x / 2


def programme_of(scenario):
    horizon = Setup.of(scenario).horizon
    return Programme(horizon, {}, len(horizon))


@pytest.mark.parametrize("seed", range(12))
def test_the_large_route_finds_the_plain_routes_optimum_and_its_ties(seed, monkeypatch, request):
    scenario = random_horizon(seed, most_periods=8, matching=bool(seed % 2))
    data = scenario.with_policy(forward=0, disclosure="ex-post").to_dict()
    for row in data["consumers"]:
        row["price"] = 40 if "load" in row else None
    programme = programme_of(reshuffle.load_scenario(data))
    qp, undisclosed = programme.qp, np.zeros(programme.block.curtailed.shape)
    try:
        plain = Optimum(programme, undisclosed)
    except SolverError:
        plain = None
    request.getfixturevalue("all_large")
    if plain is None:
        with pytest.raises(SolverError):
            large.exact_solution(qp)
        return
    monkeypatch.delattr(Qp, "solve_exactly")
    quick = Optimum(programme, undisclosed)
    assert qp.error(quick.x, quick.z) < 1e-7
    assert cost(qp, quick.x) == pytest.approx(cost(qp, plain.x), rel=1e-9)
    assert (quick.quantities.free == plain.quantities.free).all()


def test_presolving_leaves_one_size_and_no_sales_at_night():
    def variables(availability):
        solar = clean("Solar", availability, build_cost=50_000)
        qp = programme_of(reshuffle.load_scenario(town([100] * len(availability), solar))).qp
        return presolved(qp)[0].q.size

    # At night gas must meet the load. By day, the only choice is how much solar does instead.
    assert variables([0.5] * 10) == variables([0.5] * 10 + [0] * 10) == 10 + 1


def test_a_limit_that_fixed_variables_break_is_not_presolved_away(all_large):
    rows = sparse.csr_array([[1.0, 0], [0, 1], [1, 1]])
    qp = Qp(sparse.csr_array((2, 2)), np.ones(2), rows, np.array([2.0, 3, 4]), np.arange(3) < 2)
    with pytest.raises(SolverError):
        large.exact_solution(qp)
    assert large.exact_solution(Qp(qp.P, qp.q, rows, np.array([2.0, 3, 5]), qp.equal))[0] == (
        pytest.approx([2, 3])
    )


def test_clarabel_takes_over_from_an_answer_that_is_not_exact(all_large, monkeypatch):
    monkeypatch.setattr(large, "_by_piqp", lambda qp: (np.zeros(qp.q.size), np.zeros(qp.b.size)))
    assert reshuffle.solve(everything(matching="hourly", clean_share=0.5)).residual < 1e-6


def test_the_large_route_explains_a_market_that_cannot_be_met(all_large):
    with pytest.raises(InfeasibleError, match="in period 2: 500 MWh"):
        reshuffle.solve(town([100, 900], clean("Solar", [0.5, 0], build_cost=50_000)))


@pytest.mark.parametrize(
    ("homes_mw", "clean_share", "verdict"), [(150, 0.9, True), (150, 1, False), (2000, 0, False)]
)
def test_a_large_market_is_told_feasible_or_not_without_clarabel(
    homes_mw, clean_share, verdict, monkeypatch
):
    data = wind_and_battery(48, homes_mw).with_policy(clean_share=clean_share).to_dict()
    data["batteries"][0]["power"] = 1  # too small for the calmest hours
    qp = programme_of(reshuffle.load_scenario(data)).qp
    monkeypatch.setattr(large, "LARGE", 0)
    monkeypatch.delattr(Qp, "_interior_point")
    assert large.can_be_met(qp) is verdict
    if not verdict:
        with pytest.raises(SolverError, match="no point meets every limit"):
            large.exact_solution(qp)


def test_a_load_served_by_new_plants_alone_builds_what_screening_curves_say():
    """Each MW of base load is worth its dearer building if it runs for over 2,000 hours."""
    hours = 1460  # each stands for six
    load = np.random.default_rng(0).uniform(0.5, 1.5, hours)
    plant = {"bus": "A", "capacity": 100, "emission_rate": 0}
    plants = [
        plant | {"name": "Peak", "build_cost": 60_000, "c0": 70},
        plant | {"name": "Base", "build_cost": 160_000, "c0": 20},
    ]
    result = reshuffle.solve(town(load.tolist()) | {"generators": plants, "weight": 6})
    base = np.sort(load)[::-1][2000 // 6]
    assert result.residual < 1e-8
    assert result._state.plant_built[0] == pytest.approx([load.max() - base, base])


def test_netting_in_stretches_takes_out_as_much_as_netting_at_once(monkeypatch):
    scenario = wind_and_battery(120, **WIND_TO_SPARE)
    whole = reshuffle.solve(scenario)._state
    monkeypatch.setattr(moves, "_BATCH", 20)
    stretches = []
    monkeypatch.setattr(moves, "grouped", lambda x: stretches.append(np.unique(x)) or grouped(x))
    result = reshuffle.solve(scenario)
    assert stretches[0].size > 1 and result.residual < 1e-6
    assert result._state.charge.sum() == pytest.approx(whole.charge.sum())
    assert np.minimum(result._state.charge, result._state.discharge).max() < 1e-6


def test_marginal_rates_are_the_same_without_the_variables_at_bounds(monkeypatch):
    plain = reshuffle.solve(wind_and_battery(60)).rates["marginal_rate"]
    monkeypatch.setattr(sensitivity, "_MOST_PIVOTED", 0)
    monkeypatch.setattr(large, "LARGE", 0)
    quick = reshuffle.solve(wind_and_battery(60)).rates["marginal_rate"]
    assert plain.notna().all() and quick.tolist() == pytest.approx(plain.tolist(), abs=1e-3)


def test_bounds_without_the_yearly_totals_hold_the_exact_ones(monkeypatch):
    exact = reshuffle.solve(wind_and_battery(120, **WIND_TO_SPARE))._accounts.leeway.reach.used
    monkeypatch.setattr(face, "_BATCH", 30)
    result = reshuffle.solve(wind_and_battery(120, **WIND_TO_SPARE))
    outer, ties = result._accounts.leeway.reach.used, result._all.optimum.quantities
    assert ties.without_totals is not ties and np.ptp(exact, axis=0).max() > 1
    assert (outer[0] <= exact[0] + 1e-6).all() and (outer[1] >= exact[1] - 1e-6).all()


def test_a_large_factorisation_with_pivoting_leaves_python_able_to_exit():
    script = (
        "from scipy.sparse import eye_array; from reshuffle.agents.matrices.kkt import Kkt;"
        "kept = Kkt(eye_array(30_000), eye_array(30_000), 1e-9); print('done')"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
