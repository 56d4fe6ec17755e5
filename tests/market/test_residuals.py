"""Each block must be zero at an equilibrium, and must notice when its own condition is broken."""

from functools import cache

import numpy as np
import pytest
from horizons import everything
from markets import edited

import reshuffle
from reshuffle.market.conditions.residuals import FAMILIES, residuals
from reshuffle.market.model.state import State

WIND, COAL = 0, 1
HOMES, CLOUD, EDGE = 0, 1, 2

# block: (array, cell, amount added)
BREAKS = {
    "contract_consumers": ("bought", (COAL, HOMES), 1),
    "contract_hyperscalers": ("bought", (WIND, CLOUD), 1),
    "contract_mdcs": ("bought", (WIND, EDGE), 1),
    "contract_totals": ("sold", (COAL, HOMES), 1),
    "bus_clearing": ("withdrawal", 1, 1),
    "lease_clearing": ("leased_in", 0, 1),
    "disclosure": ("disclosed", 0, 1),
    "consumer_purchases": ("contract_price", (COAL, HOMES), 1),
    "consumer_max_load": ("max_load_rent", 0, 1),
    "consumer_min_load": ("min_load_rent", 0, 1),
    "producer_sales": ("contract_price", (COAL, CLOUD), 2000),
    "producer_capacity": ("capacity_rent", COAL, 1),
    "producer_min_output": ("min_output_rent", COAL, 1),
    "producer_steps": ("step_price", 0, 1),
    "grid_wheeling": ("wheeling_charge", 1, 1),
    "grid_balance": ("withdrawal", 0, 1),
    "grid_forward_limit": ("forward_congestion", 0, 1),
    "grid_reverse_limit": ("reverse_congestion", 0, 1),
    "mdc_purchases": ("mdc_power_value", 0, 100),
    "mdc_leasing": ("lease_price", 0, 0.01),
    "mdc_balance": ("spill", 0, 1),
    "mdc_capacity": ("leased_out", 0, 1),
    "mdc_spill": ("mdc_power_value", 0, 1),
    "mdc_spill_limit": ("spill_rent", 0, 1),
    "hyperscaler_purchases": ("contract_price", (WIND, CLOUD), 1),
    "hyperscaler_leasing": ("disclosed", 0, 1),
    "hyperscaler_local": ("batch_value", 0, 1),
    "hyperscaler_power": ("bought", (WIND, CLOUD), 1),
    "hyperscaler_batches": ("leased_in", 0, 1),
}

# These need linked periods. Only the first period is broken.
SOLAR, MERCHANT_SELLS, MERCHANT_BUYS = 2, 4, 3
MERCHANT, OWNED = 0, 1
CHAT, JOBS = 0, 1
LINKED_BREAKS = {
    "contract_batteries": ("bought", (COAL, MERCHANT_BUYS), 1),
    "producer_size": ("capacity_rent", SOLAR, 10),
    "hyperscaler_servers": ("local", JOBS, 50),
    "hyperscaler_firm_leases": ("leased_in", 0, 2),
    "hyperscaler_waiting": ("batch_value", JOBS, 100),
    "hyperscaler_deadline": ("backlog", JOBS, 25),
    "hyperscaler_dropping": ("batch_value", CHAT, 100),
    "battery_charging": ("stored_value", MERCHANT, 100),
    "battery_discharging": ("stored_value", OWNED, -100),
    "battery_holding": ("level_rent", MERCHANT, 1),
    "battery_balance": ("level", MERCHANT, 1),
    "battery_limits": ("discharge_rent", MERCHANT, 1),
    "battery_size": ("charge_rent", OWNED, 10),
    "battery_purchases": ("charge_value", 0, 1),
    "battery_sales": ("contract_price", (MERCHANT_SELLS, HOMES), 100),
    "battery_totals": ("charge", MERCHANT, 1),
    "certificate_clearing": ("certificates_bought", (SOLAR, 0), 1),
    "certificate_sales": ("certificate_price", (SOLAR, 0), 1),
    "certificate_supply": ("certificates_sold", (SOLAR, 0), 500),
    "certificate_purchases": ("matching_rent", 0, 1),
    "certificate_share": ("certificates_bought", (SOLAR, 0), -10),
    "certificate_hourly": ("certificates_bought", (SOLAR, 0), 100),
}
# These need a cap, and imports that pay for carbon.
PERMITS = 0
CAPPED_BREAKS = {
    "good_clearing": ("good_offered", (COAL, PERMITS), 1),
    "good_one_price": ("good_price", (COAL, PERMITS), 1),
    "good_scarcity": ("good_used", (COAL, PERMITS), 5),
    "good_permits": ("sold", (COAL, HOMES), 5),
    "firm_clearing": ("firm_output", 0, 1),
    "firm_markup": ("markup", 0, 1),
}
BREAKS |= LINKED_BREAKS | CAPPED_BREAKS
CAP = {"carbon_cap": 700_000, "carbon_zone": "a", "carbon_imports": "own-rate", "carbon_price": 5}


@cache
def equilibrium(linked=False, capped=False):
    data = edited("generators", COAL, segments=[[300, 50]])
    if linked:
        data = everything(matching="hourly", clean_share=0.9, same_zone=True, firm_leases=True)
    if capped:
        data = everything(**CAP, market_power=0.2)
        data["generators"][COAL]["owner"] = "Alder"
    result = reshuffle.solve(data, disclosure="ex-ante")
    return result._setup.horizon, result._state


def broken(array, cell, amount, linked=False, capped=False):
    period, state = equilibrium(linked, capped)
    copy = State(state.layout, state.values.copy())
    getattr(copy, array)[0][cell] += amount
    return residuals(period, copy)


@pytest.mark.parametrize("market", [(), (True,), (False, True)])
def test_every_block_is_zero_at_equilibrium_and_has_a_test(market):
    found = residuals(*equilibrium(*market))
    assert max(found.values()) < 1e-7
    assert found.keys() == {*BREAKS, "published_rate"}  # see test_average_signal for that one
    assert all(block.partition("_")[0] in FAMILIES for block in found)


@pytest.mark.parametrize("block", BREAKS)
def test_a_broken_state_shows_in_its_block(block):
    assert broken(*BREAKS[block], block in LINKED_BREAKS, block in CAPPED_BREAKS)[block] > 0.5


@pytest.mark.parametrize("seller", [0, COAL], ids=["at home", "an importer"])
def test_a_seller_that_ignores_the_price_of_permits_shows(seller):
    assert broken("good_price", (seller, PERMITS), 5, capped=True)["producer_sales"] > 0.5


def test_a_plant_that_ignores_its_firm_s_markup_shows():
    assert broken("markup", 0, 5, capped=True)["producer_sales"] > 0.5


def test_permits_that_are_left_over_may_not_have_a_price():
    assert broken("good_used", (COAL, PERMITS), -5, capped=True)["good_scarcity"] > 0.5


@pytest.mark.parametrize(
    ("block", "array", "cell"),
    [("producer_size", "plant_built", SOLAR), ("battery_size", "battery_built", OWNED)],
)
def test_a_size_that_differs_between_periods_shows(block, array, cell):
    assert broken(array, cell, 1, linked=True)[block] > 0.5


def test_nan_is_never_converged():
    assert max(broken("sold", (WIND, HOMES), np.nan).values()) == np.inf


def test_an_idle_mdc_without_curtailed_supply_may_not_claim_a_mix_that_it_could_not_buy():
    data = edited("mdcs", 0, curtailed=0, capacity=0)
    data["generators"][WIND]["consumers_only"] = True
    result = reshuffle.solve(data, disclosure="ex-ante")
    period, state = result._setup.horizon, result._state
    assert state.disclosed[0] == pytest.approx([900])
    state.disclosed[:] = 0
    assert residuals(period, state)["disclosure"] > 1
