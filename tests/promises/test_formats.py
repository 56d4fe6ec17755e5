"""Files that earlier releases wrote. They are never edited or regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reshuffle

STORED = Path(__file__).with_name("format-1")
TABLES = "contracts", "leases", "buses", "generators", "buyers", "lines", "ranges"
LINKED = STORED / "linked-run"
LATER_TABLES = "batches", "batteries", "built", "certificates", "limits", "accounts", "matching"


def test_a_format_1_scenario_keeps_its_meaning():
    result = reshuffle.solve(STORED / "scenario.toml")
    assert result.emissions_t["system"] == pytest.approx(110.74, abs=0.01)
    assert result.money["generation_cost"] == pytest.approx(9_629, abs=1)
    assert result.money["congestion_rent"] == pytest.approx(3_045, abs=1)
    assert set(result.leases["batch"]) == {"chat"}


def test_a_format_1_run_opens_whole():
    result = reshuffle.load_run(STORED / "run")
    assert result.scenario == reshuffle.load_scenario(STORED / "scenario.toml").with_policy(
        delta=0.5
    )
    assert (result.status, [stage.rounds for stage in result.stages]) == ("converged", [20, 12])
    assert result.trajectory.rounds == tuple(result.history["round"]) == tuple(range(1, 33))
    assert result.generators["generator"].tolist()[:3] == ["Wind", "=Gas", "Dam"]
    for name in TABLES:
        stored = pd.read_csv(STORED / "run" / f"{name}.csv").select_dtypes("float")
        np.testing.assert_allclose(getattr(result, name)[stored.columns], stored, atol=1e-3)
    assert reshuffle.compare(result.at_stage(0), result).moved_t == pytest.approx(8.56, abs=0.01)


def test_a_format_1_run_can_be_reported(here, command):
    shutil.copytree(STORED / "run", "run")
    assert command("report", "run")[0] == 0
    assert "Dam" in (here / "run" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("stored", [STORED / "run", LINKED], ids=["first", "linked"])
def test_a_new_run_folder_has_all_that_format_1_had(here, stored):
    reshuffle.Market(stored / "scenario.toml").run().save("run")

    def names(file):
        if file.suffix == ".npz":
            with np.load(file) as arrays:
                return set(arrays)
        if file.suffix == ".json":
            return set(json.loads(file.read_bytes()))
        return set(pd.read_csv(file)) if file.suffix == ".csv" else {file.is_file()}

    for file in stored.iterdir():
        assert names(file) <= names(here / "run" / file.name), file.name


def test_a_run_with_batteries_new_plants_and_certificates_opens_whole():
    """By hand: Cloud's 20 MW at night take 25 MW of charging, so it needs 45 MW of sun."""
    result = reshuffle.load_run(LINKED)
    assert (result.status, [stage.rounds for stage in result.stages]) == ("converged", [17, 18])
    assert result.built["mw"].tolist() == pytest.approx([45, 25], abs=0.01)
    assert result.emissions_t["system"] == pytest.approx(613_200, rel=1e-5)
    assert result.at_stage(0).emissions_t["system"] == pytest.approx(788_400, rel=1e-5)
    assert result.trajectory.built["mw"].tolist()[-2:] == pytest.approx([45, 25], abs=0.01)
    assert result.scenario.timestamps == ("2025-06-01T12:00", "2025-06-01T13:00")

    for name in (*TABLES, *LATER_TABLES):
        stored, table = pd.read_csv(LINKED / f"{name}.csv"), getattr(result, name)
        figures = stored.select_dtypes("number").dropna(axis="columns", how="all")
        found = table[figures.columns].astype(float)
        np.testing.assert_allclose(found, figures, rtol=1e-4, atol=0.1, err_msg=name)
        if "timestamp" in stored:
            assert table["timestamp"].fillna("").tolist() == stored["timestamp"].fillna("").tolist()


def test_that_run_can_be_reported_and_traded_on(here, command):
    shutil.copytree(LINKED, "run")
    assert command("report", "run")[0] == 0
    assert "Store" in (here / "run" / "report.html").read_text("utf-8")
    undone = reshuffle.Market(reshuffle.load_run("run"), matching="none").run()
    assert undone.emissions_t["system"] == pytest.approx(788_400, rel=1e-4)
