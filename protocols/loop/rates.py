"""The rates that the loop has measured, for its next decision."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ...analysis.fitting.results import Points
from ...analysis.results import Rotation
from ...drivers.generator import Drive
from .watch import Seen


class Rates:
    def __init__(self) -> None:
        self.tried_hz: list[float] = []
        self._rows: dict[Seen, list[tuple[float, ...]]] = defaultdict(list)

    def add(self, drive: Drive, rotations: Mapping[Seen, Rotation]) -> None:
        self.tried_hz.append(drive.frequency_hz)
        for cell, rotation in rotations.items():
            if rotation.rpm is not None:
                row = drive.frequency_hz, rotation.rpm, rotation.rpm_ci95 or np.nan, drive.amplitude_vpp
                self._rows[cell].append(row)

    def of(self, cell: Seen) -> Points:
        return Points.of(*np.reshape(self._rows[cell], (-1, 4)).T)


def are_precise(rotations: Iterable[Rotation], precision: float) -> bool:
    """Whether most cells are: one without texture must not keep all the others waiting."""
    precise = [
        each.verdict == "still" or (each.rpm_ci95 or np.inf) <= precision * (each.rpm or 0)
        for each in rotations
    ]
    return 2 * sum(precise) > len(precise)
