"""Bench files, and opening and trying the instruments that they name."""
