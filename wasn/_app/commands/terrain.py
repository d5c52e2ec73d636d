"""``wasn terrain``: the heights and the land cover under a site, from public maps."""

from pathlib import Path

from ..._geo.densities.raster import Raster
from ..._geo.projection import LONLAT
from ..._io.layer import listed
from ..._io.output import check_writable, whole_folder
from ..._io.propagation.fetching import HEIGHTS, LAND_COVER, NoTiles, Product, Window, fetch_window
from ..._io.propagation.tiles import LAND_COVER_ENDING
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
    names = {HEIGHTS: out.name, LAND_COVER: out.stem + LAND_COVER_ENDING}
    overwrite = "force" in settings
    check_writable(out.parent, names.values(), overwrite=overwrite)
    region, windows = read_site(settings), dict[Product, Window]()
    for product in names:
        source = product.server if settings["source"] is None else settings["source"]
        try:
            windows[product] = fetch_window(
                product, region, settings["beyond"], source, progress=True
            )
        except NoTiles as error:
            if product is HEIGHTS:
                raise
            notes.add(f"No land cover was written, as {error}.")
    with whole_folder(out.parent, [names[x] for x in windows], overwrite=overwrite) as drafts:
        for product, window in windows.items():
            _write(product, window, drafts / names[product], notes)
    notes.show()
    for product, window in windows.items():
        rows, columns = window.values.shape
        size = f"{rows:,} × {columns:,} pixels"
        say(f"Wrote {out.with_name(names[product])}: {size} of {product.name}.")
        say(f"Credit it as: {product.credit}")
    flags = zip(("--terrain", "--land-cover"), windows, strict=False)
    say(f"Plan with: {' '.join(f'{flag} {out.with_name(names[x])}' for flag, x in flags)}")


def _write(product: Product, window: Window, path: Path, notes: Notes) -> None:
    what, unit = ("Land cover", "") if product.has_classes else ("Height of the surface", "m")
    write_geotiff(
        Raster(window.values, window.bounds),
        LONLAT,
        path,
        credit=product.credit,
        has_classes=product.has_classes,
        description=what,
        unit=unit,
    )
    if window.missing:
        notes.add(
            f"These tiles are missing, and were left as nodata: {listed(window.missing)}. "
            "There are none for the open sea, or for a few countries."
        )
