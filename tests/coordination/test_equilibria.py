"""The agents reach the known equilibria."""

import mesa
import pandas as pd
import pytest
from markets import DATA, by, edited, three_bus

import reshuffle

EXPECTED = pd.read_csv(DATA / "expected-ex-post.csv").to_dict("records")


@pytest.mark.parametrize(
    "row", EXPECTED, ids=lambda row: f"{row['scenario']}-{row['delta']}-{row['forward']}"
)
def test_reference_rows(row):
    policy = {"delta": row["delta"], "forward": row["forward"]}
    if row["system_t"] == "infeasible":
        with pytest.raises(reshuffle.InfeasibleError):
            reshuffle.Market(row["scenario"], **policy)
        return
    result = reshuffle.Market(row["scenario"], **policy).run()
    mw, prices = result.buyers.groupby("kind")["mw"].sum(), by(result.buses, "bus", "price")
    assert result.converged
    assert result.emissions_t["system"] == pytest.approx(float(row["system_t"]), abs=0.05)
    assert result.emissions_t["hyperscalers"] == pytest.approx(row["hyperscaler_t"], abs=0.05)
    assert [mw["hyperscaler"], mw["consumer"]] == pytest.approx(
        [row["hyperscaler_mw"], row["demand_mw"]], abs=0.1
    )
    for bus in ("11", "12", "24"):
        assert prices[bus] == pytest.approx(row[f"price_bus_{bus}"], abs=0.1)


@pytest.mark.parametrize("scheme", ["gauss-seidel", "simultaneous"])
@pytest.mark.parametrize("accelerate", [True, False])
def test_three_bus_by_hand(scheme, accelerate):
    result = reshuffle.Market("three-bus", scheme=scheme, accelerate=accelerate).run()
    assert result.buses["price"].tolist() == pytest.approx([40] * 3, abs=0.01)
    assert by(result.generators, "generator", "mw") == pytest.approx(
        {"Wind": 100, "Coal": 200}, abs=0.02
    )
    assert by(result.buyers, "buyer", "mw") == pytest.approx(
        {"Homes": 250, "Cloud": 50, "Edge": 0}, abs=0.02
    )
    assert result.leases["mw"].tolist() == pytest.approx([4], abs=0.01)
    assert (result.emissions_t["system"], result.emissions_t["workload"]) == pytest.approx(
        (180, 0), abs=0.02
    )


@pytest.mark.parametrize("name", ["rts24", "rts24-standard"])
@pytest.mark.parametrize("forward", [0, 0.6])
@pytest.mark.parametrize("delta", [0.05, *(tenths / 10 for tenths in range(1, 11))])
def test_ex_ante_converges_with_true_disclosures(name, forward, delta):
    result = reshuffle.Market(name, delta=delta, forward=forward, disclosure="ex-ante").run(400)
    mdcs = result.buyers.query("kind == 'mdc'")
    assert result.converged
    assert (mdcs["kg_per_mwh_leased"] * mdcs["work_mw"] / 1000).tolist() == pytest.approx(
        mdcs["emissions_t"].tolist(), abs=0.005
    )


@pytest.mark.parametrize(
    "policy", [{}, {"disclosure": "ex-ante", "forward": 0.6, "carbon_price": 20}]
)
def test_nobody_gains_by_re_solving_and_payments_balance(policy):
    market = reshuffle.Market("rts24", **policy)
    market.run(2)
    assert market.regrets()["gain"].max() > 100
    money = market.run().money
    assert market.regrets()["gain"].abs().max() < 1e-3 * 3000  # the tolerance on every MW traded
    assert money["congestion_rent"] > 1e5
    assert money["buyers_pay"] == pytest.approx(
        money["producers_receive"] + money["congestion_rent"], rel=1e-5
    )


TWO_CLOUDS = {
    "hyperscalers": [
        {"name": "Keen", "bus": "Campus", "delta": 0.1},
        {"name": "Mild", "bus": "Campus"},
    ],
    "batches": [{"name": name, "load": 70, "hyperscaler": name} for name in ("Keen", "Mild")],
    "mdcs": [],
}


@pytest.mark.parametrize(
    ("data", "system"),
    [
        (three_bus(hyperscalers=[], batches=[], mdcs=[]), 144),
        (three_bus(hyperscalers=[], batches=[]), 144),
        (three_bus(batches=[]), 144),
        (three_bus(consumers=[]), 0),
        (three_bus(mdcs=[]), 182.88),
        (edited("mdcs", 0, batches=[]), 182.88),
        (edited("mdcs", 0, capacity=0), 182.88),
        (edited("generators", 0, capacity=0), 252),
        (edited("generators", 1, min_output=300), 270),
        (edited("generators", 1, consumers_only=True), 180),
        (three_bus(consumers=[{"name": "Homes", "bus": "Town", "load": 100, "elasticity": 0}]), 45),
        (three_bus(consumers=[{"name": "Homes", "bus": "Town", "load": 0}], batches=[]), 0),
        (three_bus(policy={"carbon_price": 50}), 99),
        (three_bus(**TWO_CLOUDS), 244.8),
        (three_bus(buses=[*three_bus()["buses"], {"id": "Nowhere"}]), 180),
        (edited("batches", 0, load=[54, 4]) | {"periods": 2}, 180 + 144),
    ],
)
@pytest.mark.parametrize("disclosure", ["ex-post", "ex-ante"])
def test_variations_by_hand(data, system, disclosure, here):
    for result in (
        reshuffle.Market(data, disclosure=disclosure).run(),
        reshuffle.solve(data, disclosure=disclosure),
    ):
        assert result.converged
        assert result.emissions_t["system"] == pytest.approx(system, abs=0.02)
        assert (
            reshuffle.load_run(result.save("run", overwrite=True)).emissions_t == result.emissions_t
        )


def test_the_keener_hyperscaler_gets_the_clean_power():
    tonnes = by(reshuffle.Market(three_bus(**TWO_CLOUDS)).run().buyers, "buyer", "emissions_t")
    assert (tonnes["Keen"], tonnes["Mild"]) == pytest.approx((0, 36), abs=0.01)


def test_periods_are_independent():
    both = reshuffle.Market(edited("batches", 0, load=[54, 130]) | {"periods": 2}).run()
    alone = reshuffle.Market(edited("batches", 0, load=130)).run()
    assert both.contracts.query("period == 2")["mw"].tolist() == alone.contracts["mw"].tolist()


def test_it_is_a_mesa_model_that_starts_cold():
    market = reshuffle.Market("three-bus")
    assert isinstance(market, mesa.Model)
    assert len(market.agents) == 6
    assert len({type(agent) for agent in market.agents}) == 5
    assert not market.result().contracts[["mw", "price"]].to_numpy().any()
    market.step()
    assert (market.steps, market.rounds, market.converged) == (1, 1, False)
    market.run_model()
    assert market.converged
    assert market.datacollector.get_model_vars_dataframe()["round"].tolist() == list(
        range(1, market.steps + 1)
    )
