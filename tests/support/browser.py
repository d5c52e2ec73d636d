"""Headless Chromium, driven over a pipe with real mouse, touch and key events."""

import base64
import json
import os
import re
import select
import shutil
import subprocess
import time
from contextlib import suppress

PROGRAM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
FLAGS = (
    "--headless",
    "--remote-debugging-pipe",
    "--no-sandbox",  # which cannot start as root, or in most containers
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
PATIENCE = 120  # seconds, after which a silent browser fails the test


class PageLeft(AssertionError):
    """The page reloaded while a script ran in it."""


class Browser:
    """One tab. `errors` and `requests` gather what happens in it after each `open`."""

    def __init__(self, profile):
        # Chromium reads commands on descriptor 3, and answers on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        command = [*shell, PROGRAM, *FLAGS, f"--user-data-dir={profile}"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._unread, self._events, self._session = b"", [], {}
        tab = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def close(self):
        self._process.communicate(b'{"id": 1, "method": "Browser.close"}\0', timeout=PATIENCE)

    def send(self, method, **params):
        message = {"id": 1, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while "id" not in (answer := self._receive()):
            pass
        if re.search("navigated|context", answer.get("error", {}).get("message", "")):
            raise PageLeft(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "Chromium is silent"
            chunk = os.read(self._process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium stopped"
            self._unread += chunk
        text, _, self._unread = self._unread.partition(b"\0")
        if "method" in (message := json.loads(text)):
            self._events.append(message)
        return message

    def _seen(self, *methods):
        return [event["params"] for event in self._events if event["method"] in methods]

    @property
    def errors(self):
        logged = [event["entry"] for event in self._seen("Log.entryAdded")]
        return self._seen("Runtime.exceptionThrown") + [e for e in logged if e["level"] == "error"]

    @property
    def requests(self):
        return [event["request"]["url"] for event in self._seen("Network.requestWillBeSent")]

    def open(self, path, *, phone=False):
        width, height = (390, 844) if phone else (1280, 900)
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone}
        self.send("Emulation.setDeviceMetricsOverride", **screen)
        self.send("Emulation.setTouchEmulationEnabled", enabled=phone)
        self._events.clear()
        self.send("Page.navigate", url=path if isinstance(path, str) else path.as_uri())
        while not self._seen("Page.loadEventFired"):
            self._receive()
        self.settle()

    def run(self, script):
        answer = self.send(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def settle(self):
        with suppress(PageLeft):
            self.run("new Promise(f => requestAnimationFrame(() => requestAnimationFrame(f)))")

    def holds(self, condition):
        with suppress(PageLeft):
            return self.run(f"Boolean({condition})")

    def until(self, condition):
        """Wait for a JavaScript condition."""
        deadline = time.monotonic() + PATIENCE / 4
        while not self.holds(condition):
            assert time.monotonic() < deadline, (condition, self.texts("#message"), self.errors)
            time.sleep(0.02)

    def type(self, selector, text):
        """Replace what a field holds, and press Enter."""
        self.click(selector)
        self.run(f"document.querySelector({json.dumps(selector)}).select()")
        self.send("Input.insertText", text=text)
        enter = {"key": "Enter", "windowsVirtualKeyCode": 13, "text": "\r"}
        self.send("Input.dispatchKeyEvent", type="keyDown", **enter)

    def each(self, selector, expression):
        """Return a JavaScript expression in ``e`` for each element that matches."""
        return self.run(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => {expression})"
        )

    def texts(self, selector):
        return self.each(selector, "e.textContent")

    def centre(self, selector):
        """Return where the first match is on the screen."""
        box = self.each(selector, "e.getBoundingClientRect().toJSON()")[0]
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def reveal(self, selector):
        self.run(
            f"document.querySelector({json.dumps(selector)}).scrollIntoView({{block: 'center'}})"
        )
        self.settle()

    def mouse(self, kind, point, **params):
        self.send("Input.dispatchMouseEvent", type=f"mouse{kind}", x=point[0], y=point[1], **params)
        self.settle()

    def drag(self, start, end):
        self.mouse("Pressed", start, button="left", clickCount=1)
        self.mouse("Moved", end, button="left")
        self.mouse("Released", end, button="left", clickCount=1)

    def click(self, selector):
        self.reveal(selector)
        self.drag(self.centre(selector), self.centre(selector))

    def touch(self, *moments):
        """Put fingers down at the first list of points, move them through the rest, and lift."""
        kinds = ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"]
        for kind, points in zip(kinds, [*moments, []], strict=True):
            fingers = [{"id": i, "x": x, "y": y} for i, (x, y) in enumerate(points)]
            self.send("Input.dispatchTouchEvent", type=kind, touchPoints=fingers)
            self.settle()

    def screenshot(self, **params):
        return base64.b64decode(self.send("Page.captureScreenshot", **params)["data"])

    def pdf(self):
        return base64.b64decode(self.send("Page.printToPDF")["data"])
