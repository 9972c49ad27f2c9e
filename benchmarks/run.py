"""Measure what analyses cost, print it, and save it for the book's page "Cost and scale".

Usage: python benchmarks/run.py PEER_PYTHON [PART ...]

`make bench` runs every part but "peer", which takes three minutes more. Name parts to measure only
those, as in `python make.py bench peer`, and the others keep their saved figures. PEER_PYTHON has
pyuncertainnumber installed. The page says how each figure is measured.
"""

import json
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import budget
import paper

SAVED = Path(__file__).parents[1] / "book" / "beyond" / "benchmarks.json"


def machine() -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "cpu": models[0] if models else platform.processor() or platform.machine(),
        "cores": os.cpu_count(),
        "system": platform.system(),
        "python": platform.python_version(),
        **{name: version(name) for name in ("pba-cea", "numpy", "scipy", "nlopt", "joblib")},
    }


def summarise(results: dict[str, Any]) -> None:
    print("\nThe largest error in an end of the expected INMB, and a PSA's 95% error:")
    print(f"{'model':12}{'runs':>8}{'independent':>13}{'any':>10}{'PSA':>10}  verdicts")
    for name, model in results["accuracy"].items():
        for row in model["budgets"]:
            errors, verdicts = [], []
            for dependence in ("independent", "any"):
                found, right = row[dependence], model["unlimited"][dependence]
                ends = zip(found["ends"], right["ends"], strict=True)
                errors.append(max(abs(a - b) for a, b in ends))
                verdicts.append(f"{found['status']} (no budget: {right['status']})")
            psa = 1.96 * model["psa_sd"] / row["runs"] ** 0.5
            figures = f"{row['runs']:8,}{errors[0]:13,.1f}{errors[1]:10,.1f}{psa:10,.1f}"
            print(f"{name:12}{figures}  {', '.join(verdicts)}")
    print()
    for name in ("slow_report", "sick_sicker_report", "wide_report"):
        print(f"{name}:", ", ".join(f"{key} {value:,}" for key, value in results[name].items()))
    fast, direct, peer, cohort = (results[name] for name in ("fast", "direct", "peer", "markov"))
    ratio, fewer = (direct[key] / fast[key] for key in ("seconds", "evaluations"))
    print(
        f"\nOn Dong and Buxton's knee model at 4 slices the fast path is {ratio:,.0f} times as "
        f"fast as method='direct':\n  {fewer:,.0f} times from fewer runs, and {ratio / fewer:,.0f} "
        f"from batches. It spends {fast['engine_share']:.0%} of its time outside the model.\n"
        f"When the part 'peer' was last run, it was "
        f"{peer['knee']['seconds'] / peer['ours']['knee']['seconds']:,.0f} times as fast as "
        f"pyuncertainnumber.\npba.markov takes "
        f"{cohort['microseconds'] / cohort['loop_microseconds']:.0%} of a batched loop's time."
    )


def main(peer_python: str, *names: str) -> None:
    parts = {
        "machine": machine,
        # Reports come early, since a new process inherits this one's peak memory.
        "slow_report": budget.slow_report,
        "sick_sicker_report": budget.sick_sicker_report,
        "wide_report": budget.wide_report,
        "accuracy": budget.accuracy,
        "fast": paper.fast_path,
        "direct": paper.direct,
        "markov": paper.markov,
        "peer": lambda: paper.peer(peer_python),
    }
    if unknown := set(names) - set(parts):
        sys.exit(f"there is no part {', '.join(unknown)}; the parts are {', '.join(parts)}")
    results = json.loads(SAVED.read_text("utf-8"))
    for name in names or [*parts][:-1]:
        print(f"Measuring: {name}", flush=True)
        text = json.dumps(parts[name]())
        results[name] = json.loads(text, parse_float=lambda x: float(f"{float(x):.6g}"))
        results = {part: results[part] for part in parts if part in results}
        SAVED.write_text(json.dumps(results, indent=1) + "\n", encoding="utf-8")
    if not names:
        subprocess.run([sys.executable, Path(__file__).with_name("models.py")], check=True)
    if len(results) == len(parts):
        summarise(results)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
