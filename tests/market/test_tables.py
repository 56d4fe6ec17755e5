import contextlib
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from mangling import mangled
from tabular import GAS, TOWN, market, saved, workbook

import reshuffle
from reshuffle import InputError, ScenarioWarning
from reshuffle.market.schema.rows import TABLES

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("error")]
PLANTS = "name,bus,capacity,c0,emission_rate\nGas,1,300,30,450\n"
LONG = "period,name,bus,load,elasticity\n{},Town,1,100,0\n{},Town,1,160,0\n"
CELLS = [list(GAS), list(GAS.values())]


def plant(content, **keys):
    return market(generators={"file": saved(content, "g.csv")} | keys).generators[0]


def with_column(title, cell):
    return PLANTS.replace("rate\n", f"rate,{title}\n").replace("450\n", f"450,{cell}\n")


@pytest.mark.parametrize("cell", ["$30.00", "30 $", '" $ 30.00 "', "USD 30", "30 $/MWh"])
def test_money_may_carry_its_sign(cell):
    assert plant(PLANTS.replace(",30,", f",{cell},")).c0 == 30


def test_other_dressed_figures():
    for cell, price in ("($30.00)", -30), ("-$30", -30), ("$ -", 0), ('"$1,030.50"', 1030.5):
        assert plant(PLANTS.replace(",30,", f",{cell},")).c0 == price
    assert plant(with_column("availability", "85%")).availability == 0.85
    assert plant(with_column("Availability (%)", "85")).availability == pytest.approx(0.85)
    with pytest.warns(ScenarioWarning, match="Money in '€'"):
        assert plant(PLANTS.replace(",", ";").replace(";30;", ";30,50 €;")).c0 == 30.5


def test_extra_columns_draw_one_warning():
    content = with_column("fuel,operator,Year,Type", "ng,Acme,1999,CC")
    with pytest.warns(ScenarioWarning, match="'fuel', 'operator', 'Year' and 'Type'") as caught:
        assert plant(content) == market().generators[0]
    assert len(caught) == 1
    assert plant(content, ignore=True) == market().generators[0]


@pytest.mark.parametrize(
    ("title", "key"),
    [
        ("availabilty", "availability"),
        ("avail", "availability"),
        ("Minimum output", "min_output"),
        ("cl", "c1"),
        ("c2", "c[01]"),
        ("build_costs", "build_cost"),
        ("capacty", "capacity"),
    ],
)
def test_a_column_that_is_nearly_a_key_is_refused(title, key):
    with pytest.raises(InputError, match=f"unknown column '{title}'. Did you mean '{key}'"):
        plant(with_column(title, 1))
    assert plant(with_column(title, 1), ignore=[title]) == market().generators[0]


def test_a_table_may_have_titles_of_its_own():
    content = "GEN UID,Bus ID,name,PMax kW,Cost\nGas,1,Old Smoky,300000,30\n"
    columns = {"name": "GEN UID", "capacity": "pmax kw", "c0": "Cost"}
    keys = {"columns": columns, "defaults": {"emission_rate": 450}, "ignore": True}
    assert plant(content, **keys, scale={"capacity": 0.001}) == market().generators[0]
    with pytest.raises(InputError, match=r"add scale = \{ capacity = 0.001 \}"):
        plant(content, **keys)
    with pytest.raises(InputError, match=r"no column 'Cots'. Did you mean 'Cost'"):
        plant(content, columns={"c0": "Cots"})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLANTS.replace("300", "-3.50"), r"line 2 \('Gas'\): capacity is '-3.50'"),
        (PLANTS.replace("300", "$300"), r"capacity is '\$300', but capacity is read as MW"),
        (PLANTS.replace("300", ""), "capacity is empty"),
        (PLANTS.replace("300", "1 | | 2"), "one figure is left out"),
        (PLANTS.replace("c0", "Price"), "the c0 column is missing.*'Price'"),
        (with_column("c1", "#DIV/0!"), "c1 is '#DIV/0!', a spreadsheet's error"),
        (with_column("c1_1,c1_2", "5,"), "c1 has nothing for period 2"),
    ],
)
def test_a_message_quotes_the_cell_and_gives_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        plant(content)


@pytest.mark.parametrize(
    "content",
    [
        LONG.format(0, 1),
        LONG.format("2025-01-01 00:00", "2025-01-01 01:00"),
        LONG.format("13.01.2025 00:00", "13.01.2025 01:00").replace("period", "Timestamp"),
        LONG.format("2025-01-01,1", "2025-01-01,2").replace("period", "date,period"),
        "period,name,bus,load,elasticity\n2,Town,1,160,0\n1,Town,1,100,0\n",
        "name,bus,load_0,load_1,elasticity\nTown,1,100,160,0\n",
        "name,bus,load.file,load.column,load.scale,elasticity\nTown,1,load.csv,North,2,0\n",
        'name;bus;load;elasticity\nTown;1;{ file = "load.csv", column = "North", scale = 2 };0\n',
    ],
)
def test_a_table_gives_its_periods(content):
    saved("North\n50\n80\n")
    scenario = market(consumers=saved(content, "c.csv"))
    assert (scenario.periods, scenario.consumers[0].load) == (2, (100, 160))
    assert bool(scenario.timestamps) == ("2025" in content)


@pytest.mark.parametrize(
    ("content", "periods", "words"),
    [
        (
            LONG.format(1, 2) + "3,Town,1,9,0\n1,Mill,1,5,0",
            3,
            "'Mill' has nothing for periods 2 and 3",
        ),
        (LONG.format(1, 2).replace("160", "100"), 3, "periods is 3, but 'Town' in c.csv has 2"),
        (LONG.format(1, 1), 2, "line 3: 'Town' appears twice for period 1"),
        (LONG.format(1, 2).replace("160", ""), 2, "line 3: load of 'Town' is empty"),
        (LONG.format(1, 2).replace("1,160", "2,160"), 2, "bus of 'Town' is '2' here"),
        (LONG.format(1, 2).replace("160", "-9"), 2, "load in period 2 is '-9'.*c.csv, line 3"),
        ("period,bus,load\n1,1,100\n2,1,110\n1,1,40\n2,1,42\n", 2, "the name column is missing"),
        (
            LONG.format("2025-01-01 00:00", "2025-01-01 01:00") + "2025-01-01 00:00,Mill,1,5,0",
            2,
            "'Mill' in c.csv do not line up: '2025-01-01 01:00' is missing",
        ),
    ],
)
def test_a_row_for_each_period_leaves_nothing_out(content, periods, words):
    with pytest.raises(InputError, match=words):
        market(consumers=saved(content, "c.csv"), periods=periods)


def test_a_workbook_holds_several_tables():
    def merge(book):
        book["Towns"].merge_cells("A2:A3")

    towns = [["name", "bus", "period", "load"], ["Town", 1.0, 1, 5], [None, 1, 2, 1.234]]
    book = workbook(edit=merge, Notes=[["Our grid"]], Generators=CELLS, Towns=towns)
    scenario = market(generators=book, consumers=Path(book))
    assert (scenario.generators, scenario.consumers[0].load) == (market().generators, (5, 1.234))


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    def stray(book):
        book["Plants"]["XFD1000000"] = 1

    with pytest.raises(InputError, match="column XFD and row 1,000,000"):
        market(generators=workbook(edit=stray, Plants=CELLS))


def test_every_table_and_key_may_come_from_a_file_or_a_frame():
    tables = {
        "buses": [{"id": "1", "zone": "West", "x": 0, "y": 1}, {"id": "2", "zone": "2"}],
        "lines": [{"from": "1", "to": "2", "reactance": 0.1, "limit": 80}],
        "generators": [GAS | {"availability": 0.5, "build_cost": 9e4, "consumers_only": True}],
        "consumers": [TOWN],
        "hyperscalers": [{"name": "Cloud", "bus": 2, "capacity": 9, "matching": "hourly"}],
        "batches": [{"name": "chat", "load": 5, "max_delay": 1, "value": 900}],
        "mdcs": [{"name": "Edge", "bus": 1, "capacity": 2, "batches": "chat"}],
        "batteries": [
            {"name": "Own", "bus": 2, "power": 5, "hours": 2, "efficiency": 0.9, "owner": "Cloud"},
            {"name": "Merchant", "bus": 1, "power": 5, "build_cost": 2e5},
        ],
    }
    assert tables.keys() == TABLES.keys()
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    with pd.ExcelWriter("all.xlsx") as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name, index=False)
    in_csv = {name: saved(frame.to_csv(), f"{name}.csv") for name, frame in frames.items()}
    for given_as in frames, in_csv, dict.fromkeys(tables, "all.xlsx"):
        assert market(**given_as) == market(**tables)


def test_a_frame_may_have_names_as_its_index_and_series_in_its_cells():
    frame = pd.DataFrame([GAS]).set_index("name")
    for given_as in frame, frame.rename_axis(None), {"file": frame}:
        assert market(generators=given_as) == market()
    towns = pd.DataFrame([TOWN | {"load": [100, 150]}])
    assert reshuffle.solve(market(consumers=towns)).emissions_t["system"] == pytest.approx(112.5)


def test_a_plant_may_capture_carbon():
    capture = GAS | {"name": "Capture", "capacity": 50, "c0": 60, "emission_rate": -800}
    result = reshuffle.solve(market(generators=[capture, GAS]), carbon_price=50)
    assert result.generators["mw"].tolist() == pytest.approx([50, 100], abs=1e-4)
    assert result.emissions_t["system"] == pytest.approx(5, abs=1e-4)


@given(mangled(LONG.format("2025-01-01 00:00", "2025-01-01 01:00").encode()))
def test_any_long_table_gives_a_scenario_or_our_own_error(content):
    with contextlib.suppress(InputError, ScenarioWarning):
        assert market(consumers=saved(content)).consumers
