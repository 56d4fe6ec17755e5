"""The lessons against the simulator, their files, and the commands that hand them out."""

import re

import pytest
from browsing import course
from markets import ROOT, edited

import reshuffle
from reshuffle.web.course.finding import finding
from reshuffle.web.course.lesson import PANELS, bundled_lessons
from reshuffle.web.library import Library

# Each is worked out by hand, from the figures that its exercise gives.
ANSWERS = {
    "1-price": 45 * 0.4 / (0.2 + 0.4),
    "2-tatonnement": 1 / (5 + 2.5),
    "3-congestion": 2 * 44.8 - 2,
    "4-leasing": 4 * (76 - 40),
    "5-reshuffling": (124 - 4 - 100) * 0.9,
    "6-disclosure": 40 + 250 * 0.8 * (1 - 12 / 16),
    "7-what-cuts": (50 + 0.4 * 40 - 20 - 0.9 * 40) / 0.1,
    "8-waiting": 80 / 0.85 - 80 * 0.42,
    "9-matching": (2 * 90 - 100) / 0.25,
    "10-books": 40 * 4 / 5 * 0.9,
    "11-residuals": (140 - 0.4 * 100) - (20 + 0.2 * 100),
    "12-turns": 0.4 * 140 / (0.4 + 0.4),
    "13-step": 0.25 / 10,
    "14-market-power": (274 - 226) / 9,
    "15-leakage": (300 - 75 / 0.5) * (2 / 3 - 0.5),
    "16-signals": 80 * (929 - 392) / 1000,
}
ROUNDED = {"2-tatonnement", "14-market-power"}  # these give figures of only three digits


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
    found = course().solution(number)
    assert found["answer"] == pytest.approx(ANSWERS[name], rel=1e-2 if name in ROUNDED else 1e-3)
    assert abs(found["answer"] - ANSWERS[name]) < found["within"]


@pytest.mark.parametrize("number", range(len(ANSWERS)), ids=list(ANSWERS))
def test_each_lesson_helps_a_student_who_goes_wrong(number):
    lesson = course().lessons[number]
    assert lesson.chapter and lesson.recap and lesson.slider.locked
    assert len(lesson.solution.hints) >= 2 and len(lesson.solution.mistakes) >= 3
    for step in lesson.steps:
        assert step.hint
        assert len(step.why_not) == len(step.options) - 1
    # The market that a student sees while working is not the one that holds the answer.
    opening = lesson.slider.start.get(lesson.slider.key, lesson.slider.values[0])
    assert lesson.slider.values.index(opening) != course().solution(number)["notch"]


def test_in_the_race_tatonnement_is_quickest_just_before_it_fails():
    heats = course().scene(12, 1)["after"]["race"]["heats"]
    cleared = [
        (heat["rounds"], scheme, place)
        for scheme, own in heats.items()
        for place, heat in enumerate(own)
        if heat and heat["end"] == "cleared"
    ]
    _, scheme, place = min(cleared)
    assert (scheme, heats[scheme][place + 1]["end"]) == ("tatonnement", "swings")


def test_a_slider_of_delta_is_also_in_dollars_a_tonne():
    words = course().catalogue()["lessons"][15]["slider"]["words"]
    assert (words[0], words[-1]) == ("1, or 0 $/t", "0.95, or 52.6 $/t")


@pytest.mark.filterwarnings("error")
def test_the_page_opens_on_a_swap_that_is_the_only_possible_one():
    found = course().finding()
    assert found["title"] == "Cleaner books, the same air"
    assert "from 45 t to 0 t" in found["sentences"][0]
    ends = [found[end]["stages"][-1] for end in ("before", "after")]
    assert [end["ranges"] for end in ends] == [{}, {}]
    assert [end["emissions_t"]["system"] for end in ends] == pytest.approx([180, 180], abs=0.01)
    assert "rts24" in Library("rts24").finding()["subject"]
    assert Library("one-bus").finding()["sentences"] == found["sentences"]


@pytest.mark.parametrize(
    ("periods", "weight", "words"),
    [
        (1, 1, "in one hour"),
        (2, 4380, "in a year"),
        (3, 1, "over 3 hours"),
        (1, 2000, "over 2,000 hours"),
    ],
)
def test_a_total_says_what_time_it_covers(periods, weight, words):
    data = reshuffle.load_scenario("one-bus").to_dict() | {"periods": periods, "weight": weight}
    assert finding(reshuffle.solve(data))["subject"].endswith(words)


def test_no_round_speaks_of_wheeling_before_it_is_taught():
    for lesson in 0, 1:
        for step in range(len(course().lessons[lesson].steps)):
            scene = course().scene(lesson, step)
            frames = [x for end in ("before", "after") for x in scene[end]["views"][0]["frames"]]
            assert len(frames) > 10
            assert [x["sentence"] for x in frames if "wheeling" in x["sentence"]] == []


def test_the_catalogue_holds_back_explanations_and_solutions():
    assert not re.search(r"explanation|first_where|why_not|mistakes", str(course().catalogue()))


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
    assert "87.6 $/MWh. One more MW takes" in printed
    assert "If a student answers 45:" in printed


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
        ("why_not.1", "why_not.2", "the number of a wrong option: 1, 3"),
        ("answer = 45", "answer = 30.1", "the mistake 30.1 is the right answer"),
        ("why = ", "wy = ", "Did you mean 'why'"),
        ("near = 75", "near = 75, at = 7", "a claim's at must be one of"),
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


def test_the_manual_lists_each_lesson_under_its_chapter_with_its_answer():
    table = (ROOT / "docs/teaching.md").read_text("utf-8")
    for number, lesson in enumerate(course().lessons):
        above, row = table.split(f"| {number + 1} | {lesson.title} |")
        assert re.findall(r"\*\*(.*?)\*\*", above)[-1] == lesson.chapter
        assert row.splitlines()[0].endswith(f"| {course().solution(number)['words']} |")
