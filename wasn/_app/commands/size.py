"""``wasn size``: the fewest or the cheapest nodes that meet the needs."""

from functools import partial

from ..._base.units import counted, spoken
from ..._geo.region import units_of
from ..._model.node_table import KINDS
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
    free += ["sinks"] * (aim == "cost" and not free)
    for kind in settings.flags & set(free):
        raise UsageError(f"wasn size finds the number of {spoken(kind)}, so leave out --{kind}")
    problem = read_problem(settings, free_counts=free)
    if settings["goal"] != "power" and (settings["goal"] != "served" or "budget" not in settings):
        if settings.touches("goal"):
            raise UsageError(
                "wasn size takes only --goal served, with a --budget. For a count, use wasn plan"
            )
        settings = settings.under({"goal": None})  # it was the saved plan's
    is_priced = "price" in problem.nodes.columns and "fewest" not in settings
    aim = "cost" if is_priced and aim == "sinks" else aim
    outputs = Outputs(problem, settings, notes)
    with outputs.whatever_happens():
        options |= time_limit(settings, problem) | {"max_power": settings["max-power"]}
        if aim in FEWEST:
            result = FEWEST[aim](problem, **options)
        else:
            goal = "served" if settings["goal"] == "served" else None
            result = cheapest(problem, settings["budget"], goal=goal, **options)
        if result.stop_reason == "time_limit":
            notes.add("--time-limit cut the search short, so fewer may do.")
        outputs.hand_over(result.plan, [_finding(result, aim, settings)])


def _finding(result: Result, aim: str, settings: Settings) -> str:
    plan, power = result.plan, settings["max-power"]
    problem, units = plan.problem, units_of(plan.problem.region)
    target = "the needs" if problem.needs else "every sensor to have a route"
    if problem.needs.max_rms and len(plan.checks) == 1:
        target = f"an RMS distance of {units.length(problem.needs.max_rms)}"
    target += "" if power is None else f" on {units.power(power)}"
    counts = {f"{kind}s": counted(getattr(problem, f"n_{kind}s"), kind) for kind in KINDS}
    if aim not in FEWEST:
        price = partial(money, currency=problem.quote.currency)
        used = (text for kind, text in counts.items() if getattr(problem, f"n_{kind}"))
        mix = f"{', '.join(used)}, for {price(plan.price or 0)}"
        if settings["goal"] == "served" or (problem.region.is_implied and "budget" in settings):
            return f"At most {price(settings['budget'])} serves {served_in_words(plan)}: {mix}."
        if (bound := result.least_price) is not None:
            proof = (
                "none is cheaper"
                if bound >= (plan.price or 0) - 0.005
                else f"it takes at least {price(bound)}"
            )
            mix += f". A set cover of the sites proves that {proof}"
        if "budget" in settings:
            return f"The best sensing found for at most {price(settings['budget'])}: {mix}."
        return f"The cheapest found for {target}: {mix}."
    finding, least = f"The fewest found for {target}: {counts[aim]}.", result.fewest_possible
    if least is None:
        return finding
    if least == getattr(problem, f"n_{aim}"):
        return f"{finding} A set cover of the sites proves that no fewer can do."
    return f"{finding} A set cover of the sites proves that it takes at least {least:,}."


def _what_to_lower(settings: Settings) -> str:
    """Return a key of `FEWEST`, or "cost". A count that was typed is not the one in question."""
    has_prices, aim = settings.has_any(*(f"{kind}-price" for kind in KINDS)), settings["fewest"]
    if "budget" in settings and aim not in (None, "cost"):
        raise UsageError(f"--budget buys a mix of nodes, so it cannot go with --fewest {aim}")
    if "sink-sites" in settings and not has_prices and (aim == "cost" or "budget" in settings):
        return "cost"  # the sites may have their own
    if (aim == "cost" or "budget" in settings) and not has_prices:
        raise UsageError("sizing by cost needs --sensor-price, --relay-price or --sink-price")
    if aim or has_prices:
        return aim or "cost"
    has_sensors = settings.has_any("sensors", "installed-sensors") and not settings.saved
    only_sensors = has_sensors and not settings.has_any("sinks", "installed-sinks")
    has_area = (
        not settings.saved.problem.region.is_implied if settings.saved else "boundary" in settings
    )
    is_to_mend = settings.saved and (
        settings.is_to_read("survey") or ("keep-nodes" in settings and settings.saved.unserved)
    )
    only_sensors |= not has_area or bool(is_to_mend)
    return "sinks" if "sensors" in settings.flags or only_sensors else "sensors"
