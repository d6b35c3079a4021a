"""Work off the GUI thread. Workers own no QObject: a timer polls them and delivers their results."""

import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, NamedTuple, TypeAlias

from PySide6.QtCore import QObject, QTimer, Signal

from geoconn_app.core.errors import GeoConnError
from geoconn_app.engine.progress import Cancelled, Progress

Work: TypeAlias = Callable[[Progress], Any]
State: TypeAlias = Literal["running", "done", "cancelled", "failed"]

#: How long closing waits for a worker that does not answer Cancel.
_PATIENCE_SECONDS = 3.0


class Failure(NamedTuple):
    """`details` is a traceback, given only for faults that are not the user's."""

    message: str
    details: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, GeoConnError):
            return cls(str(error))
        if isinstance(error, MemoryError):
            return cls("There is not enough memory. Use a smaller grid or fewer realizations.")
        message = f"Something unexpected went wrong: {type(error).__name__}: {error}"
        return cls(message, "".join(traceback.format_exception(error)))


class Job:
    """One piece of work and its outcome. `state` is set last, so a reader never sees half an outcome."""

    def __init__(self, title: str, work: Work) -> None:
        self.title = title
        self.progress = Progress()
        self.state: State = "running"
        self.result: Any = None
        self.failure: Failure | None = None
        self.seconds = 0.0
        self._work: Work | None = work
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        self._thread = threading.Thread(target=self.perform, name=f"geoconn: {self.title}", daemon=True)
        self._thread.start()

    def perform(self) -> None:
        began, work, self._work = time.monotonic(), self._work, None
        state: State = "done"
        try:
            self.result = work(self.progress) if work else None
        except Cancelled:
            state = "cancelled"
        except BaseException as error:  # Whatever a plugin raises, even SystemExit, fails its own job only.
            state, self.failure = "failed", Failure.of(error)
        self.seconds = time.monotonic() - began
        self.state = state

    def join(self) -> None:
        if self._thread is not None:
            self._thread.join(_PATIENCE_SECONDS)


Watcher: TypeAlias = Callable[[Job], None]


class Jobs(QObject):
    """The jobs that the user sees. Each one's watcher is called as it runs, and once more when it ends."""

    started = Signal(object)
    moved = Signal(object)
    ended = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._watchers: dict[Job, Watcher] = {}
        self._file_jobs: set[Job] = set()
        # One lock serializes all of HDF5, and a save must not overtake the one before it.
        self._file_worker = ThreadPoolExecutor(1, "geoconn: files")
        self._timer = QTimer(self, interval=80)
        self._timer.timeout.connect(self._poll)

    @property
    def running(self) -> list[Job]:
        return list(self._watchers)

    @property
    def computing(self) -> bool:
        return any(job not in self._file_jobs for job in self._watchers)

    def start(self, title: str, work: Work, watcher: Watcher, *, on_files: bool = False) -> Job:
        job = Job(title, work)
        self._watchers[job] = watcher
        if on_files:
            self._file_jobs.add(job)
            self._file_worker.submit(job.perform)
        else:
            job.start()
        self._timer.start()
        self.started.emit(job)
        return job

    def abandon_runs(self) -> None:
        """Cancel the computations and ignore what they still deliver."""
        for job in self.running:
            if job not in self._file_jobs:
                job.progress.cancel()
                self._watchers[job] = lambda _: None

    def close(self) -> None:
        """Cancel everything. A cancelled save leaves the earlier file as it was."""
        self._timer.stop()
        jobs, self._watchers = self.running, {}
        for job in jobs:
            job.progress.cancel()
        for job in jobs:
            job.join()
        self._file_worker.shutdown()

    def _poll(self) -> None:
        for job in self.running:
            if job not in self._watchers:
                continue
            if job.state == "running":
                self._watchers[job](job)
                self.moved.emit(job)
            else:
                self._finish(job)
        if not self._watchers:
            self._timer.stop()

    def _finish(self, job: Job) -> None:
        watcher = self._watchers.pop(job)
        self._file_jobs.discard(job)
        job.join()
        watcher(job)
        self.ended.emit(job)


class Latest(QObject):
    """Runs one request at a time, and of those that wait only the latest.

    `ready` carries the finished job. While it is emitted, `busy` says whether a newer request follows.
    """

    ready = Signal(object)

    def __init__(self, parent: QObject, title: str) -> None:
        super().__init__(parent)
        self._title = title
        self._job: Job | None = None
        self._waiting: Work | None = None
        self._closed = False
        self._timer = QTimer(self, interval=8)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return self._job is not None

    def request(self, work: Work) -> None:
        self._waiting = work
        if self._job is None:
            self._start_waiting()

    def forget(self) -> None:
        """Drop the request that waits, and cancel the one that runs."""
        self._waiting = None
        if self._job is not None:
            self._job.progress.cancel()

    def close(self) -> None:
        self._closed = True
        self._timer.stop()
        self.forget()
        if self._job is not None:
            self._job.join()

    def _start_waiting(self) -> None:
        work, self._waiting, self._job = self._waiting, None, None
        if work is None or self._closed:
            self._timer.stop()
            return
        self._job = Job(self._title, work)
        self._job.start()
        self._timer.start()

    def _poll(self) -> None:
        job = self._job
        if job is not None and job.state != "running":
            job.join()
            self._start_waiting()
            if job.state != "cancelled":
                self.ready.emit(job)
