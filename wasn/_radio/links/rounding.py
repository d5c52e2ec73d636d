"""Links that still work once coordinates are printed, and so rounded."""

import math

import numpy as np
import scipy

from ..._core.support.types import Floats
from ..._geo.outline import size_of
from ..._geo.region import Region
from .distance import DistanceLinks
from .protocol import Links
from .topology import delaunay_pairs, matrix_of

DEGREE_DECIMALS = 6
METRES_A_DEGREE = 111_700  # at most


def printed_decimals(region: Region) -> int:
    """Return the decimals of longitude and latitude in a report or, with no map, of x and y."""
    if region.crs is not None:
        return DEGREE_DECIMALS
    return max(0, 6 - math.floor(math.log10(size_of(region.geometry))))


def rounding_of(region: Region) -> float:
    """Return the farthest that printing moves a node."""
    step = 10.0 ** -printed_decimals(region) * (1 if region.crs is None else METRES_A_DEGREE)
    return 1.01 * step / math.sqrt(2)


def as_printed(region: Region, positions: Floats) -> Floats:
    """Return where nodes would stand if they were put up from a report."""
    if region.crs is None:
        return positions.round(printed_decimals(region))
    return region.from_lonlat(region.to_lonlat(positions).round(DEGREE_DECIMALS))


def with_rounding(links: Links, region: Region, installed: Floats) -> Links:
    """Return links with room for rounding, as far as the links between installed nodes allow."""
    if not (isinstance(links, DistanceLinks) and links.limit):
        return links  # the finished plan is checked instead
    reach, room = links.terms.max_range, rounding_of(region)
    if len(installed) > 1:
        room = min(room, (reach - _longest_needed(installed, reach - 2 * room, reach)) / 2)
    return links.with_tolerance(min(room, reach / 4)) if room > 1e-12 * reach else links


def _longest_needed(nodes: Floats, short: float, reach: float) -> float:
    """Return the longest link in range between groups that shorter links do not join."""
    pairs = delaunay_pairs(nodes)
    lengths = np.hypot(*(nodes[pairs[0]] - nodes[pairs[1]]).T)
    matrix = matrix_of(pairs[:, lengths <= short], len(nodes))
    group = scipy.sparse.csgraph.connected_components(matrix)[1]
    is_needed = (group[pairs[0]] != group[pairs[1]]) & (lengths <= reach * (1 + 1e-12))
    return float(lengths[is_needed].max(initial=0)) * (1 + 1e-12)
