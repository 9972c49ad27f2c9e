"""The file results.json: writing it, and reading it back."""

import json
import math
import os
import re
import reprlib
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pba._checks import Array, choice
from pba.bounds import Atoms
from pba.propagation import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMAT, _VERSION = "pba-results", 1
#: A p-box with more steps than this is thinned, outwards.
_STEPS = 2000
_FACTS = (
    "argmin", "argmax", "evaluations", "boxes", "searched", "method", "grid", "samples",
    "estimated", "sampling_error", "cdf_error",
)  # fmt: skip
#: The tables that every file has, for a comparison of strategies and for a model of outcomes. Files
#: of the first release have no others, so these lists must not grow.
_DRAWN = (
    "icers", "inmb", "expected_inmb", "acceptability", "plane", "wtp_ranges", "loss", "decisions",
    "pinch",
)  # fmt: skip
_ALWAYS = {
    True: ("inputs", "assumed", "psa", "advantage", *_DRAWN),
    False: ("inputs", "assumed", "psa", "outcomes", "expected", "pinch"),
}
#: The tables that a file has if there is anything to put in them.
_DRAWN_IF_SAVED = ("verdict", "expected_outer", "chance", "margins", "study", "witness")
_OF_INPUTS = ("readings", "correlations", "psa_inputs")
_OF_PSA = ("psa_intervals", "psa_icers", "psa_acceptability", "psa_plane")
_OPTIONAL = {
    True: ("ladder", *_DRAWN_IF_SAVED, "witness_pairs", "evpi", *_OF_PSA, *_OF_INPUTS),
    False: ("expected_outer", *_OF_INPUTS),
}
_TYPES = {"number": float, "boolean": bool, "text": str}


def kinds(compared: bool) -> tuple[str, ...]:
    """The tables that a comparison of strategies may have, or those of a model of outcomes."""
    return _ALWAYS[compared] + _OPTIONAL[compared]


def shown(value: Any) -> str:
    """An argument's default value as short text. An object's own text may hold its address."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool | int | float | str | list | tuple | dict | None):
        return re.sub(r" at 0x\w+", "", reprlib.repr(value))
    return getattr(value, "__name__", f"a {type(value).__name__}")


def _strict(value: Any) -> Any:
    """The value in the types of JSON, which has neither NaN nor infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_strict, value)]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def _saved_table(table: pd.DataFrame) -> dict[str, Any]:
    flat, types = table.reset_index(), {"f": "number", "i": "number", "b": "boolean"}
    return {
        "index": list(table.index.names),
        "columns": {name: types.get(column.dtype.kind, "text") for name, column in flat.items()},
        "rows": list(flat.itertuples(index=False)),
    }


def _saved_box(box: Outcome) -> dict[str, Any]:
    lows, highs = box._lows, box._highs
    if thinned := max(len(lows.values), len(highs.values)) > _STEPS:
        low, high, mass = box.slices(_STEPS)
        lows, highs = Atoms(low, mass), Atoms(high, mass)
    steps = {"support": box.support(), "lows": lows._asdict(), "highs": highs._asdict()}
    return {"thinned": thinned, **{name: getattr(box, name) for name in _FACTS}, **steps}


def dump(*, tables: dict[str, pd.DataFrame], pboxes: dict[str, Outcome], **rest: Any) -> str:
    """The text of a results file, with a line for each of its keys."""
    data = {"format": _FORMAT, "format_version": _VERSION, **rest}
    # Each step may give the same warning, with other numbers.
    alike = {re.sub(r"(?<!\w)-?\d[\d.,]*(e[+-]\d+)?", "", text): text for text in rest["warnings"]}
    data["warnings"] = list(alike.values())
    always = _ALWAYS[len(rest["strategies"]) > 1]
    data["tables"] = {k: _saved_table(x) for k, x in tables.items() if len(x) or k in always}
    data["pboxes"] = {name: _saved_box(box) for name, box in pboxes.items()}
    lines = [f'"{key}": {json.dumps(_strict(x), allow_nan=False)}' for key, x in data.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _numbers(values: Any) -> Array:
    array = np.array(values, dtype=float)
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ValueError(f"expected a list of finite numbers; got {values!r:.60}")
    return array


def _read_table(saved: dict[str, Any]) -> pd.DataFrame:
    types = {name: _TYPES[kind] for name, kind in saved["columns"].items()}
    rows = [dict(zip(types, row, strict=True)) for row in saved["rows"]]
    table = pd.DataFrame(rows, columns=list(types))
    return table.astype(types).where(table.notna()).set_index(saved["index"])


def _read_box(saved: dict[str, Any]) -> Outcome:
    lows, highs = (
        Atoms(_numbers(saved[side]["values"]), _numbers(saved[side]["masses"]))
        for side in ("lows", "highs")
    )
    if any(masses.min() < 0 or abs(masses.sum() - 1) > 1e-6 for _, masses in (lows, highs)):
        raise ValueError("the masses of a p-box must be probabilities that sum to 1")
    errors = {name: float(saved[name]) for name in ("sampling_error", "cdf_error")}
    facts = {name: saved[name] for name in _FACTS} | errors
    return Outcome(lows, highs, _numbers(saved["support"]), facts)


def _input_table(inputs: dict[str, Any]) -> pd.DataFrame:
    rows = [row | row.get("quantiles", {}) for row in inputs.values()]
    levels = sorted({p for row in rows for p in row.get("quantiles", ())}, key=float)
    numeric = ["min", "max", "mean", "sd", "median", *levels]
    table = pd.DataFrame(rows, pd.Index(list(inputs), name="parameter"), ["kind", *numeric])
    headings = {p: f"{100 * float(p):.10g}%" for p in levels}
    table = table.astype(dict.fromkeys(numeric, float)).rename(columns=headings)
    assumed = [" and ".join(row.get("assumed", ())) or np.nan for row in rows]
    return table.assign(assumed=assumed) if any("assumed" in row for row in rows) else table


def _labels(readings: pd.DataFrame | None) -> dict[str, str]:
    """The descriptions, each with its parameter's name if that is needed to tell it apart."""
    labels = pd.Series() if readings is None else readings["label"].dropna()
    repeated = labels.duplicated(keep=False)
    return {name: f"{text} ({name})" if repeated[name] else text for name, text in labels.items()}


class Results:
    """What ``pba run`` found, as :func:`read_results` gives it. Nothing here runs the model.

    Attributes:
        strategies: Their names, the comparator first. Empty for a model of outcomes.
        best: Of two or more strategies, the one that can fall least far behind another. The
            verdicts on it are in ``table("ladder")``. Otherwise None.
        pboxes: By name, an :class:`Outcome`: each strategy's incremental net monetary benefit
            over the comparator, or else each outcome.
        psa: By the same names, an array of the values in the PSA.
        kinds: The kinds of :meth:`table` that there are.
        defaults: The model's arguments that the table left at their default values.
        settings: The options of the run, by name.
        versions: Those of Python and of the packages that did the work.
        warnings: The text of every :class:`SearchWarning`. With any, bounds may be too narrow.
        notes: What else was noticed in the inputs: the sheet, and unused rows and columns.
        evaluations: Runs of the model. None if the file does not say.
        emulated: Whether an emulator stood in for the model, so that results are estimates.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self.strategies, self.best = list(data["strategies"]), data["best"]
        self.settings, self.versions = dict(data["settings"]), dict(data["versions"])
        self.defaults, self.warnings = list(data["defaults"]), list(data["warnings"])
        self.notes, self.evaluations = dict(data.get("notes", {})), data.get("evaluations")
        self.emulated, compared = bool(data.get("emulated")), len(self.strategies) > 1
        self.kinds = (*_ALWAYS[compared], *(k for k in _OPTIONAL[compared] if k in data["tables"]))
        self._tables = {kind: _read_table(data["tables"][kind]) for kind in self.kinds[1:]}
        self._tables["inputs"] = _input_table(data["inputs"])
        self.pboxes = {name: _read_box(saved) for name, saved in data["pboxes"].items()}
        self.psa = {name: _numbers(data["psa"][name]) for name in self.pboxes}
        self._units = self.settings["currency"], self.settings["effect"]
        self._labels = _labels(self._tables.get("readings"))

    def table(self, kind: str) -> pd.DataFrame:
        """One of the tables in ``kinds``, as a DataFrame."""
        choice("kind", kind, self.kinds)
        return self._tables[kind].copy()

    def plot(self, kind: str, ax: "Axes | None" = None, *, name: str | None = None) -> "Axes":
        """Draw a figure of the report.

        Args:
            kind: ``"psa"`` for a p-box with the PSA's curve, ``"pinch"``, or ``"expected_outer"``.
                For a comparison of strategies, also any kind of :meth:`CEA.plot` that is in
                ``kinds``, and ``"witness"`` if a verdict fails.
            ax: The axes to draw on. By default, new ones.
            name: Which of ``pboxes`` to draw, where the figure shows one. By default, the first.
        """
        from pba import plot

        compared = len(self.strategies) > 1
        drawn = [each for each in (*_DRAWN, *_DRAWN_IF_SAVED) if each in self.kinds]
        choice("kind", kind, ("psa", *drawn))
        name = next(iter(self.pboxes)) if name is None else name
        choice("name", name, self.pboxes)
        label = f"INMB of {name} over {self.strategies[0]}" if compared else name
        unit = self._units[not compared and name == "Effect"] if self.strategies else ""
        label = plot.plain(f"{label} ({unit})" if unit else label)
        if kind == "psa":
            return plot.beside(self.pboxes[name], self.psa[name], label, ax, zero=compared)
        if compared:
            facts = {"inmb": self.pboxes, "strategies": self.strategies, "kinds": self.kinds}
            result = SimpleNamespace(table=self.table, wtp=self.settings["wtp"], **facts)
            return plot.draw(result, kind, ax, *self._units, self._labels)
        if kind == "pinch":
            shares = self.table("pinch").reset_index("outcome")
            return plot.tornado(shares["share"][shares["outcome"] == name], ax, labels=self._labels)
        outer, attained = (self.table(k).xs(name, level="outcome") for k in (kind, "expected"))
        return plot.expected(outer, attained, f"{label}: expected value", ax)

    def __repr__(self) -> str:
        return f"Results(pboxes={list(self.pboxes)}, kinds={self.kinds})"


def read_results(path: str | os.PathLike[str]) -> Results:
    """Read the ``results.json`` that ``pba run`` wrote, given its path or that of its folder.

    Raises:
        ValueError: If the file is damaged, is not a results file, or has a newer format.
    """
    file = Path(path, "results.json") if Path(path).is_dir() else Path(path)
    try:
        data = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{file} is damaged, or is not JSON: {error}") from None
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        raise ValueError(f'{file} is not from pba run: it lacks "format": "{_FORMAT}"')
    version = data.get("format_version")
    if version != _VERSION:
        newer = isinstance(version, int) and version > _VERSION
        raise ValueError(
            f"{file} has format version {version!r}, and this pba reads version {_VERSION}. "
            + ("Upgrade pba to open it" if newer else "The file is damaged")
        )
    try:
        return Results(data)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        problem = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise ValueError(f"{file} is damaged: {problem}. Make it again with pba run") from None
