"""A whole class in real browsers: a lecturer and three phones, with the server killed halfway."""

import csv
import os
import re
import shutil
import subprocess
import sys

import pytest
from markets import HOSTILE
from playwright.sync_api import expect, sync_playwright

QUIET = "--disable-background-networking --disable-component-update --disable-sync --no-first-run"
PATIENCE = 90_000

expect.set_options(timeout=PATIENCE)


class Server:
    def __init__(self, folder):
        self.folder = folder
        self.start()

    def start(self):
        command = [sys.executable, "-m", "reshuffle", "class", "--port", "0", "--no-browser"]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, encoding="utf-8", cwd=self.folder
        )
        self.link = re.search(r"http://127\.0\.0\.1:\S+", self.process.stdout.readline())[0]
        self.address, self.key = self.link.split("#")

    def kill(self):
        self.process.kill()
        self.process.communicate(timeout=60)  # the output ends only when the worker has gone too


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    yield server
    server.kill()


@pytest.fixture
def visit(server):
    """Opens a page in a browser of its own. A script error or an outside request fails."""
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this test needs chromium")
    faults, own = [], (server.address, "data:", "blob:")

    def open_page(address, width, height):
        size = {"width": width, "height": height}
        page = browser.new_context(viewport=size, reduced_motion="reduce").new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(address)
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET.split())
        yield open_page
        browser.close()
    assert faults == []


def shows(page, text):
    expect(page.locator("body")).to_contain_text(text)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def send(phone, **fields):
    for name, value in fields.items():
        phone.fill(f"#{name}", str(value))
    phone.click("#send")


def test_a_whole_class_with_a_restart(server, visit):
    def join(name):
        phone = visit(f"{server.address}join", 390, 760)
        phone.fill("#code", code.lower())
        phone.fill("#your-name", name)
        phone.press("#your-name", "Enter")
        expect(phone.locator("#name")).to_have_text(name)
        return phone

    screen = visit(server.link, 1366, 768)
    code = screen.inner_text("#stage .code b")
    ada, eve = join("Ada"), join(HOSTILE)
    expect(screen.locator(".crowd li")).to_have_text([HOSTILE, "Ada"])
    assert server.key not in screen.url + screen.content()

    screen.click("#start-predict")
    ada.click("#option-1")
    eve.click("#option-1")
    shows(screen, "2 of 2 answered")
    screen.click("#move-tally")
    shows(ada, "2 100%")
    screen.click("#move-trading")
    expect(screen.locator(".scene svg").first).to_be_visible()
    screen.click("#move-debrief")
    shows(screen, "of 2 votes had it right")
    shows(ada, "What happened")
    screen.click("#home")

    screen.click("#start-market")
    shows(ada, "You are a producer")
    card = ada.inner_text(".producer")
    send(ada, mw=10)
    shows(ada, "Saved")
    shows(eve, "You are a consumer")
    server.kill()
    send(eve, mw=90)  # it waits on the phone until the server is back
    shows(eve, "Reconnecting")
    server.start()
    shows(eve, "Saved")
    ada.reload()
    shows(ada, "Saved")
    assert ada.inner_text(".producer") == card
    screen.reload()
    screen.click("#move-close")
    shows(screen, "you offered 10 MW and wanted 90 MW, so the price rose")
    shows(ada, "Your 10 MW")

    late = visit(f"{server.address}join#{code}", 390, 760)  # a link that carries the code
    late.fill("#your-name", "Late")
    late.press("#your-name", "Enter")
    send(late, mw=20)
    shows(screen, "1 of 3 answered")
    ada.context.set_offline(True)  # her phone sleeps through the round
    screen.click("#move-close")
    shows(screen, "Round 3")
    ada.context.set_offline(False)
    shows(ada, "the built-in agent played for you")
    screen.click("#move-debrief")
    shows(screen, "Surplus left on the table")
    shows(late, "The market has closed")
    screen.click("#home")

    screen.click("#start-race")
    for phone in ada, eve:
        phone.check("#pledge-hourly")
        send(phone, premium=20)
    shows(late, "Chosen by Ada")
    shows(screen, "2 of 2 teams have chosen")
    screen.click("#move-close")
    expect(screen.locator(".leaderboard .leader")).to_have_count(2)
    screen.click("#move-debrief")
    shows(screen, "This is contract reshuffling")
    screen.click("#move-new")
    shows(eve, "New rules")
    screen.click("#move-close")
    shows(eve, "could not be kept in full")
    screen.click("#move-debrief")
    shows(ada, "from the air")

    screen.click("#people")
    screen.once("dialog", lambda dialog: dialog.accept())
    screen.click("#remove-2")
    shows(eve, "The lecturer has removed you")
    with screen.expect_download() as download:
        screen.click("#download")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    first = [row for row in rows if (row["activity"], row["round"]) == ("market", "1")]
    assert {row["name"]: float(row["mw"]) for row in first} == {"Ada": 10, HOSTILE: 90}

    late.goto(server.address)
    shows(late, "Are you a student?")
