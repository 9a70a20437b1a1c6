"""The one thread that analyses. Typing never waits for it, and outdated work is dropped."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from textual.message import Message

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._errors import FieldgravError
from fieldgrav._survey.snapshot import Survey


@dataclass(frozen=True)
class Stage:
    """One piece of a job: `work` runs in the thread, and `show` or `fail` in the app."""

    work: Callable[[Analysis], Any]
    show: Callable[[Any], None]
    fail: Callable[[str], None]


@dataclass
class StageEnded(Message):
    """Tells the app of a stage's result, or of the `error` that stopped it."""

    job: int
    stage: Stage
    result: object
    error: str = ""


@dataclass
class Progressed(Message):
    """Tells the app how far a long step has come."""

    done: int
    total: int


class _OutdatedError(Exception):
    """Stops a long step, from its report of progress, once a newer job has been asked for."""


def explain(error: Exception) -> str:
    """Say what went wrong, also if it is a fault of the program."""
    if isinstance(error, FieldgravError):
        return str(error)
    return f"This step failed ({type(error).__name__}: {error}). Logging is not affected."


class Analyst:
    """Runs jobs in one thread, and sends their results to the app through `post`.

    A job is a list of stages on one snapshot. Only the latest job counts: an older one is dropped
    at the end of its present stage, or at its next report of progress.
    """

    def __init__(self, post: Callable[[Message], object]) -> None:
        self.job = 0  # the number of the latest job; results of any other are outdated
        self._post = post
        self._changed = threading.Condition()
        self._waiting: tuple[int, Survey, Sequence[Stage]] | None = None
        self._running = 0
        self._stopped = False
        self._thread = threading.Thread(target=self._serve, name="analyst", daemon=True)
        self._thread.start()

    def outdate(self) -> int:
        """Drop whatever is waiting or under way, and return the number of the next job."""
        with self._changed:
            self.job += 1
            self._waiting = None
            return self.job

    def request(self, job: int, survey: Survey, stages: Sequence[Stage]) -> None:
        """Start a job, unless a later one has outdated its number."""
        with self._changed:
            if job == self.job:
                self._waiting = (job, survey, stages)
                self._changed.notify()

    def stop(self) -> None:
        self.outdate()
        with self._changed:
            self._stopped = True
            self._changed.notify()

    def _serve(self) -> None:
        """Run each job as it comes. Jobs on the same snapshot share one `Analysis`."""
        analysis = None
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._stopped)
                if self._waiting is None:
                    return
                (self._running, survey, stages), self._waiting = self._waiting, None

            if analysis is None or analysis.survey is not survey:
                analysis = Analysis(survey, self._progress)
            for stage in stages:
                if self._running == self.job:
                    self._run(stage, analysis)

    def _run(self, stage: Stage, analysis: Analysis) -> None:
        try:
            self._post(StageEnded(self._running, stage, stage.work(analysis)))
        except _OutdatedError:
            pass
        except Exception as error:  # noqa: BLE001 (no fault in the analysis may stop the logging)
            self._post(StageEnded(self._running, stage, None, explain(error)))

    def _progress(self, done: int, total: int) -> None:
        if self._running != self.job:
            raise _OutdatedError
        self._post(Progressed(done, total))
