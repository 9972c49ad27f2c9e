"""What a command adds to every runner that it makes: saved runs, and progress in a log."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pba.runs._saved import SavedRuns

#: Seconds between lines of a log. The gap grows to a tenth of the time so far, up to the second.
_GAPS = (3.0, 60.0)


def duration(seconds: float) -> str:
    """A rough length of time, in words."""
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"


class Session:
    """Runners that are made while it is `open` use its saved runs and report to its log.

    Args:
        saved: Where runs are kept.
        runs: The budget of the whole command, if it has one.
        log: Takes a line about progress now and then.
    """

    def __init__(
        self, saved: SavedRuns, runs: int | None, log: Callable[[str], None] | None
    ) -> None:
        self.saved, self._runs, self._log = saved, runs, log
        self._done, self._stage_ends = 0, 0.0
        self._timed, self._seconds = 0, 0.0
        self._start = self._logged = time.monotonic()

    @contextmanager
    def open(self) -> Iterator[None]:
        token = CURRENT.set(self)
        try:
            yield
        finally:
            CURRENT.reset(token)

    def expect(self, evaluations: float) -> None:
        self._stage_ends = self._done + evaluations

    def spent(self, evaluations: int, seconds_each: float) -> None:
        self._done, now = self._done + evaluations, time.monotonic()
        if math.isfinite(seconds_each):
            self._timed += evaluations
            self._seconds += evaluations * seconds_each
        gap = min(max(_GAPS[0], (now - self._start) / 10), _GAPS[1])
        if self._log is None or now - self._logged < gap or not self._timed:
            return
        # The mean so far, since the last batch may be small, and so dear for each run.
        self._logged, seconds_each = now, self._seconds / self._timed
        if self._runs is None:
            left = duration(max(self._stage_ends - self._done, 0) * seconds_each)
            self._log(f"{self._done:,} runs done; about {left} left in this step")
        else:
            left = duration((self._runs - self._done) * seconds_each)
            self._log(f"{self._done:,} of {self._runs:,} runs done; up to {left} of runs left")


CURRENT: ContextVar[Session | None] = ContextVar("session", default=None)
