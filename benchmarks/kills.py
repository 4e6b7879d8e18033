"""Kills `odep run` outright at random moments, and looks at what is left.

    python benchmarks/kills.py --kills 20

The real driver works an emulated generator, each family in turn; the camera is simulated, in real time.
Every other kill hits the whole process group, as closing a terminal does. Exits 1 unless each time the
output goes off, no process stays, and the recording opens, both through odepbench and through tifffile,
with at most its last second lost.
"""

import argparse
import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil
import tifffile

from odepbench.sim.emulators.feeltech import FeelTech
from odepbench.sim.emulators.instrument import Instrument
from odepbench.sim.emulators.jds6600 import Jds6600
from odepbench.sim.emulators.keysight import Keysight
from odepbench.sim.emulators.rigol import Rigol
from odepbench.sim.emulators.serving import serve
from odepbench.sim.emulators.siglent import Siglent
from odepbench.sim.emulators.tektronix import Tektronix
from odepbench.storage.recording import Recording

FAMILIES = (Keysight, FeelTech, Rigol, Jds6600, Siglent, Tektronix)
PROTOCOL = """[[step]]
do = "sweep"
frequencies_hz = { start = 20e3, stop = 1e6, points = 100, spacing = "log" }
amplitude_vpp = 10
settle_s = 0.1
dwell_s = 0.3
"""
BENCH = "[generator]\nresource = '{}'\n[camera]\ndriver = 'sim'\n"


def seconds_until(condition: Callable[[], object], patience_s: float) -> float:
    began_s = time.monotonic()
    while not condition():
        if time.monotonic() - began_s > patience_s:
            return np.inf
        time.sleep(0.002)
    return time.monotonic() - began_s


def is_gone(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def kill_a_run(folder: Path, instrument: Instrument, after_s: float, whole_group: bool) -> bool:
    out, channel = folder / "run", instrument.channels[1]
    with serve(instrument) as port:
        (folder / "sweep.toml").write_text(PROTOCOL)
        (folder / "bench.toml").write_text(BENCH.format(port.resource))
        command = [sys.executable, "-c", "from odepbench.app.cli import main; main()", "run", "sweep.toml"]
        command += ["--bench", "bench.toml", "--out", "run"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, start_new_session=True) as run:
            seconds_until(lambda: (out / "recording.json").exists() or run.poll() is not None, 300)
            time.sleep(after_s)
            assert run.poll() is None, "the run ended by itself"
            helpers, was_on, killed_at = psutil.Process(run.pid).children(), channel.on, time.time()
            if whole_group and sys.platform != "win32":
                os.killpg(run.pid, signal.SIGKILL)
            run.kill()
        off_s = seconds_until(lambda: not channel.on, 30)
        gone_s = seconds_until(lambda: all(map(is_gone, helpers)), 30)
        stays_off = not channel.on

    recording = Recording(out)
    frames, agrees, lost_s = list(recording.frames()), True, after_s
    if frames:
        lost_s = killed_at - datetime.fromisoformat(recording.about["utc"]).timestamp() - frames[-1].time_s
        pages = tifffile.imread(out / "take-001" / "frames-0001.tif", key=range(len(frames)))
        agrees = np.array_equal(pages, np.squeeze([frame.image for frame in frames]))
    good = off_s + gone_s < np.inf and stays_off and agrees and lost_s <= 1
    print(
        f"{type(instrument).__name__:10} killed at {after_s:4.2f} s, output {'on' if was_on else 'off':3}"
        f": off after {off_s * 1e3:4.0f} ms; {len(frames):3} frames, {max(lost_s, 0) * 1e3:3.0f} ms lost: "
        f"{'ok' if good else 'FAILED'}"
    )
    return good


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--within-s", type=float, default=3, help="of the start of the recording")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    moments, good = random.Random(options.seed), 0
    for number, family in zip(range(options.kills), itertools.cycle(FAMILIES)):
        with tempfile.TemporaryDirectory() as scratch:
            after_s = moments.uniform(0, options.within_s)
            good += kill_a_run(Path(scratch), family(), after_s, whole_group=bool(number % 2))
    print(f"The recording opens and the output is off after {good} of {options.kills} kills")
    return int(good < options.kills)


if __name__ == "__main__":
    sys.exit(main())
