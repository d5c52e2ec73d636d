"""Plans so small that a test can say what should be seen, and the parts of a report."""

import html
import math
import re
import tempfile
from pathlib import Path

import shapely

import wasn

HOSTILE = "</script><b>"
RADIO = wasn.Radio(amplifier=1, receive=0.1)
SQUARE = wasn.Region.rectangle(0, 0, 10, 10)


def square_problem(n_sensors=12, n_sinks=2, **options):
    options = {"radio": RADIO, "energy_weight": 0.25} | options
    return wasn.Problem(SQUARE, n_sensors=n_sensors, n_sinks=n_sinks, **options)


def chain_plan(*, idle_watts=1e-6, **options):
    """Return four sensors 100 m apart in a 400 m strip, each sending to the one on its left.

    Each makes 10 bit/s, and pays 1 µJ to send or receive a bit. The last is on mains power.
    """
    x, y = 500_000, 5_000_000
    sensors = [(x + 50 + 100 * i, y + 50) for i in range(4)]
    battery = wasn.Battery(joules=1000, idle_watts=idle_watts)
    defaults = {
        "radio": wasn.Radio(amplifier=0, transmit=1e-6, receive=1e-6, max_range=110),
        "sensor_rate": 10,
        "battery": [battery] * 3 + [wasn.Battery(joules=math.inf)],
        "installed_sensors": wasn.Nodes(sensors[:2], [HOSTILE, r"$\bad$"]),
    }
    strip = wasn.Region(shapely.box(x, y, x + 400, y + 100), 32631)
    problem = wasn.Problem(strip, n_sensors=4, n_sinks=1, **defaults | options)
    return wasn.evaluate(problem, sensors, [(x + 10, y + 50)])


def grid_plan(side, **options):
    """Return ``side`` by ``side`` sensors that fill the square."""
    steps = [10 * (i + 0.5) / side for i in range(side)]
    sensors = [(x, y) for y in steps for x in steps]
    return wasn.evaluate(square_problem(side * side, 1, **options), sensors, [(5, 5)])


def floors_plan(names=("Hall", "Loft")):
    """Return a sensor on each of two floors, and a gateway on the lower."""
    sensors = wasn.Nodes([(2, 2), (18, 8)], names, floors=[0, 1])
    problem = wasn.Problem(
        wasn.Region.rectangle(0, 0, 20, 10),
        n_sensors=2,
        n_sinks=1,
        radio=wasn.Transceiver.lorawan(),
        channel=wasn.Channel(environment="indoor"),
        sensor_rate=0.1,
        installed_sensors=sensors,
        installed_sinks=wasn.Nodes([(10, 5)], floors=[0]),
    )
    return wasn.evaluate(problem, sensors.positions, [(10, 5)])


def page_of(plan, **options):
    with tempfile.TemporaryDirectory() as folder:
        wasn.report(plan, path := Path(folder, "plan.html"), **options)
        return path.read_text("utf-8")


def words_in(markup):
    markup = re.sub(r"(?s)<(head|style|script|svg)\b.*?</\1>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def part_of(page, name):
    """Return what is in the section or the div of this id, or "" if there is none."""
    found = re.search(rf'(?s)<(section|div) id="{name}".*?</\1>', page)
    return found[0] if found else ""


def texts_in(markup, tag):
    return [words_in(text) for text in re.findall(rf"(?s)<{tag}\b[^>]*>(.*?)</{tag}>", markup)]


def terms_in(page, name):
    part = part_of(page, name)
    return dict(zip(texts_in(part, "dt"), texts_in(part, "dd"), strict=True))


def table_in(page):
    """Return each column of the installation list, in the order of the plan's nodes."""
    part = part_of(page, "nodes")
    rows = dict(re.findall(r'(?s)<tr data-node="(\d+)".*?<td>(.*?)</tr>', part))
    cells = (map(html.unescape, rows[node].split("<td>")) for node in sorted(rows, key=int))
    return dict(zip(texts_in(part, "th"), map(list, zip(*cells, strict=True)), strict=True))
