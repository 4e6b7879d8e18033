"""The `odep` command, the Python API and reports: the layer that puts the others together."""
