"""Runs whose demand curves and forward floors rest on a tie, which releases settle differently."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reshuffle

STORED = Path(__file__).with_name("format-1")
pytestmark = pytest.mark.parametrize("name", ["first-tied-run", "tied-run"])


def assert_as_stored(result, name, rtol=1e-6):
    assert [stage.status for stage in result.stages] == ["converged", "converged"]
    for table, column in ("buyers", "surplus"), ("contracts", "floor_mw"):
        stored = pd.read_csv(STORED / name / f"{table}.csv")[column]
        np.testing.assert_allclose(getattr(result, table)[column], stored, rtol, atol=1e-6)
    first, last = (result.at_stage(stage).contracts["floor_mw"] for stage in (0, 1))
    np.testing.assert_allclose(first, last, rtol)


def test_it_opens_with_its_own_curves_and_floors_and_keeps_them_when_saved_again(here, name):
    result = reshuffle.load_run(STORED / name)
    assert_as_stored(result, name)
    again = result.save("again")
    for table in "buyers", "contracts":
        (again / f"{table}.csv").unlink()
    assert_as_stored(reshuffle.load_run(again), name)


def test_it_trades_on_with_them(name):
    earlier = reshuffle.load_run(STORED / name)
    assert reshuffle.Market(earlier).run().rounds == earlier.rounds
    later = reshuffle.Market(earlier, delta=0.9).run()
    assert later.converged
    np.testing.assert_allclose(later.contracts["floor_mw"], earlier.contracts["floor_mw"])
    np.testing.assert_allclose(later.buyers["mw"], earlier.buyers["mw"], atol=0.01)


def test_it_opens_after_a_spreadsheet_has_sorted_and_rounded_its_tables(here, name):
    for file in shutil.copytree(STORED / name, here / "run").glob("*.csv"):
        pd.read_csv(file)[::-1].to_csv(file, index=False, float_format="%.4g")
    assert_as_stored(reshuffle.load_run("run"), name, rtol=1e-3)
