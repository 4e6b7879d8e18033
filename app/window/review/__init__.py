"""Recordings and clips, opened to be looked through. Nothing here needs Qt."""
