"""How soon the editor answers a drag: ``python -m bench.editor``.

It reads the Lakes basin from ``../shared/data``, and drives Chromium.
"""

import tempfile
from pathlib import Path
from statistics import median

import wasn
from tests.support.browser import PROGRAM, Browser
from tests.support.editor_process import Editor

from .terrain import DATA, lakes
from .timing import Missing, run_sections, show

DRAGS = 25
# From the release of the button until the frame with the new figures has been drawn.
STOPWATCH = """
window.times = [];
addEventListener("pointerup", (event) => (window.dropped = event.timeStamp), true);
new MutationObserver(() => requestAnimationFrame(() => setTimeout(() => {
  if (window.dropped) times.push(performance.now() - dropped);
}))).observe(document.querySelector("#network"), { childList: true });
"""
ON_SCREEN = """(({ x, y }) => [x, y])(
  new DOMPoint(%d, %d).matrixTransform(document.querySelector("#map").getScreenCTM()))"""


def drags() -> None:
    """From dropping one of 200 nodes on terrain to new figures on the screen."""
    if PROGRAM is None or not DATA.exists():
        raise Missing("Chromium, or the Lakes basin")
    mesh = lakes(197, 3, 100).changed(
        sensor_rate=0.1,
        battery=wasn.Battery(joules=28_000, idle_watts=1e-5),
        prices=wasn.Prices(sensor=100, sink=900),
    )
    star = mesh.changed(radio=wasn.Transceiver.lorawan())
    for name, problem, needs in (
        ("LoRaWAN star", star, wasn.Needs(cover=300)),
        ("100 dB mesh", mesh, wasn.Needs(cover=300)),
        ("100 dB mesh, survive and tolerance", mesh, wasn.Needs(survive=1, tolerance=5)),
    ):
        placed = wasn.solve(problem, method="rl", rng=0).plan
        plan = wasn.evaluate(problem.changed(needs=needs), placed.sensors, placed.sinks)
        times = _timed_drags(plan)
        detail = f"median of {DRAGS}; slowest {max(times):.0f} ms"
        show(f"{name}, ms", median(times), detail, most=100)


def _timed_drags(plan: wasn.Plan) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        wasn.save(plan, Path(folder, "plan.wasn"))
        page = Browser(Path(folder, "profile"))
        try:
            with Editor(folder, "plan.wasn") as editor:
                page.open(editor.address)
                page.until("document.querySelector('#figures h2')")
                page.run(STOPWATCH)
                for k, place in enumerate(editor.state["map"]["positions"][:DRAGS]):
                    x, y = page.run(ON_SCREEN % tuple(place))
                    middle = page.centre("#map")
                    page.drag((x, y), (x + (7 if x < middle[0] else -7), y))
                    page.until(f"times.length > {k}")
                return page.run("times")
        finally:
            page.close()


if __name__ == "__main__":
    run_sections(__doc__, [drags])
