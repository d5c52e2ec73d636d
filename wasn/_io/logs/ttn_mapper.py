"""TTN Mapper, in JSON or CSV. A row is one reception, and no gateway has a place."""

import math

from .uplink import Event, Uplink

HEADINGS = {"gateway_id", "f_cnt", "rssi"}


def uplink_in(event: Event) -> Uplink | None:
    if not (event.keys() >= HEADINGS and event["rssi"] and event["gateway_id"]):
        return None  # as for the last line, which counts the rest
    signal = _number(event, "signal_rssi")
    levels = (signal, None) if signal else (_number(event, "rssi"), _number(event, "snr"))
    if not all(math.isfinite(level or 0) for level in levels):
        raise ValueError("a level is not finite")
    place = _number(event, "longitude", "long", "lon"), _number(event, "latitude", "lat")
    return Uplink(
        event.get("dev_eui"),
        event.get("dev_id") or event.get("device_id"),
        int(_number(event, "f_cnt")),
        event.get("time"),
        int(_number(event, "spreading_factor", "spreadingfactor")),
        [(event["gateway_id"], None, *levels, None)],
        place if any(place) else None,
    )


def _number(event: Event, *keys: str) -> float:
    """Return the first of these fields that is not blank, or 0. A table may have decimal commas."""
    value = next(filter(None, map(event.get, keys)), 0)
    return float(value.replace(",", ".") if isinstance(value, str) else value)
