"""Reading measured links, from logs or from a table."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._geo.region import Region
from ..._model.nodes import Nodes
from ..._radio.survey import Survey
from ..._radio.transceiver import Transceiver
from ..columns import ColumnNames, checked
from ..logs.links import readings_in_log
from ..logs.reading import Log, is_log
from ..output import StrPath, each_path
from ..site.crs import CrsLike
from ..source import reading
from .readings import Known, Readings, at_nodes, survey_of
from .survey_table import ROLES, readings_in_table


def read_survey(
    path: StrPath | Iterable[StrPath],
    region: Region,
    *,
    nodes: Nodes | Iterable[Nodes] = (),
    sink: ArrayLike | None = None,
    radio: Transceiver | None = None,
    crs: CrsLike = None,
    columns: Mapping[str, str] | None = None,
) -> Survey:
    """Read measured links from a network server's logs, or from a CSV file or a workbook.

    A log is that of ChirpStack, The Things Stack, Helium or TTN Mapper, gzipped or not. Its devices
    and gateways are the ``nodes`` of the same eui or name, or else stand where it says. Frames that
    were missed count as lost packets, and `Survey.frames` has the counts.

    In a table, each row has two ends, and ``path_loss_db`` or else ``rssi_dbm``. An end is a
    position, such as ``lat, lon`` and ``gateway_lat, gateway_lon``, or a name, such as ``from``
    and ``to``. The columns ``snr_db``, ``tx_power_dbm``, ``height``, ``gateway_height``, ``sf``,
    and ``lost`` or ``received`` are used if they are there. The limit is 1,000,000 rows.

    Parameters
    ----------
    path : str, path-like, or a list of logs
    region : Region
    nodes : Nodes or a list of them, optional
        Where the named ends stand. An end at one of them has its height, unless the file gives one.
    sink : array_like, shape (2,), optional
        The second end of every link, if the table gives only one.
    radio : Transceiver, optional
        What the survey was made with. Its power and gains turn an RSSI into a loss, and its
        sensitivity bounds the loss of a lost packet. Without it, a warning says what was assumed.
    crs : str, int or pyproj.CRS, optional
        As for `read_nodes`.
    columns : mapping of str to str, optional
        The column for "rssi", "snr", "loss", "power", "sf", "lost", "received", "hops", "name",
        "gateway", or a coordinate or height of either end, as in "gateway_latitude".

    Returns
    -------
    Survey

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_survey("examples/survey.csv", farm, radio=wasn.Transceiver.lorawan())
    Survey(12 rows, 0 lost)
    """
    checks.instance("region", region, Region)
    if radio is not None:
        checks.instance("radio", radio, Transceiver)
    groups = nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
    named = [(None, checks.instance("nodes", group, Nodes)) for group in groups]
    paths = each_path(path)
    readings = read_readings(paths, region, named, sink, radio, crs, checked(columns, *ROLES))
    with reading(paths[0]) as file:
        return survey_of(readings, file.name, radio)


def read_readings(
    paths: Sequence[StrPath],
    region: Region,
    nodes: Known,
    sink: ArrayLike | None,
    radio: Transceiver | None,
    crs: CrsLike,
    columns: ColumnNames,
) -> Readings:
    checks.count("the number of files", len(paths))
    spot = None if sink is None else checks.points("sink", np.reshape(sink, (1, -1)))[0]
    log = Log()
    for path in paths:
        with reading(path) as file:
            if is_log(file):
                log.read(file)
            elif len(paths) == 1:
                named = columns.only(*ROLES)
                table = readings_in_table(file, region, nodes, spot, radio, crs, named)
                return at_nodes(table, nodes)
            else:
                raise ValueError("only logs can be given together, and this is none")
    with reading(paths[0]):
        return at_nodes(readings_in_log(log, region, nodes, spot), nodes)
