"""Choices among discrete places: p-medians, set covers, and where sinks and relays go."""
