"""The steps of a protocol. A TOML file and a Python script make the same objects."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..drivers.generator import Drive, Waveform
from ..drivers.patterns import Pattern
from .files import Section
from .files.quantities import Count, Volts, in_hertz, in_time
from .loop.steps import LoopStep
from .values import Amplitude, Amplitudes, Delay, Duration, Frequencies, Frequency, axis

MAX_REPEATS = 100_000
MAX_SHAPES = 1_000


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
        return axis(self.frequencies_hz, self.frequency_hz), axis(self.amplitudes_vpp, self.amplitude_vpp)


class Repeat(Section):
    """Run steps several times. In a file, each of them begins with [[step.step]]."""

    do: Literal["repeat"] = "repeat"
    times: Annotated[Count, Field(ge=1, le=MAX_REPEATS)]
    steps: Annotated[
        tuple["Step", ...], Field(min_length=1, validation_alias="step", serialization_alias="step")
    ]


Action = SetDrive | Off | ShowPattern | Wait | Measure | Prompt
"""A step that is not made of others."""

Step = Annotated[Action | Sweep | Repeat | LoopStep, Field(discriminator="do")]
Repeat.model_rebuild()
