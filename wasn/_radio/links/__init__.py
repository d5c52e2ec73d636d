"""What a link costs, whichever radio makes it."""
