"""From settings to a problem. With a saved plan, only what a change touches is worked out anew."""
