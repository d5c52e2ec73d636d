"""The editor's server. It listens on 127.0.0.1 alone, and answers only its own page."""

import json
import secrets
import socket
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

try:
    import uvicorn
    from starlette.applications import Starlette
    from starlette.concurrency import run_in_threadpool
    from starlette.middleware import Middleware
    from starlette.requests import ClientDisconnect, Request
    from starlette.responses import Response
    from starlette.routing import Route
    from starlette.types import ASGIApp, Receive, Scope, Send
except ImportError as error:
    raise ImportError(
        'wasn edit needs the web extra. Install it with: pip install ".[web]" in a clone of wasn, '
        "or pip install starlette uvicorn"
    ) from error

from ..._io.readers.formats import checked_suffix
from ..._io.source import MAX_FILE_BYTES, check_size
from ..wording import described
from .session import Session, Stale
from .start import Start

HOST = "127.0.0.1"
MAX_REQUEST_BYTES = 100_000
REFUSED = ValueError, OSError, ImportError, MemoryError, ClientDisconnect  # any other is our fault
HEADERS = [
    ("Cache-Control", "no-store"),
    ("Content-Security-Policy", "frame-ancestors 'none'"),
    ("Referrer-Policy", "strict-origin"),  # a tile server must not be told the token
    ("X-Content-Type-Options", "nosniff"),
]


class _TooLarge(ValueError):
    """A request is past its limit."""


class Server:
    """It takes its port when it is made, so that one in use is refused before any planning."""

    def __init__(self, port: int) -> None:
        try:
            self.socket = socket.create_server((HOST, port))
        except OSError as error:
            message = f"cannot listen on port {port}: give another --port, or 0 for a free one"
            raise OSError(message) from error
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._port, self._token = self.socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://{HOST}:{self._port}/?token={self._token}"

    def serve(self, session: Session | Start) -> None:
        """Answer until Ctrl-C."""
        guard = Middleware(_Guard, port=self._port, token=self._token)
        handlers = dict.fromkeys(REFUSED, _refused)
        app = Starlette(routes=_routes(session), middleware=[guard], exception_handlers=handlers)
        quiet: dict[str, Any] = {"log_level": "error", "access_log": False, "lifespan": "off"}
        config = uvicorn.Config(app, ws="none", timeout_graceful_shutdown=5, **quiet)
        try:
            uvicorn.Server(config).run([self.socket])
        finally:
            session.close()


class _Guard:
    """Any site that the user visits can send requests here, also by a name that it points here."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = [name + f":{port}" * (port != 80) for name in (HOST, "localhost")]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        host, origin = request.headers.get("host"), request.headers.get("origin")
        token = request.query_params.get("token", "").encode(errors="replace")
        app = self._app
        if host not in self._hosts or origin not in (None, f"http://{host}"):
            app = _refusal(403, "the editor answers only its own page")
        elif not secrets.compare_digest(token, self._token):
            app = _refusal(403, "open the whole address that wasn edit printed, with its token")
        await app(scope, receive, send)


def _routes(session: Session | Start) -> list[Route]:
    async def page(request: Request) -> Response:
        return _answer(session.page.encode(errors="replace"), "text/html")

    async def state(request: Request) -> Response:
        version, content = session.state
        return _answer(b"null" if request.query_params.get("version") == version else content)

    async def edit(request: Request) -> Response:
        await run_in_threadpool(session.edit, await _json_in(request))
        return _answer(session.state.content)

    async def look(request: Request) -> Response:
        picture = await run_in_threadpool(session.look, await _json_in(request))
        return _answer(json.dumps(picture).encode())

    routes = [
        Route("/", page),
        Route("/state", state),
        Route("/edit", edit, methods=["POST"]),
        Route("/look", look, methods=["POST"]),
    ]
    if isinstance(session, Start):
        routes.append(Route("/upload", partial(_upload, session), methods=["POST"]))
    return routes


async def _json_in(request: Request) -> dict[str, Any]:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MAX_REQUEST_BYTES:
            raise _TooLarge(f"a request may have at most {MAX_REQUEST_BYTES:,} bytes")
    with suppress(ValueError, RecursionError):
        if isinstance(asked := json.loads(body), dict):
            return asked
    raise ValueError("a request must be a JSON object")


async def _upload(start: Start, request: Request) -> Response:
    suffix = checked_suffix(request.query_params.get("suffix", ""))
    check_size("the file", int(request.headers.get("content-length", 0)), MAX_FILE_BYTES)
    with tempfile.TemporaryDirectory(prefix="wasn-") as scratch:
        with (file := Path(scratch, "upload" + suffix)).open("wb") as stream:
            async for chunk in request.stream():
                check_size("the file", stream.tell() + len(chunk), MAX_FILE_BYTES)
                stream.write(chunk)
        await run_in_threadpool(start.upload, request.query_params.get("key", ""), file)
    return _answer(start.state.content)


def _refused(request: Request, error: Exception) -> Response:
    status = 409 if isinstance(error, Stale) else 413 if isinstance(error, _TooLarge) else 400
    return _refusal(status, described(error))


def _answer(content: bytes, kind: str = "application/json", status: int = 200) -> Response:
    return Response(content, status, dict(HEADERS), kind)


def _refusal(status: int, message: str) -> Response:
    return _answer(json.dumps({"error": message}).encode(), status=status)
