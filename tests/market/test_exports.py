"""Made-up figures in the layouts that grid operators and weather services export."""

from datetime import datetime

import pytest
from tabular import market, north, saved, timed, with_load, workbook

from reshuffle import InputError, ScenarioWarning

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]
PLANTS = "name,bus,capacity,c0,emission_rate\n{}Gas,1,300,30,450\n"


@pytest.mark.parametrize(
    "content",
    [
        "Lat:\t45\n\ntime,North\n20250101:0000,1\n20250101:0100,2\n\nP: power\n(c) EU, 2001-24\n",
        ",North,South\ntime,,\n2025-01-01 00:00,1,5\n2025-01-01 01:00,2,6\n",
        timed("2025-01-01 01:00", "2025-01-01 02:00", title="Hour Ending"),
        timed("2025-01-01 01:00", "2025-01-01 02:00", title="interval_end"),
        timed("2025-01-01 00:00", "2025-01-01 01:00", title="Calendar"),
        "Date,Hr_End,North\n2025-01-01,1,1\n2025-01-01,2,2\n",
        "DeliveryDate,HourEnding,North\n2025-01-01,01:00,1\n2025-01-01,02:00,2\n",
        "from,end,North\n2025-1-1 00:00,2025-1-1 01:00,1\n2025-1-1 01:00,2025-1-1 02:00,2\n",
    ],
)
def test_the_first_two_hours_of_a_year(content):
    scenario = with_load(north(content))
    assert scenario.consumers[0].load == (1, 2)
    assert scenario.timestamps == ("2025-01-01T00:00", "2025-01-01T01:00")


def test_quarters_labelled_by_their_ends_average_into_their_own_hour():
    ends = (f"2025-01-01 {time}" for time in ("00:15", "00:30", "00:45", "01:00"))
    scenario = with_load(north(timed(*ends, title="Interval End")), average_to_hours=True)
    assert scenario.timestamps == ("2025-01-01T00:00",)
    assert scenario.consumers[0].load in (2.5, (2.5,))


def test_an_empty_row_for_the_hour_that_clocks_skip_is_no_period():
    content = "time;North\n26.03.2023 00:00;1\n26.03.2023 01:00;2\n26.03.2023 02:00;N/A\n"
    content += "26.03.2023 03:00;3\n"
    assert with_load(north(content), timezone="Europe/Berlin").consumers[0].load == (1, 2, 3)
    with pytest.warns(ScenarioWarning, match="read as a clock change"):
        assert with_load(north(content)).periods == 3
    with pytest.raises(InputError, match="'N/A', which is not a number"):
        with_load(north(content), timezone="UTC")


@pytest.mark.parametrize("titles", [[f"HE{n:02}" for n in range(1, 25)], list(map(str, range(24)))])
def test_a_row_for_each_day_and_a_column_for_each_hour(titles):
    days = [
        f"North,2025-01-0{day + 1}," + ",".join(str(24 * day + hour) for hour in range(24)) + ",999"
        for day in range(2)
    ]
    content = "\n".join([f"Zone,Date,{','.join(titles)},Total", *days])
    scenario = with_load({"file": saved(content)})
    assert scenario.consumers[0].load == tuple(range(48))
    assert scenario.timestamps[25] == "2025-01-02T01:00"
    with pytest.raises(InputError, match=r"line 3: 'the figure' at '2025-01-02 .' is empty"):
        with_load({"file": saved(content.replace(",30,", ",,"))})


def test_times_that_cannot_be_read_are_not_passed_over_in_silence():
    load = north(timed("01-Jan 00:00", "01-Jan 02:00", title="Zeitpunkt"))
    with pytest.warns(ScenarioWarning, match="'01-Jan 00:00' cannot be read as a time"):
        with_load(load)
    assert with_load(load | {"time": False}).periods == 2


def test_a_sheet_may_have_notes_at_its_side():
    rows = [["hour", "North"], [1, 5, None, "check this"], [2, 6]]
    assert with_load({"file": workbook(Load=rows)}).consumers[0].load == (5, 6)


def test_dates_that_a_spreadsheet_turned_round_are_suspected():
    times = datetime(2025, 12, 1, 23), "13/01/2025 00:00", "13/01/2025 01:00"
    with pytest.raises(InputError, match="may have swapped their day and month"):
        with_load({"file": workbook(Load=[["time", "North"], *([x, 1] for x in times)])})


def test_months_need_a_weight():
    months = north(timed("2025-01-01", "2025-02-01", "2025-03-01"))
    with pytest.raises(InputError, match=r"comes a month after .* weight = 730"):
        with_load(months)
    assert with_load(months, weight=[744, 672, 744]).periods == 3


STACKED = "time,Zone,North\n" + "".join(
    f"2025-01-01 0{hour}:00,{zone},{hour + 1}\n" for hour in (0, 1) for zone in "AB"
)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("North\n1\n\n3\n", "line 3: the row has no figures"),
        ("1\n2\n3\n", "the table has no header"),
        ("zone,00:00,01:00\nNorth,1,2\n", "the times run across this row"),
        (STACKED, r"each Zone \('A', 'B'\) has rows of its own"),
        (timed("01-Jan 00:00", "01-Jan 01:00"), "'01-Jan 00:00', which has no year"),
        (timed("#####", "#####"), "too narrow"),
    ],
)
def test_another_layout_is_named(content, words):
    with pytest.raises(InputError, match=words):
        with_load(north(content))


def test_stacked_series_can_be_read_as_the_message_says():
    table = {"file": saved(STACKED), "columns": {"name": "Zone", "load": "North"}}
    towns = market(consumers=table | {"defaults": {"bus": 1}}).consumers
    assert {town.name: town.load for town in towns} == {"A": (1, 2), "B": (1, 2)}


@pytest.mark.parametrize(("cell", "value"), [("５．５", 5.5), ("5.5-", -5.5)])
def test_full_width_digits_and_a_trailing_minus(cell, value):
    content = PLANTS.format("").replace(",30,", f",{cell},")
    assert market(generators=saved(content)).generators[0].c0 == value


def test_a_table_may_have_a_row_of_units_and_a_footnote():
    content = PLANTS.format(",,MW,$/MWh,kg/MWh\n") + "\nSource: made up\n"
    assert market(generators=saved(content)).generators == market().generators
    with pytest.raises(InputError, match=r"'capacity \(kW\)' .* scale = { capacity = 0.001 }"):
        market(generators=saved(content.replace(",MW,", ",kW,")))
