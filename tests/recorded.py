"""What the executed book recorded."""

import json
from functools import cache
from pathlib import Path

from pba._pages import recorded

BUILD = Path(__file__).parents[1] / "_build"


@cache
def results(page):
    """The values that a page, such as "paper/knee", passed to `record`."""
    path = BUILD / "notebooks" / "book" / f"{page}.ipynb"
    assert path.exists(), f"{path} is missing: run `python make.py book` first"
    return recorded(json.loads(path.read_text(encoding="utf-8")))
