"""Files of heights: SRTM tiles, and rasters in whichever unit they state."""

import gzip
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from ..._base.messages import Argument, Message, warn
from ..._core.support.types import Floats
from ..layer import words
from ..readers import archive
from ..readers import grid as rasters
from ..readers.tables.vocabulary import FOOT, SURVEY_FOOT
from ..site.placement import placed
from .tiles import SUFFIXES, Request, Tile

UNITS = {"m": 1.0, "ft": FOOT, "us-ft": SURVEY_FOOT}
IF_FEET = Message("if they are in feet, give {unit}", unit=Argument("unit", "ft"))
COPERNICUS_CREDIT = (
    "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018, provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-30."
)

_HGT_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)", re.IGNORECASE)
_HGT_SIDES = {2 * n * n: n for n in (1201, 3601, 7201)}  # by the size of the file
_HGT_VOID = -32768


def heights_in(file: Path, request: Request, unit: str | None = None) -> Tile:
    """Return the pixels of a file that ``request`` needs, in metres."""
    suffix = file.suffix.lower()
    if suffix in rasters.DRIVERS:
        with rasters.opened(file) as dataset:
            return _from_dataset(dataset, file.name, request, unit)
    if suffix == ".hgt":
        return _from_hgt(file.name, file.stat().st_size, file.read_bytes, request, unit)
    if file.name.lower().endswith(".hgt.gz"):
        try:
            with gzip.open(file) as unzipped:
                data = unzipped.read(max(_HGT_SIDES) + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged: {error}") from error
        return _from_hgt(file.name, len(data), lambda: data, request, unit)
    if suffix != ".zip":
        raise ValueError(f"the suffix {file.suffix!r} is not one of {', '.join(SUFFIXES)}")
    with archive.opened(file) as zipped:
        found = [m for m in zipped.infolist() if re.match(r"[^.]+\.hgt$", m.filename, re.I)]
        if len(found) != 1:
            raise ValueError("only a single SRTM .hgt tile is read from a zip: unpack this one")
        name, read = Path(found[0].filename).name, partial(zipped.read, found[0])
        return _from_hgt(name, found[0].file_size, read, request, unit)


def _from_hgt(
    name: str, size: int, read: Callable[[], bytes], request: Request, unit: str | None
) -> Tile:
    if (corner := _HGT_NAME.search(name)) is None:
        raise ValueError("an SRTM tile is placed by its name, which must be like N46E009.hgt")
    if (side := _HGT_SIDES.get(size)) is None:
        raise ValueError(
            "an SRTM tile has 1201, 3601 or 7201 pixels a side: is this one cut short?"
        )
    south = int(corner[2]) * (-1 if corner[1] in "Ss" else 1)
    west = int(corner[4]) * (-1 if corner[3] in "Ww" else 1)
    step = 1 / (side - 1)  # the outermost pixels are centred on the whole degrees
    to_map = np.array([[step, 0, west - step / 2], [0, -step, south + 1 + step / 2]])
    raster = rasters.Georeference(to_map, (side, side), "EPSG:4326")

    def heights(window: rasters.Window) -> Floats:
        pixels = np.frombuffer(read(), ">i2").reshape(side, side)[window]
        metres = _metres_per_unit(name, "m", None, unit)
        return np.where(pixels == _HGT_VOID, np.nan, pixels * metres)

    return request.tile(name, placed(name, raster, None, request.region), raster.shape, heights)


def _from_dataset(dataset: Any, name: str, request: Request, unit: str | None) -> Tile:
    tile = request.tile_of(dataset, name)
    if not (values := tile.values).size:
        return tile
    if dataset.dtypes[0] == "uint8" and (
        dataset.count >= 3 or dataset.colorinterp[0].name == "palette" or (values >= 250).any()
    ):
        raise ValueError("this is a picture, such as a map or a hillshade, and not heights")
    crs = rasters.georeference(dataset).crs or tile.place.crs
    values *= _metres_per_unit(name, dataset.units[0], crs, unit)
    if "Copernicus_DSM" in name or "WorldDEM" in tile.credit:
        return tile._replace(is_surface=True, credit=COPERNICUS_CREDIT)
    return tile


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
