"""What a cell can hold, and the numbers that typed text can stand for."""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import NamedTuple


@dataclass(frozen=True)
class Unusable:
    """A cell that is neither text nor a number, with the reason."""

    reason: str
    #: The content of the merged cell that this one lies under.
    above: "Cell" = ""


class Percentage(float):
    """A number that was written as a percentage: 5% is `Percentage(0.05)`."""


class Suffixed(Percentage):
    """A number whose format only appends a percent sign: 3.5 shown as 3.5% is `Suffixed(0.035)`."""


Cell = str | float | Unusable


class Row(NamedTuple):
    """A row that is not blank."""

    #: As a spreadsheet shows it.
    number: int
    #: The filled cells, by column index.
    cells: dict[int, Cell]
    #: The count of fields in a text file.
    width: int
    #: By column index, where a formula that is only a reference points.
    links: dict[int, str] | None = None


CURRENCY = (
    r"(?:(?:us|au?|ca?|nz|hk|r|s)?\$|[£€¥₹₩₽₺₪₦₱฿￡￥]"
    r"|\b(?:usd|eur|gbp|chf|cad|aud|nzd|jpy|cny|inr|sek|nok|dkk|pln|zar|kr|zł)(?![a-z]))"
)

_EMPTY = {"", "-", "--", "–", "—", "−", ".", "na", "n/a", "n.a.", "nan", "none", "null"}
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))
# Not NFKC, which would turn 10² into 102.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(old): ord(new) for old, new in zip("−–‑’·\u00a0\u2009\u202f", "---'.   ", strict=True)
}


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    """Numbers whose decimal mark is `mark`, and whose thousands `other` may separate."""
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(
        rf"(?P<sign>[-+]? ?(?:{CURRENCY} ?)?|{CURRENCY} ?[-+])(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|(?:{thousands}|{lakhs})(?!e[-+\d]))(?:[{mark}](?P<fraction>\d*))?"
        rf"(?:e(?P<exponent>[-+]?\d{{1,3}}))? ?(?:(?P<percent>%)|{CURRENCY})?",
        re.IGNORECASE,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def to_cell(value: object) -> Cell:
    """A value from any source as trimmed text, a number, or the reason that it is neither."""
    if value is None:
        return ""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.translate(_INVISIBLE).strip())
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(str(value))  # By its digits, so that a 32-bit 0.05 stays 0.05.
    if str(value) in ("True", "False"):
        return Unusable(f"holds the logical value {str(value).upper()}")
    kind = "date or time" if re.search("date|time", type(value).__name__, re.I) else "object"
    return Unusable(f"holds the {kind} {str(value)[:40]}")


def as_text(cell: Cell) -> str:
    """A cell as a name or a heading."""
    if isinstance(cell, Percentage):
        return f"{100 * cell:.12g}%"
    return "" if isinstance(cell, Unusable) else cell if isinstance(cell, str) else f"{cell:.15g}"


def plain(text: str) -> str:
    """Text with its wide digits, dashes and odd spaces in ASCII."""
    return text.translate(_TO_ASCII)


def is_empty(cell: Cell) -> bool:
    """Whether a cell is one of the usual ways to give no value."""
    return isinstance(cell, str) and cell.casefold() in _EMPTY


def readings(cell: Cell) -> dict[str, float]:
    """The finite number in a cell under each decimal mark that it allows."""
    found = {}
    for mark, grammar in _GRAMMARS.items():
        if isinstance(cell, float):
            found[mark] = cell
        elif isinstance(cell, str) and (match := grammar.fullmatch(plain(cell))):
            sign = "-" if "-" in match["sign"] else ""
            whole = re.sub(r"\D", "", match["whole"])
            # Moving the decimal exponent gives 7% the float of 0.07; dividing might not.
            exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)
            number = Decimal(f"{sign}0{whole}.{match['fraction'] or 0}e{exponent}")
            found[mark] = Percentage(number) if match["percent"] else float(number)
    return {mark: number for mark, number in found.items() if math.isfinite(number)}


def is_numeric(cell: Cell) -> bool:
    """Whether a cell could be a statistic: 3, but also "0.1 to 0.3", "±10%" or "Beta(2, 3)"."""
    if not isinstance(cell, str):
        return isinstance(cell, float) or "formula" in cell.reason or "error" in cell.reason
    if re.search(r"(±|\+/?-) ?\d|\d%? ?(-|–|to) ?\W?\d", cell):
        return True
    words = rf"{CURRENCY}|\b(to|ci|sd|se|beta|gamma|log|(log)?normal|uniform)\b|(?<=\d)e"
    rest = re.sub(words, "0", cell.casefold())
    return bool(re.search(r"\d", rest)) and not re.search(r"[^\W\d_]", rest)


def rounding(value: float) -> float:
    """Half a unit in a number's last digit: how far rounding may have moved it."""
    return 0.5 * 10.0 ** min(int(Decimal(f"{value:.12g}").as_tuple().exponent), 0)


def as_name(cell: Cell) -> str:
    """A cell as a parameter's name. Python spells arguments by NFKC, so that µ becomes μ."""
    text = as_text(cell)
    return unicodedata.normalize("NFKC", text) if text.isidentifier() else text
