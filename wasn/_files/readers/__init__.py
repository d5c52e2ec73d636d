"""One module for each input format. Each vector format is read into a ``Layer``."""
