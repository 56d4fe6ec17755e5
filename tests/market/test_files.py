import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mangling import mangled
from markets import renamed, three_bus

from benchmark.random_markets import random_market
from reshuffle import InputError, ScenarioWarning, load_scenario
from reshuffle.market.files import text
from reshuffle.market.files.reader import bundled
from reshuffle.market.files.writer import scenario_text
from reshuffle.runs.storage.output import write_csv

PLAIN = "name,bus,capacity,c0,emission_rate\nÉole,24,1200,0.5,0\nCoal,24,400,20.25,900\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
ROWS = [
    {"name": "Éole", "bus": 24, "capacity": 1200, "c0": 0.5, "emission_rate": 0},
    {"name": "Coal", "bus": 24, "capacity": 400, "c0": 20.25, "emission_rate": 900},
]
TOWN = [{"name": "Homes", "bus": 24, "b0": 100, "b1": 1}]

pytestmark = pytest.mark.usefixtures("here")


def generators(folder, content, **keys):
    (folder / "g.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario({"generators": "g.csv", "consumers": TOWN} | keys).generators


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("É", "E\u0301"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("1200", "1.200"),
        SEMICOLONS.replace("1200", "1\u00a0200"),
        PLAIN.replace("1200", '"1,200"'),
        PLAIN.replace(",24,", ",24.0,"),
        PLAIN.replace(
            "name,bus,capacity,c0,emission_rate", "NAME,Bus,Capacity (MW),C0,Emission Rate"
        ),
        "Our plants, 2026\n\n" + PLAIN.replace("\n", "\n,,,,\n"),
        PLAIN.replace("\n", ",,\n"),
        pd.DataFrame(ROWS).assign(notes="old").to_csv(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(here, content):
    assert (
        generators(here, content)
        == load_scenario({"generators": ROWS, "consumers": TOWN}).generators
    )


def test_a_no_break_space_in_a_name_is_a_space(here):
    assert generators(here, PLAIN.replace("Coal", "Old\xa0Coal"))[1].name == "Old Coal"


def test_code_pages(here):
    with pytest.warns(ScenarioWarning, match="Windows-1252"):
        assert generators(here, PLAIN.encode("cp1252"))[0].name == "Éole"
    cyrillic = PLAIN.replace("Éole", "Ветер").encode("cp1251")
    with pytest.raises(InputError, match="not Western"):
        generators(here, cyrillic)
    assert generators(here, cyrillic, encoding="cp1251")[0].name == "Ветер"


@pytest.mark.parametrize(
    "content",
    [
        'name,bus,c0,emission_rate,capacity\nWind,24,0,0,"[10.5, 20]"',
        "name;bus;c0;emission_rate;capacity\nWind;24;0;0;10,5 | 20",
        "name,bus,c0,emission_rate,capacity 2,capacity_1\nWind,24,0,0,20,10.5",
        "period,name,bus,c0,emission_rate,capacity\n2,Wind,24,0,0,20\n1,Wind,24,0,0,10.5",
    ],
)
def test_a_series_may_be_a_cell_columns_or_rows(here, content):
    (wind,) = generators(here, content, periods=2)
    assert (wind.capacity, wind.c0) == ((10.5, 20), 0)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "name;bus;capacity;c0;emission_rate\nA;24;1.200;5;0",
            "line 2: capacity is '1.200', which is ambiguous",
        ),
        (PLAIN.replace("capacity", "capacty"), "Did you mean 'capacity'"),
        (PLAIN.replace("capacity", "capacity (kW)"), "names a unit"),
        (PLAIN.replace("1200", "1,200"), "line 2: a value has no column name"),
        (PLAIN.replace("400", "n/a"), r"g.csv, line 3 \('Coal'\): capacity is 'n/a'"),
        (PLAIN + "Total,24,1600,0,0", "row of totals"),
        (PLAIN.replace("c0", "bus"), "two columns for bus"),
        ("1,2,3\n", "no header"),
        (PLAIN.encode().replace(b"Coal", b"Co\xe4l"), "line 3: the file is UTF-8, but"),
        (b"PK\x03\x04...", "workbook"),
        ("period,name,bus,c0,emission_rate,capacity\n2,Wind,24,0,0,20", "nothing for period 1"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(here, content, words):
    with pytest.raises(InputError, match=words):
        generators(here, content)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_toml_from_notepad(here, encoding):
    source = bundled()["three-bus"].read_text("utf-8").replace('= "ex-post"', '= "Ex Ante"')
    (here / "a.toml").write_bytes(source.replace("\n", "\r\n").encode(encoding))
    assert load_scenario("a.toml") == load_scenario("three-bus").with_policy(disclosure="ex-ante")


def test_tables_are_found_beside_the_toml_file(here):
    (here / "grid").mkdir()
    (here / "grid" / "g.csv").write_text(PLAIN, "utf-8")
    toml = 'generators = "g.csv"\n[[consumers]]\nname = "Homes"\nbus = 24\nload = 5'
    (here / "grid" / "mine.toml").write_text(toml, "utf-8")
    scenario = load_scenario(here / "grid" / "mine.toml")
    assert (scenario.name, scenario.generators[0].capacity) == ("mine", 1200)


def test_an_oversized_file_is_refused(here, monkeypatch):
    monkeypatch.setattr(text, "LARGEST_FILE", 20)
    with pytest.raises(InputError, match="over the limit"):
        generators(here, PLAIN)


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "'=x", "'tis"])
def test_names_that_look_like_formulas_stay_text_and_load_back(here, name):
    write_csv(here / "out.csv", pd.DataFrame(ROWS).assign(name=[name, "Coal"]))
    assert (here / "out.csv").read_text("utf-8").splitlines()[1].startswith("'")
    assert generators(here, (here / "out.csv").read_bytes())[0].name == name


@pytest.mark.parametrize(
    "source", [*bundled(), random_market(3), renamed(Wind='"a\\b" é', North="007", Town="-1")]
)
def test_a_written_scenario_loads_back_unchanged(here, source):
    scenario = load_scenario(source)
    (here / "a.toml").write_text(scenario_text(scenario, ["a note\nover two lines"]), "utf-8")
    assert load_scenario("a.toml") == scenario


@pytest.mark.filterwarnings("ignore::reshuffle.ScenarioWarning")
@given(mangled(PLAIN.encode()))
def test_any_csv_gives_a_scenario_or_our_own_error(here, content):
    try:
        assert all(np.min(row.capacity) >= 0 for row in generators(here, content))
    except InputError as error:
        assert str(error).startswith(("g.csv", "scenario"))


@pytest.mark.filterwarnings("ignore::reshuffle.ScenarioWarning")
@given(mangled(scenario_text(load_scenario("three-bus")).encode()))
def test_any_toml_gives_a_scenario_or_our_own_error(here, content):
    (here / "a.toml").write_bytes(content)
    try:
        assert load_scenario("a.toml").generators
    except InputError as error:
        assert str(error).startswith("a.toml")


def test_a_description_that_could_not_be_saved_is_refused():
    with pytest.raises(InputError, match="description has a broken character"):
        load_scenario(three_bus() | {"description": "\ud800"})


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.data(), ANYTHING)
def test_any_value_in_any_field_gives_a_scenario_or_our_own_error(data, value):
    scenario = target = three_bus()
    key = data.draw(st.sampled_from(list(scenario)))
    while isinstance(target[key], list | dict) and data.draw(st.integers(0, 4)):
        target = target[key]
        key = data.draw(
            st.sampled_from(list(target) if isinstance(target, dict) else range(len(target)))
        )
    target[key] = value
    try:
        loaded = load_scenario(scenario)
    except InputError:
        return
    assert load_scenario(loaded.to_dict()) == loaded
    assert load_scenario(tomllib.loads(scenario_text(loaded))) == loaded
