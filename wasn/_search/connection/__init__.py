"""Brings every sensor within range of a route, or says what it would take."""
