"""One frame as any provider logs it. Nothing else of an event is ever read, and so no payload."""

from typing import Any

import msgspec

Event = dict[str, Any]
Place = tuple[float, float] | None  # longitude and latitude
# A gateway's identifier and its name, the RSSI, the SNR (None if the RSSI is the signal alone),
# and where it stands. It is a plain tuple, as a log has millions.
Reception = tuple[Any, ...]


class Uplink(msgspec.Struct):
    eui: str | None
    name: str | None
    counter: int
    time: str | float | None  # as ISO 8601, or in seconds
    spreading_factor: int | None
    receptions: list[Reception]
    place: Place


def place_in(record: Any) -> Place:
    """Return the longitude and latitude that a record holds. 0, 0 means none."""
    if not isinstance(record, dict):
        return None
    x = record.get("longitude") or record.get("long") or record.get("lon")
    y = record.get("latitude") or record.get("lat")
    return (float(x or 0), float(y or 0)) if x or y else None
