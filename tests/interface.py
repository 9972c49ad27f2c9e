"""The public interface as plain data, in the form of `released_interface.json`."""

import inspect
from pathlib import Path

import pba
from pba.cli import main


def resolve(name):
    found = pba
    for part in name.split(".")[1:]:
        found = getattr(found, part)
    return found


def arguments(value):
    """By argument of a function, how it may be passed and whether it must be."""
    if not inspect.isfunction(value):
        return {}
    return {
        name: [each.kind.name, each.default is each.empty]
        for name, each in inspect.signature(value).parameters.items()
    }


def flags():
    return {
        name: sorted(flag for each in command.params for flag in each.opts + each.secondary_opts)
        for name, command in main.commands.items()
    }


def comparison():
    def model(gain, price):
        return {"Old": (0 * price, 0 * gain), "New": (price, gain)}

    params = {"gain": pba.pbox(min=0, max=1, mean=0.5), "price": pba.pbox(min=0, max=400)}
    return pba.cea(model, params, wtp=1000, slices=4, vectorized=True)


def instances(result):
    """One of each class that users are handed."""
    expected = result.expected_inmb["New"]
    return {
        "CEA": result,
        "Outcome": result.inmb["New"],
        "Expectation": expected,
        "Witness": expected.witnesses.lower,
        "Statistics": pba.pbox(min=0, max=1).data,
        "Sample": pba.psa(lambda x: x, {"x": pba.gamma(1, 1)}, n=4),
        "Results": pba.read_results(Path(__file__).parent / "cli" / "v1_strategies.json"),
    }


def layout(table):
    return {"index": list(table.index.names), "columns": list(table.columns)}
