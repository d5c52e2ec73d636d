"""The values that describe a network: region, density, radio, problem and plan."""
