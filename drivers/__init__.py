"""The generator, the camera and the projector, each behind a small interface."""
