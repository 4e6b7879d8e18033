"""Any frame of a recording or a clip, on demand."""

import bisect
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from ....drivers.patterns import Pattern
from ....protocols.files.quantities import in_hertz
from ....storage.errors import InputError
from ....storage.footage import Frame, open_footage
from ....storage.recording import Event, Recording, is_recording
from ..sources import Picture, light_to_frame

_KEPT_BYTES = 256 * 2**20
_SHAPES = TypeAdapter(tuple[Pattern, ...])
_NOTE_SHOWN_S = 3.0


class RecordingReel:
    def __init__(self, folder: Path) -> None:
        recording = Recording(folder)
        self.path, self.simulated = folder, recording.simulated
        self._about = recording.about
        self._entries = [
            (take, entry)
            for take in recording.takes
            for entry, _ in zip(take.entries(), range(take.extent.frames), strict=False)
        ]
        if not self._entries:
            raise InputError(f"{folder} holds no frames: it ended before the camera had sent one.")
        self.length = len(self._entries)
        first, last = self._entries[0][1], self._entries[recording.takes[0].extent.frames - 1][1]
        self.fps = (last.frame - first.frame) / (last.time_s - first.time_s) if last != first else None
        self._events: dict[str, list[Event]] = {}
        for event in (event for take in recording.takes for event in take.events()):
            self._events.setdefault("drive" if event.kind == "off" else event.kind, []).append(event)

    def picture(self, index: int) -> Picture | None:
        take, entry = self._entries[index]
        if not (frame := take.frame(entry)):
            raise InputError(f"The pixels of frame {index} are gone from {take.folder}. Was it moved?")

        def latest(kind: str) -> Event | None:
            events = self._events.get(kind, [])
            count = bisect.bisect(events, False, key=lambda event: not event.precedes(entry))
            return events[count - 1] if count else None

        camera, drive, light = (e.details if (e := latest(k)) else {} for k in ("camera", "drive", "pattern"))
        caption = _describe(drive)
        if (note := latest("note")) and entry.time_s - note.time_s < _NOTE_SHOWN_S:
            caption += f"\nNote: {note.details['text']}"
        return Picture(
            frame.image,
            frame.time_s,
            self._about.get("um_per_px"),
            camera.get("pixel_format"),
            _SHAPES.validate_python(light.get("shapes", ())),
            light_to_frame(self._about.get("projector_to_camera"), camera.get("region")),
            caption,
        )


def _describe(drive: Mapping[str, Any]) -> str:
    if not drive:
        return "Drive then: off"
    return (
        f"Drive then: {in_hertz(drive['frequency_hz'])}, {drive['amplitude_vpp']:g} Vpp, {drive['waveform']}"
    )


class ClipReel:
    """Clips can only be read from their start, so the latest frames are kept for going back."""

    simulated = False

    def __init__(self, path: Path) -> None:
        self.path, self._footage = path, open_footage(path)
        self.fps, self.length = self._footage.fps, self._footage.frame_count or 1
        self._kept: OrderedDict[int, Frame] = OrderedDict()
        self._frames: Iterator[tuple[int, Frame]] = iter(())
        self._next: int | None = None
        self.picture(0)

    def picture(self, index: int) -> Picture | None:
        """None past the end. Headers are often wrong, so `length` changes as the clip is read."""
        if index not in self._kept:
            self._read_to(index)
        if not (frame := self._kept.get(index)):
            return None
        return Picture(frame.image, frame.time_s, self._footage.um_per_px)

    def _read_to(self, index: int) -> None:
        if self._next is None or index < self._next:
            self._frames, self._next = enumerate(self._footage.frames(timed=False)), 0
        for number, frame in self._frames:
            self._kept[number], self._next = frame, number + 1
            self._kept.move_to_end(number)
            self.length = max(self.length, self._next)
            if len(self._kept) > max(_KEPT_BYTES // frame.image.nbytes, 2):
                self._kept.popitem(last=False)
            if number > index:  # one more, to know whether the clip goes on
                return
        self.length = self._next


Reel = RecordingReel | ClipReel


def open_reel(path: Path) -> Reel:
    """A recording may be named by its folder, or by its recording.json."""
    folder = path.parent if path.name == "recording.json" else path
    return RecordingReel(folder) if is_recording(folder) else ClipReel(path)
