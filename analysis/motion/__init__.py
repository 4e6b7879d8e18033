"""Motion in the whole frame: block matching, flow, frames in between, and the chip's own motion."""
