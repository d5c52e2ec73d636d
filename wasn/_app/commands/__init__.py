"""One module for each command, with a ``run(settings, notes)``."""
