"""Other programs that do the same work. They are for the benchmark only."""
