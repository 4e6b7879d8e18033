"""Unrolls a protocol into the actions that the runner takes, and checks each before any is taken."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..drivers.errors import LimitError
from ..drivers.generator import Limits
from ..storage.errors import InputError
from .protocol import ProtocolFile
from .steps import Action, Measure, Repeat, SetDrive, ShowPattern, Step, Sweep, Wait

MAX_ACTIONS = 100_000
MAX_NESTING = 8


@dataclass(frozen=True)
class Plan:
    source: ProtocolFile
    actions: tuple[Action, ...]

    @cached_property
    def duration_s(self) -> float:
        """Without the time that the instruments and the operator take."""
        return self.duration_from(0)

    def duration_from(self, index: int) -> float:
        return sum(map(duration_s, self.actions[index:]))

    @cached_property
    def measurements(self) -> int:
        return sum(isinstance(action, Measure) for action in self.actions)

    @cached_property
    def shows_light(self) -> bool:
        return any(isinstance(action, ShowPattern) and action.shapes for action in self.actions)

    def index_after(self, measurements: int) -> int:
        """The index of the first action after so many measurements."""
        ends = [0, *(index + 1 for index, action in enumerate(self.actions) if isinstance(action, Measure))]
        return ends[measurements]


def duration_s(action: Action) -> float:
    if isinstance(action, Measure):
        return action.settle_s + action.duration_s
    return action.duration_s if isinstance(action, Wait) else 0.0


def make_plan(source: ProtocolFile, limits: Limits, has_projector: bool, bench_name: str) -> Plan:
    steps = source.protocol.steps
    if (count := _count(steps, source.name)) > MAX_ACTIONS:
        raise InputError(
            f"{source.name} comes to {count:,} actions or more, and the limit is {MAX_ACTIONS:,}. "
            "Use fewer repeats or points, or split it into several runs."
        )
    actions = []
    for place, action in _unroll(steps, source.name, itertools.count()):
        if isinstance(action, SetDrive):
            try:
                limits.check(action.drive)
            except LimitError as error:
                raise InputError(f"{place}: {str(error).replace('the bench file', bench_name)}") from None
        elif isinstance(action, ShowPattern) and action.shapes and not has_projector:
            raise InputError(
                f'{place}: this bench has no projector. Set projector.driver = "screen" in '
                f"{bench_name}, or leave the step out."
            )
        actions.append(action)
    return Plan(source, tuple(actions))


def _count(steps: Sequence[Step], name: str, nesting: int = 0) -> int:
    """By arithmetic, so that a protocol far over the limit is refused at once."""
    if nesting > MAX_NESTING:
        raise InputError(f"{name} has repeats within repeats over {MAX_NESTING} deep. Merge some of them.")
    count = 0
    for step in steps:
        if count > MAX_ACTIONS:
            break
        if isinstance(step, Repeat):
            count += step.times * _count(step.steps, name, nesting + 1)
        elif isinstance(step, Sweep):
            frequencies_hz, amplitudes_vpp = step.axes()
            count += 2 * len(frequencies_hz) * len(amplitudes_vpp)
        else:
            count += 1
    return count


def _unroll(steps: Sequence[Step], within: str, shuffles: Iterator[int]) -> Iterator[tuple[str, Action]]:
    for number, step in enumerate(steps, 1):
        place = f"{within}, step {number} ({step.do})"
        if isinstance(step, Repeat):
            for _ in range(step.times):
                yield from _unroll(step.steps, place, shuffles)
        elif isinstance(step, Sweep):
            yield from ((place, action) for action in _sweep(step, shuffles))
        else:
            yield place, step


def _sweep(sweep: Sweep, shuffles: Iterator[int]) -> Iterator[Action]:
    frequencies_hz, amplitudes_vpp = sweep.axes()
    points = list(itertools.product(amplitudes_vpp, frequencies_hz))
    if sweep.order == "shuffled":
        # Each pass has an order of its own. Of Python's random numbers, only `random` is the same for ever.
        draw = random.Random(f"{sweep.seed}/{next(shuffles)}").random
        points.sort(key=lambda _: draw())
    measure = Measure(duration_s=sweep.dwell_s, settle_s=sweep.settle_s, label=sweep.label)
    for amplitude_vpp, frequency_hz in points:
        yield SetDrive(
            frequency_hz=frequency_hz,
            amplitude_vpp=amplitude_vpp,
            offset_v=sweep.offset_v,
            waveform=sweep.waveform,
        )
        yield measure
