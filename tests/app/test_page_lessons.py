"""Taking the lessons in a real browser, from the server and from the offline file."""

import pytest
from browsing import SCREENS, barriers, course, cut_off, panel, press, serving, shows
from playwright.sync_api import expect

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
        page.fill("#answer", f"{course().solution(number)['answer']:.2f}")
        page.keyboard.press("Enter")
        shows(page, ".verdict", "Right.")
        page.locator(".onward .button").click()
    shows(page, "h1", "Cleaner books")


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
    shows(page, ".feedback:visible", "Not quite", "rose only 18, to 78")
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


def test_an_exercise_checks_the_answer_against_a_baseline(visit, offline):
    page = visit(f"{offline.as_uri()}?lesson=7&step=exercise&set=50")
    shows(page, ".tile.air", "1,348.7 → 1,221.2 t")
    for typed, verdict in ("lots", "Type a number"), ("50", "too low"), ("100 $/t", "Right"):
        page.fill("#answer", typed)
        press(page, "Check")
        shows(page, ".verdict", verdict)
    worked = page.get_by_text("Emissions fall by 253.8")
    expect(worked).to_be_visible()
    page.fill("#explore", "1")
    page.wait_for_url("**set=25")
    expect(worked).to_be_hidden()
    press(page, "forward contracts")
    shows(page, ".meaning:visible", "signed long ago")


@pytest.mark.parametrize("screen", SCREENS)
def test_the_lessons_fit_each_screen_and_have_no_barriers(visit, offline, screen):
    page = visit(offline.as_uri(), screen)
    assert (cut_off(page), barriers(page)) == ([], [])
    for lesson, step in (2, 2), (5, 2), (9, 2), (7, "exercise"):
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
