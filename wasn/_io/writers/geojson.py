"""GeoJSON (RFC 7946)."""

import json
from pathlib import Path

import shapely

from ..._model.plan import Plan
from . import tables


def write(plan: Plan, path: Path) -> None:
    """Write one collection of nodes, links and cells, with a feature on each line."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    features = [
        f'{{"type": "Feature", "properties": {encode(row)}, "geometry": {shape}}}'
        for table in (tables.nodes(plan), tables.links(plan), tables.cells(plan))
        for shape, row in zip(shapely.to_geojson(table.shapes), table.rows(), strict=True)
    ]
    # RFC 7946 knows only degrees. The member from 2008 keeps GIS from taking x and y for them.
    plane = json.dumps({"type": "name", "properties": {"name": tables.PLANE}})
    crs = "" if plan.problem.region.crs else f'"crs": {plane}, '
    body = ",\n".join(features)
    path.write_bytes(f'{{"type": "FeatureCollection", {crs}"features": [\n{body}\n]}}\n'.encode())
