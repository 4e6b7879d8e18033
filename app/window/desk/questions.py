"""Requests to the operator, from threads that wait until they are carried out."""

import threading
from concurrent.futures import Future

from ....drivers.generators.manual import OFF_REQUEST
from ....protocols.session import StoppedError


class Questions:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: dict[str, Future[None]] = {}

    @property
    def current(self) -> str | None:
        with self._lock:
            return next(reversed(self._open), None)

    def ask(self, message: str) -> None:
        with self._lock:
            answer = self._open.setdefault(message, Future())
        answer.result()

    def confirm(self, message: str) -> None:
        with self._lock:
            if answer := self._open.pop(message, None):
                answer.set_result(None)

    def withdraw(self) -> None:
        """All but the request to switch off, which only the operator can settle."""
        with self._lock:
            for message in self._open.keys() - {OFF_REQUEST}:
                self._open.pop(message).set_exception(StoppedError("It was stopped by the operator."))
