"""``wasn edit`` in a process of its own."""

import http.client
import json
import signal
import subprocess
import sys
import time
from urllib.parse import urlsplit


class Editor:
    """The server, on a free port of the loopback address."""

    def __init__(self, folder, *words):
        command = [sys.executable, "-m", "wasn", "edit", *words, "--port", "0", "--no-browser"]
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

    def edit(self, do, **fields):
        return self.ask("/edit", json.dumps({"do": do, "version": self.state["version"]} | fields))
