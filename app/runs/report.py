"""The report that a run leaves beside its tables."""

from pathlib import Path

from ...storage.errors import InputError


def write_run_report(folder: Path) -> None:
    """What `odep fit` would write for the folder. There is none if no cell was measured under a drive."""
    from ..fits.fitting import fit
    from ..fits.results import save_into_run

    try:
        fitted = fit(folder)
    except InputError:
        return
    save_into_run(fitted, folder)
