"""What a reader recognises a site by: an aerial picture, and features such as roads."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.messages import warn
from ..._geo.densities.raster import Bounds, Raster
from ..._geo.outline import size_of
from ..._geo.region import Region
from ..omissions import accounted
from ..output import StrPath
from ..readers import grid
from ..readers.formats import read_layer
from ..source import reading
from ..writers.tables import PLANE
from .crs import CrsLike, is_plain, near_region
from .outlines import simple_parts
from .placement import placed

PIXELS_ACROSS = 1800
BEYOND = 0.15  # of the site's size, on each side
DETAIL = 2e-5  # of the site's size: an overlay is drawn no finer


class Overlay(NamedTuple):
    name: str
    shapes: BaseGeometry  # lines and points


def read_basemap(path: StrPath, region: Region, crs: CrsLike = None) -> Raster:
    """Return red, green and blue bytes around the region, white where the file has none."""
    x0, y0, x1, y1 = bounds = _around(region)
    pixel = max(x1 - x0, y1 - y0) / PIXELS_ACROSS
    import rasterio  # slow to load
    from rasterio.vrt import WarpedVRT

    with reading(path) as file, grid.opened(file, every_band=True) as dataset:
        source = placed(file.name, grid.georeference(dataset), crs, region).crs
        own = region.crs.to_wkt() if region.crs else PLANE
        kinds = [kind.name for kind in dataset.colorinterp]
        with WarpedVRT(
            dataset,
            src_crs=source.to_wkt() if source else own,
            crs=own,
            transform=rasterio.Affine(pixel, 0, x0, 0, -pixel, y1),
            width=round((x1 - x0) / pixel),
            height=round((y1 - y0) / pixel),
            resampling=rasterio.enums.Resampling["nearest" if "palette" in kinds else "bilinear"],
            add_alpha="alpha" not in kinds and dataset.nodata is None,
        ) as view:
            bands = view.read([1, 2, 3] if dataset.count >= 3 else [1])
            is_seen = (view.dataset_mask() > 0) & np.isfinite(bands).all(axis=0)
            if view.colorinterp[-1].name == "alpha":
                is_seen &= view.read(view.count) > 0
        if not is_seen.any():
            raise ValueError("the picture misses the region")
        colours = _colours(bands, is_seen, dataset.colormap(1) if "palette" in kinds else None)
    return Raster(np.where(is_seen[..., None], colours, 255).astype(np.uint8), bounds)


def read_overlay(path: StrPath, region: Region, crs: CrsLike = None) -> Overlay:
    """Return a file's lines, points and outlines near the region, in its coordinates."""
    with reading(path) as file:
        layer = read_layer(file, "Polygon", plain=is_plain(crs, region))
        with accounted(file, layer, otherwise="no shape") as tally:
            shapes, rows = simple_parts(layer.geometries, np.arange(len(layer.places)))
            if not len(shapes):
                raise ValueError("there is nothing to draw")
            tally.use(rows)
        way = near_region(file.name, layer.frame, crs, shapely.geometrycollections(shapes), region)
        shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        shapes = shapely.transform(shapes, lambda xy: way.into(region, xy))
    near = shapely.clip_by_rect(shapes, *_around(region))
    near = shapely.simplify(near[~shapely.is_empty(near)], DETAIL * size_of(region.geometry))
    if not len(near):
        warn(f"{file.name} has nothing near the region, so it is not on the map")
    return Overlay(file.stem, shapely.GeometryCollection([*near]))


def _around(region: Region) -> Bounds:
    (x0, y0, x1, y1), beyond = region.geometry.bounds, BEYOND * size_of(region.geometry)
    return x0 - beyond, y0 - beyond, x1 + beyond, y1 + beyond


def _colours(bands: Any, is_seen: Any, palette: dict[int, tuple[int, ...]] | None) -> Any:
    if palette is not None:
        table = np.array([palette.get(k, (255,) * 3)[:3] for k in range(int(bands.max()) + 1)])
        return table[bands[0]]
    if bands.dtype != np.uint8:  # as from a satellite, which uses little of its range
        low, high = np.percentile(bands[:, is_seen], [1, 99])
        bands = np.clip((np.nan_to_num(bands) - low) / ((high - low) or 1), 0, 1) * 255
    return np.broadcast_to(np.moveaxis(bands, 0, -1), (*is_seen.shape, 3))
