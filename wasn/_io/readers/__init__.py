"""The input formats. Each vector format is read into a ``Layer``."""
