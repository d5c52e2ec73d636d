"""Moves nodes until a plan meets its needs, and for the goals that are about cover."""
