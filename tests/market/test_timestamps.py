import tomllib

import pandas as pd
import pytest
from tabular import GAS, market, north, timed, with_load

from reshuffle import InputError, ScenarioWarning, load_scenario
from reshuffle.market.files.writer import scenario_text
from reshuffle.market.schema.plausibility import scenario_warnings

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]
NIGHT = pd.date_range("2025-03-13 23:00", periods=3, freq="h")
LABELS = "2025-03-13T23:00", "2025-03-14T00:00", "2025-03-14T01:00"
BATTERY = [{"name": "Store", "bus": 1, "power": 10}]


def read(*times, title="time", **keys):
    return with_load(north(timed(*times, title=title)), **keys)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y, %H.%M Uhr",
        "%d/%m/%Y %Hh%M",
        "%d-%m-%Y %H:%M:%S",
        "%m/%d/%Y %I:%M\u202f%p",
        "%m/%d/%y %I %p",
        "%d-%b-%Y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%a, %d %b %Y %H:%M",
        "%A, %B %d, %Y at %I:%M %p",
        "%d. März %Y %H:%M",
        "%d de marzo de %Y %H:%M",
        "%Y年%m月%d日 %H時%M分",
        "%Y. %m. %d. %H:%M",
        "%Y%m%d:%H%M",
        "%Y%m%d%H",
        "%Y-%m-%d %H:%M-%H:30",
        "%d.%m.%Y %H:%M - %d.%m.%Y %H:59 (CET/CEST)",
    ],
)
def test_national_spellings_give_the_same_hours(spelling):
    assert read(*NIGHT.strftime(spelling)).timestamps == LABELS


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("Date;Time", ["13.03.2025;23:00", "14.03.2025;00:00", "14.03.2025;01:00"]),
        ("Datum;von;bis", ["13.03.2025;23:00;00:00", "14.03.2025;0:00;1:00", "14.3.25;1:00;2:00"]),
        ("Date;Hour", ["2025-03-13;23", "2025-03-14;0", "2025-03-14;1"]),
        ("Date;Hour Ending", ["3/13/2025;24", "3/14/2025;1", "3/14/2025;2"]),
        ("Year;Month;Day;Period", ["2025;3;13;24", "2025;3;14;1", "2025;3;14;2"]),
        ("Hour Ending", ["03/13/2025 24:00", "03/14/2025 01:00", "03/14/2025 02:00"]),
        ("", ["2025-03-13 22:59:59.997", "2025-03-14", "2025-03-14 01:00"]),
        ("timestamp", ["45729,958333", "45730", "45730,041667"]),
    ],
)
def test_the_time_may_be_spread_over_columns(title, times):
    assert read(*times, title=title).timestamps == LABELS


def test_newest_first_is_put_in_order():
    scenario = read(*reversed(LABELS))
    assert (scenario.consumers[0].load, scenario.timestamps) == ((3, 2, 1), LABELS)


@pytest.mark.parametrize(
    ("title", "times"),
    [("hour", [0, 1, 2]), ("hour", [23, 0, 1]), ("time", ["23:00", "0:00", "1:00"])],
)
def test_hours_without_dates_order_the_periods_but_do_not_label_them(title, times):
    scenario = read(*times, title=title)
    assert (scenario.consumers[0].load, scenario.timestamps) == ((1, 2, 3), ())


def test_day_and_month_are_settled_by_the_column_or_by_the_scenario():
    assert read("01/02/2025 23:00", "02/02/2025 00:00").timestamps[0] == "2025-02-01T23:00"
    assert read("01/02/2025 23:00", "01/03/2025 00:00").timestamps[0] == "2025-01-02T23:00"
    one_day = "01/02/2025 00:00", "01/02/2025 01:00"
    assert read(*one_day, date_order="day-first").timestamps[0] == "2025-02-01T00:00"
    with pytest.warns(ScenarioWarning, match="'01/02/2025 00:00' is ambiguous.* 2 January 2025"):
        read(*one_day)
    other = GAS | {"c0": north(timed("2025-02-01 00:00", "2025-02-01 01:00"), "fuel.csv")}
    with pytest.warns(ScenarioWarning, match="1 February 2025"):
        read(*one_day, generators=[other])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_clock_changes_lose_and_double_no_hour(zone, newest_first):
    spring, autumn = ("03-30", "10-26") if "Europe" in zone else ("03-09", "11-02")
    for day in spring, autumn:
        hours = pd.date_range(f"2025-{day}", periods=5, freq="h", tz=zone)
        rows = hours[::-1] if newest_first else hours
        load = (5, 4, 3, 2, 1) if newest_first else (1, 2, 3, 4, 5)
        local = rows.strftime("%Y-%m-%d %H:%M")
        for scenario in read(*rows), read(*local, timezone=zone):
            assert scenario.consumers[0].load == load
            assert scenario.timestamps == tuple(x.isoformat(timespec="minutes") for x in hours)
        with pytest.warns(ScenarioWarning, match="read as a clock change"):
            assert read(*local).consumers[0].load == load


def test_a_day_may_count_25_hours():
    hours = [f"2025-10-26;{hour}" for hour in range(1, 26)]
    scenario = read(*hours, "2025-10-27;1", title="Data;Ora", timezone="Europe/Rome")
    assert scenario.timestamps[-2:] == ("2025-10-26T23:00+01:00", "2025-10-27T00:00+01:00")


def test_series_in_different_zones_line_up_by_instant():
    fuel = north(timed("2025-01-01T00:00Z", "2025-01-01T01:00Z"), "fuel.csv")
    local = "2025-01-01 01:00+01:00", "2025-01-01 02:00+01:00"
    assert read(*local, generators=[GAS | {"c0": fuel}]).periods == 2
    with pytest.raises(InputError, match=r"do not line up: '2025-01-01 00:00\+01:00' is missing"):
        read("2025-01-01 00:00+01:00", local[0], generators=[GAS | {"c0": fuel}])


def test_quarter_hours_are_weighted_or_averaged():
    quarters = pd.date_range("2025-01-01", periods=8, freq="15min")
    with pytest.warns(ScenarioWarning, match="counts for 15 minutes"):
        assert read(*quarters).weight == 0.25
    assert read(*quarters, weight=0.25).periods == 8
    with pytest.raises(InputError, match=r"batteries charge for one hour.*average_to_hours"):
        read(*quarters, batteries=BATTERY)
    hourly = read(*quarters, batteries=BATTERY, average_to_hours=True)
    assert (hourly.consumers[0].load, hourly.weight) == ((2.5, 6.5), 1)
    assert hourly.timestamps == ("2025-01-01T00:00", "2025-01-01T01:00")
    with pytest.raises(InputError, match="line 8: '2025-01-01 01:30:00' is in an hour that lacks"):
        read(*quarters[:-1], average_to_hours=True)
    assert "15 minutes apart" in scenario_warnings(market(periods=8, timestamps=quarters))[0]


def test_typical_days_may_be_far_apart_but_not_broken():
    days = "2025-01-15 00:00", "2025-01-15 01:00", "2025-07-15 00:00", "2025-07-15 01:00"
    assert read(*days, cycle=2, weight=182.5).periods == 4
    with pytest.warns(ScenarioWarning, match="2025-01-15 02:00 is missing"):
        read(*days, cycle=2)
    with pytest.raises(InputError, match="2025-07-15 01:00 is missing"):
        read(*days[:3], "2025-07-15 02:00", cycle=2, weight=182.5)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["00:00", "01:00", "03:00"], "line 4: '2025-05-20 03:00' .* 2025-05-20 02:00 is missing"),
        (["00:00", "01:00", "01:00"], "line 4: '2025-05-20 01:00' appears twice.* line 3"),
        (["00:00", "01:00", "02:00", "02:20"], "'2025-05-20 02:20' comes 20 minutes after"),
        (["00:00", "01:00", "25:00"], "line 4: time is '2025-05-20 25:00', which is not a date"),
        (["00:00Z", "01:00", "02:00Z"], "line 3: '2025-05-20 01:00' has no offset"),
    ],
)
def test_a_fault_in_the_hours_is_named(times, words):
    with pytest.raises(InputError, match=words):
        read(*(f"2025-05-20 {time}" for time in times))


@pytest.mark.parametrize(
    ("times", "keys", "words"),
    [
        (["2025-02-28 23:00", "2025-02-29 00:00"], {}, "'2025-02-29 00:00' is not a day"),
        (["01/01/2025", "02/01/2025"], {}, "'02/01/2025' is ambiguous.*date_order"),
        ([LABELS[0], "", LABELS[2]], {}, "line 3: time is empty"),
        ([*LABELS, "Total"], {}, "line 5: 'Total' looks like a row of totals"),
        ([1, 2, 4], {}, "period 3 is missing"),
        (LABELS, {"periods": 2}, "periods is 2, but column 'North' of load.csv has 3 periods"),
        (LABELS, {"timezone": "Europe/Berlim"}, "Did you mean 'Europe/Berlin'"),
        (
            ["2025-03-30 01:00", "2025-03-30 02:00", "2025-03-30 02:00"],
            {"timezone": "CET"},
            "twice",
        ),
        (LABELS, {"timestamps": LABELS[::-1]}, "timestamps has 2025-03-14T01:00 for period 1"),
    ],
)
def test_other_faults_in_the_times_are_named(times, keys, words):
    with pytest.raises(InputError, match=words):
        read(*times, **keys)


def test_timestamps_are_checked_and_survive_writing():
    scenario = market(periods=3, timestamps=NIGHT)
    assert scenario.timestamps == LABELS
    assert load_scenario(scenario.to_dict()) == scenario
    assert load_scenario(tomllib.loads(scenario_text(scenario))) == scenario
    with pytest.raises(InputError, match="timestamps has 3 values, but periods is 2"):
        market(periods=2, timestamps=LABELS)
    with pytest.raises(InputError, match="has 'noon' for period 1"):
        market(timestamps=["noon"])
