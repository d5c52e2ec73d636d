"""TTN Mapper, in JSON or CSV. A row is one reception, and no gateway has a place."""

from .uplink import Event, Uplink, place_in

HEADINGS = {"gateway_id", "f_cnt", "rssi"}


def uplink_in(event: Event) -> Uplink | None:
    if (
        not event.keys() >= HEADINGS or not event["rssi"]
    ):  # as in the last line, which counts the rest
        return None
    signal, factor = (
        event.get("signal_rssi"),
        event.get("spreading_factor") or event.get("spreadingfactor"),
    )
    levels = (
        (float(signal), None) if signal else (float(event["rssi"]), float(event.get("snr") or 0))
    )
    place = place_in(event)
    return Uplink(
        event.get("dev_eui"),
        event.get("dev_id") or event.get("device_id"),
        int(event["f_cnt"] or 0),
        event.get("time"),
        int(factor) if factor else None,
        [(event["gateway_id"], None, *levels, None)],
        place if place and any(place) else None,
    )
