"""The paper's study and the demo."""

import json

import pandas as pd
import pytest

from reshuffle.runs.studies.paper import study


def test_the_papers_tables_and_figures(command, here, monkeypatch):
    monkeypatch.setattr(study, "DELTAS", (0.1, 0.9))
    monkeypatch.setattr(study, "FORWARDS", (0.9,))
    status, output, _ = command("paper", "--out", "p")
    emissions = pd.read_csv("p/table-emissions.csv").set_index(["quantity", "disclosure", "delta"])
    mdcs, system = (
        emissions.loc["MDCs (t)", "ex-post", 0.1],
        emissions.loc["System (t)", "ex-ante", 0.1],
    )
    assert status == 0
    assert "fitted" in output
    assert (mdcs["paper"], mdcs["rts24_low"], mdcs["rts24_high"]) == pytest.approx(
        (10.64, 2.32, 11.82), abs=0.011
    )
    assert (system["rts24_low"], system["rts24_high"]) == pytest.approx(
        (1339.42, 1348.71), abs=0.011
    )
    further = (here / "p" / "further.md").read_text("utf-8")
    assert "| rts24 | -21.4 to 3.2% | -0.7 to 0.0% | 0.8 | -2.8% |" in further
    assert "| 0.5 | may be dropped | 69.0 | 24.0 |" in further  # all of b5, which is worth least
    assert len(list(here.glob("p/table-*.csv"))) == 3
    assert len(list(here.glob("p/figure-*.png"))) == len(list(here.glob("p/figure-*.svg"))) == 4


def test_the_demo_tells_the_story_of_its_own_run(command, here):
    status, output, _ = command("demo")
    folder = here / "results" / "demo"
    cheap, aware, tight = (
        stage["emissions_t"]
        for stage in json.loads((folder / "summary.json").read_text("utf-8"))["stages"]
    )
    assert status == 0
    assert f"fell by {cheap['workload'] - aware['workload']:,.2f} t" in output
    assert tight["system"] / aware["system"] - 1 == pytest.approx(-0.028, abs=0.001)
    assert (folder / "report.html").stat().st_size < 10_000_000
    assert len(list(folder.glob("figures/*.png"))) == 7
