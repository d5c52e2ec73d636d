"""What a radio may do in each band, and which of LoRaWAN's regions a place is in."""

import math
from typing import NamedTuple

from .._base.messages import Message
from .._core.support.types import Floats


class Band(NamedTuple):
    low: float  # MHz
    high: float
    max_eirp: float  # dBm
    duty_cycle: float = 1.0


class LorawanRegion(NamedTuple):
    """What LoRaWAN's regional parameters fix, and the usual frequency and power."""

    band: Band
    frequency: float
    transmit_power: float
    max_payload: tuple[int, ...]  # bytes, from SF7 up
    max_dwell: float = math.inf
    downlink_bandwidth: float = 125e3
    max_conducted: float = math.inf  # dBm, with fewer than HOPPING_CHANNELS


FREQUENCY_RANGE = (30e6, 6e9, "Hz")  # as for ITU-R P.1812
HOPPING_CHANNELS = 50
PAYLOADS, PAYLOADS_IN_400_MS = (242, 242, 115, 51, 51, 51), (242, 125, 53, 11)
_AT_433 = Band(433.0, 434.79, 12.15, 0.01)  # it starts at 433.05, and everyone calls that 433
_AT_470, _AT_915 = Band(470, 510, 19.15), Band(902, 928, 30)

LORAWAN_REGIONS = {
    "EU868": LorawanRegion(Band(863, 870, 16), 868e6, 14, PAYLOADS),
    "US915": LorawanRegion(_AT_915, 915e6, 20, PAYLOADS_IN_400_MS, 0.4, 500e3, max_conducted=20),
    "AU915": LorawanRegion(Band(915, 928, 30), 917e6, 20, PAYLOADS, 0.4, 500e3),
    "AS923": LorawanRegion(Band(915, 928, 16), 923e6, 14, (242, 242, 115, 115, 51, 51), 0.4),
    "IN865": LorawanRegion(Band(865, 867, 30), 866e6, 20, PAYLOADS),
    "KR920": LorawanRegion(Band(920.9, 923.3, 14), 922e6, 14, PAYLOADS),
    "CN470": LorawanRegion(_AT_470, 487e6, 17, (242, 242, 184, 86, 23)),
    "EU433": LorawanRegion(_AT_433, 433.5e6, 10, PAYLOADS),
}
EUROPES_SUB_BANDS = (
    Band(865, 868.6, 16.15, 0.01),
    Band(863, 865, 16.15, 0.001),
    Band(868.7, 869.2, 16.15, 0.001),
    Band(869.4, 869.65, 29.15, 0.1),
    Band(869.7, 870, 16.15, 0.01),
)
OPEN_BANDS = (_AT_433, _AT_470, *EUROPES_SUB_BANDS, _AT_915, Band(2400, 2483.5, 20))

# West, south, east and north, and the regions that are likely there. The first box that holds a
# place decides. They are coarse, so where countries differ, a box names more than one.
_BOXES = (
    ((-1, 19, 9, 37.1), "EU868 AS923"),  # Algeria
    ((34.2, 12, 63, 35.5), "EU868 AS923"),  # the Middle East
    ((31.5, 50.3, 69, 82), "EU868 EU433"),  # Russia has a region of its own
    ((-32, -36, 52, 81), "EU868"),
    ((-180, 50, -129, 72), "US915"),
    ((-161, 18, -154, 23), "US915"),
    ((-129, 24.4, -52.5, 59), "US915"),
    ((-129, 59, -61, 84), "US915"),
    ((-118, 18, -86.5, 24.4), "US915"),
    ((-64, 14, -60.5, 18.3), "US915 AU915 EU868"),  # the Antilles
    ((-55, 2, -51, 6), "EU868 AU915"),  # French Guiana
    ((-57, -30, -32, 2), "AU915"),
    ((-76, -56, -53, -27.6), "AU915"),
    ((-118, -30, -52, 24.4), "AU915 US915"),
    ((112, -48, 179, -10.5), "AU915"),
    ((125.5, 34.8, 129.7, 38.6), "KR920"),
    ((125.5, 33, 128.8, 34.8), "KR920"),
    ((129.2, 30, 146, 41.6), "AS923"),
    ((139, 41.6, 146, 45.6), "AS923"),
    ((119.9, 21.8, 122.1, 25.4), "AS923"),
    ((71.2, 10, 88, 26.3), "IN865"),
    ((74.7, 8, 79.4, 32), "IN865"),
    ((60, 5, 98, 36), "IN865 AS923 CN470"),
    ((98, 23.4, 124, 41.5), "CN470"),
    ((98, 18, 135, 54), "CN470 AS923 KR920"),
    ((94, -11, 142, 18), "AS923"),
)
_ELSEWHERE = "EU868 US915 AU915 AS923"


def likely_regions(lonlat: Floats) -> list[str]:
    """Return the regions that some places may be in. One alone means that there is no doubt."""
    names: list[str] = []
    for x, y in lonlat.tolist():
        inside = (text for (w, s, e, n), text in _BOXES if w <= x <= e and s <= y <= n)
        names += next(inside, _ELSEWHERE).split()
    return list(dict.fromkeys(names))


def band_at(frequency: float, bands: tuple[Band, ...]) -> Band | None:
    return next((band for band in bands if band.low <= frequency / 1e6 <= band.high), None)


def outside(frequency: float, bands: tuple[Band, ...], whose: str, remedy: str = "") -> ValueError:
    spans = ", ".join(f"{band.low:g} to {band.high:g}" for band in sorted(bands))
    message = "{frequency} is {mhz:g} MHz, outside {whose}: {spans} MHz{remedy}"
    return ValueError(
        Message(message, mhz=frequency / 1e6, whose=whose, spans=spans, remedy=remedy)
    )
