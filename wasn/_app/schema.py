"""Every setting, declared once.

The flags, their help, the scenario's keys, the editor's form, the wording of errors and what a
saved plan keeps all follow from `Schema`. It loads no NumPy, so that ``--help`` answers at once.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from .._base import units
from . import syntax
from .syntax import Written, choice, count, decibels, plain, quantity


@dataclass(frozen=True)
class About:
    """What a setting is for, and how it goes with the others."""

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

    def __call__(self, written: Written, help: str, **about: Any) -> tuple[Written, About]:
        return written, About(self, help, **about)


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
METHODS = ("search", "rl", "cl", "lbf", "rbf", "pso", "vf")
ROUTERS = ("cheapest", "one-hop", "fewest-hops", "lifetime", "flow-augmentation")
LAWS = ("first-order", "free-space", "paper")
TRANSCEIVERS = (
    "lorawan", "lorawan-eu868", "lorawan-us915", "lorawan-au915", "lorawan-as923", "lorawan-in865",
    "lorawan-kr920", "lorawan-cn470", "lorawan-eu433", "lora", "802.15.4")
ENVIRONMENTS = ("rural", "built", "forest", "indoor")
EXTRAS = ("kml", "gpx", "gpkg", "ns3", "links", "coverage", "profiles")
ROLES = (
    "longitude", "latitude", "x", "y", "position", "name", "kind", "height", "weight",
    "local_loss_db", "price", "forwards", "floor", "eui", "loss", "rssi", "snr", "power", "sf",
    "lost", "received", "hops", "gateway", "gateway_height", "gateway_longitude",
    "gateway_latitude", "gateway_x", "gateway_y", "x2", "y2")

SWITCH = Written("", None)
TEXT, TEXTS = Written("NAME", syntax.text), Written("NAME", syntax.text, many=True)
FILE, FILES = Written("FILE", syntax.path), Written("FILE", syntax.path, many=True)
COUNT, COUNT_FROM_0 = count(1, 10_000_000), count(0, 10_000_000)
CORES = Written("N", syntax.cores)
NUMBER, FACTOR, PRICE = plain("X"), plain("X", least=None), plain("PRICE")
LENGTH = quantity("LENGTH", units.LENGTH, bare="m")
GAP = quantity("LENGTH", units.LENGTH, bare="m", least=0)
TIME = quantity("TIME", units.TIME)
SHARE, SHARE_FROM_0 = quantity("SHARE", units.SHARE), quantity("SHARE", units.SHARE, least=0)
RATE = quantity("RATE", units.DATA_RATE, bare="bit/s")
FREQUENCY = quantity("FREQUENCY", units.FREQUENCY)
DRAW = quantity("POWER", units.POWER, least=0)
CURRENT = quantity("CURRENT", units.CURRENT, least=0)
BIT_ENERGY = quantity("ENERGY", units.BIT_ENERGY, bare="J/bit", least=0)
AMPLIFIER, CAPACITY = Written("ENERGY", syntax.amplifier), Written("CAPACITY", syntax.capacity)
LEVEL, GAIN, LOSS = decibels("DBM", units.LEVEL), decibels("DBI"), decibels("DB")

SENSOR = ("sensor",)
OF_A_LAW: dict[str, Any] = {"answers": ("radio", "by its terms"), "of_one": SENSOR}
OF_A_DATASHEET: dict[str, Any] = {"answers": ("idle draw", "by its datasheet"), "of_one": SENSOR}
BY_NEEDS = ("budget", "by needs")


class Schema:
    boundary = OTHER(FILE, "a boundary, devices, a scenario (.toml) or a saved plan (.wasn)")
    scenario = OTHER(FILE, "a TOML file of settings, which flags override")
    first = OTHER(FILE, "a saved plan", metavar="A.wasn")
    second = OTHER(FILE, "the plan to set beside it", metavar="B.wasn")

    crs = REGION(
        TEXT, "the coordinate system of files that state none: a code such as EPSG:32633, or local",
        metavar="CRS")
    layer = REGION(TEXT, "the boundary's layer, KML folder or file in a zip", reads="boundary")
    feature = REGION(
        TEXTS, "keep this feature of the boundary: a name, KEY=VALUE or a position from 0",
        reads="boundary")
    columns = REGION(
        Written("", partial(syntax.column_role, roles=ROLES)).listed(),
        "the column that holds a longitude, a name, a height, a price, an rssi and so on",
        metavar="ROLE=NAME")
    local_loss = REGION(
        Written("WORD=DB", syntax.word_losses),
        "what each word in a list of nodes costs, as in basement=20,pit=30,outdoor=0",
        reads="installed-sensors")
    width = REGION(LENGTH, "watch a strip this wide along the boundary's lines", reads="boundary")

    density = DENSITY(FILE, "what matters where: a raster, or event points")
    density_weights = DENSITY(
        TEXT, "the column that weighs the event points", metavar="COLUMN", argument="weights",
        reads="density")
    density_bandwidth = DENSITY(LENGTH, "how far each event point is spread", argument="bandwidth")

    sensors = COUNTS(COUNT, "how many sensors, counting installed ones", argument="n_sensors")
    sinks = COUNTS(
        COUNT, "how many gateways. Any flag or key takes gateway for sink.", metavar="M",
        argument="n_sinks")
    relays = COUNTS(
        COUNT_FROM_0, "how many nodes that only forward data", metavar="R", argument="n_relays")

    installed_sensors = LISTS(FILE, "sensors that already stand", called=("nodes",))
    installed_relays = LISTS(FILE, "relays that already stand")
    installed_sinks = LISTS(FILE, "gateways that already stand")
    sink_sites = LISTS(FILE, "masts, the only places for new gateways")
    sensor_sites = LISTS(FILE, "poles, the only places for new sensors")

    allowed = PLACES(FILE, "where new nodes may stand, if not all over the boundary")
    exclude = PLACES(FILES, "where no new node may stand")
    near = PLACES(FILES, "roads or other shapes that new nodes must stay near")
    within = PLACES(LENGTH, "how near to the shapes of --near they must stay")
    setback = PLACES(GAP, "keep new nodes this far from every edge")
    max_slope = PLACES(
        quantity("DEGREES", units.ANGLE, bare="deg"),
        "keep new nodes off --terrain that is steeper")
    sink_allowed = PLACES(FILE, "where new gateways may stand, in place of all but --exclude")

    cover = NEEDS(
        LENGTH, "every point is within this distance of a sensor", called=("needs.cover",))
    cover_share = NEEDS(SHARE, "the share of the site that --cover must hold for, as in 95%")
    survive = NEEDS(
        count(0, 1), "every other sensor keeps a route when any one node dies", metavar="1")
    max_hops = NEEDS(COUNT, "the most links on any sensor's route")
    tolerance = NEEDS(
        GAP,
        "links still work with each node this far from its place (default: 3m over terrain, 0.3m "
        "among walls)")
    delivery = NEEDS(SHARE_FROM_0, "of each sensor's messages that must arrive (default: 90%)")
    served = NEEDS(SHARE, "of the sensors that must have a route and meet the needs, as in 98%")

    max_rms = LIMITS(
        LENGTH, "the greatest RMS distance from a point to its sensor", answers=BY_NEEDS,
        called=("max_uncertainty",))
    lifetime = LIMITS(
        TIME, "the least time that every battery lasts, as in 5y", answers=BY_NEEDS,
        argument="min_lifetime")

    sensor_price = PRICES(PRICE, "of a new sensor")
    relay_price = PRICES(PRICE, "of a new relay")
    sink_price = PRICES(PRICE, "of a new gateway, unless its site has a price")
    currency = PRICES(TEXT, "shown beside prices, as in EUR", metavar="TEXT")
    quote_line = PRICES(
        Written(
            "TEXT=PRICE", syntax.quote_line, many=True, split=syntax.after_prices,
            keeps_repeats=True),
        "a cost of your own, as in Mast=400/sink, Survey=900 or SIM=60/sink/year")

    max_range = RADIO(LENGTH, "the longest link that may be used", of_one=SENSOR)
    radio = RADIO(
        choice("MODEL", *LAWS, *TRANSCEIVERS),
        f"lorawan (the default on a map), lora, 802.15.4, {', '.join(LAWS)}", **OF_A_LAW)
    amplifier = RADIO(AMPLIFIER, "what grows with distance, as in 10pJ/bit/m^2", **OF_A_LAW)
    exponent = RADIO(NUMBER, "one path-loss exponent at every distance, from 1.5 to 6", **OF_A_LAW)
    far_amplifier = RADIO(AMPLIFIER, "a second slope, as in 0.0013pJ/bit/m^4", **OF_A_LAW)
    transmit = RADIO(BIT_ENERGY, "to send at any distance, as in 50nJ/bit", **OF_A_LAW)
    receive = RADIO(BIT_ENERGY, "to receive, as in 50nJ/bit", **OF_A_LAW)
    transmit_current = RADIO(
        quantity("CURRENT", units.CURRENT), "drawn while sending, as in 20mA",
        argument="transmit_amps")
    receive_current = RADIO(CURRENT, "drawn while receiving, as in 5mA", argument="receive_amps")
    bit_rate = RADIO(
        RATE, "of a radio that sends at one power, as in 250kbit/s",
        answers=("radio", "by its datasheet"))
    voltage = RADIO(
        quantity("VOLTS", units.VOLTAGE, bare="V"),
        "the supply, for every current and for a battery in mAh", argument="volts")

    sensing_weight = UNLIKE(FACTOR, "what a sensor's squared distances count for", of_one=SENSOR)
    receiver_gain = UNLIKE(
        FACTOR, "by which a node divides its senders' amplifier", of_one=("sensor", "sink"))

    transmit_power = TRANSCEIVER(LEVEL, "into the antenna, as in 14dBm")
    max_eirp = TRANSCEIVER(LEVEL, "the most that you may radiate, if not the band's limit")
    sink_sensitivity = TRANSCEIVER(
        LEVEL.listed(keeps_repeats=True), "of a LoRaWAN gateway, at each spreading factor",
        argument="gateway_sensitivity")
    sensitivity = TRANSCEIVER(LEVEL, "one mode, for sensors and gateways alike, as in -120dBm")
    spreading_factor = TRANSCEIVER(
        count(7, 12).listed(), "the spreading factors that LoRa may use, as in 7,8,9")
    frequency = TRANSCEIVER(FREQUENCY, "of the carrier, as in 868MHz")
    bandwidth = TRANSCEIVER(FREQUENCY, "of plain LoRa", default="125kHz")
    coding_rate = TRANSCEIVER(
        Written("RATE", syntax.coding_rate), "of plain LoRa, from 4/5 to 4/8", default="4/5")
    sensor_gain = TRANSCEIVER(GAIN, "of a sensor's antenna", argument="node_gain")
    sink_gain = TRANSCEIVER(GAIN, "of a gateway's antenna", argument="gateway_gain")
    listen_share = TRANSCEIVER(
        SHARE_FROM_0, "of the time that a sensor in a mesh listens, as in 1%")
    duty_cycle = TRANSCEIVER(SHARE, "of the time that a sensor may send")
    repeats = TRANSCEIVER(COUNT, "how many times every packet is sent")
    tries = TRANSCEIVER(COUNT, "the most times that a packet is sent until it is acknowledged")
    adr_margin = TRANSCEIVER(
        LOSS, "the margin that a quicker mode must keep", argument="adr_margin_db")
    channels = TRANSCEIVER(COUNT, "the frequencies on which a gateway listens")
    sink_paths = TRANSCEIVER(
        COUNT, "packets that a gateway can take at once", argument="gateway_paths")

    environment = CHANNEL(
        choice("KIND", *ENVIRONMENTS), f"{', '.join(ENVIRONMENTS)} (default: cautious)")
    land_cover = CHANNEL(FILES, "ESA WorldCover, which sets the environment link by link")
    terrain = CHANNEL(FILES, "a raster of the ground's heights")
    terrain_unit = CHANNEL(
        choice("UNIT", "m", "ft"), "m or ft, if the file does not say", argument="unit",
        reads="terrain")
    ground_cover = CHANNEL(
        Written("FILE", syntax.length_or_path),
        "the height of trees and buildings above the ground, or one length for all of it",
        argument="cover")
    ground_cover_kind = CHANNEL(
        choice("KIND", "trees", "solid"), "trees, which let radio through, or solid",
        default="trees")
    walls = CHANNEL(FILE, "lines or polygons that cost a link that crosses them")
    wall_loss = CHANNEL(
        Written("DB", syntax.wall_loss), "in each wall, as in 6dB, or by type, as in wall=6,door=2",
        argument="loss_db")
    floor_loss = CHANNEL(
        LOSS, "in each floor crossed (default: 15dB, and 4dB for each more)",
        argument="floor_loss_db")
    survey = CHANNEL(FILES, "measured links or a network server's logs, to learn the losses from")
    margin = CHANNEL(
        LOSS, "by which every link beats the sensitivity (default: 1.28 spreads)",
        argument="margin_db")
    spread = CHANNEL(
        LOSS, "of real losses about the model's (default: the environment's)", argument="spread_db")
    fading = CHANNEL(
        Written("DB", syntax.fading), "how the packets on one link vary, or rayleigh",
        default="5dB")
    excess_loss = CHANNEL(
        LOSS, "what links in open country lose besides, in place of 12dB", argument="excess_db")
    sensor_height = CHANNEL(LENGTH, "of a sensor's antenna above the ground", default="1.5m")
    sink_height = CHANNEL(LENGTH, "of a gateway's antenna above the ground", default="10m")
    relay_height = CHANNEL(LENGTH, "of a relay's antenna above the ground (default: a sensor's)")

    total_rate = TRAFFIC(
        RATE, "the whole network's data, shared by what each sensor watches", default="100bit/s",
        answers=("traffic", "by area"))
    payload = TRAFFIC(
        quantity("BYTES", units.DATA, bare="B"), "what each sensor sends on a timer, as in 32B",
        answers=("traffic", "by timer"), of_one=SENSOR, called=("sensor_rate", "payload_bytes"))
    interval = TRAFFIC(TIME, "between readings, as in 15min", of_one=SENSOR)

    battery = BATTERY(CAPACITY, "of each sensor, as in 27kJ or 2400mAh, or mains", of_one=SENSOR)
    idle_power = BATTERY(
        DRAW, "the mean draw of all but the radio, as in 30uW", answers=("idle draw", "whole"),
        of_one=SENSOR, argument="idle_watts")
    sleep_current = BATTERY(CURRENT, "drawn while asleep", default="5uA", **OF_A_DATASHEET)
    reading_energy = BATTERY(
        quantity("ENERGY", units.ENERGY, least=0), "spent on taking one reading, as in 20mJ",
        **OF_A_DATASHEET)
    self_discharge = BATTERY(
        quantity("SHARE", units.LOSS_RATE, least=0), "the battery's own loss", default="1%/y",
        **OF_A_DATASHEET)
    usable_capacity = BATTERY(
        quantity("SHARE", units.SHARE, least=0.01, most=1),
        "the share that a cell gives of its rating in mAh or Wh", default="80%", of_one=SENSOR,
        argument="usable")
    shelf_life = BATTERY(TIME, "the longest that a battery lasts", default="15y", of_one=SENSOR)
    relay_battery = BATTERY(CAPACITY, "of each relay, or mains (default: a sensor's)")
    relay_idle_power = BATTERY(DRAW, "the mean draw of a relay, apart from its radio")

    energy_weight = BUDGET(
        NUMBER, "minimise H + LAMBDA * P, with H in square metres and P in watts", metavar="LAMBDA",
        answers=("budget", "by weight"))
    max_power = BUDGET(
        quantity("POWER", units.POWER), "the most that all the radios may draw, as in 20uW",
        answers=("budget", "by power"))
    goal = BUDGET(
        choice("GOAL", "power", "lifetime", "worst-distance", "coverage", "served"),
        "power or lifetime, within --max-rms; worst-distance; coverage; or served", default="power",
        answers=BY_NEEDS)
    sensing_radius = REPORTING(
        LENGTH, "report the share of the site this near a sensor, and draw the gaps")

    router = ROUTING(choice("NAME", *ROUTERS), ", ".join(ROUTERS), default="cheapest")

    method = SOLVER(choice("NAME", *METHODS), ", ".join(METHODS), default="search")
    effort = SOLVER(NUMBER, "the search's work, as a multiple of the usual")
    time_limit = SOLVER(TIME, "finish within about this long, as in 30s")
    starts = SOLVER(
        count(1, 1_000_000), "solve this many times, and keep the best", argument="n_starts")
    seed = SOLVER(count(0), "the same seed gives the same result", default="0")
    workers = SOLVER(CORES, "threads in each solve (default: all, if they pay)")

    jobs = PROCESSES(
        CORES, "processes for starts and sweeps (default: all, if they pay)",
        answers=("processes", "here"))
    scheduler = PROCESSES(
        TEXT, "a Dask cluster to share starts and sweeps", metavar="ADDRESS",
        answers=("processes", "elsewhere"))

    out = OUTPUT(FILE, "where to write (default: wasn-COMMAND, or dem.tif)", metavar="DIR")
    force = OUTPUT(SWITCH, "replace outputs that are already there", called=("overwrite",))
    also = OTHER(choice("NAME", *EXTRAS).listed(), f"more files: {', '.join(EXTRAS)}")
    details = OTHER(SWITCH, "print every figure, the bill and the critical nodes")
    bound = OTHER(SWITCH, "prove how far the plan can be from the best possible")
    score_only = OTHER(SWITCH, "do not work out what a new plan would gain")
    fewest = OTHER(
        choice("KIND", "sensors", "sinks", "relays", "cost"),
        "sensors, sinks, relays or cost (default: cost if priced, or the count left out)")
    budget = OTHER(PRICE, "find the best sensing, or the most devices served, for this price")

    figures = FIGURES(
        choice("NAME", "png", "pdf", "svg").listed(), "the figures' formats: png, pdf, svg",
        default="png")
    figure_width = FIGURES(
        plain("INCHES", 3, 20), "from 3 to 20, such as 3.5 for a journal's column")

    title = REPORTING(TEXT, "the report's heading", metavar="TEXT")
    client = REPORTING(TEXT, "whom the report is for")
    basemap = REPORT(FILE, "an aerial picture or a map, to go under the report's map")
    overlay = REPORT(FILES, "roads or other features, to go over the map")

    max_total = MOVEMENT(LENGTH, "the most that all nodes may travel together")
    max_each = MOVEMENT(LENGTH, "the most that any one may travel")
    max_moved = MOVEMENT(COUNT_FROM_0, "the most nodes that may move")

    points = SWEEP(
        count(2, 1000), "how many energy weights to try", default="12",
        answers=("sweep", "by count"))
    energy_weights = SWEEP(
        NUMBER.listed(), "the energy weights to try", answers=("sweep", "by list"))

    methods = CONTEST(
        choice("NAME", *METHODS).listed(), "the methods to compare", default="search,rl,cl,lbf,rbf")
    cells = CONTEST(
        choice("RULE", "power", "voronoi"), "score all with power or voronoi cells",
        default="power")
    seeds = CONTEST(count(1, 100_000), "runs of each method", default="50")

    source = FETCHING(TEXT, "another server or folder of terrain and land cover", metavar="ADDRESS")
    beyond = FETCHING(
        GAP, "how far past the site to fetch, for gateways outside it", default="500m")

    add_sensors = KEEPING(COUNT_FROM_0, "keep a saved plan's nodes, and add this many sensors")
    add_relays = KEEPING(COUNT_FROM_0, "keep them, and add this many relays")
    add_sinks = KEEPING(COUNT_FROM_0, "keep them, and add this many gateways")
    keep_nodes = KEEPING(SWITCH, "treat all of a saved plan's nodes as installed")

    move = CHANGING(
        Written("NAME=PLACE", syntax.move, many=True),
        "put a node at LONGITUDE,LATITUDE, or shift it east and north, as in S3=20m,-5m")
    remove = CHANGING(TEXTS, "take a node away")

    port = EDITOR(count(0, 65535), "on 127.0.0.1, where 0 picks a free one", default="0")
    no_browser = EDITOR(SWITCH, "only print the address")
    tiles = EDITOR(
        Written("ADDRESS", syntax.tile_address),
        "map tiles from https://HOST/{z}/{x}/{y}.png, in place of OpenStreetMap's")
    tiles_credit = EDITOR(TEXT, "the credit that the tiles' owner asks for", metavar="TEXT")
# fmt: on
