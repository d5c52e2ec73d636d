"""The RMS distance is at most so much. A lower energy weight meets it."""

import numpy as np

from .._base.messages import Amount, Message
from .connection import watched_area
from .need import Counts, Need, PlanView


class MaxRms(Need):
    name, label = "max_rms", "RMS distance"
    unit, is_upper_limit, met_by, cures = "m", True, "weight", ("n_sensors",)

    def achieved(self, plan: PlanView) -> float:
        return plan.rms_distance

    def budget(self) -> tuple[str, float]:
        return "uncertainty", self.asked**2

    def too_few(self, counts: Counts) -> str:
        """H is the integral of 2r times the share of the region that is beyond r."""
        problem, weights = self.problem, self.problem.sensing_weights
        reach, area = problem.link_model.terms.max_range, problem.region.area
        if problem.density is not None or reach == np.inf:
            return ""
        radii = np.geomspace(1e-6, 1, 400) * area**0.5
        beyond = np.maximum(1 - watched_area(radii[1:], reach, counts) / area, 0)
        least = (np.diff(radii**2) @ beyond * (1 if weights is None else weights.min())) ** 0.5
        if least <= self.asked:
            return ""
        message = (
            "{max_rms} cannot hold: with links of at most {reach}, so few nodes cannot spread out "
            "to less than {least}"
        )
        return Message(message, reach=Amount(reach, "m"), least=Amount(least, "m"))
