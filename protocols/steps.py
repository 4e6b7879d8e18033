"""The steps of a protocol. A TOML file and a Python script make the same objects."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from ..drivers.generator import Drive, Waveform
from ..drivers.patterns import Pattern
from .files import Section
from .files.quantities import Count, Hertz, Seconds, Volts, VoltsPeakToPeak, in_hertz, in_time

MAX_DURATION_S = 7 * 24 * 3600
MAX_POINTS = 10_000
MAX_REPEATS = 100_000
MAX_SHAPES = 1_000

Frequency = Annotated[Hertz, Field(gt=0)]
Amplitude = Annotated[VoltsPeakToPeak, Field(ge=0)]
Duration = Annotated[Seconds, Field(gt=0, le=MAX_DURATION_S)]
Delay = Annotated[Seconds, Field(ge=0, le=MAX_DURATION_S)]
Value = TypeVar("Value")


class SetDrive(Section):
    """Set the generator and switch its output on. It stays so until another step changes it."""

    do: Literal["drive"] = "drive"
    frequency_hz: Frequency
    amplitude_vpp: Amplitude
    offset_v: Volts = 0.0
    waveform: Waveform = "sine"

    @property
    def drive(self) -> Drive:
        return Drive(self.frequency_hz, self.amplitude_vpp, self.offset_v, self.waveform)

    def __str__(self) -> str:
        offset = f", offset {self.offset_v:g} V" if self.offset_v else ""
        return f"drive {in_hertz(self.frequency_hz)}, {self.amplitude_vpp:g} Vpp, {self.waveform}{offset}"


class Off(Section):
    """Switch the generator's output off."""

    do: Literal["off"] = "off"

    def __str__(self) -> str:
        return "switch the output off"


class ShowPattern(Section):
    """Replace the light with these shapes. With none, it is dark."""

    do: Literal["pattern"] = "pattern"
    shapes: Annotated[tuple[Pattern, ...], Field(max_length=MAX_SHAPES)]

    @model_validator(mode="before")
    @classmethod
    def _one_shape_needs_no_list(cls, values: Any) -> Any:  # noqa: ANN401
        if isinstance(values, dict) and "shapes" not in values:
            return {"shapes": [{key: value for key, value in values.items() if key != "do"}]}
        return values

    def __str__(self) -> str:
        return f"show {', '.join(shape.shape for shape in self.shapes) or 'no light'}"


class Wait(Section):
    """Let time pass. It is recorded, but not measured."""

    do: Literal["wait"] = "wait"
    duration_s: Delay

    def __str__(self) -> str:
        return f"wait {in_time(self.duration_s)}"


class Measure(Section):
    """Wait for `settle_s`, then measure every cell for `duration_s`: a step of spectrum.csv."""

    do: Literal["measure"] = "measure"
    duration_s: Duration
    settle_s: Delay = 0.0
    label: str = ""

    def __str__(self) -> str:
        settling = f"settle {in_time(self.settle_s)}, " if self.settle_s else ""
        return f"{settling}measure {in_time(self.duration_s)}" + (f" ({self.label})" if self.label else "")


class Prompt(Section):
    """Wait until the operator confirms. The drive and the light stay as they are."""

    do: Literal["prompt"] = "prompt"
    message: str

    def __str__(self) -> str:
        return f"ask: {self.message}"


class Range(Section, Generic[Value]):
    """Evenly spaced values, with both ends."""

    start: Value
    stop: Value
    points: Annotated[Count, Field(ge=2, le=MAX_POINTS)]
    spacing: Literal["linear", "log"]

    @model_validator(mode="before")
    @classmethod
    def _spacing_in_full(cls, values: Any) -> Any:  # noqa: ANN401
        in_full = isinstance(values, dict) and values.get("spacing") == "logarithmic"
        return {**values, "spacing": "log"} if in_full else values

    @model_validator(mode="after")
    def _has_a_logarithm(self) -> Self:
        if self.spacing == "log" and 0 in (self.start, self.stop):
            raise ValueError('a log range cannot reach 0. Begin above it, or use spacing = "linear"')
        return self

    def values(self) -> tuple[float, ...]:
        """Those between the ends have six digits, which any generator can show."""
        start, stop = np.array([self.start, self.stop], float).tolist()
        spaced = (np.geomspace if self.spacing == "log" else np.linspace)(start, stop, self.points)
        inner = np.clip([float(f"{value:.6g}") for value in spaced[1:-1]], *sorted((start, stop)))
        return (start, *inner.tolist(), stop)


def _form(value: object) -> str:
    return "<range>" if isinstance(value, dict | Range) else "<list>"


_Listed = Annotated[tuple[Value, ...], Field(min_length=1, max_length=MAX_POINTS), Tag("<list>")]
Frequencies = Annotated[
    _Listed[Frequency] | Annotated[Range[Frequency], Tag("<range>")], Discriminator(_form)
]
Amplitudes = Annotated[_Listed[Amplitude] | Annotated[Range[Amplitude], Tag("<range>")], Discriminator(_form)]


class Sweep(Section):
    """Drive, settle and measure at each frequency, for each amplitude."""

    do: Literal["sweep"] = "sweep"
    frequencies_hz: Frequencies | None = None
    frequency_hz: Frequency | None = None
    amplitudes_vpp: Amplitudes | None = None
    amplitude_vpp: Amplitude | None = None
    offset_v: Volts = 0.0
    waveform: Waveform = "sine"
    dwell_s: Duration
    settle_s: Delay = 0.5
    order: Literal["listed", "shuffled"] = "listed"
    seed: Count = 0
    label: str = ""

    @model_validator(mode="after")
    def _has_each_axis_once(self) -> Self:
        for many, one in (("frequencies_hz", "frequency_hz"), ("amplitudes_vpp", "amplitude_vpp")):
            if (getattr(self, many) is None) == (getattr(self, one) is None):
                raise ValueError(f"give either {many} (a list or a range) or {one} (one value)")
        return self

    def axes(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The frequencies and the amplitudes."""
        return _axis(self.frequencies_hz, self.frequency_hz), _axis(self.amplitudes_vpp, self.amplitude_vpp)


def _axis(many: tuple[float, ...] | Range[float] | None, one: float | None) -> tuple[float, ...]:
    return many.values() if isinstance(many, Range) else many or (one or 0.0,)


class Repeat(Section):
    """Run steps several times. In a file, each of them begins with [[step.step]]."""

    do: Literal["repeat"] = "repeat"
    times: Annotated[Count, Field(ge=1, le=MAX_REPEATS)]
    steps: Annotated[
        tuple["Step", ...], Field(min_length=1, validation_alias="step", serialization_alias="step")
    ]


Action = SetDrive | Off | ShowPattern | Wait | Measure | Prompt
"""A step that is not made of others."""

Step = Annotated[Action | Sweep | Repeat, Field(discriminator="do")]
Repeat.model_rebuild()
