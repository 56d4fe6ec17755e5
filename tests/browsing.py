"""What the tests of the page share: one library of lessons, a server, and a real browser."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import cache

import pytest
import uvicorn
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from reshuffle.web.library import Library
from reshuffle.web.server import application, listen

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --disable-quic"
    " --no-first-run"
)
# Zooming a 1366-pixel window to 200% leaves half as many CSS pixels, each twice as large.
SCREENS = {
    "phone": {"viewport": {"width": 390, "height": 844}},
    "laptop": {"viewport": {"width": 1366, "height": 768}},
    "projector": {"viewport": {"width": 1920, "height": 1080}, "color_scheme": "dark"},
    "zoomed": {"viewport": {"width": 683, "height": 384}, "device_scale_factor": 2},
}
# Whatever is cut off: the page itself, the content of a card, or a label in a chart.
_CUT_OFF = """() => {
  const boxes = [document.documentElement, ...document.querySelectorAll(".card")];
  const overfull = boxes.filter((box) => box.scrollWidth > box.clientWidth + 1);
  const outside = [...document.querySelectorAll(".chart text")].filter((text) => {
    const [own, frame] = [text, text.closest("svg")].map((each) => each.getBoundingClientRect());
    return own.left < frame.left - 2 || own.right > frame.right + 2;
  });
  return [...overfull, ...outside].map((each) => each.textContent.slice(0, 60));
}"""

expect.set_options(timeout=30_000)
course = cache(Library)  # it remembers each market that it has traded


@contextmanager
def chromium():
    names = "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the browser tests need chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@contextmanager
def serving(library):
    """Yields the page's address."""
    listener, address = listen("127.0.0.1", 0)
    config = uvicorn.Config(application(library), log_level="warning", ws="none", lifespan="off")
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        yield address
    finally:
        server.should_exit = True
        thread.join()


@contextmanager
def visits(browser):
    """Yields a function that opens a page. A console error or an outside request fails the test."""
    contexts, faults = [], []

    def visit(address, screen="laptop"):
        contexts.append(browser.new_context(reduced_motion="reduce", **SCREENS[screen]))
        page, own = contexts[-1].new_page(), (address.split("?")[0], "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(address)
        expect(page.locator(".panel .body > *, .builder .ground").first).to_be_attached()
        return page

    try:
        yield visit
    finally:
        for context in contexts:
            context.close()
    assert faults == [], faults


def shows(page, selector, *texts):
    for text in texts:
        expect(page.locator(selector)).to_contain_text(text)


def panel(name):
    return f"[data-panel={name}]"


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def cut_off(page):
    """Waits for every panel to be drawn."""
    expect(page.locator(".panel:visible .body:empty")).to_have_count(0)
    return page.evaluate(_CUT_OFF)


def barriers(page):
    """What axe-core finds that would hinder someone with a disability."""
    found = Axe().run(page).response["violations"]
    return [(each["id"], node["target"]) for each in found for node in each["nodes"]]
