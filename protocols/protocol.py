"""A protocol, and its file."""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated

import tomli_w
from pydantic import BeforeValidator, Field

from .files import Section, read_model
from .steps import Step


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float | date | datetime | time) else value


class Protocol(Section):
    """The steps of an experiment, and what the operator wants to be kept with its recording."""

    notes: str = ""
    sample: dict[str, Annotated[str, BeforeValidator(_as_text)]] = Field(default_factory=dict)
    steps: Annotated[
        tuple[Step, ...], Field(min_length=1, validation_alias="step", serialization_alias="step")
    ]

    def to_toml(self) -> str:
        """The text of a file that `odep run` takes."""
        return tomli_w.dumps(self.model_dump(mode="json", by_alias=True, exclude_none=True))

    def fingerprint(self) -> str:
        """Tells whether two protocols have the same steps, however their files are written."""
        return hashlib.sha256(self.model_dump_json(include={"steps"}).encode()).hexdigest()


@dataclass(frozen=True)
class ProtocolFile:
    protocol: Protocol
    text: str
    name: str
    """What messages call it."""

    @classmethod
    def read(cls, path: Path) -> "ProtocolFile":
        return cls(*read_model(path, Protocol), str(path))

    @classmethod
    def of(cls, protocol: Protocol) -> "ProtocolFile":
        return cls(protocol, protocol.to_toml(), "The protocol")
