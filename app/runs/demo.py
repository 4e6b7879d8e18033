"""The experiment that `odep demo` runs."""

import itertools
from pathlib import Path

from ...drivers.patterns import Spot
from ...protocols.protocol import Protocol, ProtocolFile
from ...protocols.steps import ShowPattern, Sweep
from ...protocols.values import Range
from ..bench.file import BenchFile, SimSection
from .experiment import Experiment

_PROTOCOL = Protocol(
    notes="The demonstration: a frequency sweep of simulated monocytes and T lymphocytes.",
    steps=(
        ShowPattern(shapes=(Spot(x_px=400, y_px=300, radius_px=60),)),
        Sweep(
            frequencies_hz=Range(start=20e3, stop=1e6, points=9, spacing="log"),
            amplitude_vpp=10,
            dwell_s=2,
            settle_s=0.25,
        ),
    ),
)


def demo_experiment(folder: Path | None) -> Experiment:
    """With no folder, it takes the first of odep-demo, odep-demo-2 and so on that does not exist."""
    names = itertools.chain(["odep-demo"], (f"odep-demo-{number}" for number in itertools.count(2)))
    folder = folder or next(path for path in map(Path, names) if not path.exists())
    return Experiment(ProtocolFile.of(_PROTOCOL), BenchFile.simulated(SimSection(clock="virtual")), folder)
