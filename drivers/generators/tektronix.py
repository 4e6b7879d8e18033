"""Tektronix."""

import re
from collections.abc import Mapping
from typing import ClassVar

from .scpi import Scpi, word


class Tektronix(Scpi):
    models = "Tektronix AFG3000, AFG31000"
    identity_pattern = r"^Tektronix,\s*AFG3\d{3,4}"
    load_header = "IMP"
    symmetries: ClassVar[Mapping[str, str]] = {"RAMP": "FUNC:RAMP:SYMM"}  # its square wave is always even

    def channel_count(self) -> int:
        return 1 if re.search(r"AFG\d+1\D", self.identity) else 2

    def prepare(self) -> None:
        self.link.write(f"{self.source}FREQ:MODE CW")
        super().prepare()

    def unprepared(self) -> list[str]:
        is_sweeping = self.link.ask(f"{self.source}FREQ:MODE?", word) not in ("CW", "FIX")
        return super().unprepared() + (["it is sweeping"] if is_sweeping else [])
