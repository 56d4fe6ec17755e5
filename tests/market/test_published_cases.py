"""The bundled cases that others have published give the published figures."""

import pytest

import reshuffle
from reshuffle.runs.figures.network import network

# The price at each bus, to the cent, and some totals in dollars.
PUBLISHED = {
    "pjm-five-bus": (
        {"1": 16.98, "2": 26.38, "3": 30, "4": 39.94, "5": 10},
        {"generation_cost": 17_479.90},
    ),
    "borduria-syldavia": ({"Borduria": 19, "Syldavia": 35}, {"congestion_rent": 6_400}),
    "negative-price": ({"1": -60, "2": 20, "3": 100}, {"generation_cost": 7_600}),
}


@pytest.mark.parametrize("how", ["agents", "solve"])
@pytest.mark.parametrize("case", PUBLISHED)
def test_a_case_gives_its_published_figures(case, how):
    prices, totals = PUBLISHED[case]
    result = reshuffle.Market(case).run() if how == "agents" else reshuffle.solve(case)
    assert result.converged
    for column in "price", "price_low", "price_high":
        assert result.buses.set_index("bus")[column].to_dict() == pytest.approx(prices, abs=0.005)
    assert {key: result.money[key] for key in totals} == pytest.approx(totals, abs=0.005)
    assert "Emission rates are illustrative" in result.scenario.description


def test_a_lecturer_is_shown_each_price_to_the_cent(command):
    printed = " ".join(command("solve", "pjm-five-bus", "--out", "run")[1].split())
    labels = [text.get_text() for text in network(reshuffle.load_run("run")).axes[0].texts]
    for bus, price in PUBLISHED["pjm-five-bus"][0].items():
        assert f"At bus {bus} {price:.2f} $/MWh" in printed
        assert f"{bus} · {price:.2f}" in labels
