"""Firms that hold back output to raise the price."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from horizons import everything
from markets import both_ways, by

import reshuffle
from reshuffle.agents.solvers import pool


def textbook(*owners, bus="A", **cells):
    """Plants with a cost of 10, which face a price of 100 − Q."""
    plant = {"bus": bus, "capacity": 100, "c0": 10, "emission_rate": 500} | cells
    return {
        "generators": [plant | {"name": f"{bus}{n}", "owner": x} for n, x in enumerate(owners)],
        "consumers": [{"name": f"Town {bus}", "bus": bus, "b0": 100, "b1": 1}],
        "policy": {"market_power": 1},
    }


def test_two_firms_by_hand():
    for result in both_ways(textbook("Alder", "Birch")):
        table = result.firms
        assert table["firm"].tolist() == ["Alder", "Birch"]
        for column, value in {"mw": 30, "markup": 30, "profit": 900}.items():
            assert table[column].tolist() == pytest.approx([value] * 2, rel=1e-4)
        assert table["profit_low"].tolist() == pytest.approx(table["profit_high"].tolist())
        assert result.buses["price"].tolist() == pytest.approx([40], abs=0.01)
        assert result.money["generation_cost"] == pytest.approx(600, abs=0.1)


@pytest.mark.parametrize("firms", [1, 2, 5, 20])
def test_equal_firms_go_from_a_monopoly_towards_the_competitive_price(firms):
    for result in both_ways(textbook(*(f"Firm {n}" for n in range(firms)))):
        assert result.buses["price"][0] == pytest.approx(10 + 90 / (firms + 1), abs=0.01)


def test_a_firm_with_several_plants_is_one_monopoly():
    for result in both_ways(textbook("Alder", "Alder", "Alder")):
        (firm,) = result.firms.itertuples()
        assert (firm.mw, firm.profit) == pytest.approx((45, 2025), rel=1e-4)
        assert result.generators["tied"].all()


def test_no_firm_gains_by_changing_its_output_once_the_price_responds():
    data = reshuffle.load_scenario("duopoly").to_dict()
    for table in "generators", "consumers", "hyperscalers":
        data[table] = [row | {"bus": "A"} for row in data[table]]
    result = reshuffle.Market(data | {"lines": []}).run()
    price, beta = result.buses["price"][0], 1 / (1 / 0.25 + 1 / 0.2)
    for firm in result.firms.itertuples():
        plants = pd.DataFrame([x for x in data["generators"] if x.get("owner") == firm.firm])
        mw = cp.Variable(len(plants), bounds=[np.zeros(len(plants)), plants["capacity"].to_numpy()])
        income = (price + beta * firm.mw) * cp.sum(mw) - beta * cp.square(cp.sum(mw))
        cost = plants["c0"].to_numpy() @ mw + plants["c1"].to_numpy() / 2 @ cp.square(mw)
        best = cp.Problem(cp.Maximize(income - cost)).solve(cp.CLARABEL)
        assert best == pytest.approx(firm.profit, rel=1e-5)


def test_forward_contracts_curb_market_power():
    """Each sells F = 45·τ forward, so 100 − 2·G = 10 + (G − F)."""
    for result in both_ways(textbook("Alder", "Birch"), forward=0.5):
        assert result.firms["mw"].tolist() == pytest.approx([37.5] * 2, abs=0.01)
        assert result.firms["markup"].tolist() == pytest.approx([15] * 2, abs=0.01)


def test_what_a_datacenter_causes_counts_the_forward_contracts():
    """The two firms make two thirds of a new load of 9 MW, with or without forward contracts."""
    data = textbook("Alder", "Birch") | {"hyperscalers": [{"name": "Cloud", "bus": "A"}]}
    result = reshuffle.solve(data | {"batches": [{"name": "chat", "load": 9}]}, forward=0.5)
    assert result.caused_t == pytest.approx(6 * 0.5, abs=1e-3)


def test_demand_curves_are_drawn_without_market_power():
    """The curve passes through 50 MW at 10 $/MWh, so it is 60 − Q."""
    data = textbook("Alder") | {"consumers": [{"name": "Town", "bus": "A", "load": 50}]}
    for result in both_ways(data):
        assert result.buses["price"][0] == pytest.approx(35, abs=0.01)


def test_an_owner_is_a_firm_of_its_own_on_each_island():
    west, east = textbook("Alder", bus="W"), textbook("Alder", "Birch", bus="E")
    data = west | {name: west[name] + east[name] for name in ("generators", "consumers")}
    for result in both_ways(data | {"buses": [{"id": "W"}, {"id": "E"}]}):
        assert by(result.firms, "firm", "markup") == pytest.approx(
            {"Alder (island of W)": 45, "Alder (island of E)": 30, "Birch": 30}, abs=0.01
        )


def test_without_market_power_a_tie_leaves_each_firm_s_output_open():
    (firm, _) = reshuffle.solve(textbook("Alder", "Birch"), market_power=0).firms.itertuples()
    assert (firm.markup, firm.mw_low, firm.mw_high) == pytest.approx((0, 0, 90), abs=0.01)
    assert (firm.profit_low, firm.profit_high) == pytest.approx((0, 0), abs=0.01)


def test_an_open_price_leaves_the_profit_open():
    """Both limits bind, so the price may be anything from 10 + 20 up to 80."""
    data = textbook("Alder", capacity=20)
    data["consumers"].append(data["consumers"][0] | {"name": "Mill", "b0": 0})
    data["consumers"][0]["max_load"] = 20
    (firm,) = reshuffle.solve(data).firms.itertuples()
    assert firm.markup == pytest.approx(10, abs=0.01)
    assert (firm.profit_low, firm.profit_high) == pytest.approx((200, 1400), abs=0.1)


def test_with_everything_else_the_payments_balance():
    data = everything(matching="hourly", clean_share=0.8, carbon_cap=400_000, market_power=0.3)
    for row, owner in zip(data["generators"], ["Alder", "Birch", "Alder"], strict=False):
        row["owner"] = owner
    traded, central = both_ways(data)
    assert central.firms["markup"].max() > 1
    assert traded.firms["markup"].tolist() == pytest.approx(central.firms["markup"], abs=0.01)
    weight, money = np.array(data["weight"]), traded.money
    surplus = sum(
        weight[x["period"] - 1] @ x["surplus"] for x in (traded.generators, traded.buyers)
    )
    mw = traded.buyers.query("buyer == 'Homes'")["mw"].to_numpy()
    benefit = weight @ (data["consumers"][0]["b0"] * mw - 0.25 * mw**2)
    costs = money["generation_cost"] + money["build_cost"] + money["dropped_work_cost"]
    rents = money["congestion_rent"] + money["permit_revenue"]
    assert surplus + rents == pytest.approx(benefit - costs, rel=1e-4)


class Same(reshuffle.Producer):
    def plan(self, own, price):
        return super().plan(own, price)


@pytest.mark.parametrize(
    "options",
    [{"scheme": "simultaneous"}, {"fast": False}, {"seed": 3}, {"agents": {"East gas": Same}}],
)
def test_every_way_of_trading_finds_the_markups(options):
    market = reshuffle.Market("duopoly", **options)
    result = market.run()
    assert result.converged
    assert result.firms["markup"].tolist() == pytest.approx([33.333, 18.248], abs=0.01)
    assert result.money["generation_cost"] == pytest.approx(13315.7, rel=1e-4)
    assert market.regrets()["gain"].abs().max() < 0.5


@pytest.mark.parametrize("imports", ["own-rate", "flat-rate"])
def test_firms_on_both_sides_of_a_capped_border(imports):
    data = reshuffle.load_scenario("border").to_dict()
    for row, owner in zip(data["generators"], ["Alder", None, "Alder"], strict=True):
        row["owner"] = owner
    traded, central = both_ways(data, market_power=0.5, carbon_cap=50, carbon_imports=imports)
    assert min(central.permit_price, central.firms["markup"][0]) > 1
    assert traded.generators["mw"].tolist() == pytest.approx(central.generators["mw"], abs=0.02)


def test_tatonnement_finds_them_too_where_answers_are_smooth():
    result = reshuffle.Market(textbook("Alder", c1=1), scheme="tatonnement").run()
    assert (result.converged, result.firms["mw"][0]) == (True, pytest.approx(30, abs=0.01))


def test_a_large_grid_with_pooled_consumers(monkeypatch):
    data = reshuffle.load_scenario("rts24").to_dict()
    data["generators"] = [x | {"owner": "AB"[n % 2]} for n, x in enumerate(data["generators"])]
    monkeypatch.setattr(pool, "MOST_BILATERAL", 0)
    traded, central = both_ways(data, market_power=0.2)
    assert central.firms["markup"].min() > 1
    assert traded.buses["price"].tolist() == pytest.approx(central.buses["price"], abs=0.02)


def test_market_power_can_come_and_go_and_is_saved(here):
    market = reshuffle.Market("duopoly", market_power=0)
    for power in 1, 0:
        market.run()
        market.change(market_power=power)
    result = reshuffle.load_run(market.run().save("run"))
    markups = [result.at_stage(index).firms["markup"][0] for index in range(3)]
    assert markups == pytest.approx([0, 33.33, 0], abs=0.01)
    path = result.trajectory.firms.query("firm == 'Alder'").set_index("round")
    assert path["markup"][result.at_stage(1).rounds] == pytest.approx(33.33, abs=0.01)
    assert (
        (here / "run" / "firms.csv").read_text("utf-8").startswith("period,firm,mw,markup,profit")
    )


def test_a_long_run_keeps_the_firms(monkeypatch):
    monkeypatch.setattr("reshuffle.runs.long.chunking._MOST_PERIODS", 1)
    result = reshuffle.run_long(textbook("7", c0=[10, 40]) | {"periods": 2}, jobs=1)
    assert result.firms["firm"].tolist() == ["7", "7"]
    assert result.firms["markup"].tolist() == pytest.approx([45, 30], abs=0.01)


def test_market_power_needs_an_owner(command):
    status, _, errors = command("run", "three-bus", "--market-power", "1")
    assert (status, "Give some generators an owner" in " ".join(errors.split())) == (2, True)


def test_market_power_needs_sloped_demand():
    fixed = [{"name": "Town", "bus": "A", "load": 50, "elasticity": 0}]
    with pytest.raises(reshuffle.InputError, match="island of 'Alder' has sloped demand"):
        reshuffle.Market(textbook("Alder") | {"consumers": fixed})
