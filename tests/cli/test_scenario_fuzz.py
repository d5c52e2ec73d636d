"""Any scenario gives a problem, or an error that is fit to show."""

import json
from pathlib import Path

import pytest
from command_line import unsolved_problem
from fuzzing import fuzz
from hypothesis import given
from hypothesis import strategies as st
from sites import EXAMPLES

from wasn._app.catalogue import KEYS
from wasn._app.reading import UsageError
from wasn._app.wording import described

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FARM = (EXAMPLES / "farm.toml").read_bytes().replace(
    b"installed", b"# installed"
) + b'[sensor.S1]\nbattery = "mains"\n'
COUNTS = "--sensors 2 --sinks 1"
PIECES = [*"=,.-_#[]{}\"'\\\n\r\t \0µ²~", "", '"""', "0", "e99", "e-99", "nan", "0x", "sensor"]
UNITS = ["", "m", "y", "s", "uW", "mAh", "kJ", "V", "uA", "B", "bit/s", "%/y", "pJ/bit/m^3"]
NUMBERS = st.integers() | st.floats() | st.sampled_from([0, 1, 3, 1e-30, 1e30, 10**400])
QUANTITIES = st.builds("{} {}".format, NUMBERS, st.sampled_from(UNITS))
VALUES = st.recursive(
    QUANTITIES | NUMBERS | st.booleans() | st.text(max_size=8) | st.sampled_from(["mains", "rl"]),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=3,
)
TABLES = st.dictionaries(st.sampled_from([*KEYS, "sensor"]), VALUES, max_size=2)
HARDWARE = {
    **dict.fromkeys(["transmit-current", "receive-current", "sleep-current"], "A"),
    "voltage": "V",
    "bit-rate": "bit/s",
    "max-range": "m",
    "payload": "B",
    "interval": "s",
    "battery": "Ah",
    "reading-energy": "J",
    "self-discharge": "%/y",
}


@st.composite
def spliced(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        piece = draw(st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3))
        data = data[:at] + piece + data[at + draw(st.sampled_from([0, 1, 7])) :]
    return data


def as_toml(table):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


def check(data):
    Path("s.toml").write_bytes(data)
    Path("s.wkt").write_bytes(b"POLYGON ((0 0, 900 0, 900 900, 0 900, 0 0))")
    try:
        problem = unsolved_problem(f"plan s.wkt --scenario s.toml {COUNTS}")
    except UsageError as error:
        assert len(str(error)) < 400
        assert any(culprit in str(error) for culprit in ("s.toml: ", "--", "sensor"))
    except OSError as error:
        assert any(cause in str(error) for cause in ("no such file", "name too long"))
    except ValueError as error:
        assert len(text := described(error)) < 400
        assert "--" in text or text.startswith(("exponent", "far_amplifier", "terrain"))
    else:
        assert problem.link_model.terms.transmit >= 0


@pytest.mark.parametrize("radio", ["lora", "lorawan-eu868", "802.15.4"])
@pytest.mark.parametrize("power", [-50, 40])
def test_a_preset_takes_every_power_in_its_range(radio, power):
    flags = f"--radio {radio} --transmit-power={power} --max-eirp=40"
    assert unsolved_problem(f"plan farm.geojson {COUNTS} {flags}").radio.transmit_power == power


@fuzz(40)
@given(spliced(FARM) | st.binary(max_size=20))
def test_damaged_text(data):
    check(data)


@fuzz(40)
@given(TABLES, TABLES)
def test_any_value_under_any_key(top, of_one_sensor):
    check(f"{as_toml(top)}[sensor.S1]\n{as_toml(of_one_sensor)}".encode())


@fuzz(40)
@given(st.fixed_dictionaries({key: st.sampled_from([1e-30, 1, 1e26]) for key in HARDWARE}))
def test_extreme_datasheets(amounts):
    check(as_toml({key: f"{amounts[key]} {unit}" for key, unit in HARDWARE.items()}).encode())
