"""The share of messages that arrive: in a star, in a mesh, and once a network is built."""
