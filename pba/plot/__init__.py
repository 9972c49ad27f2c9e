"""Figures in one colour-blind-safe style. Most results draw themselves, with ``plot()``."""

# The names that are not in __all__ serve the `plot()` methods of other folders, and are not public.
from pba.plot._bounds import band as band
from pba.plot._bounds import beside as beside
from pba.plot._bounds import curve as curve
from pba.plot._cohort import diagram
from pba.plot._cohort import trace as trace
from pba.plot._decision import draw as draw
from pba.plot._parameters import clusters as clusters
from pba.plot._parameters import tornado
from pba.plot._sides import expected as expected
from pba.plot._style import COLORS, legend, separators, use_style
from pba.plot._style import plain as plain

__all__ = ["COLORS", "diagram", "legend", "separators", "tornado", "use_style"]
