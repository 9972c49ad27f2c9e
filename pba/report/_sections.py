"""The sections of a report. Each takes saved results, and returns HTML for a notebook to show.

Users keep notebooks that call these by name, on the results of any release.
"""

import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from pba.report import _show_answer, _show_inputs, _show_method, _show_psa, _show_value
from pba.report._results import Results


def _section(parts: Callable[[Results], Iterator[str]]) -> Callable[[Results], Any]:
    @functools.wraps(parts)
    def shown(results: Results) -> Any:
        from IPython.display import HTML

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text.
            return HTML(
                f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts(results))}</div>'
            )

    return shown


answer = _section(_show_answer.answer)
inputs = _section(_show_inputs.inputs)
beside_psa = _section(_show_psa.beside_psa)
cost_effectiveness = _section(_show_value.cost_effectiveness)
next_study = _section(_show_value.next_study)
method = _section(_show_method.method)
