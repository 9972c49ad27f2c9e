"""The steps from inputs to outputs: recording them, putting them in order, and running them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pba.workbook._areas import MAX_STEPS, Cell, Refusal, WorkbookError
from pba.workbook._distributions import DISTRIBUTIONS
from pba.workbook._functions import FUNCTIONS
from pba.workbook._lists import LISTS
from pba.workbook._values import Error, stamp

OPERATIONS = FUNCTIONS | DISTRIBUTIONS | LISTS

#: Steps whose result hardly changes if a rounding error in an operand is left in place of 0.
_SMOOTH = {"+", "-", "*", "negate", "EXP", "greater", "lesser", "snap"}
#: Steps that give back a numeric operand, by the other operand.
_NEUTRAL = {"+": 0.0, "-": 0.0, "*": 1.0, "/": 1.0}
_PLAIN = {float, np.float64, np.ndarray}


class Node:
    """A value that depends on an input: an input itself, or an operation on nodes and constants.

    Attributes:
        cell: The first cell whose formula needed it.
        depth: The length of the longest path from an input.
        final: Whether it is a cell's last sum or difference, which Excel snaps to 0.
    """

    __slots__ = ("cell", "depth", "final", "name", "numeric", "operands")

    def __init__(self, name: str, operands: tuple[Any, ...], cell: Cell, numeric: bool) -> None:
        self.name, self.operands, self.cell, self.numeric = name, operands, cell, numeric
        self.depth: int = 1 + max([x.depth for x in operands if type(x) is Node], default=0)
        self.final = False


def is_numeric(value: Any) -> bool:
    """Whether a constant or a node can only be a number, or for a node an error."""
    return value.numeric if type(value) is Node else type(value) is float


def _options(name: str, operands: tuple[Any, ...]) -> Sequence[Any]:
    """The values among which a step picks its result. For other steps, one that is no number."""
    if name == "pick":
        return operands[1].operands if type(operands[1]) is Node else operands[1].values
    return operands[1:] if name == "if" else [None]


class Recorder:
    """Works out at once what depends on no input, and makes one node for each distinct other step.

    Attributes:
        cell: The cell whose formula is being worked on.
    """

    def __init__(self) -> None:
        self.cell = Cell("", 1, 1)
        self._nodes: dict[tuple[Any, ...], Node] = {}

    def step(self, name: str, *operands: Any) -> Any:
        """The result of an operation: a constant or a node."""
        operation = OPERATIONS[name]
        kinds = tuple(map(type, operands))
        if Node not in kinds:
            return stamp(operation(operands), self.cell)
        if name in _NEUTRAL:
            a, b = operands
            if kinds[1] is float and b == _NEUTRAL[name] and a.numeric:
                return a
            if kinds[0] is float and a == _NEUTRAL[name] and b.numeric and name in "+*":
                return b
        if name not in _SMOOTH:
            kept = operands[:1] if name == "/" else ()
            operands = (*kept, *map(self.snapped, operands[len(kept) :]))
        key = (name, *operands, bool in kinds and kinds)  # To a dict, TRUE is 1.
        if (node := self._nodes.get(key)) is None:
            if len(self._nodes) >= MAX_STEPS:
                raise WorkbookError(f"one run takes over {MAX_STEPS:,} steps, which is the limit")
            numeric = operation.numeric or all(map(is_numeric, _options(name, operands)))
            node = self._nodes[key] = Node(name, operands, self.cell, numeric)
        return node

    def final(self, name: str, a: Any, b: Any) -> Any:
        """A sum or difference that is the last step of a formula or of SUM."""
        total = self.step(name, a, b)
        if type(total) is not Node:
            large = type(total) is type(b) is float and abs(total) > 1e-9 * abs(b)
            return total if large else self.step("snap", total, b)
        if total is not a and total is not b:  # It is snapped only for the steps that can tell.
            total.final = True
        return total

    def snapped(self, value: Any) -> Any:
        if type(value) is Node and value.final:
            return self.step("snap", value, value.operands[1])
        return value


def _upstream(values: Iterable[Any]) -> list[Node]:
    """The nodes that these values depend on, the deepest first."""
    found = dict.fromkeys(value for value in values if type(value) is Node)
    waiting = list(found)
    while waiting:
        for operand in waiting.pop().operands:
            if type(operand) is Node and operand not in found:
                found[operand] = None
                waiting.append(operand)
    return sorted(found, key=lambda node: -node.depth)


def _schedule(nodes: list[Node]) -> list[Node]:
    """An order in which few batches are held at once, so that they stay in the processor's cache.

    A step that is the only user of two others, as in a running total, frees memory and comes as
    early as it can. Any other step comes as late as it can.
    """
    uses = Counter(x for node in nodes for x in node.operands if type(x) is Node)
    time: dict[Node, int] = {}
    for node in nodes:
        operands = [x for x in node.operands if type(x) is Node]
        if node not in time or sum(uses[x] == 1 for x in operands) > 1:
            time[node] = node.depth
        for operand in operands:
            time[operand] = min(time.get(operand, time[node]), time[node] - 1)
    return sorted(nodes, key=time.__getitem__)


class Program:
    """Steps on numbered registers, each used again once its value is no longer needed.

    It holds only plain data, so it can be sent to a worker.

    Attributes:
        reached: For each input, whether a result depends on it.
        width: The most batches that are held at once.
    """

    def __init__(self, inputs: list[Node], results: list[Any], cells: dict[Cell, Any]) -> None:
        """The steps that lead to `results`. `cells` has the value of each cell, to be traced."""
        order = [node for node in _schedule(_upstream(results)) if node.operands]
        last_use = {x: node for node in order for x in node.operands if type(x) is Node}
        last_use |= {value: value for value in results if type(value) is Node}
        self.reached, self.width = [node in last_use for node in inputs], len(inputs)
        self._start: list[Any] = [None] * len(inputs)
        self._steps: list[tuple[str, int, tuple[int, ...]]] = []
        self._owners = [node.cell for node in order]
        registers: dict[Any, int] = {node: at for at, node in enumerate(inputs)}
        free: list[int] = []

        def register(value: Any) -> int:
            key = value if type(value) is Node else (type(value), value)
            if key not in registers:
                registers[key] = len(self._start)
                self._start.append(None if type(value) is Node else value)
                self.width += type(value) is Node
            return registers[key]

        for node in order:
            operands = tuple(map(register, node.operands))
            for operand in dict.fromkeys(node.operands):
                if type(operand) is Node and last_use[operand] is node:
                    free.append(registers[operand])
            if free:
                registers[node] = free.pop()
            self._steps.append((node.name, register(node), operands))
        self._results = [register(value) for value in results]
        # A trace holds the inputs and then the result of each step.
        places = {node: at for at, node in enumerate([*inputs, *order])}
        self._traced = {c: places[x] for c, x in cells.items() if type(x) is Node and x in places}

    def __call__(self, inputs: Sequence[Any], trace: list[Any] | None = None) -> list[Any]:
        """The results. An error that begins on the way has the number of its step as its origin."""
        values = [*inputs, *self._start[len(inputs) :]]
        fast = {name: operation.fast for name, operation in OPERATIONS.items()}
        with np.errstate(all="raise", under="ignore"):
            for at, (name, target, operands) in enumerate(self._steps):
                ufunc, a, b = fast[name], values[operands[0]], values[operands[-1]]
                result = None
                if ufunc and type(a) in _PLAIN and type(b) in _PLAIN:
                    try:
                        result = ufunc(a, b) if len(operands) == 2 else ufunc(a)
                    except FloatingPointError:
                        result = None
                if result is None:
                    result = self._careful(at, [values[operand] for operand in operands])
                values[target] = result
                if trace is not None:
                    trace.append(result)
        return [values[register] for register in self._results]

    def _careful(self, at: int, operands: list[Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return stamp(OPERATIONS[self._steps[at][0]](operands), at)
        except Refusal as refusal:
            raise WorkbookError(f"{self._owners[at]} {refusal}") from None

    def cells(self, inputs: Sequence[Any]) -> dict[Cell, Any]:
        """The value in one run of each cell on the way, a cell's precedents before it."""
        trace = [np.array([x]) if isinstance(x, float) else x for x in inputs]  # As in a batch.
        self(list(trace), trace)
        values = {cell: trace[at] for cell, at in self._traced.items()}
        return {cell: x.item() if isinstance(x, np.ndarray) else x for cell, x in values.items()}

    def origin(self, error: Error, inputs: Sequence[Any]) -> Cell:
        """The cell where the error of one run began. Its step may serve several cells."""
        if isinstance(error.origin, Cell):
            return error.origin
        showing = (cell for cell, value in self.cells(inputs).items() if value == error)
        return next(showing, self._owners[error.origin])
