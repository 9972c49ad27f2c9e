"""Worker processes that start quietly and never outlive the command."""

import multiprocessing.resource_tracker
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import joblib
from joblib.externals import loky


def _end_with(parent: int) -> None:
    """In a worker: stop as soon as the process that started it has gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. Processes that it starts never see one."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    # Starting either of these helpers would lift the block on signals.
    loky.backend.resource_tracker.ensure_running()
    multiprocessing.resource_tracker.ensure_running()
    held: list[int] = []
    handlers = {
        each: signal.signal(each, lambda number, _: held.append(number))
        for each in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(each))
    }
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for each, handler in handlers.items():
            signal.signal(each, handler)
        for number in held[:1]:
            signal.raise_signal(number)


def _is_local() -> bool:
    return isinstance(joblib.parallel.get_active_backend()[0], joblib.parallel.LokyBackend)


def spread(task: Callable[[Any], Any], pieces: Iterable[Any], n_jobs: int | None) -> Iterable[Any]:
    """The results of `task` on each piece, in order, from joblib's workers."""
    # On Dask an array given as an argument is kept on one worker alone, and dies with it.
    calls = (joblib.delayed(partial(task, piece))() for piece in pieces)
    parallel = partial(joblib.Parallel, n_jobs, return_as="generator", max_nbytes=None)
    if not _is_local():
        return parallel()(calls)
    local = parallel(initializer=_end_with, initargs=(os.getpid(),))
    with _interrupts_held():
        results = local(calls)
    return results


def stop() -> None:
    """End the workers, which joblib would keep for its next call."""
    if _is_local():
        loky.get_reusable_executor(reuse=True).shutdown(kill_workers=True)
