"""The table of nodes, the problem and the plan."""
