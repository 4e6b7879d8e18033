"""Measures how a cell turns, from its patches."""
