"""Caps, carbon zones and the rules for imports."""

import csv
import json
import re

import numpy as np
import pytest
from horizons import battery, clean, everything, town
from markets import DATA, both_ways, by, three_bus

import reshuffle
from reshuffle.agents.solvers import pool
from reshuffle.market.files.writer import scenario_text

with (DATA / "expected-mechanisms.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['scenario']} {row['policy']}")
@pytest.mark.filterwarnings("ignore:No single programme")
def test_the_results_of_an_independent_programme(row):
    policy = dict(pair.split("=") for pair in row["policy"].split())
    for result in both_ways(row["scenario"], **policy):
        assert result.rounds <= 150
        assert result.emissions_t["system"] == pytest.approx(float(row["system_t"]), rel=1e-4)
        assert result.permit_price == pytest.approx(float(row["permit_price"]), abs=0.05)
        cost = result.money["generation_cost"]
        assert cost == pytest.approx(float(row["generation_cost"]), rel=1e-4)


def test_a_cap_by_hand():
    """135 t let coal make 150 MW at 35 $/MWh. Power then sells at 60, so 0.9 t is worth 25 $."""
    for result in both_ways("three-bus", carbon_cap=135):
        (row,) = result.goods.itertuples()
        assert (row.good, row.unit, result.goods["period"].isna().all()) == ("permits", "t", True)
        assert [row.price, row.used, row.supply] == pytest.approx([25 / 0.9, 135, 135], abs=0.01)
        assert [row.price_low, row.price_high] == pytest.approx([row.price] * 2)
        assert result.money["permit_revenue"] == pytest.approx(3750, abs=1)
        assert by(result.generators, "generator", "goods_paid")["Coal"] == pytest.approx(
            3750, abs=1
        )
        assert result.buses["marginal_rate"].tolist() == pytest.approx([0] * 3, abs=0.1)


def test_a_covered_tonne_costs_the_carbon_price_and_the_permit():
    for result in both_ways("three-bus", carbon_cap=135, carbon_price=10):
        assert result.permit_price == pytest.approx(25 / 0.9 - 10, abs=0.01)
        assert result.money["carbon_charges"] == pytest.approx(1350, abs=0.1)


def test_one_price_covers_all_periods_by_their_weights():
    """Gas may make 4·75 MWh. Oil at 60 $/MWh sets the price, which is 20 + 0.2·75 + 0.45·π."""
    data = town([100, 200], clean("Oil", 1, c0=60), weight=[3, 1])
    for result in both_ways(data, carbon_cap=0.45 * 300):
        assert result.generators.query("generator == 'Gas'")["mw"].tolist() == pytest.approx(
            [75, 75], abs=0.01
        )
        assert result.permit_price == pytest.approx(25 / 0.45, abs=0.01)
        assert result.goods["used"].item() == pytest.approx(135, abs=0.01)


def test_a_flat_rate_parts_the_prices_at_the_border():
    for result in both_ways("border", carbon_price=20, carbon_imports="flat-rate"):
        price = by(result.buses, "bus", "price")
        assert price["Home"] - price["Away"] == pytest.approx(20 * 0.428, abs=0.01)
        assert result.buses["price_low"].tolist() == pytest.approx(result.buses["price"].tolist())
        assert result.buses["price_high"].tolist() == pytest.approx(result.buses["price"].tolist())
        assert result.money["carbon_charges"] == pytest.approx(
            20 * result.emissions_t["covered"], abs=0.1
        )


@pytest.mark.parametrize("imports", ["own-rate", "flat-rate"])
def test_a_merchant_battery_outside_pays_the_flat_rate_under_both_rules(imports):
    data = town([20, 300], batteries=battery(bus="B", efficiency=1))
    data |= {"buses": [{"id": "A", "zone": "in"}, {"id": "B"}]}
    data |= {"lines": [{"from": "A", "to": "B", "reactance": 0.1}]}
    policy = {"carbon_zone": "in", "carbon_imports": imports, "import_rate": 100}
    for result in both_ways(data, carbon_price=10, carbon_cap=1000, **policy):
        assert result.emissions_t["covered"] == pytest.approx(0.45 * 320 + 0.1 * 50, abs=0.01)
        assert result.goods["used"].item() == pytest.approx(0.45 * 320 + 0.1 * 50, abs=0.01)
        assert result.buyers["carbon_paid"].sum() == pytest.approx(10 * 0.1 * 50, abs=0.05)


EVERYTHING = {"carbon_cap": 700_000, "carbon_zone": "a", "carbon_price": 5, "delta": 0.98}


@pytest.mark.parametrize("imports", ["free", "own-rate", "flat-rate"])
def test_with_batteries_and_matching_the_payments_balance(imports):
    data = everything(matching="hourly", clean_share=0.8, carbon_imports=imports, **EVERYTHING)
    data["policy"]["carbon_cap"] = 400_000
    traded, central = both_ways(data)
    assert traded.permit_price == pytest.approx(central.permit_price, abs=0.01)
    assert central.permit_price > 1
    for result in traded, central:
        money, weight = result.money, np.array(data["weight"])
        assert result.emissions_t["covered"] == pytest.approx(400_000, rel=1e-4)
        assert money["permit_revenue"] == pytest.approx(400_000 * result.permit_price, rel=1e-4)
        assert money["carbon_charges"] == pytest.approx(400_000 * 5, rel=1e-4)
        # Whatever one agent pays another receives, so the surpluses add up to benefit less cost.
        surplus = sum(
            weight[x["period"] - 1] @ x["surplus"] for x in (result.generators, result.buyers)
        )
        others = money["congestion_rent"] + money["permit_revenue"] + money["carbon_charges"]
        mw = result.buyers.query("buyer == 'Homes'")["mw"].to_numpy()
        benefit = weight @ (data["consumers"][0]["b0"] * mw - 0.25 * mw**2)
        costs = money["generation_cost"] + money["build_cost"] + money["dropped_work_cost"]
        assert surplus + others == pytest.approx(benefit - costs, rel=1e-4)


@pytest.mark.parametrize(
    "options", [{"scheme": "simultaneous"}, {"fast": False}, {"seed": 3}, {"accelerate": False}]
)
def test_every_way_of_trading_finds_the_permit_price(options):
    market = reshuffle.Market("border", carbon_cap=100, carbon_imports="flat-rate", **options)
    result = market.run()
    assert (result.converged, result.permit_price) == (True, pytest.approx(91.9, abs=0.05))
    assert market.regrets()["gain"].abs().max() < 0.5


@pytest.mark.parametrize(("cap", "price"), [(45, 60 / 0.45), (200, 0)])
def test_tatonnement_finds_it_too_where_answers_are_smooth(cap, price):
    """At 100 MW the town would pay 100 $/MWh, and the plant's last MW costs 40."""
    result = reshuffle.Market("one-bus", scheme="tatonnement", carbon_cap=cap).run()
    assert (result.converged, result.permit_price) == (True, pytest.approx(price, abs=0.05))


def test_consumers_are_pooled_on_their_own_side_of_the_border(monkeypatch):
    data = reshuffle.load_scenario("rts24").to_dict()
    data["buses"] = [
        bus | {"zone": "in" if int(bus["id"]) < 13 else "out"} for bus in data["buses"]
    ]
    policy = {"carbon_zone": "in", "carbon_imports": "flat-rate", "carbon_cap": 300}
    monkeypatch.setattr(pool, "MOST_BILATERAL", 0)
    traded, central = both_ways(data, **policy)
    assert central.permit_price > 1
    assert traded.permit_price == pytest.approx(central.permit_price, abs=0.01)
    assert traded.buses["price"].tolist() == pytest.approx(
        central.buses["price"].tolist(), abs=0.02
    )


def test_a_cap_can_come_and_go_and_each_stage_keeps_its_own(here):
    market = reshuffle.Market("border")
    market.run()
    assert "Regulator of permits" not in market.agents.get("name")
    market.change(carbon_cap=100)
    market.run()
    (regulator,) = market.agents.select(lambda agent: agent.name == "Regulator of permits")
    assert (regulator.quantity, regulator.surplus) == pytest.approx((100, 1666.7), abs=0.1)
    market.change(carbon_cap="none")
    market.run()
    market.change(carbon_cap=120)
    result = reshuffle.load_run(market.run().save("run"))
    stages = [result.at_stage(index) for index in range(4)]
    assert [x.permit_price for x in stages] == pytest.approx([0, 16.67, 0, 10], abs=0.01)
    assert [x.stages[-1].label for x in stages[1:3]] == ["cap of 100 t", "no carbon cap"]
    path = result.trajectory.goods.set_index("round")
    assert path["price"][stages[1].rounds] == pytest.approx(16.67, abs=0.01)
    assert path["supply"][[stages[1].rounds, result.rounds]].tolist() == [100, 120]
    assert reshuffle.Market(result, carbon_cap=100).run().permit_price == pytest.approx(16.67, 1e-3)


def test_a_cap_that_just_binds_leaves_the_permit_price_open():
    """Gas (30 $/MWh, 0.5 t) is full, and so is wind. The next MW would be solar's, at 50."""
    plants = [
        {"name": "Gas", "bus": "A", "capacity": 100, "c0": 30, "emission_rate": 500},
        clean("Solar", 1, c0=50),
    ]
    for result in both_ways(town([150]) | {"generators": plants}, carbon_cap=50):
        assert result.goods[["price_low", "price_high"]].iloc[0].tolist() == pytest.approx(
            [0, 40], abs=0.01
        )


def test_covered_tonnes_have_a_range_where_imports_are_not_charged():
    result = reshuffle.solve("border", carbon_imports="flat-rate")
    assert result.ranges_t["covered"] == pytest.approx([150 + 42.8, 150 + 4 * 42.8], abs=0.01)


def test_the_command_line_trades_saves_and_sweeps_permits(here, command):
    status, said, _ = command("run", "border", "--then", "carbon_cap=100", "--out", "run")
    summary = json.loads((here / "run" / "summary.json").read_text("utf-8"))
    assert (status, summary["permit_price"]) == (0, pytest.approx(16.67, abs=0.01))
    assert summary["emissions_t"]["covered"] == pytest.approx(100, abs=0.01)
    assert "16.67" in said.partition("Permit price")[2]
    assert (
        (here / "run" / "goods.csv").read_text("utf-8").splitlines()[1].startswith("permits,,16.6")
    )
    table = reshuffle.sweep("border", carbon_cap=[100, "none"], jobs=1)
    assert table["permit_price"].tolist() == pytest.approx([16.67, 0], abs=0.01)


def test_a_long_run_keeps_a_capped_market_in_one_piece(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.long.chunking._MOST_PERIODS", 1)
    data = town([100, 200, 100, 200], clean("Oil", 1, c0=60))
    result = reshuffle.run_long(data, carbon_cap=0.45 * 300, jobs=1)
    assert result.permit_price == pytest.approx(25 / 0.45, abs=0.01)
    assert result.goods["used"].tolist() == pytest.approx([135], abs=0.01)


@pytest.mark.parametrize("verb", ["run", "solve"])
@pytest.mark.parametrize(("weight", "least"), [(1, "54"), ([2, 3], "270")])
def test_a_cap_that_must_run_plants_exceed_is_infeasible(verb, weight, least, here, command):
    data = three_bus(periods=np.size(weight), weight=weight)
    data["generators"][1]["min_output"] = 60
    (here / "s.toml").write_text(scenario_text(reshuffle.load_scenario(data)), "utf-8")
    status, _, complaint = command(verb, "s.toml", "--carbon-cap", "10")
    assert status == 3
    assert f"The least cap that can be met is {least} t" in " ".join(complaint.split())
    assert command(verb, "s.toml", "--carbon-cap", least)[0] == 0


def test_forward_contracts_that_leave_too_few_permits_are_blamed():
    """Without datacenters, Homes would use all 20 t. No plant has to run."""
    with pytest.raises(reshuffle.InfeasibleError, match="The carbon cap binds") as refusal:
        reshuffle.solve("three-bus", carbon_cap=20, forward=0.9)
    largest = float(re.search(r"feasible is ([\d.]+)\.", str(refusal.value))[1])
    assert reshuffle.solve("three-bus", carbon_cap=20, forward=largest).converged
    with pytest.raises(reshuffle.InfeasibleError):
        reshuffle.solve("three-bus", carbon_cap=20, forward=largest + 0.002)


def test_a_market_without_goods_solves_nothing_for_their_table():
    """A long run asks every chunk for that table."""
    result = reshuffle.solve("three-bus")
    assert result.goods.empty
    assert "optimum" not in vars(result._all)
    assert result.buses["price_low"].notna().all()
    assert "optimum" in vars(result._all)


def test_a_cap_may_be_as_large_as_a_continents():
    for result in both_ways("three-bus", carbon_cap=1.5e9):
        assert result.permit_price == pytest.approx(0, abs=1e-3)
        assert result.goods["supply"].item() == 1.5e9


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["border", "--carbon-zone", "hme"], "Did you mean 'home'"),
        (["three-bus", "--carbon-zone", "home"], "Give some buses this zone"),
        (["border", "--carbon-imports", "flat"], "flat-rate"),
        (["border", "--carbon-cap", "-1"], "0 or more, or none"),
    ],
)
def test_a_mistake_exits_2_with_its_remedy(flags, words, command):
    status, _, complaint = command("run", *flags)
    assert (status, words in " ".join(complaint.split())) == (2, True)
