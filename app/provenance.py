"""What made a result: the input and the software."""

import json
import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

from ..storage.atomic import replacing

_PACKAGES = (
    "odepbench",
    "numpy",
    "scipy",
    "numba",
    "opencv-python-headless",
    "tifffile",
    "av",
    "nd2",
    "scikit-learn",
)


@cache
def versions() -> dict[str, str]:
    found = {name: entry.version for name in _PACKAGES for entry in metadata.distributions(name=name)}
    return found | {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def describe_file(path: Path) -> dict[str, object]:
    status = path.stat()
    return {
        "path": str(path.resolve()),
        "bytes": status.st_size if path.is_file() else None,
        "modified": datetime.fromtimestamp(status.st_mtime, UTC).isoformat(timespec="seconds"),
    }


def write_json(path: Path, content: Mapping[str, object]) -> None:
    with replacing(path) as draft:
        draft.write_text(
            json.dumps(content, indent=2, ensure_ascii=False, default=np.generic.item) + "\n",
            "utf-8",
            errors="replace",
        )
