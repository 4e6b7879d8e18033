"""A Tektronix AFG3022B: its sweep is a mode of the frequency, and its square wave has no duty cycle."""

from .instrument import Channel
from .scpi import ScpiInstrument


class Tektronix(ScpiInstrument):
    load_headers = ("OUTP:IMP",)
    mode_headers = ("AM", "FM", "PM", "FSK", "BURS")
    has_duty_cycle = False
    number_format = ".10E"
    no_error = '0,"No error"'

    def __init__(self) -> None:
        super().__init__("TEKTRONIX,AFG3022B,EMULATED,SCPI:99.0 FV:3.2.3")
        for channel in self.channels.values():
            channel.duty_percent = 50

    def query(self, channel: Channel, path: str) -> str:
        if path == "FREQ:MODE":
            return "SWE" if "SWE" in channel.modes else "CW"
        return super().query(channel, path)

    def set(self, channel: Channel, path: str, value: str) -> None:
        if path == "FREQ:MODE":
            channel.modes = channel.modes | {"SWE"} if value.startswith("SWE") else channel.modes - {"SWE"}
        else:
            super().set(channel, path, value)
