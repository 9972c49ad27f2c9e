"""The budget of `pba run`: choosing it, and keeping its runs until the report is written."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
import joblib

from pba.bounds import Inputs
from pba.report import TRIAL_RUNS, UserModel, files_of, seconds_per_run
from pba.runs import DIRECT, SavedRuns, Session, check_budget, duration, least_runs

#: The budgets to choose from, each with the seconds that its runs may take. One that goes to an
#: emulator is nearly all spent, and the searches come on top. A larger one is only a cap.
_BUDGETS = {
    10_000: float("inf"),
    30_000: 20,
    100_000: 20,
    1_000_000: 100,
    3_000_000: 100,
    10_000_000: 100,
    100_000_000: 100,
}
#: A model is timed on batches of these sizes in turn, since larger ones may be quicker a run.
_TIMED = (4, 64, 192, 512, 2048)
#: Seconds of runs that are worth keeping after a failure, which a second try may not meet.
_WORTH = 10
#: Seconds of runs from which the user is told how to shorten the wait.
_SLOW = 120


def set_aside(runs: int) -> int:
    """The part of a budget that is kept for trying and timing the model. It does not depend on
    what these took, so that a budget gives the same result whether it was chosen or given."""
    return TRIAL_RUNS + (runs // 100 if runs >= min(_BUDGETS) else 0)


def check(runs: int | None, inputs: Inputs) -> None:
    """Refuse a value of --runs that is too small."""
    if runs is not None:
        check_budget("--runs", runs, inputs, set_aside(runs))


def choose(seconds: float, inputs: Inputs) -> int:
    """The largest of the fixed budgets that suits a model which takes `seconds` a run."""
    enough = [runs for runs in _BUDGETS if runs - set_aside(runs) >= least_runs(inputs)]
    return max([enough[0], *(runs for runs in enough if runs * seconds <= _BUDGETS[runs])])


def _timed(user: UserModel, inputs: Inputs, workers: int) -> float:
    """Seconds for a run, from no more runs than the budget that they earn sets aside."""
    seconds, spent = float("inf"), TRIAL_RUNS
    for n in _TIMED:
        if (spent := spent + n) > set_aside(choose(seconds, inputs)):
            break
        seconds = min(seconds, seconds_per_run(user, inputs, n) / workers)
        if seconds * n > 0.5:
            break
    return seconds


def find_saved(out: Path, user: UserModel, table: Path, options: dict[str, Any]) -> SavedRuns:
    """The runs that this command made before, if it was stopped."""
    labels = ("jobs", "currency", "effect")  # These change no run.
    asked = sorted((name, value) for name, value in options.items() if name not in labels)
    command = (user.path, user.name, user.vectorized, user.probed, table.read_bytes(), asked)
    # Beside the report's folder, which stays as it was, unless that would be to leave the user's.
    out = out.resolve()
    closed = out.parent.exists() and not os.access(out.parent, os.W_OK)
    folder = out if closed or Path.cwd().is_relative_to(out) else out.parent
    return SavedRuns(folder / f".{out.name}.pba-runs", command, files_of(user))


def settle(
    user: UserModel,
    inputs: Inputs,
    options: dict[str, Any],
    saved: SavedRuns,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Decide the budget, tell the user of it, and return the settings that record it."""
    if saved.outdated:
        say("Starting afresh: the saved runs are of another model, table or command")
    if saved.count:
        say(f"Going on from {saved.count:,} saved runs")
    runs, chosen = options["runs"], options["runs"] is None and options["slices"] is None
    if runs is None:
        if not isinstance(seconds := saved.notes.get("seconds"), float):
            workers = joblib.effective_n_jobs(options["jobs"])
            seconds = saved.notes["seconds"] = _timed(user, inputs, workers)
        runs = choose(seconds, inputs) if chosen else None
        _advise(user, runs, seconds if inputs.uncertain else 0, options["jobs"])
    if runs is not None:
        how = "with an emulator" if runs < DIRECT else "with no emulator while they last"
        say(f"A budget of {runs:,} runs, {how}" + chosen * f". To repeat this, pass --runs {runs}")
    return {"runs": runs, "runs_chosen": chosen, "runs_before": set_aside(runs) if runs else 0}


def _advise(user: UserModel, runs: int | None, seconds: float, jobs: int) -> None:
    if (wait := seconds * (runs or 3_000_000)) <= _SLOW:
        return
    if runs:
        lines = [f"This will be slow: {runs:,} runs take about {duration(wait)}."]
    else:
        lines = [
            f"This may be slow: --slices can need 3 million runs, which take {duration(wait)}.",
            "- For an estimate from fewer, pass --runs 10000.",
        ]
    if jobs == 1:
        lines.append("- To use every core, pass --jobs -1.")
    if user.obstacle and user.path.suffix.lower() == ".py":
        lines.append(
            "- A model that takes arrays is far faster: write np.exp for math.exp, np.minimum for "
            f"min, and np.where for an if on a parameter. On arrays, yours {user.obstacle}"
        )
    click.echo("\n".join(lines), err=True)


@contextlib.contextmanager
def saving(saved: SavedRuns, runs: int | None, say: Callable[[str], None]) -> Iterator[None]:
    """Save the runs that the block makes, and remove them once it has succeeded."""
    log = None if sys.stderr.isatty() else say  # A terminal has a progress bar.
    try:
        with Session(saved, runs, log).open():
            yield
    except BaseException as error:
        precious = isinstance(error, KeyboardInterrupt) or saved.count or saved.seconds > _WORTH
        if saved.close(keep=bool(precious)):
            say(f"The same command will go on from the runs saved in {saved.file}")
        elif saved.problem:
            say(f"The runs so far could not be saved: {saved.problem}")
        raise
    saved.close(keep=False)
