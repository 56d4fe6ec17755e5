"""The lessons against the simulator, their files, and the commands that hand them out."""

import re

import pytest
from browsing import course
from markets import ROOT, edited

import reshuffle
from reshuffle.web.course.finding import finding
from reshuffle.web.course.lesson import PANELS, bundled_lessons
from reshuffle.web.library import Library

# Worked out by hand where that is possible, and otherwise read from a central solution.
ANSWERS = {
    "1-price": 30,  # 45 × 0.4 / (0.2 + 0.4)
    "2-tatonnement": 0.12,  # the nearest to 1 / (1 / 0.2 + 1 / 0.4)
    "3-congestion": 3852,  # 30 MW × 1.5 × (87.6 − 2)
    "4-leasing": 144,  # 4 MW × 45 × 0.4 / (0.1 + 0.4)
    "5-reshuffling": 115,  # the first above 100 MW of wind and 4 MW at Edge
    "6-disclosure": 12,  # MDC1's capacity
    "7-what-cuts": 100,
    "8-waiting": 80,
    "9-matching": 0.98,
    "10-books": 28.8,  # 40 MW × 0.9 t × 0.4 / (0.1 + 0.4)
    "11-residuals": 60,  # 140 − 0.4 × 100, less 20 + 0.2 × 100
    "12-turns": 0.4,  # the first above 0.3, where ρ × 140 / (0.4 + ρ) is 60
    "13-step": 0.25,  # the nearest to √(0.2 × 0.4)
    "14-market-power": 0.8,
    "15-leakage": 400,
    "16-signals": 0.96,  # the first at which (1 − δ) / δ × (929 − 392) is above 44.8 − 26.3
}


@pytest.fixture
def shared_course(monkeypatch):
    monkeypatch.setattr("reshuffle.web.library.Library", lambda **_: course())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("number", "name"), list(enumerate(ANSWERS)), ids=list(ANSWERS))
def test_the_simulator_bears_out_each_lesson(number, name):
    lesson = course().lessons[number]
    assert [path.stem for path in bundled_lessons()] == list(ANSWERS)
    assert all(part.claims for part in (*lesson.steps, lesson.solution))
    for _, answer in course().answer_key(number):
        assert not re.search(r"[{}`]|\bnan\b", answer)
    assert course().solution(number)["answer"] == pytest.approx(ANSWERS[name], rel=1e-3)


def test_the_last_2_percent_of_matching_costs_millions_and_cleans_nothing():
    notches = [course().lessons[8].slider.values.index(share) for share in (0.98, 1)]
    ends = [course().explore(8, notch)["after"]["stages"][-1]["watched"] for notch in notches]
    _, cost, tonnes = (full["value"] - most["value"] for most, full in zip(*ends, strict=True))
    assert cost > 2e6
    assert tonnes > 0


def test_no_round_speaks_of_wheeling_before_it_is_taught():
    for lesson in 0, 1:
        for step in range(len(course().lessons[lesson].steps)):
            scene = course().scene(lesson, step)
            frames = [x for end in ("before", "after") for x in scene[end]["views"][0]["frames"]]
            assert len(frames) > 10
            assert [x["sentence"] for x in frames if "wheeling" in x["sentence"]] == []


def test_the_catalogue_holds_back_explanations_and_solutions():
    assert not re.search(r"explanation|first_where", str(course().catalogue()))


def test_the_manual_and_the_page_know_every_panel():
    manual = (ROOT / "docs" / "lessons.md").read_text("utf-8")
    board = (ROOT / "app/web/page/panels/board.js").read_text("utf-8").split("VIEWS = {")[1]
    assert [name for name in PANELS if f"`{name}`" not in manual or name not in board] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "words"), [("4-leasing", "keeps the gain: 160 $"), ("6-disclosure", "from 0.92 to")]
)
def test_lessons_of_the_first_release_still_work(name, words):
    library = Library(lesson_files=[ROOT / "tests/promises/format-1/lessons" / f"{name}.toml"])
    (_, first), (_, exercise) = library.answer_key(10)
    assert words in first
    assert exercise == "It has no set answer."


def test_the_answer_key_is_printed(command, shared_course):
    status, printed, _ = command("lessons", "--answers")
    assert status == 0
    assert "It rises by less than that. The supply line moved up" in printed
    assert "3,852 $. The line carries 30 MW" in printed


def test_the_offline_course_replaces_no_file_unless_asked(command, here, shared_course):
    (here / "lessons.html").write_text("mine", "utf-8")
    status, _, complaint = command("lessons", "--html")
    assert (status, "--overwrite" in complaint) == (2, True)
    assert command("lessons", "week-3.html")[0] == 2
    assert command("lessons", "--html", "week-3.html")[0] == 0
    assert "Contract reshuffling" in (here / "week-3.html").read_text("utf-8")
    assert (here / "lessons.html").read_text("utf-8") == "mine"


def test_a_teacher_copies_edits_and_loads_a_lesson(command, here):
    assert command("lessons", "--out", "mine")[0] == 0
    assert (here / "mine/markets/one-day.toml").exists()
    command("new", "mine/town.toml", "--from", "one-bus")
    path = here / "mine" / "1-price.toml"
    text = path.read_text("utf-8").replace('"one-bus"', '"town.toml"')
    path.write_text(text.replace("carbon_price = 60", "carbon_price = 100"), "utf-8")
    with pytest.warns(reshuffle.ScenarioWarning, match="does not bear out"):
        library = Library(lesson_files=[path])
    assert library.lessons[10].scenario == "town"  # a teacher's links to ?lesson=11 still hold
    assert "rose only 30," in library.explanation(10, 0)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{rise.buses.Town", "{rise.buses.Twon", "Did you mean 'buses.Town.price'"),
        ("{rise.buses.Town", "{buses.Town", "Begin it with before."),
        ("{rise.buses.Town", "{rise.buses@2.Town", "unknown measure 'buses@2.Town.price'"),
        ("answer = 2", "answer = 9", "Use 1 to 3"),
        ("intro", "into", "'intro'"),
        ('["market"]', '["markte"]', "Did you mean 'market'"),
        ("at = 100", "at = 99", "one of the slider's values"),
        ("at = 100", 'lowest = "after.rounds"', "exactly one of"),
        ('unit = "$/t"', 'units = "$/t"', "Did you mean 'unit'"),
        ("price_step = 0.05", "price_step = -1", "a number above 0"),
        ("price_step = 0.05", "price_step = 2026-01-01", "a number above 0"),
        ('"one-bus"', '"no-such.toml"', "no-such.toml"),
    ],
)
def test_a_mistake_in_a_lesson_is_named(here, old, new, words):
    path = here / "mine.toml"
    path.write_text(bundled_lessons()[0].read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(reshuffle.InputError, match=rf"mine\.toml.*{re.escape(words)}"):
        Library(lesson_files=[path])


@pytest.mark.parametrize(
    ("scenario", "start", "change", "title", "words"),
    [
        ("three-bus", {"delta": 1}, {"delta": 0.1}, "Cleaner books, the same air", "reshuffling"),
        ("three-bus", {"delta": 0.1}, {"carbon_price": 50}, "Cleaner air", "Coal, which makes 90"),
        ("three-bus", {"delta": 1}, {"carbon_price": 50}, "Cleaner air", "in this run"),
        ("one-bus", {"carbon_price": 100}, {"carbon_price": 0}, "Dirtier air", "56.2 t to 90 t"),
        ("border", {}, {"carbon_cap": 100}, "Fewer covered tonnes, dirtier", "Leakage is 133%"),
        ("duopoly", {}, {}, "Who emits", "markup is 33.3 $/MWh, at Alder"),  # 300 MW / (4 + 5)
        ("signals", {"signal": "average"}, {"delta": 0.9}, "Dirtier air", "201.9 to 616.6 kg/MWh"),
        (edited("lines", 1, limit=40), {"delta": 1}, {}, "Who emits", "from 0 t to 45 t"),
    ],
)
def test_the_finding_follows_the_run(scenario, start, change, title, words):
    market = reshuffle.Market(scenario, **start)
    market.run()
    if change:
        market.change(**change)
    found = finding(market.run())
    assert found["title"].startswith(title)
    assert len(found["sentences"]) == 3
    assert words in " ".join(found["sentences"])
