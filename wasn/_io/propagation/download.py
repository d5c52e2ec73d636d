"""Fetching the parts of a remote GeoTIFF that a window needs."""

import http.client
import re
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

import tenacity

from ..._base import VERSION

ATTEMPTS = 4
FIRST_PAUSE = 0.5  # seconds, which double with each attempt
TIMEOUT = 30
MAX_BYTES = 1 << 30
_PIECE = 1 << 16
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        return error.code in _WORTH_RETRYING
    return isinstance(error, OSError | http.client.HTTPException)


class RemoteFile:
    """A local copy of a file on a server, with zeros wherever nothing has been fetched yet."""

    def __init__(self, url: str, path: Path, on_bytes: Callable[[int], object]) -> None:
        self.url, self.path, self._on_bytes = url, path, on_bytes
        self.size, self.is_whole = MAX_BYTES, False
        path.touch()

    def fetch(self, start: int, stop: int) -> None:
        """Fill in a range of bytes. A file that is not there raises FileNotFoundError."""
        if self.is_whole:
            return
        retrying = tenacity.Retrying(
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=tenacity.wait_exponential(FIRST_PAUSE),
            retry=tenacity.retry_if_exception(_may_pass),
            reraise=True,
        )
        try:
            retrying(self._fetch_once, start, min(stop, self.size))
        except (OSError, http.client.HTTPException) as error:
            kind, cause = OSError, str(getattr(error, "reason", error)) or type(error).__name__
            if isinstance(error, urllib.error.HTTPError):
                kind = FileNotFoundError if error.code == 404 else OSError
                cause = f"the server answered {error.code} {error.reason}"
            attempts = f" in {ATTEMPTS} attempts" * _may_pass(error)
            raise kind(f"cannot fetch {self.url}{attempts}: {cause}") from None

    def _fetch_once(self, start: int, stop: int) -> None:
        headers = {"Range": f"bytes={start}-{stop - 1}", "User-Agent": f"wasn/{VERSION}"}
        request = urllib.request.Request(self.url, headers=headers)
        with (
            urllib.request.urlopen(request, timeout=TIMEOUT) as reply,
            self.path.open("r+b") as file,
        ):
            if reply.status == 206:
                span = re.fullmatch(
                    r"bytes (\d+)-(\d+)/(\d+)", reply.headers["Content-Range"] or ""
                )
                if not span or (int(span[1]), int(span[2]) + 1) != (start, min(stop, int(span[3]))):
                    raise OSError("the server sent other bytes than were asked for")
                size, stop = int(span[3]), int(span[2]) + 1
            else:  # a server that knows nothing of ranges sends it all
                start, size = 0, reply.length
                stop = size or MAX_BYTES
            if (size or 0) > MAX_BYTES:
                raise ValueError(f"{self.url} is past the limit of {MAX_BYTES >> 20:,} MiB")
            file.seek(start)
            while piece := reply.read(min(_PIECE, stop - file.tell())):
                self._on_bytes(file.write(piece))
            if size and file.tell() < stop:
                raise OSError("the connection was cut")
            self.size = size or file.tell()
            self.is_whole = start == 0 and file.tell() == self.size
            file.truncate(self.size)
