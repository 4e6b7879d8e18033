"""Disparity between views of one scene, and the heights of cells from it."""
