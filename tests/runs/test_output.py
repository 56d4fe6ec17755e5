"""Finished work is never lost to the state of its folder."""

import tempfile
from pathlib import Path

import pytest

from reshuffle import InputError
from reshuffle.runs.storage.output import SavedElsewhere, new_folder, save_somewhere, write_file

LITTER = ".DS_Store", "figures/Thumbs.db", "~$a.csv", ".~lock.a.csv#", "._a.csv", "desktop.ini"


def writer(text):
    return lambda folder: [write_file(folder / x, text) for x in ("a.csv", "z.csv", f"{text}/x")]


def texts(folder):
    files = (x for x in Path(folder).rglob("*") if x.is_file() and x.name != ".reshuffle")
    return {x.relative_to(folder).as_posix(): x.read_text("utf-8") for x in files}


OLD, NEW = ({"a.csv": text, "z.csv": text, f"{text}/x": text} for text in ("old", "new"))


@pytest.fixture
def run(here):
    return save_somewhere(writer("old"), Path("parent/run"), overwrite=False)


def forbid(monkeypatch, method, where):
    """Deny a call on some paths. Permissions would not do, since root ignores them."""
    allowed = getattr(Path, method)

    def guarded(path, *arguments, **keywords):
        if where(path.absolute()):
            raise PermissionError(13, "Permission denied")
        return allowed(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, guarded)


def test_litter_is_neither_in_the_way_nor_removed(here):
    for name in LITTER:
        write_file(here / "run" / name, "")
    save_somewhere(writer("old"), Path("run"), overwrite=False)
    assert save_somewhere(writer("new"), Path("run"), overwrite=True) == Path("run")
    assert texts("run") == NEW | dict.fromkeys(LITTER, "")
    assert not (here / "run/old").exists()


def test_a_read_only_parent_is_no_obstacle(here, run, monkeypatch):
    for method in ("mkdir", "rename"):
        forbid(monkeypatch, method, lambda x: x.parent == here / "parent" and x.name != "run")
    assert save_somewhere(writer("new"), run, overwrite=True) == run
    assert texts(run) == NEW
    assert sorted(x.name for x in run.iterdir()) == [".reshuffle", "a.csv", "new", "z.csv"]


def test_a_file_held_open_costs_neither_the_old_run_nor_the_new(here, run, monkeypatch):
    forbid(monkeypatch, "rename", (here / run / "a.csv").is_relative_to)  # as on Windows
    with pytest.warns(UserWarning, match=r"denied\)\. The results are saved in parent.run-2"):
        saved = save_somewhere(writer("new"), run, overwrite=True)
    assert (texts(run), texts(saved)) == (OLD, NEW)
    assert sorted(x.name for x in run.parent.iterdir()) == ["run", "run-2"]


def test_a_file_that_turns_up_meanwhile_is_left_alone(run):
    with pytest.raises(SavedElsewhere, match="thesis") as caught, new_folder(run, True) as scratch:
        writer("new")(scratch)
        write_file(run / "thesis", "mine")
    assert (texts(run), texts(caught.value.folder)) == (OLD | {"thesis": "mine"}, NEW)


def test_the_last_resort_is_the_temporary_folder(here, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(here / "temporary"))
    forbid(monkeypatch, "mkdir", lambda x: "temporary" not in x.parts)
    with pytest.warns(UserWarning, match="temporary"):
        assert texts(save_somewhere(writer("new"), Path("run"), overwrite=False)) == NEW
    forbid(monkeypatch, "mkdir", lambda x: True)
    with pytest.raises(InputError, match="could not be written"):
        save_somewhere(writer("new"), Path("run"), overwrite=False)
