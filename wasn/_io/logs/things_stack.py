"""The Things Stack: webhooks, the Storage API and the console. It leaves out every zero."""

from .uplink import Event, Reception, Uplink, place_in


def uplink_in(event: Event) -> Uplink | None:
    is_from_console = event.get("name") == "as.up.data.forward"
    event = event["data"] if is_from_console else event.get("result", event)
    if not isinstance(event, dict) or not (message := event.get("uplink_message")):
        return None
    device = event["end_device_ids"]
    lora = message.get("settings", {}).get("data_rate", {}).get("lora", {})
    places = [message.get("decoded_payload"), *message.get("locations", {}).values()]
    return Uplink(
        device.get("dev_eui"),
        device.get("device_id"),
        message.get("f_cnt", 0),
        event.get("received_at"),
        lora.get("spreading_factor"),
        [_reception(one) for one in message.get("rx_metadata", ())],
        next(filter(None, map(place_in, places)), None),
    )


def _reception(heard: Event) -> Reception:
    eui, name = heard["gateway_ids"].get("eui"), heard["gateway_ids"].get("gateway_id")
    if roaming := heard.get("packet_broker"):
        eui, name = roaming.get("forwarder_gateway_eui"), roaming.get("forwarder_gateway_id")
    if "signal_rssi" in heard:
        return eui or name or "", name, heard["signal_rssi"], None, heard.get("location")
    rssi = heard.get("rssi") or heard.get("channel_rssi", 0)
    return eui or name or "", name, rssi, heard.get("snr", 0), heard.get("location")
