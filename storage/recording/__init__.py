"""Recordings: every frame and event of a run, in files that open however the run ended.

The format is described in docs/recordings.md, and every later release must read it.
"""

from .layout import Event, is_recording
from .reader import Recording, StoredFrame, Take

__all__ = ["Event", "Recording", "StoredFrame", "Take", "is_recording"]
