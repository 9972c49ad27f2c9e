"""Functions that work out only some of their arguments.

A branch that constants rule out is never read. If an input decides, all are compiled.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pba.workbook._areas import Refusal
from pba.workbook._program import Node
from pba.workbook._shapes import Choice
from pba.workbook._syntax import Chain, Constant, Name, Tree
from pba.workbook._values import NA, VALUE, Error

if TYPE_CHECKING:
    from pba.workbook._scope import Scope

_FALSE, _NONE_MET = Constant(False), Constant(NA)


def _branch(scope: "Scope", tree: Tree) -> Any:
    """A branch that is left empty is 0."""
    return 0.0 if isinstance(tree, Constant) and tree.value is None else scope.evaluate(tree)


def _elements(scope: "Scope", tree: Tree) -> Any:
    """A branch of a choice that is made for each element of an array, where a blank is 0."""
    return scope.apply("filled", scope.values(tree))


def _ifs(scope: "Scope", test: Tree, then: Tree, *rest: Tree, otherwise: Tree = _NONE_MET) -> Any:
    if len(rest) % 2:
        raise Refusal("gives IFS a test without a value")
    cells, trees = scope.cells, (test, then, *rest)
    open_tests = []
    for test, then in zip(trees[::2], trees[1::2], strict=True):
        condition = scope.values(test)
        if isinstance(condition, Node | np.ndarray | Choice):
            open_tests.append((condition, then))
        elif (met := cells.step("as logical", condition)) is not False:
            otherwise = Constant(met) if isinstance(met, Error) else then
            break
    result = _branch(scope, otherwise)
    for condition, then in reversed(open_tests):
        if isinstance(condition, Node):
            pick = functools.partial(cells.step, "if", condition)
            result = scope.choose(pick, [_branch(scope, then), result])
        else:
            branches = _elements(scope, then), _elements(scope, Constant(result))
            result = scope.lift(functools.partial(select, scope), condition, *branches)
    return result


def select(scope: "Scope", condition: Any, then: Any, otherwise: Any) -> Any:
    """IF on single values."""
    if isinstance(condition, bool):
        return then if condition else otherwise
    return scope.cells.step("if", condition, then, otherwise)


def _if(scope: "Scope", test: Tree, then: Tree, otherwise: Tree = _FALSE) -> Any:
    return _ifs(scope, test, then, otherwise=otherwise)


def _switch(scope: "Scope", subject: Tree, case: Tree, then: Tree, *rest: Tree) -> Any:
    value, trees = Constant(scope.values(subject)), [case, then, *rest]
    otherwise = trees.pop() if len(trees) % 2 else _NONE_MET
    trees[::2] = [Chain(value, (("=", each),)) for each in trees[::2]]
    return _ifs(scope, *trees, otherwise=otherwise)


def _catch(test: str, scope: "Scope", attempt: Tree, fallback: Tree) -> Any:
    value = scope.values(attempt)
    return _if(scope, Constant(scope.apply(test, value)), fallback, Constant(value))


def _choose(scope: "Scope", which: Tree, first: Tree, *rest: Tree) -> Any:
    cells, trees, index = scope.cells, (first, *rest), scope.values(which)

    def pick(index: Any, *values: Any) -> Any:
        return cells.step("pick", index, cells.step("items", *values), VALUE)

    if isinstance(index, Node):
        return scope.choose(functools.partial(pick, index), [_branch(scope, x) for x in trees])
    if isinstance(index, np.ndarray | Choice):
        return scope.lift(pick, index, *(_elements(scope, tree) for tree in trees))
    at = pick(index, *map(float, range(len(trees))))
    return at if isinstance(at, Error) else _branch(scope, trees[int(at)])


def _let(scope: "Scope", name: Tree, value: Tree, *rest: Tree) -> Any:
    if not len(rest) % 2:
        raise Refusal("gives LET no formula after its names")
    trees, inner = (name, value, *rest), replace(scope, variables=dict(scope.variables))
    for name, value in zip(trees[:-1:2], trees[1::2], strict=True):
        if not isinstance(name, Name):
            raise Refusal("gives LET a value where it takes a name")
        inner.variables[name.text.casefold()] = inner.forced().evaluate(value)
    return inner.evaluate(trees[-1])


BRANCHES: dict[str, tuple[str, Callable[..., Any]]] = {
    "IF": ("|t", _if),
    "IFS": ("|t", _ifs),
    "SWITCH": ("|t", _switch),
    "IFERROR": ("|t", functools.partial(_catch, "ISERROR")),
    "IFNA": ("|t", functools.partial(_catch, "ISNA")),
    "CHOOSE": ("|t", _choose),
    "LET": ("|t", _let),
}
