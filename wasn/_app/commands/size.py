"""``wasn size``: the fewest or the cheapest nodes that meet the needs."""

from functools import partial

from ..._base.units import counted, spoken
from ..._geo.region import units_of
from ..._model.node_table import KINDS
from ..._model.plan import Plan
from ..._report.summary import money, served_in_words
from ..._search.result import Result
from ..._studies.sizing import cheapest, fewest_relays, fewest_sensors, fewest_sinks
from ..deriving.problem import read_problem
from ..notes import Notes
from ..outputs import Outputs
from ..reading import UsageError
from ..settings import Settings
from ..solving import solve_options, time_limit

FEWEST = {"sensors": fewest_sensors, "relays": fewest_relays, "sinks": fewest_sinks}


def run(settings: Settings, notes: Notes) -> None:
    aim, options = _what_to_lower(settings), solve_options(settings)
    free = [aim] if aim in FEWEST else [f"{k}s" for k in KINDS if f"{k}-price" in settings]
    free = free or ["sinks"]  # whose sites have the prices
    for kind in filter(settings.flags.__contains__, free):
        raise UsageError(f"wasn size finds the number of {spoken(kind)}, so leave out --{kind}")
    problem = read_problem(settings, free_counts=free)
    if settings["goal"] != "power" and (settings["goal"] != "served" or "budget" not in settings):
        if settings.touches("goal"):
            raise UsageError(
                "wasn size takes only --goal served, with a --budget. For a count, use wasn plan"
            )
        settings = settings.under({"goal": None})  # it was the saved plan's
    if aim == "sinks" and "fewest" not in settings and "price" in problem.nodes.columns:
        aim = "cost"
    outputs = Outputs(problem, settings, notes)
    with outputs.keeping_best_plan():
        options |= time_limit(settings, problem) | {"max_power": settings["max-power"]}
        if aim in FEWEST:
            result = FEWEST[aim](problem, **options)
            finding = _fewest_in_words(result, aim.removesuffix("s"), settings)
        else:
            goal = "served" if settings["goal"] == "served" else None
            result = cheapest(problem, settings["budget"], goal=goal, **options)
            finding = _cheapest_in_words(result, settings)
        if result.stop_reason == "time_limit":
            notes.add("--time-limit cut the search short, so fewer may do.")
        outputs.hand_over(result.plan, [finding])


def _what_to_lower(settings: Settings) -> str:
    """Return a key of `FEWEST`, or "cost". A count that was typed is not the one in question."""
    has_prices, aim = settings.has_any(*(f"{kind}-price" for kind in KINDS)), settings["fewest"]
    if "budget" in settings and aim not in (None, "cost"):
        raise UsageError(f"--budget buys a mix of nodes, so it cannot go with --fewest {aim}")
    if aim == "cost" or "budget" in settings:
        if not (has_prices or "sink-sites" in settings):  # the sites may have their own
            raise UsageError("sizing by cost needs --sensor-price, --relay-price or --sink-price")
        return "cost"
    if aim or has_prices:
        return aim or "cost"
    return "sinks" if "sensors" in settings.flags or _has_its_sensors(settings) else "sensors"


def _has_its_sensors(settings: Settings) -> bool:
    """Whether the sensors are given, as devices or as a network to mend, and gateways are not."""
    if saved := settings.saved:
        is_to_mend = settings.is_to_read("survey") or ("keep-nodes" in settings and saved.unserved)
        return bool(saved.problem.region.is_implied or is_to_mend)
    has_sinks = settings.has_any("sinks", "installed-sinks")
    return "boundary" not in settings or (
        settings.has_any("sensors", "installed-sensors") and not has_sinks
    )


def _fewest_in_words(result: Result, kind: str, settings: Settings) -> str:
    n, least = len(result.plan.nodes.rows(kind)), result.fewest_possible
    finding = f"The fewest found for {_target(result.plan, settings)}: {counted(n, kind)}."
    if least is None:
        return finding
    proof = "no fewer can do" if least == n else f"it takes at least {least:,}"
    return f"{finding} A set cover of the sites proves that {proof}."


def _cheapest_in_words(result: Result, settings: Settings) -> str:
    plan, total, budget = result.plan, result.plan.price or 0, settings["budget"]
    price = partial(money, currency=plan.problem.quote.currency)
    counts = (counted(n, kind) for kind in KINDS if (n := len(plan.nodes.rows(kind))))
    mix = f"{', '.join(counts)}, for {price(total)}"
    if budget is not None and (settings["goal"] == "served" or plan.problem.region.is_implied):
        return f"At most {price(budget)} serves {served_in_words(plan)}: {mix}."
    if (least := result.least_price) is not None:
        proof = "none is cheaper" if least >= total - 0.005 else f"it takes at least {price(least)}"
        mix += f". A set cover of the sites proves that {proof}"
    if budget is not None:
        return f"The best sensing found for at most {price(budget)}: {mix}."
    return f"The cheapest found for {_target(plan, settings)}: {mix}."


def _target(plan: Plan, settings: Settings) -> str:
    needs, units, power = plan.problem.needs, units_of(plan.problem.region), settings["max-power"]
    target = "the needs" if needs else "every sensor to have a route"
    if needs.max_rms and len(plan.checks) == 1:
        target = f"an RMS distance of {units.length(needs.max_rms)}"
    return target if power is None else f"{target} on {units.power(power)}"
