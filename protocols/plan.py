"""Unrolls a protocol into the actions that the runner takes, and checks each before any is taken."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..drivers.errors import LimitError
from ..drivers.generator import Limits
from ..storage.errors import InputError
from .loop.actions import Aim, Deliver, LoopAction, ReadClassifier, drives_of, unroll
from .loop.steps import AdaptiveSweep, Crossover, LoopStep, Move, Trap
from .protocol import ProtocolFile
from .steps import Action, Measure, Off, Repeat, SetDrive, ShowPattern, Step, Sweep, Wait
from .values import axis

MAX_ACTIONS = 100_000
MAX_NESTING = 8


@dataclass(frozen=True)
class Plan:
    source: ProtocolFile
    actions: tuple[Action | LoopAction, ...]

    @cached_property
    def duration_s(self) -> float:
        """Without the time that the instruments and the operator take. The closed loop may need less."""
        return self.duration_from(0)

    def duration_from(self, index: int) -> float:
        return sum(map(duration_s, self.actions[index:]))

    @cached_property
    def measurements(self) -> int:
        return sum(isinstance(action, Measure) for action in self.actions)

    @cached_property
    def shows_light(self) -> bool:
        return any(map(_shows_light, self.actions))

    @cached_property
    def aims_light(self) -> bool:
        """Whether it needs a calibrated bench."""
        return any(isinstance(action, Aim | Deliver) for action in self.actions)

    def index_after(self, measurements: int) -> int:
        """The index of the first action after so many measurements."""
        ends = [0, *(index + 1 for index, action in enumerate(self.actions) if isinstance(action, Measure))]
        return ends[measurements]


def duration_s(action: Action | LoopAction) -> float:
    if isinstance(action, Move | Deliver):
        return action.within_s if isinstance(action, Move) else action.sort.within_s
    if isinstance(action, Measure):
        return action.settle_s + action.duration_s
    return action.duration_s if isinstance(action, Wait) else 0.0


def _shows_light(action: Action | LoopAction) -> bool:
    return bool(action.shapes) if isinstance(action, ShowPattern) else isinstance(action, Aim | Deliver)


def make_plan(
    source: ProtocolFile,
    limits: Limits,
    has_projector: bool,
    bench_name: str,
    read_classifier: ReadClassifier | None = None,
) -> Plan:
    """`read_classifier` is needed only for a sort."""
    steps = source.protocol.steps
    if (count := _count(steps, source.name)) > MAX_ACTIONS:
        raise InputError(
            f"{source.name} comes to {count:,} actions or more, and the limit is {MAX_ACTIONS:,}. "
            "Use fewer repeats or points, or split it into several runs."
        )
    actions, is_on = [], False
    for place, action in _unroll(steps, source.name, itertools.count(), read_classifier):
        for switch in drives_of(action):
            is_on = switch.amplitude_vpp > 0
            try:
                limits.check(switch.drive)
            except LimitError as error:
                raise InputError(f"{place}: {str(error).replace('the bench file', bench_name)}") from None
        is_on &= not isinstance(action, Off)
        if isinstance(action, Trap | Move) and not is_on:
            raise InputError(
                f"{place}: the output is off, so light moves no cell. Put a drive step before it."
            )
        if _shows_light(action) and not has_projector:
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
        elif isinstance(step, Crossover):
            count += 5 * len(axis(step.frequencies_hz))
        else:
            count += step.points if isinstance(step, AdaptiveSweep) else 1
    return count


def _unroll(
    steps: Sequence[Step], within: str, shuffles: Iterator[int], read_classifier: ReadClassifier | None
) -> Iterator[tuple[str, Action | LoopAction]]:
    for number, step in enumerate(steps, 1):
        place = f"{within}, step {number} ({step.do})"
        if isinstance(step, Repeat):
            for _ in range(step.times):
                yield from _unroll(step.steps, place, shuffles, read_classifier)
        elif isinstance(step, Sweep):
            yield from ((place, action) for action in _sweep(step, shuffles))
        elif isinstance(step, LoopStep):
            try:
                yield from ((place, action) for action in unroll(step, read_classifier))
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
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
