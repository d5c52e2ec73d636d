"""The part of each elevation file that lies under a site, in metres."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from ..._base.messages import Argument, Message, warn
from ..._core.support.types import Floats
from ..._geo.densities.raster import Bounds
from ..._geo.region import Region
from ..layer import words
from ..output import StrPath, as_path, each_path
from ..readers import archive, grid
from ..readers.tables.vocabulary import FOOT, SURVEY_FOOT
from ..site.crs import CrsLike
from ..site.placement import Placement, knots_over, placed
from ..source import reading
from .mosaic import Tile

SUFFIXES = (*grid.DRIVERS, ".hgt", ".hgt.zip", ".hgt.gz")
UNITS = {"m": 1.0, "ft": FOOT, "us-ft": SURVEY_FOOT}
MAX_FILES = 10_000
IF_FEET = Message("if they are in feet, give {unit}", unit=Argument("unit", "ft"))
COPERNICUS_CREDIT = (
    "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018, provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-30."
)
LAND_COVER_ENDING = "-land-cover.tif"  # of the file that `wasn terrain` writes beside the heights

_SPARE_PIXELS = 4
_MASKS = re.compile(r"_(EDM|FLM|HEM|WBM|ACM|MSK|STK|num)\.\w+$")  # of Copernicus, ALOS and ASTER
_HGT_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_HGT_VOID = -32768


class Request(NamedTuple):
    """Which part of the files is wanted, and what the caller says about them."""

    region: Region
    bounds: Bounds
    crs: CrsLike
    unit: str | None


def files_in(paths: StrPath | Iterable[StrPath], *, of_land_cover: bool = False) -> list[Path]:
    """Return the files named, and the rasters in any folder that is named."""
    files: list[Path] = []
    for path in map(as_path, each_path(paths)):
        found = [path]
        if path.is_dir():  # which may hold both heights and land cover
            found = sorted(filter(_is_raster, path.rglob("[!.]*")))
            found = [x for x in found if not _MASKS.search(x.name)] or found
            found = [x for x in found if _is_land_cover(x) == of_land_cover] or found
        if not found:
            raise ValueError(f"{path}: the folder holds no file ending in {', '.join(SUFFIXES)}")
        files += found
    if not 0 < len(files) <= MAX_FILES:
        span = f"from 1 to {MAX_FILES:,} files"
        raise ValueError(f"terrain and ground cover each take {span}, not {len(files):,}")
    return files


def _is_land_cover(path: Path) -> bool:
    return path.name.endswith(LAND_COVER_ENDING) or "WorldCover" in path.name


def _is_raster(path: Path) -> bool:
    return path.name.lower().endswith(SUFFIXES) and path.is_file()


def read_tile(path: Path, request: Request) -> Tile:
    """Return the pixels of a file that ``request`` needs, which may be none."""
    with reading(path) as file:
        if file.suffix.lower() in grid.DRIVERS:
            with grid.opened(file) as dataset:
                return _from_dataset(dataset, file.name, request)
        if file.suffix.lower() == ".hgt":
            return _from_hgt(file.name, file.stat().st_size, file.read_bytes, request)
        if file.name.lower().endswith(".hgt.gz"):
            try:
                with gzip.open(file) as unzipped:
                    data = unzipped.read(2 * 7201**2 + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise ValueError(f"the gzip file is damaged: {error}") from error
            return _from_hgt(file.name, len(data), lambda: data, request)
        if file.suffix.lower() != ".zip":
            raise ValueError(f"the suffix {file.suffix!r} is not one of {', '.join(SUFFIXES)}")
        with archive.opened(file) as zipped:
            found = [m for m in zipped.infolist() if re.match(r"[^.]+\.hgt$", m.filename, re.I)]
            if len(found) != 1:
                raise ValueError("only a single SRTM .hgt tile is read from a zip: unpack this one")
            name, read = Path(found[0].filename).name, partial(zipped.read, found[0])
            return _from_hgt(name, found[0].file_size, read, request)


def _from_hgt(name: str, size: int, read: Callable[[], bytes], request: Request) -> Tile:
    if (corner := _HGT_NAME.search(name)) is None:
        raise ValueError("an SRTM tile is placed by its name, which must be like N46E009.hgt")
    if (side := {2 * n * n: n for n in (1201, 3601, 7201)}.get(size)) is None:
        raise ValueError(
            "an SRTM tile has 1201, 3601 or 7201 pixels a side: is this one cut short?"
        )
    south = int(corner[2]) * (-1 if corner[1] in "Ss" else 1)
    west = int(corner[4]) * (-1 if corner[3] in "Ww" else 1)
    step = 1 / (side - 1)  # the outermost pixels are centred on the whole degrees
    to_map = np.array([[step, 0, west - step / 2], [0, -step, south + 1 + step / 2]])
    raster = grid.Georeference(to_map, (side, side), "EPSG:4326")
    tile, window = empty_tile(name, raster, request._replace(crs=None))
    if is_empty(window):
        return tile
    pixels = np.frombuffer(read(), ">i2").reshape(side, side)[window]
    metres = _metres_per_unit(name, "m", None, request.unit)
    return tile._replace(values=np.where(pixels == _HGT_VOID, np.nan, pixels * metres))


def _from_dataset(dataset: Any, name: str, request: Request) -> Tile:
    raster = grid.georeference(dataset)
    tile, window = empty_tile(name, raster, request)
    if is_empty(window):
        return tile
    values = grid.values_in(dataset, window)
    if dataset.dtypes[0] == "uint8" and (
        dataset.count >= 3 or dataset.colorinterp[0].name == "palette" or (values >= 250).any()
    ):
        raise ValueError("this is a picture, such as a map or a hillshade, and not heights")
    values *= _metres_per_unit(name, dataset.units[0], raster.crs or tile.place.crs, request.unit)
    credit = dataset.tags().get("TIFFTAG_COPYRIGHT", "")
    if "Copernicus_DSM" in name or "WorldDEM" in credit:
        return tile._replace(values=values, is_surface=True, credit=COPERNICUS_CREDIT)
    return tile._replace(values=values, credit=credit)


def is_empty(window: grid.Window) -> bool:
    return any(span.start >= span.stop for span in window)


def empty_tile(name: str, raster: grid.Georeference, request: Request) -> tuple[Tile, grid.Window]:
    """Return a tile that has no values yet, and the window of the file that it is to hold."""
    whole = placed(name, raster, request.crs, request.region)
    pixels = whole.pixels_at(knots_over(request.bounds), request.region)
    return tile_around(name, whole, pixels, raster.shape, _SPARE_PIXELS)


def tile_around(
    name: str, whole: Placement, pixels: Floats, shape: tuple[int, int], spare: int
) -> tuple[Tile, grid.Window]:
    """Return an empty tile and its window, which holds these rows and columns of a file."""
    low = np.clip(np.floor(pixels.min(axis=1)) - spare, 0, shape).astype(int)
    high = np.clip(np.ceil(pixels.max(axis=1)) + spare, 0, shape).astype(int)
    window = slice(low[0], high[0]), slice(low[1], high[1])
    to_map = np.column_stack([whole.to_map[:, :2], whole.to_map @ (low[1], low[0], 1)])
    return Tile(name, np.empty((0, 0)), whole._replace(to_map=to_map)), window


def _metres_per_unit(
    name: str, band: str | None, crs: CRS | str | None, given: str | None
) -> float:
    axes = CRS(crs).axis_info if crs else []
    stated = next((axis.unit_conversion_factor for axis in axes if axis.direction == "up"), None)
    stated = _unit_named(band) if band and words(band) not in ("", "unknown") else stated
    if stated and given and not np.isclose(stated, UNITS[given], rtol=1e-4):
        warn(f"{name} states the unit of its heights, so {given!r} was not applied")
    if not stated and not given and any("foot" in axis.unit_name for axis in axes):
        message = "{file} is laid out in feet, but its heights were assumed to be metres: {remedy}"
        warn(Message(message, file=name, remedy=IF_FEET))
    return stated or UNITS[given or "m"]


def _unit_named(label: str) -> float:
    said = set(words(label).split())
    if said & {"ft", "foot", "feet", "ftus"}:
        return UNITS["us-ft" if said & {"us", "survey", "ftus"} else "ft"]
    if said & {"m", "metre", "metres", "meter", "meters", "masl"}:
        return 1.0
    raise ValueError(f"the raster's values are in {label!r:.60}, and not heights in metres or feet")
