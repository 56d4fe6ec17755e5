"""What ``reshuffle class`` tells the lecturer, and what it does with the class's file."""

import re
from contextlib import closing
from types import SimpleNamespace

import pytest

from reshuffle.classroom import invitation, server
from reshuffle.classroom.store import Store


@pytest.fixture
def start(command, monkeypatch, library):
    def serve_on(socket, *_):
        assert socket.getsockname()[0] == "127.0.0.1"
        socket.close()

    monkeypatch.setattr("reshuffle.classroom.server.serve_on", serve_on)
    monkeypatch.setattr("reshuffle.web.library.Library", lambda **_: library)
    return lambda *flags: command("class", "--port", "0", "--no-browser", *flags)


def link(output):
    return re.search(r"http://\S+#\S+", output)[0]


def test_it_listens_on_loopback_and_says_how_to_open_the_room(start):
    status, output, _ = start()
    assert status == 0
    assert "reshuffle class --host 0.0.0.0" in output


def test_the_same_command_resumes_and_new_keeps_the_old_class(start, here):
    first, second, third = (start(*flags)[1] for flags in ((), (), ("--new",)))
    assert link(first) == link(second) != link(third)
    assert "Resumed" in second and "Resumed" not in third
    (kept,) = (here / "results").glob("class-*.sqlite")
    assert link(start("--file", kept)[1]) == link(first)


@pytest.mark.parametrize("flags", [(), ("--new",)])
def test_a_foreign_file_or_a_running_class_is_left_alone(start, here, flags):
    (here / "notes").write_text("My notes, which are no database.", "utf-8")
    status, _, errors = start("--file", "notes", *flags)
    assert status == 2 and "notes: this is not a class" in errors
    assert (here / "notes").read_text("utf-8").startswith("My notes")
    with closing(Store(here / "busy")):
        status, _, errors = start("--file", "busy", *flags)
    assert status == 2 and "another `reshuffle class` is running" in errors


def test_the_rooms_network_is_offered_before_a_virtual_one(monkeypatch, start):
    listed = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "wlan0": "192.168.1.7"}
    adapters = [
        SimpleNamespace(nice_name=name, ips=[SimpleNamespace(ip=ip)]) for name, ip in listed.items()
    ]
    monkeypatch.setattr(invitation.ifaddr, "get_adapters", lambda: adapters)
    assert invitation.reachable_hosts("0.0.0.0") == ["192.168.1.7", "172.17.0.1"]

    on_loopback = server.listen
    monkeypatch.setattr(server, "listen", lambda _, port: on_loopback("127.0.0.1", port))
    output = start("--host", "0.0.0.0")[1]
    assert "Students go to http://192.168.1.7:" in output and "try http://172.17.0.1:" in output
    del adapters[1:]
    assert "on no network" in start("--host", "0.0.0.0")[1]
