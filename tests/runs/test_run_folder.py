import json

import numpy as np
import pandas as pd
import pytest
from markets import renamed, story

import reshuffle
from reshuffle.market.accounts.tables import TABLES
from reshuffle.runs.storage import run_writer


@pytest.fixture(scope="module")
def small():
    return reshuffle.Market("three-bus").run()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_loads_back_whole(here):
    saved = story()[1]
    loaded = reshuffle.load_run(saved.save("run"))
    assert (loaded.scenario, loaded.stages, loaded.events) == (
        saved.scenario,
        saved.stages,
        saved.events,
    )
    for name in (*TABLES, "ranges", "history"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(saved, name))
    assert loaded.trajectory.contracts.equals(saved.trajectory.contracts)
    assert loaded.at_stage(0).emissions_t == story()[0].emissions_t
    with np.load("run/trajectory.npz", allow_pickle=False) as arrays:
        assert arrays["contract_price"].shape == (saved.rounds, 1, 27, 21)


def test_an_ex_ante_summary_gives_the_other_equilibria(here):
    reshuffle.Market("rts24", disclosure="ex-ante").run().save("run")
    others = json.loads((here / "run/summary.json").read_text("utf-8"))["ex_ante_equilibria"]
    assert (others["cleanest"]["system"], others["dirtiest"]["system"]) == pytest.approx(
        (1348.71, 1339.42), abs=0.011
    )


def test_a_market_that_has_not_traded_can_be_saved(here):
    loaded = reshuffle.load_run(reshuffle.Market("three-bus").result().save("run"))
    assert (loaded.status, loaded.rounds, len(loaded.trajectory.contracts)) == (
        "not-converged",
        0,
        0,
    )


def test_names_stay_text_in_spreadsheets_and_load_back(here):
    reshuffle.Market(renamed(Wind="=1+1", Homes="@x", North="-N")).run().save("run")
    assert pd.read_csv("run/contracts.csv").iloc[0][["generator", "buyer"]].tolist() == [
        "'=1+1",
        "'@x",
    ]
    assert reshuffle.load_run("run").contracts.iloc[0][["generator", "buyer"]].tolist() == [
        "=1+1",
        "@x",
    ]


def test_nothing_is_replaced_in_silence(here, small):
    small.save("run")
    with pytest.raises(reshuffle.InputError, match="earlier results"):
        small.save("run")
    story()[0].save("run", overwrite=True)
    assert reshuffle.load_run("run").scenario.name == "rts24"

    (here / "run" / "thesis.txt").write_text("mine", "utf-8")
    before = contents(here)
    for target, words in [
        ("run", "thesis.txt"),
        ("run/thesis.txt", "not a folder"),
        ("run/thesis.txt/x", "not a folder"),
    ]:
        with pytest.raises(reshuffle.InputError, match=words):
            small.save(target, overwrite=True)
    assert contents(here) == before


def test_a_failure_while_writing_loses_nothing(here, small, monkeypatch):
    small.save("run")
    before = contents(here)

    def disk_full(*arguments, **keywords):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(run_writer, "write_arrays", disk_full)
    with pytest.raises(reshuffle.InputError, match="No space left"):
        story()[0].save("run", overwrite=True)
    assert contents(here) == before
    assert [path.name for path in here.iterdir()] == ["run"]


def test_the_working_folder_itself_can_be_the_target(here, small):
    small.save(".")
    small.save(".", overwrite=True)
    assert reshuffle.load_run(".").rounds == small.rounds


@pytest.mark.parametrize(
    "name", ["summary.json", "scenario.toml", "rounds.csv", "state.npz", "trajectory.npz"]
)
def test_a_damaged_file_is_named(here, small, name):
    path = small.save("run") / name
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(reshuffle.InputError, match=name):
        reshuffle.load_run("run")
