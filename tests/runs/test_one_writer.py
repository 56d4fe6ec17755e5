"""One folder has one writer, nothing is deleted unasked, and a resumed study is the same study."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import reshuffle
from reshuffle.runs.figures import style
from reshuffle.runs.long.chunk import Task
from reshuffle.runs.storage.locks import InUse, locked
from reshuffle.runs.storage.output import claim
from reshuffle.runs.studies.job import Job

RULES = "rules", "three-bus", "--shares", 0.5, "--jobs", 1
WRITERS = {
    "run": ("run", "three-bus"),
    "solve": ("solve", "three-bus"),
    "long": ("solve", "three-bus", "--long"),
    "rules": (*RULES, "--central"),
    "sweep": ("sweep", "three-bus", "--delta", "0.5,1", "--jobs", 1),
    "paper": ("paper",),
    "demo": ("demo",),
    "lessons": ("lessons",),
}


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr(style.Picture, "rendered", lambda *_: b"")


@pytest.fixture(scope="module")
def solved():
    return reshuffle.solve("three-bus")


@pytest.fixture
def meanwhile(monkeypatch):
    """Does something once, in the middle of a study or a long run."""

    def arrange(action, after=0):
        calls = []
        for kind, name in (Job, "row"), (Task, "answer"):

            def work(task, usual=getattr(kind, name)):  # noqa: B008
                calls.append(task)
                if len(calls) == after + 1:
                    action()
                return usual(task)

            monkeypatch.setattr(kind, name, work)

    return arrange


def ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize("name", WRITERS)
def test_no_command_writes_to_a_folder_in_use(command, here, name):
    with locked(Path("x")):
        status, _, said = command(*WRITERS[name], "--out", here / "x", "--overwrite")
    assert status == 2 and "in use" in said
    assert not list(here.iterdir())


@pytest.mark.parametrize("verb", ["report", "accounts"])
def test_nothing_is_added_to_a_folder_in_use(command, solved, verb):
    with locked(solved.save("x")):
        status, _, said = command(verb, "x")
    assert status == 2 and "in use" in said


@pytest.mark.parametrize("name", ["long", "rules", "sweep"])
def test_the_lock_is_held_while_the_work_goes_on(command, here, meanwhile, solved, name):
    refusals = []

    def intrude():
        with pytest.raises(InUse) as refusal:
            solved.save("x", overwrite=True)
        refusals.append(refusal)

    meanwhile(intrude)
    assert command(*WRITERS[name], "--out", "x")[0] == 0 and refusals
    assert [path.name for path in here.iterdir()] == ["x"]


@pytest.mark.parametrize("name", ["long", "rules"])
def test_a_run_that_is_copied_in_meanwhile_is_not_deleted(command, meanwhile, solved, name):
    solved.save("finished")
    meanwhile(lambda: shutil.copytree("finished", "x"))
    status, _, said = command(*WRITERS[name], "--out", "x")
    assert status == 0 and "saved in x-2 instead" in said
    assert reshuffle.load_run("x").contracts.equals(solved.contracts)


def test_a_run_without_out_passes_over_a_folder_in_use(command):
    with locked(Path("results/three-bus")):
        assert "Saved in results/three-bus-2" in command("solve", "three-bus")[1]


@pytest.mark.parametrize("name", ["long", "rules", "sweep"])
def test_the_same_work_is_not_started_twice(command, here, meanwhile, name):
    second = []
    meanwhile(lambda: second.extend(command(*WRITERS[name])))
    assert command(*WRITERS[name])[0] == 0
    assert second[0] == 2 and "in use" in second[2]
    assert len(list((here / "results").iterdir())) == 1


def test_work_is_resumed_after_an_earlier_folder_is_deleted(command, here, meanwhile):
    (earlier := here / "results/rules-three-bus").mkdir(parents=True)
    meanwhile(ctrl_c, after=1)
    command(*WRITERS["rules"])
    earlier.rmdir()
    assert "Resuming: 1 of" in command(*WRITERS["rules"])[1] and not earlier.exists()


def test_a_killed_writer_releases_its_folder(here, solved):
    script = (
        "from pathlib import Path; from reshuffle.runs.storage.locks import locked\n"
        "with locked(Path('x')): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(InUse):
            solved.save("x")
        writer.kill()
    solved.save("x")
    assert [path.name for path in here.iterdir()] == ["x"]


def test_a_users_file_is_found_among_many_of_ours(solved, here):
    folder, ours = solved.save("x"), [f"{number}.csv" for number in range(1_100)]
    (folder / "replays").mkdir()
    for name in *ours, "replays/thesis.txt":
        (folder / name).touch()
    claim(folder, ours)
    with pytest.raises(reshuffle.InputError, match=r"thesis\.txt"):
        solved.save("x", overwrite=True)
    assert (folder / "replays/thesis.txt").exists()


def test_a_ladder_is_resumed_only_by_the_same_command(command, here, meanwhile):
    meanwhile(ctrl_c, after=1)
    begun = *RULES, "--max-rounds", 2
    assert command(*begun)[0] == 4
    file = here / "results/rules-three-bus/unfinished.json"
    saved = file.read_bytes()
    for other in (*begun, "--central"), RULES, ("rules", "two-zones", *begun[2:]):
        status, _, said = command(*other, "--out", file.parent)
        assert status == 2 and "unfinished run of another scenario, with other flags" in said
    status, printed, _ = command(*RULES, "--central")
    assert status == 0 and "Resuming" not in printed and "rules-three-bus-2" in printed
    assert file.read_bytes() == saved
    assert "Resuming: 1 of" in command(*begun)[1] and not file.exists()
