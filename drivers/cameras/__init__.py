"""Cameras, and the process that keeps one apart from the rest of the program."""
