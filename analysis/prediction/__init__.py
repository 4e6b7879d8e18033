"""Frames and positions at times when none was seen."""
