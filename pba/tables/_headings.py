"""What a heading means."""

import re
import unicodedata
from decimal import Decimal
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from pba.tables._cells import CURRENCY

#: What a column holds: a word such as "min" or "ignore", or the probability of a quantile.
Role = str | float

_LOW, _HIGH = "(?:lower|low|lo|lb|ll|l)", "(?:upper|high|higher|hi|ub|ul|u)"
_END = "(?:bound|limit|value|estimate|range)?"
_CI = "(?:ci|cl|cri|ui|(?:confidence|credible|uncertainty)(?:interval)?)"
_LEVEL = rf"{_CI}?(80|90|95|99)%?{_CI}?"
_NUMBER = r"(\d{1,2}(?:\.\d+)?)"
_SD = "sd|se|sem|std|(?:st|std|standard)(?:dev|deviation|err|error)"
_LOG = "(log|ln)(scale)?"
_RATIO = "hr|rr|or|(hazard|odds|risk|rate)ratio|relativerisk"
_PAR = "(par|parm|param|parameter|arg|hp|p)"
MARGIN = r"(?:±|\+ ?/? ?-)"
#: Words that speak of an interval, whose ends are no limits.
INTERVAL = rf"(?<![a-z])({_CI}|iqr|interquartile)s?\b|\b(80|90|95|99) ?%"

# Whole headings, as `squash` leaves them. These basic ones mark a header and always count.
_BASIC: dict[Role, str] = {
    "name": "(model)?(parameter|param|variable|input)s?(name)?|names?",
    "mean": "(mean|average|avg|expected|base|basecase|baseline|deterministic)(value|estimate)?"
    "|(parameter|input|fixed)?value|(point|best|central)?estimate",
    "min": f"min(imum)?{_END}",
    "max": f"max(imum)?{_END}",
    "sd": _SD,
    "distribution": "(psa|probability)?(distribution|distr?)(type|name)?",
    "low": f"(range)?{_LOW}{_END}",
    "high": f"(range)?{_HIGH}{_END}",
    "low ci": f"{_LOW}{_CI}{_END}|{_CI}{_LOW}{_END}",
    "high ci": f"{_HIGH}{_CI}{_END}|{_CI}{_HIGH}{_END}",
    0.25: "q1|(lower|first|1st)quartile",
    0.5: "q2|median(value)?",
    0.75: "q3|(upper|third|3rd)quartile",
}
_FURTHER: dict[Role, str] = {
    "code": "(parameter|param|variable|input)(id|code|key)|(r|var)names?|symbol",
    "label": "(parameter|variable)?(description|label|definition|desc)s?",
    "type": "(parameter|param|variable)?(type|kind|domain)",
    "group": "group(name|id)?|dirichletgroup",
    "cell": "(input|model|excel|workbook)?(cell(address|ref|reference)?|address)|definedname",
    "psa": "psa|(psa)?(distributions|family)|prior|uncertainty|"
    "(psa)?(distribution|distr?)(and)?(par(am(eter)?)?s|used|forpsa|inpsa|psa)",
    "varied": "varied|(included?|varied|vary|used?|sampled?)?in(the)?psa|psa(flag|switch)",
    "live": "(live|active|current)(value)?|valueinuse",
    "mean low": f"mean({_LOW}|min)|({_LOW}|min)mean",
    "mean high": f"mean({_HIGH}|max)|({_HIGH}|max)mean",
    "mode": "mode|c|peak|mostlikely(value)?|likeliest",
    "sd": f"({_SD})(or)?({_SD})",
    "variance": "var|variance",
    "cv": "cv|coefficientofvariation",
    "relative sd": f"relative({_SD})",
    "alpha": "alpha|α|a|shape1?|alpha(or)?shape|shape(or)?alpha",
    "beta": "beta|β|b|shape2",
    "scale": "scale|theta|θ|beta(or)?scale|scale(or)?beta",
    "rate": "rate|beta(or)?rate|rate(or)?beta",
    "meanlog": f"(mean|mu)(of|on)?{_LOG}|{_LOG}(mean|mu)",
    "sdlog": f"({_SD}|sigma)(of|on)?{_LOG}({_RATIO})?|{_LOG}({_SD}|sigma)",
    "mu": "mu|μ",
    "sigma": "sigma|σ",
    "r": "r|(n|no|number)?(of)?(events|successes|cases|responders)|numerator",
    "n": "n|total|samplesize|size|(n|no|number)?atrisk|denominator|(person|patient)years",
    "failures": "failures|non?events",
    "r/n": "rn|nn|events(n|total)",
    "count": "counts?",
    "par names": "parameteri[sz]ation(type)?",
    **{f"par{i}": f"(psa|dist|distribution)?{_PAR}{i}(value)?" for i in range(1, 5)},
    **{f"par{i} name": f"(type|name){_PAR}{i}|{_PAR}{i}(type|name)" for i in range(1, 5)},
}
# Words that make an unknown heading a possible statistic, and words that make it a note.
_STATISTICAL = re.findall(
    r"\w+",
    """min minimum max maximum low lower high upper bound bounds limit range interval ci iqr mean
    average value base median mode sd se std stdev deviation error variance cv quantile quartile
    percentile distribution uncertainty""",
)
_NOTES = (
    r"\b(source|ref|reference|citation|note|remark|comment|description|label|unit|currency|year|date"
    r"|updated|version|page|id|no$|index|row|order|group|category)s?\b"
)


class Meaning(NamedTuple):
    """What a heading says of its column."""

    role: Role
    #: What stands in brackets after a value, or alone under the role "interval": "sd", "range",
    #: "ci", or an interval's level.
    spread: Role | None = None
    basic: bool = False
    #: Whether the heading says "mean", where others say only "value" or "base case".
    literal: bool = False
    ratio: bool = False


def squash(heading: str) -> str:
    """A heading without its case, spacing, punctuation and currency."""
    text = re.sub(CURRENCY, "", unicodedata.normalize("NFKC", heading[:200]).casefold())
    text = re.sub(r"(?<=\d)[,_](?=\d)", ".", text)
    return re.sub(r"[^\w%.]|_|(?<!\d)\.|\.(?!\d)", "", text)


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    """What a heading means, if it is a known one."""
    text = squash(heading)
    literal = bool(re.match("mean|average|avg|expected", text))
    if role := _basic(text):
        return Meaning(role, basic=True, literal=literal)
    for role, pattern in _FURTHER.items():
        if re.fullmatch(pattern, text):
            return Meaning(role)
    if re.search(MARGIN, heading) and re.fullmatch("(dsa|owsa|variation|range)?%?", text):
        return Meaning("interval", "range")
    if spread := spread_of(heading):
        return Meaning("interval", spread)
    if match := re.fullmatch(r"(.+?)(?:[(\[±]|\+/-)(.+)", heading[:200], re.DOTALL):
        first, spread = squash(match[1]), spread_of(match[2])
        if spread and re.fullmatch(_RATIO, first):
            return Meaning("mean" if spread == "sd" else 0.5, spread, ratio=True)
        if spread and (role := _basic(first)) in ("mean", 0.5):
            return Meaning(role or "mean", spread, literal=literal)
    return None


def spread_of(label: str) -> Role | None:
    """What a label such as "95% CI" or "SE" says of the numbers that it introduces."""
    text = squash(label)
    if match := re.fullmatch(rf"(80|90|95|99)%?(?:{_CI}|interval)s?|{_CI}(80|90|95|99)%?", text):
        return int(match[1] or match[2]) / 100
    labels: dict[Role, str] = {
        "sd": _SD,
        "ci": f"{_CI}s?",
        0.5: "iqr|interquartilerange",
        "range": "(dsa|owsa|plausible|sensitivity)?range|interval|minmax|lowhigh|lowerupper",
    }
    return next((spread for spread, pattern in labels.items() if re.fullmatch(pattern, text)), None)


def _basic(text: str) -> Role | None:
    for role, pattern in _BASIC.items():
        if re.fullmatch(pattern, text):
            return role
    for side, sign in ((_LOW, -1), (_HIGH, 1)):
        if match := re.fullmatch(f"{side}{_END}{_LEVEL}{_END}|{_LEVEL}{side}{_END}", text):
            return (100 + sign * int(match[1] or match[2])) / 200
    if match := re.fullmatch(r"(?:q|quantile)?(0\.\d*[1-9]\d*)(?:quantile)?", text):
        return float(match[1])
    # p1 to p4 are left out: they usually head the parameters of a distribution.
    before = rf"(?:percentile|[pq](?![0-4]$|0\.)){_NUMBER}%?"
    after = rf"{_NUMBER}(?:%(?:quantile|percentile)?|(?:st|nd|rd|th)?(?:per)?centile)"
    if match := re.fullmatch(f"{before}|{after}", text):
        return float(Decimal(match[1] or match[2]).scaleb(-2)) or None
    return None


def _words(heading: str) -> list[str]:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).replace("/", " per ")
    return re.findall(r"[a-z]+", spaced.casefold())


def _spelt(word: str) -> str:
    """A word, with a slip in a statistic's name put right."""
    close = get_close_matches(word, _STATISTICAL, 1, 0.8) if len(word) > 3 else []
    return close[0] if close else word


def is_statistical(heading: str) -> bool:
    """Whether a heading has a word such as "max" or "error", or nearly."""
    return any(_spelt(word) in _STATISTICAL for word in _words(heading))


def is_note(heading: str) -> bool:
    """Whether a heading is that of remarks. A unit does not make one of "From (per year)"."""
    return bool(re.search(_NOTES, re.sub(r"\b(per|in) .*", "", " ".join(_words(heading)))))


def guess(heading: str) -> str | None:
    """A meaning to offer for an unknown heading, if its words leave little doubt.

    Only a misspelt "min" or "max" is offered as a limit. Any other end is offered as "low" or
    "high", which leaves the `bounds` option to say whether it is one.
    """
    words = [_spelt(word) for word in _words(heading)]
    if {"log", "ln", "logit"} & set(words) or re.search(r"\d|%", heading):
        return None
    if (whole := meaning(" ".join(words))) and whole.basic:
        return describe(whole.role)
    side = "low" if {"low", "lower", "min", "minimum", "from"} & set(words) else None
    if {"high", "upper", "max", "maximum"} & set(words) or words[:1] == ["to"]:
        side = None if side else "high"
    if side:
        return f"{side} ci" if re.search(INTERVAL, heading.replace("_", " "), re.I) else side
    rest = " ".join(word for word in words if word not in ("psa", "dsa", "owsa", "v", "used"))
    if "psa" in words and rest == "value":  # One random draw.
        return None
    found = meaning(rest) or meaning(rest.removesuffix("s"))
    if re.fullmatch("mid|central|amount|val|utility|cost|price|probability|coeff?(icient)?", rest):
        return "value"
    return rest.removesuffix("s") if found and found.basic and found.role != "name" else None


def describe(role: Role) -> str:
    """A statistic's name."""
    if isinstance(role, str):
        return role
    return "median" if role == 0.5 else f"{100 * role:g}% quantile"
