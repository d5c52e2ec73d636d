"""What a client asks of a network, and how a plan does on it."""
