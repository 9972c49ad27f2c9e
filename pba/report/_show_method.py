"""The last section: a methods paragraph, and what it takes to repeat the run."""

from collections.abc import Iterator

from pba.report._html import bullets, tag
from pba.report._results import Results
from pba.report._show_psa import runs
from pba.report._words import (
    assumed_limits,
    grouped,
    independence,
    ladder,
    listed,
    optional,
    own_psa,
    relaxed,
    threshold,
    uncertain,
)

_SOURCE = "Iskandar, Statistics in Medicine 2021;40:6501–6522"


def _bounds(results: Results) -> Iterator[str]:
    boxes = uncertain(results)
    count = "One parameter was" if boxes.sum() == 1 else f"Each of {boxes.sum()} parameters was"
    known = "mean and standard deviation" if relaxed(results) else "stated statistics"
    yield f"We then used probability bounds analysis ({_SOURCE})."
    yield f"{count} allowed any distribution with its {known}, within limits."
    if limits := assumed_limits(results):
        where = ", at a tail probability of 10⁻⁶ or less where a distribution was specified"
        count = "all" if len(limits) == boxes.sum() else str(len(limits))
        where *= bool(results.settings.get("relax"))
        yield f"Limits were assumed for {count} of them{where}."
    if grouped(results):
        yield "Stated correlations, orders and sums to 1 were kept throughout."
    what = "each expected outcome"
    if results.best is not None:
        what = f"the differences in expected net benefit at {threshold(results.settings)}"
    scope = f", for {independence(results)} and under any dependence" * (len(boxes) > 1)
    yield f"We bounded {what}{scope}."
    yield "Attained values came from a search over discrete distributions."
    if "expected_outer" in results.kinds:
        yield (
            "Outer bounds came from the dual of the corresponding linear programme, and rely on a "
            "numerical global search of the parameters' ranges."
        )
    if results.best is not None:
        yield (
            "A choice was said to hold if the outer bound favoured it, to fail if a distribution "
            "was found that favoured a rival, and otherwise to be open."
        )
        if ladder(results).index.str.startswith("wider").any():
            yield "A choice that held was tested again with limits at a tail probability of 10⁻¹²."


def _paragraph(results: Results) -> Iterator[str]:
    boxes, drawn = uncertain(results), optional(results, "psa_inputs")
    families = sorted({each.split(",")[0] for each in drawn.get("distribution", ())})
    source = "as specified for the model" if own_psa(results) else "fitted where none was specified"
    yield (
        f"We ran a probabilistic sensitivity analysis of {len(boxes)} uncertain "
        f"parameter{'s' * (len(boxes) > 1)}, with {runs(results)} at scrambled Sobol points. Its "
        f"distributions were {source}{f' ({listed(families)})' if families else ''}."
    )
    if boxes.any():
        yield from _bounds(results)
    if results.emulated:
        yield (
            f"The model was run {results.evaluations:,} times. An emulator fitted to some of those "
            "runs stood in for it, and its error was estimated from the others, so the results "
            "are estimates."
        )
    yield f"The analysis used the Python package pba-cea, version {results.versions['pba-cea']}."


def _work(results: Results) -> Iterator[str]:
    settings, box = results.settings, next(iter(results.pboxes.values()))
    calls = "in batches" if settings["vectorized"] else "with one set of inputs at a time"
    name = "" if settings.get("cells") else f"The function {settings['function']} in "
    times = f" {results.evaluations:,} times," if results.evaluations else ""
    yield f"{name or 'The workbook '}{settings['model']} was run{times} {calls}."
    if settings.get("runs"):
        chosen = ", chosen by timing the model" * bool(settings.get("runs_chosen"))
        yield (
            f"The budget was {settings['runs']:,} runs{chosen}. To repeat the result exactly, "
            f"pass --runs {settings['runs']} --seed {settings['seed']}."
        )
    if len(uncertain(results)):
        boxes = f"{box.boxes:,} {'sampled boxes' if box.samples else 'boxes on a grid'}"
        yield (
            f"The bands come from {boxes}. A box is a range for each parameter, in which the "
            f"model's extremes are searched for. The seed is {settings['seed']}."
        )
    yield "Versions: " + ", ".join(map(" ".join, results.versions.items())) + "."
    yield "The numbers are in results.json and the CSV files that were written with this report."


def method(results: Results) -> Iterator[str]:
    yield tag("h2", "How this was made")
    yield bullets(_work(results))
    if len(uncertain(results)):
        yield tag("h3", "A methods paragraph, ready to paste")
        yield tag("p", " ".join(_paragraph(results)), "paste")
