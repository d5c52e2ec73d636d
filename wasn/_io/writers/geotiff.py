"""One band of values, as a GeoTIFF."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from ..._geo.densities.raster import Raster
from ..._model.plan import Plan
from ..._model.signal import margins_over

NODATA = -9999.0


def write_geotiff(
    raster: Raster,
    crs: CRS | None,
    path: Path,
    *,
    description: str,
    unit: str,
    credit: str = "",
    has_classes: bool = False,
) -> None:
    """Write ``raster`` in single precision, with NaN as nodata, or else classes with 0 for none."""
    import rasterio  # slow to load

    (x0, y0, x1, y1), (height, width) = raster.bounds, raster.values.shape
    profile: dict[str, Any] = {
        "driver": "GTiff",
        "height": height,
        "width": width,
        "count": 1,
        "dtype": "float32",
        "nodata": NODATA,
        "crs": crs and crs.to_wkt(),
        "transform": rasterio.Affine((x1 - x0) / width, 0, x0, 0, (y0 - y1) / height, y1),
        "compress": "deflate",
        "predictor": 3,
    }
    if has_classes:
        profile |= {"dtype": "uint8", "nodata": 0, "predictor": 1}
    # GDAL writes to memory, as it reads meaning into file names and leaves other files beside them.
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile) as dataset:
            dataset.descriptions, dataset.units = [description], [unit]
            if credit:
                dataset.update_tags(TIFFTAG_COPYRIGHT=credit)
            dataset.write(np.nan_to_num(raster.values, nan=NODATA).astype(profile["dtype"]), 1)
        path.write_bytes(memory.read())


def write_margins(plan: Plan, path: Path) -> None:
    """Write the map of the signal, in the region's coordinates."""
    crs = plan.problem.region.crs
    write_geotiff(margins_over(plan), crs, path, description="Best link margin", unit="dB")
