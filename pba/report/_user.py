"""The function in a user's file: loading it, and finding out how it may be called."""

import contextlib
import functools
import hashlib
import inspect
import modulefinder
import sys
import time
import types
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from pba._checks import Array, nearest
from pba.bounds import Inputs
from pba.decision import split
from pba.runs import Caller, ModelError, describe

_PROBES = 11
#: No more runs than this go into `examine`: for each of three ways to call, the probes, one again,
#: and a batch of them, which is made again in halves if it fails.
TRIAL_RUNS = 110


class LoadError(Exception):
    """The user's file failed when it was run."""


@functools.cache
def load(path: Path, name: str) -> Callable[..., Any]:
    """Run a file as Python would, but not as `__main__`, and return one of its functions."""
    module = sys.modules["_pba_model"] = types.ModuleType("_pba_model")
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        problem = describe(error)
        if isinstance(error, SyntaxError) and error.text:
            problem += f"\n  at {error.filename}, line {error.lineno}: {error.text.strip()}"
        raise LoadError(f"{path.name} could not be loaded: {problem}") from None
    finally:
        # Late imports still find the file's neighbours, but no neighbour hides one of our tools.
        sys.path[:] = [
            *(entry for entry in sys.path if entry != str(path.parent)),
            str(path.parent),
        ]
    if callable(function := vars(module).get(name)):
        return function
    own = [
        key
        for key, each in vars(module).items()
        if inspect.isfunction(each) and each.__module__ == module.__name__
    ]
    advice = f"It has {', '.join(own)}; name one as in {path.name}:{own[-1]}" if own else ""
    raise ValueError(
        f"{path.name} has no function {name!r}{nearest(name, own)}. "
        + (advice or f"Define one: def {name}(...)")
    )


def _is_pair(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.shape[:1] == (2,)
    return isinstance(value, Mapping | tuple | list)


@dataclass(frozen=True)
class UserModel:
    """The function, always returning a dict by text.

    Attributes:
        path: The model's file.
        name: The function's name in it, for the report.
        loader: Gives the function. It is sent to each worker and called for every run, so it must
            be small to pickle, and keep what it has loaded.
        sources: Other files that the results depend on. Imported modules need not be listed.
        scalars: Values that are passed as they are, even in a batch.
        obstacle: What went wrong when batches were tried, if they were and cannot be used.
        probed: A digest of the results of the trial runs, which changes with most of its data.
    """

    path: Path
    name: str
    loader: Callable[[], Callable[..., Any]]
    sources: Sequence[Path] = ()
    vectorized: bool = False
    scalars: dict[str, Any] = field(default_factory=dict)
    obstacle: str = ""
    probed: str = ""

    @property
    def function(self) -> Callable[..., Any]:
        """The function as the user wrote it."""
        return self.loader()

    @property
    def loops(self) -> bool:
        """Whether the function, though it takes arrays, works through them one by one."""
        return getattr(self.function, "loops", False) is True

    def __call__(self, /, **values: Any) -> dict[str, Any]:
        try:
            result = self.function(**values | self.scalars)
        except SystemExit as stop:
            raise RuntimeError("it called exit()").with_traceback(stop.__traceback__) from None
        if isinstance(result, tuple):
            raise TypeError(
                "it returned a tuple. Return one number, {outcome: number}, or "
                "{strategy: (cost, effect)}"
            )
        if not isinstance(result, Mapping):
            return {"Outcome": result}
        named = {str(key): value for key, value in result.items()}
        if len(named) < len(result):
            raise ValueError(f"two of the names {list(result)} are the same as text")
        return named

    def parts(self, /, **values: Any) -> dict[tuple[str, str], Any]:
        """For a model of strategies, each one's cost and effect as separate outcomes."""
        return split(self(**values))


def files_of(model: UserModel) -> list[Path]:
    """The model's files, with those beside it that it imports, even inside a function."""
    finder = modulefinder.ModuleFinder([str(model.path.parent)])
    if model.path.suffix.lower() == ".py":
        with contextlib.suppress(Exception):  # It fails on some packages that Python accepts.
            finder.run_script(str(model.path))
    found = (getattr(module, "__file__", None) for module in finder.modules.values())
    return [model.path, *model.sources, *(Path(file) for file in found if file)]


def python_file(path: Path, name: str) -> UserModel:
    """A function in a Python file. Each worker loads the file for itself."""
    return UserModel(path, name, functools.partial(load, path, name))


def _probes(inputs: Inputs) -> Array:
    """The base values, two opposite corners, and points scattered over the ranges."""
    unit = np.random.default_rng(0).random((_PROBES, len(inputs.uncertain)))
    unit[1], unit[2], k = 0, 1, len(inputs.boxes)
    low, high = np.reshape([box.support() for box in inputs.boxes.values()], (k, 2)).T
    drawn = inputs.draw(0.01 + 0.98 * unit[:, k:])
    rows = np.hstack([np.clip(low + unit[:, :k] * (high - low), low, high), drawn])
    rows[0] = [inputs.base(name) for name in (*inputs.boxes, *inputs.precise)]
    return inputs.admit(rows)


class _Trial:
    """One way of calling the model, with its results at the probes taken one at a time."""

    def __init__(self, model: UserModel, inputs: Inputs, rows: Array) -> None:
        self.model, self._rows = model, rows
        self._strategies: bool | None = None
        names = [*inputs.boxes, *inputs.precise]
        self.caller = Caller(self._outcomes, names, inputs.fixed, model.vectorized)
        self.values = np.vstack([self.caller(row[None]) for row in rows])
        self.expect(self.caller(rows[:1]), "gave two results for the same inputs. If it draws "
                    "random numbers, seed them inside the function")  # fmt: skip

    def _outcomes(self, /, **values: Any) -> dict[Any, Any]:
        result = self.model(**values)
        if self._strategies is None:
            self._strategies = any(map(_is_pair, result.values()))
        return split(result) if self._strategies else result

    def result(self) -> tuple[UserModel, dict[Any, float]]:
        probed = hashlib.sha256(self.values.tobytes()).hexdigest()
        return replace(self.model, probed=probed), self.caller.first or {}

    def expect(self, values: Array, problem: str) -> None:
        """Raise unless these are the results at the first few probes, to within rounding."""
        own = self.values[: len(values)]
        same = np.isclose(values, own, 1e-9, 1e-12 * abs(self.values).max(axis=0)).all(axis=1)
        if not same.all():
            raise ModelError(problem, self.caller.inputs(self._rows[same.argmin()]))


def examine(
    model: UserModel, inputs: Inputs, vectorized: bool | None
) -> tuple[UserModel, dict[Any, float]]:
    """The fastest way to call the model that changes no result, and its outcomes at base values.

    Batches are tried with fixed values as plain numbers, and then with those as arrays too. A
    strategy's outcomes have the keys `(name, "cost")` and `(name, "effect")`.
    """
    rows, errors, plain = _probes(inputs), [], None
    differs = "gave other results in a batch than for one set of inputs. Try --no-vectorized"
    with warnings.catch_warnings(action="ignore"):
        try:
            plain = _Trial(model, inputs, rows)
        except ModelError as error:  # It may work on arrays only.
            errors.append(error)
        wanted = vectorized is not False and (inputs.uncertain or not plain)
        for scalars in (inputs.fixed, {}) if wanted else ():
            try:
                batch = _Trial(replace(model, vectorized=True, scalars=scalars), inputs, rows)
                (plain or batch).expect(batch.caller(rows), differs)
            except ModelError as error:
                errors.append(error)
            else:
                return batch.result()
    if plain is None or (vectorized and wanted):
        raise errors[0]
    if errors:
        cause = errors[0].__cause__
        obstacle = f"raised {describe(cause)}" if cause else "gave other results"
        plain.model = replace(model, obstacle=obstacle)
    return plain.result()


def seconds_per_run(model: UserModel, inputs: Inputs, n: int) -> float:
    """How long the model takes for each of n sets of inputs, called as the analysis calls it."""

    def run(**values: Any) -> dict[str, float]:
        model(**values)
        return {"": 0.0}

    caller = Caller(run, [*inputs.boxes, *inputs.precise], inputs.fixed, model.vectorized)
    rows = _probes(inputs)[np.arange(n) % _PROBES]
    with warnings.catch_warnings(action="ignore"):
        start = time.perf_counter()
        caller(rows)
        return (time.perf_counter() - start) / n
