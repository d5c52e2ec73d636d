"""GeoTIFF and ESRI ASCII grids, through GDAL."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS

from ..._base.messages import warn
from ..._core.support.types import Floats
from ..._geo.densities.raster import check_pixel_count
from ..._geo.projection import LONLAT, NotOnEarthError, parse_crs, transform
from ..layer import Omission
from ..omissions import report
from ..source import MAX_UNZIPPED_BYTES, check_size, isolated, read_text, sidecars

Window = tuple[slice, slice]  # rows and columns

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}

_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")
_HEADER = re.compile(r"\W*(ncols|nrows|[xy]ll|cellsize|d[xy]|nodata)|.{0,3}ncols", re.IGNORECASE)


class Georeference(NamedTuple):
    to_map: Floats  # takes (column, row, 1) to x and y
    shape: tuple[int, int]
    crs: str | None


def georeference(dataset: Any) -> Georeference:
    stated = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
    return Georeference(np.reshape(dataset.transform, (3, 3))[:2], dataset.shape, stated)


@contextmanager
def opened(path: Path, *, every_band: bool = False) -> Iterator[Any]:
    """Yield a rasterio dataset that knows where it is. A failure raises a ValueError."""
    import rasterio  # slow to load

    suffix = path.suffix.lower()
    # Naming the driver keeps GDAL from taking the file for a virtual one, which may hold a URL.
    options = {"driver": DRIVERS[suffix]} | ({"DATATYPE": "Float64"} if suffix == ".asc" else {})
    beside, unread = _sidecars(path)
    with isolated(path, beside) as alias:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                if beside:
                    with rasterio.open(alias, **options) as dataset:
                        unread += _reconciled(dataset, alias, beside)
                dataset = rasterio.open(alias, **options)
            report(path, unread)
            with dataset:
                placement = np.array(dataset.transform)
                if dataset.transform.is_identity or not np.isfinite(placement).all():
                    raise ValueError("the raster is not georeferenced: it does not say where it is")
                if dataset.transform.is_degenerate:
                    raise ValueError("the raster's pixels have no size")
                if suffix == ".asc":
                    _check_ascii(path, dataset.width * dataset.height)
                if dataset.count > 1 and not every_band:
                    warn(f"{path.name} has {dataset.count} bands, and the first was used")
                yield dataset
        except (
            rasterio.errors.RasterioError,
            rasterio.errors.CRSError,
            rasterio._err.CPLE_BaseError,
        ) as error:
            cause = str(error.__cause__ or error).replace(str(alias), path.name)
            raise ValueError(f"GDAL cannot read this as {options['driver']}: {cause}") from error


def _sidecars(path: Path) -> tuple[dict[str, Path], list[Omission]]:
    """Return the files beside a raster that GDAL may read, and those that it may not."""
    own = path.suffix.lower()
    beside = sidecars(path, (".prj", *_WORLD_FILES, f"{own}.aux.xml", f"{own}.msk"))
    unread = list(sidecars(path, (".tab", ".aux", f"{own}.aux", f"{own}.points")).values())
    if mask := beside.get(f"{own}.msk"):
        with mask.open("rb") as file:  # GDAL opens a mask in any format, even one that is a URL
            if file.read(4) not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
                unread.append(beside.pop(f"{own}.msk"))
    return beside, [Omission("a file beside it that is not read,", file.name) for file in unread]


def _reconciled(dataset: Any, alias: Path, beside: dict[str, Path]) -> list[Omission]:
    """Supply the system in a .prj, which GDAL ignores for a TIFF. Return the files overruled."""
    overruled = [
        beside[suffix]
        for suffix in _WORLD_FILES
        if suffix in beside and not _is_placed_by(dataset, beside[suffix])
    ]
    mask = beside.get(f"{alias.suffix}.msk")
    if mask and {flag.name for flag in dataset.mask_flag_enums[0]} & {"all_valid", "nodata"}:
        overruled.append(mask)  # GDAL could not use it
    if ".prj" in beside and dataset.driver == "GTiff":
        with suppress(NotOnEarthError):
            stated = parse_crs(read_text(beside[".prj"]).strip())
            if not dataset.crs:
                _state_system(alias.with_name(f"{alias.name}.aux.xml"), stated.to_wkt())
            elif not _are_one_system(stated, parse_crs(dataset.crs), dataset.bounds):
                overruled.append(beside[".prj"])
    return [Omission("a file beside it that disagrees with it,", file.name) for file in overruled]


def _is_placed_by(dataset: Any, world_file: Path) -> bool:
    a, b, c, d, e, f = dataset.transform[:6]
    expected = [a, d, b, e, c + (a + b) / 2, f + (d + e) / 2]  # it places the first pixel's centre
    with suppress(ValueError):
        given = np.array(read_text(world_file).replace(",", ".").split(), dtype=float)
        return bool(np.allclose(given, expected, rtol=0, atol=np.hypot(a, d) / 100))
    return False


def _are_one_system(one: CRS, other: CRS, bounds: Any) -> bool:
    """Tell whether two systems put a corner in one place, however they are spelt."""
    corner = np.array([bounds[:2]], dtype=float)
    with np.errstate(invalid="ignore"):
        gap = transform(corner, one, LONLAT) - transform(corner, other, LONLAT)
    return not (np.abs(gap) > 5e-5).any()


def _state_system(metadata: Path, system: str) -> None:
    """Put a system in GDAL's own file of metadata, which it reads before the TIFF's tags."""
    text = read_text(metadata) if metadata.exists() else ""
    rest = text.partition("<PAMDataset>")[2] or "</PAMDataset>"
    metadata.unlink(missing_ok=True)  # it is a link to the user's own
    metadata.write_text(f"<PAMDataset><SRS>{escape(system, False)}</SRS>{rest}", encoding="utf-8")


def warn_of_colours(path: Path, dataset: Any) -> None:
    """Warn of a raster whose numbers are not amounts of anything."""
    has_classes = sidecars(path, [f"{path.suffix.lower()}.vat.dbf"])
    if has_classes or dataset.colorinterp[0].name in ("palette", "red", "green", "blue"):
        warn(f"the values of {path.name} are colours or classes, but were taken for amounts")


def _check_ascii(path: Path, expected: int) -> None:
    """Refuse a word among the values, or too many of them. GDAL would read on in silence."""
    check_size("the file", path.stat().st_size, MAX_UNZIPPED_BYTES)
    found = 0
    with path.open(encoding="latin-1") as file:
        for number, line in enumerate(file, 1):
            if found or not _HEADER.match(line):
                cells = line.lower().replace(",", ".").replace("null", "nan").split()
                try:
                    found += len(np.array(cells, dtype=float))
                except ValueError as error:
                    raise ValueError(f"line {number}: {error!s:.100}") from error
    if found != expected:
        raise ValueError(f"the header promises {expected:,} values, but there are {found:,}")


def values_in(dataset: Any, window: Window) -> Floats:
    """Return a window of the first band, with NaN where there is no data."""
    spans = [(int(span.start), int(span.stop)) for span in window]
    check_pixel_count(math.prod(stop - start for start, stop in spans))
    check_pixel_count(math.prod(dataset.block_shapes[0]))  # GDAL unpacks whole blocks
    if "complex" in dataset.dtypes[0]:
        raise ValueError("the values must be real, but the raster holds complex numbers")
    band = dataset.read(1, window=tuple(spans), masked=True)
    with np.errstate(all="ignore"):
        return band.astype(float).filled(np.nan) * dataset.scales[0] + dataset.offsets[0]
