"""`tension app` as a process that a test starts, on a port and with a scratch folder of its own."""

import http.client
import json
import os
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode

import psutil

TENSION = Path(sys.executable).with_name("tension")


class App:
    def __init__(self, process, scratch):
        self.process = process
        self.scratch = scratch
        self.address, port = re.search(r"(http://127\.0\.0\.1:(\d+)/)", process.stdout.readline()).groups()
        self.port = int(port)

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60))

    def ask(self, path, body=None, **headers):
        """The status and the body."""
        with self.connect() as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()

    def answer(self, path, **question):
        return json.loads(self.ask(path, json.dumps(question))[1])

    def send(self, name, data, **settings):
        """The lines of the answer for a piece."""
        _, body = self.ask(piece_path(name, len(data), **settings), data)
        return [json.loads(line) for line in body.splitlines()]

    def uploads(self):
        return list(self.scratch.glob("*/score.*"))


def piece_path(name, size, **settings):
    return "/piece?" + urlencode({"score": name, "score_size": size, "piece": 1, **settings})


@contextmanager
def serving(folder, words=("--port", "0", "--no-browser"), program=TENSION, **variables):
    """Fails if the app prints any complaint."""
    scratch = folder / "scratch"
    scratch.mkdir()
    environment = os.environ | {"TMPDIR": str(scratch), **variables}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = psutil.Popen([program, "app", *words], cwd=folder, env=environment, text=True, **pipes)
    try:
        yield App(process, scratch)
    finally:
        if process.poll() is None:
            process.terminate()
        _, complaints = process.communicate(timeout=30)
    assert complaints == ""
