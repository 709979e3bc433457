"""The app's routes."""

import asyncio
import json
from collections.abc import Callable, Mapping
from functools import partial
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from harmonic_tension.errors import TensionError
from harmonic_tension.formats import FORMATS, RECORDINGS
from harmonic_tension.tension.model import Model
from harmonic_tension.views.app import chords, live
from harmonic_tension.views.app.bodies import json_of, save_uploads
from harmonic_tension.views.app.columns import render_app
from harmonic_tension.views.app.guard import Guard
from harmonic_tension.views.app.models import AppModels
from harmonic_tension.views.app.piece_request import PieceRequest
from harmonic_tension.views.app.workers import PieceWorkers

Answer = Callable[[Model, Mapping[str, Any]], dict[str, object]]

_ANSWERS: dict[str, Answer] = {
    "/chords": chords.curve,
    "/sounds": chords.notes_to_play,
    "/suggestions": chords.suggestions,
    "/live": live.curve,
}


def application(models: AppModels, workers: PieceWorkers, port: int) -> ASGIApp:
    model = models.for_chords
    scripts = [
        *(files(__package__) / "scripts").iterdir(),
        files("harmonic_tension.views.pages") / "templates/player.js",
    ]
    example = files("harmonic_tension.examples") / "prelude.krn"
    routes = [
        Route("/", partial(_page, models)),
        Route("/example", partial(_shipped, example, "text/plain")),
        *(Route(f"/{script.name}", partial(_shipped, script, "text/javascript")) for script in scripts),
        Route("/check", _check, methods=["POST"]),
        Route("/piece", _Piece(workers), methods=["POST"]),
        Route("/midi", _midi, methods=["POST"]),
        *(
            Route(path, partial(_answer, answer, model), methods=["POST"])
            for path, answer in _ANSWERS.items()
        ),
    ]
    chords.curve(model, {"text": "C G7"})  # so that the first to be typed waits for nothing to be loaded
    return Guard(Starlette(routes=routes, exception_handlers={TensionError: _refusal}), port)


def _page(models: AppModels, _: Request) -> Response:
    page = render_app(
        "app.html",
        models=models,
        recordings=RECORDINGS,
        midi=[suffix for suffix, reader in FORMATS.items() if reader == "midi"],
        most_targets=chords.MAX_TARGETS,
        most_messages=live.MAX_MESSAGES,
    )
    return HTMLResponse(page)


def _shipped(file: Traversable, media_type: str, _: Request) -> Response:
    return Response(file.read_bytes(), media_type=media_type)


async def _answer(answer: Answer, model: Model, request: Request) -> Response:
    return _json(await run_in_threadpool(answer, model, await json_of(request)))


async def _midi(request: Request) -> Response:
    return Response(await run_in_threadpool(chords.midi, await json_of(request)), media_type="audio/midi")


def _check(request: Request) -> Response:
    """Check a request before its upload, since a browser does not read a refusal while it is sending."""
    PieceRequest.of(request.query_params)
    return _json({})


class _Piece:
    """The route that streams a worker's answer to the page, which cancels by hanging up."""

    def __init__(self, workers: PieceWorkers) -> None:
        self._workers = workers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        asked = PieceRequest.of(request.query_params)
        with self._workers.take() as worker:
            await save_uploads(request, asked, worker.folder)
            worker.start(request.query_params)
            hanging_up = asyncio.ensure_future(receive())
            hanging_up.add_done_callback(lambda _: worker.kill())
            headers = [(b"content-type", b"application/x-ndjson")]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
            while chunk := await asyncio.to_thread(worker.read):
                await send({"type": "http.response.body", "body": chunk, "more_body": True})
        await send({"type": "http.response.body"})


def _refusal(_: Request, error: Exception) -> Response:
    """The response to bad input. It closes the connection, which is what stops an upload."""
    return _json({"error": str(error)}, status=400, headers={"Connection": "close"})


def _json(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """A JSON response in ASCII, since typed text need not be valid Unicode."""
    return Response(json.dumps(content), status, headers, media_type="application/json")
