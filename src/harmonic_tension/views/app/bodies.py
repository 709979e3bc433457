"""Reading a request's body, never past its limit."""

import json
from collections.abc import AsyncIterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from starlette.requests import Request

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.views.app.piece_request import PieceRequest

_MAX_JSON_BYTES = 200_000


async def json_of(request: Request) -> dict[str, Any]:
    body = b"".join([chunk async for chunk in _chunks(request, _MAX_JSON_BYTES)])
    try:
        asked = json.loads(body)
    except (ValueError, RecursionError):
        asked = None
    if not isinstance(asked, dict):
        raise TensionError("the request is not a JSON object")
    return asked


async def save_uploads(request: Request, asked: PieceRequest, folder: Path) -> None:
    with naming(asked.score.name), ExitStack() as stack:
        files = [stack.enter_context(upload.path_in(folder).open("wb")) for upload in asked.uploads]
        whole = sum(upload.size for upload in asked.uploads)
        async for chunk in _chunks(request, whole):
            rest = chunk
            for file, upload in zip(files, asked.uploads, strict=True):
                room = upload.size - file.tell()
                file.write(rest[:room])
                rest = rest[room:]
        if sum(file.tell() for file in files) < whole:
            raise TensionError("only a part of the file arrived")


async def _chunks(request: Request, limit: int) -> AsyncIterator[bytes]:
    refusal = TensionError(f"the request is larger than its limit of {limit:,} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise refusal
        yield chunk
