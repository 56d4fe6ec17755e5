"""Runs of a release whose batteries could waste power to meet a rule, and sold at a rate of 0."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reshuffle

STORED = Path(__file__).with_name("format-1")
WASTEFUL = STORED / "wasteful-run"
TABLES = "batteries", "built", "buses", "buyers", "accounts", "matching", "ranges"


def assert_as_stored(result, folder):
    assert {stage.status for stage in result.stages} == {"converged"}
    for name in TABLES:
        stored = pd.read_csv(folder / f"{name}.csv").select_dtypes("float")
        stored = stored.dropna(axis="columns", how="all")
        found = getattr(result, name)[stored.columns].astype(float)
        np.testing.assert_allclose(found, stored, atol=1e-4, err_msg=name)


@pytest.mark.parametrize("name", ["idle-run", "wasteful-run"])
def test_it_opens_with_its_own_figures_and_keeps_them_when_saved_again(here, name):
    result = reshuffle.load_run(STORED / name)
    assert_as_stored(result, STORED / name)
    assert_as_stored(reshuffle.load_run(result.save("again")), STORED / name)


def test_it_can_be_reported_even_without_its_hidden_files(here, command):
    shutil.copytree(WASTEFUL, "run", ignore=shutil.ignore_patterns(".scenario*"))
    assert (command("report", "run")[0], command("accounts", "run")[0]) == (0, 0)
    assert_as_stored(reshuffle.load_run("run"), WASTEFUL)


def test_trading_on_corrects_it():
    """By hand: 8 of Cloud's 20 MWh at night may go unmatched, and 12 take 15 MW of charging."""
    later = reshuffle.Market(reshuffle.load_run(WASTEFUL)).run()
    assert (later.converged, later.built["mw"][0]) == (True, pytest.approx(15, abs=0.01))
    idle = reshuffle.Market(reshuffle.load_run(STORED / "idle-run")).run()
    assert (idle.converged, idle.batteries["charge_mw"].max() < 1e-3) == (True, True)


@pytest.mark.parametrize("at_once", [True, False])
def test_a_new_stage_leaves_the_stored_ones_as_they_were(here, at_once):
    market = reshuffle.Market(reshuffle.load_run(WASTEFUL), clean_share=0.9 if at_once else None)
    if not at_once:
        market.change(clean_share=0.9)
    later = reshuffle.load_run(market.run().save("later"))
    assert later.built["mw"][0] == pytest.approx(20, abs=0.01)
    assert_as_stored(later.at_stage(1), WASTEFUL)
