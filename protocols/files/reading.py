"""From a file on disk to a checked model."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ...storage.errors import InputError
from ...storage.text import read_text
from .messages import explain_syntax, explain_values

MAX_FILE_BYTES = 4_000_000
_MAX_DEPTH = 40

_CHOICES = {"do", "driver", "shape", "waveform", "order", "spacing", "then", "of", "clock"}
"""Keys whose value is one of a few words, in any letter case."""
_USERS_OWN = "sample"
"""The table whose keys the user invents."""
_PATH = re.compile(
    r'(\b(?:producer|clip|file|visa_library|resource|screen)\s*=\s*)"([^"\n]*)"', re.IGNORECASE
)


class Section(BaseModel):
    """A table of a file. A key that it does not know is an error, as it is most likely a slip."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True)


Model = TypeVar("Model", bound=Section)


def read_model(path: Path, model: type[Model]) -> tuple[Model, str]:
    """The model that a file describes, and the file's text. Paths in it count from its folder."""
    if not path.is_file():
        notepad = path.with_name(path.name + ".txt")
        cure = f"Notepad saved it as {notepad.name}: rename it." if notepad.is_file() else ""
        raise InputError(f"{path} does not exist, or is not a file. {cure or 'Check its name and folder.'}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB. Is it the right file?")
    text = read_text(path, has_prose=True)
    try:
        values = _fold_case(tomllib.loads(_PATH.sub(_keep_backslashes, text)), path)
        return model.model_validate(values, context={"folder": path.parent}), text
    except tomllib.TOMLDecodeError as error:
        raise InputError(explain_syntax(path, text, error)) from None
    except ValidationError as error:
        raise InputError(explain_values(path, model, error)) from None
    except RecursionError:
        raise InputError(f"{path} nests its tables or lists too deeply. Flatten them.") from None
    except InputError:
        raise
    except ValueError:  # Python's own limit on the digits of an integer
        raise InputError(f"{path} holds a number with thousands of digits. Is it the right file?") from None


def _keep_backslashes(match: re.Match[str]) -> str:
    r"""A Windows path pasted between double quotes means what it shows: the \n of C:\new is no line break."""
    key, value = match.groups()
    if "\\" not in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", value):
        return match[0]
    return key + '"' + value.replace("\\", "\\\\") + '"'


def _fold_case(value: Any, path: Path, key: str = "", depth: int = 0) -> Any:  # noqa: ANN401
    if depth > _MAX_DEPTH:
        raise RecursionError
    if isinstance(value, list):
        return [_fold_case(item, path, key, depth + 1) for item in value]
    if isinstance(value, dict) and key != _USERS_OWN:
        folded = {}
        for name, item in value.items():
            if (lower := name.strip().lower()) in folded:
                raise InputError(f"{path} spells {lower} in two ways, one of them {name}. Use one spelling.")
            folded[lower] = _fold_case(item, path, lower, depth + 1)
        return folded
    return value.strip().lower() if key in _CHOICES and isinstance(value, str) else value
