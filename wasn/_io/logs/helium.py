"""Helium's console."""

from .uplink import Event, Uplink, place_in


def uplink_in(event: Event) -> Uplink | None:
    if not (heard := event.get("hotspots")) or "fcnt" not in event or event.get("type") == "join":
        return None
    factor = heard[0].get("spreading", "")[2:].partition("BW")[0]
    return Uplink(
        event.get("dev_eui"),
        event.get("name"),
        event["fcnt"],
        event["reported_at"] / 1000 if "reported_at" in event else None,
        int(factor) if factor.isdigit() else None,
        [(x["id"], x.get("name"), x["rssi"], x.get("snr", 0), x) for x in heard],
        place_in((event.get("decoded") or {}).get("payload")),
    )
