"""The cost of the paper's method, beside the paper's algorithm and beside another package."""

import json
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import pba
from pba.bounds import Inputs
from pba.cases import knee
from pba.propagation import Design, design, extremes
from pba.runs import BATCH, Model
from pba.search import Listed

HERE = Path(__file__).parent
UNIT = pba.pbox(min=0, max=1, mean=0.4)
REPEATS, DIRECT_BOXES = 5, 20
Figures = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The seconds that the quickest of several runs took, and its result."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        runs.append((time.perf_counter() - start, result))
    return min(runs, key=lambda run: run[0])


def propagate(model: Callable[..., Any], params: Figures, repeats: int, **options: Any) -> Figures:
    options = {"vectorized": True, "progress": False} | options
    seconds, out = timed(lambda: pba.propagate(model, params, **options), repeats)
    cost = {"seconds": seconds, "boxes": out.boxes, "evaluations": out.evaluations}
    return cost | {"support": list(out.support()), "mean": list(out.mean())}


def fast_path() -> Figures:
    def run() -> tuple[float, list[Figures], Any]:
        seconds, batches = [], []

        def model(**values: Any) -> Any:
            taken, result = timed(lambda: knee.inmb(**values))
            seconds.append(taken)
            batches.append(values)
            return result

        out = pba.propagate(model, knee.parameters(), slices=4, vectorized=True, progress=False)
        return sum(seconds), batches, out

    seconds, (in_model, batches, out) = timed(run, REPEATS)
    return {
        "seconds": seconds,
        "boxes": out.boxes,
        "evaluations": out.evaluations,
        "support": list(out.support()),
        "mean": list(out.mean()),
        "engine_share": 1 - in_model / seconds,
        "bare_seconds": timed(lambda: [knee.inmb(**batch) for batch in batches], REPEATS)[0],
    }


def direct() -> Figures:
    """Time a random sample of the boxes, and scale up to all of them."""
    inputs = Inputs(knee.parameters())
    plan = design(inputs, 4, None, None, 0)
    batched, single = (
        Model(knee.inmb, inputs, plan.draws, vectorized=each, n_jobs=None, progress=False)
        for each in (True, False)
    )
    fast = extremes(batched, plan, 0).value
    chosen = np.random.default_rng(0).choice(len(plan.boxes), DIRECT_BOXES, replace=False)
    few = Design(Listed(*plan.boxes.bounds(chosen)), plan.mass[chosen], plan.draws, DIRECT_BOXES)
    seconds, found = timed(lambda: extremes(single, few, 0, method="direct"))
    beyond = (fast[:, chosen] - found.value) / -fast.min(axis=1).sum()
    return {
        "sampled_boxes": DIRECT_BOXES,
        "seconds": seconds * plan.size / DIRECT_BOXES,
        "evaluations": round(single.evaluations * plan.size / DIRECT_BOXES),
        "most_beyond": max(beyond.max(), 0.0),
        "most_short": max(-beyond.min(), 0.0),
    }


def stepped_inmb(values: Figures, batch_first: bool) -> Any:
    """The knee model as a plain loop over cycles, with the batch on the first or the last axis."""
    benefit, size = {}, len(values["rr"])
    for name, multiplier in (("conventional", 1.0), ("assisted", values["rr"])):
        rows = knee._rows(values, multiplier, ())
        states = list(rows)
        matrix = np.zeros((len(states), len(states), size))
        for row, exits in zip(matrix, rows.values(), strict=True):
            for state, value in sorted(exits.items(), key=lambda each: each[1] is pba.markov.REST):
                row[states.index(state)] = 1 - row.sum(0) if value is pba.markov.REST else value
        shares = np.outer(np.eye(len(states))[0], np.ones(size))
        if batch_first:
            matrix, shares = matrix.transpose(2, 0, 1).copy(), shares.T[:, None].copy()
        total = np.zeros_like(shares)
        for weight in knee._WEIGHTS:
            total += weight * shares
            shares = shares @ matrix if batch_first else np.einsum("ib,ijb->jb", shares, matrix)
        worth = [2500 * knee._UTILITIES.get(s, 0) - knee._COSTS[name].get(s, 0) for s in states]
        benefit[name] = worth @ (total[:, 0].T if batch_first else total)
    return benefit["assisted"] - benefit["conventional"]


def markov() -> Figures:
    rng = np.random.default_rng(0)
    values = {name: rng.uniform(*box.support(), BATCH) for name, box in knee.parameters().items()}
    seconds, ours = timed(lambda: knee.inmb(**values), 4 * REPEATS)
    loops = [timed(lambda f=first: stepped_inmb(values, f), REPEATS) for first in (True, False)]
    for _, theirs in loops:
        np.testing.assert_allclose(ours, theirs, atol=1e-6)
    return {
        "batch": BATCH,
        "microseconds": 1e6 * seconds / BATCH,
        "loop_microseconds": 1e6 * min(taken for taken, _ in loops) / BATCH,
    }


def wave() -> Figures:
    def model(x: Any, y: Any) -> Any:
        return (x - 0.3) ** 2 + np.sin(5 * y)

    return {
        "sliced": propagate(model, {"x": UNIT, "y": UNIT}, 3, slices=10),
        "sampled": propagate(model, {"x": UNIT, "y": UNIT}, 1, samples=4096),
    }


def peer(python: str) -> Figures:
    """The peer's figures, with ours from the same session."""
    done = subprocess.run([python, HERE / "peer.py"], stdout=subprocess.PIPE, check=True)
    ours = {
        "knee": propagate(knee.inmb, knee.parameters(), REPEATS, slices=4),
        "knee_sampled": propagate(knee.inmb, knee.parameters(), 3, samples=1024),
        **wave(),
    }
    return json.loads(done.stdout.splitlines()[-1]) | {"ours": ours}
