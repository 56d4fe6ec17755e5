"""Small inputs that were once misread or wrongly refused, each through the command line."""

import json
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from markets import DATA
from tabular import GAS, TOWN

import reshuffle


@pytest.fixture
def attempt(command, here):
    """Runs a command among one input's files. Returns its exit status, and all that it said."""

    def run(name, *words):
        shutil.copytree(DATA / "tables" / name, here, dirs_exist_ok=True)
        status, output, errors = command(*words)
        return status, " ".join(output.split()), " ".join(errors.split())

    return run


@pytest.mark.parametrize(
    ("name", "tonnes", "dollars", "warning"),
    [
        ("currency-cell", 67.5, 4_500, ""),
        ("extra-columns", 67.5, 4_500, "are ignored: 'fuel' and 'operator'"),
        ("hours-from-zero", 135, 9_000, ""),
        ("negative-rate", 5, 6_000, ""),
        ("night-solar", 108, 7_200, "'Solar' in period 1 is -0.08"),
        ("rate-in-grams", 67_500, 4_500, "looks like grams"),
        ("timestamp-period", 117, 7_800, ""),
        ("workbook", 13.5, 900, ""),
    ],
)
def test_a_table_gives_the_right_totals(attempt, here, name, tonnes, dollars, warning):
    status, _, errors = attempt(name, "run", "s.toml", "--out", "run")
    assert (status, errors.count("Warning")) == (0, bool(warning))
    assert warning in errors
    summary = json.loads((here / "run/summary.json").read_bytes())
    totals = summary["emissions_t"]["system"], summary["money"]["generation_cost"]
    assert totals == pytest.approx((tonnes, dollars), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "words", "cause"),
    [
        ("period-1-only", "run s.toml", "'Solar' has nothing for periods 2 and 3"),
        ("long-table-no-name", "run s.toml", "the name column is missing"),
        ("wide-series", "run s.toml", 'load = { file = "c.csv", column = "North" }'),
        ("unit-after-brackets", "run s.toml", "MWh for each 15 minutes, but load is read in MW"),
        ("unit-without-brackets", "run s.toml", "add scale = { emission_rate = 0.453592 }"),
        ("standard-time", "run s.toml", 'keeps standard time, add timezone = "UTC-05:00"'),
        ("interval-ends", "run s.toml", 'add time_marks = "end" beside file'),
        ("thousands-point", "run s.toml", 'decimal_mark = "," if it means 1150'),
        ("soft-limits", "import case.m", "the case has soft limits (softlims)"),
        ("csv-called-code", "import gen.csv", "this is a table, not a MATPOWER case"),
    ],
)
def test_a_refusal_gives_the_true_cause(attempt, name, words, cause):
    status, _, errors = attempt(name, *words.split())
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize(
    ("name", "keys", "first", "load"),
    [
        ("unit-after-brackets", {"scale": 4}, "2024-01-15T00:00", [401]),
        ("utc-in-title", {}, "2024-07-15T00:00+02:00", [100] * 3),
        ("skipped-hour", {}, "2022-03-27T00:00+01:00", [100] * 25),
        ("hour-ending", {}, "2024-03-10T00:00-05:00", [100] * 23),
        ("hour-column", {}, "2024-07-15T00:00", [100] * 24),
        ("standard-time", {"timezone": "UTC-05:00"}, "2023-03-12T00:00-05:00", [100] * 48),
        ("interval-ends", {"time_marks": "end"}, "2025-01-15T00:00", [1005.5, 1017.5]),
        ("thousands-point", {"decimal_mark": ","}, "2019-01-15T00:00", [1150, 987, 1020]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_export_gives_the_right_hours(name, keys, first, load):
    data = tomllib.loads((DATA / "tables" / name / "s.toml").read_text("utf-8"))
    data["consumers"][0]["load"] |= {"file": DATA / "tables" / name / "d.csv"} | keys
    scenario = reshuffle.load_scenario(data)
    assert scenario.timestamps[0] == first
    assert np.atleast_1d(scenario.consumers[0].load).tolist() == load


@pytest.mark.filterwarnings("ignore:emission_rate is missing")
@pytest.mark.parametrize(
    ("name", "case"), [("mat-file", "case.mat"), ("one-way-angle-limit", "case.m")]
)
def test_a_case_has_the_cost_and_prices_of_its_optimal_power_flow(attempt, name, case):
    assert attempt(name, "import", case, "--elasticity", 0)[0] == 0
    result = reshuffle.solve("case.toml")
    assert result.money["generation_cost"] == pytest.approx(5_275)
    assert result.buses["price"].tolist() == pytest.approx([23, 32.5, 42])


def test_the_cost_is_also_given_with_the_pump(attempt):
    output = attempt("pump-cost", "import", "case.m", "--elasticity", 0)[1]
    assert "costs 5,811.00 $. That is the generation cost of 6,211.00 $, less 400.00 $" in output


def test_rates_by_fuel_find_their_generators(attempt):
    assert attempt("fuel-in-gen-name", "import", "case.m", "--emission-rates", "rates.csv")[0] == 0
    plants = reshuffle.load_scenario("case.toml").generators
    assert {plant.name: plant.emission_rate for plant in plants} == {"G1": 1000, "G2": 450}


def test_pandas_objects_stand_for_tables_and_series():
    town = TOWN | {"load": pd.Series([100, 150])}
    result = reshuffle.solve({"generators": pd.DataFrame([GAS]), "consumers": [town]})
    assert result.emissions_t["system"] == pytest.approx(112.5)


def test_timestamps_reach_the_run_folder(attempt, here):
    attempt("timestamp-period", "solve", "s.toml", "--out", "run")
    labels = reshuffle.load_scenario("s.toml").timestamps
    assert tuple(pd.read_csv("run/generators.csv")["timestamp"].unique()) == labels
    assert reshuffle.load_run("run").scenario.timestamps == labels
    assert len(labels) == 2
