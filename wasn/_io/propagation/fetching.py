"""A site's window of a public map, from a server or a folder of its tiles."""

import http.client
import itertools
import math
import re
import tempfile
import urllib.error
import urllib.request
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tenacity

from ..._base import VERSION
from ..._base.messages import Message
from ..._core.support.types import Floats
from ..._geo.densities.raster import Bounds
from ..._geo.region import Region
from ..._search.fanout import progress_bar
from ..layer import listed, located
from ..readers import grid as rasters
from ..site.placement import Placement, knots_over
from .elevation import COPERNICUS_CREDIT
from .tiles import Grid, Request, Tile, classes_on, mosaic

ATTEMPTS = 4
FIRST_PAUSE = 0.5  # seconds, which double with each attempt
TIMEOUT = 30
MAX_BYTES = 1 << 30
_PIECE = 1 << 16
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_CONTENT_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")
_HEADER_BYTES = 1 << 16  # a cloud-optimised file lists its blocks at its start


class Window(NamedTuple):
    """Values on a grid of longitude and latitude, with NaN where a tile is ``missing``."""

    values: Floats
    bounds: Bounds
    missing: list[str]


class Product(NamedTuple):
    name: str
    server: str
    path: str  # of a tile on the server, by its south-west corner
    tile_degrees: int
    pixel_degrees: float
    credit: str
    has_classes: bool = False

    def path_at(self, south: int, west: int) -> str:
        west = (west + 180) % 360 - 180
        y, x = f"{'SN'[south >= 0]}{abs(south):02}", f"{'WE'[west >= 0]}{abs(west):03}"
        return self.path.format(x=x, y=y)


HEIGHTS = Product(
    "Copernicus GLO-30",
    "https://copernicus-dem-30m.s3.amazonaws.com",
    "Copernicus_DSM_COG_10_{y}_00_{x}_00_DEM/Copernicus_DSM_COG_10_{y}_00_{x}_00_DEM.tif",
    1,
    1 / 3600,
    COPERNICUS_CREDIT,
)
LAND_COVER = Product(
    "ESA WorldCover",
    "https://esa-worldcover.s3.eu-central-1.amazonaws.com",
    "v200/2021/map/ESA_WorldCover_10m_2021_v200_{y}{x}_Map.tif",
    3,
    1 / 12_000,
    "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed "
    "by ESA WorldCover consortium. CC BY 4.0.",
    has_classes=True,
)


class NoTiles(ValueError):
    """The source has none for the site, or the site needs too many of their pixels."""


def fetch_window(
    product: Product, region: Region, beyond: float, source: str, *, progress: bool = False
) -> Window:
    """Return the map under ``region``, and for ``beyond`` metres around it."""
    is_remote = source.lower().startswith(("http://", "https://"))
    if not is_remote and not Path(source).is_dir():
        message = "{source} must be a folder, or start with http:// or https://, not {given!r}"
        raise ValueError(Message(message, given=source))
    bounds, step = _degrees_around(region, beyond), product.tile_degrees
    try:  # refuse before the wait
        Grid.around(bounds, np.zeros(2), np.full(2, product.pixel_degrees))
    except ValueError as error:
        raise NoTiles(str(error)) from error
    wests, souths = (
        range(step * math.floor(low / step), math.ceil(high), step)
        for low, high in bounds.reshape(2, 2).T
    )
    request, tiles, missing = Request(region, tuple(bounds), spare_pixels=1), [], []
    with (
        tempfile.TemporaryDirectory(prefix="wasn-") as scratch,
        progress_bar(progress, "Fetching", len(wests) * len(souths)) as bar,
    ):
        for done, (south, west) in enumerate(itertools.product(souths, wests), 1):
            name = Path(path := product.path_at(south, west)).name
            with located(name):
                if is_remote:
                    remote = RemoteFile(f"{source.rstrip('/')}/{path}", Path(scratch, name))
                    file = _fetched(remote, request, west, bar)
                else:
                    usual_places = Path(source, name), Path(source, path)
                    file = next(filter(Path.is_file, usual_places), None)
                if file is None:
                    missing.append(Path(name).stem)
                elif (tile := _tile(file, request, west)).values.size:
                    tiles.append(tile)
            bar.update(done - bar.n)
    if not tiles:
        raise NoTiles(
            f"{source} has no tile for this site: {listed(missing, 4)}. "
            "There are none for the open sea, or for a few countries"
        )
    finest = min((tile.place for tile in tiles), key=lambda place: place.to_map[0, 0])
    size = np.abs(np.diag(finest.to_map))
    grid = Grid.around(bounds + np.r_[size, -size] / 2, finest.to_map[:, 2], size)
    if product.has_classes:
        return Window(classes_on(tiles, grid, region), grid.bounds, missing)
    return Window(mosaic(tiles, grid, region)[0], grid.bounds, missing)


def _degrees_around(region: Region, beyond: float) -> Floats:
    """Return west, south, east and north. Past the antimeridian, east goes above 180."""
    lonlat = region.to_lonlat(knots_over(region.geometry.envelope.buffer(beyond).bounds))
    lonlat[:, 0] = np.unwrap(lonlat[:, 0], period=360)
    narrowing = max(np.cos(np.radians(lonlat[:, 1])).min(), 0.1)
    spare = 2 * HEIGHTS.pixel_degrees / np.array([narrowing, 1])
    return np.concatenate([lonlat.min(axis=0) - spare, lonlat.max(axis=0) + spare])


def _placement(dataset: Any, request: Request, west: int) -> Placement:
    """Tiles are joined in their own degrees, which here run on past the antimeridian."""
    to_map = rasters.georeference(dataset).to_map
    to_map[0, 2] += 360 * ((west + 180) // 360)
    if abs(to_map[0, 2] - west) > 0.1 or to_map[0, 0] <= 0 or to_map[1, 1] >= 0:
        raise ValueError("the tile is not where its name says")
    return Placement(to_map, None, request.bounds)


def _tile(file: Path, request: Request, west: int) -> Tile:
    with rasters.opened(file) as dataset:
        place, read = _placement(dataset, request, west), partial(rasters.values_in, dataset)
        return request.tile(file.name, place, dataset.shape, read)


class RemoteFile:
    """A local copy of a file on a server, with zeros wherever nothing has been fetched yet."""

    def __init__(self, url: str, path: Path) -> None:
        self.url, self.path = url, path
        self.on_bytes: Callable[[int], object] = lambda n: None
        self.size, self.is_whole = MAX_BYTES, False
        path.touch()

    def fetch(self, start: int, stop: int) -> None:
        """Fill in a range of bytes. A file that is not there raises FileNotFoundError."""
        if self.is_whole:
            return
        retrying = tenacity.Retrying(
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=tenacity.wait_exponential(FIRST_PAUSE),
            retry=tenacity.retry_if_exception(_is_transient),
            reraise=True,
        )
        try:
            retrying(self._fetch_once, start, min(stop, self.size))
        except (OSError, http.client.HTTPException) as error:
            kind, cause = OSError, str(getattr(error, "reason", error)) or type(error).__name__
            if isinstance(error, urllib.error.HTTPError):
                kind = FileNotFoundError if error.code == 404 else OSError
                cause = f"the server answered {error.code} {error.reason}"
            attempts = f" in {ATTEMPTS} attempts" if _is_transient(error) else ""
            raise kind(f"cannot fetch {self.url}{attempts}: {cause}") from None

    def _fetch_once(self, start: int, stop: int) -> None:
        headers = {"Range": f"bytes={start}-{stop - 1}", "User-Agent": f"wasn/{VERSION}"}
        request = urllib.request.Request(self.url, headers=headers)
        with (
            urllib.request.urlopen(request, timeout=TIMEOUT) as reply,
            self.path.open("r+b") as file,
        ):
            if reply.status == 206:
                span = _CONTENT_RANGE.fullmatch(reply.headers["Content-Range"] or "")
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
                self.on_bytes(file.write(piece))
            if size and file.tell() < stop:
                raise OSError("the connection was cut")
            self.size = size or file.tell()
            self.is_whole = start == 0 and file.tell() == self.size
            file.truncate(self.size)


def _is_transient(error: BaseException) -> bool:
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        return error.code in _WORTH_RETRYING
    return isinstance(error, OSError | http.client.HTTPException)


def _fetched(remote: RemoteFile, request: Request, west: int, bar: Any) -> Path | None:
    """Return a copy that holds the blocks wanted, or None if there is no such tile."""
    try:
        remote.fetch(0, _HEADER_BYTES)
    except FileNotFoundError:
        return None
    if not remote.is_whole:
        spans = _block_spans(remote.path, request, west) or [(0, remote.size)]
        # A tile is one step of the bar, even if some of its bytes are fetched again.
        n_bytes, finished = sum(stop - start for start, stop in spans), bar.n + 1
        remote.on_bytes = lambda n: bar.update(min(n / n_bytes, finished - bar.n))
        for span in spans:
            remote.fetch(*span)
    return remote.path


def _block_spans(path: Path, request: Request, west: int) -> list[tuple[int, int]]:
    """Return the bytes that the window needs, or none if the file's start does not tell."""
    try:
        with rasters.opened(path) as dataset:
            window = request.window(_placement(dataset, request, west), dataset.shape)
            rows, columns = (
                range(span.start // size, -(-span.stop // size))
                for span, size in zip(window, dataset.block_shapes[0], strict=True)
            )
            tag = partial(dataset.get_tag_item, dm="TIFF", bidx=1)
            blocks = [
                (tag(f"BLOCK_OFFSET_{j}_{i}"), tag(f"BLOCK_SIZE_{j}_{i}"))
                for i, j in itertools.product(rows, columns)
            ]
    except ValueError:
        return []
    if not all(start and size for start, size in blocks):
        return []
    spans: list[tuple[int, int]] = []
    for start, size in sorted((int(start), int(size)) for start, size in blocks):
        joins = spans and start - spans[-1][1] < 1024
        spans.append((spans.pop()[0] if joins else start, start + size))
    return spans
