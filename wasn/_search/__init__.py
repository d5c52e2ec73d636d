"""Methods that turn a problem into a plan."""
