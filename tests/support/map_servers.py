"""Servers of map tiles and of terrain, on loopback."""

import io
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
from elevation_files import centres, write_raster
from PIL import Image

WEST, EAST = (f"Copernicus_DSM_COG_10_N46_00_E00{n}_00_DEM" for n in (8, 9))
PIXELS = 600


def surface(lon, lat):
    return 900 + 700 * (lon - 9) + 1100 * (lat - 46.5)


def tile_bytes(folder, west, south, columns=PIXELS, **profile):
    pixel = (1 / columns, 1 / PIXELS)
    corner = (west - pixel[0] / 2, south + 1 + pixel[1] / 2)
    lon, lat = centres(corner, pixel, (PIXELS, columns))
    heights = surface(lon % 360 - 171 * (abs(west) > 170), lat).astype(np.float32)
    options = profile or {"driver": "COG", "blocksize": 128, "compress": "none"}
    return write_raster(folder / "tile.tif", heights, corner, pixel, 4326, **options).read_bytes()


class TerrainServer(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, Path(self.path).stem
        fault = server.faults.pop(0) if server.faults else None
        if (
            isinstance(fault, int)
            or self.path not in (f"/{name}/{name}.tif", f"/v200/2021/map/{name}.tif")
            or name not in server.tiles
        ):
            return self.send_error(fault or 404)
        data = server.tiles[name]
        start, last = map(int, re.findall(r"\d+", self.headers["Range"]))
        body = data if fault == "whole" else data[start : last + 1]
        self.send_response(200 if fault == "whole" else 206)
        self.send_header("Content-Range", f"bytes {start}-{start + len(body) - 1}/{len(data)}")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        server.sent += len(body)
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


class TileServer(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Referer"]))
        png = io.BytesIO()
        Image.new("RGB", (256, 256), "lightblue").save(png, "png")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(png.getvalue())

    def log_message(self, *_):
        pass


@contextmanager
def serving(handler, path="", **state):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        vars(server).update(state, url=f"http://127.0.0.1:{server.server_port}{path}")
        threading.Thread(target=server.serve_forever, args=(0.005,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def serving_tiles():
    return serving(TileServer, "/{z}/{x}/{y}.png", asked=[])


def serving_terrain(tiles):
    return serving(TerrainServer, tiles=dict(tiles), faults=[], sent=0)
