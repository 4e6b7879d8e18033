"""Unrolls the closed loop's steps into actions, each of which makes one measurement at most."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...analysis.fitting.kinds import Classifier
from ...analysis.fitting.results import Points
from ...storage.errors import InputError
from ..files.quantities import in_hertz, in_time
from ..steps import Action, Measure, SetDrive, ShowPattern
from ..values import axis
from .steps import AdaptiveSweep, Crossover, Hold, LoopStep, Move, Sort, Trap

ReadClassifier = Callable[[Path], Classifier]

_FREQUENCIES_TO_SORT_BY = 3
_DARK = ShowPattern(shapes=())


@dataclass(frozen=True)
class Flank:
    """Keep a spot of light beside every cell."""

    gap_um: float
    side: int
    """1 or −1."""

    def __str__(self) -> str:
        return f"keep a spot on {'one side' if self.side > 0 else 'the other side'} of each cell"


class Survey(Measure):
    """A measurement whose rates the loop keeps."""

    first: bool
    """Whether those kept before are dropped."""


class Probe(Survey):
    """A point of an adaptive sweep. It sets the drive itself, and may end before `duration_s`."""

    sweep: AdaptiveSweep

    def __str__(self) -> str:
        return (
            f"choose from {in_hertz(self.sweep.lowest_hz)} to {in_hertz(self.sweep.highest_hz)}, "
            f"{self.sweep.amplitude_vpp:g} Vpp; measure up to {in_time(self.duration_s)}"
        )


@dataclass(frozen=True, eq=False)
class Deliver:
    """The part of a sort that follows its measurements."""

    sort: Sort
    classifier: Classifier
    surveyed: tuple[SetDrive, ...]
    carry: SetDrive

    def __str__(self) -> str:
        return f"carry each cell to its kind's side, within {in_time(self.sort.within_s)}"


Aim = Trap | Move | Hold | Flank
"""An action after which the light follows cells."""

LoopAction = Aim | Survey | Deliver


def unroll(step: LoopStep, read_classifier: ReadClassifier | None) -> Iterator[Action | LoopAction]:
    match step:
        case AdaptiveSweep():
            for point in range(step.points):
                yield Probe(
                    duration_s=step.max_dwell_s,
                    settle_s=step.settle_s,
                    label=step.label,
                    first=not point,
                    sweep=step,
                )
        case Crossover():
            yield from _crossover(step)
        case Sort():
            assert read_classifier, "A sort needs a way to read its kinds."
            yield from _sort(step, read_classifier(Path(step.file)))
        case _:
            yield step


def drives_of(action: Action | LoopAction) -> list[SetDrive]:
    """The extremes of what it may ask of the generator."""
    if isinstance(action, Probe):
        ends_hz = action.sweep.lowest_hz, action.sweep.highest_hz
        return [SetDrive(frequency_hz=end_hz, amplitude_vpp=action.sweep.amplitude_vpp) for end_hz in ends_hz]
    if isinstance(action, Deliver):
        return [action.carry]
    return [action] if isinstance(action, SetDrive) else []


def light_after(actions: Iterable[Action | LoopAction]) -> ShowPattern | Aim:
    """The action that puts back the light that these left, with its cell named by its last known place."""
    light, near_px = _DARK, None
    for action in actions:
        if isinstance(action, ShowPattern | Flank):
            light, near_px = action, None
        elif isinstance(action, Move):
            near_px = action.path_px[-1]
            light = Trap(near_px=near_px, gap_um=action.gap_um, line_um=action.line_um)
        elif isinstance(action, Trap | Hold):
            near_px = action.near_px or near_px
            light = action.model_copy(update={"near_px": near_px})
    return light


def _crossover(step: Crossover) -> Iterator[Action | LoopAction]:
    """The second side brings each cell back, and cancels a flow or a neighbour's push."""
    yield _DARK
    for number, frequency_hz in enumerate(axis(step.frequencies_hz)):
        yield SetDrive(frequency_hz=frequency_hz, amplitude_vpp=step.amplitude_vpp)
        for side in (-1, 1) if number % 2 else (1, -1):
            yield Flank(step.gap_um, side)
            yield Measure(duration_s=step.dwell_s, settle_s=step.settle_s, label=step.label)
    yield _DARK


def _sort(step: Sort, classifier: Classifier) -> Iterator[Action | LoopAction]:
    if unknown := sorted(step.sides.keys() - {kind.casefold() for kind in classifier.kinds}):
        raise InputError(
            f'{step.file} has no kind "{unknown[0]}". Its kinds are {", ".join(classifier.kinds)}.'
        )
    learnt_vpp = classifier.features.amplitude_vpp
    amplitude_vpp = step.amplitude_vpp or learnt_vpp
    if math.isnan(amplitude_vpp):
        raise InputError(f"{step.file} does not say at what amplitude it was learnt. Give amplitude_vpp.")
    frequencies_hz = axis(step.frequencies_hz) if step.frequencies_hz else _most_telling_hz(classifier)
    if not (verdict := classifier.classify(Points.of(frequencies_hz, 1.0, amplitude_vpp=amplitude_vpp))).kind:
        raise InputError(f"each cell would get {verdict.reason}. Leave frequencies_hz and amplitude_vpp out.")
    drives = tuple(SetDrive(frequency_hz=each, amplitude_vpp=amplitude_vpp) for each in frequencies_hz)
    yield _DARK
    for drive in drives:
        yield drive
        yield Survey(duration_s=step.dwell_s, settle_s=step.settle_s, label="sort", first=drive is drives[0])
    carry = SetDrive(frequency_hz=step.carry_frequency_hz, amplitude_vpp=step.carry_amplitude_vpp)
    yield Deliver(step, classifier, drives, carry)


def _most_telling_hz(classifier: Classifier) -> list[float]:
    """One by one, the frequency that most widens the gap between the two kinds that are most alike."""
    frequencies_hz = classifier.features.frequencies_hz
    first, second = np.triu_indices(len(classifier.kinds), 1)
    gaps = classifier.means[first] - classifier.means[second]

    def least_gap(features: list[int]) -> float:
        solved = np.linalg.solve(classifier.covariance[np.ix_(features, features)], gaps[:, features].T)
        return float((gaps[:, features].T * solved).sum(axis=0).min())

    chosen: list[int] = []
    for _ in frequencies_hz[:_FREQUENCIES_TO_SORT_BY]:
        left = (index for index in range(len(frequencies_hz)) if index not in chosen)
        chosen.append(max(left, key=lambda index: least_gap([*chosen, index])))
    return [frequencies_hz[index] for index in sorted(chosen)]
