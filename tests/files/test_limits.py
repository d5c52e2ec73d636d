"""Files past a limit are refused, and no file leads to a network connection."""

import os
import socket
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import closing

import numpy as np
import pytest
import rasterio
import shapely
from sites import FIELD, collection, feature, write

from wasn import Region, read_density, read_region

PLANE = Region.rectangle(0, 0, 10, 10)
GRID = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize {1}\n1\n"


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("a.json", "["),
        ("a.json", '{"a":'),
        ("a.kml", "<a>"),
        ("a.gml", "<a>"),
        ("a.jsonl", "{}\n[["),
        ("a.wkt", "GEOMETRYCOLLECTION("),
    ],
)
def test_deep_nesting(tmp_path, name, opening):
    with pytest.raises(ValueError, match="nesting is past the limit"):
        read_region(write(tmp_path / name, opening * 100_000))


def test_brackets_in_text_are_not_nesting(tmp_path):
    path = write(tmp_path / "a.json", feature(FIELD, note='\\"' + "[" * 99))
    assert read_region(path) == Region(FIELD, 4326)


def test_a_huge_file(tmp_path):
    path = write(tmp_path / "a.geojson", "{")
    os.truncate(path, 256 * 2**20 + 1)
    with pytest.raises(ValueError, match="past the limit of 256 MiB"):
        read_region(path)


def test_a_zip_bomb(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", "<kml/>")
        archive.getinfo("doc.kml").file_size = 2**30 + 1
    with pytest.raises(ValueError, match=r"unzipped.*past the limit"):
        read_region(tmp_path / "a.kmz")


def test_too_many_vertices(tmp_path):
    with pytest.raises(ValueError, match="past the limit of 5,000,000"):
        read_region(write(tmp_path / "a.csv", "1,2\n" * 5_100_000))
    with pytest.raises(ValueError, match="past the limit of 5,000,000"):
        Region(shapely.polygons(np.zeros((5_000_001, 2))))


def test_too_many_pixels(tmp_path):
    path, placement = tmp_path / "a.tif", rasterio.Affine(1e-3, 0, 0, 0, -1e-3, 10)
    options = {"transform": placement, "dtype": "uint8", "tiled": True, "sparse_ok": True}
    with rasterio.open(path, "w", "GTiff", 10_000, 10_000, 1, **options) as file:
        file.write(np.ones((1, 1), "uint8"), 1, window=((0, 1), (0, 1)))
    with pytest.raises(ValueError, match="100,000,000 pixels, past the limit"):
        read_density(path, PLANE)
    corner = Region.rectangle(0, 9.9, 0.1, 10)
    assert read_density(path, corner).raster_over(corner).values.shape == (100, 100)


@pytest.fixture
def url():
    """Yield the address of a local server, and fail the test if anything connects to it."""
    callers = []
    with socket.create_server(("127.0.0.1", 0)) as server:

        def answer():
            while not callers or callers[-1] != b"done":
                with server.accept()[0] as connection:
                    callers.append(connection.recv(99))

        thread = threading.Thread(target=answer, daemon=True)
        thread.start()
        yield "http://{}:{}/x".format(*server.getsockname())
        with socket.create_connection(server.getsockname()) as last:
            last.sendall(b"done")
        thread.join()
    assert callers == [b"done"]


def test_links_in_text_formats_are_not_followed(tmp_path, url):
    link = {"type": "link", "properties": {"href": url}}
    for name, content, cause in [
        ("a.geojson", collection(feature(FIELD), crs=link), "not a known coordinate system"),
        ("a.kml", f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{url}">]><kml>&a;</kml>', "entity"),
        ("a.gml", f'<a xsi:schemaLocation="a {url}"><b xlink:href="{url}"/></a>', "no polygon"),
        ("a.gpx", f'<!DOCTYPE gpx SYSTEM "{url}"><gpx/>', "no polygon"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read_region(write(tmp_path / name, content))
    path = write(tmp_path / "a.kml", f"<kml><NetworkLink><href>{url}</href></NetworkLink></kml>")
    with pytest.warns(UserWarning, match="not read"), pytest.raises(ValueError, match="no polygon"):
        read_region(path)
    with pytest.raises(FileNotFoundError, match="local files only"):
        read_region(f"/vsicurl/{url}.shp")


def test_a_datum_grid_is_not_fetched_even_if_proj_may_use_the_network(tmp_path, url):
    crs = f"+proj=longlat +ellps=GRS80 +nadgrids=@{url}"
    path = write(tmp_path / "a.geojson", collection(feature(FIELD), crs=crs))
    # In its own process, since PROJ would hold the GIL while it waited for the server.
    command = [sys.executable, "-c", "import sys, wasn; wasn.read_region(sys.argv[1])", path]
    network = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    run = subprocess.run(command, env=os.environ | network, capture_output=True, text=True)
    assert "local files only" in run.stderr


def test_a_known_system_does_not_fetch_its_datum_grid(tmp_path, url):
    path = write(tmp_path / "a.wkt", f"SRID=27700;{shapely.box(4e5, 3e5, 4.01e5, 3.01e5).wkt}")
    code = "import sys, wasn; r = wasn.read_region(sys.argv[1]); print(r, r.to_lonlat([4e5, 3e5]))"
    network = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": url}
    output = subprocess.check_output([sys.executable, "-c", code, path], env=os.environ | network)
    assert b"British National Grid" in output


def test_gdal_is_not_led_to_a_url(tmp_path, url):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{url}</SrcDataSource></OGRVRTLayer>'
    for name in ("a.shp", "a.gpkg"):
        with pytest.raises(ValueError, match="is not a"):
            read_region(write(tmp_path / name, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"))
    source = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    for name, start in [("a.fgb", "fgb\3fgb"), ("a.xlsx", "PK\3\4"), ("a.dxf", "999\n")]:
        with pytest.raises(ValueError, match=r"is not a|cannot read"):
            read_region(write(tmp_path / name, start + source))
    with closing(sqlite3.connect(tmp_path / "b.gpkg")) as database:
        sql = f"CREATE VIRTUAL TABLE t USING VirtualOGR('/vsicurl/{url}')"
        database.executescript("CREATE TABLE gpkg_contents (a); PRAGMA writable_schema = ON;")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 't', 't', 0, ?)", [sql])
        database.commit()
    with pytest.raises(ValueError, match="points to another file"):
        read_region(tmp_path / "b.gpkg")

    virtual = f"""<VRTDataset rasterXSize="1" rasterYSize="1">
      <Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
      <VRTRasterBand dataType="Byte" band="1"><SimpleSource>
      <SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
    with pytest.raises(ValueError, match="cannot read this as GTiff"):
        read_density(write(tmp_path / "a.tif", virtual), PLANE)
    write(tmp_path / "a.asc.msk", virtual)
    with pytest.warns(UserWarning, match=r"not read, at a\.asc\.msk"):
        density = read_density(write(tmp_path / "a.asc", GRID.format(1, 10)), PLANE)
    assert density.raster_over(PLANE).values.tolist() == [[1]]
