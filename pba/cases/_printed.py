"""The p-box formulas of Iskandar (2021) as its preprint prints them, misprints included.

They are here to be checked, by the book's scorecard and errata. Each takes one value inside the
range from `a` to `b`, and gives the lower CDF's result and then the upper's.
"""

from math import nan, sqrt

Pair = tuple[float, float]

#: A mean and a median on the range 0 to 1, for each of the cases of appendix A.3.
EXAMPLES = {
    1: (0.4, 0.2),
    2: (0.5, 0.3),
    3: (0.6, 0.4),
    4: (0.7, 0.4),
    5: (0.3, 0.3),
    6: (0.5, 0.5),
    7: (0.7, 0.7),
    8: (0.3, 0.6),
    9: (0.3, 0.4),
    10: (0.5, 0.7),
    11: (0.6, 0.8),
}


def cdfs(
    x: float,
    a: float,
    b: float,
    median: float | None = None,
    mean: float | None = None,
    sd: float | None = None,
) -> Pair:
    """Section 3.2: a range alone, or with a median, a mean, or a mean and an sd."""
    if median is not None:
        return (0, 0.5) if x < median else (0.5, 1)
    if mean is None:
        return 0, 1
    if sd is None:
        return (0, (b - mean) / (b - x)) if x < mean else ((x - mean) / (x - a), 1)
    if x < mean - sd**2 / (b - mean):
        return 0, sd**2 / ((mean - x) ** 2 + sd**2)
    if x < mean + sd**2 / (mean - a):
        lower = (sd**2 + (b - mean) * (x - mean)) / ((b - a) * (x - a))
        return lower, ((b - mean) * (b - a + mean - x) - sd**2) / ((b - a) * (b - x))
    return (x - mean) ** 2 / ((x - mean) ** 2 + sd**2), 1


def mean_and_median(
    case: int, x: float, a: float, b: float, mean: float, m: float, mended: bool = False
) -> Pair:
    """One case of appendix A.3, with NaN where no line of it applies.

    `mended` reads gamma for phi, and gives the fifth case the lower CDF of the first.
    """
    gamma, psi = 2 * mean - a, 2 * mean - b
    phi = gamma if mended else (b - mean) / (b - a)
    low, high = (x - mean) / (x - a), (b - mean) / (b - x)
    # Each line of a case is (its value, whether it applies).
    lower: dict[tuple[int, ...], list[tuple[float, bool]]] = {
        (1, 5) if mended else (1,): [(0, x < m), (0.5, m <= x < gamma), (low, x >= gamma)],
        (2, 3, 4, 6, 7): [(0, x < m), (0.5, x >= m)],
        (5,): [(0, x <= psi or m < x < mean), (0.5, psi < x <= m), (low, x >= phi)],
        (8,): [(0, x < mean), (low, x >= mean)],
        (9,): [(0, x < mean), (low, mean <= x < m or x >= phi), (0.5, m <= x < phi)],
        (10, 11): [(0, x < mean), (low, mean <= x < m), (0.5, x >= m)],
    }
    upper: dict[tuple[int, ...], list[tuple[float, bool]]] = {
        (1, 2): [(0.5, x <= m), (high, m < x < mean), (1, x >= mean)],
        (3,): [(high, x <= psi or m < x < mean), (0.5, psi < x <= m), (1, x >= mean)],
        (4,): [(high, x < mean), (1, x >= mean)],
        (5, 6): [(0.5, x <= m), (1, x > m)],
        (7, 11): [(high, x <= psi), (0.5, psi < x <= m), (1, x > m)],
        (8, 9, 10): [(0.5, psi < x <= m), (1, x > m)],
    }

    def value(side: dict[tuple[int, ...], list[tuple[float, bool]]]) -> float:
        lines = next(lines for cases, lines in side.items() if case in cases)
        return next((value for value, applies in lines if applies), nan)

    return value(lower), value(upper)


def first_break(a: float, b: float, mean: float, sd: float, mended: bool = False) -> float:
    """Appendix A.4: where the lower CDF's inverse changes form. `mended` restores a plus sign."""
    reach = sd**2 / (mean - a)
    top = sd**2 + (b - mean) * reach if mended else sd**2 * (b - mean) * reach
    return top / ((b - a) * (mean - a + reach))


def inverses(p: float, a: float, b: float, mean: float, sd: float, mended: bool = False) -> Pair:
    """Appendix A.4 for a mean and an sd. `mended` also stops them at the ends of the range."""
    if p <= first_break(a, b, mean, sd, mended):
        lower = (p * a * (b - a) - mean * (b - mean) + sd**2) / (p * (b - a) - (b - mean))
    else:
        lower = mean + sqrt(p * sd**2 / (1 - p))
    if p <= sd**2 / ((sd**2 / (b - mean)) ** 2 + sd**2):
        upper = mean - sqrt(sd**2 * (1 - p) / p)
    else:
        top = (b - mean) * (b - a + mean) - sd**2 - p * b * (b - a)
        upper = top / ((b - mean) - p * (b - a))
    return (min(lower, b), max(upper, a)) if mended else (lower, upper)
