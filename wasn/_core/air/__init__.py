"""Packets on the air: which of them the gateways get."""
