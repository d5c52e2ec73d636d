"""Rasters of heights, as tests write them."""

import numpy as np
import pyproj
import rasterio


def write_raster(path, values, corner, pixel, crs, *, unit=None, **profile):
    """Write a GeoTIFF whose top left is at ``corner``, and return its path."""
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    width, depth = np.broadcast_to(pixel, 2)
    placement = rasterio.Affine(width, 0, corner[0], 0, -depth, corner[1])
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    options = {"driver": "GTiff", "dtype": bands.dtype, "crs": crs, "transform": placement}
    with rasterio.open(path, "w", **shape, **options | profile) as dataset:
        dataset.write(bands)
        if unit:
            dataset.units = [unit]
    return path


def centres(corner, pixel, shape):
    """Return the x and the y of every pixel's centre."""
    (rows, columns), (width, depth) = np.indices(shape) + 0.5, np.broadcast_to(pixel, 2)
    return corner[0] + columns * width, corner[1] - rows * depth


def centres_in(terrain, region, crs):
    """Return a terrain's pixel centres in ``crs``, by pyproj alone."""
    x0, y0, x1, y1 = terrain.bounds
    pixel = np.divide((x1 - x0, y1 - y0), terrain.heights.shape[::-1])
    transformer = pyproj.Transformer.from_crs(region.crs, crs, always_xy=True)
    return transformer.transform(*centres((x0, y1), pixel, terrain.heights.shape))
