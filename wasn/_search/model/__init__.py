"""A problem as the solvers see it: its links, cells, places and goal."""
