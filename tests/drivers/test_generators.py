"""The real drivers, through real pyvisa and pyserial, against the emulators."""

import contextlib
import math
import socket
import sys
from dataclasses import astuple

import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st

from odepbench.drivers.errors import DeviceError, LimitError, OutputStillOnError
from odepbench.drivers.generator import Drive, Limits
from odepbench.drivers.generators.instrument import InstrumentGenerator
from odepbench.drivers.generators.link import Connection
from odepbench.drivers.generators.manual import ManualGenerator
from odepbench.sim.emulators.feeltech import FeelTech
from odepbench.sim.emulators.jds6600 import Jds6600
from odepbench.sim.emulators.keysight import Keysight
from odepbench.sim.emulators.rigol import Rigol
from odepbench.sim.emulators.serving import Port, serve
from odepbench.sim.emulators.siglent import Siglent
from odepbench.sim.emulators.tektronix import Tektronix

MODELS = {
    "33220A": lambda: Keysight("33220A"),
    "33522B": Keysight,
    "DG1062Z": Rigol,
    "SDG1032X": Siglent,
    "AFG3022B": Tektronix,
    "FY6900": FeelTech,
    "FY6900-microhertz": lambda: FeelTech(takes_microhertz=True),
    "JDS6600": Jds6600,
}
LANGUAGES = [Keysight, Siglent, FeelTech, Jds6600]
READ_AMPLITUDE = r"VOLT\?|BSWV\?|RMA|:r25"
SET_AMPLITUDE = r"VOLT \d|AMP,|WMA|:w25"
LIMITS = Limits(max_offset_v=2)
DRIVE = Drive(75e3, 10)
needs_terminals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@contextlib.contextmanager
def connected(instrument, timeout_s=5.0, **options):
    with serve(instrument) as port:
        if isinstance(instrument, Jds6600):  # which spares the test its silence at other families' questions
            options.setdefault("family", "jds6600")
        generator = InstrumentGenerator(Connection(port.resource, timeout_s=timeout_s), LIMITS, **options)
        with contextlib.closing(generator):
            yield generator, port


def signal_of(channel):
    return channel.frequency_hz, channel.amplitude_vpp, channel.offset_v, channel.waveform


@pytest.mark.parametrize("model", MODELS)
def test_each_model_is_recognised_and_gives_the_chip_nothing_but_the_drive(model):
    instrument = MODELS[model]()
    with connected(instrument, family="auto") as (generator, _):
        assert model.split("-")[0] in generator.identity
        assert generator.apply(DRIVE) == DRIVE
        assert instrument.channels[1].on
    assert [signal_of(channel) for channel in instrument.emitted] == [astuple(DRIVE)]
    assert not instrument.channels[1].on
    assert getattr(instrument, "misunderstood", []) == []


@pytest.mark.parametrize("model", MODELS)
def test_any_run_of_drives_stays_between_its_steps(model):
    instrument = MODELS[model]()
    waveforms = ["sine", "square"] + ["triangle"] * ("FY" not in model)
    drives = st.builds(
        Drive,
        st.floats(100, 1e7),
        st.floats(0.1, 16),
        st.sampled_from([0, -1.234, 2]),
        st.sampled_from(waveforms),
    )
    with connected(instrument) as (generator, _):

        @settings(max_examples=8)
        @given(drives)
        def check(drive):
            before_vpp = instrument.channels[1].amplitude_vpp
            instrument.emitted.clear()
            read = generator.apply(drive)
            channel = instrument.channels[1]
            assert signal_of(channel)[:3] == pytest.approx(astuple(drive)[:3], rel=1e-3, abs=0.006)
            assert signal_of(channel)[:3] == pytest.approx(astuple(read)[:3], rel=1e-6)
            assert channel.waveform == read.waveform == drive.waveform
            assert drive.waveform != "square" or channel.duty_percent == 50
            assert drive.waveform != "triangle" or channel.ramp_symmetry_percent == 50
            assert all(c.amplitude_vpp <= max(before_vpp, channel.amplitude_vpp) for c in instrument.emitted)

        check()


def test_a_sweep_keeps_the_output_on_and_lowers_the_amplitude_first():
    with connected(Keysight()) as (generator, port):
        generator.apply(Drive(1e6, 10))
        port.instrument.commands.clear()
        generator.apply(Drive(1e3, 2))
        generator.apply(Drive(1e6, 10))
        assert ":OUTP1 OFF" not in port.instrument.commands
    assert (1e3, 10) not in [signal_of(channel)[:2] for channel in port.instrument.emitted]


@pytest.mark.parametrize("make", [Keysight, Rigol, Siglent, Tektronix])
def test_a_load_changed_on_the_panel_does_not_double_the_next_drive(make):
    with connected(make()) as (generator, port):
        generator.apply(Drive(1e5, 4))
        port.instrument.channels[1].load_ohm = 50
        generator.apply(Drive(1e5, 8))
    assert [channel.amplitude_vpp for channel in port.instrument.emitted if channel.load_ohm > 50][-1] == 8
    assert max(channel.amplitude_vpp for channel in port.instrument.emitted) == 8


@pytest.mark.parametrize(
    ("make", "mode"),
    [(Keysight, "AM"), (Rigol, "BURS"), (Siglent, "SWWV"), (Tektronix, "SWE"), (Jds6600, "SWE")],
)
def test_a_modulation_left_on_is_switched_off(make, mode):
    instrument = make()
    instrument.channels[1].modes = frozenset({mode})
    with connected(instrument) as (generator, _):
        generator.apply(DRIVE)
    assert [channel.modes for channel in instrument.emitted] == [frozenset()]


@pytest.mark.parametrize("make", [*LANGUAGES, Rigol, Tektronix])
def test_opening_switches_our_channel_off_and_leaves_the_other_alone(make):
    instrument = make()
    instrument.channels[1].on = instrument.channels[2].on = True
    other = astuple(instrument.channels[1])
    with connected(instrument, channel=2) as (generator, _):
        assert not instrument.channels[2].on
        generator.apply(DRIVE)
        assert signal_of(instrument.channels[2]) == astuple(DRIVE)
    assert astuple(instrument.channels[1]) == other


@pytest.mark.parametrize(
    ("drive", "message"),
    [
        (Drive(1e5, 25), r"25 Vpp is over this bench's limit of 20 Vpp \(limits.max_amplitude_vpp"),
        (Drive(1e5, 5, -2.5), "limits.max_offset_v"),
        (Drive(1e5, 5, math.nan), "limits.max_offset_v"),
        (Drive(1e5, math.nan), "amplitude must be a number"),
        (Drive(1e5, -1), "amplitude must be a number"),
        (Drive(0, 5), "frequency must be"),
        (Drive(math.inf, 5), "frequency must be"),
        (Drive(1e5, 5, 0, "sine;OUTP ON"), "not a waveform"),
        (Drive(1e5, 5, 0, "triangle"), "no triangle wave"),
    ],
)
def test_a_forbidden_drive_is_refused_before_anything_is_sent(drive, message):
    with connected(FeelTech(), family="feeltech") as (generator, port):
        port.instrument.commands.clear()
        with pytest.raises(LimitError, match=message):
            generator.apply(drive)
        assert port.instrument.commands == []


def test_no_offset_is_allowed_unless_the_bench_says_so():
    with pytest.raises(LimitError, match="max_offset_v"):
        Limits().check(Drive(1e5, 5, 0.001))


def test_no_amplitude_is_no_output():
    with connected(Keysight()) as (generator, port):
        generator.apply(DRIVE)
        generator.apply(Drive(1e5, 0))
        assert not port.instrument.channels[1].on


@pytest.mark.parametrize("make", LANGUAGES)
def test_a_clipped_value_is_an_error_and_switches_off(make):
    with connected(make()) as (generator, port):
        port.instrument.max_amplitude_vpp = 10
        generator.apply(DRIVE)
        with pytest.raises(DeviceError, match="reads back 10 Vpp") as raised:
            generator.apply(Drive(75e3, 12))
        assert not port.instrument.channels[1].on
        assert ("Data out of range" in str(raised.value)) == (make is Keysight)
        with pytest.raises(DeviceError, match="reads back 20,000,000 Hz"):
            generator.apply(Drive(30e6, 1))


@pytest.mark.parametrize(
    "lost", ["LOAD INF", "UNIT VPP", "FUNC SIN", r"FREQ \d", r"VOLT \d", r"OFFS \d", "OUTP1 ON"]
)
def test_every_setting_is_read_back_before_the_output_comes_on(lost):
    with connected(Keysight()) as (generator, port):
        port.fail("ignore", on=lost, times=math.inf)
        with pytest.raises(DeviceError, match="Its output is off"):
            generator.apply(DRIVE)
    assert port.instrument.emitted == []


@pytest.mark.parametrize("kind", ["stall", "garble", "mute"])
@pytest.mark.parametrize("make", LANGUAGES)
def test_one_bad_reply_is_got_over_and_answers_no_later_question(make, kind):
    with connected(make(), timeout_s=0.5) as (generator, port):
        generator.apply(Drive(1e3, 1))
        fault = port.fail(kind, on=READ_AMPLITUDE, stall_s=0.65)
        assert generator.apply(DRIVE) == DRIVE
        assert fault.struck == 1


@pytest.mark.parametrize("make", LANGUAGES)
def test_lasting_nonsense_is_an_error_and_switches_off(make):
    with connected(make()) as (generator, port):
        generator.apply(DRIVE)
        port.fail("garble", on=READ_AMPLITUDE, times=math.inf)
        with pytest.raises(DeviceError, match="makes no sense"):
            generator.apply(Drive(1e3, 1))
        assert not port.instrument.channels[1].on


def test_after_a_hang_up_it_connects_again_to_switch_off():
    with connected(Siglent(), timeout_s=0.5) as (generator, port):
        generator.apply(Drive(1e3, 1))
        port.fail("hang_up", on=SET_AMPLITUDE, times=math.inf)
        with pytest.raises(DeviceError) as raised:
            generator.apply(DRIVE)
        assert not isinstance(raised.value, OutputStillOnError)
        assert not port.instrument.channels[1].on


@pytest.mark.parametrize("make", [Keysight, Jds6600])
def test_an_instrument_that_only_listens_is_switched_off_but_not_trusted(make):
    with pytest.raises(OutputStillOnError), connected(make(), timeout_s=0.25) as (generator, port):  # noqa: PT012
        generator.apply(DRIVE)
        port.fail("mute", times=math.inf)
    assert not port.instrument.channels[1].on


def test_an_output_that_will_not_go_off_is_said_loudly():
    with pytest.raises(OutputStillOnError, match="still reports"), connected(Rigol()) as (generator, port):  # noqa: PT012
        generator.apply(DRIVE)
        port.fail("ignore", on="OFF", times=math.inf)


@pytest.mark.parametrize("make", [Keysight, FeelTech])
def test_unplugging_raises_the_alarm_only_if_the_output_was_on(make):
    with connected(make(), timeout_s=0.5) as (generator, port):
        port.unplug()
    with (  # noqa: PT012
        pytest.raises(OutputStillOnError, match="MAY STILL BE ON"),
        connected(make(), timeout_s=0.5) as (generator, port),
    ):
        generator.apply(DRIVE)
        port.unplug()


@needs_terminals
def test_a_serial_port_can_be_named_as_a_visa_resource():
    with serve(Jds6600()) as port:
        connection = Connection(f"ASRL{port.resource}::INSTR")
        with contextlib.closing(InstrumentGenerator(connection, LIMITS)) as generator:
            assert generator.apply(DRIVE) == DRIVE


def test_a_serial_family_can_sit_behind_a_socket_as_on_windows():
    port = Port(FeelTech())
    port.listen_on_loopback()
    with contextlib.closing(InstrumentGenerator(Connection(port.resource), LIMITS)) as generator:
        assert generator.apply(DRIVE) == DRIVE
    port.unplug()


@pytest.mark.parametrize(
    ("identity", "options", "message"),
    [
        ("Rigol Technologies,DS1054Z,1,1", {}, "calls itself 'Rigol Technologies,DS1054Z.*manual"),
        ("Agilent Technologies,33220A,1,1", {"family": "rigol"}, 'generator.driver = "keysight"'),
        ("Keysight Technologies,33511B,1,1", {"channel": 2}, "no channel 2"),
        ("TEKTRONIX,AFG31021,1,1", {"channel": 2}, "no channel 2"),
    ],
)
def test_the_wrong_instrument_is_asked_only_who_it_is(identity, options, message):
    instrument = Keysight()
    instrument.identity = identity
    with pytest.raises(DeviceError, match=message), connected(instrument, **options):
        pass
    assert set(instrument.commands) == {"*IDN?"}


def test_an_unlisted_model_can_be_driven_as_a_named_family():
    instrument = Rigol()
    instrument.identity = "Rigol Technologies,DG812,1,1"
    with connected(instrument, family="rigol") as (generator, _):
        assert generator.apply(DRIVE) == DRIVE


@pytest.mark.parametrize(
    ("connection", "message"),
    [
        (Connection("no-such-port"), "no generator on the serial port no-such-port.*Serial ports here"),
        (Connection("127.0.0.1:5555"), "TCPIP::127.0.0.1::5555::SOCKET"),
        (Connection("NONSENSE::1"), "not a VISA resource"),
        (Connection("ASRLno-such-port::INSTR"), "Cannot open the generator"),
        (Connection("ASRLno-such-port::INSTR", visa_library="no-such.dll"), "Cannot load the VISA library"),
    ],
)
def test_a_wrong_resource_gets_its_cure(connection, message):
    with pytest.raises(DeviceError, match=message):
        InstrumentGenerator(connection, LIMITS)


def test_a_refused_and_a_silent_address_get_their_cure():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        connection = Connection(f"TCPIP::127.0.0.1::{ours.getsockname()[1]}::SOCKET", timeout_s=0.1)
        with pytest.raises(DeviceError, match="Check that it is on"):
            InstrumentGenerator(connection, LIMITS)
        ours.listen()
        with pytest.raises(DeviceError, match="Nothing answers"):
            InstrumentGenerator(connection, LIMITS)


@needs_terminals
def test_a_busy_serial_port_gets_its_cure():
    with (
        serve(FeelTech()) as port,
        serial.Serial(port.resource, exclusive=True),
        pytest.raises(DeviceError, match="is in use"),
    ):
        InstrumentGenerator(Connection(port.resource), LIMITS)


def test_the_operator_is_asked_for_each_change_and_once_to_switch_off():
    asked = []
    generator = ManualGenerator(Limits(), asked.append)
    with pytest.raises(LimitError):
        generator.apply(Drive(1e5, 21))
    for drive in (DRIVE, DRIVE, Drive(1e5, 5)):
        generator.apply(drive)
    generator.off()
    generator.close()
    assert asked == [
        "Set the generator's load to High-Z, then set: sine, 75,000 Hz, 10 Vpp, no offset. "
        "Switch its output on.",
        "Set the generator to: sine, 100,000 Hz, 5 Vpp, no offset.",
        "Switch the generator's output OFF.",
    ]


def test_an_operator_who_does_not_confirm_gets_the_alarm():
    def nobody(_):
        raise EOFError

    generator = ManualGenerator(Limits(), nobody)
    with pytest.raises(EOFError):
        generator.apply(DRIVE)
    with pytest.raises(OutputStillOnError):
        generator.close()
