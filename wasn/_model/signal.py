"""A plan's signal: over the whole site, and along one link."""

from functools import partial

import numpy as np

from .._base.value import cached
from .._geo.densities.raster import Raster
from .._radio.signal import LinkProfile, coverage_of, profile_of
from .plan import Plan

PIXELS_ACROSS = 300


def margins_over(plan: Plan) -> Raster:
    """Return the best margin that one more sensor would have at each pixel, in any mode."""
    if plan.problem.floors:
        raise ValueError("a map of the signal takes one floor at a time")
    links, at, region = plan.channel_links, plan.positions, plan.problem.region
    is_sink = np.arange(len(at)) >= links.n_sensors
    hears = is_sink | (plan.is_mesh & (plan.routing.graph.hops > 0))
    if links.leaves is not None:
        hears &= ~links.leaves
    bearable = links.bearable[is_sink.astype(int)] - links.local_losses(at)
    receivers = at[hears], plan.heights[hears], bearable[hears]
    coverage = partial(coverage_of, pixels_across=PIXELS_ACROSS, max_range=links.radio.max_range)
    return cached(plan, "margins", lambda: coverage(links.channel, region, *receivers))


def profile_along(plan: Plan, sender: int, receiver: int) -> LinkProfile:
    """Its loss is the plan's, with the floors that it crosses and its nodes' local losses."""
    links, at, heights = plan.channel_links, plan.positions, plan.heights
    ends = heights[sender], heights[receiver]
    profile = profile_of(links.channel, at[sender], at[receiver], ends)
    return profile._replace(loss_db=float(links.losses(at, [sender], [receiver])[0]))
