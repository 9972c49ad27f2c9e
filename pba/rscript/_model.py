"""A function in an R script, as a Python function of numbers or arrays."""

import codecs
import hashlib
import inspect
import os
import threading
import unicodedata
import uuid
import weakref
from pathlib import Path
from typing import Any

import numpy as np

from pba._checks import Array, nearest
from pba.rscript._process import Process, Stopped
from pba.runs import ModelError, batch, keywords

#: The R of each model in this process. A worker gets a new copy of a model with every batch.
_running: dict[tuple[int, str], Process] = {}
#: A worker outlives the models that it served, so only the latest few keep their R.
_KEPT = 8
_lock = threading.RLock()


class ScriptError(ValueError):
    """The script failed as it was loaded."""


def _encoding(script: bytes) -> str:
    if script.startswith(codecs.BOM_UTF8):
        return "UTF-8-BOM"
    return "UTF-8" if script.decode(errors="ignore").encode() == script else "CP1252"


def _stop(key: tuple[int, str]) -> None:
    if process := _running.pop(key, None):
        process.close()


class RModel:
    """An R function that takes named arguments or one list. R runs in the script's folder.

    Attributes:
        sources: The files that R has read so far, such as those that the script sources.
    """

    #: It takes arrays, though R goes through them one run at a time.
    vectorized = loops = True

    def __init__(self, path: Path, name: str) -> None:
        self._path, self._name, self._id = path.resolve(), name, uuid.uuid4().hex
        self._digest: bytes | None = None
        self._arguments: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._labels: list[str] = []
        self.sources: list[Path] = []
        weakref.finalize(self, _stop, (os.getpid(), self._id))
        with _lock:
            self._process()

    def close(self) -> None:
        """End R now. A later call starts it again."""
        with _lock:
            _stop((os.getpid(), self._id))

    def _process(self) -> Process:
        key = os.getpid(), self._id
        process = _running.pop(key, None)
        _running[key] = process if process and process.close.alive else self._start()
        for old in list(_running)[:-_KEPT]:
            _stop(old)
        return _running[key]

    def _start(self) -> Process:
        file = self._path.name
        try:
            script = self._path.read_bytes()
        except OSError as error:
            raise ValueError(f"{self._path} cannot be opened: {error.strerror}") from None
        digest = hashlib.sha256(script).digest()
        if self._digest not in (None, digest):
            raise ValueError(f"{file} has changed since it was read. Read it again")
        self._digest, process = digest, Process(self._path.parent)
        try:
            request = ["load", str(self._path), _encoding(script), self._name]
            (status, *text), _ = process.ask(request, np.empty(0))
        except Stopped as stopped:
            status, text = "error", [str(stopped)]
        if status == "ok":
            # Python and tables normalise names, so that the micro sign becomes mu.
            self._spellings = {unicodedata.normalize("NFKC", name): name for name in text[::2]}
            self._arguments = dict(zip(self._spellings, text[1::2], strict=True))
            return process
        process.close()
        if status == "error":
            raise ScriptError(f"{file} could not be loaded: it {text[0]}")
        advice = (
            f"It has {', '.join(text)}; name one as in {file}:{text[-1]}, or add" if text else "Add"
        )
        raise ValueError(
            f"{file} has no function {self._name!r}{nearest(self._name, text)}. {advice} "
            f"{self._name} <- function(...) at its end"
        )

    @property
    def _may_take_list(self) -> bool:
        """Whether only the first argument has to be given, or there is no other."""
        defaults = [text for name, text in self._arguments.items() if name != "..."]
        first = next(iter(self._arguments), "...")
        return first != "..." and (len(defaults) == 1 or (not defaults[0] and all(defaults[1:])))

    @property
    def __signature__(self) -> inspect.Signature:
        if self._may_take_list or "..." in self._arguments:
            return keywords(None)
        return keywords(self._arguments, {k: _default(v) for k, v in self._arguments.items() if v})

    def takes_list(self, names: list[str]) -> bool:
        """Whether these inputs go in one list. R itself would match a name by its first letters."""
        arguments = [name for name in self._arguments if name != "..."]
        unknown = [name for name in names if name not in arguments]
        if self._may_take_list and arguments[0] not in names and unknown:
            return True
        unused = [name for name in arguments if name not in names]
        if "..." in self._arguments:
            unknown = [name for name in unknown if any(x.startswith(name) for x in unused)]
        faults = [f"the model has no argument {name!r}{nearest(name, unused)}" for name in unknown]
        faults += [
            f"the model needs {name!r}, which is not among the parameters{nearest(name, unknown)}"
            for name in unused
            if not self._arguments[name]
        ]
        if faults:
            raise ValueError("the parameters do not match the model:\n  " + "\n  ".join(faults))
        return False

    def __call__(self, /, **values: Any) -> Any:
        names = list(values)
        in_list = self.takes_list(names)
        shape, arrays = batch(values)
        kinds = [
            ("logical" if np.asarray(values[name]).dtype == bool else "number")
            + ("" if in_list and name not in self._arguments else ", named")
            for name in names
        ]
        rows = np.empty((int(np.prod(shape)), len(names)))
        for column, array in zip(rows.T, arrays, strict=True):
            column[:] = array
        table = (
            self._run(kinds, names, rows, in_list)
            if len(rows)
            else np.empty((0, len(self._labels)))
        )
        columns = [column.reshape(shape).copy() if shape else column.item() for column in table.T]
        results = dict(zip(self._labels, columns, strict=True))
        if "number" in results:
            return results["number"]
        outcomes = {label[1:]: x for label, x in results.items() if label[0] == "o"}
        return outcomes or {
            k[1:]: (x, results["e" + k[1:]]) for k, x in results.items() if k[0] == "c"
        }

    def _run(self, kinds: list[str], names: list[str], rows: Array, in_list: bool) -> Array:
        """The results, a column for each of `_labels`."""

        def inputs(row: int) -> dict[str, float]:
            return dict(zip(names, rows[row].tolist(), strict=True))

        spelled = [self._spellings.get(name, name) for name in names]
        try:
            with _lock:
                request = ["run", *kinds, *spelled], np.append(float(len(rows)), rows)
                (status, *text), numbers = self._process().ask(*request)
        except Stopped as stopped:
            if len(rows) > 1:  # R could not say which run it was in. The half that holds it raises.
                for half in np.array_split(rows, 2):
                    self._run(kinds, names, half, in_list)
            raise ModelError(str(stopped), inputs(0)) from None
        if status == "error":
            first = next(iter(self._arguments), "")
            hint = f"\n  It was given one list, as no parameter is called {first!r}"
            raise ModelError(text[0] + hint * in_list, inputs(int(numbers[0]) - 1))
        labels, files = text[: int(numbers[0])], text[int(numbers[0]) :]
        self.sources += [Path(file) for file in files if Path(file) not in self.sources]
        self._labels = self._labels or labels
        if set(labels) != set(self._labels):
            raise ModelError("returned other outcomes or strategies than it first did", inputs(0))
        return numbers[1:].reshape(len(rows), -1)[:, [labels.index(x) for x in self._labels]]

    def __repr__(self) -> str:
        return f"<the R function {self._name} in {self._path.name}>"


def _default(code: str) -> Any:
    """An argument's default, to be shown: a number, or else its R code."""
    try:
        return float(code.removesuffix("L"))
    except ValueError:
        return code
