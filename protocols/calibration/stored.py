"""A calibration, and its file."""

import json
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat, ValidationError, field_validator

from ...storage.atomic import replacing
from ...storage.errors import InputError
from ...storage.text import read_text
from ..bench import Matrix

LONGEST_DELAY_S = 1.0
_FORMAT, _VERSION = "odepbench calibration", 1


class _Stored(BaseModel):
    """Keys that it does not know are skipped, so that some can be added without a new version."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Projection(_Stored):
    """Where and when the light lands."""

    projector: str
    size_px: tuple[int, int]
    to_camera: Matrix
    """Maps the projector's (x, y, 1) to the whole sensor's."""
    rms_px: float
    dots: int
    delay_s: Annotated[float, Field(ge=0, le=LONGEST_DELAY_S)]
    longest_delay_s: Annotated[float, Field(ge=0, le=LONGEST_DELAY_S)]

    @field_validator("to_camera")
    @classmethod
    def _can_be_inverted(cls, matrix: Matrix) -> Matrix:
        if np.linalg.matrix_rank(matrix) < 3:
            raise ValueError("it cannot be inverted")
        return matrix


class Calibration(_Stored):
    format: Literal["odepbench calibration"] = _FORMAT
    version: int = _VERSION
    utc: str
    camera: str
    um_per_px: PositiveFloat | None = None
    projection: Projection | None = None

    def save(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(self.model_dump_json(indent=2) + "\n", "utf-8")

    @classmethod
    def read(cls, path: Path) -> "Calibration":
        try:
            content = json.loads(read_text(path))
            if content["format"] == _FORMAT and content["version"] > _VERSION:
                raise InputError(
                    f"{path} is in a later format (version {content['version']}). Upgrade odepbench."
                )
            return cls.model_validate(content)
        except (json.JSONDecodeError, ValidationError, LookupError, TypeError, RecursionError) as error:
            raise InputError(
                f"{path} is not a calibration, or is damaged. Delete it, and run odep calibrate again."
            ) from error
