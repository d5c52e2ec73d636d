"""Every battery lasts so long. A higher energy weight, or planning for life, meets it."""

import numpy as np

from .._base.messages import Amount, Message
from .._radio.battery import Supply
from .need import Need, PlanView, ProblemView


class MinLifetime(Need):
    name, label, unit, met_by = "min_lifetime", "Battery life", "s", "weight"
    cures = ("n_sinks",)

    def achieved(self, plan: PlanView) -> float:
        return plan.lifetime or 0.0

    def budget(self) -> tuple[str, float]:
        return "drain", 1 / self.asked

    def out_of_reach(self, *, can_add: bool) -> str:
        return too_long_a_life(self.problem, self.problem.supply(relays=False), self.asked)


def too_long_a_life(problem: ProblemView, supply: Supply, seconds: float) -> str:
    """Return why no plan on this supply could last so long, or ""."""
    asked = Amount(seconds, "s")
    sending_life = float(supply.lifetimes(supply.idle + problem.least_watts).min())
    if (shelf_life := float(np.min(supply.shelf_lives))) < seconds:
        message = "no plan can last {asked}: the batteries have a {shelf_life} of {most}"
        return Message(message, asked=asked, most=Amount(shelf_life, "s"))
    if supply.idle_life < seconds:
        cause, most, remedy = "idle draw alone", supply.idle_life, "less idle draw"
    elif sending_life < seconds:
        cause = "idle draw and a sensor's own reports, with no relaying,"
        most, remedy = sending_life, "less traffic"
    else:
        return ""
    message = (
        "no plan can last {asked}: a battery is emptied by {cause} in {most}. "
        "It needs larger batteries, or {remedy}"
    )
    return Message(message, asked=asked, cause=cause, most=Amount(most, "s"), remedy=remedy)
