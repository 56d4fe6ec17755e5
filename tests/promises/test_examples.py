"""What users of the first release wrote and saved still works unchanged."""

import re
from pathlib import Path

import pytest

import reshuffle

STORED = Path(__file__).with_name("format-1") / "examples.md"


def test_the_first_releases_examples_still_run(here, capsys):
    fences = re.findall(r"^```(\w+)\n(.*?)^```", STORED.read_text("utf-8"), re.M | re.S)
    names, printed, expected = {"__name__": "example"}, [], []
    for kind, body in fences:
        if kind == "python":
            exec(body, names)
            output = capsys.readouterr().out
        else:
            printed.append(output)
            expected.append(body)
    assert printed == expected
    assert len(expected) >= 5


def test_a_run_of_the_first_release_can_trade_on(here):
    saved = reshuffle.load_run(STORED.with_name("run"))
    result = reshuffle.Market(saved, carbon_price=80).run()
    assert [stage.rounds for stage in result.stages][:2] == [20, 12]
    expected = reshuffle.solve(result.scenario).emissions_t["system"]
    found = reshuffle.load_run(result.save("run")).emissions_t["system"]
    assert found == pytest.approx(expected, abs=0.05)
