"""Parameters that move together: shares of a whole, correlated estimates, values in order."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pba._checks import Array, number
from pba.bounds._allowed import Allowed
from pba.bounds._blocks import Atoms
from pba.bounds._correlation import ROUNDING, checked_matrix
from pba.bounds._draws import check_distribution, inverse_cdf
from pba.bounds._feasible import joint_example
from pba.bounds._formulas import pbox
from pba.bounds._joint import Dirichlet, Joint, correlated_joint, dirichlet_like, ordered_joint
from pba.bounds._pbox import PBox
from pba.bounds._statistics import Statistics, stated

#: Means of shares whose sum is this near to 1 were rounded, and are scaled to meet it.
_TYPED = 1e-5


class Group:
    """Every joint distribution of several parameters that has the stated data.

    Make one with :func:`shares`, :func:`correlated` or :func:`ordered`, and put it in ``params``
    under a tuple of names. Nothing but the data is assumed about how its members depend on each
    other.

    Attributes:
        kind: ``"shares"``, ``"correlated"`` or ``"ordered"``.
        members: The :class:`PBox` of each parameter.
        correlation: Pearson's correlation matrix, with NaN where none is stated. Or None.
        counts: The counts that shares were made from, or None.
    """

    counts: Array | None = None

    def __init__(
        self, kind: str, members: Sequence[PBox], correlation: Array | None = None
    ) -> None:
        self.kind, self.members, self.correlation = kind, tuple(members), correlation
        data = [_data(i, member) for i, member in enumerate(members)]
        low, high = np.transpose([member.support() for member in members])
        self._allowed = Allowed(kind, low, high, np.array([*map(_variance, members)]))
        _CHECKS[kind](self, data)
        self._example = joint_example(data, correlation, self._allowed)

    def admit(self, x: Array) -> Array:
        """Rows of values within the members' ranges, moved if need be so that they sum to 1 or
        are in order. The move is continuous, so a search of the ranges covers the allowed set."""
        return self._allowed.admit(x)

    def example(self) -> Atoms:
        """One joint distribution that has all the data: a row of values for each mass."""
        return self._example

    def nested(self, miss: Array) -> tuple[Array, Array]:
        """For each chance in `miss`, the low and high ends of a box that the members leave with
        at most that chance, whatever their dependence. A smaller chance gives a larger box.

        The chance is divided equally among the members of which more than a range is known
        (Bonferroni's inequality).
        """
        spenders = sum(len(stated(each.data)) > 2 for each in self.members if each.data)
        ends = np.array([_central(each, miss / max(spenders, 1)) for each in self.members])
        return ends[:, 0].T, ends[:, 1].T

    def conventional(self, distributions: Sequence[Any]) -> Joint:
        """The joint distribution that a PSA would assume, given a distribution for each member.

        Shares get the Dirichlet of their counts, or else the one with the distributions' means
        and total variance. Other groups keep the distributions, joined by a normal copula.
        """
        if self.counts is not None:
            return Dirichlet(self.counts, self._allowed)
        if self.kind == "shares":
            return dirichlet_like(distributions, self._allowed)
        if self.correlation is None:
            return ordered_joint(distributions, strict=False)
        return correlated_joint(distributions, self.correlation, strict=False)

    def __repr__(self) -> str:
        matrix = "" if self.correlation is None else f", correlation={self.correlation.tolist()}"
        return f"Group({self.kind}, {list(self.members)}{matrix})"


def _data(i: int, member: PBox) -> Statistics:
    if member.data is None:
        raise ValueError(f"members[{i}] must be made by pba.pbox, from data; got {member!r}")
    if member.data.sd is not None and not isinstance(member.data.mean, float):
        raise ValueError(f"members[{i}] has an sd, so in a group it needs a mean; got {member!r}")
    return member.data


def _variance(member: PBox) -> float:
    """The stated variance, or else the largest that is possible."""
    if member.data and member.data.sd is not None:
        return member.data.sd**2
    (low, high), mean = member.support(), sum(member.mean()) / 2
    return max((mean - low) * (high - mean), 0.0)


def _central(member: PBox, miss: Array) -> Array:
    """The ends of intervals that a member leaves with at most these chances: from the tails of
    its p-box, or from Chebyshev's inequality if that is on the whole narrower."""

    def tails(miss: Array) -> Array:
        return np.array([member.quantile(miss / 2).lower, member.quantile(1 - miss / 2).upper])

    def chebyshev(miss: Array) -> Array:
        reach = np.sqrt(_variance(member) / np.maximum(miss, 1e-200))
        return np.clip(member.mean().lower + np.array([-reach, reach]), *member.support())

    usual = np.linspace(0.01, 0.5, 16)
    rules = [tails, chebyshev] if member.data and member.data.sd else [tails]
    return min(rules, key=lambda rule: np.ptp(rule(usual), axis=0).sum())(miss)


def _check_shares(group: Group, data: list[Statistics]) -> None:
    for name, ends in (("limits", PBox.support), ("means", PBox.mean)):
        least, most = np.sum([ends(member) for member in group.members], axis=0)
        if not least - ROUNDING <= 1 <= most + ROUNDING:
            found = f"at least {least:.10g}" if least > 1 else f"at most {most:.10g}"
            raise ValueError(f"shares must sum to 1, but with these {name} they sum to {found}")
    sds = np.sqrt(group._allowed.variance)
    for i, each in enumerate(data):
        others = sds.sum() - sds[i]
        if each.sd is not None and each.sd > others * (1 + ROUNDING):
            raise ValueError(
                f"sd[{i}] must be at most {others:.10g}, the sum of the other shares' sds, since "
                f"they must make up for every move of this one; got {each.sd:.10g}"
            )


def _check_order(group: Group, data: list[Statistics]) -> None:
    for i, j in combinations(range(len(data)), 2):
        for name, ends in (("value", PBox.support), ("mean", PBox.mean)):
            least, most = ends(group.members[i]).lower, ends(group.members[j]).upper
            if least > most:
                raise ValueError(
                    f"members[{i}] cannot stay at or below members[{j}]: its {name} is at least "
                    f"{least:.10g}, and the other's at most {most:.10g}. List the smallest first"
                )


def _check_correlations(group: Group, data: list[Statistics]) -> None:
    for i, each in enumerate(data):
        if each.sd is None:
            raise ValueError(
                f"members[{i}] needs a mean and an sd, without which a correlation says nothing; "
                f"got {group.members[i]!r}"
            )
    assert group.correlation is not None
    mean, sd = np.array([(each.mean, each.sd) for each in data]).T
    below, above = mean - group._allowed.low, group._allowed.high - mean
    for i, j in combinations(np.flatnonzero(sd).tolist(), 2):
        # A product of distances to two limits is never negative, so neither is its mean.
        least = max(-1, -min(below[i] * below[j], above[i] * above[j]) / (sd[i] * sd[j]))
        most = min(1, min(below[i] * above[j], above[i] * below[j]) / (sd[i] * sd[j]))
        given = group.correlation[i, j]
        if given < least - ROUNDING or given > most + ROUNDING:
            raise ValueError(
                f"correlation[{i}][{j}] must be from {least:.6g} to {most:.6g}, given the min, "
                f"max, mean and sd of those two members; got {given:.12g}"
            )


_CHECKS = {"shares": _check_shares, "ordered": _check_order, "correlated": _check_correlations}


def _listed(name: str, given: Any) -> list[Any]:
    values = list(given) if np.iterable(given) and not isinstance(given, str | dict | set) else []
    if len(values) < 2:
        raise ValueError(f"{name} must be a list of two or more; got {given!r}")
    return values


def _are_boxes(members: list[Any]) -> bool:
    """True for p-boxes, and False for distributions."""
    if all(isinstance(member, PBox) for member in members):
        return True
    for i, member in enumerate(members):
        if not inverse_cdf(member):
            raise ValueError(
                f"members must be all p-boxes or all SciPy distributions; members[{i}] is "
                f"{member!r}. pba.relax turns distributions into p-boxes"
            )
        check_distribution(f"members[{i}]", member)
    return False


def _by_share(given: dict[str, Any]) -> list[dict[str, Any]]:
    """The arguments of `pbox` for each share, from a list or one value for each argument."""
    lists = {name: _listed(name, value) for name, value in given.items() if np.iterable(value)}
    lengths = {name: len(values) for name, values in lists.items()}
    if len(set(lengths.values())) != 1:
        raise ValueError(
            "shares needs lists of one length, with an entry for each share, such as "
            f"mean=[0.8, 0.16, 0.04]; got the lengths {lengths}"
        )
    rows = []
    for i in range(max(lengths.values())):
        row = given | {name: values[i] for name, values in lists.items()}
        row = {"min": 0.0, "max": 1.0} | {k: v for k, v in row.items() if v is not None}
        rows.append({name: number(f"{name}[{i}]", value, 0, 1) for name, value in row.items()})
    return rows


def shares(
    *,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    min: ArrayLike | None = None,
    max: ArrayLike | None = None,
) -> Group:
    """Parameters that are never negative and always sum to 1, such as a row of transitions.

    Each argument is a list with an entry for each share. An entry that is not known may be None.

    Args:
        mean: The means, which sum to 1.
        sd: The standard deviations. A share that has one needs a mean.
        counts: How many were seen in each, in place of ``mean`` and ``sd``. The shares get the
            means and sds of the Dirichlet distribution with these counts, and :func:`psa` draws
            from it. A count of 0 fixes its share at 0.
        min: Lower limits, 0 by default.
        max: Upper limits, 1 by default.

    Raises:
        ValueError: If no joint distribution has the data, with the cause.
    """
    seen = None
    if counts is not None:
        if mean is not None or sd is not None:
            raise ValueError("counts give the means and sds, so give counts or those, not both")
        listed = enumerate(_listed("counts", counts))
        seen = np.array([number(f"counts[{i}]", value, 0) for i, value in listed])
        if not seen.any():
            raise ValueError(f"counts must not all be 0; got {counts!r}")
        mean = means = seen / seen.sum()
        sd = np.sqrt(means * (1 - means) / (seen.sum() + 1))
    rows = _by_share({"mean": mean, "sd": sd, "min": min, "max": max})
    if all("mean" in row for row in rows):
        total = math.fsum(row["mean"] for row in rows)
        if abs(total - 1) > _TYPED:
            raise ValueError(
                f"the means of shares must sum to 1; got {total:.10g}. Include every share, the "
                "rest too, and if they were rounded, divide each by their sum"
            )
        if abs(total - 1) > 1e-14:
            rows = [row | {"mean": row["mean"] / total} for row in rows]
    group = Group("shares", [_share(i, row) for i, row in enumerate(rows)])
    group.counts = seen
    return group


def _share(i: int, data: dict[str, Any]) -> PBox:
    try:
        return pbox(**data)
    except ValueError as error:
        raise ValueError(f"for the share at [{i}], {error}") from None


def correlated(members: Sequence[Any], *, correlation: ArrayLike) -> Group | Joint:
    """Parameters with known correlations, such as the coefficients of one regression.

    Args:
        members: P-boxes, each with a mean and an sd. Or SciPy distributions, which are then
            joined by the normal copula that gives them these correlations.
        correlation: Pearson's correlation matrix, or one number for two members. Between
            p-boxes, a correlation that is not known may be NaN.

    Raises:
        ValueError: If no joint distribution has the data, with the cause.
    """
    members = _listed("members", members)
    boxes, matrix = _are_boxes(members), checked_matrix(correlation, len(members))
    if boxes:
        return Group("correlated", members, matrix)
    if np.isnan(matrix).any():
        raise ValueError(f"distributions need every correlation stated; got {matrix.tolist()}")
    return correlated_joint(members, matrix, strict=True)


def ordered(members: Sequence[Any]) -> Group | Joint:
    """Parameters that are always in order, such as the utilities of worse and better states.

    Args:
        members: P-boxes, the smallest first. Ties are allowed. Or SciPy distributions, which are
            then given the weakest normal copula that keeps 99.9% of draws in order. In the other
            draws, values that cross meet half way.

    Raises:
        ValueError: If no joint distribution has the data, with the cause.
    """
    members = _listed("members", members)
    if _are_boxes(members):
        return Group("ordered", members)
    return ordered_joint(members, strict=True)
