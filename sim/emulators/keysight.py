"""A Keysight 33500B, or with `model="33220A"` its one-channel forerunner."""

from .scpi import ScpiInstrument


class Keysight(ScpiInstrument):
    load_headers = ("OUTP:LOAD",)

    def __init__(self, model: str = "33522B") -> None:
        is_old = model == "33220A"
        super().__init__(f"Agilent Technologies,{model},EMULATED,2.02-2.02-22-2", 1 if is_old else 2)
        self.takes_channel_numbers = not is_old
        self.mode_headers = ("AM", "FM", "PM", "FSK", "SWE", "BURS", *(() if is_old else ("BPSK", "SUM")))
