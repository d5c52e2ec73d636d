"""Every setting, declared once.

The flags, their help, the scenario's keys, the editor's form, the wording of errors and what a
saved plan keeps all follow from `Schema`. It loads no NumPy, so that ``--help`` answers at once.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from msgspec import Meta, Struct

from .._base import units
from . import syntax
from .syntax import Parser, decibels, quantity


class Written(NamedTuple):
    """How a type's values are written."""

    metavar: str
    parse: Parser | None  # None for a switch, which is typed for one run and has no key
    many: bool = False
    commas: bool = False  # whether one text can hold many, which a path or a name cannot


@dataclass(frozen=True)
class About:
    """What a setting is for. It stands in the schema as the value of one that was not given."""

    topic: "Topic"
    help: str
    default: str | None = None  # as it would be typed
    metavar: str | None = None  # if not its type's
    argument: str | None = None  # its keyword in Python, if that is not its name
    called: tuple[str, ...] = ()  # other names that it has in the library's messages
    # A question and this setting's answer to it. Settings that answer differently are alternatives.
    answers: tuple[str, str] | None = None
    of_one: tuple[str, ...] = ()  # the kinds of node whose own table in a scenario may set it
    reads: str | None = None  # the file of which it says how to read it


@dataclass(frozen=True, eq=False)
class Topic:
    """Settings that go together. Calling it declares one."""

    form: str | None = None  # its heading in the editor
    is_kept: bool = False  # by a saved plan

    def __call__(self, help: str, **about: Any) -> Any:
        return About(self, help, **about)


# fmt: off
REGION, LISTS, BUDGET, REPORTING = (Topic(is_kept=True) for _ in range(4))
COUNTS = Topic("Counts")
NEEDS, LIMITS = Topic("Needs", True), Topic("Needs", True)
PRICES = Topic("Prices", True)
RADIO, UNLIKE = Topic("Radio", True), Topic("Radio", True)
TRANSCEIVER, CHANNEL = Topic("Transceiver", True), Topic("Transceiver", True)
TRAFFIC, BATTERY = Topic("Traffic", True), Topic("Battery", True)
PLACES, DENSITY = Topic("Site", True), Topic("Site", True)
ROUTING = Topic("Radio", True)
SOLVER, PROCESSES, OUTPUT, REPORT, FIGURES, EDITOR = (Topic() for _ in range(6))
KEEPING, CHANGING, MOVEMENT, SWEEP, CONTEST, FETCHING, OTHER = (Topic() for _ in range(7))

# Spelt out, so that --help need not import the solvers. A test holds them to the real ones.
Method = Literal["search", "rl", "cl", "lbf", "rbf", "pso", "vf"]
Router = Literal["cheapest", "one-hop", "fewest-hops", "lifetime", "flow-augmentation"]
Law = Literal["first-order", "free-space", "paper"]
Preset = Literal[
    "lorawan", "lorawan-eu868", "lorawan-us915", "lorawan-au915", "lorawan-as923", "lorawan-in865",
    "lorawan-kr920", "lorawan-cn470", "lorawan-eu433", "lora", "802.15.4"]
Environment = Literal["rural", "built", "forest", "indoor"]
Extra = Literal["kml", "gpx", "gpkg", "ns3", "links", "coverage", "profiles"]
Role = Literal[
    "longitude", "latitude", "x", "y", "position", "name", "kind", "height", "weight",
    "local_loss_db", "price", "forwards", "floor", "eui", "loss", "rssi", "snr", "power", "sf",
    "lost", "received", "hops", "gateway", "gateway_height", "gateway_longitude",
    "gateway_latitude", "gateway_x", "gateway_y", "x2", "y2"]
LAWS, TRANSCEIVERS = get_args(Law), get_args(Preset)

ABOVE_0, FROM_0, MOST = Meta(gt=0), Meta(ge=0), 10_000_000
CHOICE, CHOICES = Written("NAME", syntax.word), Written("LIST", syntax.word, True, True)
WHOLE = Written("N", syntax.whole)
_LENGTH = Written("LENGTH", quantity(units.LENGTH, bare="m"))
_POWER, _SHARE = Written("POWER", quantity(units.POWER)), Written("SHARE", quantity(units.SHARE))
_CURRENT = Written("CURRENT", quantity(units.CURRENT))

Switch = Annotated[bool, Written("", None)]
Text = Annotated[str, Written("NAME", syntax.text)]
Texts = Annotated[tuple[str, ...], Written("NAME", syntax.text, many=True)]
File = Annotated[Path, Written("FILE", syntax.path)]
Files = Annotated[tuple[Path, ...], Written("FILE", syntax.path, many=True)]
Count = Annotated[int, Meta(ge=1, le=MOST), WHOLE]
CountFrom0 = Annotated[int, Meta(ge=0, le=MOST), WHOLE]
Cores = Annotated[int, Meta(le=1024), Written("N", syntax.cores)]
Number = Annotated[float, FROM_0, Written("X", syntax.number)]
Factor = Annotated[float, ABOVE_0, Written("X", syntax.number)]
Price = Annotated[float, FROM_0, Written("PRICE", syntax.number)]
Length = Annotated[float, ABOVE_0, _LENGTH]
Gap = Annotated[float, FROM_0, _LENGTH]
Time = Annotated[float, ABOVE_0, Written("TIME", quantity(units.TIME))]
Share = Annotated[float, ABOVE_0, _SHARE]
Rate = Annotated[float, ABOVE_0, Written("RATE", quantity(units.DATA_RATE, bare="bit/s"))]
Draw = Annotated[float, FROM_0, _POWER]
Current = Annotated[float, FROM_0, _CURRENT]
BitEnergy = Annotated[float, FROM_0, Written("ENERGY", quantity(units.BIT_ENERGY, bare="J/bit"))]
Amplifier = Annotated[syntax.Amplifier, Written("ENERGY", syntax.amplifier)]
Capacity = Annotated[syntax.Capacity, Written("CAPACITY", syntax.capacity)]
Level = Annotated[float, Written("DBM", decibels(units.LEVEL))]
Gain = Annotated[float, Written("DBI", decibels(units.DECIBELS))]
Loss = Annotated[float, Written("DB", decibels(units.DECIBELS))]

SENSOR = ("sensor",)
OF_A_LAW: dict[str, Any] = {"answers": ("radio", "by its terms"), "of_one": SENSOR}
OF_A_DATASHEET: dict[str, Any] = {"answers": ("idle draw", "by its datasheet"), "of_one": SENSOR}
BY_NEEDS = ("budget", "by needs")


def _choices(names: Any) -> str:
    return ", ".join(get_args(names))


class Schema(Struct, frozen=True, rename="kebab", forbid_unknown_fields=True):
    boundary: File = OTHER(
        "a boundary, devices, a scenario (.toml) or a saved plan (.wasn)")
    scenario: File = OTHER("a TOML file of settings, which flags override")
    first: File = OTHER("a saved plan", metavar="A.wasn")
    second: File = OTHER("the plan to set beside it", metavar="B.wasn")

    crs: Text = REGION(
        "the coordinate system of files that state none: a code such as EPSG:32633, or local",
        metavar="CRS")
    layer: Text = REGION("the boundary's layer, KML folder or file in a zip", reads="boundary")
    feature: Texts = REGION(
        "keep this feature of the boundary: a name, KEY=VALUE or a position from 0",
        reads="boundary")
    columns: Annotated[
        tuple[tuple[Role, str], ...], Written("ROLE=NAME", syntax.column_role, True, True)
    ] = REGION("the column that holds a longitude, a name, a height, a price, an rssi and so on")
    local_loss: Annotated[Any, Written("WORD=DB", syntax.word_losses)] = REGION(
        "what each word in a list of nodes costs, as in basement=20,pit=30,outdoor=0",
        reads="installed-sensors")
    width: Length = REGION("watch a strip this wide along the boundary's lines", reads="boundary")

    density: File = DENSITY("what matters where: a raster, or event points")
    density_weights: Text = DENSITY(
        "the column that weighs the event points", metavar="COLUMN", argument="weights",
        reads="density")
    density_bandwidth: Length = DENSITY("how far each event point is spread", argument="bandwidth")

    sensors: Count = COUNTS("how many sensors, counting installed ones", argument="n_sensors")
    sinks: Count = COUNTS(
        "how many gateways. Any flag or key takes gateway for sink.", metavar="M",
        argument="n_sinks")
    relays: CountFrom0 = COUNTS(
        "how many nodes that only forward data", metavar="R", argument="n_relays")

    installed_sensors: File = LISTS("sensors that already stand", called=("nodes",))
    installed_relays: File = LISTS("relays that already stand")
    installed_sinks: File = LISTS("gateways that already stand")
    sink_sites: File = LISTS("masts, the only places for new gateways")
    sensor_sites: File = LISTS("poles, the only places for new sensors")

    allowed: File = PLACES("where new nodes may stand, if not all over the boundary")
    exclude: Files = PLACES("where no new node may stand")
    near: Files = PLACES("roads or other shapes that new nodes must stay near")
    within: Length = PLACES("how near to the shapes of --near they must stay")
    setback: Gap = PLACES("keep new nodes this far from every edge")
    max_slope: Annotated[
        float, ABOVE_0, Written("DEGREES", quantity(units.ANGLE, bare="deg"))
    ] = PLACES("keep new nodes off --terrain that is steeper")
    sink_allowed: File = PLACES("where new gateways may stand, in place of all but --exclude")

    cover: Length = NEEDS(
        "every point is within this distance of a sensor", called=("needs.cover",))
    cover_share: Share = NEEDS("the share of the site that --cover must hold for, as in 95%")
    survive: Annotated[int, Meta(ge=0, le=1), WHOLE] = NEEDS(
        "every other sensor keeps a route when any one node dies", metavar="1")
    max_hops: Count = NEEDS("the most links on any sensor's route")
    tolerance: Gap = NEEDS(
        "links still work with each node this far from its place (default: 3m over terrain, 0.3m "
        "among walls)")
    delivery: Annotated[float, FROM_0, _SHARE] = NEEDS(
        "of each sensor's messages that must arrive (default: 90%)")
    served: Share = NEEDS("of the sensors that must have a route and meet the needs, as in 98%")

    max_rms: Length = LIMITS(
        "the greatest RMS distance from a point to its sensor", answers=BY_NEEDS,
        called=("max_uncertainty",))
    lifetime: Time = LIMITS(
        "the least time that every battery lasts, as in 5y", answers=BY_NEEDS,
        argument="min_lifetime")

    sensor_price: Price = PRICES("of a new sensor")
    relay_price: Price = PRICES("of a new relay")
    sink_price: Price = PRICES("of a new gateway, unless its site has a price")
    currency: Text = PRICES("shown beside prices, as in EUR", metavar="TEXT")
    quote_line: Annotated[
        tuple[Any, ...], Written("TEXT=PRICE", syntax.quote_line, many=True)
    ] = PRICES("a cost of your own, as in Mast=400/sink, Survey=900 or SIM=60/sink/year")

    max_range: Length = RADIO("the longest link that may be used", of_one=SENSOR)
    radio: Annotated[Literal[Law, Preset], CHOICE] = RADIO(
        f"lorawan (the default on a map), lora, 802.15.4, {_choices(Law)}",
        metavar="MODEL", **OF_A_LAW)
    amplifier: Amplifier = RADIO("what grows with distance, as in 10pJ/bit/m^2", **OF_A_LAW)
    exponent: Number = RADIO("one path-loss exponent at every distance, from 1.5 to 6", **OF_A_LAW)
    far_amplifier: Amplifier = RADIO("a second slope, as in 0.0013pJ/bit/m^4", **OF_A_LAW)
    transmit: BitEnergy = RADIO("to send at any distance, as in 50nJ/bit", **OF_A_LAW)
    receive: BitEnergy = RADIO("to receive, as in 50nJ/bit", **OF_A_LAW)
    transmit_current: Annotated[float, ABOVE_0, _CURRENT] = RADIO(
        "drawn while sending, as in 20mA",
        argument="transmit_amps")
    receive_current: Current = RADIO("drawn while receiving, as in 5mA", argument="receive_amps")
    bit_rate: Rate = RADIO(
        "of a radio that sends at one power, as in 250kbit/s",
        answers=("radio", "by its datasheet"))
    voltage: Annotated[float, ABOVE_0, Written("VOLTS", quantity(units.VOLTAGE, bare="V"))] = RADIO(
        "the supply, for every current and for a battery in mAh", argument="volts")

    sensing_weight: Factor = UNLIKE("what a sensor's squared distances count for", of_one=SENSOR)
    receiver_gain: Factor = UNLIKE(
        "by which a node divides its senders' amplifier", of_one=("sensor", "sink"))

    transmit_power: Level = TRANSCEIVER("into the antenna, as in 14dBm")
    max_eirp: Level = TRANSCEIVER("the most that you may radiate, if not the band's limit")
    sink_sensitivity: Annotated[
        tuple[float, ...], Written("LIST", decibels(units.LEVEL), True, True)
    ] = TRANSCEIVER(
        "of a LoRaWAN gateway, at each spreading factor", argument="gateway_sensitivity")
    sensitivity: Level = TRANSCEIVER("one mode, for sensors and gateways alike, as in -120dBm")
    spreading_factor: Annotated[
        tuple[Annotated[int, Meta(ge=7, le=12)], ...], Written("LIST", syntax.whole, True, True)
    ] = TRANSCEIVER("the spreading factors that LoRa may use, as in 7,8,9")
    frequency: Annotated[
        float, ABOVE_0, Written("FREQUENCY", quantity(units.FREQUENCY))
    ] = TRANSCEIVER("of the carrier, as in 868MHz")
    bandwidth: Annotated[
        float, ABOVE_0, Written("FREQUENCY", quantity(units.FREQUENCY))
    ] = TRANSCEIVER("of plain LoRa", default="125kHz")
    coding_rate: Annotated[
        int, Meta(ge=5, le=8), Written("RATE", syntax.coding_rate)
    ] = TRANSCEIVER("of plain LoRa, from 4/5 to 4/8", default="4/5")
    sensor_gain: Gain = TRANSCEIVER("of a sensor's antenna", argument="node_gain")
    sink_gain: Gain = TRANSCEIVER("of a gateway's antenna", argument="gateway_gain")
    listen_share: Annotated[float, FROM_0, _SHARE] = TRANSCEIVER(
        "of the time that a sensor in a mesh listens, as in 1%")
    duty_cycle: Share = TRANSCEIVER("of the time that a sensor may send")
    repeats: Count = TRANSCEIVER("how many times every packet is sent")
    tries: Count = TRANSCEIVER("the most times that a packet is sent until it is acknowledged")
    adr_margin: Loss = TRANSCEIVER(
        "the margin that a quicker mode must keep", argument="adr_margin_db")
    channels: Count = TRANSCEIVER("the frequencies on which a gateway listens")
    sink_paths: Count = TRANSCEIVER(
        "packets that a gateway can take at once", argument="gateway_paths")

    environment: Annotated[Environment, CHOICE] = CHANNEL(
        f"{_choices(Environment)} (default: cautious)", metavar="KIND")
    land_cover: Files = CHANNEL("ESA WorldCover, which sets the environment link by link")
    terrain: Files = CHANNEL("a raster of the ground's heights")
    terrain_unit: Annotated[Literal["m", "ft"], CHOICE] = CHANNEL(
        "m or ft, if the file does not say", metavar="UNIT", argument="unit", reads="terrain")
    ground_cover: Annotated[Any, Written("FILE", syntax.length_or_path)] = CHANNEL(
        "the height of trees and buildings above the ground, or one length for all of it",
        argument="cover")
    ground_cover_kind: Annotated[Literal["trees", "solid"], CHOICE] = CHANNEL(
        "trees, which let radio through, or solid", default="trees", metavar="KIND")
    walls: File = CHANNEL("lines or polygons that cost a link that crosses them")
    wall_loss: Annotated[Any, Written("DB", syntax.wall_loss)] = CHANNEL(
        "in each wall, as in 6dB, or by type, as in wall=6,door=2", argument="loss_db")
    floor_loss: Loss = CHANNEL(
        "in each floor crossed (default: 15dB, and 4dB for each more)", argument="floor_loss_db")
    survey: Files = CHANNEL("measured links or a network server's logs, to learn the losses from")
    margin: Loss = CHANNEL(
        "by which every link beats the sensitivity (default: 1.28 spreads)", argument="margin_db")
    spread: Loss = CHANNEL(
        "of real losses about the model's (default: the environment's)", argument="spread_db")
    fading: Annotated[Any, Written("DB", syntax.fading)] = CHANNEL(
        "how the packets on one link vary, or rayleigh", default="5dB")
    excess_loss: Loss = CHANNEL(
        "what links in open country lose besides, in place of 12dB", argument="excess_db")
    sensor_height: Length = CHANNEL("of a sensor's antenna above the ground", default="1.5m")
    sink_height: Length = CHANNEL("of a gateway's antenna above the ground", default="10m")
    relay_height: Length = CHANNEL("of a relay's antenna above the ground (default: a sensor's)")

    total_rate: Rate = TRAFFIC(
        "the whole network's data, shared by what each sensor watches", default="100bit/s",
        answers=("traffic", "by area"))
    payload: Annotated[float, ABOVE_0, Written("BYTES", quantity(units.DATA, bare="B"))] = TRAFFIC(
        "what each sensor sends on a timer, as in 32B", answers=("traffic", "by timer"),
        of_one=SENSOR, called=("sensor_rate", "payload_bytes"))
    interval: Time = TRAFFIC("between readings, as in 15min", of_one=SENSOR)

    battery: Capacity = BATTERY("of each sensor, as in 27kJ or 2400mAh, or mains", of_one=SENSOR)
    idle_power: Draw = BATTERY(
        "the mean draw of all but the radio, as in 30uW", answers=("idle draw", "whole"),
        of_one=SENSOR, argument="idle_watts")
    sleep_current: Current = BATTERY(
        "drawn while asleep", default="5uA", **OF_A_DATASHEET)
    reading_energy: Annotated[float, FROM_0, Written("ENERGY", quantity(units.ENERGY))] = BATTERY(
        "spent on taking one reading, as in 20mJ", **OF_A_DATASHEET)
    self_discharge: Annotated[float, FROM_0, Written("SHARE", quantity(units.LOSS_RATE))] = BATTERY(
        "the battery's own loss", default="1%/y", **OF_A_DATASHEET)
    usable_capacity: Annotated[float, Meta(ge=0.01, le=1), _SHARE] = BATTERY(
        "the share that a cell gives of its rating in mAh or Wh", default="80%", of_one=SENSOR,
        argument="usable")
    shelf_life: Time = BATTERY("the longest that a battery lasts", default="15y", of_one=SENSOR)
    relay_battery: Capacity = BATTERY("of each relay, or mains (default: a sensor's)")
    relay_idle_power: Draw = BATTERY("the mean draw of a relay, apart from its radio")

    energy_weight: Number = BUDGET(
        "minimise H + LAMBDA * P, with H in square metres and P in watts", metavar="LAMBDA",
        answers=("budget", "by weight"))
    max_power: Annotated[float, ABOVE_0, _POWER] = BUDGET(
        "the most that all the radios may draw, as in 20uW", answers=("budget", "by power"))
    goal: Annotated[Literal["power", "lifetime", "worst-distance", "coverage", "served"],
                    CHOICE] = BUDGET(
        "power or lifetime, within --max-rms; worst-distance; coverage; or served",
        default="power", metavar="GOAL", answers=BY_NEEDS)
    sensing_radius: Length = REPORTING(
        "report the share of the site this near a sensor, and draw the gaps")

    router: Annotated[Router, CHOICE] = ROUTING(_choices(Router), default="cheapest")

    method: Annotated[Method, CHOICE] = SOLVER(_choices(Method), default="search")
    effort: Number = SOLVER("the search's work, as a multiple of the usual")
    time_limit: Time = SOLVER("finish within about this long, as in 30s")
    starts: Annotated[int, Meta(ge=1, le=1_000_000), WHOLE] = SOLVER(
        "solve this many times, and keep the best", argument="n_starts")
    seed: Annotated[int, FROM_0, WHOLE] = SOLVER("the same seed gives the same result", default="0")
    workers: Cores = SOLVER("threads in each solve (default: all, if they pay)")

    jobs: Cores = PROCESSES(
        "processes for starts and sweeps (default: all, if they pay)",
        answers=("processes", "here"))
    scheduler: Text = PROCESSES(
        "a Dask cluster to share starts and sweeps", metavar="ADDRESS",
        answers=("processes", "elsewhere"))

    out: File = OUTPUT(
        "where to write (default: wasn-COMMAND, or dem.tif)",
        metavar="DIR")
    force: Switch = OUTPUT("replace outputs that are already there", called=("overwrite",))
    also: Annotated[tuple[Extra, ...], CHOICES] = OTHER(f"more files: {_choices(Extra)}")
    details: Switch = OTHER("print every figure, the bill and the critical nodes")
    bound: Switch = OTHER("prove how far the plan can be from the best possible")
    score_only: Switch = OTHER("do not work out what a new plan would gain")
    fewest: Annotated[Literal["sensors", "sinks", "relays", "cost"], CHOICE] = OTHER(
        "sensors, sinks, relays or cost (default: cost if priced, or the count left out)",
        metavar="KIND")
    budget: Price = OTHER("find the best sensing, or the most devices served, for this price")

    figures: Annotated[tuple[Literal["png", "pdf", "svg"], ...], CHOICES] = FIGURES(
        "the figures' formats: png, pdf, svg", default="png")
    figure_width: Annotated[float, Meta(ge=3, le=20), Written("INCHES", syntax.number)] = FIGURES(
        "from 3 to 20, such as 3.5 for a journal's column")

    title: Text = REPORTING("the report's heading", metavar="TEXT")
    client: Text = REPORTING("whom the report is for")
    basemap: File = REPORT("an aerial picture or a map, to go under the report's map")
    overlay: Files = REPORT("roads or other features, to go over the map")

    max_total: Length = MOVEMENT("the most that all nodes may travel together")
    max_each: Length = MOVEMENT("the most that any one may travel")
    max_moved: CountFrom0 = MOVEMENT("the most nodes that may move")

    points: Annotated[int, Meta(ge=2, le=1000), WHOLE] = SWEEP(
        "how many energy weights to try", default="12", answers=("sweep", "by count"))
    energy_weights: Annotated[
        tuple[Number, ...], Written("LIST", syntax.number, True, True)
    ] = SWEEP("the energy weights to try", answers=("sweep", "by list"))

    methods: Annotated[tuple[Method, ...], CHOICES] = CONTEST(
        "the methods to compare", default="search,rl,cl,lbf,rbf")
    cells: Annotated[Literal["power", "voronoi"], CHOICE] = CONTEST(
        "score all with power or voronoi cells", default="power", metavar="RULE")
    seeds: Annotated[int, Meta(ge=1, le=100_000), WHOLE] = CONTEST(
        "runs of each method", default="50")

    source: Text = FETCHING(
        "another server or folder of terrain and land cover", metavar="ADDRESS")
    beyond: Gap = FETCHING(
        "how far past the site to fetch, for gateways outside it", default="500m")

    add_sensors: CountFrom0 = KEEPING("keep a saved plan's nodes, and add this many sensors")
    add_relays: CountFrom0 = KEEPING("keep them, and add this many relays")
    add_sinks: CountFrom0 = KEEPING("keep them, and add this many gateways")
    keep_nodes: Switch = KEEPING("treat all of a saved plan's nodes as installed")

    move: Annotated[tuple[syntax.Move, ...], Written("NAME=PLACE", syntax.move, True)] = CHANGING(
        "put a node at LONGITUDE,LATITUDE, or shift it east and north, as in S3=20m,-5m")
    remove: Texts = CHANGING("take a node away")

    port: Annotated[int, Meta(ge=0, le=65535), WHOLE] = EDITOR(
        "on 127.0.0.1, where 0 picks a free one", default="0")
    no_browser: Switch = EDITOR("only print the address")
    tiles: Annotated[str, Written("ADDRESS", syntax.tile_address)] = EDITOR(
        "map tiles from https://HOST/{z}/{x}/{y}.png, in place of OpenStreetMap's")
    tiles_credit: Text = EDITOR("the credit that the tiles' owner asks for", metavar="TEXT")
# fmt: on
