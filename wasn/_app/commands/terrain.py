"""``wasn terrain``: the heights under a site, from Copernicus GLO-30."""

from pathlib import Path

from ..._geo.densities.raster import Raster
from ..._geo.projection import LONLAT
from ..._io.layer import listed
from ..._io.output import check_writable
from ..._io.propagation.copernicus import CREDIT, SERVER, fetch_window
from ..._io.source import gis_library
from ..._io.writers.geotiff import write_geotiff
from ..console import say
from ..deriving.problem import read_site
from ..notes import Notes
from ..reading import UsageError
from ..settings import Settings


def run(settings: Settings, notes: Notes) -> None:
    # A scenario's own `out` is the folder for its plans.
    out = settings["out"] if "out" in settings.flags else Path("dem.tif")
    if out.suffix.lower() not in (".tif", ".tiff"):
        raise UsageError(f"--out must be a file that ends in .tif, not {out}")
    overwrite = "force" in settings
    check_writable(out.parent, [out.name], overwrite=overwrite)
    gis_library("rasterio", "fetching terrain")
    region = read_site(settings)
    source = SERVER if settings["source"] is None else settings["source"]
    heights, bounds, missing = fetch_window(region, settings["beyond"], source, progress=True)
    about = {"description": "Height of the surface", "unit": "m", "credit": CREDIT}
    write_geotiff(Raster(heights, bounds), LONLAT, out, overwrite=overwrite, **about)
    if missing:
        notes.add(
            f"These tiles are missing, and were left as nodata: {listed(missing)}. "
            "There are none for the open sea, or for a few countries."
        )
    notes.add("These heights include trees and buildings, so add no ground cover to them.")
    notes.show()
    say(f"Wrote {out}: {heights.shape[0]:,} × {heights.shape[1]:,} pixels of Copernicus GLO-30.")
    say(f"Credit it as: {CREDIT}")
