"""The settings, the command line and the editor."""
