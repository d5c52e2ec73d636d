"""What the solvers raise and warn of."""

from .._model.plan import Plan


class ConvergenceWarning(UserWarning):
    """A run reached `max_iter` while its cost was still falling."""


class InfeasibleError(ValueError):
    """No plan was found that meets the radio's range, or a budget."""


def attach_plan(interrupt: KeyboardInterrupt, plan: Plan | None) -> None:
    """Let the best plan so far travel up with a Ctrl-C, for the command line to save."""
    vars(interrupt)["plan"] = plan


def attached_plan(interrupt: KeyboardInterrupt) -> Plan | None:
    return vars(interrupt).get("plan")
