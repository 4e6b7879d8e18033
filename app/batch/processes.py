"""Runs tasks in processes of their own, so that they share no interpreter, and a crash costs one clip."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing

from ...drivers.errors import DeviceError
from ...drivers.worker import Worker, WorkerLostError
from ...drivers.worker_main import Inbox
from .job import Outcome, Task

_SHORT_WAIT_S = 0.5  # on Windows, Ctrl-C cannot break a wait
_STOPPED = "The batch was stopped."
_CRASHED = "Its process crashed or was killed. If memory ran out, analyse fewer clips at a time."


def in_processes(tasks: Sequence[Task], jobs: int) -> Generator[tuple[Task, Outcome]]:
    """In the order in which they end. Closing the generator stops the rest."""
    with ThreadPoolExecutor(jobs, "batch") as threads, closing(Processes()) as processes:
        waiting = {threads.submit(processes.run, task): task for task in tasks}
        while waiting:
            for future in wait(waiting, _SHORT_WAIT_S, FIRST_COMPLETED).done:
                yield waiting.pop(future), future.result()


class Processes:
    """As many as there are threads in `run`. They are used again, since each takes seconds to warm up."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: list[Worker] = []
        self._idle: list[Worker] = []
        self._closed = False

    def run(self, task: Task) -> Outcome:
        try:
            if not (worker := self._take()):
                return Outcome(error=_STOPPED)
            outcome = worker.call("run", task, timeout_s=threading.TIMEOUT_MAX / 2)
        except WorkerLostError:
            return Outcome(error=_STOPPED if self._closed else _CRASHED)
        except DeviceError as error:
            return Outcome(error=str(error))
        with self._lock:
            self._idle.append(worker)
        return outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._all:
            worker.kill()

    def _take(self) -> Worker | None:
        with self._lock:
            if self._closed:
                return None
            self._idle = [worker for worker in self._idle if not worker.has_ended]
            if self._idle:
                return self._idle.pop()
        worker = Worker("analysis", _Service)
        with self._lock:
            if not self._closed:
                self._all.append(worker)
                return worker
        worker.kill()
        return None


class _Service:
    close_timeout_s = 0.0

    def __init__(self, inbox: Inbox) -> None:
        pass

    def run(self, task: Task) -> Outcome:
        return task.run()

    def tick(self) -> float:
        return 1.0

    def close(self) -> None:
        pass
