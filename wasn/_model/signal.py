"""A plan's signal: over the whole site, and along one link."""

import numpy as np

from .._base.value import cached
from .._geo.densities.raster import Raster
from .._radio.signal import LinkProfile, coverage_of, profile_of
from .plan import Plan

PIXELS_ACROSS = 300


def margins_over(plan: Plan) -> Raster:
    """Return the best margin that one more sensor would have at each pixel, in any mode."""
    links, at = plan.channel_links, plan.positions
    is_sink = np.arange(len(at)) >= links.n_sensors
    hears = is_sink | (plan.is_mesh & (plan.routing.graph.hops > 0))
    hears &= True if links.leaves is None else ~links.leaves
    bearable = links.bearable[is_sink.astype(int)] - links.local_losses(at)
    receivers = at[hears], plan.heights[hears], bearable[hears]
    return cached(
        plan,
        "margins",
        lambda: coverage_of(
            links.channel,
            plan.problem.region,
            *receivers,
            pixels_across=PIXELS_ACROSS,
            max_range=links.radio.max_range,
        ),
    )


def profile_along(plan: Plan, sender: int, receiver: int) -> LinkProfile:
    at, heights = plan.positions, plan.heights
    ends = heights[sender], heights[receiver]
    return profile_of(plan.channel_links.channel, at[sender], at[receiver], ends)
