"""Runs tasks on a Dask cluster whose workers see the clips and the results' folder under our paths.

Dask gives a lost worker's tasks to another. That is safe, as a file takes its name only when whole.
"""

import logging
import platform
import threading
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ...storage.errors import InputError
from ..console import show_warning
from .job import Outcome, Task
from .processes import Processes
from .receipts import software

if TYPE_CHECKING:
    from distributed import Client, Future

_LOOK_EVERY_S = 0.2


def on_cluster(tasks: Sequence[Task], address: str, out: Path) -> Generator[tuple[Task, Outcome]]:
    """In the order in which they end. Closing the generator stops the rest."""
    with _connect(address) as client, _token_in(out) as token:
        if not client.nthreads():
            show_warning(f"The cluster has no worker yet. Waiting for one: dask worker {address}")
        waiting = {
            client.submit(_run_for_client, _with_whole_paths(task), token, software(), pure=False): task
            for task in tasks
        }
        while waiting:
            time.sleep(_LOOK_EVERY_S)
            for future in [future for future in waiting if future.done()]:
                yield waiting.pop(future), _outcome_of(future)


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. In the folder of odepbench, install it with: pip install ".[cluster]"'
        ) from error
    # It would log a traceback for a lost scheduler, of which we tell the user ourselves.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from error


@contextmanager
def _token_in(out: Path) -> Iterator[Path]:
    """A file that shows a worker that it sees our folder, and by vanishing that the batch is over."""
    out.mkdir(parents=True, exist_ok=True)
    token = out.absolute() / f".batch-{uuid.uuid4().hex}"
    token.touch()
    try:
        yield token
    finally:
        token.unlink(missing_ok=True)


def _with_whole_paths(task: Task) -> Task:
    overrides = task.job.overrides
    if times_path := overrides.clock.times_path:
        overrides = replace(overrides, clock=replace(overrides.clock, times_path=times_path.absolute()))
    return Task(task.clip.absolute(), task.folder.absolute(), replace(task.job, overrides=overrides))


def _outcome_of(future: "Future") -> Outcome:
    try:
        outcome = future.result()
    except CancelledError:
        return Outcome(error="The scheduler was lost, or dropped this clip. Run the same again.")
    except Exception as error:
        return Outcome(
            error=f"The cluster failed ({type(error).__name__}: {error}). Check that the scheduler and its "
            "workers are running, each with this version of odepbench, and run the same again."
        )
    assert isinstance(outcome, Outcome)
    return outcome


def _run_for_client(task: Task, token: Path, wanted: Mapping[str, str]) -> Outcome:
    worker = f"The worker on {platform.node()}"
    if not token.exists():
        return Outcome(error=f"{worker} does not see {token.parent}. Give --out on a disk that all share.")
    if other := [name for name, version in wanted.items() if software().get(name) != version]:
        return Outcome(
            error=f"{worker} has another version of {', '.join(other)}, so its results could differ. "
            "Install the same as on this computer, and start it again."
        )
    return _processes_for(token).run(task)


@cache
def _processes_for(token: Path) -> Processes:
    """Dask cannot stop a task that has begun, but we can stop its process."""
    processes = Processes()

    def close_at_the_end() -> None:
        while token.exists():
            time.sleep(5 * _LOOK_EVERY_S)
        processes.close()

    threading.Thread(target=close_at_the_end, name="batch", daemon=True).start()
    return processes
