"""Which of a tile server's pictures lie under a view. The browser fetches them, and wasn never."""

import math
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from ..._core.support.types import Floats
from ..._geo.region import Region
from ..._report.page.canvas import Canvas
from .requests import Request, field, places_in

DEEPEST, PIXELS, MOST_SHOWN = 19, 256, 80
FARTHEST_NORTH = 85.05


class Tiles(NamedTuple):
    # With {z}, {x} and {y}, for Web Mercator tiles counted from the north-west.
    address: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = "© OpenStreetMap contributors"

    @property
    def origin(self) -> str:
        parts = urlsplit(self.address)
        return f"{parts.scheme}://{parts.netloc}"

    def asked_for(self, request: Request, canvas: Canvas, region: Region) -> list[Any]:
        """Return images for a window, which is given by two corners and its width in pixels."""
        if len(window := places_in(request)) != 2:
            raise ValueError("a window has two corners")
        (x0, y0), (x1, y1) = window
        across = min(max(field(request, "across", int), 1), 10_000)
        corners = canvas.in_region([(x0, y0), (x1, y0), (x0, y1), (x1, y1)])
        shares = _to_mercator(region.to_lonlat(corners))
        shares[:, 0] = np.unwrap(shares[:, 0], period=1)
        width = max(math.dist(*shares[:2]), 1e-12)
        zoom = min(max(round(math.log2(across / PIXELS / width)), 0), DEEPEST)
        while np.prod(np.ptp(np.floor(shares * 2**zoom), axis=0) + 1) > MOST_SHOWN:
            zoom -= 1
        numbers = np.floor(shares * 2**zoom).astype(int)
        columns, rows = map(range, numbers.min(axis=0), numbers.max(axis=0) + 1)
        return [self._image(zoom, x, y, canvas, region) for x in columns for y in rows]

    def _image(self, zoom: int, x: int, y: int, canvas: Canvas, region: Region) -> dict[str, Any]:
        lonlat = _from_mercator(np.array([(x, y), (x + 1, y), (x, y + 1)]) / 2**zoom)
        corner, right, below = canvas.exactly(region.from_lonlat(lonlat))
        matrix = [*(right - corner) / PIXELS, *(below - corner) / PIXELS, *corner]
        href = self.address
        for name, number in ("{z}", zoom), ("{x}", x % 2**zoom), ("{y}", y):
            href = href.replace(name, str(number))
        size = PIXELS + 0.5  # so that no seam shows
        transform = f"matrix({' '.join(f'{value:.9g}' for value in matrix)})"
        return {"href": href, "width": size, "height": size, "transform": transform}


def _to_mercator(lonlat: Floats) -> Floats:
    """Return shares of the world's map, from its north-west corner."""
    latitude = np.radians(lonlat[:, 1].clip(-FARTHEST_NORTH, FARTHEST_NORTH))
    return np.c_[lonlat[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(latitude)) / (2 * np.pi)]


def _from_mercator(shares: Floats) -> Floats:
    latitude = np.arctan(np.sinh(np.pi * (1 - 2 * shares[:, 1])))
    return np.c_[360 * (shares[:, 0] % 1 - 0.5), np.degrees(latitude)]
