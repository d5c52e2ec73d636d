"""Links still work with each node a little off its place. The search's own links allow for it."""

from typing import Any

import numpy as np

from .._base import checks
from .._base.messages import Amount, Message
from .._base.value import is_stated
from .._radio.links.distance import DistanceLinks
from .need import UNSTATED, Need, PlanView

STEPS = 8  # where a tolerance can only be sampled


class Tolerance(Need):
    name, label, for_client = "tolerance", "Tolerance", "{label} in placing each node: {asked}"
    unit, is_about_links = "m", True

    @classmethod
    def checked(cls, given: Any) -> float:
        if given is None:
            return UNSTATED
        return checks.number(cls.name, given) if is_stated(given) else given

    def achieved(self, plan: PlanView) -> float:
        if np.count_nonzero(~plan.is_connected) > self.n_spared:
            return 0.0
        if isinstance(links := plan.routing.link_model, DistanceLinks):
            return max(float(links.terms.max_range - plan.links.length.max()) / 2, 0.0)
        steps = np.linspace(self.asked, 0, STEPS + 1).tolist()
        return next((step for step in steps if not fragile_links(plan, step)), 0.0)

    def out_of_reach(self, *, can_add: bool) -> str:
        links = self.problem.link_model
        if not links.is_convex or 2 * self.asked < links.terms.max_range:
            return ""
        message = "a {tolerance} of {error} at each end leaves nothing of a range of {range}"
        error, reach = Amount(self.asked, "m"), Amount(links.terms.max_range, "m")
        return Message(message, error=error, range=reach)


def fragile_links(plan: PlanView, tolerance: float) -> int:
    """Return how many of the links in use might fail with this error in each node's place."""
    links = plan.topology(tolerance).links
    return int(np.isinf(links.send_energy(plan.positions, *plan.links.ends.T)).sum())
