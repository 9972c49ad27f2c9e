"""Rows that move together: shares of a whole, values in order, correlated estimates."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from scipy import stats

from pba import bounds
from pba.tables._cells import as_name, rounding
from pba.tables._errors import show
from pba.tables._facts import Facts
from pba.tables._native import NEAR

#: Kinds of rows that have no value until their group has one.
JOINT = ("dirichlet", "shares", "multivariate normal")
#: The keys under which a row of a Dirichlet may hold its count.
_COUNTS = ("count", "alpha", "r", "par1")


@dataclass
class Entry:
    """A row that has been read."""

    number: int
    name: str
    facts: Facts
    group: str = ""
    value: Any = None


def is_joint(facts: Facts) -> bool:
    """Whether a row has no value by itself. A row of a multivariate normal is a normal."""
    return facts.kind in JOINT and (facts.kind != "multivariate normal" or facts.spelt)


def gathered(entries: list[Entry]) -> Iterator[list[Entry]]:
    """The rows of each group that the distribution and group columns state."""
    groups: dict[tuple[str, str], list[Entry]] = {}
    loose: dict[str, list[Entry]] = {}
    for kind, run in groupby(entries, key=_kind):
        label, unlabelled = "", []
        for entry in run if kind else ():
            label = entry.group or label  # A group's name may stand in its first row only.
            if kind == "multivariate normal":
                groups.setdefault((kind, entry.name.partition(":")[0]), []).append(entry)
            elif len(_listed(entry.name)) > 1 and entry.facts.spelt:
                yield [entry]
            elif label:
                groups.setdefault((kind, label), []).append(entry)
            else:
                unlabelled.append(entry)
        has_means = kind != "ordered" and all("mean" in e.facts.stats for e in unlabelled)
        if 0 < len(unlabelled) < 4 and not has_means:  # Too few to be two groups.
            yield unlabelled
        else:
            loose.setdefault(kind, []).extend(unlabelled)
    for unlabelled in loose.values():
        yield from _wholes(unlabelled)
    yield from groups.values()


def _kind(entry: Entry) -> str:
    return "ordered" if entry.facts.ordered else str(entry.facts.kind) * is_joint(entry.facts)


def _listed(name: str) -> list[str]:
    return [as_name(part.strip()) for part in re.split("[+,;]", name)]


def _wholes(entries: list[Entry]) -> Iterator[list[Entry]]:
    """Unnamed groups: a row for each count in the first, or until the means make 1."""
    means = np.array([entry.facts.stats.get("mean", math.nan) for entry in entries])
    start = 0
    while start < len(entries):
        facts, size = entries[start].facts, 1
        whole = np.flatnonzero(np.abs(np.cumsum(means[start:]) - 1) < 1e-6)
        if facts.spelt and len(facts.native) > 1 and not facts.ordered:
            size = len(facts.native)
        elif whole.size and not facts.ordered:
            size = int(whole[0]) + 1
        yield entries[start : start + size]
        start += size


def grouped(entries: list[Entry]) -> tuple[tuple[str, ...], Any]:
    """A group's names and its value. Raises `ValueError` if its rows make none."""
    first = entries[0].facts
    if first.kind == "multivariate normal" and not first.ordered:
        return _spelt_normal(entries)
    names = _listed(entries[0].name) if len(entries) == 1 else [entry.name for entry in entries]
    if len(names) < 2:
        raise ValueError(
            f"a {_kind(entries[0])} row needs the others of its group. Give them the same word in "
            "a column headed group"
        )
    try:
        if first.ordered:
            return _ordered(entries)
        if first.kind == "shares":
            return tuple(names), _shares(entries)
        return tuple(names), _dirichlet(entries, len(names))
    except ValueError as error:
        raise ValueError(_with_names(error, names)) from None


def _with_names(error: ValueError, names: list[str] | tuple[str, ...]) -> str:
    """A message about members[0] and correlation[0][1], in the table's names."""

    def name(match: re.Match[str]) -> str:
        listed = " with ".join(show(names[int(i)]) for i in re.findall(r"\d+", match[2]))
        return listed if match[1] in ("members", "") else f"the {match[1]} of {listed}"

    return re.sub(r"(\w*)((?:\[\d+\])+)", name, str(error))


def _column(entries: list[Entry], role: str) -> list[float | None]:
    return [entry.facts.stats.get(role) for entry in entries]


def _counts(entries: list[Entry], size: int) -> np.ndarray | None:
    """A count for each member: all in one cell, one a row, or a share of n."""
    natives = [entry.facts.native for entry in entries]
    if entries[0].facts.spelt and len(natives[0]) > 1:
        if len(natives[0]) != size or any(native not in ({}, natives[0]) for native in natives):
            raise ValueError(f"{size} names need one list of {size} counts")
        return np.array(list(natives[0].values()))
    counts = []
    for entry in entries:
        native, mean = entry.facts.native, entry.facts.stats.get("mean")
        key = next((key for key in _COUNTS if key in native), "n")
        entry.facts.leave(*native.keys() - {key})
        if key in native and (key != "n" or mean is None):
            counts.append(native[key])
        elif key in native and mean is not None:
            shared = all(other.get("n") == native["n"] for other in natives)
            counts.append(mean * native["n"] if shared else native["n"])
    if counts and len(counts) < size:
        raise ValueError("some rows of the group have a count and some have none")
    return np.array(counts, dtype=float) if counts else None


def _compare(entries: list[Entry], counts: np.ndarray, used: tuple[str, ...] = ()) -> None:
    """Warn of means that the counts do not give, and note the statistics that are not used."""
    total = sum(entry.facts.stats.get("mean", math.nan) for entry in entries)
    if len(entries) > 1 and total < 0.98:
        raise ValueError(f"the group's means sum to {total:g}. Include every share, the rest too")
    means = counts / counts.sum()
    sds = np.sqrt(means * (1 - means) / (counts.sum() + 1))
    for entry, mean, sd in zip(entries, means, sds, strict=False):
        facts = entry.facts
        facts.leave(*facts.stats.keys() - {"mean", *used})
        stated = facts.stats.get("mean", mean)
        if abs(stated - mean) > NEAR * sd + min(rounding(stated), sd):
            facts.warnings.append(
                f"the mean is {stated:g}, but the counts give {mean:g}. The counts were used"
            )


def _means(entries: list[Entry]) -> list[Any]:
    """The means, scaled to sum to 1 if only their rounding stops them."""
    means: list[Any] = _column(entries, "mean")
    if None in means:
        return means
    total = math.fsum(means)
    if 1e-9 < abs(total - 1) <= min(sum(map(rounding, means)), 0.02):
        entries[0].facts.warnings.append(
            f"the group's means sum to {total:g}, and were scaled to 1"
        )
        return [mean / total for mean in means]
    return means


def _dirichlet(entries: list[Entry], size: int) -> Any:
    counts = _counts(entries, size)
    used = ("sd",) if counts is None else ()
    if counts is None:
        means, sds = (np.array(x, dtype=float) for x in (_means(entries), _column(entries, "sd")))
        if np.isnan(means).any() or not np.nanmax([0, *sds]):
            raise ValueError("a Dirichlet needs a count for each row, or means with an sd or an n")
        if abs(means.sum() - 1) > 1e-6:
            raise ValueError(f"the means of a Dirichlet must sum to 1; got {means.sum():g}")
        spread = (means * (1 - means))[sds > 0]
        total = spread.sum() / np.square(sds[sds > 0]).sum() - 1
        if total <= 0 or not np.allclose(np.sqrt(spread / (total + 1)), sds[sds > 0], rtol=0.1):
            raise ValueError(
                "no Dirichlet has these sds, since one of them settles the rest. Give counts, or "
                "write shares in place of Dirichlet to keep the sds and assume no shape"
            )
        counts = means * total
        for entry in entries:
            entry.facts.reading = f"Dirichlet with these means and a total count of {total:.4g}"
    if not counts.min() > 0:
        raise ValueError(
            f"each count of a Dirichlet must be above 0; got {counts.min():g}. Take that row out "
            "of the group, with a value of 0"
        )
    _compare(entries, counts, used)
    return stats.dirichlet(counts)


def _shares(entries: list[Entry]) -> Any:
    limits: dict[str, Any] = {end: _column(entries, end) for end in ("min", "max")}
    if (counts := _counts(entries, len(entries))) is not None:
        group = bounds.shares(counts=counts, **limits)
        _compare(entries, counts, ("min", "max"))
        return group
    for entry in entries:
        entry.facts.leave(*entry.facts.stats.keys() - {"mean", "sd", "min", "max"})
    sds: list[Any] = _column(entries, "sd")
    return bounds.shares(mean=_means(entries), sd=sds, **limits)


def _ordered(entries: list[Entry]) -> tuple[tuple[str, ...], Any]:
    """The rows run from the smallest, unless their estimates all fall."""
    centres = [
        np.mean(entry.value.mean()) if hasattr(entry.value, "mean") else 0 for entry in entries
    ]
    if (np.diff(centres) < 0).all():
        entries = entries[::-1]
    names = [entry.name for entry in entries]
    members = [
        bounds.pbox(min=e.value, max=e.value) if isinstance(e.value, int | float) else e.value
        for e in entries
    ]
    try:
        return tuple(names), bounds.ordered(members)
    except ValueError as error:
        raise ValueError(_with_names(error, names)) from None


def _spelt_normal(entries: list[Entry]) -> tuple[tuple[str, ...], Any]:
    """MVN([means], [[covariances]]), in one row or in two named as in "x:mean" and "x:cov"."""
    lists = sorted((list(entry.facts.native.values()) for entry in entries), key=len)
    numbers = [number for part in lists for number in part]
    size, stem = math.isqrt(len(numbers)), entries[0].name.partition(":")[0]
    names = _listed(stem)
    if len(names) == 1:
        names = [f"{stem}_{i}" for i in range(1, size + 1)]
    if size < 2 or len(numbers) != size + size**2 or len(names) != size:
        raise ValueError("a multivariate normal needs a mean for each name, and their covariances")
    covariance = np.reshape(numbers[size:], (size, size))
    if not np.diag(covariance).min() > 0:
        raise ValueError("the variances of a multivariate normal must be above 0")
    sds = np.sqrt(np.diag(covariance))
    members = [stats.norm(mean, sd) for mean, sd in zip(numbers, sds, strict=False)]
    return tuple(names), correlated(tuple(names), members, covariance / np.outer(sds, sds))


def correlated(names: tuple[str, ...], members: list[Any], correlation: np.ndarray) -> Any:
    """Members with a correlation matrix: SciPy's multivariate normal if they are all normal."""
    try:
        group = bounds.correlated(members, correlation=correlation)
    except ValueError as error:
        raise ValueError(_with_names(error, names)) from None
    if not all(hasattr(member, "dist") and member.dist.name == "norm" for member in members):
        return group
    means, sds = np.array([(member.mean(), member.std()) for member in members]).T
    try:
        return stats.multivariate_normal(means, correlation * np.outer(sds, sds))
    except (ValueError, np.linalg.LinAlgError):  # Singular, or of very different scales.
        return group


def correlated_rows(
    entries: list[Entry], correlation: np.ndarray, sds: dict[str, float]
) -> tuple[tuple[str, ...], Any]:
    """The group of rows that a matrix connects. `sds` are those of a covariance matrix."""
    for entry in entries:
        if isinstance(entry.value, int | float):
            raise ValueError(f"{show(entry.name)} is in a matrix, but is fixed; give it an sd")
        if (sd := sds.get(entry.name)) is not None:
            is_box = isinstance(entry.value, bounds.PBox)
            own = (entry.value.data.sd or 0) if is_box else entry.value.std()
            if abs(own - sd) > 0.02 * sd + min(rounding(own), 0.1 * sd):
                raise ValueError(
                    f"the sd of {show(entry.name)} is {own:g}, but the covariance matrix gives "
                    f"{sd:g}. Both must be on the scale on which the model takes the parameter"
                )
    order = np.argsort([entry.number for entry in entries])  # The table's, not the matrix's.
    names, members = tuple(entries[i].name for i in order), [entries[i].value for i in order]
    return names, correlated(names, members, correlation[np.ix_(order, order)])
