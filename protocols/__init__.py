"""Experiment steps, protocol files and the runner that carries them out."""
