"""A Rigol DG1062Z: seven digits, switches as words, and spaces after its identity."""

from .scpi import ScpiInstrument


class Rigol(ScpiInstrument):
    load_headers = ("OUTP:IMP", "OUTP:LOAD")
    mode_headers = ("MOD", "SWE", "BURS")
    off_and_on = ("OFF", "ON")
    number_format = ".6E"
    no_error = '0,"No error"'

    def __init__(self) -> None:
        super().__init__("Rigol Technologies,DG1062Z,EMULATED,03.01.12  ")
