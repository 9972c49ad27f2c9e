"""Everything that a report needs from the model, as the contents of results.json."""

import importlib.metadata
import inspect
import platform
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from pba._checks import Array
from pba.bounds import Inputs, PBox, stated
from pba.decision import TABLES, cea, pinch
from pba.moments import expectation
from pba.propagation import Outcome, propagate, psa
from pba.report import _results
from pba.report._assumed import Assumed
from pba.report._user import UserModel, load
from pba.search import SearchWarning

_PSA_RUNS = 4096
_PACKAGES = ("pba-cea", "numpy", "scipy", "pandas", "nlopt")
_FAMILIES = {"norm": "normal", "lognorm": "lognormal"}
_STEPS = {
    "inmb": "Bounding the net benefits",
    "expected_inmb": "Searching the distributions that fit",
    "wtp_ranges": "Varying the willingness to pay",
    "loss": "Bounding the loss",
    "pinch": "Ranking the parameters",
}


def strategies(base: dict[Any, float]) -> list[str]:
    """The strategies among the outcomes that `examine` found."""
    return [key[0] for key in base if isinstance(key, tuple)][::2]


def _described(value: Any) -> dict[str, Any]:
    if isinstance(value, PBox) and value.data:
        return {"kind": "p-box", **stated(value.data)}
    if isinstance(value, int | float):
        return {"kind": "fixed", "mean": value}
    ends = {k: x for k, x in zip(("min", "max"), value.support(), strict=True) if np.isfinite(x)}
    kind = _FAMILIES.get(value.dist.name, value.dist.name)
    return {"kind": kind, **ends, "mean": value.mean(), "sd": value.std()}


def _frame(label: str, rows: dict[str, Any], columns: str) -> pd.DataFrame:
    return pd.DataFrame([*rows.values()], pd.Index([*rows], name=label), columns.split())


@contextmanager
def _collected() -> Iterator[list[str]]:
    """Keep the text of every SearchWarning, and show other warnings as usual."""
    found: list[str] = []
    with warnings.catch_warnings(action="always", category=SearchWarning):
        show = warnings.showwarning

        def keep(message: Any, category: type[Warning], *rest: Any) -> None:
            if not issubclass(category, SearchWarning):
                show(message, category, *rest)
            elif str(message) not in found:
                found.append(str(message))

        warnings.showwarning = keep  # type: ignore[assignment]
        yield found


class _Analysis:
    def __init__(
        self, model: UserModel, inputs: Inputs, settings: dict[str, Any], say: Callable[[str], None]
    ) -> None:
        self._model, self._inputs, self._say, self._wtp = model, inputs, say, settings["wtp"]
        self._run: dict[str, Any] = {"vectorized": model.vectorized, "rng": settings["seed"]}
        self._run["n_jobs"] = settings["jobs"]
        self._boxes = self._run | {name: settings[name] for name in ("slices", "samples")}
        self.tables: dict[str, pd.DataFrame] = {}
        self.pboxes: dict[str, Outcome] = {}
        self.samples: dict[str, Array] = {}
        self.best: str | None = None

    def _psa(self, function: Callable[..., Any]) -> dict[Any, Array]:
        self._say("Running a conventional PSA")
        assumed = {name: Assumed(box.data) for name, box in self._inputs.boxes.items() if box.data}
        rows = {name: [a.family, a.mean(), a.std(), a.invented] for name, a in assumed.items()}
        self.tables["assumed"] = _frame("parameter", rows, "distribution mean sd invented")
        n = _PSA_RUNS if self._inputs.uncertain else 1
        found = psa(function, self._inputs.params | assumed, n=n, **self._run)
        return {key: sample.values for key, sample in found.items()}

    def compare(self) -> None:
        """A cost-effectiveness analysis of two or more strategies."""
        result = cea(self._model, self._inputs.params, wtp=self._wtp, **self._boxes)
        names, drawn = result.strategies, self._psa(self._model.parts)
        cost, effect = (np.array([drawn[s, part] for s in names]) for part in ("cost", "effect"))
        gain = self._wtp * (effect - effect[0]) - (cost - cost[0])
        self.samples = dict(zip(names[1:], gain[1:], strict=True))
        means = np.mean([cost, effect, gain, gain == gain.max(0), gain.max(0) - gain], axis=2)
        rows = dict(zip(names, means.T, strict=True))
        self.tables["psa"] = _frame("strategy", rows, "cost effect inmb p_best loss")
        for kind in TABLES:
            if kind in _STEPS:
                self._say(_STEPS[kind])
            self.tables[kind] = result.table(kind)
        self.pboxes = result.inmb
        # A strategy that is always the best has no regret, whatever the base values say.
        self.best = result.decide("minimax_regret")[0]
        leads = {"independent": result.advantage(self.best)}
        least, error = leads["independent"].to_numpy().T
        if len(self._inputs.uncertain) > 1 and (least >= -error).all():
            self._say("Allowing any dependence")
            leads["any"] = result.advantage(self.best, dependence="any")
        self.tables["advantage"] = pd.concat(leads, names=["dependence", "rival"])

    def bound(self, base: dict[Any, float]) -> None:
        """Bounds on outcomes. Those of a lone strategy are its cost, effect and net benefit."""
        model, wtp, params = self._model, self._wtp, self._inputs.params

        def lone(parts: dict[Any, Any]) -> dict[str, Any]:
            cost, effect = parts.values()
            benefit = {} if wtp is None else {"Net monetary benefit": wtp * effect - cost}
            return {"Cost": cost, "Effect": effect, **benefit}

        function: Callable[..., Any] = model
        if strategies(base):
            function, base = lambda **values: lone(model.parts(**values)), lone(base)
        self.samples = self._psa(function)
        rows = {k: [x.mean(), *np.quantile(x, [0.025, 0.975])] for k, x in self.samples.items()}
        self.tables["psa"] = _frame("outcome", rows, "mean low high")
        self._say("Bounding the outcomes")
        self.pboxes = propagate(function, params, **self._boxes)
        rows = {
            name: [base[name], *b.support(), *b.mean(), b.quantile(0.025)[0], b.quantile(0.975)[1]]
            for name, b in self.pboxes.items()
        }
        columns = "base min max mean_lower mean_upper low high"
        self.tables["outcomes"] = _frame("outcome", rows, columns)
        ranges = {}
        steps = {"independent": _STEPS["expected_inmb"], "any": "Allowing any dependence"}
        for dependence in [*steps][: 1 + (len(self._inputs.uncertain) > 1)]:
            self._say(steps[dependence])
            found = expectation(function, params, dependence=dependence, **self._run)
            rows = {name: [*each, each.error] for name, each in found.items()}
            ranges[dependence] = _frame("outcome", rows, "lower upper error")
        self.tables["expected"] = pd.concat(ranges, names=["dependence"])
        self._say(_STEPS["pinch"])
        shares = pinch(function, params, **self._boxes)
        self.tables["pinch"] = pd.concat(shares, names=["outcome"]).to_frame()


def analyse(
    model: UserModel,
    inputs: Inputs,
    base: dict[Any, float],
    settings: dict[str, Any],
    say: Callable[[str], None],
    *,
    table: dict[str, Any] | None = None,
    announce: Callable[[str], None] = print,
) -> str:
    """The text of results.json. `say` is told of each step as it starts."""
    analysis, names = _Analysis(model, inputs, settings, say), strategies(base)
    with _collected() as cautions:
        if len(names) > 1:
            analysis.compare()
        else:
            analysis.bound(base)
    arguments = inspect.signature(load(model.path, model.name)).parameters.values()
    versions = {name: importlib.metadata.version(name) for name in _PACKAGES}
    return _results.dump(
        inputs={name: _described(value) for name, value in inputs.params.items()},
        defaults=[
            a.name for a in arguments if a.default is not a.empty and a.name not in inputs.params
        ],
        settings=settings,
        versions={"python": platform.python_version(), **versions},
        warnings=cautions,
        strategies=names,
        best=analysis.best,
        tables=analysis.tables,
        pboxes=analysis.pboxes,
        psa=analysis.samples,
    )
