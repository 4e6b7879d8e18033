"""Keysight, formerly Agilent."""

import re

from .scpi import Scpi


class Keysight(Scpi):
    models = "Keysight or Agilent 33220A, 33500B"
    identity_pattern = r"^(Agilent|Keysight)[^,]*,\s*33(220A|5\d\d[AB])"
    load_header = "LOAD"

    @property
    def source(self) -> str:
        return ":" if self._is_33220a else super().source

    @property
    def output(self) -> str:
        return ":OUTP" if self._is_33220a else super().output

    def channel_count(self) -> int:
        return 1 if self._is_33220a or re.search(r",\s*335\d[19]", self.identity) else 2

    def modes(self) -> tuple[str, ...]:
        return (*super().modes(), "SWE", *(() if self._is_33220a else ("BPSK", "SUM")))

    @property
    def _is_33220a(self) -> bool:
        """It takes no channel numbers."""
        return bool(re.search(r",\s*33220A", self.identity))
