import contextlib
import functools
import json
import sys

import numpy as np
import psutil
import pytest

from odepbench.drivers.clock import RealClock, VirtualClock
from odepbench.drivers.errors import DeviceError
from odepbench.drivers.patterns import Bar, Grid, Motion, Ring
from odepbench.drivers.projector import NoProjector
from odepbench.drivers.projectors.screen import Screen, ScreenProjector, list_screens
from odepbench.drivers.raster import rasterise
from odepbench.drivers.worker import Worker

SIZE_PX = (641, 400)  # no whole number of scaled pixels
FINE = [
    Grid(x_px=320, y_px=200, columns=400, rows=300, pitch_px=2, line_px=1, colour="#12fe80"),
    Ring(x_px=600, y_px=380, radius_px=50, line_px=3, colour="red", brightness=0.5),
]


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    def make(scaling=1.0, count=2):
        common = {"y": 0, "logicalBaseDpi": 96, "dpr": 1}
        screens = [
            {"name": "Desk", "x": 0, "width": 800, "height": 600, "logicalDpi": 96, **common},
            {"name": "HDMI-1", "x": 800, "width": 641, "height": 400, "logicalDpi": 96 * scaling, **common},
        ]
        (tmp_path / "screens.json").write_text(json.dumps({"screens": screens[:count]}))
        monkeypatch.chdir(tmp_path)  # a Windows path has a colon, which would end the option
        monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen:configfile=screens.json")

    return make


@pytest.mark.parametrize(("scaling", "scale_factor"), [(1, "1"), (1.5, "1"), (1.25, "2")])
def test_the_light_is_pixel_exact_at_any_scaling(desktop, monkeypatch, scaling, scale_factor):
    desktop(scaling)
    monkeypatch.setenv("QT_SCALE_FACTOR", scale_factor)
    with contextlib.closing(ScreenProjector("hdmi-1", RealClock())) as projector:
        assert projector.size_px == SIZE_PX
        assert not projector.snapshot().any()
        projector.show(FINE)
        assert np.array_equal(projector.snapshot(), rasterise(FINE, SIZE_PX))


def test_motion_runs_to_its_very_end_with_no_event_loop_of_ours(desktop, eventually, has_ended):
    desktop()
    clock = RealClock()
    bar = Bar(x_px=50, y_px=50, width_px=9, height_px=9)
    moving = bar.model_copy(update={"motion": Motion(vx_px_per_s=1000, duration_s=0.3)})
    at_the_end = rasterise([bar.model_copy(update={"x_px": 350})], SIZE_PX)
    with contextlib.closing(ScreenProjector("HDMI-1", clock)) as projector:
        assert clock.now() < projector.show([moving]) < clock.now()
        eventually(lambda: np.array_equal(projector.snapshot(), at_the_end))
        projector.show([])
        assert not projector.snapshot().any()
    assert has_ended(projector.pid)


def test_the_window_keeps_to_its_screen_and_goes_with_it(desktop, hosted, eventually, has_ended):
    desktop()
    worker = Worker("projector", functools.partial(hosted.unpluggable_projection, "HDMI-1", RealClock()))
    worker.call("close_window", timeout_s=30)
    assert worker.call("windows", timeout_s=30) == [("HDMI-1", True)]
    assert worker.call("unplug", timeout_s=30) == []
    eventually(lambda: has_ended(worker.pid) and worker.has_ended)
    with pytest.raises(DeviceError, match=r"HDMI-1.*was unplugged"):
        worker.check()


def test_a_window_that_died_is_noticed(desktop):
    desktop()
    with contextlib.closing(ScreenProjector("HDMI-1", RealClock())) as projector:
        projector.check()
        psutil.Process(projector.pid).kill()
        with pytest.raises(DeviceError, match="projector's process has ended"):
            projector.show(FINE)
        with pytest.raises(DeviceError):
            projector.check()


def test_a_screen_that_is_not_there_gets_the_names_of_those_that_are(desktop):
    desktop(1.5)
    assert list_screens() == [Screen("Desk", 800, 600, True), Screen("HDMI-1", *SIZE_PX, False)]
    with pytest.raises(DeviceError, match=r'no screen "HDMI-2".*"HDMI-1" \(641 x 400\)'):
        ScreenProjector("HDMI-2", RealClock())


def test_the_operators_only_screen_is_never_taken(desktop):
    desktop(count=1)
    with pytest.raises(DeviceError, match="only one screen"):
        ScreenProjector("Desk", RealClock())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop")
def test_no_desktop_gets_its_cure(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(DeviceError, match="no desktop here"):
        list_screens()


def test_a_bench_without_a_projector_refuses_light_but_not_darkness():
    projector = NoProjector(VirtualClock(3))
    assert projector.show([]) == 3
    with pytest.raises(DeviceError, match="no projector"):
        projector.show(FINE)
