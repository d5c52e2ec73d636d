"""From the layers of a file to a region, a density or nodes."""
