"""Runs: from a protocol and a bench file to a recording and its tables."""
