import math

import pytest
from markets import edited, three_bus

from reshuffle import InputError, load_scenario
from reshuffle.market.model.roster import Roster
from reshuffle.market.schema.plausibility import scenario_warnings

TWO_OWNERS = [{"name": "A", "bus": "Town"}, {"name": "B", "bus": "Town"}]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            edited("generators", 0, capcity=1),
            ["generators, row 1 ('Wind')", "'capcity'", "Did you mean 'capacity'"],
        ),
        (edited("generators", 1, bus="Twon"), ["'Coal'", "bus 'Twon'", "Did you mean 'Town'"]),
        (edited("mdcs", 0, batches=["chatt"]), ["unknown batch 'chatt'", "Did you mean 'chat'"]),
        (edited("generators", 1, name="Wind"), ["duplicate", "generators row 1", "Rename"]),
        (edited("mdcs", 0, name="Homes"), ["duplicate", "consumers row 1"]),
        (edited("generators", 0, capacity=-5), ["capacity is -5", "0 or more"]),
        (edited("generators", 0, c0=math.nan), ["c0 is NaN"]),
        (edited("generators", 0, capacity=math.inf), ["capacity is too large"]),
        (edited("generators", 0, capacity=True), ["not a number"]),
        (edited("generators", 0, capacity=[1, 2]), ["capacity has 2 values", "periods is 1"]),
        (edited("generators", 0, min_output=101), ["min_output is above capacity"]),
        (edited("generators", 1, segments=[[50, 10]]), ["segments must rise"]),
        (edited("generators", 0, name="a\x1b[2Jb"), ["control character"]),
        (edited("lines", 0, reactance=0), ["reactance is 0"]),
        (edited("lines", 0, limit=-5), ["limit is -5", "0 or more"]),
        (edited("lines", 0, limit=5, reverse_limit=-6), ["reverse_limit is -6"]),
        (edited("generators", 0, capacity="sun.csv"), ['{ file = "sun.csv", column']),
        (edited("lines", 0, to="North"), ["same bus"]),
        (edited("consumers", 0, load=5), ["b0 cannot go with load"]),
        (edited("consumers", 0, b1=None), ["b1 is missing"]),
        (edited("batches", 0, hyperscaler="Clod"), ["Did you mean 'Cloud'"]),
        (three_bus(hyperscalers=TWO_OWNERS), ["hyperscaler is missing, and there are 2"]),
        (three_bus(policy={"delta": 0}), ["policy: delta is 0", "above 0"]),
        (three_bus(policy={"forward": 1.2}), ["forward is 1.2"]),
        (three_bus(policy={"disclosure": "ex-anti"}), ["Did you mean 'ex-ante'"]),
        (three_bus(delta=0.5), ["Move it under [policy]"]),
        (three_bus(format=2, novelty=1), ["format is 2", "Upgrade"]),
        (three_bus(generators=[]), ["generators is empty"]),
        (three_bus(generators=5), ["a list of rows"]),
        (three_bus(periods=10**6), ["periods: 1,000,000 is over the limit"]),
        (three_bus(lines=[], buses=[]), ["is on no line"]),
    ],
)
def test_bad_input_names_the_field_and_the_remedy(data, words):
    with pytest.raises(InputError) as error:
        load_scenario(data)
    assert all(word in str(error.value) for word in words), error.value


def test_too_many_contracts_are_refused():
    unit, town = three_bus()["generators"][0], three_bus()["consumers"][0]
    many = {
        table: [row | {"name": f"{table}{n}"} for n in range(1500)]
        for table, row in (("generators", unit), ("consumers", town))
    }
    with pytest.raises(InputError, match=r"contracts: 2,253,000 is over the limit"):
        load_scenario(three_bus(**many))


def test_a_scenario_cannot_be_changed():
    scenario = load_scenario("three-bus")
    with pytest.raises(ValueError, match="frozen"):
        scenario.generators[0].capacity = 1
    assert scenario.with_policy(delta=0.2).policy.delta == 0.2
    assert scenario.policy.delta == 0.5


def test_unnamed_parallel_lines_get_distinct_names():
    lines = [{"from": "North", "to": to, "reactance": 1} for to in ("Town", "Town", "Campus")]
    names = [line.name for line in load_scenario(three_bus(lines=lines)).lines]
    assert names == ["North-Town", "North-Town #2", "North-Campus"]


def test_latency_and_the_explicit_list_both_limit_leases():
    batches = [
        {"name": "chat", "load": 1, "slo_ms": 50, "processing_ms": 30},
        {"name": "search", "load": 1, "slo_ms": 50, "processing_ms": 31},
        {"name": "training", "load": 1},
    ]
    mdcs = [
        {"name": "Far", "bus": "North", "capacity": 1, "latency_ms": 20},
        {"name": "Near", "bus": "North", "capacity": 1, "latency_ms": 5, "batches": ["search"]},
    ]
    roster = Roster(load_scenario(three_bus(batches=batches, mdcs=mdcs)))
    leases = [
        (roster.batches[b], roster.mdcs[m])
        for b, m in zip(roster.lease_batch, roster.lease_mdc, strict=True)
    ]
    assert leases == [("chat", "Far"), ("search", "Near"), ("training", "Far")]


@pytest.mark.parametrize(
    ("rate", "words"), [(0.9, "tonnes"), (9e5, "grams"), ("missing", "is missing for 1 generator")]
)
def test_doubtful_emission_rates_draw_a_warning(rate, words):
    (warning,) = scenario_warnings(load_scenario(edited("generators", 1, emission_rate=rate)))
    assert words in warning
    assert not scenario_warnings(load_scenario("three-bus"))
