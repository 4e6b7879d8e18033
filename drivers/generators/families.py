"""Tells the families apart by how an instrument identifies itself."""

from ..errors import DeviceError
from .dialect import Dialect
from .feeltech import FeelTech
from .jds6600 import Jds6600
from .keysight import Keysight
from .link import Link
from .rigol import Rigol
from .siglent import Siglent
from .tektronix import Tektronix

FAMILIES: dict[str, type[Dialect]] = {
    "keysight": Keysight,
    "rigol": Rigol,
    "siglent": Siglent,
    "tektronix": Tektronix,
    "feeltech": FeelTech,
    "jds6600": Jds6600,
}


def identify(link: Link, family: str, channel: int) -> Dialect:
    """The dialect of the instrument on the link. Naming a family admits its unlisted models too."""
    if family != "auto" and family not in FAMILIES:
        raise DeviceError(f"{family!r} is not a family of generators. Use auto, {', '.join(FAMILIES)}.")
    resource = link.connection.resource
    identity, found = _ask_identity(link, _questions(link, family))
    if not identity:
        raise DeviceError(
            f"Nothing answers at {resource}. Check that the generator is on, that no other program uses "
            "it, and generator.resource in the bench file."
        )
    if family == "auto" and found is None:
        raise DeviceError(
            f"The instrument at {resource} calls itself {identity[:80]!a}, which is none of: "
            f"{'; '.join(dialect.models for dialect in FAMILIES.values())}. If it takes the commands of one "
            f'of them, set generator.driver to that one ({", ".join(FAMILIES)}); if not, to "manual".'
        )
    if found and family not in ("auto", found):
        raise DeviceError(
            f"The generator at {resource} is {identity!r}, not a {FAMILIES[family].models}. "
            f'Set generator.driver = "{found}" or "auto" in the bench file.'
        )
    dialect = FAMILIES[found or family](link, identity, channel)
    if not 1 <= channel <= dialect.channel_count():
        raise DeviceError(f"{identity} has no channel {channel}. Change generator.channel in the bench file.")
    link.set_landmark(dialect.identity_question, identity)
    return dialect


def _questions(link: Link, family: str) -> list[str]:
    if family != "auto":
        return [FAMILIES[family].identity_question]
    if not link.connection.is_serial:
        return [Dialect.identity_question]
    return list(dict.fromkeys(dialect.identity_question for dialect in reversed(FAMILIES.values())))


def _ask_identity(link: Link, questions: list[str]) -> tuple[str, str | None]:
    identity = ""
    # Twice, since half a command left in the instrument by another program spoils the first question.
    for question in questions * 2:
        if reply := link.probe(question):
            identity = reply
            for name, dialect in FAMILIES.items():
                if dialect.recognises(reply):
                    return reply, name
    return identity, None
