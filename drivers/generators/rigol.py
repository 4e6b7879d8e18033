"""Rigol. Its raw socket is port 5555."""

from .scpi import Scpi


class Rigol(Scpi):
    models = "Rigol DG1000Z"
    identity_pattern = r"^Rigol[^,]*,\s*DG1\d\d\dZ"
    load_header = "IMP"

    def modes(self) -> tuple[str, ...]:
        return ("MOD", "SWE", "BURS")
