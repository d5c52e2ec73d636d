"""Regions, coordinate systems, densities and cells."""
