"""Everything that a report needs from the model, as the contents of results.json."""

import importlib.metadata
import inspect
import platform
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd

from pba._checks import Array, seed
from pba.bounds import Inputs, relax
from pba.decision import CEA, TABLES, Verdict, cea, pinch
from pba.moments import FEW, expectation
from pba.propagation import Outcome, propagate
from pba.report import _results, _tables
from pba.report._answer import announcement
from pba.report._conventional import type_of
from pba.report._psa import PSA
from pba.report._user import UserModel
from pba.runs import Model, ModelError, least_runs, runner
from pba.search import SearchWarning
from pba.tables import Parameters

_PACKAGES = ("pba-cea", "numpy", "scipy", "pandas", "nlopt")
#: The `tail` of the wider limits on which a verdict is tried again: 7 sds of a normal, for 4.75.
_WIDER_TAIL = 1e-12
#: The share of a budget that is kept for that.
_WIDER_SHARE = 0.25
#: The tables that set attained against outer values, and so say nothing without a p-box.
_OF_BOXES = ("verdict", "expected_outer", "chance", "margins", "study")
_STEPS = {
    "inmb": "Bounding the net benefits",
    "acceptability": "Bounding the chance of being the best",
    "wtp_ranges": "Varying the willingness to pay",
    "loss": "Bounding the loss",
    "pinch": "Ranking the parameters",
    "margins": "Moving each mean",
}


def strategies(base: dict[Any, float]) -> list[str]:
    """The strategies among the outcomes that `examine` found."""
    return [key[0] for key in base if isinstance(key, tuple)][::2]


@contextmanager
def _collected(first: Callable[[str], None] = lambda text: None) -> Iterator[list[str]]:
    """Keep the text of every SearchWarning, and pass the `first` on at once. Other warnings are
    shown as usual."""
    found: list[str] = []
    with warnings.catch_warnings(action="always", category=SearchWarning):
        show = warnings.showwarning

        def keep(message: Any, category: type[Warning], *rest: Any) -> None:
            if not issubclass(category, SearchWarning):
                show(message, category, *rest)
            elif str(message) not in found:
                found.append(str(message))
                if len(found) == 1:
                    first(str(message))

        warnings.showwarning = keep  # type: ignore[assignment]
        yield found


class _Analysis:
    """The steps of a report. The verdict comes first, so that a budget is spent on it first."""

    def __init__(
        self,
        inputs: Inputs,
        table: Parameters,
        settings: dict[str, Any],
        say: Callable[[str], None],
    ) -> None:
        self._inputs, self._table, self._settings, self._say = inputs, table, settings, say
        self._wtp, self._seed = settings["wtp"], seed(settings["seed"])
        self._boxes = {name: settings[name] for name in ("slices", "samples")}
        self._budget = settings["runs"] and settings["runs"] - settings.get("runs_before", 0)
        self.runners: list[Model] = []
        self.tables: dict[str, pd.DataFrame] = {}
        self.pboxes: dict[str, Outcome] = {}
        self.samples: dict[str, Array] = {}
        self.best: str | None = None

    def _options(self, function: Any, inputs: Inputs, runs: int | None) -> dict[str, Any]:
        """Options with which every question shares one new runner of the model."""
        calls = {"vectorized": self._settings["vectorized"], "n_jobs": self._settings["jobs"]}
        self.runners.append(runner(function, inputs, runs=runs, seed=self._seed, **calls))
        return calls | {"rng": self._settings["seed"], "runs": self.runners[-1]}

    def _cea(self, model: UserModel, inputs: Inputs, runs: int | None) -> CEA:
        options = self._options(model.parts, inputs, runs) | self._boxes
        return cea(model, inputs.given, wtp=self._wtp, **options)

    def _psa(self) -> PSA:
        self._say("Running the PSA")
        psa = PSA(self.runners[0], self._table, self._seed)
        self.tables |= _tables.of_psa_inputs(psa, self._inputs)
        return psa

    def _verdicts(self, result: CEA, tell: Callable[[str, Any], None]) -> dict[str, Verdict]:
        """By dependence. What fails for independent parameters needs no second search."""
        self._say("Deciding the verdict")
        found = {"independent": result.verdict()}
        tell("independent", _tables.rung(found["independent"]))
        if len(self._inputs.uncertain) > 1 and found["independent"].status != "fails":
            self._say("Allowing any dependence")
            found["any"] = result.verdict(dependence="any")
            tell("any", _tables.rung(found["any"]))
        return found

    def _wider_inputs(self) -> Inputs | None:
        """The relaxed table with its assumed limits further out, if it has any."""
        if not self._settings["relax"]:
            return None
        wider = Inputs(relax(self._table, tail=_WIDER_TAIL))
        same = (
            box.support() == wider.boxes[name].support() for name, box in self._inputs.boxes.items()
        )
        return None if all(same) else wider

    def _split(self, wider: Inputs | None) -> tuple[int | None, int | None]:
        """The budget for the table's limits, and that for wider ones: 0 if too little is left."""
        if self._budget is None or wider is None:
            return self._budget, None
        spare = max(int(_WIDER_SHARE * self._budget), least_runs(wider))
        enough = spare <= self._budget / 2
        return (self._budget - spare, spare) if enough else (self._budget, 0)

    def _survival(
        self, model: UserModel, wider: Inputs, runs: int | None, held: list[Verdict]
    ) -> dict[str, Any]:
        """The rungs for wider limits: from the strongest verdict down, until one holds."""
        rungs: dict[str, Any] = {}
        untried = {"status": "open", "strategy": held[0].strategy, "estimated": False}
        if runs == 0:
            return {f"wider_{held[0].dependence}": untried | {"note": "the budget was too small"}}
        self._say("Widening the limits")
        with _collected() as cautions:
            try:
                result = self._cea(model, wider, runs)
                for each in held:
                    found = result.verdict(dependence=each.dependence)
                    note = {"note": " ".join(cautions) or None}
                    rungs[f"wider_{each.dependence}"] = _tables.rung(found) | note
                    if found.status == "holds":
                        break
            except ModelError as error:
                note = {"note": f"the model could not be run: {error.__cause__ or error}"}
                rungs[f"wider_{held[len(rungs)].dependence}"] = untried | note
        return rungs

    def compare(self, model: UserModel, tell: Callable[[str, Any], None]) -> None:
        """A cost-effectiveness analysis of two or more strategies."""
        wider = self._wider_inputs()
        runs, spare = self._split(wider)
        result = self._cea(model, self._inputs, runs)
        names, boxes = result.strategies, bool(self._inputs.boxes)
        verdicts = self._verdicts(result, tell) if boxes else {}
        psa = self._psa()
        rungs = {"psa": psa.rung(names, self._wtp)}
        if not boxes:  # Then the PSA gives the only verdict.
            tell("psa", rungs["psa"])
            self.best = best = rungs["psa"]["strategy"]
            self.tables |= _tables.of_psa_alone(psa, result.icers, names, self._wtp, best)
            with _collected():  # Cautions about outer bounds do not touch a PSA.
                self._advantage(result, self.tables["advantage"].loc["independent"])
        rungs |= {dependence: _tables.rung(each) for dependence, each in verdicts.items()}
        held = [each for each in reversed(verdicts.values()) if each.status == "holds"]
        if wider and held:
            rungs |= self._survival(model, wider, spare, held)
        self.tables["ladder"] = _tables.ladder(rungs)
        if boxes:
            self._leads(result, verdicts)
        self._bounds(result)
        wtps = self.tables["acceptability"].index.unique("wtp").to_numpy()
        self.tables |= _tables.of_psa_strategies(psa, names, self._wtp, wtps)
        benefit = dict(zip(names, psa.benefits(self._wtp), strict=True))
        self.samples = {name: benefit[name] - benefit[names[0]] for name in names[1:]}
        for each in verdicts.values():
            if each.status == "fails" and each.witness and each.witness.marginals:
                lead = benefit[each.strategy] - benefit[each.rival]
                self.tables |= _tables.of_witness(each.witness, self.tables["study"], psa, lead)

    def _leads(self, result: CEA, verdicts: dict[str, Verdict]) -> None:
        self._say("Bounding the expected net benefits")
        held = [each.strategy for each in verdicts.values() if each.status == "holds"]
        candidates = held[:1] or result.strategies
        self.best = max(candidates, key=lambda name: result.advantage(name)["least"].min())
        self._advantage(result, result.advantage(self.best))
        leads = {dependence: each.leads for dependence, each in verdicts.items()}
        self.tables["verdict"] = pd.concat(leads, names=["dependence", "rival"])

    def _advantage(self, result: CEA, independent: pd.DataFrame) -> None:
        """The least leads of the best strategy, and under any dependence if they could matter."""
        leads, count = {"independent": independent}, len(self._inputs.uncertain)
        least, error = independent.to_numpy().T
        # With many precise distributions this search would cost hundreds of times their PSA.
        if count > 1 and (self._inputs.boxes or count <= FEW) and (least >= -error).all():
            leads["any"] = result.advantage(self.best, dependence="any")
        self.tables["advantage"] = pd.concat(leads, names=["dependence", "rival"])

    def _bounds(self, result: CEA) -> None:
        for kind in TABLES:
            if kind not in self.tables and (self._inputs.boxes or kind not in _OF_BOXES):
                if kind in _STEPS:
                    self._say(_STEPS[kind])
                self.tables[kind] = result.table(kind)
        if self._inputs.boxes:
            sides = {"attained": result.evpi_attained, "outer": result.evpi_bound}
            self.tables["evpi"] = pd.Series(sides, name="evpi").rename_axis("side").to_frame()
        self.pboxes = result.inmb

    def bound(self, model: UserModel, base: dict[Any, float]) -> None:
        """Bounds on outcomes. Those of a lone strategy are its cost, effect and net benefit."""
        wtp, params = self._wtp, self._inputs.given

        def lone(parts: dict[Any, Any]) -> dict[str, Any]:
            cost, effect = parts.values()
            benefit = {} if wtp is None else {"Net monetary benefit": wtp * effect - cost}
            return {"Cost": cost, "Effect": effect, **benefit}

        function: Callable[..., Any] = model
        if strategies(base):
            function, base = lambda **values: lone(model.parts(**values)), lone(base)
        options = self._options(function, self._inputs, self._budget)
        self._say("Bounding the expected values")
        expected = {"independent": expectation(function, params, **options)}
        if len(self._inputs.uncertain) > 1:
            self._say("Allowing any dependence")
            expected["any"] = expectation(function, params, dependence="any", **options)
        self.samples = dict(zip(self.runners[0].outcomes(), self._psa().values.T, strict=True))
        self._say("Bounding the outcomes")
        self.pboxes = propagate(function, params, **options | self._boxes)
        self._say(_STEPS["pinch"])
        shares = pinch(function, params, **options | self._boxes)
        self.tables |= _tables.of_outcomes(self.pboxes, expected, shares, base, self.samples)


def _defaults(model: UserModel, inputs: Inputs) -> dict[str, str]:
    """The arguments that the table leaves out, with their values as text."""
    arguments = inspect.signature(model.function).parameters.values()
    left = (a for a in arguments if a.default is not a.empty and a.name not in inputs.params)
    return {each.name: _results.shown(each.default) for each in left}


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(importlib.metadata.PackageNotFoundError):  # nlopt is optional.
            versions[name] = importlib.metadata.version(name)
    return versions


def analyse(
    model: UserModel,
    inputs: Inputs,
    base: dict[Any, float],
    settings: dict[str, Any],
    say: Callable[[str], None],
    *,
    table: Parameters,
    announce: Callable[[str], None],
) -> str:
    """The text of results.json.

    Args:
        inputs: What is analysed: the parameters of `table`, relaxed if the settings say so.
        say: It is told of each step as it starts.
        announce: It is given each verdict as soon as that is known.
    """
    analysis, names = _Analysis(inputs, table, settings, say), strategies(base)

    def tell(rung: str, row: dict[str, Any]) -> None:
        announce("Provisional. " * bool(cautions) + announcement(rung, row, settings))

    with _collected(lambda text: say(f"Warning: {text}")) as cautions:
        if len(names) > 1:
            analysis.compare(model, tell)
        else:
            analysis.bound(model, base)
    types, defaults = (
        {name: type_of(name, table) for name in inputs.params},
        _defaults(model, inputs),
    )
    return _results.dump(
        inputs={name: _tables.described(value) for name, value in inputs.params.items()},
        defaults=list(defaults),
        settings=settings,
        versions=_versions(),
        warnings=cautions,
        notes={
            "sheet": table.sheet,
            "unused_columns": table.unused_columns,
            "unused_rows": table.unused_rows,
            "cautions": table.warnings,
            "default_values": defaults,
        },
        evaluations=sum(run.evaluations for run in analysis.runners),
        emulated=analysis.runners[0].emulated,
        strategies=names,
        best=analysis.best,
        tables=analysis.tables | _tables.of_inputs(inputs, table, types),
        pboxes=analysis.pboxes,
        psa=analysis.samples,
    )
