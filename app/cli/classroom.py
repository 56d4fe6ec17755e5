"""``class``: the lecturer's screen, for a class that plays on its phones."""

from pathlib import Path
from typing import Annotated

from typer import Option

from reshuffle.cli import console
from reshuffle.cli import options as o
from reshuffle.market.words import counted


def class_(
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 picks a free port.")] = 8766,
    host: Annotated[
        str, o.option("ADDRESS", "Give 0.0.0.0 to let the phones on this network in.")
    ] = "127.0.0.1",
    file: Annotated[
        Path, o.option("FILE", "Where the class is kept. A class that is there is resumed.")
    ] = Path("results/class.sqlite"),
    new: Annotated[
        bool, Option("--new", help="Begin a new class, and keep the last one's file beside it.")
    ] = False,
    lesson: Annotated[
        list[Path] | None, o.option("FILE.toml", "Add a lesson of your own. May be repeated.")
    ] = None,
    browser: Annotated[bool, Option(help="Open the screen, when started from a terminal.")] = True,
) -> None:
    """Let a class be the market, on their phones."""
    import sys
    import webbrowser
    from contextlib import closing

    from reshuffle.classroom import server
    from reshuffle.classroom.room import Room
    from reshuffle.classroom.store import Store, set_aside
    from reshuffle.web.library import Library

    library = Library(lesson_files=lesson or ())
    earlier = set_aside(file) if new else None
    with closing(Store(file)) as store:
        room = Room(store)
        socket, address = server.open_port(room, host, port)
        console.say(f"Your secret link: {address}#{room.settings.key}", "bold")
        console.say("Whoever has it controls the room, so keep this terminal off the projector.\n")
        _invite(host, room.settings.port, room.settings.code)
        if earlier:
            console.say(f"The last class is now in {earlier}.")
        if room.resumed:
            players = counted(len(room.players), "player")
            console.say(f"Resumed the class in {file}, with {players}. --new begins another.")
        console.say(f"Every answer is saved in {file}. Ctrl-C stops, and this command resumes.")
        ticket = ""
        if browser and sys.stdout.isatty():
            ticket = server.new_ticket()
            webbrowser.open(f"{address}#{ticket}")
        server.serve_on(socket, room, library, host, ticket)


def _invite(host: str, port: int, code: str) -> None:
    from reshuffle.classroom.invitation import invitations

    first, *others = invitations(host, port, code)
    console.say(f"Students go to {first['link']} and type the room code {code}.")
    for other in others:
        console.say(f"If their phones cannot reach that, try {other['link']}")
    if not first["local"]:
        console.say("They must be on the same network as this computer.\n")
    elif host in ("0.0.0.0", "::"):
        console.say("This computer is on no network, so no phone can reach it yet.\n", "yellow")
    else:
        console.say(
            "Only this computer can join for now, which is enough to rehearse. To open the class"
            " to the room, stop it and run: reshuffle class --host 0.0.0.0\n",
            "yellow",
        )
