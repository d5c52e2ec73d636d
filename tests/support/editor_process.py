"""``wasn edit`` in a process of its own."""

import http.client
import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import wasn

COMMAND = [sys.executable, "-m", "wasn"]
SERVING = ["--port", "0", "--no-browser"]


def run_wasn(folder, *words):
    """Run a command that must succeed, and return what it printed."""
    done = subprocess.run([*COMMAND, *words], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def refusal_to_start(folder, *words):
    """Return the error of an editor that must not start."""
    command = [*COMMAND, "edit", *words, *SERVING]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=60)
    assert (done.returncode, done.stdout) == (1, ""), done.stderr
    return done.stderr


class Editor:
    """The server, on a free port of the loopback address."""

    def __init__(self, folder, *words):
        self.folder, command = Path(folder), [*COMMAND, "edit", *words, *SERVING]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        self.process = subprocess.Popen(command, cwd=folder, **pipes)
        self.address = self.process.stdout.readline().strip()
        assert self.address.startswith("http://127.0.0.1:"), self.address
        self.port, self.query = urlsplit(self.address).port, urlsplit(self.address).query
        self.origin = f"http://127.0.0.1:{self.port}/"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        self.output = self.process.communicate(timeout=60)[0]

    def ask(self, path, body=None, *, query=None, **headers):
        """Return the status and the answer."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            target = f"{path}?{self.query if query is None else query}"
            connection.request("GET" if body is None else "POST", target, body, headers)
            response = connection.getresponse()
            content = response.read()
            return response.status, json.loads(content) if content[:1] == b"{" else content
        finally:
            connection.close()

    @property
    def state(self):
        return self.ask("/state")[1]

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition(state := self.state):
            assert time.monotonic() < deadline, state
            time.sleep(0.05)
        return state

    def edit(self, do, **fields):
        return self.ask("/edit", json.dumps({"do": do, "version": self.state["version"]} | fields))

    def look(self, at, **fields):
        return self.ask("/look", json.dumps({"at": at, "version": self.state["version"]} | fields))

    def do(self, action, **fields):
        """Make an edit that must succeed, and return the new state."""
        status, state = self.edit(action, **fields)
        assert status == 200, state
        return state

    def refusal(self, action, **fields):
        status, answer = self.edit(action, **fields)
        assert status == 400, answer
        return answer["error"]

    def undo_all(self):
        while self.state["canUndo"]:
            self.do("undo")

    @property
    def names(self):
        return [row[0] for row in self.state["rows"]]

    @property
    def plan(self):
        """The plan after at least one edit. A step through the history writes the draft whole."""
        self.do("undo")
        self.do("redo")
        return wasn.load(self.folder / "wasn-edit/draft.wasn")
