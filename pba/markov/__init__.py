"""Markov cohort models that run on one set of parameters or on thousands at once.

>>> from pba import markov
>>> trace = markov.cohort(
...     {
...         "well": {"sick": 0.1, "dead": 0.01, "well": markov.REST},
...         "sick": {"dead": lambda cycle: 0.05 + 0.002 * cycle, "sick": markov.REST},
...         "dead": {"dead": 1},
...     },
...     start="well",
...     cycles=40,
... )
>>> cost = trace.total({"well": 100, "sick": 2500}, discount=0.035, weights="half-cycle")

Two rules hold throughout. A 1-D array in place of a number is a *batch*: one value for each set
of parameters, never for each cycle. A transition, reward, discount rate or cycle length that
changes with time is a function of the cycle. All but the last may return a batch.
"""

from pba.markov._cohort import cohort, probability
from pba.markov._inputs import REST
from pba.markov._inputs import Value as Value
from pba.markov._inputs import by_state as by_state
from pba.markov._trace import Trace

__all__ = ["REST", "Trace", "cohort", "probability"]
