"""GeoPackage, through GDAL."""

from pathlib import Path

import shapely

from ..._model.plan import Plan
from . import tables


def write(plan: Plan, path: Path) -> None:
    """Write a layer each of nodes, links and cells."""
    import pyogrio  # slow to load

    plain = path.with_name("plan.gpkg")  # pyogrio reads meaning into names such as a!b.gpkg
    for table, shape in (
        (tables.nodes(plan), "Point"),
        (tables.links(plan), "MultiLineString"),
        (tables.cells(plan), "MultiPolygon"),
    ):
        try:
            pyogrio.raw.write(
                str(plain),
                shapely.to_wkb(table.shapes),
                list(table.columns.values()),
                list(table.columns),
                layer=table.name,
                driver="GPKG",
                geometry_type=shape,
                promote_to_multi=shape != "Point",
                crs="EPSG:4326" if plan.problem.region.crs else tables.PLANE,
                dataset_options={"VERSION": "1.2"},  # older GIS warn about newer versions
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise OSError(f"GDAL cannot write {path.name}: {error}") from error
    plain.replace(path)
