"""For the book's pages: recording results, so that the prose and the tests can use them."""

import ast
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {_plain(key): _plain(each) for key, each in value.items()}
    return [*map(_plain, value)] if isinstance(value, list | tuple) else value


def record(**results: Any) -> None:
    """Glue numbers, text, lists and dicts to the page, under their names."""
    from IPython.display import display

    for name, value in results.items():
        # MyST-NB's glue format, written here because importing its `glue` loads all of Sphinx.
        prefix = "application/papermill.record/"
        bundle = {prefix + "text/plain": repr(_plain(value))}
        display(bundle, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": prefix}})


def recorded(notebook: dict[str, Any]) -> dict[str, Any]:
    """What an executed notebook passed to `record`."""
    values = {}
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if scrap := output.get("metadata", {}).get("scrapbook"):
                (text,) = output["data"].values()
                values[scrap["name"]] = ast.literal_eval("".join(text))
    return values


def money(value: float, symbol: str = "£") -> str:
    """A whole amount with separators, and its sign before the symbol."""
    return f"{'−' if round(value) < 0 else ''}{symbol}{abs(value):,.0f}"


def span(ends: Iterable[float], show: Callable[[float], str] = money) -> str:
    """An interval in words, or one amount if both ends look the same."""
    return " to ".join(dict.fromkeys(map(show, ends)))
