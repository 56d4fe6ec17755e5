"""The four sets of books that add up, and what the datacenters caused."""

import json
import shutil

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from markets import HOSTILE, ROOT, by, feasible_horizon, renamed, three_bus

import reshuffle
from reshuffle.runs.analysis import accounts

ADDING_UP = "contracts", "average", "traced", "certificates"


def books(result, buyer, column="emissions_t"):
    return by(result.accounts[result.accounts["buyer"] == buyer], "method", column)


def plant(name, bus, capacity, c0, rate, **more):
    return {"name": name, "bus": bus, "capacity": capacity, "c0": c0, "emission_rate": rate} | more


def load(name, bus, mw):
    return {"name": name, "bus": bus, "load": mw, "elasticity": 0}


def cloud(bus, mw):
    return {
        "hyperscalers": [{"name": "Cloud", "bus": bus}],
        "batches": [{"name": "work", "load": mw}],
    }


def line(start, end):
    return {"from": start, "to": end, "reactance": 0.1}


def test_three_bus_has_the_figures_worked_by_hand(command, here):
    status, output, _ = command("run", "three-bus", "--out", "run")
    saved = pd.read_csv("run/accounts.csv")
    assert list(saved)[:3] == ["buyer", "method", "emissions_t"]
    assert by(saved[saved["buyer"] == "Cloud"], "method", "emissions_t") == pytest.approx(
        {"contracts": 0, "average": 30, "traced": 0, "certificates": 30, "marginal": 36}, abs=0.01
    )
    buses = pd.read_csv("run/buses.csv")
    assert buses["traced_rate"].tolist() == pytest.approx([0, 720, 0], abs=0.05)
    assert buses["marginal_rate"].tolist() == pytest.approx([720] * 3)
    summary = json.loads((here / "run" / "summary.json").read_text("utf-8"))
    assert [summary["caused_t"], *summary["caused_range_t"]] == pytest.approx([36] * 3, abs=0.01)
    assert status == 0
    assert "without them: 36 t" in output


def test_tracing_mixes_at_every_bus():
    """A sends 60 MW of coal to B, which adds 40 of wind and passes on 70. C adds 30 of gas."""
    result = reshuffle.solve(
        {
            "lines": [line("A", "B"), line("C", "B"), line("C", "Dead end")],
            "generators": [
                plant("Coal", "A", 80, 10, 1000),
                plant("Wind", "B", 40, 0, 0),
                plant("Gas", "C", 100, 50, 400),
            ],
            "consumers": [load("At A", "A", 20), load("At B", "B", 30)],
            **cloud("C", 100),
        }
    )
    at_c = (70 * 600 + 30 * 400) / 100
    np.testing.assert_allclose(result.buses["traced_rate"], [1000, 600, at_c, np.nan])
    assert books(result, "Cloud")["traced"] == pytest.approx(54)


def test_each_island_has_its_own_average_and_a_sink_counts_as_negative():
    result = reshuffle.solve(
        {
            "buses": [{"id": "A"}, {"id": "B"}],
            "weight": 10,
            "generators": [plant("Coal", "A", 99, 10, 1000), plant("Capture", "B", 99, 60, -300)],
            "consumers": [load("Town", "A", 50), load("Village", "B", 10)],
            **cloud("B", 20),
        }
    )
    residual_mix = (500 - 90) / 800
    assert books(result, "Cloud") == pytest.approx(
        dict.fromkeys(["contracts", "average", "traced", "marginal"], -60)
        | {"certificates": 200 * residual_mix}
    )
    assert result.caused_t == pytest.approx(-60)


def test_certificates_carry_their_plants_rate_and_the_rest_the_unclaimed_mix():
    result = reshuffle.solve(
        {
            "generators": [plant("Biogas", "A", 99, 80, 100), plant("Coal", "A", 999, 20, 1000)],
            "consumers": [load("Town", "A", 60)],
            **cloud("A", 40),
        },
        matching="annual",
        clean_share=0.25,
    )
    assert books(result, "Cloud")["certificates"] == pytest.approx(10 * 0.1 + 30 * 1.0)
    assert books(result, "Town")["certificates"] == pytest.approx(60)
    assert books(result, "Cloud", "note")["certificates"] == ""


@pytest.mark.parametrize("seed", range(6))
def test_four_sets_of_books_add_up_in_any_round(seed):
    result = feasible_horizon(seed, matching=True, most_periods=6).run(max_rounds=6)
    totals = result.accounts.groupby("method")["emissions_t"].sum(min_count=1)
    assert totals[list(ADDING_UP)].tolist() == pytest.approx([result.emissions_t["system"]] * 4)
    assert np.isnan(result.caused_t)
    assert set(result.accounts["note"]) == {"the market has not converged"}


def test_a_tie_in_the_market_without_datacenters_gives_caused_a_range():
    """Both plants run flat out for the datacenter. Without it, either could serve the town."""
    result = reshuffle.solve(
        {
            "generators": [plant("Gas", "A", 50, 30, 400), plant("Coal", "A", 50, 30, 1000)],
            "consumers": [load("Town", "A", 50)],
            **cloud("A", 50),
        }
    )
    assert result.caused_range_t == pytest.approx((70 - 50, 70 - 20))
    assert "20 to 50 t\n(not determined)" in texts(reshuffle.figures.accounts(result))


def test_caused_is_unknown_where_the_market_needs_its_datacenters():
    data = {"generators": [plant("Nuclear", "A", 90, 5, 10, min_output=80)], **cloud("A", 40)}
    result = reshuffle.solve(data | {"consumers": [load("Town", "A", 50)]})
    assert np.isnan(result.caused_t)


def test_datacenters_alone_cause_everything():
    result = reshuffle.solve({"generators": [plant("Coal", "A", 90, 5, 900)], **cloud("A", 40)})
    assert result.caused_t == pytest.approx(36)
    assert books(result, "Cloud") == pytest.approx(dict.fromkeys([*ADDING_UP, "marginal"], 36))


class CappedCoal(reshuffle.Producer):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.limits["permit"] = cp.sum(plan.power) <= 170
        return plan


class TaxedHomes(reshuffle.Consumer):
    def plan(self, own, price):
        plan = super().plan(own, price)
        plan.surplus -= 0.25 * price.contract @ plan.power
        return plan


def test_a_users_limit_counts_and_still_does_once_the_run_is_loaded(here):
    """Coal would make 160 MW without the datacenters, and may make only 10 more."""
    result = reshuffle.Market("three-bus", agents={"Coal": CappedCoal}).run()
    assert (result.caused_t, books(result, "Cloud")["marginal"]) == pytest.approx((9, 0), abs=0.01)
    loaded = reshuffle.load_run(result.save("run"))
    assert (loaded.caused_t, loaded.caused_range_t) == (result.caused_t, result.caused_range_t)
    for name in ("accounts", "rates", "matching"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name))

    pd.read_csv("run/accounts.csv")[::-1].to_csv("run/accounts.csv", index=False)
    pd.testing.assert_frame_equal(reshuffle.load_run("run").accounts, result.accounts)
    (here / "run" / "accounts.csv").unlink()
    assert "not known centrally" in books(reshuffle.load_run("run"), "Cloud", "note")["marginal"]


def test_an_agent_outside_the_central_programme_is_named():
    result = reshuffle.Market("three-bus", agents={"Homes": TaxedHomes}).run()
    assert np.isnan(result.caused_t)
    assert "Homes" in books(result, "Cloud", "note")["marginal"]


def test_a_format_1_run_gets_its_accounts_on_demand(command, here):
    shutil.copytree(ROOT / "tests" / "promises" / "format-1" / "run", "run")
    status, output, _ = command("accounts", "run")
    result, saved = reshuffle.load_run("run"), pd.read_csv("run/accounts.csv")
    totals = saved.groupby("method")["emissions_t"].sum()[list(ADDING_UP)]
    assert totals.tolist() == pytest.approx([result.emissions_t["system"]] * 4)
    assert (status, "caused" in output) == (0, True)
    assert (here / "run" / "figures" / "accounts.png").is_file()
    assert result.caused_t == pytest.approx(reshuffle.solve(result.scenario).caused_t, abs=0.01)


def test_a_large_run_leaves_the_slow_books_until_they_are_asked_for(here, monkeypatch):
    monkeypatch.setattr(accounts, "_QUICK_SIZE", 0)
    result = reshuffle.solve("three-bus")
    result.save("run")
    assert json.loads((here / "run" / "summary.json").read_text("utf-8"))["caused_t"] is None
    assert set(pd.read_csv("run/buses.csv")["marginal_note"]) == {accounts.LEFT_OUT}
    assert (result.caused_t, result.rates["marginal_rate"][0]) == pytest.approx((36, 720))


def texts(picture):
    return [text.get_text() for axes in picture.get_axes() for text in axes.texts]


def test_the_figure_gives_each_amount_and_keeps_names_as_text():
    result = reshuffle.solve(renamed(Cloud=f"$x^{HOSTILE}$"))
    picture = reshuffle.figures.accounts(result)
    amounts = [text for text in texts(picture) if text.endswith(" t")]
    assert amounts == ["0 t", "30 t", "0 t", "30 t", "36 t", "36 t"]
    assert picture.rendered("png", dpi=20)
    with pytest.raises(reshuffle.InputError, match="Did you mean 'Homes'"):
        reshuffle.figures.accounts(result, "Home")
    with pytest.raises(reshuffle.InputError, match="no datacenters"):
        reshuffle.figures.accounts(reshuffle.solve(three_bus(hyperscalers=[], batches=[], mdcs=[])))
