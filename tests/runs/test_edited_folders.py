"""Run folders that someone has been in: an edited scenario, or tables saved by a spreadsheet."""

import shutil

import pandas as pd
import pytest
from markets import ROOT

import reshuffle
from reshuffle.runs.storage.scenario_file import AS_RUN


@pytest.fixture(scope="module")
def story():
    market = reshuffle.Market("three-bus", delta=1)
    market.run()
    market.change(delta=0.1)
    return market.run()


@pytest.fixture
def run(here, story):
    return story.save("run")


@pytest.fixture
def old_run(here):
    return shutil.copytree(ROOT / "tests/promises/format-1/run", here / "run")


def edit(folder, old, new):
    file = folder / "scenario.toml"
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new, 1), "utf-8")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("emission_rate = 900", "emission_rate = 450", "generators.Coal.emission_rate has changed"),
        ("limit = 500", "limit = 499", "lines.North-Town.limit has changed"),
        ("delta = 0.1", "delta = 0.2", "delta has changed"),
        ("capacity = 400", "capacity = -1", "not the scenario that was run"),
    ],
)
def test_an_edit_is_named_and_can_be_undone(run, story, command, old, new, named):
    edit(run, old, new)
    status, _, complaint = command("report", run)
    assert status == 2
    assert named in " ".join(complaint.split())
    shutil.copy(run / AS_RUN, run / "scenario.toml")
    assert reshuffle.load_run(run).emissions_t == story.emissions_t


def test_comments_and_a_new_name_are_no_edit(run):
    edit(run, 'name = "three-bus"', '# For the lecture\r\nname = "week 3"')
    loaded = reshuffle.load_run(run)
    assert (loaded.scenario.name, loaded.status) == ("week 3", "converged")


def test_an_earlier_release_s_folder_is_checked_against_its_own_figures(old_run):
    scenario = reshuffle.load_run(old_run).scenario
    gas = next(plant for plant in scenario.generators if plant.name == "=Gas")
    original = (old_run / "scenario.toml").read_bytes()
    for old, new in [
        (f"emission_rate = {gas.emission_rate:g}", "emission_rate = 1"),
        (f"c0 = {gas.c0:g}", "c0 = 1"),
        (f"capacity = {gas.capacity:g}", "capacity = 999"),
        ("delta = 0.5", "delta = 0.4"),
        ('"Dam"', '"Lake"'),
    ]:
        edit(old_run, old, new)
        with pytest.raises(reshuffle.InputError, match="was edited after the run"):
            reshuffle.load_run(old_run)
        (old_run / "scenario.toml").write_bytes(original)


def test_without_the_copy_a_moved_demand_curve_is_noticed(run):
    (run / AS_RUN).unlink()
    assert reshuffle.load_run(run).converged
    edit(run, "b0 = 140", "b0 = 150")
    with pytest.raises(reshuffle.InputError, match="was edited after the run"):
        reshuffle.load_run(run)


SPREADSHEETS = {
    "german": {"sep": ";", "decimal": ",", "encoding": "cp1252", "float_format": "%.4g"},
    "utf-8 with a mark": {"encoding": "utf-8-sig", "float_format": "%.2E"},
    "unicode text": {"sep": "\t", "encoding": "utf-16", "float_format": "%.2f"},
}


def resave(folder, options):
    """Every table, sorted by its last column and rounded."""
    for file in folder.glob("*.csv"):
        table = pd.read_csv(file)
        table = table.sort_values(table.columns[-1])
        table.to_csv(file, index=False, lineterminator="\r\n", **options)


@pytest.mark.parametrize("options", SPREADSHEETS.values(), ids=SPREADSHEETS)
def test_tables_saved_by_a_spreadsheet_cost_no_run(run, story, options):
    resave(run, options)
    (run / ".DS_Store").write_bytes(b"\0")
    loaded = reshuffle.load_run(run)
    assert loaded.at_stage(0).emissions_t == story.at_stage(0).emissions_t
    assert loaded.contracts.equals(story.contracts)
    assert loaded.history["system_t"].to_numpy() == pytest.approx(story.history["system_t"], 0.01)
    story.save(run, overwrite=True)


@pytest.mark.parametrize("options", SPREADSHEETS.values(), ids=SPREADSHEETS)
def test_nor_do_they_pass_for_an_edit_in_an_earlier_release_s_folder(old_run, options):
    resave(old_run, options)
    assert reshuffle.load_run(old_run).converged
