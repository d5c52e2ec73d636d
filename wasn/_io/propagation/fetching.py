"""A site's window of a public map, from a server or a folder of its tiles."""

import itertools
import math
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.messages import Message
from ..._core.support.types import Floats
from ..._geo.densities.raster import Bounds
from ..._geo.region import Region
from ..._search.fanout import progress_bar
from ..layer import listed, located
from ..readers import grid
from ..site.placement import Placement, knots_over
from .download import RemoteFile
from .mosaic import Grid, Tile, classes_on, mosaic
from .tiles import COPERNICUS_CREDIT, tile_around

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
    """The source has none for the site."""


def fetch_window(
    product: Product, region: Region, beyond: float, source: str, *, progress: bool = False
) -> Window:
    """Return the map under ``region``, and for ``beyond`` metres around it."""
    is_remote = source.lower().startswith(("http://", "https://"))
    if not is_remote and not Path(source).is_dir():
        message = "{source} must be a folder, or start with http:// or https://, not {given!r}"
        raise ValueError(Message(message, given=source))
    bounds, step = _degrees_around(region, beyond), product.tile_degrees
    Grid.around(bounds, np.zeros(2), np.full(2, product.pixel_degrees))  # refuse before the wait
    wests, souths = (
        range(step * math.floor(low / step), math.ceil(high), step)
        for low, high in bounds.reshape(2, 2).T
    )
    tiles, missing = [], []
    with (
        tempfile.TemporaryDirectory(prefix="wasn-") as scratch,
        progress_bar(progress, "Fetching", len(wests) * len(souths)) as bar,
    ):
        for done, (south, west) in enumerate(itertools.product(souths, wests), 1):
            name = Path(path := product.path_at(south, west)).name
            with located(name):
                if is_remote:
                    url = f"{source.rstrip('/')}/{path}"
                    file = _fetched(url, Path(scratch, name), bounds, west, bar.update)
                else:
                    file = next(
                        filter(Path.is_file, (Path(source, name), Path(source, path))), None
                    )
                tiles += [] if file is None else [_tile(file, bounds, west)]
                missing += [Path(name).stem] * (file is None)
            bar.update(done - bar.n)
    tiles = [tile for tile in tiles if tile.values.size]
    if not tiles:
        raise NoTiles(
            f"{source} has no tile for this site: {listed(missing, 4)}. "
            "There are none for the open sea, or for a few countries"
        )
    finest = min((tile.place for tile in tiles), key=lambda place: place.to_map[0, 0])
    size = np.abs(np.diag(finest.to_map))
    target = Grid.around(bounds + np.r_[size, -size] / 2, finest.to_map[:, 2], size)
    values = (
        classes_on(tiles, target, region)
        if product.has_classes
        else mosaic(tiles, target, region)[0]
    )
    return Window(values, target.bounds, missing)


def _degrees_around(region: Region, beyond: float) -> Floats:
    """Return west, south, east and north. Past the antimeridian, east goes above 180."""
    lonlat = region.to_lonlat(knots_over(region.geometry.envelope.buffer(beyond).bounds))
    lonlat[:, 0] = np.unwrap(lonlat[:, 0], period=360)
    spare = (
        2 * HEIGHTS.pixel_degrees / np.array([max(np.cos(np.radians(lonlat[:, 1])).min(), 0.1), 1])
    )
    return np.concatenate([lonlat.min(axis=0) - spare, lonlat.max(axis=0) + spare])


def _placement(dataset: Any, bounds: Floats, west: int) -> tuple[Tile, grid.Window]:
    to_map = grid.georeference(dataset).to_map
    to_map[0, 2] += 360 * ((west + 180) // 360)
    if abs(to_map[0, 2] - west) > 0.1 or to_map[0, 0] <= 0 or to_map[1, 1] >= 0:
        raise ValueError("the tile is not where its name says")
    edges = ((bounds.reshape(2, 2) - to_map[:, 2]) / np.diag(to_map))[:, ::-1]
    return tile_around("", Placement(to_map, None, tuple(bounds)), edges.T, dataset.shape, 1)


def _tile(file: Path, bounds: Floats, west: int) -> Tile:
    with grid.opened(file) as dataset:
        tile, window = _placement(dataset, bounds, west)
        return tile._replace(values=grid.values_in(dataset, window))


def _fetched(
    url: str, path: Path, bounds: Floats, west: int, advance: Callable[[float], object]
) -> Path | None:
    """Return a copy that holds the blocks under ``bounds``, or None if there is no such tile."""
    remaining, per_byte = 1.0, 0.0

    def on_bytes(n: int) -> None:
        nonlocal remaining
        advance(step := min(n * per_byte, remaining))
        remaining -= step

    remote = RemoteFile(url, path, on_bytes)
    try:
        remote.fetch(0, _HEADER_BYTES)
    except FileNotFoundError:
        return None
    spans = [] if remote.is_whole else _block_spans(path, bounds, west) or [(0, remote.size)]
    per_byte = 1 / max(sum(stop - start for start, stop in spans), 1)
    for span in spans:
        remote.fetch(*span)
    return path


def _block_spans(path: Path, bounds: Floats, west: int) -> list[tuple[int, int]]:
    """Return the bytes that the window needs, or none if the file's start does not tell."""
    try:
        with grid.opened(path) as dataset:
            _, window = _placement(dataset, bounds, west)
            rows, columns = (
                range(span.start // size, -(-span.stop // size))
                for span, size in zip(window, dataset.block_shapes[0], strict=True)
            )
            blocks = [
                [
                    dataset.get_tag_item(f"BLOCK_{key}_{j}_{i}", "TIFF", 1)
                    for key in ("OFFSET", "SIZE")
                ]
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
