"""A protocol written in Python: sweep, then print the frequency at which each cell turned fastest.

python examples/find_peaks.py FOLDER [BENCH.toml]
"""

import sys

import numpy as np

from odepbench.app.api import ShowPattern, Spot, Sweep, run

steps = [
    ShowPattern(shapes=(Spot(x_px=400, y_px=300, radius_px=60),)),
    Sweep(frequencies_hz=(50e3, 100e3, 200e3, 400e3), amplitude_vpp=10, dwell_s=2),
]
results = run(steps, sys.argv[1], bench=sys.argv[2] if len(sys.argv) > 2 else None)

spectrum = results.spectrum
rotating = spectrum["verdict"] == "rotating"
for cell in np.unique(spectrum["cell"][rotating]):
    rows = np.flatnonzero(rotating & (spectrum["cell"] == cell))
    peak = rows[spectrum["rpm"][rows].argmax()]
    print(f"Cell {cell}: {spectrum['rpm'][peak]:.1f} rpm at {spectrum['frequency_hz'][peak] / 1e3:g} kHz")
for warning in results.warnings:
    print(warning)
