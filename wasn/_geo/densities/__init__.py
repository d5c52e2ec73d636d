"""How much each point matters, and the raster that stands for it."""
