"""Steps that watch the cells and act on what they see."""
