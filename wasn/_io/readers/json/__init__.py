"""JSON in all its dialects. ``documents`` picks the reader."""
