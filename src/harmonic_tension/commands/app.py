"""`tension app`: the server on loopback."""

import os
import socket
import threading
import webbrowser
from argparse import Namespace
from contextlib import closing, suppress

import uvicorn

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.system.settings import check_whole
from harmonic_tension.views.app.guard import LOOPBACK
from harmonic_tension.views.app.models import AppModels
from harmonic_tension.views.app.routes import application
from harmonic_tension.views.app.workers import PieceWorkers

_USUAL_PORT = 8846  # a browser remembers its leave to use MIDI by the port
_ANY_PORT = 0
_HIGHEST_PORT = 65_535


def run(options: Namespace) -> None:
    models = AppModels.of(options.model)
    with _listening(options.port) as listener, closing(PieceWorkers(models.given)) as workers:
        _, port = listener.getsockname()
        address = f"http://{LOOPBACK}:{port}/"
        print(f"The app is at {address}\nKeep this window open. Ctrl-C stops it.", flush=True)
        if not options.no_browser:  # in a thread, as some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        config = uvicorn.Config(
            application(models, workers, port),
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=0,
        )
        uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(TensionError):
            return _listening(_USUAL_PORT)
        return _listening(_ANY_PORT)
    check_whole("--port", port, _ANY_PORT, _HIGHEST_PORT)
    # Only where the protocol is named does asyncio send small answers at once, and not 40 ms late.
    listener = socket.socket(proto=socket.IPPROTO_TCP)
    if os.name == "posix":  # on Windows this would let two programs share the port
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        with naming(f"port {port}"):
            listener.bind((LOOPBACK, port))
            listener.listen()
    except TensionError as error:
        listener.close()
        raise TensionError(f"{error}; --port 0 takes any that is free") from None
    return listener
