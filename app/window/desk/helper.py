"""Computes in another process. In a thread, Python's lock would take time from the recorder."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ....drivers.errors import DeviceError
from ....drivers.worker import Worker
from ....drivers.worker_main import Inbox
from ....storage.errors import RunError
from .errands import message_of

T = TypeVar("T")
_POLL_S = 0.1
_ANSWER_TIMEOUT_S = 600.0

_progress: tuple[int, int | None] = (0, None)


def report_progress(done: int, expected: int | None) -> None:
    """For a function that a helper runs."""
    global _progress
    _progress = done, expected


class CancelledError(RunError):
    """The helper was told to give up."""


class Helper:
    """Its process starts with the first call, and again after one was cancelled."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._worker: Worker | None = None
        self._turn = threading.Lock()
        self._cancels = 0
        self.progress: tuple[int, int | None] = (0, None)

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        """It blocks. The function, its arguments and its result must be picklable."""
        cancels = self._cancels
        with self._turn:
            self.progress = (0, None)
            if not self._worker or self._worker.has_ended:
                self._worker = Worker(self._name, _Service)
            try:
                outcome = self._worker.call("begin", function, arguments, timeout_s=_ANSWER_TIMEOUT_S)
                while cancels == self._cancels:
                    self.progress, result = outcome
                    if result:
                        return result[0]
                    outcome = self._worker.call("poll", timeout_s=_ANSWER_TIMEOUT_S)
            except DeviceError:
                if cancels == self._cancels:
                    raise
            self._worker.kill()
            raise CancelledError(f"The {self._name} was cancelled.")

    def cancel(self) -> None:
        self._cancels += 1

    def close(self) -> None:
        self.cancel()
        if self._worker:
            self._worker.kill()


class _Service:
    close_timeout_s = 1.0

    def __init__(self, inbox: Inbox) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._job: Future[Any] = Future()

    def begin(self, function: Callable[..., object], arguments: tuple[object, ...]) -> object:
        report_progress(0, None)
        self._job = self._pool.submit(function, *arguments)
        return self.poll()

    def poll(self) -> object:
        if not wait([self._job], _POLL_S).done:
            return _progress, ()
        if error := self._job.exception():
            raise DeviceError(message_of(error))  # the one kind that a worker passes on unchanged
        return _progress, (self._job.result(),)

    def tick(self) -> float:
        return 1.0

    def close(self) -> None:
        pass
