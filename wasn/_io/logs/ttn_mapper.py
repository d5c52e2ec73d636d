"""TTN Mapper, in JSON or CSV. A row is one reception, and no gateway has a place."""

import math

from .uplink import Event, Uplink, place_in

HEADINGS = {"gateway_id", "f_cnt", "rssi"}


def uplink_in(event: Event) -> Uplink | None:
    if not (event.keys() >= HEADINGS and event["rssi"] and event["gateway_id"]):
        return None  # as for the last line, which counts the rest
    signal, factor = (
        event.get("signal_rssi"),
        event.get("spreading_factor") or event.get("spreadingfactor"),
    )
    levels = (
        (float(signal), None) if signal else (float(event["rssi"]), float(event.get("snr") or 0))
    )
    if not all(math.isfinite(level or 0) for level in levels):
        raise ValueError("a level is not finite")
    place = place_in(event)
    return Uplink(
        event.get("dev_eui"),
        event.get("dev_id") or event.get("device_id"),
        int(float(event["f_cnt"] or 0)),
        event.get("time"),
        int(float(factor)) if factor else None,
        [(event["gateway_id"], None, *levels, None)],
        place if place and any(place) else None,
    )
