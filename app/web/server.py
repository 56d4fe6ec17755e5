"""The live page's server. docs/page.md lists its routes."""

import json
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

import uvicorn
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from reshuffle.market.errors import InfeasibleError, InputError, ReshuffleError
from reshuffle.market.words import quoted, suggestion
from reshuffle.web.assets import assets
from reshuffle.web.builder.clearing import outcome
from reshuffle.web.builder.draft import LARGEST_FILE
from reshuffle.web.builder.workshop import Workshop
from reshuffle.web.guard import Guard
from reshuffle.web.library import SIMPLE, Library
from reshuffle.web.payload import Json, to_json
from reshuffle.web.recipe import POLICY, open_market
from reshuffle.web.rooms import MOST_ROUNDS, NoRoom, Room, Rooms

LARGEST_REQUEST = 16 * 1024
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class Ask(BaseModel):
    """The body of any request."""

    model_config = ConfigDict(extra="forbid", strict=True)

    market: str = ""
    scenario: str = ""
    settings: dict[str, Any] = Field(default_factory=dict)
    rounds: int = Field(0, ge=0, le=MOST_ROUNDS)
    period: int = Field(1, ge=1)
    after: int = Field(-1, ge=-1)
    lesson: int = Field(0, ge=0)
    step: int = Field(0, ge=0)
    notch: int = Field(0, ge=0)
    challenge: str = ""
    file: str = ""
    kind: Literal["toml", "replay"] = "toml"


class Api:
    """What the page may ask for. Each public method is the route POST /api/NAME."""

    def __init__(self, library: Library) -> None:
        self._library, self._rooms = library, Rooms()
        self._workshop = Workshop(library.scenarios)

    def catalogue(self, ask: Ask) -> Json:
        return self._library.catalogue() | {"small": self._workshop.small}

    def open(self, ask: Ask) -> Json:
        """A new market, which takes the place of ``market`` only if it can be opened."""
        market = open_market(self._workshop.scenario(ask.scenario), ask.settings)
        self._rooms.close(ask.market)
        self._rooms.make_space()
        room = self._rooms[key := self._rooms.add(market)]
        return {"market": key, "facts": room.facts()} | room.update(1, -1)

    def trade(self, ask: Ask) -> Json:
        room = self._rooms[ask.market]
        if ask.rounds:
            room.trade(ask.rounds)
        return room.update(ask.period, ask.after)

    def change(self, ask: Ask) -> Json:
        for key in ask.settings.keys() - set(POLICY):
            raise InputError(f"{quoted(key)} is not a policy. {suggestion(key, POLICY)}")
        room = self._rooms[ask.market]
        room.change(ask.settings)
        return room.update(ask.period, ask.after)

    def books(self, ask: Ask) -> Json:
        room = self._rooms[ask.market]
        room.keep_books()
        return room.update(ask.period, ask.after)

    def race(self, ask: Ask) -> Json:
        """With no ``market``, that of the mechanism's first one, so that it is ready in time."""
        if ask.market:
            return self._rooms[ask.market].race(ask.period)
        market = open_market(self._library.scenarios[SIMPLE], {"accelerate": False})
        market.run()
        return Room(market).race(1)

    def finding(self, ask: Ask) -> Json:
        return self._library.finding()

    def explain(self, ask: Ask) -> Json:
        return {"explanation": self._library.explanation(ask.lesson, ask.step)}

    def scene(self, ask: Ask) -> Json:
        return self._library.scene(ask.lesson, ask.step)

    def explore(self, ask: Ask) -> Json:
        return self._library.explore(ask.lesson, ask.notch)

    def solution(self, ask: Ask) -> Json:
        return self._library.solution(ask.lesson)

    def kit(self, ask: Ask) -> Json:
        return self._workshop.kit()

    def draft(self, ask: Ask) -> Json:
        return {"draft": self._workshop.opened(ask.scenario, ask.file, ask.challenge, ask.settings)}

    def clear(self, ask: Ask) -> Json:
        return outcome(self._workshop.draft(ask.scenario), ask.challenge)

    def export(self, ask: Ask) -> Json:
        return {"text": self._workshop.exported(ask.scenario, ask.kind)}

    def download(self, ask: Ask) -> bytes:
        return self._rooms[ask.market].archive()

    def close(self, ask: Ask) -> Json:
        self._rooms.close(ask.market)
        return {}


def application(library: Library, host: str = "127.0.0.1") -> Starlette:
    api, files, lock = Api(library), assets(), threading.Lock()

    def answer(action: Callable[[Ask], Json | bytes], body: bytes) -> Response:
        try:
            with lock:  # CVXPY keeps global state
                reply = action(Ask.model_validate(json.loads(body or b"{}")))
        except ReshuffleError as error:
            # An infeasible setting is an answer to a fair question, not a faulty request.
            status = 200 if isinstance(error, InfeasibleError) else 400
            return _json(
                {"error": str(error)}, error.status if isinstance(error, NoRoom) else status
            )
        except (ValidationError, json.JSONDecodeError, UnicodeError, RecursionError):
            return _json(
                {"error": "The request is not one that the page makes. Reload the page."}, 400
            )
        return (
            Response(reply, media_type="application/zip")
            if isinstance(reply, bytes)
            else _json(reply)
        )

    async def call(request: Request) -> Response:
        name, body = request.path_params["action"], b""
        if name.startswith("_") or not hasattr(api, name):
            return _json({"error": "There is no such action."}, 404)
        largest = LARGEST_REQUEST + (2 * LARGEST_FILE if name == "draft" else 0)
        with suppress(ClientDisconnect):
            async for chunk in request.stream():
                if len(body := body + chunk) > largest:
                    return _json({"error": f"The request is over {largest:,} bytes."}, 413)
        return await run_in_threadpool(answer, getattr(api, name), body)

    async def file(request: Request) -> Response:
        path = files.get(request.path_params.get("name", "index.html"))
        if path is None:
            return _json({"error": "There is no such file."}, 404)
        return FileResponse(path, media_type=_TYPES[path.suffix])

    routes = [
        Route("/", file),
        Route("/api/{action}", call, methods=["POST"]),
        Route("/{name:path}", file),
    ]
    return Starlette(routes=routes, middleware=[Middleware(Guard, host=host)])


def _json(data: Json, status: int = 200) -> Response:
    return Response(to_json(data), status, media_type="application/json")


def listen(host: str, port: int) -> tuple[socket.socket, str]:
    """A listening socket, and the page's address."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error.strerror}). Choose another --port, or "
            "--port 0 for any free one."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    return listener, f"http://{name}:{listener.getsockname()[1]}/"


def serve_on(listener: socket.socket, library: Library, host: str) -> None:
    config = uvicorn.Config(
        application(library, host), log_level="warning", ws="none", lifespan="off"
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
