"""The logs of LoRaWAN network servers. Each provider has one small module."""
