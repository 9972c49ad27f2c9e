"""Excel's distribution functions, from which survival curves and PSA draws are made."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from pba.workbook._functions import whole
from pba.workbook._values import NUM, Operation, fail


def _where(valid: Any, result: Any) -> Any:
    return fail(~np.asarray(valid), NUM, result)


def _either(cumulative: Any, cdf: Callable[[], Any], density: Callable[[], Any]) -> Any:
    if np.all(cumulative):
        return cdf()
    return np.where(cumulative, cdf(), density()) if np.any(cumulative) else density()


def _bell(z: Any) -> Any:
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def _normal(x: Any, mean: Any, sd: Any, cumulative: Any) -> Any:
    z = (x - mean) / sd
    return _where(sd > 0, _either(cumulative, lambda: special.ndtr(z), lambda: _bell(z) / sd))


def _lognormal(x: Any, mean: Any, sd: Any, cumulative: Any) -> Any:
    z = (np.log(x) - mean) / sd
    result = _either(cumulative, lambda: special.ndtr(z), lambda: _bell(z) / (sd * x))
    return _where((x > 0) & (sd > 0), result)


def _gamma(x: Any, shape: Any, scale: Any, cumulative: Any) -> Any:
    z = x / scale
    result = _either(
        cumulative,
        lambda: special.gammainc(shape, z),
        lambda: np.exp(special.xlogy(shape - 1, z) - z - special.gammaln(shape)) / scale,
    )
    return _where((x >= 0) & (shape > 0) & (scale > 0), result)


def _beta(x: Any, a: Any, b: Any, cumulative: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    z = (x - low) / (high - low)

    def density() -> Any:
        log = special.xlogy(a - 1, z) + special.xlog1py(b - 1, -z) - special.betaln(a, b)
        return np.exp(log) / (high - low)

    result = _either(cumulative, lambda: special.betainc(a, b, z), density)
    return _where((a > 0) & (b > 0) & (low <= x) & (x <= high), result)


def _weibull(x: Any, shape: Any, scale: Any, cumulative: Any) -> Any:
    hazard = (x / scale) ** shape
    result = _either(
        cumulative,
        lambda: -np.expm1(-hazard),
        lambda: shape / scale * (x / scale) ** (shape - 1) * np.exp(-hazard),
    )
    return _where((x >= 0) & (shape > 0) & (scale > 0), result)


def _exponential(x: Any, rate: Any, cumulative: Any) -> Any:
    result = _either(cumulative, lambda: -np.expm1(-rate * x), lambda: rate * np.exp(-rate * x))
    return _where((x >= 0) & (rate > 0), result)


def _binomial(successes: Any, trials: Any, p: Any, cumulative: Any) -> Any:
    k, n = whole(successes), whole(trials)

    def mass() -> Any:
        ways = -np.log1p(n) - special.betaln(k + 1, n - k + 1)
        return np.exp(ways + special.xlogy(k, p) + special.xlog1py(n - k, -p))

    def cdf() -> Any:
        return np.where(k == n, 1.0, special.betaincc(k + 1, n - k, p))

    return _where((k >= 0) & (k <= n) & (p >= 0) & (p <= 1), _either(cumulative, cdf, mass))


def _poisson(x: Any, mean: Any, cumulative: Any) -> Any:
    k = whole(x)
    result = _either(
        cumulative,
        lambda: special.pdtr(k, mean),
        lambda: np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1)),
    )
    return _where((x >= 0) & (mean >= 0), result)


def _student(x: Any, degrees: Any, cumulative: Any) -> Any:
    n = whole(degrees)
    result = _either(
        cumulative,
        lambda: special.stdtr(n, x),
        lambda: (1 + x * x / n) ** (-(n + 1) / 2) / (np.sqrt(n) * special.beta(0.5, n / 2)),
    )
    return _where(n >= 1, result)


def _fisher(x: Any, first: Any, second: Any, cumulative: Any) -> Any:
    a, b = whole(first) / 2, whole(second) / 2

    def density() -> Any:
        log = a * np.log(a / b) + special.xlogy(a - 1, x) - (a + b) * np.log1p(a * x / b)
        return np.exp(log - special.betaln(a, b))

    result = _either(cumulative, lambda: special.fdtr(2 * a, 2 * b, x), density)
    return _where((x >= 0) & (a > 0) & (b > 0), result)


def _inverse_normal(p: Any, mean: Any, sd: Any) -> Any:
    return np.where((sd > 0) & (p > 0), mean + sd * special.ndtri(p), np.nan)


def _inverse_gamma(p: Any, shape: Any, scale: Any) -> Any:
    return _where((shape > 0) & (scale > 0), scale * special.gammaincinv(shape, p))


def _inverse_beta(p: Any, a: Any, b: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    valid = (p > 0) & (p < 1) & (a > 0) & (b > 0) & (low < high)
    return _where(valid, low + (high - low) * special.betaincinv(a, b, p))


def _inverse_student(p: Any, degrees: Any) -> Any:
    return np.where((p > 0) & (p < 1) & (degrees >= 1), special.stdtrit(whole(degrees), p), np.nan)


#: The names of each function, old and new, and what it takes.
_FAMILIES: dict[str, tuple[str, Callable[..., Any]]] = {
    "NORM.DIST NORMDIST": ("nnnl", _normal),
    "NORM.S.DIST": ("nl", lambda z, cumulative: _normal(z, 0.0, 1.0, cumulative)),
    "NORMSDIST": ("n", lambda z: special.ndtr(z)),
    "PHI": ("n", _bell),
    "NORM.INV NORMINV": ("n", _inverse_normal),
    "NORM.S.INV NORMSINV": ("n", lambda p: special.ndtri(p)),
    "LOGNORM.DIST": ("nnnl", _lognormal),
    "LOGNORMDIST": ("n", lambda x, mean, sd: _lognormal(x, mean, sd, True)),
    "LOGNORM.INV LOGINV": ("n", lambda p, mean, sd: np.exp(_inverse_normal(p, mean, sd))),
    "GAMMA.DIST GAMMADIST": ("nnnl", _gamma),
    "GAMMA.INV GAMMAINV": ("n", _inverse_gamma),
    "BETA.DIST": ("nnnln", _beta),
    "BETADIST": ("n", lambda x, a, b, low=0.0, high=1.0: _beta(x, a, b, True, low, high)),
    "BETA.INV BETAINV": ("n", _inverse_beta),
    "WEIBULL.DIST WEIBULL": ("nnnl", _weibull),
    "EXPON.DIST EXPONDIST": ("nnl", _exponential),
    "BINOM.DIST BINOMDIST": ("nnnl", _binomial),
    "POISSON.DIST POISSON": ("nnl", _poisson),
    "CHISQ.DIST": ("nnl", lambda x, n, cumulative: _gamma(x, whole(n) / 2, 2.0, cumulative)),
    "CHISQ.DIST.RT CHIDIST": (
        "n",
        lambda x, n: _where((x >= 0) & (n >= 1), special.chdtrc(whole(n), x)),
    ),
    "CHISQ.INV": ("n", lambda p, n: _inverse_gamma(p, whole(n) / 2, 2.0)),
    "CHISQ.INV.RT CHIINV": ("n", lambda p, n: _where(n >= 1, special.chdtri(whole(n), p))),
    "T.DIST": ("nnl", _student),
    "T.INV": ("n", _inverse_student),
    "T.INV.2T TINV": ("n", lambda p, n: -_inverse_student(p / 2, n)),
    "F.DIST": ("nnnl", _fisher),
}

DISTRIBUTIONS = {
    name: Operation(function, takes)
    for names, (takes, function) in _FAMILIES.items()
    for name in names.split()
}
