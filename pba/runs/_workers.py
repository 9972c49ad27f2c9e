"""Running a model on many rows: batches, workers, the count of runs and the progress bar."""

import numbers
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import joblib
import numpy as np
from tqdm import tqdm

from pba._checks import Array, choice
from pba.runs import _processes
from pba.runs._calls import Caller, ModelError, declares
from pba.runs._session import CURRENT

#: Rows in one call of a vectorised model. Fixed, so that rounding cannot depend on `n_jobs`.
BATCH = 4096
#: Work that takes fewer seconds than this costs more to send to a worker than to do here.
_BRIEF = 0.03
#: Seconds before a progress bar appears unasked.
_PATIENCE = 2


class Workers:
    """The one place where the user's function is run and its runs are counted."""

    def __init__(self, caller: Caller, n_jobs: int | None, progress: bool | None) -> None:
        choice("progress", progress, (None, False, True))
        if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
            raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}")
        self.caller, self.evaluations = caller, 0
        self._n_jobs, self._progress = n_jobs, progress
        self._seconds_each, self._workers, self._running = np.inf, 1, False
        self._bar: tqdm | None = None
        self._session = CURRENT.get()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Show progress while the block runs, and end the workers if it is interrupted."""
        if self._running:
            yield
            return
        shown = self._progress
        if shown is None:
            watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
            shown = bool(watched) and os.environ.get("PBA_PROGRESS") != "0"
        self._workers, self._running = joblib.effective_n_jobs(self._n_jobs), True
        if shown:
            delay = 0 if self._progress else _PATIENCE
            self._bar = tqdm(unit=" runs", unit_scale=True, delay=delay, leave=False, miniters=1)
        try:
            yield
        except KeyboardInterrupt:
            if self._workers > 1:
                _processes.stop()
            raise
        except ModelError as error:
            if self._workers > 1:  # A worker may lack the source, so show the failure from here.
                try:
                    self.caller(np.array([[error.inputs[name] for name in self.caller.names]]))
                except ModelError as repeated:
                    raise repeated from repeated.__cause__
            raise
        finally:
            if self._bar is not None:
                self._bar.close()
            self._bar, self._running = None, False

    def expect(self, stage: str, evaluations: float) -> None:
        """Tell the progress bar what comes next, and about how many runs it takes."""
        if self._session is not None:
            self._session.expect(evaluations)
        if self._bar is not None:
            self._bar.set_description(stage, refresh=False)
            self._bar.total = self._bar.n + int(evaluations)

    def spent(self, evaluations: int) -> None:
        self.evaluations += evaluations
        if self._session is not None:
            self._session.spent(evaluations, self._seconds_each / self._workers)
        if self._bar is not None:
            self._bar.total = max(self._bar.total or 0, self._bar.n + evaluations)
            self._bar.update(evaluations)

    def spread(self, task: Callable[[Any], Any], pieces: Iterable[Any]) -> Iterable[Any]:
        """The results of `task` on each piece, in order, from joblib's workers."""
        if self._workers == 1:
            return map(task, pieces)
        return _processes.spread(task, pieces, self._n_jobs)

    def run(self, rows: Array, batch: int = BATCH) -> Array:
        """The outcomes, a column each. Saved runs are counted, but not made again."""
        results, done = np.empty((len(rows), len(self.caller.first or ()))), 0
        if saved := self._session and self._session.saved:
            digest = saved.digest(rows, (self.caller.names, [*(self.caller.first or ())]))
            for values in saved.recall(digest):
                results[done : done + len(values)] = values
                done += len(values)
            self.spent(done)
        for values, seconds in self._pieces(rows[done:], batch):
            if saved:
                saved.keep(digest, done, values, seconds)
            results[done : done + len(values)] = values
            done += len(values)
            self._seconds_each = max(seconds / len(values), 1e-9)
            self.spent(len(values))
        return results

    def _pieces(self, rows: Array, size: int) -> Iterator[tuple[Array, float]]:
        """The outcomes of a few rows at a time, in order, with the seconds that they took."""
        task = _Timed(self.caller)
        # How rows are grouped cannot change the results of a model that takes them one by one.
        if not self.caller.vectorized or declares(self.caller.function, "loops"):
            if self._seconds_each == np.inf and len(rows):
                yield task(rows[:1])
                rows = rows[1:]
            # About a tenth of a second, and a piece for every worker.
            size = int(np.clip(0.1 / self._seconds_each, 1, BATCH))
            size = min(size, len(rows) // (2 * self._workers) + 1)
        starts = range(0, len(rows), size)
        pieces = (rows[start : start + size] for start in starts)
        here = len(starts) <= 1 or self._seconds_each * len(rows) < _BRIEF
        yield from map(task, pieces) if here else self.spread(task, pieces)


class _Timed:
    def __init__(self, caller: Caller) -> None:
        self._caller = caller

    def __call__(self, rows: Array) -> tuple[Array, float]:
        start = time.perf_counter()
        return self._caller(rows), time.perf_counter() - start
