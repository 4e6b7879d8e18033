"""Tells whether a folder's results are those that analysing its clip again would give.

A receipt is written last. It names the settings, the software, the input and the results, and is
void if any of them has changed.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ...storage.recording import Recording, is_recording
from .. import outputs
from ..provenance import versions, write_json

RECEIPT = "receipt.json"
_SAMPLED_FILES, _SAMPLE_BYTES = 8, 2**16
"""Sizes and dates can agree by chance, as when clips are unpacked together. Reading all would take long."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


@cache
def software() -> dict[str, str]:
    """The packages' versions, and a digest of our code, which a checkout changes under one version."""
    app = Path(__file__).parents[1]
    folders = app, *(app.with_name(name) for name in ("analysis", "drivers", "protocols", "storage"))
    # Sorted by content and read as text, so that Windows gives the same.
    code = sorted(path.read_text("utf-8") for folder in folders for path in folder.rglob("*.py"))
    packages = {name: version for name, version in versions().items() if name not in ("python", "system")}
    return packages | {"odepbench's code": digest("".join(code).encode())}


def stamp_inputs(paths: Iterable[Path]) -> dict[str, str]:
    return {str(path.absolute()): _stamp(_files_of(path)) for path in paths}


def issue(folder: Path, order: Mapping[str, object], inputs: Mapping[str, str], told: Sequence[Any]) -> None:
    """`told` is what `redeem` will give back."""
    names = [path.relative_to(folder).as_posix() for path in outputs.results_in(folder)]
    receipt = {
        "order": order,
        "software": software(),
        "inputs": inputs,
        "results": {name: _stamp([folder / name]) for name in names},
        "told": told,
    }
    write_json(folder / RECEIPT, receipt)


def withdraw(folder: Path) -> None:
    (folder / RECEIPT).unlink(missing_ok=True)


def redeem(folder: Path, order: Mapping[str, object]) -> Any:  # noqa: ANN401
    """What was told at `issue`, or None if the receipt is missing, damaged or void."""
    try:
        receipt = json.loads((folder / RECEIPT).read_text("utf-8"))
        holds = (
            (receipt["order"], receipt["software"]) == (order, software())
            and receipt["inputs"] == stamp_inputs(map(Path, receipt["inputs"]))
            and all(_stamp([folder / name]) == stamp for name, stamp in receipt["results"].items())
        )
        return receipt["told"] if holds else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def _files_of(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    folders = [take.folder for take in Recording(path).takes] if is_recording(path) else [path]
    return [file for folder in folders for file in sorted(folder.glob("[!.]*")) if file.is_file()]


def _stamp(files: Sequence[Path]) -> str:
    """Of every file's name, size and date, and of the middle of a few."""
    facts = [(path.name, (status := path.stat()).st_size, status.st_mtime_ns) for path in files]
    parts = [json.dumps(facts).encode()]
    for index in range(0, len(files), len(files) // _SAMPLED_FILES + 1):
        with files[index].open("rb") as file:
            file.seek(max(facts[index][1] - _SAMPLE_BYTES, 0) // 2)
            parts.append(file.read(_SAMPLE_BYTES))
    return digest(b"".join(parts))
