"""Measures a take step by step. A run's live analysis and any later one are both this code."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from numpy.typing import NDArray
from pydantic import TypeAdapter

from ..analysis.motion.stage_watch import Glances, StagePath, StageWatch
from ..analysis.results import Mark, Sighting, Track
from ..drivers.generator import Drive
from ..drivers.patterns import Pattern
from ..storage.errors import InputError
from ..storage.recording import Event, StoredFrame
from .corrections import Correctable, Corrections, Corrector
from .geometry import Floats, to_frame
from .surroundings import Light, approach_px_per_s, distances_px, light_edges, speeds_px_per_s

_SHAPES = TypeAdapter(tuple[Pattern, ...])
GLANCES_PER_S = 10


class Analyzer(typing.Protocol):
    def add(self, image: NDArray, time_s: float) -> None: ...
    def sightings(self) -> list[Sighting]: ...
    def cut(self) -> list[Track]: ...
    def skip(self) -> None: ...


@dataclass(frozen=True)
class Measurement:
    """The cells during one step. The arrays have an entry for each track."""

    step: int
    label: str
    drive: Drive | None
    start_s: float
    duration_s: float
    whole: bool
    """False if a pause, a stop or a crash cut it short."""
    tracks: list[Track]
    stage: StagePath | None
    speeds_px_per_s: Floats
    """Relative to the chip if `stage` is known, else to the camera."""
    light_distances_px: Floats
    neighbour_distances_px: Floats
    toward_light_px_per_s: Floats
    toward_light_ci95: Floats


class TakeMeasurer:
    """Feeds a take's frames to an analyzer, and cuts its results at the take's events."""

    def __init__(self, analyzer: Analyzer, cells_before: int = 0, corrected: bool = True) -> None:
        """The cells are numbered from `cells_before` + 1. `corrected` follows the operator's corrections."""
        self._corrector = Corrector(analyzer) if corrected and isinstance(analyzer, Correctable) else None
        self._analyzer, self._cells_before = analyzer, cells_before
        self._about: Mapping[str, Any] = {}
        self._corner_px = (0, 0)
        self._drive: Drive | None = None
        self._lights: list[Light] = []
        self._begun: Event | None = None
        self._glances, self._stage = Glances(GLANCES_PER_S), StageWatch()
        self._first_frame: int | None = None
        self._frames_in_step = 0
        self.frames = 0
        self.time_s = 0.0

    def sightings(self) -> list[Sighting]:
        seen = self._analyzer.sightings() if self.frames else []
        return [sighting._replace(cell=sighting.cell + self._cells_before) for sighting in seen]

    def take_in(self, event: Event) -> Measurement | None:
        """The measurement that the event ends, if it ends one."""
        if event.kind in ("measured", "abandoned"):
            return self.end_step(whole=event.kind == "measured")
        try:
            self._update(event)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"The recording's {event.kind} event at {event.time_s:g} s is damaged ({error}). "
                "Restore events.jsonl from a copy."
            ) from error

    def cut(self) -> list[Track]:
        """The cells since the last step, or since the start of a take that has no steps."""
        tracks = self._analyzer.cut() if self.frames else []
        first_frame = self._first_frame or 0
        return [replace(t, cell=t.cell + self._cells_before, frames=t.frames + first_frame) for t in tracks]

    def add(self, frame: StoredFrame) -> None:
        if self._first_frame is None:
            self._first_frame = frame.number
        self._analyzer.add(frame.image, frame.time_s)
        if self._corrector:
            self._corrector.after_frame()
        self.frames, self._frames_in_step, self.time_s = (
            self.frames + 1,
            self._frames_in_step + 1,
            frame.time_s,
        )
        if self._begun and self._glances.takes(frame.time_s):
            self._stage.add(frame.image, frame.time_s, self._not_chip)

    def _not_chip(self) -> list[Mark] | None:
        edges = light_edges(self._lights, self.time_s)
        cells = [Mark(each.x_px, each.y_px, each.radius_px) for each in self._analyzer.sightings()]
        return None if edges is None else edges + cells

    def _update(self, event: Event) -> None:
        details = event.details
        match event.kind:
            case "start":
                self._about = details
            case "camera":
                self._corner_px = (details["region"] or (0, 0))[:2]
            case "drive":
                self._drive = Drive(*(details[field.name] for field in fields(Drive)))
            case "corrections" if self._corrector:
                self._corrector.take(Corrections.of(details))
            case "off":
                self._drive = None
            case "pattern":
                self._lights.append(self._light(event))
                if not self._begun:
                    self._forget_lights_before(event.time_s)
            case "measure":
                if self._frames_in_step:
                    self._analyzer.skip()
                self._frames_in_step = 0
                self._forget_lights_before(event.time_s)
                self._begun = event._replace(
                    details={"step": int(details["step"]), "label": details["label"]}
                )
                self._glances, self._stage = Glances(GLANCES_PER_S, seed=self.frames), StageWatch()

    def _forget_lights_before(self, time_s: float) -> None:
        """What stays is the light on the chip, and those still on their way to it."""
        while len(self._lights) > 1 and self._lights[1].since_s <= time_s:
            del self._lights[0]

    def _light(self, event: Event) -> Light:
        to_sensor = self._about.get("projector_to_camera")
        width, height = self._about["projector_size_px"]
        return Light(
            event.time_s + self._about.get("projector_delay_s", 0.0),
            _SHAPES.validate_python(event.details["shapes"]),
            (width, height),
            to_frame(to_sensor, self._corner_px) if to_sensor else None,
        )

    def end_step(self, whole: bool) -> Measurement | None:
        begun, self._begun = self._begun, None
        if not (begun and self._frames_in_step):
            return None
        fps = self._frames_in_step / max(self.time_s - begun.time_s, 1e-9)
        self._frames_in_step = 0
        tracks, stage = self.cut(), self._stage.path(fps)
        return Measurement(
            begun.details["step"],
            begun.details["label"],
            self._drive,
            begun.time_s,
            self.time_s - begun.time_s,
            whole,
            tracks,
            stage,
            speeds_px_per_s([*map(stage.on_chip, tracks)] if stage else tracks),
            *distances_px(tracks, self._lights),
            *approach_px_per_s(tracks, self._lights),
        )
