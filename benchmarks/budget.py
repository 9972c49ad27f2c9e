"""What a budget of runs buys, and how long whole reports take."""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import loops
import numpy as np
import wide

import pba
from pba.cases import hip, knee, sick_sicker, survival
from pba.report._assumed import Assumed

Figures = dict[str, Any]
CASES = Path(hip.__file__).parent
#: By name: the strategies, the parameters, the willingness to pay, the strategy whose INMB is
#: followed, and the budgets to try.
MODELS: dict[str, tuple[Callable[..., Any], Figures, float, int, tuple[int, ...]]] = {
    "knee": (knee.strategies, knee.parameters(), 30_000, 1, (10_000,)),
    "hip": (hip.model, pba.read_parameters(CASES / "hip.csv"), 30_000, 1, (10_000,)),
    "sick_sicker": (
        sick_sicker.model,
        pba.read_parameters(CASES / "sick_sicker.csv"),
        100_000,
        2,
        (1_000, 3_000, 10_000),
    ),
    "survival": (survival.strategies, survival.parameters(), 50_000, 1, (1_000, 3_000, 10_000)),
}


def boxes(params: Figures) -> int:
    return sum(isinstance(each, pba.PBox) for each in params.values())


def psa_sd(model: Callable[..., Any], params: Figures, wtp: float, strategy: int) -> float:
    """The sd of the INMB under the distributions that a report's PSA assumes."""
    assumed = {k: Assumed(v.data) if isinstance(v, pba.PBox) else v for k, v in params.items()}
    samples = pba.psa(model, assumed, n=4096, vectorized=True)
    benefits = np.reshape([each.values for each in samples.values()], (-1, 2, 4096))
    return float(np.std([-1, wtp] @ (benefits[strategy] - benefits[0])))


def answers(name: str, runs: int | None) -> Figures:
    """The verdicts and the expected INMB, for independent parameters and under any dependence."""
    model, params, wtp, strategy, _ = MODELS[name]
    result = pba.cea(model, params, wtp=wtp, runs=runs, vectorized=True, progress=False)
    found: Figures = {"runs": runs}
    for dependence, part in (("independent", "expected_inmb"), ("any", "expected_inmb_any")):
        status = result.verdict(dependence=dependence).status
        each = getattr(result, part)[result.strategies[strategy]]
        found[dependence] = {"status": status, "ends": [*each], "outer": [*each.outer]}
        found[dependence]["error"] = each.error
    return found | {"evaluations": result.evaluations}


def accuracy() -> Figures:
    """For each model, the answers without a budget and with each of several."""
    return {
        name: {
            "parameters": boxes(params),
            "psa_sd": psa_sd(model, params, wtp, strategy),
            "unlimited": answers(name, None),
            "budgets": [answers(name, runs) for runs in budgets],
        }
        for name, (model, params, wtp, strategy, budgets) in MODELS.items()
    }


def report(model: Path, table: Path | Figures, wtp: int) -> Figures:
    """The cost of `pba run` with its default options, from starting Python to the last file."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(table, dict):
            rows = [("parameter", "min", "max", "mean", "sd"), *((k, *v) for k, v in table.items())]
            table = Path(folder, "inputs.csv")
            table.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
        command = [sys.executable, "-m", "pba", "run", str(model), str(table), "--wtp", str(wtp)]
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"the report on {model.name} failed")
        results = json.loads(Path(folder, "report", "results.json").read_text("utf-8"))
    return {
        "seconds": seconds,
        "megabytes": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
        "budget": results["settings"]["runs"],
        "evaluations": results["evaluations"],
    }


def slow_report() -> Figures:
    means = {name: row[2] for name, row in loops.DATA.items()}
    seconds = min(timeit.repeat(lambda: loops.model(**means), number=20, repeat=5)) / 20
    figures = {"parameters": len(means), "milliseconds": 1e3 * seconds}
    return figures | report(Path(loops.__file__), loops.DATA, 30_000)


def sick_sicker_report() -> Figures:
    figures = report(CASES / "sick_sicker.py", CASES / "sick_sicker.csv", 100_000)
    return {"parameters": boxes(MODELS["sick_sicker"][1]), **figures}


def wide_report() -> Figures:
    return {"parameters": len(wide.DATA), **report(Path(wide.__file__), wide.DATA, 30_000)}
