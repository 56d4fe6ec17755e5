import contextlib
from datetime import date, datetime, time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from mangling import mangled
from tabular import GAS, TOWN, market, north, saved, timed, with_load, workbook

import reshuffle
from reshuffle import InputError, ScenarioWarning

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]
WIDE = "timestamp,North,South\n2025-01-01 00:00,100,50\n2025-01-01 01:00,110.5,60\n"
HOURS = pd.date_range("2025-01-01", periods=2, freq="h")
LABELS = "2025-01-01T00:00", "2025-01-01T01:00"


def test_a_wide_table_is_refused_with_advice_that_works():
    with pytest.raises(InputError, match="point load at a column") as error:
        market(consumers=saved(WIDE.replace("110.5", "110")))
    assert 'load = { file = "load.csv", column = "North" }' in str(error.value)
    towns = [
        TOWN | {"name": x, "load": {"file": "load.csv", "column": x}} for x in ("North", "South")
    ]
    assert reshuffle.solve(market(consumers=towns)).emissions_t["system"] == pytest.approx(144)


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        WIDE.encode("utf-16"),
        WIDE.replace(",", ";").replace(".", ","),
        WIDE.replace(",", "\t"),
        WIDE.replace("110.5", '"110,5"'),
        WIDE.replace("North", " NORTH (MW)"),
        WIDE.replace("110.5", "110.5 MW").replace("60", "n/a"),
        WIDE.replace("South\n", "South\n,MW,MW\n"),
        WIDE.replace("South\n", "South\n,-,-\n"),
        "Delivery Date,Hour,North\n45658,1,100\n45658,2,110.5\n",
        "Interval End,North\n45658.0416667,100\n45658.0833333,110.5\n",
        "Load by region\nRegion,North\n\n" + WIDE + "\nSource: the grid operator\n",
        pd.DataFrame({"North": [100, 110.5]}, HOURS).to_csv(),
        pd.DataFrame({"North": [100, 110.5], "when": HOURS}).to_csv(),
    ],
)
def test_a_series_reads_the_same_however_it_was_saved(content):
    scenario = with_load(north(content))
    assert (scenario.consumers[0].load, scenario.timestamps) == ((100, 110.5), LABELS)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("North\n100\n110,5\n", {"column": "North"}),
        ("time,MW\n00:00,100\n01:00,110.5\n", {}),
        (WIDE.replace("North", "Town"), {}),
        ("Year,Month,Day,Period,1,2\n2020,1,1,1,100,0\n2020,1,1,2,110.5,0\n", {"column": 1}),
        ("hour,Load (kW)\n1,100000\n2,110500\n", {"column": "Load", "scale": 0.001}),
        ("time,North\n2011-05-01,100\n1999-01-01,110.5\n", {"column": "North", "time": False}),
        ("n,North\n2,110.5\n1,100\n", {"column": "North", "time": "n"}),
    ],
)
def test_the_keys_of_a_series(content, keys):
    assert with_load({"file": saved(content)} | keys).consumers[0].load == (100, 110.5)


def test_weight_policy_and_percentages_come_from_files_too():
    saved("hour,weight,carbon,Sun (%),Wind\n1,10,50,0,20%\n2,20,60,85,35%\n")
    sun, wind = (GAS | {"name": x, "availability": {"file": "load.csv"}} for x in ("Sun", "Wind"))
    carbon = {"file": "load.csv", "column": "carbon"}
    scenario = market(
        generators=[sun, wind], weight={"file": "load.csv"}, policy={"carbon_price": carbon}
    )
    assert (scenario.periods, scenario.weight, scenario.policy.carbon_price) == (
        2,
        (10, 20),
        (50, 60),
    )
    assert [row.availability for row in scenario.generators] == [(0, 0.85), (0.2, 0.35)]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (WIDE.replace("110.5", ""), {}, "line 3: 'North' at '2025-01-01 01:00' is empty"),
        (WIDE.replace("110.5", "n/e"), {}, "line 3: .* is 'n/e', which is not a number"),
        (WIDE.replace("110.5", "NaN"), {}, "is 'NaN', which is not a number"),
        (WIDE.replace("110.5", "-9.50"), {}, "period 2 .* line 3, where 'North' is '-9.50'"),
        (WIDE.replace("110.5", "110 kW"), {}, "is '110 kW', but load is read as MW"),
        (WIDE.replace("110.5", "1,105"), {}, r"line 3: a value has no column name above it \('60"),
        (WIDE.replace("North", "North (GW)"), {}, "is in GW.*scale = 1000 "),
        (WIDE.replace("North", "North [MWh]").replace("01:00", "00:15"), {}, "scale = 4 "),
        (WIDE.replace("South", "North"), {}, "columns 2 and 3 are both called 'North'"),
        ("North\n100\n\n120\n130\n", {}, "line 3: the row has no figures"),
        ("hour;North\n1;1.200\n2;1.300\n", {}, "is '1.200', which is ambiguous"),
        (WIDE, {"column": "Nort"}, "no column 'Nort'. Did you mean 'North'"),
        (WIDE, {"colum": "North"}, "unknown key 'colum'. Did you mean 'column'"),
        (WIDE, {"scale": "half"}, "scale is 'half'"),
        (WIDE, {"sheet": "Load"}, "a text file has no sheet"),
        ("timestamp,North\n", {}, "no rows under the header"),
        ("", {}, "is empty"),
    ],
)
def test_a_fault_in_a_series_is_named(content, keys, words):
    with pytest.raises(InputError, match=words):
        with_load(north(content, **keys))


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (timed("2025-01-01 01:00", "2025-01-01 02:00"), "'2025-01-01 00:00' is missing from the"),
        (timed("2025-01-01 00:00", "2025-01-01 00:30"), "30 minutes"),
        ("North\n1\n2\n3\n", "has 2 periods, and the second 3"),
    ],
)
def test_series_that_do_not_line_up_are_both_named(other, words):
    with pytest.raises(InputError, match=words) as error:
        with_load(north(WIDE), generators=[GAS | {"c0": north(other, "fuel.csv")}])
    assert "load.csv" in str(error.value) and "fuel.csv" in str(error.value)


def test_metering_noise_is_rounded_off_but_a_real_negative_is_not():
    sun = GAS | {"capacity": [-0.08, 60], "availability": [0, 1.004]}
    with pytest.warns(ScenarioWarning, match=r"period 1 is -0.08.*counts as 0.*1 other figure"):
        (plant,) = market(periods=2, generators=[sun]).generators
    assert (plant.capacity, plant.availability) == ((0, 60), (0, 1))
    assert sun["capacity"][0] == -0.08
    with pytest.raises(InputError, match="capacity in period 1 is -5"):
        market(periods=2, generators=[GAS | {"capacity": [-5, 60]}])


def test_series_in_a_workbook():
    stamped = [["Load"], [], [None, "time", "North"], [None, HOURS[0], 1.234], [None, HOURS[1], 2]]
    split = [["Date", "Time", "South"], *([date(2025, 1, 1), time(h), h + 5] for h in (0, 1))]
    book = workbook(About=[["Notes"]], Load=stamped, Split=split)
    for column, load in ("North", (1.234, 2)), ("South", (5, 6)):
        scenario = with_load({"file": book, "column": column})
        assert (scenario.consumers[0].load, scenario.timestamps) == (load, LABELS)
    book = workbook(Winter=stamped, Summer=[["North"], [7], [8]])
    assert with_load({"file": book, "column": "North", "sheet": "summer"}).consumers[0].load == (
        7,
        8,
    )
    with pytest.raises(InputError, match="'Winter' and 'Summer' would all do"):
        with_load({"file": book, "column": "North"})
    with pytest.raises(InputError, match=r"no sheet 'Sumer'. Did you mean 'Summer'"):
        with_load({"file": book, "column": "North", "sheet": "Sumer"})


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (None, "is empty"),
        ("#N/A", "is '#N/A'"),
        ("=B2*2", r"formula '=B2\*2'"),
        (True, "is 'True'"),
    ],
)
def test_a_workbook_cell_without_a_number_is_named(cell, words):
    book = workbook(Load=[["time", "North"], [datetime(2025, 1, 1), 1], [HOURS[1], cell]])
    with pytest.raises(InputError, match=f"book.xlsx, sheet 'Load', row 3: 'North' .*{words}"):
        with_load({"file": book, "column": "North"})


@pytest.mark.parametrize(
    ("load", "labels"),
    [
        (pd.Series([100, 150]), ()),
        (pd.Series([100, 150], ["day", "night"], dtype="Int64"), ()),
        (pd.Series([150, 100], HOURS[::-1]), LABELS),
        (pd.Series([100, 150], HOURS.to_period()), LABELS),
        (pd.Series([100, 150], LABELS), LABELS),
        (
            pd.DataFrame({"MW": [100, 150]}, HOURS.tz_localize("UTC")),
            tuple(f"{x}+00:00" for x in LABELS),
        ),
    ],
)
def test_a_pandas_series(load, labels):
    scenario = with_load(load)
    assert (scenario.consumers[0].load, scenario.timestamps) == ((100, 150), labels)


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (pd.Series([100, np.nan], HOURS), "no figure at '2025-01-01 01:00:00'"),
        (pd.Series([100, -50], HOURS), "from the Series at '2025-01-01 01:00:00'"),
        (pd.Series(1, pd.date_range("2025", periods=4, freq="h").delete(2)), "02:00 is missing"),
        (pd.DataFrame({"a": [1], "b": [2]}), "Pick one"),
    ],
)
def test_a_fault_in_a_pandas_series_is_named(load, words):
    with pytest.raises(InputError, match=words):
        with_load(load)


@given(mangled(WIDE.encode()))
def test_any_series_file_gives_a_scenario_or_our_own_error(content):
    with contextlib.suppress(InputError, ScenarioWarning):
        scenario = with_load(north(content))
        assert len(scenario.consumers[0].load) == scenario.periods
