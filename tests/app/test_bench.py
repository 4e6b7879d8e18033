import re
from pathlib import Path

import genicam
import pytest
import tifffile

from odepbench.app import api
from odepbench.app.bench.file import BenchFile
from odepbench.sim.clips import make_clip
from odepbench.sim.emulators.rigol import Rigol
from odepbench.sim.emulators.serving import serve

REAL = """\
[generator]
driver = "auto"
resource = "COM3"
[camera]
driver = "genicam"
producer = "vendor.cti"
[limits]
max_amplitude_vpp = 20
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def read(text, encoding="utf-8"):
    Path("bench.toml").write_text(text, encoding)
    return BenchFile.read(Path("bench.toml")).setup


def test_with_a_file_nothing_is_simulated_unless_it_says_so():
    assert read(REAL).simulated == ()
    assert BenchFile.read(None).setup.simulated == ("generator", "camera", "projector")
    with pytest.raises(api.InputError, match=r"camera is missing\. Add a \[camera\] section"):
        read('[generator]\ndriver = "manual"')


@pytest.mark.parametrize(
    "written", [r'"new\test.cti"', r'"new\\test.cti"', r"'new\test.cti'", '"new/test.cti"']
)
def test_a_windows_path_works_however_it_is_quoted(tmp_path, written):
    setup = read(REAL.replace('"vendor.cti"', written), "utf-16")
    assert Path(setup.camera.producer) == tmp_path / "new" / "test.cti"


def test_a_windows_screens_name_keeps_its_backslashes():
    setup = read(REAL + '[projector]\ndriver = "screen"\nscreen = "\\\\.\\DISPLAY2"')
    assert setup.projector.screen == r"\\.\DISPLAY2"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[limits]", "[limit]", "bench.toml: there is no key limit. Did you mean limits?"),
        ("max_amplitude_vpp", "max_amplitude_v", "Did you mean max_amplitude_vpp?"),
        ("= 20", '= "7 Vrms"', "bench.toml, limits.max_amplitude_vpp:"),
        ("= 20", "= inf", "finite"),
        ('"auto"', '"rigoll"', 'generator.driver: "rigoll" is unknown. Did you mean "rigol"?'),
        ('resource = "COM3"', "", 'generator: driver = "auto" needs the key resource'),
        ('"COM3"', "3", "generator.resource: 3 is not text"),
        ("[limits]", "region = [0, 0]\n[limits]", "camera.region: the list is too short"),
        ("[limits]", '[sim]\nclock = "virtual"\n[limits]', "only if every part is simulated"),
    ],
)
def test_a_fault_names_the_key_and_the_cure(old, new, message):
    with pytest.raises(api.InputError, match=re.escape(message)):
        read(REAL.replace(old, new))


def test_the_starter_file_works_as_it_is_and_so_does_each_key_that_it_offers(odep):
    assert odep("doctor", "--write", "bench.toml").status == 0
    assert "exists already" in odep("doctor", "--write", "bench.toml").err
    starter = Path("bench.toml").read_text("utf-8")
    assert len(read(starter).simulated) == 3
    everything = read(re.sub(r"^# (\w+ = )", r"\1", starter, flags=re.MULTILINE))
    assert (everything.camera.exposure_s, everything.limits.max_frequency_hz) == (0.001, 20e6)


def test_the_doctor_tries_real_drivers_and_never_switches_the_output_on(odep):
    producer = Path(genicam.__file__).with_name("viky.cti")
    with serve(Rigol()) as port:
        read(REAL.replace("COM3", port.resource).replace('"vendor.cti"', f"'{producer}'\nserial = '0'"))
        outcome = odep("doctor", "--bench", "bench.toml")
    assert outcome.status == 0, outcome.out
    assert re.search(r"generator +ok +Rigol", outcome.out)
    assert re.search(r"camera +ok .*frames/s", outcome.out)
    assert not port.instrument.emitted


def test_the_doctor_says_how_to_mend_every_part_that_fails(odep):
    read(REAL.replace("COM3", "no-such-port") + '[projector]\ndriver = "screen"\nscreen = "HDMI-9"')
    outcome = odep("doctor", "--bench", "bench.toml")
    assert outcome.status == 1
    for part, device in (("generator", "no-such-port"), ("camera", "vendor.cti"), ("projector", "screen")):
        assert re.search(f"{part} +failed .*{device}", outcome.out)


def test_a_replayed_clip_is_measured_with_a_generator_that_is_set_by_hand():
    clip = make_clip("spin", frames=400)
    tifffile.imwrite("clip.tif", clip.stack())
    read('[generator]\ndriver = "manual"\n[camera]\ndriver = "replay"\nclip = "clip.tif"\nfps = 100')
    asked = []
    sweep = api.Sweep(frequency_hz=1e5, amplitude_vpp=8, dwell_s=1, settle_s=0)
    result = api.run([sweep], "out", bench="bench.toml", ask=asked.append)
    assert ["8 Vpp" in asked[0], "OFF" in asked[1], len(asked)] == [True, True, 2]
    assert result.spectrum["rpm"] == pytest.approx([clip.cells[0].rpm], rel=0.01)
    assert not result.simulated
    assert any("set by hand" in warning for warning in result.warnings)
