"""The map of a site that has no plan yet, and the files for what is typed or drawn on it."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.messages import Message
from ..._core.support.types import Floats
from ..._geo.region import Region
from ..._io.columns import ColumnNames
from ..._io.readers.tables import pairs
from ..._io.site.allowed import read_obstacles
from ..._io.site.nodes import read_nodes, region_of_points
from ..._report.page.canvas import Canvas
from ..._report.scene import Frame
from .. import schema as s
from ..deriving.problem import read_site
from ..reading import Said, names_of, read
from ..settings import Settings

READING = names_of(s.REGION)  # the settings that say how files are read
ROOM, MOST_ROOM = 4, 200_000.0  # to pan in: so many times the site's size, up to so many metres
AROUND_A_POINT = 2000.0  # metres


class Sketch:
    """``region`` gives the coordinates, and ``shapes`` holds what each setting's file has."""

    def __init__(self, region: Region, shapes: Mapping[str, BaseGeometry]) -> None:
        self._region, self.shapes = region, shapes
        self._corners = shapely.total_bounds([region.geometry, *shapes.values()]).reshape(2, 2)
        middle, size = self._corners.mean(axis=0), float(np.ptp(self._corners, axis=0).max())
        reach = size / 2 + min(ROOM * size, MOST_ROOM)
        self.canvas = canvas = Canvas(Frame(*(middle - reach), *(middle + reach)))
        paths = {
            name: canvas.outlines([shape]) if shape.area else canvas.lines(shapely.get_parts(shape))
            for name, shape in shapes.items()
        }
        self.drawn = {
            "size": [canvas.width, canvas.height],
            "frame": list(canvas.frame),
            "zoom": canvas.frame.width / size / 1.15,
            "scaleBars": canvas.scale_bars(region),
            "paths": {name: "".join(pieces) for name, pieces in paths.items()},
            "isOnEarth": region.crs is not None,
        }

    @property
    def on_earth(self) -> Region:
        if not self._region.crs:
            raise ValueError("this needs longitude and latitude, and the site has none")
        return self._region

    @property
    def beyond(self) -> float:
        """How far the files' points lie past the region."""
        bounds = np.reshape(self.on_earth.geometry.bounds, (2, 2))
        return float(np.abs(self._corners - bounds).max())


def reading_settings(keys: Mapping[str, Any], paths: Mapping[str, Path]) -> Settings:
    """Return the settings for these files, and for how they are read."""
    how = read({name: keys[name] for name in READING if name in keys})
    return Settings("edit", said=how | {key: Said(None, path) for key, path in paths.items()})


def sketch_of(keys: Mapping[str, Any], paths: Mapping[str, Path]) -> Sketch | None:
    """Read the files as a run would, so that a fault shows when its file is dropped in."""
    settings = reading_settings(keys, paths)
    crs, columns = settings["crs"], ColumnNames(settings["columns"], shared=True)
    lists = [name for name in names_of(s.LISTS) if name in paths]
    try:
        if "boundary" in paths:
            region = read_site(settings)
        elif lists:
            region = region_of_points(paths[lists[0]], crs, None, columns.only())
        elif "exclude" in paths:
            raise ValueError("areas to keep out of need a site: give that first")
        else:
            return None
        shapes = {"boundary": region.geometry} if "boundary" in paths else {}
        for name in lists:
            losses = dict(settings["local-loss"] or ())
            nodes = read_nodes(paths[name], region, crs=crs, columns=columns, local_loss=losses)
            shapes[name] = shapely.multipoints(nodes.positions)
        if "exclude" in paths:
            barred = shapely.union_all(read_obstacles(paths["exclude"], region, crs, columns))
            shapes["exclude"] = (barred if barred.area else barred.buffer(0.5)) & region.geometry
    except ValueError as error:
        raise _without_folder(error) from None
    return Sketch(region, {name: shape for name, shape in shapes.items() if not shape.is_empty})


def _without_folder(error: ValueError) -> ValueError:
    """An upload is read in a scratch folder, which means nothing to whoever sent it."""
    said = error.args[0]
    if isinstance(said, Message) and isinstance(file := said.fields.get("file"), Path):
        return ValueError(Message(said.template, **said.fields | {"file": file.name}))
    return error


def typed_places(text: str, scratch: Path) -> Floats:
    """Return longitude and latitude from lines of latitude and longitude, read as a table's are."""
    lines = [line for line in text.replace(";", "\n").splitlines() if line.strip()]
    for line in (line for line in lines or [""] if not pairs.split(line)):
        raise ValueError(f"{line!r:.60} is not a latitude and a longitude, as in 52.005, 5.605")
    with (file := scratch / "coordinates.csv").open("w", encoding="utf-8", newline="") as table:
        csv.writer(table, delimiter=";").writerows(
            [("latitude", "longitude"), *(pairs.split(line) or () for line in lines)]
        )
    try:
        region = region_of_points(file, None, None, ColumnNames())
        return region.to_lonlat(read_nodes(file, region).positions)
    except ValueError as error:
        raise _without_folder(error) from None


def around(lonlat: Floats) -> Sketch:
    """Return an empty map to draw on."""
    spot = Region(shapely.multipoints(lonlat).buffer(1e-4).envelope, "EPSG:4326")
    return Sketch(Region.already_in(spot.geometry.buffer(AROUND_A_POINT / 2), spot.crs), {})


def as_file(area: BaseGeometry, scratch: Path, region: Region | None = None) -> Path:
    """Write an area that is in longitude and latitude, or else in the coordinates of ``region``."""
    if region and region.crs is None:
        (file := scratch / "area.wkt").write_text(area.wkt, encoding="utf-8")
        return file
    lonlat = shapely.transform(area, lambda xy: (region.to_lonlat(xy) if region else xy).round(8))
    (file := scratch / "area.geojson").write_text(shapely.to_geojson(lonlat), encoding="utf-8")
    return file
