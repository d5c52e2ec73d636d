"""ChirpStack v3 and v4. Inside ``rxInfo``, v4 leaves out every zero."""

from .uplink import Event, Uplink, place_in


def uplink_in(event: Event) -> Uplink | None:
    if not (heard := event.get("rxInfo")):
        return None
    sent, place = event.get("txInfo") or {}, place_in(event.get("object"))
    if device := event.get("deviceInfo"):  # v4
        eui, name, time = device.get("devEui"), device.get("deviceName"), event.get("time")
        factor = sent.get("modulation", {}).get("lora", {}).get("spreadingFactor")
        receptions = [
            (x["gatewayId"], None, x.get("rssi", 0), x.get("snr", 0), x.get("location"))
            for x in heard
        ]
    elif "devEUI" in event and "fCnt" in event:  # v3, in which a join has no counter
        eui, name = event["devEUI"], event.get("deviceName")
        time = event.get("publishedAt") or next(filter(None, (x.get("time") for x in heard)), None)
        factor = (sent.get("loRaModulationInfo") or {}).get("spreadingFactor")
        if factor is None and (rate := sent.get("dr")) is not None:  # the Americas start at SF10
            factor = (10 if 902e6 < sent.get("frequency", 0) < 915e6 else 12) - rate
            factor = factor if factor >= 7 else None  # later rates are wider, or are not LoRa
        receptions = [
            (x["gatewayID"], x.get("name"), x["rssi"], x.get("loRaSNR", 0), x.get("location"))
            for x in heard
        ]
    else:
        return None
    return Uplink(eui, name, event.get("fCnt", 0), time, factor, receptions, place)
