"""The server. It answers only its own page, on this machine, and only about one sequence."""

import json
import secrets
import socket
import threading
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import uvicorn
from pydantic import Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import Message, Receive, Scope, Send

from lift._errors import LiftError
from lift._io.files.documents import BoxValues, Document, FrameNumber
from lift._io.results.examples import Example
from lift._render.assets import asset
from lift._review.operations import Operation
from lift._review.pictures import BLOCK, Pictures
from lift._review.session import Outdated, Session

HOST = "127.0.0.1"
_MOST_BYTES, _MOST_FRAMES = 2**22, 1000  # of a request's body, and whose boxes are sent at once
_SHARED = "elements.js", "report.css"
_TYPES = {"js": "text/javascript", "css": "text/css"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Since(Document):
    version: int = -1


class _Span(Document):
    first: FrameNumber
    last: FrameNumber


class _Picture(Document):
    frame: FrameNumber
    box: BoxValues = (0, 0, 1, 1)


class _Site(Document):
    revision: int
    site: dict[str, Any]


class _Examples(Document):
    revision: int
    examples: list[Example] = Field(fail_fast=True)


class App:
    """The page is at `/?token=TOKEN`, and all else under `/TOKEN/`."""

    def __init__(self, session: Session, token: str, port: int) -> None:
        self._session, self._token = session, token
        self._hosts = {f"{name}:{port}" for name in (HOST, "localhost")}
        sequence = session.review.sequence
        self._pictures = sequence.frames and Pictures(sequence.frames, sequence.scene)
        own = files("lift._review") / "page"
        self._files = {
            file.name: file.read_text("utf-8") for file in own.iterdir() if file.is_file()
        }
        self._files |= {name: asset(name) for name in _SHARED}
        calls: dict[str, tuple[type[Document], Callable[[Any], object]]] = {
            "about": (Document, lambda _: session.review.about() | {"block": BLOCK}),
            "state": (_Since, lambda since: since.version != session.version and session.state()),
            "boxes": (_Span, lambda s: session.boxes(s.first, min(s.last, s.first + _MOST_FRAMES))),
            "block": (
                _Picture,
                lambda p: self._pictures and self._pictures.block((p.frame - 1) // BLOCK),
            ),
            "frame": (_Picture, lambda p: self._pictures and self._pictures.whole(p.frame)),
            "crop": (_Picture, lambda p: self._pictures and self._pictures.crop(p.frame, p.box)),
            "edit": (Operation, session.edit),
            "site": (_Site, lambda s: session.save_site(s.revision, s.site)),
            "examples": (
                _Examples,
                lambda e: session.save_examples(e.revision, e.examples),
            ),
        }
        routes = [
            Route(f"/{token}/{name}", _endpoint(*call), methods=["POST"])
            for name, call in calls.items()
        ]
        self._routes = Starlette(
            routes=[*routes, Route("/", self._page), Route(f"/{token}/page/{{name}}", self._file)]
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = (
            self._routes
            if self._admits(scope)
            else Response("Open the address that lift printed.", 403)
        )
        await app(scope, receive, send_guarded)

    def _admits(self, scope: Scope) -> bool:
        headers, path = Headers(scope=scope), scope["path"]
        host, given = headers.get("host"), QueryParams(scope["query_string"]).get("token", "")
        given = given if path == "/" else path.split("/")[1] if path.startswith("/") else ""
        own = f"http://{host}"
        return (
            secrets.compare_digest(given.encode(errors="replace"), self._token.encode())
            and host in self._hosts
            and headers.get("origin", own if scope["method"] == "GET" else None) == own
        )

    def _page(self, _: Request) -> Response:
        return HTMLResponse(self._files["review.html"].replace("$token", self._token))

    def _file(self, request: Request) -> Response:
        name = request.path_params["name"]
        kind = _TYPES.get(name.rpartition(".")[2])
        return (
            Response(self._files[name], media_type=kind)
            if kind and name in self._files
            else Response(None, 404)
        )


def _endpoint(model: type[Document], call: Callable[[Any], object]) -> Callable[[Request], Any]:
    def answer(body: bytes) -> Response:
        try:
            result = call(model.model_validate_json(body))
        except ValidationError as error:
            return Response(error.errors()[0]["msg"], 400, media_type="text/plain")
        except LiftError as error:
            text = str(error).encode(errors="replace")
            return Response(
                text, 409 if isinstance(error, Outdated) else 422, media_type="text/plain"
            )
        if isinstance(result, bytes):
            return Response(result, media_type="application/octet-stream")
        return Response(json.dumps(result, separators=(",", ":")), media_type="application/json")

    async def endpoint(request: Request) -> Response:
        body = b""
        async for part in request.stream():
            if len(body := body + part) > _MOST_BYTES:
                return Response("That is too much to save at once.", 413)
        return await run_in_threadpool(answer, body)

    return endpoint


def serve(session: Session, port: int, announce: Callable[[str], None]) -> None:
    """Until Ctrl-C. `announce` is given the page's address once it can be opened."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise LiftError(
            f"--port {port}: it cannot be used ({error.strerror}). Choose another."
        ) from error
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    options: dict[str, Any] = {
        "lifespan": "off",
        "ws": "none",
        "proxy_headers": False,
        "server_header": False,
    }
    config = uvicorn.Config(
        App(session, token, port), log_config=None, log_level="warning", **options
    )
    announce(f"http://{HOST}:{port}/?token={token}")
    threading.Thread(target=session.prepare, daemon=True).start()
    try:
        uvicorn.Server(config).run([listener])
    except KeyboardInterrupt:
        pass
    finally:
        session.close()
