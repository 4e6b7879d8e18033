"""The groups of controls around the image."""
