"""Checks what a form holds by the rules, and in the words, used for a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from ...protocols.files import Section
from ...protocols.files.messages import explain_values
from ...storage.errors import InputError

Model = TypeVar("Model", bound=Section)


def checked(model: type[Model], values: Mapping[str, object], name: str) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(explain_values(Path(name), model, error)) from None
