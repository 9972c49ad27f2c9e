"""Programs written against a release keep working.

`released_interface.json` was taken from commit 015c854. A later release may add to it, but nothing
in it may change.
"""

import json
from pathlib import Path

import interface
import pytest

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def result():
    return interface.comparison()


def accepts_the_same_calls(old, new):
    def positional(arguments):
        return [name for name, (kind, _) in arguments.items() if kind != "KEYWORD_ONLY"]

    kept = all(name in new and new[name][0] == kind for name, (kind, _) in old.items())
    in_order = positional(new)[: len(positional(old))] == positional(old)
    newly_required = [name for name in new if new[name][1] and not old.get(name, [0, False])[1]]
    return kept and in_order and not newly_required


def test_every_released_name_takes_the_arguments_that_it_took():
    for name, old in RELEASED["names"].items():
        assert accepts_the_same_calls(old, interface.arguments(interface.resolve(name))), name


def test_a_renamed_moved_or_newly_required_argument_is_noticed():
    old = interface.arguments(lambda a, b, *, c=1: None)
    assert accepts_the_same_calls(old, interface.arguments(lambda a, b, *, c=1, d=2: None))
    for changed in (lambda a, b, *, d=1: 0, lambda b, a, *, c=1: 0, lambda a, b, *, c: 0):
        assert not accepts_the_same_calls(old, interface.arguments(changed))


def test_every_released_flag_remains():
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(interface.flags()[command])


def test_results_keep_their_attributes(result):
    for name, instance in interface.instances(result).items():
        assert set(RELEASED["attributes"][name]) <= set(dir(instance)), name


def test_released_tables_have_exactly_their_columns(result):
    """One more column would break `low, high = table.to_numpy().T`."""
    tables = dict(RELEASED["tables"])
    assert interface.layout(result.advantage("New")) == tables.pop("advantage")
    for kind, layout in tables.items():
        assert interface.layout(result.table(kind)) == layout, kind
