"""Calling GDAL, and the formats that it reads whole: shapefiles, GeoPackages, FlatGeobuf, GPX."""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np
import shapely

from ..._base.messages import warn
from ..layer import EXPORTED_LAYERS, Frame, Layer, Omission, Shape, as_text, pick_layer
from ..source import check_count, isolated, sidecars

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
SNIFFED = 1 << 14  # GDAL picks a driver by so many bytes, and some of its formats point to URLs


def read(path: Path, shape: Shape, name: str | None) -> Layer:
    """Return the layer ``name``, or the only one that holds ``shape``."""
    suffix = path.suffix.lower()
    with gdal() as pyogrio:
        # GDAL goes by a file's content, not its suffix, and some of its formats point to URLs.
        checks = {".shp": _check_shapefile, ".gpkg": _check_geopackage, ".fgb": _check_flatgeobuf}
        checks[suffix](path)
        with isolated(path, SIDECARS) as alias:
            if suffix != ".gpkg":
                pick_layer([path.stem], name)
                if suffix == ".shp" and not sidecars(alias, [".cpg"]):  # GDAL would take Latin-1
                    with suppress(UnicodeError):
                        return features(alias, None, encoding="UTF-8")
                return features(alias, None)
            kinds = {layer: kind for layer, kind in pyogrio.list_layers(alias) if kind}
            chosen = _layer(kinds, shape, name)
            others = [k for k in kinds if name is None and k not in (chosen, *EXPORTED_LAYERS)]
            layer = features(alias, chosen)
    return layer.without(Omission("other features", f"layer {other!r}") for other in others)


def read_gpx(root: Element) -> Layer:
    """Return the waypoints, and a line for each route and for each segment of a track."""
    # A parser would read a bare carriage return in a name as a new line.
    body = "".join(tostring(child, "unicode") for child in root).replace("\r", "&#13;")
    text = f"<gpx version='1.1'>{' ' * SNIFFED}{body}</gpx>"
    layers = layers_in(text, ".gpx", names=("waypoints", "routes", "tracks"))
    return joined(layers, Frame("EPSG:4326"))


@contextmanager
def gdal() -> Iterator[Any]:
    """Yield pyogrio. Its failures become ValueErrors, and its complaints become our warnings."""
    import pyogrio  # slow to load

    failures = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield pyogrio
    except (*failures, shapely.errors.ShapelyError, NotImplementedError, IndexError) as error:
        cause = re.sub(r"'?\S*wasn-\w+[/\\]data\.\w+'?", "this", str(error)).partition(";")[0]
        raise ValueError(f"GDAL cannot read the file: {cause}") from error
    for complaint in dict.fromkeys(str(warning.message) for warning in caught):
        # Heights and measures are not wanted, and an open ring is closed in every format.
        if not re.search("Measured|Non closed ring", complaint):
            warn(complaint if complaint.startswith("GDAL") else f"GDAL found a fault: {complaint}")


def features(path: Path | str, layer: str | None, **options: str) -> Layer:
    """Return a layer of a file that is known to be safe for GDAL to open."""
    with gdal() as pyogrio, np.errstate(invalid="ignore"):
        check_rows(pyogrio, path, layer)
        meta, _, shapes, fields = pyogrio.raw.read(path, layer=layer, force_2d=True, **options)
        if shapes is None:
            raise ValueError("the file has no geometry")
        geometries = shapely.from_wkb(shapes, on_invalid="fix")
    # A GeoPackage cannot leave the system out, so it names a placeholder.
    crs = None if re.search(r'^\w+\["Undefined geographic', meta["crs"] or "") else meta["crs"]
    columns = {key: cells.tolist() for key, cells in zip(meta["fields"], fields, strict=True)}
    for key, kind in zip(meta["fields"], meta["dtypes"], strict=True):
        if kind.startswith("list"):  # whose cells are arrays
            columns[key] = [cell if cell is None else cell.tolist() for cell in columns[key]]
    return Layer([f"feature {i}" for i in range(len(geometries))], geometries, columns, Frame(crs))


def layers_in(
    text: str, suffix: str, driver: str = "", names: Sequence[str] | None = None
) -> dict[str, Layer]:
    """Return the layers of text that wasn has written itself. The caller checks for lost parts."""
    with (
        tempfile.TemporaryDirectory(prefix="wasn-") as folder,
        gdal() as pyogrio,
        warnings.catch_warnings(action="ignore" if driver else "always"),
    ):
        pyogrio.set_gdal_config_options({"OGR_GEOJSON_MAX_OBJ_SIZE": 0})  # wasn has its own limits
        Path(path := f"{folder}/data{suffix}").write_text(text, encoding="utf-8")
        path = f"{driver}:{path}" if driver else path
        return {name: features(path, name) for name in names or pyogrio.list_layers(path)[:, 0]}


def joined(layers: Mapping[str, Layer], frame: Frame) -> Layer:
    """Return the features of several layers as one, less the columns that none of them fills."""
    return Layer.of(
        [
            (
                f"{layer.places[i]} of {name}",
                layer.geometries[i],
                {key: cells[i] for key, cells in layer.columns.items() if as_text(cells[i])},
            )
            for name, layer in layers.items()
            for i in range(len(layer.places))
        ],
        frame,
    )


def check_rows(pyogrio: Any, path: Path | str, layer: str | None) -> None:
    """Refuse a layer with too many features, before room is made for them."""
    check_count(pyogrio.read_info(path, layer=layer, force_feature_count=True)["features"], "rows")


def _layer(kinds: dict[str, str], shape: Shape, name: str | None) -> str:
    if not kinds:
        raise ValueError("the GeoPackage has no layer of features")
    fitting = [layer for layer, kind in kinds.items() if shape in kind or kind == "Unknown"]
    return pick_layer(fitting if fitting and name is None else list(kinds), name)


def _check_flatgeobuf(path: Path) -> None:
    with path.open("rb") as file:
        if not re.fullmatch(rb"fgb\x03fgb.{4}\0", file.read(12), re.DOTALL):
            raise ValueError("this is not a FlatGeobuf file")


def _check_shapefile(path: Path) -> None:
    with path.open("rb") as file:
        header = file.read(100)
    if not header.startswith(b"\0\0\x27\x0a"):
        raise ValueError("this is not a shapefile")
    if 2 * int.from_bytes(header[24:28]) > path.stat().st_size:  # GDAL would skip what is lost
        raise ValueError("the shapefile is cut short")
    if not sidecars(path, [".shx"]):
        raise ValueError("a shapefile needs its .shx file beside it, and that is missing")


def _check_geopackage(path: Path) -> None:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            schema = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master")
            tables = {name: (page, sql) for name, kind, page, sql in schema if kind == "table"}
    except sqlite3.Error as error:
        raise ValueError(f"this is not a GeoPackage, or it is damaged: {error}") from error
    if "gpkg_contents" not in tables:
        raise ValueError("this is not a GeoPackage: it has no table of contents")
    for name, (page, sql) in tables.items():
        if not page and re.search(r"Virtual(OGR|Shape|Text|XL|Dbf|GeoJSON)", str(sql), re.I):
            raise ValueError(f"the table {name!r:.60} points to another file or a URL")
