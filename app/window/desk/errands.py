"""Keeps whatever may block off the window's thread, and brings the outcome back to it."""

import queue
import threading
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from ...console import USER_ERRORS, explain

T = TypeVar("T")
Call = Callable[[], object]


class Errands:
    """Its threads are daemons, so that a stuck instrument cannot keep the program from ending."""

    def __init__(self, on_error: Callable[[Exception], object]) -> None:
        self._on_error = on_error
        self._outcomes: queue.SimpleQueue[Call] = queue.SimpleQueue()
        self._lanes: dict[str, queue.SimpleQueue[Call | None]] = {}

    def start(
        self,
        work: Callable[[], T],
        then: Callable[[T], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
        lane: str | None = None,
    ) -> None:
        """Errands of one lane are run in order. One with no lane waits for nothing."""

        def run() -> None:
            try:
                result = work()
            except Exception as error:
                self.post(failed or self._on_error, error)
            else:
                if then:
                    self.post(then, result)

        if lane is None:
            threading.Thread(target=run, name="errand", daemon=True).start()
            return
        if lane not in self._lanes:
            waiting = self._lanes[lane] = queue.SimpleQueue()
            threading.Thread(target=_serve, args=[waiting], name=lane, daemon=True).start()
        self._lanes[lane].put(run)

    def post(self, function: Callable[..., object], *arguments: Any) -> None:  # noqa: ANN401
        """From any thread: have `deliver` call the function."""
        self._outcomes.put(partial(function, *arguments))

    def deliver(self) -> None:
        for _ in range(self._outcomes.qsize()):
            self._outcomes.get()()

    def close(self) -> None:
        for waiting in self._lanes.values():
            waiting.put(None)


def _serve(waiting: "queue.SimpleQueue[Call | None]") -> None:
    while run := waiting.get():
        run()


def message_of(error: BaseException) -> str:
    """A bug's traceback goes to the terminal."""
    if isinstance(error, USER_ERRORS):
        return explain(error)
    traceback.print_exception(error)
    return f"An unexpected failure, which is a bug in odep: {type(error).__name__}: {error}"
