"""ChirpStack v3 and v4. Inside ``rxInfo``, v4 leaves out every zero."""

from .uplink import Event, Uplink, place_in


def uplink_in(event: Event) -> Uplink | None:
    if not (heard := event.get("rxInfo")) or ("devEUI" not in event and "deviceInfo" not in event):
        return None
    sent, place = event.get("txInfo") or {}, place_in(event.get("object"))
    if device := event.get("deviceInfo"):
        lora = sent.get("modulation", {}).get("lora", {})
        receptions = [
            (x["gatewayId"], None, x.get("rssi", 0), x.get("snr", 0), x.get("location"))
            for x in heard
        ]
        names = device.get("devEui"), device.get("deviceName")
        return Uplink(
            *names,
            event.get("fCnt", 0),
            event.get("time"),
            lora.get("spreadingFactor"),
            receptions,
            place,
        )
    if "fCnt" not in event:  # a join
        return None
    factor = (sent.get("loRaModulationInfo") or {}).get("spreadingFactor")
    if factor is None and (rate := sent.get("dr")) is not None:  # the Americas start at SF10
        factor = (10 if 902e6 < sent.get("frequency", 0) < 915e6 else 12) - rate
    time = event.get("publishedAt") or next(filter(None, (x.get("time") for x in heard)), None)
    receptions = [
        (x["gatewayID"], x.get("name"), x["rssi"], x.get("loRaSNR", 0), x.get("location"))
        for x in heard
    ]
    return Uplink(
        event["devEUI"], event.get("deviceName"), event["fCnt"], time, factor, receptions, place
    )
