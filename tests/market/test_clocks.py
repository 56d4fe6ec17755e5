"""Made-up days in the layouts that grid operators export, with and without a change of clocks."""

import re
import warnings
from pathlib import Path

import pandas as pd
import pytest
from tabular import GAS, market, north, saved, timed, with_load

from reshuffle import InputError, ScenarioWarning

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]
DAYS = {
    "America": ("2024-03-10", "2024-11-03", "2024-07-15"),
    "Europe": ("2024-03-31", "2024-10-27", "2024-07-15"),
    "Australia": ("2024-10-06", "2024-04-07", "2024-01-15"),
}
NEW_YORK, BERLIN = "America/New_York", "Europe/Berlin"
US, DE, ISO = "%m/%d/%Y", "%d.%m.%Y", "%Y-%m-%dT%H:%M:%S"


class Period:
    def __init__(self, start, step):
        self.start, self.end = start, start + step
        self.number = (start - start.normalize()) // step + 1  # counted from midnight
        self.again = bool(start.fold)  # in the second of two hours with one name
        self.face = start.tz_localize(None) + step  # the end, if the clocks did not change
        self.utc, self.utc_end = start.tz_convert("UTC"), self.end.tz_convert("UTC")
        self.hour, self.day = start.hour + 1, start.strftime(US)


def interval(x):
    names = [f" ({t:%Z})" * (x.start.dst() != x.end.dst() or x.again) for t in (x.start, x.end)]
    return f"{x.start:%d/%m/%Y %H:%M:%S}{names[0]} - {x.end:%d/%m/%Y %H:%M:%S}{names[1]}"


def standard(time, hours):
    return time + pd.Timedelta(hours=hours)


# For each layout: the zone, the minutes in a row, the titles, a row, and the keys that it needs.
LAYOUTS = {
    "GMT ends before starts": (
        "America/Los_Angeles", 60, "INTERVALENDTIME_GMT,INTERVALSTARTTIME_GMT,OPR_DT,OPR_HR",
        lambda x: f"{x.utc_end:{ISO}}-00:00,{x.utc:{ISO}}-00:00,{x.day},{x.hour}", {}),
    "hour 25 in its place": (
        "America/Los_Angeles", 60, "OPR_DT,OPR_HR,OPR_INTERVAL",
        lambda x: f"{x.day},{25 if x.again else x.hour},0", {}),
    "hour ending and a flag": (
        "America/Chicago", 60, "DeliveryDate,HourEnding,DSTFlag",
        lambda x: f"{x.day},{x.hour:02}:00,{'NY'[x.again]}", {}),
    "hour ending up to 24:00": (
        "America/Chicago", 60, "Hour Ending",
        lambda x: f"{x.day} {x.hour:02}:00{' DST' * x.again}", {}),
    "hour and quarter": (
        "America/Chicago", 15, "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag",
        lambda x: f"{x.day},{x.hour},{x.start.minute // 15 + 1},{'NY'[x.again]}", {}),
    "named columns with odd titles": (
        "America/Chicago", 15, "D,Slot,Q",
        lambda x: f"{x.day},{x.hour},{x.start.minute // 15 + 1}", {"time": ["D", "Slot", "Q"]}),
    "UTC beside prevailing time": (
        NEW_YORK, 60, "datetime_beginning_ept,datetime_beginning_utc",
        lambda x: f"{x.start:{US} %I:%M:%S %p},{x.utc:{US} %I:%M:%S %p}", {}),
    "prevailing time": (
        NEW_YORK, 60, "datetime_ending_ept", lambda x: f"{x.face:{US} %I:%M %p}", {}),
    "ends as the clock showed them": (
        NEW_YORK, 30, "Interval End", lambda x: f"{x.end:{ISO}}", {}),
    "ends that no title announces": (
        NEW_YORK, 60, "Datetime", lambda x: f"{x.face:{ISO}}", {"time_marks": "end"}),
    "midnight under the day that it ends": (
        NEW_YORK, 60, "Date,Time Ending", lambda x: f"{x.day},{x.face:%H:%M}", {}),
    "hour 02X": (
        NEW_YORK, 60, "Date,Hr_End", lambda x: f"{x.day},{x.hour:02}{'X' * x.again}", {}),
    "a column of zones": (
        NEW_YORK, 30, "Time Stamp,Time Zone,PTID",
        lambda x: f"{x.start:{US} %H:%M:%S},{x.start:%Z},61761", {}),
    "standard time all year": (
        NEW_YORK, 60, "Market Day,HourEnding EST",
        lambda x: f"{standard(x.utc, -5):{US}},{standard(x.utc, -5).hour + 1}",
        {"timezone": "EST"}),
    "UTC at the end of the hour": (
        NEW_YORK, 60, "Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour",
        lambda x: f"{x.day},{x.number},{x.end:{ISO}},{x.utc_end:{ISO}}", {}),
    "intervals": (
        BERLIN, 15, "Area,MTU (CET/CEST)",
        lambda x: f"BZN|XX,{x.start:{DE} %H:%M} - {x.face:{DE} %H:%M}", {}),
    "intervals with zones at the change": (BERLIN, 15, "MTU (CET/CEST)", interval, {}),
    "from and to": (
        BERLIN, 15, "Datum bis,Datum von",
        lambda x: f"{x.end:{DE} %H:%M},{x.start:{DE} %H:%M}", {}),
    "a date, a start and an end": (
        BERLIN, 15, "Datum,Ende,Anfang",
        lambda x: f"{x.start:{DE}},{x.end:%H:%M},{x.start:%H:%M}", {}),
    "hours 2A and 2B": (
        BERLIN, 60, "Datum,Uhrzeit",
        lambda x: f"{x.start:{DE}},{x.start.hour}{'B' * x.again}:00", {}),
    "UTC run into its title": (
        BERLIN, 60, "HourDK,HourUTC", lambda x: f"{x.start:{ISO}},{x.utc:{ISO}}", {}),
    "settlement periods": (
        "Europe/London", 30, "SETTLEMENT_DATE,SETTLEMENT_PERIOD",
        lambda x: f"{x.start:%d-%b-%Y},{x.number}", {}),
    "a time of publishing": (
        "Europe/London", 30, "Dataset,PublishTime,StartTime,SettlementPeriod",
        lambda x: f"INDO,{x.utc_end:{ISO}}Z,{x.utc:{ISO}}Z,{x.number}", {}),
    "market time": (
        "Australia/Sydney", 30, "REGION,SETTLEMENTDATE",
        lambda x: f"NSW1,{standard(x.utc_end, 10):%Y/%m/%d %H:%M:%S}",
        {"time_marks": "end", "timezone": "UTC+10"}),
}  # fmt: skip


def export(layout, season, days=(0, 1), left_out=None):
    """A file in which North counts the periods from 0, and when each of those starts."""
    zone, minutes, titles, row, keys = LAYOUTS[layout]
    day, step = pd.Timestamp(DAYS[zone.split("/")[0]][season]), pd.Timedelta(minutes=minutes)
    first, last = (day + pd.Timedelta(days=n) for n in days)
    starts = pd.date_range(first, last, freq=step, tz=zone, inclusive="left")
    rows = [f"{row(Period(x, step))},{n}" for n, x in enumerate(starts) if n != left_out]
    return north("\n".join([f"{titles},North", *rows]), **keys), starts


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_period_gets_its_own_start(layout):
    for season, spans in enumerate([[(0, 1), (-1, 2)], [(0, 1), (-1, 2)], [(0, 1)]]):
        for days in spans:
            load, starts = export(layout, season, days)
            order = "month-first" if "America" in str(starts.tz) else "day-first"
            scenario = with_load(load, timezone=str(starts.tz), date_order=order, weight=1)
            assert scenario.timestamps == tuple(x.isoformat(timespec="minutes") for x in starts)
            assert scenario.consumers[0].load == tuple(range(len(starts)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_without_a_zone_no_period_is_lost_or_out_of_order(layout):
    for season in range(2):
        load, starts = export(layout, season, (-1, 2))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*read as a clock change")
            assert with_load(load, weight=1).consumers[0].load == tuple(range(len(starts)))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_missing_row_is_noticed_on_the_day_of_a_change(layout):
    for season in range(2):
        load, starts = export(layout, season, (-1, 2), left_out=40 * 60 // LAYOUTS[layout][1])
        with pytest.raises(InputError, match="is missing"):
            with_load(load, timezone=str(starts.tz), weight=1)


def test_a_missing_row_is_named_as_the_file_would_have_it():
    load, _ = export("ends that no title announces", 0, left_out=9)
    assert "11:00" not in Path(load["file"]).read_text("utf-8")
    with pytest.raises(InputError, match="the period that ends at 2024-03-10 11:00 is missing"):
        with_load(load, timezone=NEW_YORK)
    load, _ = export("UTC run into its title", 2, left_out=9)
    with pytest.raises(InputError, match="so 2024-07-15 07:00 is missing"):
        with_load(load, timezone=BERLIN)


@pytest.mark.parametrize("day", DAYS["America"][:2])
@pytest.mark.parametrize("title", ["Date;Hour", "Date;Hour Ending", "time"])
@pytest.mark.parametrize("hours", [24, 48])
def test_a_file_that_ignores_clock_changes_is_told_its_zone(day, title, hours):
    times = pd.date_range(day, periods=hours, freq="h")
    rows = [f"{x:%Y-%m-%d};{x.hour + 1}" for x in times] if ";" in title else times
    load = north(timed(*rows, title=title))
    with pytest.raises(InputError, match="ignores clock changes") as error:
        with_load(load, timezone=NEW_YORK)
    load["timezone"] = re.search('timezone = "(.*?)"', str(error.value))[1]
    starts = times.tz_localize("Etc/GMT+5").tz_convert(NEW_YORK)
    labels = with_load(load, timezone=NEW_YORK).timestamps
    assert labels == tuple(x.isoformat(timespec="minutes") for x in starts)


def test_only_a_row_without_figures_is_passed_over_as_the_skipped_hour():
    rows = [f"X,7,31.03.2024,0{n}:00,0{n + 1}:00,{n},{n},EUR" for n in range(5)]
    content = "\n".join(["Area,Node,Date,From,To,North,South,Currency", *rows])
    empty = north(content.replace(",2,2,", ",-,,"))
    assert with_load(empty, timezone=BERLIN).consumers[0].load == (0, 1, 3, 4)
    with pytest.raises(InputError, match="where the clocks go forward"):
        with_load(north(content.replace(",2,2,", ",2,,")), timezone=BERLIN)
    with pytest.raises(InputError, match=r"line 5: 'North' at .* is empty"):
        with_load(north(content.replace(",2,2,", ",,,").replace(",3,3,", ",,,")), timezone=BERLIN)


def test_the_skipped_hour_may_have_four_empty_quarters():
    quarters = pd.date_range("2024-03-31 01:00", periods=12, freq="15min")
    content = "time,North\n" + "".join(f"{x},{'' if x.hour == 2 else x.hour}\n" for x in quarters)
    scenario = with_load(north(content), timezone=BERLIN, average_to_hours=True)
    assert scenario.consumers[0].load == (1, 3)


def test_a_title_gives_its_zone_to_the_times():
    fuel = GAS | {"c0": north(timed("2024-07-15 10:00Z", "2024-07-15 11:00Z"), "fuel.csv")}
    for title, hour in ("MTU (CET/CEST)", 12), ("time_ept", 6), ("Time (AEST)", 20), ("HE EST", 6):
        load = north(timed(*(f"2024-07-15 {hour + n}:00" for n in (0, 1)), title=title))
        assert with_load(load, generators=[fuel]).periods == 2
    with pytest.warns(ScenarioWarning, match="puts them in UTC-05:00, and not in America/New_York"):
        assert with_load(load, timezone=NEW_YORK).timestamps[0] == "2024-07-15T06:00-04:00"
    own = with_load(load | {"timezone": NEW_YORK})
    assert own.timestamps[0] == "2024-07-15T05:00-04:00"


@pytest.mark.parametrize(
    ("title", "row", "hour"),
    [
        ("DATETIMEUTC", "2024-07-15 {}:00", 2),
        ("Time (converted to UTC)", "2024-07-15 {}:00", 2),
        ("Time (+01:00)", "2024-07-15 {}:00", 1),
        ("Time (GMT/BST)", "2024-07-15 {}:00", 1),
        ("Time (Pacific Time)", "2024-07-15 {}:00", 9),
        ("Time (UTC+1/+2)", "2024-07-15 {}:00", 0),
        ("Dutch mgmt time", "2024-07-15 {}:00", 0),
        ("Time (America/Argentina)", "2024-07-15 {}:00", 0),
        ("Date et heure", "2024-07-15 {}:00", 0),
        ("Datum;von;Zeitzone von", "15.07.2024;{}:00;UTC", 2),
        ("Date;Time UTC;Time", "15.07.2024;2{1}:00;{0}:00", 0),
        ("Date;Hours", "15.07.2024;0{} - 0{}", 0),
        ("Date;Hour", "15.07.2024;Hour {1}", 0),
        ("Year;Month;Day;Hour;Minute", "2024;7;15;{};60", 0),
    ],
)
def test_the_first_hour_in_berlin(title, row, hour):
    load = north(timed(row.format(0, 1), row.format(1, 2), title=title))
    assert with_load(load, timezone=BERLIN).timestamps[0] == f"2024-07-15T0{hour}:00+02:00"


def test_a_row_for_each_day_may_have_a_column_for_hour_25():
    titles = "Date,Unit," + ",".join(f"HE{hour}" for hour in range(1, 26))
    content = f"{titles}\n2024-11-02,MW,{'5,' * 24}\n2024-11-03,MW{',5' * 25}\n"
    assert with_load({"file": saved(content)}, timezone=NEW_YORK).periods == 49
    with pytest.raises(InputError, match="it is in kW"):
        with_load({"file": saved(content.replace("MW", "kW"))}, timezone=NEW_YORK)


def test_times_that_may_be_ends_name_the_key():
    ends = pd.date_range("2025-01-15 00:30", periods=48, freq="30min")
    with pytest.warns(ScenarioWarning, match=r'read as the starts.*time_marks = "end"'):
        with_load(north(timed(*ends)), weight=0.5)
    for marks, first in ("start", "00:30"), ("end", "00:00"):
        assert (
            with_load(north(timed(*ends)), weight=0.5, time_marks=marks).timestamps[0][11:] == first
        )
    fuel = GAS | {"c0": north(timed(*(ends[:4] - ends.freq)), "fuel.csv")}
    with pytest.raises(InputError, match=r'starts 30 minutes later.*time_marks = "end"'):
        with_load(north(timed(*ends[:4])), generators=[fuel])
    assert (
        with_load(north(timed(*ends[:4]), time_marks="end"), generators=[fuel], weight=1).periods
        == 4
    )


def test_each_file_may_have_keys_of_its_own():
    content = "period;name;bus;load\n01/02/2025 01:00;Town;1;1.200\n01/02/2025 02:00;Town;1;1.300\n"
    keys = {
        "decimal_mark": ",",
        "date_order": "day-first",
        "timezone": "+05:30",
        "time_marks": "end",
    }
    scenario = market(consumers={"file": saved(content)} | keys, decimal_mark=".", timezone="UTC")
    assert scenario.consumers[0].load == (1200, 1300)
    assert scenario.timestamps == ("2025-01-31T18:30+00:00", "2025-01-31T19:30+00:00")
    load = north("time;North\n1.1.2025 00.00;1.200\n1.1.2025 01.00;1.300\n")
    scenario = with_load(
        load, decimal_mark=",", generators=[GAS | {"c0": load | {"decimal_mark": "."}}]
    )
    assert (scenario.consumers[0].load, scenario.generators[0].c0) == ((1200, 1300), (1.2, 1.3))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"decimal_mark": ","}, "line 2: .* is '1.5', which is no number with decimal_mark"),
        ({"decimal_mark": ";"}, 'load: decimal_mark is \';\'. Write "." or ","'),
        ({"time_marks": True}, 'time_marks is True. Write "start" or "end"'),
        ({"timezone": "UTC+25"}, "not a known time zone"),
        ({}, 'appears twice.*time = \\["Date", "Hour"\\]'),
    ],
)
def test_a_fault_in_the_keys_is_named(keys, words):
    content = "day,a,b,North\n2025-01-01,1,1,1.5\n2025-01-01,2,1,2\n"
    with pytest.raises(InputError, match=words):
        with_load(north(content, **({"time": False} if "decimal_mark" in keys else {}), **keys))


def test_an_abbreviation_that_the_scenarios_zone_uses_is_that_zone():
    load = {"file": saved("Time (CST),Town\n2025-01-01 00:00,1\n2025-01-01 01:00,2\n")}
    assert with_load(load, timezone="Asia/Shanghai").timestamps[0] == "2025-01-01T00:00+08:00"


def test_a_clock_change_among_numbered_hours_is_named_on_its_own_day():
    hours = [(day, hour) for day, last in ((9, 23), (10, 24)) for hour in range(1, last + 1)]
    text = "Date,HE,Town\n" + "".join(f"2025-03-{day:02},{hour},5\n" for day, hour in hours)
    with pytest.warns(ScenarioWarning, match="skipped or repeated at '2025-03-09 3'"):
        assert with_load({"file": saved(text)}).periods == 47
