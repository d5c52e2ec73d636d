"""Tables: finding the rows, and reading the position as the headers say."""
