"""Reading terrain, walls and surveys, and fetching public heights."""
