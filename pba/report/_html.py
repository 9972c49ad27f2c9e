"""The pieces of a report's HTML. Every text that goes in is escaped."""

import base64
import io
import math
import re
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The notebook, in jupytext's format, whose outputs make up the page.
NOTEBOOK = Path(__file__).with_name("_notebook.py")
_STYLE = """
body { font: 17px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 50rem;
  margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: break-word; }
h1 { font-size: 1.1rem; font-weight: 500; color: #555; }
h2 { font-size: 1.4rem; margin-top: 2.4rem; border-bottom: 1px solid #ccc; }
h1 + h2 { margin-top: 1rem; }
h3 { font-size: 1.1rem; margin: 1.8rem 0 0.4rem; }
li { margin: 0.4rem 0; }
.answer, .warning { padding: 0.8rem 1rem; border-left: 5px solid #0072b2; background: #eaf4fa; }
.answer { font-size: 1.2rem; font-weight: 600; }
.warning { border-color: #d55e00; background: #fdeee3; font-weight: 600; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: 0.88rem; font-variant-numeric: tabular-nums;
  width: 100%; }
th, td { padding: 0.3rem 0.6rem; text-align: left; border-bottom: 1px solid #ddd; }
th { border-bottom: 2px solid #888; vertical-align: bottom; }
td:first-child { min-width: 6em; }
td small { display: block; color: #555; }
span { white-space: nowrap; }
.number { text-align: right; }
.holds, .fails, .open { font-weight: 700; }
.holds { color: #005a8c; }
.fails { color: #a84300; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; max-width: 40rem; }
caption, figcaption, .note { font-size: 0.88rem; color: #555; text-align: left; }
body { counter-reset: table figure; }
caption::before { counter-increment: table; content: "Table " counter(table) ". "; }
figcaption::before { counter-increment: figure; content: "Figure " counter(figure) ". "; }
caption::before, figcaption::before { font-weight: 600; color: #1c1c1c; }
.paste { padding: 0.8rem 1rem; border: 1px solid #ccc; }
@media screen and (max-width: 540px) {
  body { font-size: 16px; }
  table { font-size: 0.78rem; }
  th, td { padding: 0.3rem; }
  ul { padding-left: 1.2rem; }
}
@page { size: A4; margin: 18mm; @bottom-center { content: counter(page); font: 9pt sans-serif; } }
@media print {
  html { font-size: 10pt; print-color-adjust: exact; }
  body { font-size: 10pt; line-height: 1.4; max-width: none; padding: 0; }
  h2, h3, h2 + p, h3 + p, caption, thead, tr:first-child { break-after: avoid; }
  h2 { margin-top: 1.6rem; }
  tr, li, .short, .answer, .warning, .paste { break-inside: avoid; }
  .table { overflow: visible; }
  th, td { padding: 0.2rem 0.45rem; }
  img { max-width: 135mm; max-height: 200mm; object-fit: contain; display: block; margin: auto; }
}
"""
#: A table with no more rows than this is kept on one printed page.
_SHORT = 7
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: Columns of words, though those may hold digits.
_WORDS = (
    "Verdict",
    "For",
    "Closest rival",
    "Keeps",
    "Read as",
    "With",
    "Cell",
    "Probability and value",
)


def figures(value: float, digits: int = 4) -> str:
    """A number to some significant digits, with separators and with every whole digit."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    whole = 10 ** (digits - 1) <= abs(value) < 1e15
    text, _, power = (f"{value:,.0f}" if whole else f"{value + 0.0:,.{digits}g}").partition("e")
    return text.replace("-", "−") + (power and f"×10{str(int(power)).translate(_RAISED)}")


def percent(share: float) -> str:
    """A share that is shown as 0% or 100% only if it is."""
    if 1e-12 < min(share, 1 - share) < 0.0005:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _escaped(text: str) -> str:
    """No line breaks after a minus sign, or within a flag."""
    return re.sub(r"(?<!\S)(−|--)\S+", r"<span>\g<0></span>", escape(text))


def tag(name: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{name}{attribute}>{_escaped(text)}</{name}>\n"


def bullets(texts: Iterable[str]) -> str:
    return f"<ul>\n{''.join(tag('li', text) for text in texts)}</ul>\n"


def _cell(text: str, style: str) -> str:
    """A second line is set smaller."""
    first, _, second = _escaped(text).partition("\n")
    style = text.lower() if style == "verdict" else style
    attribute = f' class="{escape(style)}"' if style else ""
    return f"<td{attribute}>{first}{f' <small>{second}</small>' if second else ''}</td>"


def _style(column: list[str]) -> str:
    heading, *cells = column
    if heading in _WORDS:
        return "verdict" * (heading == "Verdict")
    numeric = [bool(re.match(r"\S*\s?[\d∞]", cell)) for cell in cells if cell]
    return "number" if 2 * sum(numeric) >= len(numeric) else ""


def table(caption: str, columns: Mapping[str, Iterable[Any]]) -> str:
    """A table from its columns by heading, without those that are empty."""
    cells = {heading: [*map(str, column)] for heading, column in columns.items()}
    kept = [[heading, *column] for heading, column in cells.items() if any(column)]
    styles = ["", *map(_style, kept[1:])]
    headings, *rows = zip(*kept, strict=True)
    head = "".join(tag("th", *each) for each in zip(headings, styles, strict=True))
    body = "".join(f"<tr>{''.join(map(_cell, row, styles))}</tr>\n" for row in rows)
    return (
        f'<div class="table{" short" * (len(rows) <= _SHORT)}"><table>{tag("caption", caption)}'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>\n"
    )


def figure(ax: "Axes", alt: str, caption: str) -> str:
    """A figure whose text is left to the browser, which has fonts for every script."""
    from matplotlib import pyplot as plt

    drawing, whole = io.StringIO(), ax.get_figure(root=True)
    assert whole is not None
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pba"}):
        whole.savefig(drawing, format="svg", bbox_inches="tight", metadata={"Date": None})
    plt.close(whole)
    valid = re.sub(r"[\x00-\x08\x0b-\x1f]", "", drawing.getvalue())
    source = "data:image/svg+xml;base64," + base64.b64encode(valid.encode()).decode()
    return (
        f'<figure><img alt="{escape(alt)}" src="{source}">{tag("figcaption", caption)}</figure>\n'
    )


def page(parts: Iterable[str]) -> str:
    """A whole page, which the browser is told may neither fetch nor run anything."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Probability bounds analysis</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{''.join(parts)}</body>\n</html>\n"
    )
