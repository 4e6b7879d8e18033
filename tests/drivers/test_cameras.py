import contextlib
import functools
from pathlib import Path
from types import SimpleNamespace

import cv2
import genicam
import numpy as np
import pytest
from genicam import genapi

from odepbench.drivers.camera import CameraSettings, Region
from odepbench.drivers.cameras.buffers import camera_time_s, grey_image
from odepbench.drivers.cameras.genicam import GenicamCamera
from odepbench.drivers.cameras.nodes import Features
from odepbench.drivers.cameras.opencv import OpenCvCamera
from odepbench.drivers.cameras.process import CameraProcess
from odepbench.drivers.cameras.replay import ReplayCamera
from odepbench.drivers.clock import RealClock, VirtualClock
from odepbench.drivers.errors import DeviceError, FootageEndedError

# Three cameras in software. It makes no network calls.
PRODUCER = Path(genicam.__file__).with_name("viky.cti")
needs_producer = pytest.mark.skipif(not PRODUCER.exists(), reason="this genicam wheel has no producer")


@pytest.fixture(scope="module")
def viky():
    clock = RealClock()
    with contextlib.closing(CameraProcess(functools.partial(GenicamCamera, PRODUCER, clock, "1"))) as camera:
        yield camera, clock


@needs_producer
@pytest.mark.parametrize("pixel_format", ["Mono8", "RGBa8"])
def test_a_genicam_camera_streams_grey_frames_on_the_run_clock(viky, pixel_format):
    camera, clock = viky
    settings = CameraSettings(fps=100, region=Region(0, 0, np.int64(160), 120), pixel_format=pixel_format)
    assert camera.configure(settings) == settings
    assert camera.identity == "Machine Vision Games Ltd. Viky, serial number 1"
    started_s = clock.now()
    camera.start()
    frames = [camera.read(30) for _ in range(20)]
    camera.stop()
    assert {(frame.image.shape, frame.image.dtype.name) for frame in frames} == {((120, 160), "uint8")}
    assert len({frame.image.tobytes() for frame in frames}) > 10  # its ball moves
    assert frames[-1].id + 1 == len(frames) + sum(frame.lost for frame in frames)
    assert (np.diff([started_s, *(frame.time_s for frame in frames), clock.now() + 0.25]) > 0).all()


@needs_producer
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (CameraSettings(exposure_s=0.001), "does not let camera.exposure_s be set"),
        (CameraSettings(fps=500), "takes 1 to 200"),
        (CameraSettings(region=Region(0, 0, 900, 100)), "takes 100 to 800"),
        (CameraSettings(region=Region(8, 0, 100, 100)), "OffsetX"),
        (CameraSettings(pixel_format="Mono12"), "RGBa8, Mono8"),
    ],
)
def test_a_setting_that_the_camera_lacks_gets_its_cure(viky, settings, message):
    with pytest.raises(DeviceError, match=message):
        viky[0].configure(settings)


@needs_producer
def test_frames_that_the_producer_drops_are_counted():
    clock = RealClock()
    with contextlib.closing(GenicamCamera(PRODUCER, clock, "0")) as camera:
        assert (
            camera.configure(CameraSettings(fps=200, region=Region(0, 0, 100, 100))).pixel_format == "Mono8"
        )
        camera.start()
        camera.read(30)
        clock.sleep(2.5)  # beyond its buffers
        frames = [camera.read(30) for _ in range(270)]
    assert sum(frame.lost for frame in frames) > 0
    with pytest.raises(DeviceError, match="closed"):
        camera.configure(CameraSettings())


@pytest.mark.parametrize(
    ("producer", "serial", "message"),
    [
        pytest.param(PRODUCER, None, 'several cameras.*"0" .Viky., "1"', marks=needs_producer),
        pytest.param(PRODUCER, "77", "No camera has the serial number 77", marks=needs_producer),
        ("absent.cti", None, "Installed here: .*maker.cti"),
        (__file__, None, "cannot be loaded as a GenTL producer"),
    ],
)
def test_a_wrong_producer_or_serial_number_gets_its_cure(producer, serial, message, tmp_path, monkeypatch):
    (tmp_path / "maker.cti").touch()
    monkeypatch.setenv("GENICAM_GENTL64_PATH", str(tmp_path))
    with pytest.raises(DeviceError, match=message):
        GenicamCamera(producer, RealClock(), serial)


@pytest.mark.parametrize(
    ("pixel_format", "rows", "expected"),
    [
        ("Mono8", ["0102", "0304"], [[1, 2], [3, 4]]),
        ("Mono12", ["ff0f0100", "00010200"], [[4095, 1], [256, 2]]),
        ("Mono12p", ["236145", "ff0f00"], [[0x123, 0x456], [4095, 0]]),
        ("Mono12Packed", ["126345", "ff0f00"], [[0x123, 0x456], [4095, 0]]),
        ("RGB8", ["ff000000ff00", "0000ffffffff"], [[76, 150], [29, 255]]),
        ("BGR8", ["ff000000ff00", "0000ffffffff"], [[29, 150], [76, 255]]),
    ],
)
@pytest.mark.parametrize("padding", ["", "eeee"])
def test_formats_that_the_producer_lacks(pixel_format, rows, expected, padding):
    data = bytes.fromhex("ee" + "".join(row + padding for row in rows))
    buffer = SimpleNamespace(raw_buffer=data, image_offset=1, padding_x=len(padding) // 2)
    settings = CameraSettings(region=Region(0, 0, 2, 2), pixel_format=pixel_format)
    assert grey_image(buffer, settings).tolist() == expected


def test_a_buffer_is_believed_before_the_settings():
    mono8 = 0x01080001
    buffer = SimpleNamespace(
        raw_buffer=bytes([1, 2, 3]), width=3, height=1, pixel_format=mono8, timestamp=250
    )
    settings = CameraSettings(region=Region(0, 0, 2, 2), pixel_format="YUV422_8")
    assert grey_image(buffer, settings).tolist() == [[1, 2, 3]]
    assert camera_time_s(buffer, tick_hz=125) == 2
    with pytest.raises(DeviceError, match="YUV422_8 cannot be read"):
        grey_image(SimpleNamespace(), settings)


def features_of(suffix):
    """Real GenApi, on a description with the features and the coupled ranges that the producer lacks."""
    exposure, fps = f"ExposureTime{suffix}", f"AcquisitionFrameRate{suffix}"

    def formula(kind, name, variable, text):
        body = f'<pVariable Name="X">{variable}</pVariable><Formula>{text}</Formula>'
        return f'<{kind} Name="{name}">{body}</{kind}>'

    nodes = f"""
        <Category Name="Root"/>
        <Float Name="E"><Value>10000</Value></Float> <Float Name="F"><Value>50</Value></Float>
        <Integer Name="W"><Value>64</Value></Integer> <Integer Name="O"><Value>960</Value></Integer>
        <Float Name="{exposure}"><pValue>E</pValue><Min>10</Min><pMax>Longest</pMax></Float>
        <Float Name="{fps}"><pValue>F</pValue><Min>1</Min><pMax>Fastest</pMax></Float>
        <Float Name="Gain{suffix}"><Value>0</Value><Min>0</Min><Max>24</Max></Float>
        <Integer Name="Width"><pValue>W</pValue><Min>16</Min><pMax>Widest</pMax><Inc>16</Inc></Integer>
        <Integer Name="OffsetX"><pValue>O</pValue><Min>0</Min><pMax>Furthest</pMax></Integer>
        <Integer Name="Height"><Value>480</Value></Integer>
        {formula("SwissKnife", "Longest", "F", "1000000/X")}
        {formula("SwissKnife", "Fastest", "E", "1000000/X")}
        {formula("IntSwissKnife", "Widest", "O", "1024-X")}
        {formula("IntSwissKnife", "Furthest", "W", "1024-X")}
        {formula("SwissKnife", f"ResultingFrameRate{suffix}", fps, "X > 600 ? 600 : X")}
    """
    guid = "00000000-0000-0000-0000-000000000000"
    node_map = genapi.NodeMap()
    node_map.load_xml_from_string(
        '<?xml version="1.0" encoding="utf-8"?><RegisterDescription ModelName="Test" VendorName="Test" '
        'StandardNameSpace="None" SchemaMajorVersion="1" SchemaMinorVersion="1" SchemaSubMinorVersion="0" '
        f'MajorVersion="1" MinorVersion="0" SubMinorVersion="0" ProductGuid="{guid}" VersionGuid="{guid}" '
        f'xmlns="http://www.genicam.org/GenApi/Version_1_1">{nodes}</RegisterDescription>'
    )
    return Features(node_map)


@pytest.mark.parametrize("suffix", ["", "Abs"])
def test_settings_that_limit_each_other_are_set_in_an_order_that_works(suffix):
    features = features_of(suffix)
    for settings in (
        CameraSettings(exposure_s=0.001, gain_db=6, fps=500, region=Region(100, 0, 640, 480)),
        CameraSettings(exposure_s=0.1, gain_db=0, fps=5, region=Region(960, 0, 64, 480)),
    ):
        features.write(settings)
        assert features.read() == settings
    with pytest.raises(DeviceError, match="16 to 1024 in steps of 16"):
        features.write(CameraSettings(region=Region(0, 0, 100, 480)))
    with pytest.raises(DeviceError, match="gives 600 frames/s, not 900"):
        features.write(CameraSettings(exposure_s=0.001, fps=900))


def test_opencv_gives_grey_frames_until_the_source_is_lost(tmp_path):
    path = str(tmp_path / "stand-in.avi")
    writer = cv2.VideoWriter(path, cv2.VideoWriter.fourcc(*"MJPG"), 25, (64, 48))
    for number in range(30):
        writer.write(np.full((48, 64, 3), 8 * number, np.uint8))
    writer.release()
    clock = VirtualClock()
    with contextlib.closing(OpenCvCamera(path, clock)) as camera:
        assert camera.configure(CameraSettings()) == CameraSettings(
            None, None, 25, Region(0, 0, 64, 48), "Mono8"
        )
        for refused in (CameraSettings(gain_db=1), CameraSettings(region=Region(0, 0, 99, 48))):
            with pytest.raises(DeviceError, match=r"camera\.(gain_db|region)"):
                camera.configure(refused)
        camera.start()
        frames = []
        for _ in range(30):
            frames.append(camera.read(0))
            clock.sleep(0.04)
        with pytest.raises(DeviceError, match="no more frames"):
            camera.read(0)
    assert [frame.time_s for frame in frames[-5:]] == pytest.approx(np.arange(25, 30) * 0.04)
    assert frames[-1].image == pytest.approx(np.full((48, 64), 232), abs=3)
    with pytest.raises(DeviceError, match="cannot be opened"):
        OpenCvCamera(str(tmp_path / "absent"), clock)


def uneven_clip():
    return [(np.full((4, 6), number, np.uint8), time_s) for number, time_s in enumerate([7.0, 7.1, 7.2, 7.5])]


def test_a_replay_keeps_the_clips_pace_and_loops_without_a_seam():
    clock = VirtualClock(100)
    camera = ReplayCamera(uneven_clip, clock, loop=True)
    camera.start()
    assert camera.read(1).time_s == 100
    assert camera.read(0.05) is None
    frames = [camera.read(1) for _ in range(5)]
    assert [frame.time_s for frame in frames] == pytest.approx([100.1, 100.2, 100.5, 100.6, 100.7])
    assert [(frame.id, frame.image[0, 0]) for frame in frames] == [(1, 1), (2, 2), (3, 3), (4, 0), (5, 1)]
    assert clock.now() == pytest.approx(100.7)


def test_a_replay_can_be_hurried_and_retimed_and_says_when_it_ends():
    clock = VirtualClock()
    camera = ReplayCamera(uneven_clip, clock, paced=False, name="cells.avi")
    for refused in (
        CameraSettings(exposure_s=1),
        CameraSettings(region=Region(4, 0, 4, 4)),
        CameraSettings(fps=0),
    ):
        with pytest.raises(DeviceError, match=r"camera\."):
            camera.configure(refused)
    assert camera.configure(CameraSettings(fps=2)).fps == 2
    camera.start()
    assert [camera.read(0).time_s for _ in range(4)] == [0, 0.5, 1, 1.5]
    assert clock.now() == 0
    with pytest.raises(FootageEndedError, match=r"cells\.avi has ended"):
        camera.read(0)
