"""A long run's report: its figure, its page in a real browser, and the replay of a period."""

import numpy as np
import pandas as pd
import pytest
from browsing import barriers, press, shows
from markets import HOSTILE, renamed
from playwright.sync_api import expect

import reshuffle
from reshuffle.runs.long.calendar import Calendar
from reshuffle.web.year.report import year_page

HOURS = 30


def market(work=54.0, **top):
    """Thirty hours across the end of a month. The wind falls away, so the price rises."""
    data = renamed(Cloud=HOSTILE) | {"name": HOSTILE, "description": HOSTILE, "periods": HOURS}
    data["timestamps"] = list(pd.date_range("2025-03-31", periods=HOURS, freq="h"))
    data["generators"][0]["availability"] = np.linspace(1, 0, HOURS)
    data["batches"][0]["load"] = work
    return data | top


def test_the_page_shows_any_period_and_links_to_its_replay(command, here, browser):
    result = reshuffle.run_long(market(), "run", central=True)
    assert command("report", "run", "--period", "2025-04-01T02:00")[0] == 0
    assert (here / "run/figures/year.png").stat().st_size > 10_000
    replay = reshuffle.load_run("run/replays/period-27")
    assert replay.scenario.timestamps == ("2025-04-01T02:00",)

    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.goto((here / "run/report.html").as_uri())
    shows(page, "h1", HOSTILE)
    shows(page, "main", f"{result.emissions_t['system']:,.2f}", "March 2025", "April 2025")
    shows(page, "#when", "2025-04-01 02:00 (period 27)")
    assert (here / "run" / page.locator("#replay").get_attribute("href")).is_file()
    page.locator("#calendar").press("ArrowLeft")
    shows(page, "#command", "reshuffle report run --period 3")
    shows(page, "#values", f"{round(result.periods['price'][2], 2):g} $/MWh")
    expect(page.locator("#replay")).to_be_hidden()
    press(page, "Highest price")
    shows(page, "#when", "period 30")
    press(page, "Emission rate")
    shows(page, "#high", "kg/MWh")
    assert faults == [] and barriers(page) == []
    page.close()

    # The report and the replay are the run's own files, and so may be replaced with it.
    reshuffle.run_long("three-bus", "run", central=True, overwrite=True)
    assert not (here / "run/replays").exists()
    status, _, complaints = command("report", "run", "--period", "noon")
    assert status == 2 and "period is 'noon'. Use 1 to 1." in complaints


def test_a_run_with_a_failed_chunk_is_drawn_with_a_gap_and_a_warning(here, monkeypatch):
    monkeypatch.setattr("reshuffle.runs.long.chunking._MOST_PERIODS", 24)
    data = market(work=[54] * (HOURS - 1) + [900], timestamps=[])
    result = reshuffle.run_long(data, central=True, jobs=1)
    first_day, second_day = Calendar(result).means("load_mw")
    assert first_day == pytest.approx(result.periods["load_mw"][:24].mean())
    assert np.isnan(second_day)
    assert reshuffle.figures.year(result).get_suptitle().startswith("NOT CONVERGED")
    page = year_page(result, here)
    assert "Not converged: 1 chunk did not clear" in page and "Periods 25 to 30" in page
    assert "Generation cost" not in page and HOSTILE not in page
