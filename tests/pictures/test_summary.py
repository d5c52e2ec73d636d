import math
import subprocess
import sys

import pytest
from pictured import HOSTILE, chain_plan, grid_plan, page_of, terms_in

import wasn
from wasn._base.names import listed, short_name
from wasn._base.units import DURATION, PLAIN, SI, life, percent


@pytest.mark.parametrize(
    ("quantity", "value", "text"),
    [
        (SI.length, 0, "0 m"),
        (SI.length, 42.26, "42.3 m"),
        (SI.length, 999.7, "1 km"),
        (SI.area, 237.3, "237 m²"),
        (SI.area, 35_955, "3.6 ha"),
        (SI.area, 1.893e10, "18,900 km²"),
        (SI.power, 0, "0 W"),
        (SI.power, 3e-5, "30 µW"),
        (SI.rate, 0.2844, "0.284 bit/s"),
        (SI.rate, 2500, "2.5 kbit/s"),
        (DURATION, 86_400, "1 day"),
        (DURATION, 9e8, "28.5 years"),
        (PLAIN, 1.234e-12, "1.23e-12"),
        (life, math.inf, "unlimited"),
        (percent, 0.99996, "99.9%"),
        (percent, 1, "100%"),
    ],
)
def test_quantities_take_the_unit_that_suits_them(quantity, value, text):
    assert quantity(value) == text


def test_a_span_repeats_no_unit():
    assert SI.length.span(2000, 5000) == "2 to 5 km"
    assert SI.length.span(20, 5000) == "20 m to 5 km"
    assert SI.length.span(20, 20.001) == "20 m"


def test_names_are_kept_short_and_printable():
    assert short_name(" a,\r\nb\x1b[2J ") == "a, b [2J"
    assert short_name("x" * 99) == "x" * 23 + "…"
    assert listed(list("abcd"), 2) == "a, b and 2 more"


def headline(plan, **options):
    return terms_in(page_of(plan, **options), "model")


def test_headline_matches_arithmetic():
    assert headline(chain_plan(), sensing_radius=50) == {
        "Area": "4 ha",
        "Sensors": "4 (2 installed)",
        "Gateways": "1",
        "RMS distance": "40.8 m",  # 100 / √6
        "Worst distance": "70.7 m",
        "Covered within 50 m": "78.5%",  # π / 4
        "Hops": "2.5 (at most 4)",
        "Longest link": "100 m",
        "Load on gateways": "40 bit/s (G1)",
        "Radio power": "160 µW",  # 100 bit/s sent and 60 received
        "Battery life": f"163 days (until {HOSTILE} runs out)",  # 1 kJ at 71 µW
    }


def test_a_region_with_no_crs_has_no_units():
    rows = headline(grid_plan(1))
    assert (rows["Area"], rows["RMS distance"], rows["Radio power"]) == ("100", "4.08", "0")
    assert rows["Cost D"] == "16.67 (λ = 0.25)"


def test_sensors_that_are_not_served_are_counted_by_the_need_that_they_miss():
    rows = headline(chain_plan(needs=wasn.Needs(max_hops=2)))
    assert rows["Not served"] == '2 (S3, S4; 2 missing the need "Hops")'


def test_no_life_is_given_without_an_idle_draw():
    assert "Battery life" not in headline(chain_plan(idle_watts=None))


def test_matplotlib_waits_for_a_drawing_and_files_need_no_pyplot(tmp_path):
    script = """
import runpy, sys, wasn
problem = wasn.Problem(
    wasn.Region.rectangle(0, 0, 1, 1), n_sensors=1, n_sinks=1, radio=wasn.Radio(amplifier=1)
)
plan = wasn.evaluate(problem, [(0, 0)], [(1, 1)])
wasn.save(plan, "plan.wasn")
sys.argv[1:] = "diff", "plan.wasn", "plan.wasn"
try:
    runpy.run_module("wasn", run_name="__main__")
except SystemExit as end:
    assert not end.code
assert "matplotlib" not in sys.modules
wasn.report(plan, "plan.html", front=wasn.Front([plan]))
wasn.animate([plan], "run.gif")
plan._repr_png_()
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-P", "-c", script], cwd=tmp_path, check=True)
