"""The classroom's server: its two pages, and who may call which route."""

import asyncio
import gc
import json
import secrets
import socket
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from reshuffle.classroom.api import Ask, LecturerApi, StudentApi, same_secret
from reshuffle.classroom.games.game import Json
from reshuffle.classroom.limits import Allowance, Refused
from reshuffle.classroom.room import Room
from reshuffle.classroom.store import NotSaved
from reshuffle.classroom.worker import Worker
from reshuffle.market.errors import InputError, ReshuffleError
from reshuffle.web.assets import assets
from reshuffle.web.guard import Guard
from reshuffle.web.library import Library
from reshuffle.web.server import listen

LARGEST_REQUEST = 4 * 1024
STUDENT_ROUTES = {name for name in vars(StudentApi) if not name.startswith("_")}
LECTURER_ROUTES = {name for name in vars(LecturerApi) if not name.startswith("_")}
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class Reception:
    """Reads each request, checks who sent it, and replies once its effects are on disk."""

    def __init__(self, room: Room, lecturer: LecturerApi, ticket: str) -> None:
        self._room, self._ticket = room, ticket
        self._student, self._lecturer = StudentApi(room), lecturer
        self._faulty = Allowance(burst=30, per_second=1)  # by address

    async def call(self, request: Request) -> Response:
        try:
            reply = await self._reply(request)
            await self._room.store.saved()
        except Refused as error:
            wait = {"retry-after": "1"} if error.status == 429 else None
            return JSONResponse({"error": str(error)}, error.status, wait)
        except ReshuffleError as error:
            return JSONResponse({"error": str(error)}, 503 if isinstance(error, NotSaved) else 400)
        if isinstance(reply, dict):
            return JSONResponse(reply)
        is_csv = isinstance(reply, bytes)
        return Response(reply, media_type="text/csv" if is_csv else "application/json")

    async def _reply(self, request: Request) -> Json | str | bytes:
        name = request.path_params["action"]
        address = request.client.host if request.client else ""
        try:
            if name not in STUDENT_ROUTES | LECTURER_ROUTES:
                raise Refused(404, "There is no such action.")
            ask = await _read(request)
            if name in LECTURER_ROUTES:
                self._require_lecturer(ask.key, name)
        except Refused:
            self._faulty.spend(address)
            raise
        if name in STUDENT_ROUTES:
            return await getattr(self._student, name)(ask, address)
        return await getattr(self._lecturer, name)(ask)

    def _require_lecturer(self, key: str, route: str) -> None:
        if route == "enter" and self._ticket and same_secret(key, self._ticket):
            self._ticket = ""
        elif not same_secret(key, self._room.settings.key):
            raise Refused(401, "Only the lecturer's secret link controls this room.")


async def _read(request: Request) -> Ask:
    body = b""
    with suppress(ClientDisconnect):
        async for chunk in request.stream():
            body += chunk
            if len(body) > LARGEST_REQUEST:
                raise Refused(413, f"The request is over {LARGEST_REQUEST:,} bytes.")
    try:
        return Ask.model_validate(json.loads(body or b"{}"))
    except (ValidationError, ValueError, RecursionError):
        raise Refused(400, "The request is not one that the page makes. Reload the page.") from None


def application(
    room: Room, library: Library, worker: Worker, host: str = "127.0.0.1", ticket: str = ""
) -> Starlette:
    """``ticket`` stands for the lecturer's key once, in the address that a browser first opens."""
    reception = Reception(room, LecturerApi(room, library, worker, host), ticket)
    files = {path.name: path for path in _PAGE.iterdir()}
    files |= {"": _PAGE / "screen.html", "join": _PAGE / "phone.html"}
    files |= {f"web/{name}": path for name, path in assets().items()}

    async def file(request: Request) -> Response:
        path = files.get(request.path_params["name"].rstrip("/"))
        if path is None:
            return JSONResponse({"error": "There is no such page. Students go to /join."}, 404)
        return FileResponse(path, media_type=_TYPES.get(path.suffix))

    routes = [Route("/api/{action}", reception.call, methods=["POST"]), Route("/{name:path}", file)]
    return Starlette(routes=routes, middleware=[Middleware(Guard, host=host)])


def open_port(room: Room, host: str, port: int) -> tuple[socket.socket, str]:
    """Listen, and note the port. Port 0 prefers the class's last, where its phones are waiting."""
    try:
        listener, address = listen(host, port or room.settings.port)
    except InputError:
        listener, address = listen(host, port)
    room.configure(port=listener.getsockname()[1])
    asyncio.run(room.store.saved())
    return listener, address


def new_ticket() -> str:
    return secrets.token_urlsafe(24)


class _Server(uvicorn.Server):
    """Stops the worker with the server, so that Ctrl-C never waits for a market to clear."""

    def __init__(self, config: uvicorn.Config, worker: Worker) -> None:
        super().__init__(config)
        self._worker = worker

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._worker.close()
        await super().shutdown(sockets)


def serve_on(listener: socket.socket, room: Room, library: Library, host: str, ticket: str) -> None:
    with suppress(KeyboardInterrupt), closing(Worker(library)) as worker:
        config = uvicorn.Config(
            application(room, library, worker, host, ticket),
            log_level="error",
            ws="none",
            lifespan="off",
            proxy_headers=False,  # a request must not choose the address that it is limited by
            timeout_keep_alive=30,
            timeout_graceful_shutdown=2,
        )
        gc.freeze()  # collecting among the solvers' many objects would hold up every phone
        _Server(config, worker).run([listener])
