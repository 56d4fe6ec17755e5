"""The builder in a real browser: by mouse, by finger and by keyboard."""

from pathlib import Path

import pytest
from browsing import barriers, course, cut_off, press, serving, shows
from playwright.sync_api import expect

import reshuffle

_OVERLAPS = """() => {
  const boxes = [...document.querySelectorAll(".bus")].map((x) => x.getBoundingClientRect());
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return boxes.filter((a, at) => boxes.slice(0, at).some((b) => meet(a, b))).length;
}"""


@pytest.fixture(scope="module")
def address():
    with serving(course()) as served:
        yield served


def add(page, *labels):
    for label in labels:
        page.get_by_role("button", name=f"Add {label}", exact=True).click()


def part(page, name):
    return page.get_by_role("group", name="The grid").get_by_role("button", name=name).first


def enter(page, label, value):
    box = page.get_by_role("region", name="Selected part").get_by_label(label).first
    box.fill(str(value))
    box.press("Enter")


def drag_by_finger(page, start, end):
    finger = page.context.new_cdp_session(page)
    finger.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    for kind, element in ("touchStart", start), ("touchMove", end):
        box = element.bounding_box()
        point = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def air(page, words):
    expect(page.locator(".is-behind")).to_have_count(0)
    expect(page.locator(".tile.air .value")).to_have_text(f"{words} t")


def downloaded(page, button, folder):
    with page.expect_download() as download:
        press(page, button)
    download.value.save_as(path := Path(folder, download.value.suggested_filename))
    return path


def test_a_market_is_dragged_together_and_nothing_loses_it(visit, address, here):
    page = visit(f"{address}?build")
    ground = page.get_by_role("group", name="The grid")
    for label, x in ("Coal", 120), ("Factory", 600):
        button = page.get_by_role("button", name=f"Add {label}")
        button.drag_to(ground, target_position={"x": x, "y": 120})
    expect(part(page, "Factory")).to_contain_text("cannot be served")
    page.get_by_label("Draw a line from Bus 1").drag_to(part(page, "Bus 2"))
    air(page, "100")
    page.get_by_role("button", name="Add Gas").drag_to(part(page, "Bus 2"))
    part(page, "line Bus 1-Bus 2").click()
    enter(page, "Limit", 60)
    air(page, "100 → 76")  # 60 MW of coal, and 40 of gas
    shows(page, ".results", "Bus 125 → 23", "Bus 225 → 42", "Bus 1 to Bus 2 full100 → 60")
    was = part(page, "Bus 1").bounding_box()["y"]
    part(page, "Bus 1").drag_to(ground, target_position={"x": 120, "y": 350})
    assert part(page, "Bus 1").bounding_box()["y"] > was + 150
    part(page, "plant Coal").drag_to(part(page, "Bus 2"))
    air(page, "76 → 100")

    press(page, "Undo")
    air(page, "100 → 76")
    expect(page.get_by_role("link", name="Build", exact=True)).to_have_attribute(
        "href", "?" + page.url.partition("?")[2]
    )
    page.reload()
    air(page, "100 → 76")
    press(page, "Redo")
    air(page, "76 → 100")
    page.go_back()
    air(page, "100 → 76")
    air(visit(page.url), "76")

    file = downloaded(page, "Download TOML", here)
    assert reshuffle.Market(file).run().emissions_t["system"] == pytest.approx(76, abs=0.01)
    replay = visit(downloaded(page, "Download replay", here).as_uri())
    shows(replay, ".finding", "76 t")
    expect(replay.get_by_role("link", name="Build")).to_have_count(0)
    page.get_by_role("link", name="Watch it clear").click()
    expect(page.get_by_label("Market").first).to_contain_text("My market")
    expect(page.locator(".race li")).to_have_count(3)
    page.get_by_role("link", name="Edit in the builder").click()
    air(page, "100 → 76")
    page.get_by_label("Start from").select_option("one-bus")
    air(page, "90")
    page.get_by_label("TOML file").set_input_files(file)
    air(page, "76")


def test_faults_keep_the_edit_and_names_stay_text(visit, address):
    page = visit(f"{address}?build=three-bus&delta=1")
    shows(page, ".tile.books", "0 to 45")
    part(page, "plant Coal").click()
    enter(page, "Capacity", "lots")
    expect(part(page, "plant Coal")).to_contain_text("Capacity is 'lots', which is not a number")
    expect(page.locator(".tile")).to_have_count(0)
    assert barriers(page) == []
    enter(page, "Capacity", 150)
    air(page, "180 → 135")

    part(page, "bus Town").click()
    enter(page, "Name", "North")
    shows(page, ".inspector", "Another bus has that name")
    enter(page, "Name", "<b>x</b>")
    shows(page, ".results", "North to <b>x</b>")
    part(page, "bus Campus").click()
    press(page, "Remove Campus")
    shows(page, ".said", "Removed Campus, with North-Campus, <b>x</b>-Campus, Cloud and chat.")
    expect(part(page, "Edge")).to_contain_text("Add a hyperscaler")
    assert (cut_off(page), barriers(page)) == ([], [])


def test_an_edit_made_while_the_last_one_clears_is_the_one_shown(visit, address):
    page, held = visit(f"{address}?build=one-bus"), []
    air(page, "90")
    page.route("**/api/clear", lambda route: held.append(route))
    part(page, "plant Gas").click()
    with page.expect_request("**/api/clear"):
        enter(page, "Capacity", 100)
    enter(page, "Capacity", 50)
    shows(page, ".said", "Trading…")
    assert len(held) == 1
    page.unroute("**/api/clear")
    air(page, "45 → 22.5")

    # A slider clears the market while it is held, and the whole pull is one edit.
    slider = page.locator(".inspector input[type=range]").first
    for capacity, tonnes in (100, 45), (120, 54):
        slider.evaluate("(x, value) => (x.value = value)", capacity)
        slider.dispatch_event("input")
        air(page, f"22.5 → {tonnes}")
    slider.dispatch_event("change")
    press(page, "Undo")
    air(page, "45 → 22.5")


def test_a_challenge_is_won_by_keyboard(visit, address):
    page = visit(f"{address}?build")

    def hit(locator, key="Enter"):
        locator.focus()
        page.keyboard.press(key)

    hit(page.get_by_role("button", name="Add a wind farm that raises"))
    shows(page, ".challenge", "Not yet")
    hit(page.get_by_role("button", name="Add Wind", exact=True))
    expect(part(page, "bus Mine")).to_be_focused()
    page.keyboard.press("Enter")
    air(page, "384 → 284")
    hit(part(page, "plant Wind"), "Delete")
    air(page, "284 → 384")
    page.keyboard.press("Control+z")
    hit(part(page, "plant Wind"))
    page.get_by_role("combobox", name="Bus").press("End")
    air(page, "284 → 404")
    shows(page, ".challenge", "You won")
    page.keyboard.press("Escape")
    expect(part(page, "plant Wind")).to_be_focused()
    was = part(page, "bus City").bounding_box()["x"]
    hit(part(page, "bus City"), "ArrowLeft")
    assert part(page, "bus City").bounding_box()["x"] < was
    assert barriers(page) == []


def test_a_day_is_built_on_a_phone(visit, address):
    page = visit(f"{address}?build", "phone")
    add(page, "Gas", "Town", "Bus", "Line")
    expect(part(page, "line Bus 1-Bus 2")).to_contain_text("0 of 150 MW")
    drag_by_finger(page, page.get_by_role("button", name="Add Solar"), part(page, "Bus 2"))
    shows(page, ".said", "Added Solar at Bus 2")
    add(page, "Battery", "Bus", "Wind", "Line")
    for bus in "Bus 3", "Bus 1":
        part(page, bus).click()
    expect(part(page, "Battery")).to_contain_text("more than one hour")
    page.get_by_label("Time", exact=True).select_option("A day")
    shows(page, ".results", "in a day", "Prices in period 13")
    expect(part(page, "Solar")).to_contain_text("100 MW")
    page.get_by_role("slider", name="Period").fill("1")
    expect(part(page, "Solar")).to_contain_text("Solar 0 MW")
    part(page, "Solar").click()
    assert (page.evaluate(_OVERLAPS), cut_off(page), barriers(page)) == (0, [], [])
