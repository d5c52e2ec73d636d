"""One module for each export format. Each writes the tables that ``tables`` makes of a plan."""
