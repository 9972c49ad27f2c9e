"""The figure for each kind of table of a cost-effectiveness analysis."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from pba.plot import _parameters, _sides, _usual
from pba.plot._layout import Subject, note

_FIGURES = {
    "icers": _usual.icers,
    "inmb": _usual.inmb,
    "acceptability": _usual.acceptability,
    "plane": _usual.plane,
    "wtp_ranges": _usual.wtp_ranges,
    "decisions": _usual.decisions,
    "verdict": _sides.verdict,
    "expected_inmb": _sides.expected_inmb,
    "expected_outer": _sides.expected_outer,
    "chance": _sides.chance,
    "loss": _sides.loss,
    "pinch": _parameters.pinch,
    "study": _parameters.study,
    "margins": _parameters.margins,
    "witness": _parameters.witness,
}
#: The figures that mean something for a lone strategy.
_ALONE = ("icers", "acceptability", "wtp_ranges", "decisions")


def draw(
    result: Any,
    kind: str,
    ax: Axes | None,
    currency: str,
    effect: str,
    labels: Mapping[str, str] | None = None,
) -> Axes:
    """Draw `result.table(kind)`. A figure of several panels returns the first."""
    if len(result.strategies) < 2 and kind not in _ALONE:
        return note(ax, "There is only one strategy, so there is nothing to compare.")
    return _FIGURES[kind](Subject(result, result.table(kind), ax, currency, effect, labels or {}))
