"""The chance that a strategy is the best, and the loss from choosing it, from the stated moments.

Both are expectations, so the moment problem bounds them. At every willingness to pay, bounds on
each lead's mean and spread go into Cantelli's and Scarf's inequalities. At that of the analysis,
the leader's are solved for directly as well.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from pba._checks import Array
from pba.decision._comparison import Comparison, chord
from pba.decision._leads import Leads
from pba.moments import FEW, FULL, LIGHT, MODERATE, Attained, Objective

#: The parabola for several rivals and finite ranges is flatter than Cantelli's, by about this much.
_WIDER = 1.25
#: The leader's chance and loss have a wide gap, but are the figures that a reader looks for.
_DIRECT = replace(MODERATE, gap=0.02, rounds=30)
#: Runs for the chances and losses under one witness, where they cannot be summed.
_SAMPLES = 4096


def cantelli(mean: Array, sd: Array) -> Array:
    """The most probability at or below 0, given at least this mean and at most this sd."""
    positive = (mean > 0) & np.isfinite(sd)
    ratio = np.divide(sd, mean, out=np.zeros(mean.shape), where=positive)
    return np.where(positive, ratio**2 / (1 + ratio**2), 1)


def scarf(mean: Array, sd: Array) -> Array:
    """The greatest expected shortfall below 0, given the same."""
    return (np.hypot(mean, sd) - mean) / 2


class Chances:
    """For independent parameters."""

    def __init__(self, comparison: Comparison, leads: Leads) -> None:
        self._comparison, self._leads, self._wtp = comparison, leads, comparison.wtp
        self._n = len(comparison.names)
        self._pairs = list(itertools.combinations(range(self._n), 2))
        self._spreads: dict[float, Array] = {}

    def _means(self, wtp: float) -> Array:
        """By strategy and rival, a number that the expected lead cannot be below."""
        means = np.zeros((self._n, self._n))
        for s, t in itertools.permutations(range(self._n), 2):
            means[s, t] = self._leads.floor(s, t, wtp)
        return means

    def _centres(self, wtp: float) -> Array:
        means = np.nan_to_num(self._means(wtp), neginf=0)
        return (means - means.T) / 2

    def _spread(self, wtp: float) -> Array:
        """By pair, a bound on the root mean square distance of a lead from its centre at an
        anchor, and so on its sd."""
        if wtp not in self._spreads:
            centres, spreads = self._centres(wtp), np.zeros((self._n, self._n))
            for s, t in self._pairs:
                closeness = _minus_square(self._comparison.benefits([(s, t, wtp)]), centres[s, t])
                rough = self._leads.least(s, t, "independent").bound.rough
                bound = self._leads.problem.bound(closeness, "independent", LIGHT, rough=rough)
                spreads[s, t] = spreads[t, s] = np.sqrt(max(-bound.value, 0))
            self._spreads[wtp] = spreads
        return self._spreads[wtp]

    def _solved(self, values: Callable[[Array], Array], noise: float) -> float:
        """The outer side for a concave function of the leader's leads over its rivals. Its kinks
        are ridges, which trap no search for a least value."""
        comparison, s = self._comparison, self._leads.leader
        leads = comparison.benefits([(s, t, self._wtp) for t in comparison.rivals(s)])
        objective = Objective(lambda outcomes: values(leads(outcomes)), noise, leads)
        bounds = [self._leads.least(s, t, "independent").bound for t in comparison.rivals(s)]
        rough = any(bound.rough for bound in bounds)
        return self._leads.problem.bound(objective, "independent", _DIRECT, rough=rough).value

    @cached_property
    def _alone_ahead(self) -> float:
        """The least chance that the leader beats every rival.

        A step at 0 is hard to search. A line through 0 that levels off at 1 lies below it, and
        loses nothing if it is the tangent of the parabola behind Cantelli's inequality.
        """
        s, rivals = self._leads.leader, self._comparison.rivals(self._leads.leader)
        mean, sd = self._means(self._wtp)[s, rivals], self._spread(self._wtp)[s, rivals]
        if mean.min() <= 0 or not np.isfinite(sd).all():
            return 0.0
        widths = _WIDER * (mean + sd**2 / mean) / 2
        return self._solved(lambda leads: (leads / widths).min(axis=1).clip(max=1), 0)

    def acceptability(self, wtp: float) -> Array:
        """By strategy, outer bounds on the chance that nothing beats it."""
        spread = chord({each: self._spread(each) for each in self._comparison.anchors}, wtp)
        beaten = cantelli(self._means(wtp), spread)
        np.fill_diagonal(beaten, 0)
        lower = 1 - beaten.sum(axis=1)
        np.fill_diagonal(beaten, 1)
        upper = beaten.min(axis=0)
        if wtp == self._wtp and self._n > 1:
            s, rivals = self._leads.leader, self._comparison.rivals(self._leads.leader)
            lower[s] = max(lower[s], self._alone_ahead)
            upper[rivals] = np.minimum(upper[rivals], 1 - self._alone_ahead)
        return np.column_stack([lower, upper]).clip(0, 1)

    @cached_property
    def outer_loss(self) -> Array:
        """By strategy, an outer bound on the expected loss."""
        means, s = self._means(self._wtp), self._leads.leader
        losses = scarf(means, self._spread(self._wtp)).sum(axis=1)
        if self._n > 1:
            noise = self._comparison.noise(self._wtp)
            losses[s] = min(losses[s], -self._solved(lambda y: y.min(axis=1).clip(max=0), noise))
        # Any other strategy loses what the leader does, and the leader's lead over it.
        return np.minimum(losses, losses[s] - means[:, s]).clip(0)

    def _losses_and_wins(self, outcomes: Array) -> Array:
        benefit = -self._comparison.leads(0)(outcomes)
        loss = benefit.max(axis=1, keepdims=True) - benefit
        return np.hstack([loss, loss <= self._comparison.noise(self._wtp)])

    def _witness(self, column: int, sign: int) -> Attained:
        """The distribution found that makes a column of `_losses_and_wins`, times `sign`, least."""
        noise = self._comparison.noise(self._wtp) * (column < self._n)
        objective = Objective(lambda y: sign * self._losses_and_wins(y)[:, column], noise)
        effort = MODERATE if column % self._n == self._leads.leader else LIGHT
        if len(self._comparison.inputs.uncertain) <= FEW:
            effort = MODERATE if self._comparison.model.emulated else FULL
        return self._leads.problem.independent(objective, effort)

    def _under(self, witnesses: list[Attained]) -> Array:
        """A row for each witness: every strategy's loss, and then every strategy's chance."""
        problem = self._leads.problem
        return np.array(
            [
                problem.average(w.marginals or {}, self._losses_and_wins, _SAMPLES).mean
                for w in witnesses
            ]
        )

    @cached_property
    def _worst_losses(self) -> list[Attained]:
        return [self._witness(s, -1) for s in range(self._n)]

    @property
    def attained_loss(self) -> Array:
        """By strategy, the greatest expected loss attained, and its error."""
        return np.array([(max(0, -each.value), each.error) for each in self._worst_losses])

    @cached_property
    def _under_worst_losses(self) -> Array:
        return self._under(self._worst_losses)

    @property
    def attained_evpi(self) -> float:
        losses = np.minimum(self._under_worst_losses[:, : self._n], self.attained_loss[:, 0])
        return float(losses.min(axis=1).max())

    @cached_property
    def attained_chance(self) -> Array:
        """By strategy, its least and its greatest chance under the witnesses that were found:
        those of the leader's least and greatest chance, and those of the worst losses."""
        witnesses = [self._witness(self._n + self._leads.leader, sign) for sign in (1, -1)]
        chances = np.vstack([self._under(witnesses), self._under_worst_losses])[:, self._n :]
        return np.column_stack([chances.min(axis=0), chances.max(axis=0)]).clip(0, 1)


def _minus_square(lead: Callable[[Array], Array], centre: float) -> Objective:
    return Objective(lambda outcomes: -((lead(outcomes)[:, 0] - centre) ** 2), drivers=lead)
