"""The kinds of value that steps take."""

from typing import Annotated, Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from .files import Section
from .files.quantities import Count, Hertz, Seconds, VoltsPeakToPeak

MAX_DURATION_S = 7 * 24 * 3600
MAX_POINTS = 10_000

Frequency = Annotated[Hertz, Field(gt=0)]
Amplitude = Annotated[VoltsPeakToPeak, Field(ge=0)]
Duration = Annotated[Seconds, Field(gt=0, le=MAX_DURATION_S)]
Delay = Annotated[Seconds, Field(ge=0, le=MAX_DURATION_S)]
Value = TypeVar("Value")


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


def axis(many: tuple[float, ...] | Range[float] | None, one: float | None = None) -> tuple[float, ...]:
    return many.values() if isinstance(many, Range) else many or (one or 0.0,)
