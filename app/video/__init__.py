"""What the `odep video` commands and their Python functions do."""
