"""The parts of the HTML report: its map, table and notes, and the files that lay them out."""
