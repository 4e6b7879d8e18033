"""Writes a file so that its name never shows a half-written one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden path with the same ending to write to, which becomes `path` if all goes well."""
    draft = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Those that a killed process left behind."""
    for draft in folder.glob(".*.[0-9]*.part.*"):
        draft.unlink(missing_ok=True)
