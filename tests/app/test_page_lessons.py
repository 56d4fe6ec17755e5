"""Taking the lessons in a real browser, from the server and from the offline file."""

import csv

import pytest
from browsing import SCREENS, barriers, course, cut_off, panel, press, serving, shows
from markets import HOSTILE, ROOT
from playwright.sync_api import expect

from reshuffle.web.library import Library
from reshuffle.web.report import course_page


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    path = tmp_path_factory.mktemp("course") / "lessons.html"
    path.write_text(course_page(course()), "utf-8")
    return path


@pytest.fixture(scope="module")
def address():
    with serving(course()) as served:
        yield served


def handed_in(page):
    with page.expect_download() as download:
        press(page, "Download my answers")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def answer(page, typed, *verdict):
    page.fill("#answer", typed)
    press(page, "Check")
    shows(page, ".verdict", *verdict)


def to_the_recap(page):
    page.get_by_role("link", name="Lessons", exact=True).click()
    page.get_by_role("link", name="Recap, and hand in").click()


def test_the_whole_course_can_be_taken_from_one_small_file(visit, offline):
    assert offline.stat().st_size < 15e6
    page = visit(offline.as_uri())
    page.get_by_role("link", name="Start the lessons").click()
    for number, lesson in enumerate(course().lessons):
        shows(page, "h1", lesson.title)
        for step in lesson.steps:
            if step.rounds:
                press(page, "Start trading")
                press(page, "Skip to the result")
            page.locator("button.option").nth(step.answer - 1).click()
            if step.rounds:
                press(page, "Skip to the result")
            shows(page, ".feedback:visible", "Right. ")
            assert cut_off(page) == []
            page.locator(".feedback .button").click()
        page.fill("#answer", f"{course().solution(number)['answer']:.3g}")
        page.keyboard.press("Enter")
        shows(page, ".verdict", "Right.")
        page.locator(".onward .button").click()
    shows(page, ".recap", "16 of 16 lessons done")
    rows = handed_in(page)
    assert len(rows) == 1 + sum(len(lesson.steps) + 1 for lesson in course().lessons)
    assert {row["result"] for row in rows[:-1]} == {"right"}


def test_feedback_keeps_the_guess_in_view_and_never_contradicts_the_screen(visit, address):
    page = visit(f"{address}?lesson=1")
    expect(page.locator(".question")).to_be_hidden()
    page.keyboard.press("End")
    expect(page.locator(".question")).to_be_visible()
    page.keyboard.press(" ")  # this replays the market, and answers nothing
    shows(page, "[data-action=play]", "Pause")
    expect(page.locator("button.option")).to_have_count(3)

    press(page, "by the whole 27")
    press(page, "Skip to the result")
    shows(page, ".feedback:visible", "Not quite", "its demand slopes down", "rose only 18, to 78")
    shows(page, ".option.mine", "whole 27", "Your guess")
    shows(page, ".option.answer", "less than that", "Right answer")
    shows(page, panel("market"), "155 MW at 78 $/MWh", "before")
    page.keyboard.press("Home")
    shows(page, ".paused", "Paused at round 0")
    expect(page.locator(".feedback")).to_be_hidden()

    page.reload()
    shows(page, ".option.mine", "whole 27")
    page.go_back()
    expect(page.locator(".intro")).to_be_visible()


def test_a_link_gives_a_lesson_by_name_and_says_so_if_it_is_missing(visit, address):
    page = visit(f"{address}?lesson=turns")
    shows(page, "h1", "A round, turn by turn")
    expect(page.locator(".intro .display msub")).to_have_text(["θnew", "θold"])
    shows(visit(f"{address}?lesson=99"), "#notice", "There is no lesson 99")


def test_an_exercise_is_worked_out_first_and_a_wrong_answer_is_told_why(visit, offline):
    page = visit(f"{offline.as_uri()}?lesson=7&step=exercise")
    page.reload()
    answer(page, "lots", "Type a number")
    expect(page.locator("#explore")).to_be_hidden()
    answer(page, "460", "charges Gas for its carbon, but not Coal")
    expect(page.locator("#explore")).to_be_visible()
    answer(page, "-100", "the sign is not")
    answer(page, "100,000", "a factor of 1,000")
    answer(page, "50", "too low")
    shows(page, ".hints", "sets the price")
    answer(page, "10 ÷ 0.1 = 100 MW", "Right")
    shows(page, ".tile.air", "180 → 104 t")
    shows(page, ".remember", "no swap escapes")
    worked = page.get_by_text("Gas sets the price, at")
    expect(worked).to_be_visible()
    page.fill("#explore", "1")
    page.wait_for_url("**set=10")
    expect(worked).to_be_hidden()
    press(page, "carbon price")
    shows(page, ".meaning:visible", "A charge on each tonne")


def test_progress_outlasts_a_reload_and_typed_text_is_handed_in_as_text(visit, offline):
    page = visit(f"{offline.as_uri()}?lesson=3")
    press(page, "Give me a hint")
    press(page, "Only the Campus")
    page.go_back()
    press(page, "The Campus's and the Town's")  # only the first guess counts
    page.goto(f"{offline.as_uri()}?lesson=1&step=exercise")
    typed = f' =1+1, "e t"\n{HOSTILE}'
    page.locator("#reasoning").press_sequentially(typed)
    answer(page, "45", "whole charge")
    press(page, "Show the answer")
    answer(page, "30", "Right")

    page.goto(f"{offline.as_uri()}?lesson=1&step=exercise")
    shows(page, ".solution", "two thirds of the charge")
    page.goto(offline.as_uri())
    shows(page, ".course", "Chapter 5", "1 of 3 parts")
    page.get_by_role("link", name="Go on with lesson 3").click()
    shows(page, ".parts [aria-current]", "Question 2")
    to_the_recap(page)
    page.fill("#student", "@Zoë")
    page.reload()
    rows = {(row["lesson"], row["part"]): row for row in handed_in(page)}
    exercise, guess = rows["1", "exercise"], rows["3", "question 1"]
    assert (exercise["name"], exercise["reasoning"]) == ("'@Zoë", f"'{typed}")
    assert [exercise[x] for x in ("last_answer", "tries", "result")] == ["45", "1", "shown"]
    assert (guess["result"], guess["hints"]) == ("wrong", "1")
    assert rows["2", "exercise"]["result"] == "not answered"

    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Start again")
    assert {row["result"] for row in handed_in(page)[:-1]} == {"not answered"}


@pytest.mark.parametrize(
    ("sabotage", "is_kept"),
    [
        ("Object.defineProperty(window, 'localStorage', { get() { throw Error('no') } })", False),
        ("Storage.prototype.setItem = () => { throw Error('full') }", False),
        *[
            (
                "const get = Storage.prototype.getItem; Storage.prototype.getItem ="
                f" function (key) {{ return get.call(this, key) ?? '{junk}' }}",
                True,
            )
            for junk in (
                "{oops",
                '{"guess": 1, "tries": [{}], "hints": "x", "outcome": [], "text": 5}',
            )
        ],
    ],
    ids=["blocked", "full", "not JSON", "wrong types"],
)
def test_the_course_works_whatever_the_browsers_storage_does(visit, address, sabotage, is_kept):
    page = visit(f"{address}?lesson=4&step=exercise")
    page.add_init_script(sabotage)
    page.reload()
    answer(page, "144", "Right")
    to_the_recap(page)
    shows(page, ".hand-in", "stay in this browser" if is_kept else "does not save your answers")
    given = [row for row in handed_in(page)[:-1] if row["result"] != "not answered"]
    assert [(row["lesson"], row["first_answer"]) for row in given] == [("4", "144")]


def test_the_full_view_takes_over_an_exercises_slider(visit, address):
    page = visit(f"{address}?lesson=3&step=exercise&set=35")
    page.fill("#explore", "2")
    page.get_by_role("link", name="Open in the full view").click()
    shows(page, panel("grid"), "87.6")
    page.get_by_label("North-Campus: limit").fill("40")
    page.keyboard.press("Enter")
    shows(page, panel("grid"), "81.3")


def test_plants_that_are_equally_clean_have_colours_of_their_own(visit, offline):
    page = visit(f"{offline.as_uri()}?lesson=9&step=2&guess=2")
    shows(page, panel("day"), "South wind")
    layers = page.locator(f"{panel('day')} .layer")
    colours = layers.evaluate_all("all => all.map((each) => each.style.fill)")
    assert len({colour for colour in colours if "color-mix" not in colour}) == 4


def test_only_a_server_offers_the_builder(visit, address, offline):
    for place, links in (address, 1), (offline.as_uri(), 0):
        page = visit(place)
        expect(page.locator(".hero a[href='?build']")).to_have_count(links)
        expect(page.get_by_role("link", name="Watch the market clear")).to_be_visible()
        shows(page, panel("contracts"), "45 → 0 t", "135 → 180 t")
        assert "Edge" not in page.inner_text(".hero")


def test_a_teachers_lesson_with_none_of_the_newer_keys_is_played(visit):
    own = Library(lesson_files=[ROOT / "tests/promises/format-1/lessons/4-leasing.toml"])
    with serving(own) as served:
        page = visit(f"{served}?lesson=11")
        page.keyboard.press("End")
        page.locator("button.option").first.click()
        press(page, "Skip to the result")
        page.locator(".feedback .button").click()
        page.fill("#reasoning", "The rent follows the price.")
        page.get_by_role("link", name="Lessons", exact=True).click()
        shows(page, ".course", "More lessons 1 of 1 done")
        page.wait_for_load_state("networkidle")
        page.close()


@pytest.mark.parametrize("screen", SCREENS)
def test_the_lessons_fit_each_screen_and_have_no_barriers(visit, offline, screen):
    page = visit(offline.as_uri(), screen)
    assert (cut_off(page), barriers(page)) == ([], [])
    for lesson, step in (2, 2), (5, 2), (9, 2), (10, 3), (7, "exercise"):
        place = f"?lesson={lesson}&step={step}&guess=1"
        page.evaluate("place => history.pushState(null, '', place)", place)
        page.evaluate("dispatchEvent(new PopStateEvent('popstate'))")
        expect(page.locator(".feedback:visible, .answer-form")).to_be_visible()
        shows(page, ".eyebrow", f"Lesson {lesson} of")
        assert cut_off(page) == []
        if lesson in (2, 7):
            assert barriers(page) == []
    # The lesson starts at the top, and its text does not shrink with the window, so zoom works.
    assert page.locator(".intro").bounding_box()["y"] < 260
    assert page.evaluate("parseFloat(getComputedStyle(document.body).fontSize)") == 16
    if screen in ("phone", "laptop"):
        answer(page, "1", "too low")
        assert barriers(page) == []
        to_the_recap(page)
        assert (cut_off(page), barriers(page)) == ([], [])
