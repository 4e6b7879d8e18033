"""Streams the frames of videos, image stacks, folders of images and high-speed cameras' files."""

from .clock import Clock
from .footage import Footage
from .formats import open_footage
from .source import CutOffError, Frame, Image, Source

__all__ = ["Clock", "CutOffError", "Footage", "Frame", "Image", "Source", "open_footage"]
