"""Writing a plan for other programs."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._model.plan import Plan
from ..._studies.comparison import Comparison
from ..._studies.front import Front
from ..output import StrPath, as_path, whole_file
from . import maps, text
from .geotiff import write_margins
from .study_tables import write_comparison, write_comparison_latex, write_front

WRITERS = {
    ".geojson": maps.write_geojson,
    ".json": maps.write_geojson,
    ".csv": text.write_table,
    ".kml": maps.write_kml,
    ".gpx": maps.write_gpx,
    ".gpkg": maps.write_geopackage,
    ".ns3": text.write_ns3,
}


def export(plan: Plan | Front | Comparison, path: StrPath, *, overwrite: bool = False) -> None:
    """Write a plan for a GIS, a spreadsheet, a GPS receiver or a simulator.

    The file is written whole or not at all, with coordinates in full. `read_nodes` reads back
    any that holds the nodes.

    Parameters
    ----------
    plan : Plan, Front or Comparison
        A front or a comparison goes to ``.csv``, with a row for each plan or method. A comparison
        also goes to ``.tex``.
    path : str or path-like
        The suffix picks the format. ``.geojson``, ``.kml`` and ``.gpkg`` hold the nodes, links and
        cells. ``.csv`` and ``.gpx`` hold the nodes. ``.ns3`` holds the ``x,y,z`` lines that ns-3's
        ``ListPositionAllocator`` reads, sensors first. If the region has no coordinate system, x
        and y stand in for longitude and latitude, and KML and GPX are refused. ``.tif`` holds the
        margins that `plot_coverage` draws.
    overwrite : bool, optional
        Whether to replace a file that is already there.

    Examples
    --------
    >>> import pathlib, tempfile, wasn
    >>> yard, radio = wasn.Region.rectangle(0, 0, 4, 2), wasn.Radio(amplifier=1.0)
    >>> problem = wasn.Problem(yard, n_sensors=2, n_sinks=1, radio=radio)
    >>> plan = wasn.evaluate(problem, [(1, 1), (3, 1)], [(2, 1)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wasn.export(plan, f"{folder}/plan.ns3")
    ...     pathlib.Path(folder, "plan.ns3").read_text().split()
    ['1.0,1.0,1.5', '3.0,1.0,1.5', '2.0,1.0,10.0']
    """
    writers: Mapping[str, Callable[[Any, Path], None]] = WRITERS | {".tif": write_margins}
    if isinstance(plan, Front):
        writers = {".csv": write_front}
    elif isinstance(plan, Comparison):
        writers = {".csv": write_comparison, ".tex": write_comparison_latex}
    else:
        checks.instance("plan", plan, Plan)
    suffix = checks.choice("the suffix of path", as_path(path).suffix.lower(), writers)
    with whole_file(path, overwrite=overwrite) as draft:
        writers[suffix](plan, draft)
