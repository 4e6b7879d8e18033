"""Finds where and when the projector's light lands in the camera's picture."""
